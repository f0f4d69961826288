"""Adding a logger, and setting one up: wiring, schedule, USB and credentials."""

import tomllib
from collections.abc import Callable
from functools import partial

from nicegui import run, ui
from serial.tools.list_ports import comports

from taualpha.app.context import context
from taualpha.app.pages.settings.logger_form import new_logger_editor
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_blocks, show_summary, show_warnings
from taualpha.app.parts.forms import Form
from taualpha.app.parts.work import Progress, ResultArea
from taualpha.errors import InputError
from taualpha.reports.document import Document
from taualpha.reports.documents.system import station as documents
from taualpha.reports.paths import link, logger_link
from taualpha.settings.station import Station
from taualpha.settings.station_file import station_text
from taualpha.usecases.loggers import stations

_BACK = ("Settings", "/settings")
_SCHEDULE = ("sample_interval_s", "mean_interval_s", "batch_s")
_CYCLE = ("per_day", "max_theta_deg", "min_irradiance_w_m2", "keep_spectra")
# The use cases word these for the command line; the app has a form for each.
_STEPS_IN_THE_APP = {
    "mqtt_host": "Let records come from the local network, under Settings, Network and access.",
    "--wifi-password": "Give the Wi-Fi password, under Passwords below.",
    "--new-password": "Give the logger a new password, under Passwords below.",
}


@frame.page("/settings/logger", "Logger settings")
async def logger_settings(name: str = "") -> None:
    if not name:
        _new_logger()
        return
    home = context().home
    text = stations.read_station_text(home, name)
    with widgets.page_heading(f"Set up {name}", back=_BACK):
        widgets.link_button("See its data", logger_link(name))
    try:
        setup = await run.io_bound(stations.check_logger, home, name)
    except InputError as error:
        widgets.problem(str(error))
        with widgets.card("Station file"):
            _station_file(name, text)
        return
    if not context().settings.simulation:
        _state(setup)
        _usb(name)
    if setup.station:
        _schedule(setup.station)
    with widgets.card() as card:
        card.classes("folds")
        with widgets.folded("Passwords"):
            _passwords(name)
        with widgets.folded("Station file: every sensor, pin and head"):
            _station_file(name, text)


def _new_logger() -> None:
    widgets.page_heading("Add a logger", back=_BACK)
    if context().settings.site and context().settings.collectors:
        new_logger_editor(lambda name: ui.navigate.to(link("/settings/logger", name=name)))
        return
    advice = "A logger must know where it stands and what it measures."
    with widgets.card(), widgets.empty_state("First the site and a collector", advice):
        widgets.link_button("Set them up", "/start?step=site", primary=True)


def _state(setup: stations.LoggerSetup) -> None:
    if setup.to_do:
        widgets.verdict("Before it can be installed:", "watch")
    else:
        widgets.verdict("Ready. Wire it as below, plug it into this computer, and install.", "good")
    steps = [
        next((step for sign, step in _STEPS_IN_THE_APP.items() if sign in line), line)
        for line in setup.to_do
    ]
    show_warnings([*steps, *setup.warnings])
    if any("mqtt_host" in line for line in setup.to_do):
        widgets.link_button("Network and access", "/settings/access")
    if setup.station:
        with widgets.card("Instruments and wiring"), ui.element("div").classes("columns"):
            for section in documents.setup_document(setup).sections[bool(setup.to_do) :]:
                show_blocks(section.blocks)


def _usb(name: str) -> None:
    home = context().home

    def install(device: str, progress: Progress) -> Document:
        from taualpha.usecases.loggers.deploy import deploy

        return documents.deployed_document(deploy(home, name, device, on_progress=progress))

    def fetch(device: str, progress: Progress) -> Document:
        from taualpha.usecases.loggers.offload import OffloadOptions, offload_usb

        fetched = offload_usb(home, device, OffloadOptions(name), progress)
        return documents.offloaded_document(fetched)

    async def look() -> None:
        found = await run.io_bound(comports)
        options = {p.device: f"{p.device}: {p.description}" for p in found if p.vid is not None}
        port.set_options(options, value=port.value if port.value in options else None)

    async def use(label: str, work: Callable[[str, Progress], Document]) -> None:
        if not port.value:
            outcome.refuse("Plug the board into this computer, and choose its USB port.")
        elif document := await outcome.run(label, partial(work, port.value)):
            with outcome.element:
                show_summary(document)

    with widgets.card("Over USB", "The board needs MicroPython 1.24 or later. Its records stay."):
        with widgets.fields():
            port = ui.select({}, label="USB port").on("focus", look, args=[])
            port.add_slot("no-option", '<p class="caption q-pa-md">No board is plugged in.</p>')
        with widgets.row():
            widgets.button("Install", partial(use, "Installing", install), "usb", primary=True)
            widgets.button("Fetch records", partial(use, "Fetching", fetch), "download")
        outcome = ResultArea()


def _schedule(station: Station) -> None:
    home, name = context().home, station.name
    form = Form(Station, station.model_dump(by_alias=True, exclude_none=True))

    def keep(changed: Station) -> None:
        content = tomllib.loads(stations.read_station_text(home, name))
        cycle = content.get("cycle", {}) | {key: getattr(changed.cycle, key) for key in _CYCLE}
        wanted = content | {key: getattr(changed, key) for key in _SCHEDULE} | {"cycle": cycle}
        if changed != stations.check_logger(home, name).station:  # rewriting drops its comments
            stations.save_station_text(home, name, station_text(wanted))

    def send(changed: Station) -> None:
        keep(changed)
        # What an install would still lack is no obstacle for a logger that is connected.
        saved = stations.check_logger(home, name).station or changed
        context().command(name, {"command": "settings", "settings": saved.for_board()})

    async def submit(work: Callable[[Station], None], success: str) -> None:
        if (changed := form.checked()) is not None:
            await outcome.attempt("Saving", partial(work, changed), success)

    with widgets.card("Schedule"):
        with widgets.fields():
            form.number("sample_interval_s", "Sample every (s)")
            form.number("mean_interval_s", "Keep a mean every (s)")
            form.number("batch_s", "Send every (s)", "Longer spares the flash.")
            form.number("cycle.per_day", "Readings a day, at most")
            form.number("cycle.max_theta_deg", "Largest angle (°)")
            form.number("cycle.min_irradiance_w_m2", "Least irradiance (W/m²)")
            form.switch("cycle.keep_spectra", "Keep raw spectra")
        form.problems()
        with widgets.row():
            sent = "Sent. A connected logger tries it, and its answer appears among its events."
            widgets.button("Save and send", partial(submit, send, sent), "send", primary=True)
            widgets.button("Save only", partial(submit, keep, "Saved, for the next install."))
        outcome = ResultArea()


def _passwords(name: str) -> None:
    home = context().home

    async def change(wifi_password: str | None, renew: bool) -> None:
        question = "The logger is shut out until it is installed again. Go on?"
        if renew and not await widgets.confirm(question, "Yes, renew"):
            return
        work = partial(stations.update_credentials, home, name, wifi_password, renew)
        if await outcome.attempt("Saving", work):
            ui.navigate.reload()

    async def revoke() -> None:
        if await widgets.confirm(f"Shut {name} out? Its records stay.", "Yes, revoke"):
            await outcome.attempt(
                "Revoking", partial(stations.revoke_credentials, home, name), "Revoked."
            )

    widgets.note("Passwords reach the logger only over USB, when it is installed.")
    with widgets.row():
        wifi = ui.input("Wi-Fi password", password=True, password_toggle_button=True)
        wifi.classes("grow").props("autocomplete=new-password")
        widgets.button("Keep Wi-Fi password", lambda: change(wifi.value, False))
    with widgets.row():
        widgets.button("New logger password", lambda: change(None, True))
        widgets.button("Revoke logger", revoke)
    outcome = ResultArea()


def _station_file(name: str, text: str) -> None:
    async def save() -> None:
        work = partial(stations.save_station_text, context().home, name, editor.value)
        if await outcome.attempt("Checking", work):
            ui.navigate.reload()

    editor = ui.textarea("station.toml", value=text).props("rows=22 spellcheck=false")
    editor.classes("code")
    widgets.button("Check and save", save)
    outcome = ResultArea()
