"""The page that every file tool shares: drop files, see them, say which is which, get a result."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.value_element import ValueElement

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_chart
from taualpha.app.parts.file_drop import FileDrop
from taualpha.app.parts.previews import Preview, preview_files, preview_spectrum
from taualpha.app.parts.reading_options import reading_options
from taualpha.app.parts.work import Progress, ResultArea
from taualpha.errors import InputError
from taualpha.files.options import TableOptions
from taualpha.reports.document import Document

UNUSED = ""


@dataclass(frozen=True)
class Role:
    """What a file can be to a tool. `hints` is a regular expression for likely file names."""

    key: str
    label: str
    hints: str = ""
    required: bool = True
    many: bool = False


@dataclass(frozen=True)
class Job:
    """What the user has given."""

    files: Mapping[str, Sequence[Path]]  # by the key of each role
    values: Mapping[str, Any]  # by the key of each input
    table_options: TableOptions
    progress: Progress

    def file(self, key: str) -> Path | None:
        return next(iter(self.files[key]), None)


@dataclass(frozen=True)
class Tool:
    """`analyse` and `preview` run off the event loop, and raise InputError for bad input."""

    path: str  # under /tools/
    title: str
    purpose: str  # one sentence
    needs: str  # which files to drop, and their columns
    roles: Sequence[Role]
    analyse: Callable[[Job], Document]
    inputs: Callable[[], Mapping[str, ValueElement[Any]]] | None = None  # builds ui.number and such
    preview: Preview = preview_spectrum
    action: str = "Analyse"


def tool_page(tool: Tool) -> None:
    @frame.page(tool.path, tool.title, tool.purpose)
    def build() -> None:
        _ToolView(tool)


class _ToolView:
    def __init__(self, tool: Tool) -> None:
        self._tool = tool
        self._roles: dict[Path, str] = {}
        widgets.page_heading(tool.title, tool.purpose, back=("Tools", "/tools"))
        with widgets.card("Files", tool.needs):
            self._drop = FileDrop(self._files_changed)
            self._list = widgets.stack()
            self._preview = ResultArea(self._drop.tidy)
            self._options = reading_options(self._show_preview, context().settings.zone.key)
        self._inputs: Mapping[str, ValueElement[Any]] = {}
        if tool.inputs is not None:
            with widgets.card("Details"), widgets.fields():
                self._inputs = tool.inputs()
        widgets.button(tool.action, self._analyse, "play_arrow", primary=True)
        self._result = ResultArea(self._tidy)
        for box in self._inputs.values():
            box.on_value_change(self._result.clear)  # a result never stands beside other input

    def _tidy(self, message: str) -> str:
        """A message names a command's option; here that is the input of the same key."""
        for key, box in self._inputs.items():
            name = re.split(r" \(|,", box.props["label"])[0]
            message = re.sub(rf"--{key.replace('_', '-')}(?![\w-])", f"“{name}”", message)
        return self._drop.tidy(message)

    async def _files_changed(self) -> None:
        self._roles = guess_roles(self._drop.paths, self._tool.roles, self._roles)
        choices = {role.key: role.label for role in self._tool.roles} | {UNUSED: "Not used"}
        with self._list.clear():
            for path, key in self._roles.items():
                with ui.element("div").classes("file-row"):
                    widgets.text(path.name)
                    choice = ui.select(choices, label="This file is", value=key).props("dense")
                    choice.on_value_change(lambda e, path=path: self._assign(path, e.value))
                    remove = ui.button(icon="o_close", on_click=partial(self._drop.remove, path))
                    remove.props("flat").props["aria-label"] = f"Remove {path.name}"
        await self._show_preview()

    def _assign(self, path: Path, key: str) -> None:
        self._roles[path] = key
        self._result.clear()

    async def _show_preview(self) -> None:
        self._result.clear()
        paths, options = list(self._roles), self._options()
        seen = await self._preview.run(
            "Reading", lambda _: preview_files(paths, self._tool.preview, options)
        )
        if seen is not None:
            with self._preview.element:
                for problem in seen[1]:
                    widgets.problem(self._drop.tidy(problem))
                with ui.element("div").classes("columns previews"):
                    for chart in seen[0]:
                        show_chart(chart)

    async def _analyse(self) -> None:
        roles, options = dict(self._roles), self._options()
        values = {key: box.value for key, box in self._inputs.items()}

        def work(progress: Progress) -> Document:
            job = Job(_files_by_role(roles, self._tool.roles), values, options, progress)
            document = self._tool.analyse(job)
            warnings = [self._tidy(warning) for warning in document.warnings]
            return replace(document, subtitle=self._drop.tidy(document.subtitle), warnings=warnings)

        await self._result.show("Working", work)


def guess_roles(
    paths: Sequence[Path], roles: Sequence[Role], known: Mapping[Path, str]
) -> dict[Path, str]:
    """A role for each new file by its name. Where a name says nothing, the user must."""
    guessed = {path: known[path] for path in paths if path in known}
    needed = [role for role in roles if role.required]
    for path in (path for path in paths if path not in known):
        taken = Counter(guessed.values())
        fitting = [r for r in roles if r.hints and re.search(r.hints, path.name, re.IGNORECASE)]
        fitting = fitting or (needed if len(needed) == 1 else [])
        free = (role.key for role in fitting if role.many or not taken[role.key])
        guessed[path] = next(free, UNUSED)
    return {path: guessed[path] for path in paths}


def _files_by_role(chosen: Mapping[Path, str], roles: Sequence[Role]) -> dict[str, list[Path]]:
    files = {role.key: [path for path in chosen if chosen[path] == role.key] for role in roles}
    for role in roles:
        if role.required and not files[role.key]:
            raise InputError(f"No file is marked “{role.label}”. Add one above, or mark it so.")
        if len(files[role.key]) > 1 and not role.many:
            names = ", ".join(path.name for path in files[role.key])
            raise InputError(f"Only one file can be “{role.label}”, but these are: {names}")
    return files
