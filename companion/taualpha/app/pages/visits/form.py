"""The form in which a visit's files are dropped, seen, and told apart."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.document_view import show_chart
from taualpha.app.parts.file_drop import FileDrop
from taualpha.app.parts.previews import preview_files, preview_spectrum
from taualpha.app.parts.reading_options import reading_options
from taualpha.app.parts.work import ResultArea
from taualpha.errors import InputError
from taualpha.reports.document import Chart
from taualpha.usecases.visits import sorting
from taualpha.usecases.visits.described import parse_nonlinearity
from taualpha.usecases.visits.sorting import Assignment
from taualpha.usecases.visits.sources import Recipe, Source

_VIEWS = {"directional": "Fibre along the normal", "hemispherical": "Cosine receptor"}
_MOST_PREVIEWED = 60
_MOST_COLOURS = 6


class VisitForm:
    """`last` is the recipe of the collector's last visit, which the next one usually repeats.

    With `explain`, the instrument's details stand open on a first visit.
    """

    def __init__(self, last: Recipe | None, explain: bool = True) -> None:
        self._assignments: dict[str, Assignment] = {}
        self._drop = FileDrop(self._files_changed)
        self._preview = ResultArea(self.tidy)
        self._list = widgets.stack()
        is_first, last = last is None, last or Recipe()
        sample_ms, white_ms = last.exposures_ms or (None, None)
        white = last.white_reflectance
        first_nm, last_nm = last.band_nm or (350, 1000)
        with widgets.folded("The instrument", is_first and explain), widgets.fields():
            self._view = ui.select(_VIEWS, label="View", value=last.view or "directional")
            self._white = ui.number(
                "White standard's reflectance (0 to 1)",
                value=None if isinstance(white, str) else white,
                placeholder="Or drop its calibration file",
            )
            self._first = ui.number("Band from (nm)", value=round(first_nm))
            self._last = ui.number("Band to (nm)", value=round(last_nm))
            self._exposures = [
                ui.number(f"Exposure of the {name} (ms)", value=ms, placeholder="As in the files")
                for name, ms in (("collector", sample_ms), ("white", white_ms))
            ]
            self._height = ui.number(
                "Receptor's height (m)", value=last.sensor_height_m, placeholder="As in settings"
            )
            self._nonlinearity = ui.input(
                "Detector's polynomial", value=", ".join(map(str, last.nonlinearity))
            )
            self._nonlinearity.props["placeholder"] = "None: linear"
        self._options = reading_options(self._show_preview, context().settings.zone.key)

    def tidy(self, message: str) -> str:
        """A message in this form's own words."""
        message = re.sub(r"give --band (\S+) (\S+)", r"give \1 to \2 nm as the band", message)
        return self._drop.tidy(message).replace("--band", "“The instrument”")

    def source(self, now_s: int | None = None) -> Callable[[], Source]:
        """Take the form as it stands. What is returned reads the files, off the event loop."""
        assignments, folder = dict(self._assignments), self._drop.folder
        view, band_nm = self._view.value, (self._first.value, self._last.value)
        white, height_m = self._white.value, self._height.value
        polynomial, options = self._nonlinearity.value or "", self._options()

        sample_ms, white_ms = (box.value for box in self._exposures)

        def read() -> Source:
            if not assignments:
                raise InputError("Choose the files first.")
            standard = sorting.only_file(assignments, sorting.WHITE_CURVE) or white
            if standard is None or None in band_nm:
                raise InputError("Under “The instrument”, give the band and the white standard.")
            exposures_ms = (sample_ms, white_ms) if sample_ms or white_ms else None
            if exposures_ms and not all(ms and ms > 0 for ms in exposures_ms):
                raise InputError("Give both exposures, above 0, or neither.")
            coefficients = parse_nonlinearity(polynomial)
            recipe = Recipe(
                view, band_nm, standard, coefficients, None, height_m, exposures_ms, options
            )
            return sorting.source_of(assignments, folder, recipe, now_s)

        return read

    async def _files_changed(self) -> None:
        paths, options = self._drop.paths, self._options()
        guessed = await self._preview.run(
            "Reading", lambda _: sorting.guess_assignments(paths, options)
        )
        if guessed is not None:
            self._assignments = {
                name: self._assignments.get(name, a) for name, a in guessed.items()
            }
            self._show_list()
            await self._show_preview()

    def _show_list(self) -> None:
        roles = {name: assignment.role for name, assignment in self._assignments.items()}
        has_table = sorting.TABLE in roles.values()
        own_rows = (sorting.TABLE, sorting.WHITE_CURVE)
        listed = [name for name in roles if not has_table or roles[name] in own_rows]
        with self._list.clear():
            if roles and not has_table:
                widgets.note(
                    "Files with the same angle make one reading, and one with no angle serves all. "
                    "For a rod, write the shadow's length over the rod's, such as 58/100."
                )
            for name in listed:
                self._file_row(name, with_angle=not has_table)
            if others := len(roles) - len(listed):
                widgets.note(f"The table says what the other {others} files are.")

    def _file_row(self, name: str, with_angle: bool) -> None:
        assignment = self._assignments[name]
        with ui.element("div").classes("file-row"):
            widgets.text(name)
            with ui.element("div").classes("file-choices"):
                role = ui.select(sorting.ROLES, label="This file is", value=assignment.role)
                role.props("dense").on_value_change(lambda event: self._assign(name, event.value))
                if with_angle:
                    angle = ui.input("Angle (°)", value=assignment.angle).props("dense")
                    angle.props["aria-label"] = f"Angle of {name}"
                    angle.on_value_change(lambda event: self._set_angle(name, event.value))
            path = self._drop.folder / name
            remove = ui.button(icon="o_close", on_click=partial(self._drop.remove, path))
            remove.props("flat").props["aria-label"] = f"Remove {name}"

    def _assign(self, name: str, role: str) -> None:
        before = self._assignments[name]
        self._assignments[name] = replace(before, role=role)
        if sorting.TABLE in (role, before.role):
            self._show_list()

    def _set_angle(self, name: str, angle: str | None) -> None:
        self._assignments[name] = replace(self._assignments[name], angle=angle or "")

    async def _show_preview(self) -> None:
        options = self._options()
        groups: dict[str, list[Path]] = {}
        for name, assignment in list(self._assignments.items())[:_MOST_PREVIEWED]:
            if assignment.role != sorting.TABLE:
                is_light = assignment.role.startswith("irradiance")
                groups.setdefault("light" if is_light else "", []).append(self._drop.folder / name)

        roles = {name: assignment.role for name, assignment in self._assignments.items()}

        def look(_: object) -> list[tuple[list[Chart], list[str]]]:
            seen = [preview_files(paths, preview_spectrum, options) for paths in groups.values()]
            return [([_by_role(c, roles) for c in charts], problems) for charts, problems in seen]

        seen = await self._preview.run("Reading", look)
        if not seen:
            return
        with self._preview.element:
            for problem in (problem for _, problems in seen for problem in problems):
                widgets.problem(self.tidy(problem))
            with ui.element("div").classes("columns previews"):
                for chart in (chart for charts, _ in seen for chart in charts):
                    show_chart(chart)


def _by_role(chart: Chart, roles: Mapping[str, str]) -> Chart:
    """Too many files to tell apart by colour get a colour, and a name, for each role."""
    if len(chart.series) <= _MOST_COLOURS:
        return chart
    colours: dict[str, int] = {}
    series = []
    for line in chart.series:
        role = roles.get(line.label, sorting.UNUSED)
        label = "" if role in colours else sorting.ROLES[role] if role else "Other files"
        series.append(replace(line, label=label, colour=colours.setdefault(role, len(colours))))
    return replace(chart, series=series)
