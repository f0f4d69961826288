"""The overview: whether anything needs doing."""

import time
from collections.abc import Sequence

from fastapi.responses import RedirectResponse
from nicegui import run

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_part
from taualpha.app.parts.live import follow
from taualpha.reports.documents.field.overview import Line, Overview, overview
from taualpha.usecases.operations.field import field_status

FIRST_LINES = 40  # the worst come first, and the rest on request
PATIENCE_S = 0.2  # while a fleet catches up, each look brings some of its loggers up to date


@frame.page("/", "Field")
async def field_page(everything: bool = False) -> RedirectResponse | None:
    state = await run.io_bound(_load)
    if not (state[0].collectors or state[0].loggers or context().settings.site):
        return RedirectResponse("/start")

    def show(state: tuple[Overview, list[str]]) -> None:
        with body.clear():
            _show(*state, None if everything else FIRST_LINES)

    body = widgets.stack()
    show(state)
    follow(state, _load, show)
    return None


def _load() -> tuple[Overview, list[str]]:
    now_s = int(time.time())
    field = field_status(context().home, context().store, now_s, PATIENCE_S)
    return overview(field, now_s), context().troubles()


def _show(field: Overview, troubles: Sequence[str], most: int | None) -> None:
    with widgets.page_heading(field.title):
        label = f"Alerts: {field.open_alerts} open" if field.open_alerts else "Alerts"
        widgets.link_button(label, "/alerts", "notifications")
    for trouble in troubles:
        widgets.problem(trouble)
    if not (troubles and field.tone == "good"):
        widgets.verdict(field.verdict, field.tone).classes("headline")
    widgets.heading("Collectors")
    _lines(field.collectors, most)
    if not field.collectors:
        with (
            widgets.card(),
            widgets.empty_state("No collectors yet", "Add the first one.", "solar_power"),
        ):
            widgets.link_button("Add a collector", "/settings/collector", primary=True)
    widgets.heading("Loggers")
    _lines(field.loggers, most)
    if not field.loggers:
        advice = "A logger measures by itself, every sunny day. Without one, measure on visits."
        with widgets.card(), widgets.empty_state("No loggers", advice, "sensors"):
            widgets.link_button("Add a logger", "/settings/logger")
            widgets.link_button("Enter a visit", "/visits")


def _lines(lines: Sequence[Line], most: int | None) -> None:
    if lines:
        show_part("lines", lines[:most])
    if most and len(lines) > most:
        widgets.link_button(f"Show all {len(lines):,}", "/?everything=true")
