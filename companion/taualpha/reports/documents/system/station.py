"""A logger's set-up, and what deploying, probing and offloading found."""

from typing import TYPE_CHECKING

from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.words import WAVELENGTH_AXIS, show_unit
from taualpha.settings.station import Station
from taualpha.settings.station_checks import pin_uses

if TYPE_CHECKING:  # each command loads only its own use case
    from taualpha.usecases.loggers.deploy import Deployed
    from taualpha.usecases.loggers.offload import Offloaded
    from taualpha.usecases.loggers.probe import Probed
    from taualpha.usecases.loggers.stations import LoggerSetup

_PINS = {"led_pin": "LED", "button_pin": "button", "supply, pin": "supply voltage"}


def setup_document(setup: "LoggerSetup") -> Document:
    sections = [Section("Before it can be deployed", list(setup.to_do))] if setup.to_do else []
    figures = [Figure("Station file", str(setup.path))]
    if station := setup.station:
        figures += [Figure("Board", station.board), Figure("Records go", _route(station))]
        sections += [_instruments(station), _wiring(station)]
    ready = f"Ready. Wire it as below, then run: taualpha logger deploy {setup.name} --port DEVICE"
    return Document(
        f"Logger {setup.name}",
        verdict="Not ready to deploy yet." if setup.to_do else ready,
        figures=figures,
        sections=sections,
        warnings=setup.warnings,
    )


def _route(station: Station) -> str:
    if not station.wifi:
        return "to its journal, for `taualpha logger offload`"
    target = f" to {station.broker.host}:{station.broker.port}" if station.broker else ""
    return f"over the Wi-Fi {station.wifi.ssid}{target}"


def _instruments(station: Station) -> Section:
    rows: list[tuple[str, ...]] = [
        (s.name, s.driver, s.role, str(getattr(s, "bus", "")), str(getattr(s, "address", "")))
        for s in station.sensors
    ]
    rows += [(s.name, s.driver, "spectrometer", s.bus, "") for s in station.spectrometers]
    if clock := station.clock:
        rows.append(("clock", clock.driver, "real-time clock", clock.bus, ""))
    return Section("Instruments", [Table("", ("Name", "Driver", "Role", "Bus", "Address"), rows)])


def _wiring(station: Station) -> Section:
    uses = sorted(pin_uses(station), key=lambda use: use.pin)
    rows = [(str(use.pin), _PINS.get(use.place, use.place.removeprefix("buses."))) for use in uses]
    return Section("Wiring", [Table("", ("GPIO", "Use"), rows)])


def deployed_document(deployed: "Deployed") -> Document:
    form = "bytecode" if deployed.compiled else "source"
    started = "The logger is starting." if deployed.started else "The files are in place."
    return Document(
        f"Logger {deployed.name}",
        verdict=f"Deployed. {started}",
        figures=[
            Figure("Board", deployed.platform, f"MicroPython {deployed.micropython}"),
            Figure("Firmware", deployed.firmware, f"as {form}"),
            Figure(
                "Files", f"{deployed.files_verified} verified", f"{deployed.files_copied} copied"
            ),
        ],
        warnings=deployed.warnings,
    )


def offloaded_document(offloaded: "Offloaded") -> Document:
    figures = [Figure("File", str(offloaded.path)), Figure("Records", f"{offloaded.records:,}")]
    if offloaded.absent:
        figures.append(Figure("No longer held", f"{offloaded.absent:,}", "their space was needed"))
    if (imported := offloaded.imported) is None:
        return Document("Offload", verdict="Saved, for `taualpha import`.", figures=figures)
    verdict = f"Stored {imported.stored:,} new records of {', '.join(imported.loggers)}."
    return Document("Offload", verdict=verdict, figures=figures, warnings=imported.warnings)


def probed_document(probed: "Probed") -> Document:
    serial = probed.identity.get("serial")
    figures, sections = _spectrum(probed) if probed.value is None else (_value(probed), [])
    return Document(
        probed.identity.get("model", probed.driver),
        subtitle=f"Serial number {serial}" if serial else "",
        figures=figures,
        sections=sections,
        warnings=probed.warnings,
    )


def _value(probed: "Probed") -> list[Figure]:
    label = "Irradiance" if probed.unit == "W/m2" else "Value"
    return [Figure(label, f"{probed.value:.6g} {show_unit(probed.unit)}")]


def _spectrum(probed: "Probed") -> tuple[list[Figure], list[Section]]:
    x = probed.wavelength_nm or range(len(probed.counts))
    unit = "nm" if probed.wavelength_nm else "pixel"
    peak, peak_at = max(zip(probed.counts, x, strict=True))
    figures = [
        Figure("Spectrum", f"{len(x)} points", f"{x[0]:.1f} to {x[-1]:.1f} {unit}"),
        Figure("Exposure", f"{(probed.exposure_us or 0) / 1000:g} ms"),
        Figure("Peak", f"{peak:g} counts", f"at {peak_at:.1f} {unit}"),
        Figure("Lowest", f"{min(probed.counts):g} counts"),
    ]
    x_label = WAVELENGTH_AXIS if probed.wavelength_nm else "Pixel"
    chart = Chart("Raw spectrum", x_label, "Counts", [Series("", list(x), probed.counts)])
    return figures, [Section("Spectrum", [chart])]
