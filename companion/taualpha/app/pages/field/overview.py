"""The overview: whether anything needs doing."""

import time
from collections.abc import Sequence

from fastapi.responses import RedirectResponse
from nicegui import run

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_part, show_table
from taualpha.app.parts.live import follow
from taualpha.reports.documents.field.month import alerts_table
from taualpha.reports.documents.field.overview import Line, Overview, overview
from taualpha.settings.alerts import load_addresses
from taualpha.store.alerts import Alert, list_alerts, open_alerts
from taualpha.usecases.operations.field import field_status

FIRST_LINES = 40  # the worst come first, and the rest on request
PAST_ALERTS = 200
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


@frame.page("/alerts", "Alerts")
async def alerts_page() -> None:
    def load() -> tuple[list[Alert], list[Alert]]:
        with context().store.read() as connection:
            past = [a for a in list_alerts(connection, limit=PAST_ALERTS) if a.cleared_s]
            return open_alerts(connection), past

    def show(alerts: tuple[list[Alert], list[Alert]]) -> None:
        zone, (current, past) = context().settings.zone, alerts
        with body.clear():
            if current:
                with widgets.card("Open"):
                    show_table(alerts_table(current, zone))
            else:
                widgets.verdict("No alert is open.", "good")
            if past:
                with widgets.card("Over"):
                    show_table(alerts_table(past, zone))

    count = len(load_addresses(context().home))
    where = (
        f"They are sent to {count} address{'es' * (count > 1)}."
        if count
        else "They appear only here, until you say where to send them."
    )
    with widgets.page_heading("Alerts", where, back=("Field", "/")):
        widgets.link_button("Where they go", "/settings/alerts", "tune")
    body = widgets.stack()
    show(alerts := await run.io_bound(load))
    follow(alerts, load, show)
