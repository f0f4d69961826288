"""A collector's calibrations: the list, and the form for another."""

import datetime
from functools import partial
from typing import Any

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.file_drop import FileDrop
from taualpha.app.parts.forms import Form
from taualpha.errors import InputError
from taualpha.files.spectra import read_ratio
from taualpha.reports.documents.field.collector_details import describe_calibration
from taualpha.settings.collector import Calibration
from taualpha.settings.model import Settings, change_settings


def calibrations_editor(name: str) -> None:
    hint = "Raw records never change, so a corrected calibration corrects past results too."
    with widgets.card("Calibrations", hint):
        _listing(name)
        with widgets.folded("Add a calibration"):
            _new_calibration(name)


def _listing(name: str) -> None:
    settings = context().settings
    collector = settings.collector(name)
    calibrations = collector.calibrations if collector else ()
    if not calibrations:
        widgets.text("None yet: the white standard counts as 1, and the receptors as equal.")
    for calibration in calibrations:
        with widgets.row().classes("spread"):
            widgets.text(describe_calibration(calibration, settings.zone))
            widgets.button("Remove", partial(_remove, name, calibration))


def _new_calibration(name: str) -> None:
    form = Form(Calibration)
    with widgets.fields():
        form.text("name", "Calibration's name")
        form.moment("since", "Valid from", context().settings.zone, "Blank for the whole history.")
        form.number("white_reflectance", "White standard's reflectance", "Such as 0.98.")
        hint = "The cover-facing receptor's signal over the other's, in the same light."
        form.number("receptor_ratio", "Receptor ratio", hint)
        form.table("sensor_factors", "Sensor factors", "Such as: global = 1.012, up = 0.995")
    widgets.note("If the white standard has a certificate by wavelength, drop it here.")

    async def name_file() -> None:
        chosen.set_text(", ".join(path.name for path in drop.paths))

    drop = FileDrop(name_file, multiple=False)
    chosen = widgets.note("")
    form.problems()

    async def add() -> None:
        curve: dict[str, Any] = {}
        try:
            for path in drop.paths:
                white = await run.io_bound(read_ratio, path)
                curve["white_reflectance"] = {
                    "wavelength_nm": white.wavelength_nm.tolist(),
                    "values": white.values.tolist(),
                }
        except InputError as error:
            form.complain(drop.tidy(str(error)))
            return
        if (new := form.checked(lambda content: content.update(curve))) is not None:
            _change(name, new.since, new)

    widgets.button("Add calibration", add)


async def _remove(name: str, calibration: Calibration) -> None:
    if await widgets.confirm("Remove this calibration, and rework its results?", "Yes, remove"):
        _change(name, calibration.since, None)


def _change(name: str, since: datetime.datetime | None, new: Calibration | None) -> None:
    """Put `new` in the place of the calibration that begins at `since`."""

    def change(settings: Settings) -> Settings:
        collector = settings.collector(name)
        if collector is None:
            raise InputError(f"There is no collector named {name}.")
        others = tuple(each for each in collector.calibrations if each.since != since)
        calibrations = (*others, new) if new else others
        return settings.with_collector(collector.model_copy(update={"calibrations": calibrations}))

    change_settings(context().home, change)
    ui.navigate.reload()
