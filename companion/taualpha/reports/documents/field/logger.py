"""One logger: its latest values and spectrum, its status, and what it failed to deliver."""

import datetime
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from taualpha.reports.document import Block, Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.field.standing import STATES, simulation_warnings
from taualpha.reports.documents.words import WAVELENGTH_AXIS, show_unit
from taualpha.reports.numbers import UNKNOWN
from taualpha.times import show_age, show_time
from taualpha.usecases.monitoring.health import ChannelState, LoggerEvent, LoggerHealth, RawCycle
from taualpha.usecases.monitoring.minutes import MinuteSeries
from taualpha.usecases.operations.evidence import LoggerEvidence
from taualpha_core.bodies import RESET_CAUSES

_VIEWS = {
    "irradiance_collector": "Light on the collector",
    "sample": "From the cover",
    "irradiance_white": "Light on the white",
    "white": "From the white",
    "dark": "Dark",
}
_CLOCKS = ("not set", "doubtful", "from its own real-time clock", "from the network")
_STATUS: dict[str, tuple[str, Callable[[int], str]]] = {
    "supply_mv": ("Supply", lambda mv: f"{mv / 1000:.2f} V"),
    "signal_dbm": ("Wi-Fi signal", "{} dBm".format),
    "free_storage_bytes": ("Free storage", lambda size: f"{size / 1000:,.0f} kB"),
    "days_until_full": ("Days until full", "{:,}".format),
    "unacknowledged_records": ("Records waiting to be sent", "{:,}".format),
    "dropped_spectra": ("Spectra given up", "{:,}".format),
    "dropped_records": ("Records given up", "{:,}".format),
    "reset_cause": ("Last start", lambda cause: _start(_named(RESET_CAUSES, cause))),
    "watchdog_resets": ("Watchdog resets", "{:,}".format),
    "skipped_scans": ("Skipped scans", "{:,}".format),
    "sensor_errors": ("Sensor errors", "{:,}".format),
    "storage_errors": ("Storage errors", "{:,}".format),
    "reconnects": ("Reconnections", "{:,}".format),
    "free_heap_bytes": ("Free memory", lambda size: f"{size / 1000:,.0f} kB"),
}
_STARTS = {
    "power": "at power-on",
    "hard": "after a reset",
    "soft": "after a restart",
    "watchdog": "by the watchdog",
    "deep_sleep": "from sleep",
}
_HOLES = {"missing": "Missing: it may yet send them", "refilling": "Refilling", "lost": "Lost"}


def logger_document(evidence: LoggerEvidence, now_s: int) -> Document:
    status, zone = evidence.status, evidence.settings.zone
    health, (label, tone) = status.health, STATES[status.state]
    sections = [
        Section("Irradiance", _irradiance(evidence.recent, zone)),
        Section("Last spectrum", _spectrum(evidence.cycle, zone)),
        Section("Sensors", _sensors(health, status.faults)),
        Section("Status", _status(health, zone)),
        Section("Missing records", _holes(evidence)),
        Section("Events", _events(evidence)),
    ]
    simulated = simulation_warnings(evidence.settings) or (
        ["This logger is simulated."] if status.is_simulated else []
    )
    return Document(
        status.name,
        _subtitle(health),
        f"{label}. {status.reason}",
        _figures(evidence, now_s),
        simulated,
        [section for section in sections if section.blocks],
        tone,
    )


def sunlight(health: LoggerHealth | None) -> ChannelState | None:
    """The sensor that best says how sunny it is."""
    channels = health.channels if health else ()
    for role in ("global", "global_horizontal", "clean"):
        for state in channels:
            if state.channel.role == role and state.channel.statistic == "mean":
                return state
    return None


def show_value(state: ChannelState) -> str:
    if state.value is None:
        return UNKNOWN
    unit = show_unit(state.channel.unit)
    return f"{state.value:z.{max(state.channel.decimals, 0)}f} {unit}".rstrip()


def _subtitle(health: LoggerHealth | None) -> str:
    if health is None or (description := health.description) is None:
        return "Logger"
    collectors = ", ".join(sorted(description.collectors))
    parts = (
        collectors and f"Measures {collectors}",
        description.board,
        description.firmware and f"firmware {description.firmware}",
    )
    return " · ".join(filter(None, parts))


def _figures(evidence: LoggerEvidence, now_s: int) -> list[Figure]:
    status, zone = evidence.status, evidence.settings.zone
    if status.health is None:
        return []
    holes = ", ".join(f"{count:,} {state}" for state, count in status.holes.items() if count)
    figures = [
        Figure("Last heard", show_age(status.heard_s, now_s), show_time(status.heard_s, zone)),
        Figure("Records stored", f"{status.stored:,}", holes or "none is missing"),
    ]
    if sun := sunlight(status.health):
        at = f"at {show_time(status.health.values_time_s, zone)}"
        figures.insert(0, Figure("Irradiance", show_value(sun), at))
    return figures


def _irradiance(recent: MinuteSeries, zone: datetime.tzinfo) -> list[Block]:
    names = [n for n, c in recent.channels.items() if c.unit == "W/m2" and c.statistic == "mean"]
    if recent.frame.empty or not names:
        return []
    frame = _with_gaps(recent.frame[names]).tz_convert(zone)
    series = [Series(name, frame.index, frame[name]) for name in names]
    return [Chart("Irradiance", f"Time ({zone})", "Irradiance (W/m²)", series)]


def _with_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    """A blank row in each outage, so that no line is drawn across it."""
    times = pd.DatetimeIndex(frame.index)
    steps = pd.Series(times[1:] - times[:-1])
    before_gap = times[:-1][(steps > 3 * steps.median()).to_numpy()]
    return frame.reindex(times.union(before_gap + pd.Timedelta(seconds=1)))


def _spectrum(cycle: RawCycle | None, zone: datetime.tzinfo) -> list[Block]:
    if cycle is None or not cycle.frames:
        return []
    first_of_view = {frame.view: frame for frame in reversed(cycle.frames)}
    series = [
        Series(
            f"{label}, {frame.exposure_us / 1000:.3g} ms",
            cycle.wavelength_nm,
            np.array(frame.counts),
            muted=view == "dark",
        )
        for view, label in _VIEWS.items()
        if (frame := first_of_view.get(view))
    ]
    if cycle.saturation_counts:
        ends = [cycle.wavelength_nm[0], cycle.wavelength_nm[-1]]
        series.append(Series("Saturation", ends, [cycle.saturation_counts] * 2, "dashed", colour=6))
    caption = f"Raw counts on {cycle.collector}, {show_time(cycle.time_s, zone)}."
    return [Chart("Last spectrum", WAVELENGTH_AXIS, "Signal (counts)", series, caption=caption)]


def _sensors(health: LoggerHealth | None, faults: Mapping[str, str]) -> list[Block]:
    rows = [
        (
            state.channel.name,
            state.channel.role.replace("_", " "),
            " ".join(
                str(state.channel.instrument.get(key) or "") for key in ("model", "serial")
            ).strip()
            or str(state.channel.instrument.get("driver", "")),
            show_value(state),
            ", ".join(state.faults) or "fine",
        )
        for state in (health.channels if health else ())
    ]
    listed = {row[0] for row in rows}
    rows += [(name, "", "", UNKNOWN, cause) for name, cause in faults.items() if name not in listed]
    return [Table("", ("Sensor", "Role", "Instrument", "Latest", "State"), rows)] if rows else []


def _status(health: LoggerHealth | None, zone: datetime.tzinfo) -> list[Block]:
    if health is None or not health.status:
        return []
    rows = [] if health.clock is None else [("Clock", _named(_CLOCKS, health.clock))]
    for key, (label, written) in _STATUS.items():
        if (value := health.status.get(key)) is not None:
            rows.append((label, written(value)))
    return [
        Table("", ("", ""), rows, f"As it reported on {show_time(health.status_time_s, zone)}.")
    ]


def _holes(evidence: LoggerEvidence) -> list[Block]:
    zone = evidence.settings.zone
    blocks: list[Block] = []
    if evidence.holes:
        rows = [
            (
                _HOLES[hole.state],
                f"{hole.count:,}",
                show_time(hole.after_s, zone),
                show_time(hole.before_s, zone),
            )
            for hole in evidence.holes
        ]
        blocks.append(Table("", ("State", "Records", "After", "Before"), rows))
    if evidence.set_aside:
        kept = [
            (show_time(s.received_s, zone), f"{s.size:,}", s.reason) for s in evidence.set_aside
        ]
        blocks.append(Table("Set aside, as they could not be read", ("Came", "Bytes", "Why"), kept))
    return blocks


def _events(evidence: LoggerEvidence) -> list[Block]:
    rows = [
        (_when(event, evidence.settings.zone), _what(event.content)) for event in evidence.events
    ]
    return [Table("", ("When", "What happened"), rows)] if rows else []


def _when(event: LoggerEvent, zone: datetime.tzinfo) -> str:
    return (
        show_time(event.time_s, zone)
        if event.time_s
        else f"before {show_time(event.received_s, zone)}"
    )


def _what(content: Mapping[str, Any]) -> str:
    name = str(content.get("event", "unknown")).replace("_", " ").capitalize()
    if name == "Started" and isinstance(cause := content.get("cause"), str):
        name, content = f"Started {_start(cause)}", {**content, "cause": None}
    details = [
        str(value) if isinstance(value, str) else f"{key.replace('_', ' ')} {value}"
        for key, value in content.items()
        if key not in ("event", "id") and value is not None
    ]
    return (f"{name}: {', '.join(details)}" if details else name)[:300]


def _start(cause: str) -> str:
    return _STARTS.get(cause, f"({cause})")


def _named(names: tuple[str, ...], number: int) -> str:
    return names[number] if 0 <= number < len(names) else str(number)
