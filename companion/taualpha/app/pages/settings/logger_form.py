"""The form for a new logger."""

from collections.abc import Callable, Iterable

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.work import ResultArea
from taualpha.usecases.loggers import presets
from taualpha.usecases.loggers.stations import NewLogger, add_logger

_NAMES = {
    "esp32-s3": "ESP32-S3 (recommended)",
    "esp32": "ESP32",
    "pico-w": "Raspberry Pi Pico W",
    "pico-2-w": "Raspberry Pi Pico 2 W",
    "hemispherical": "Hemispherical (recommended)",
    "directional": "Directional, as in the paper",
    "kipp-smp": "Kipp & Zonen SMP",
    "hukseflux-sr05": "Hukseflux SR05",
    "eko-ms": "EKO MS",
    "": "None: pyranometers alone",
    "ocean-sts": "Ocean STS",
    "ams-as7265x": "ams AS7265x",
}


def new_logger_editor(on_added: Callable[[str], object]) -> None:
    home = context().home
    collectors = [collector.name for collector in context().settings.collectors]
    with (
        widgets.card("The logger", "More sensors and collectors can be added to it afterwards."),
        widgets.fields(),
    ):
        name = ui.input("Name")
        name.props["hint"] = "Small letters, digits and -, such as north-1."
        collector = ui.select(collectors, label="It measures", value=collectors[0])
        board = _choice("Board", presets.BOARDS)
        view = _choice("View", ("hemispherical", "directional"))
        view.props["hint"] = "The directional view gives only a lower bound on b0."
        pyranometer = _choice("Pyranometers", presets.PYRANOMETERS)
        spectrometer = _choice("Spectrometer", ("", *presets.SPECTROMETERS))
    with (
        widgets.card("Wi-Fi", "Left blank, it keeps its records until they are fetched by USB."),
        widgets.fields(),
    ):
        ssid = ui.input("Wi-Fi network")
        password = ui.input("Wi-Fi password", password=True, password_toggle_button=True)
        password.props("autocomplete=new-password")
    outcome = ResultArea()

    async def add() -> None:
        new = NewLogger(
            name.value.strip(),
            board.value,
            view.value,
            collector.value,
            pyranometer.value,
            spectrometer.value or None,
            ssid.value or None,
            password.value if ssid.value else None,
        )
        if await outcome.attempt("Adding", lambda: add_logger(home, new)):
            on_added(new.name)

    widgets.button("Add logger", add, primary=True)


def _choice(label: str, keys: Iterable[str]) -> ui.select:
    options = {key: _NAMES.get(key, key) for key in keys}
    return ui.select(options, label=label, value=next(iter(options)))
