"""The alerts that are open, and those that are over."""

from nicegui import run

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_table
from taualpha.app.parts.live import follow
from taualpha.reports.documents.field.month import alerts_table
from taualpha.settings.alerts import load_addresses
from taualpha.store.alerts import Alert, list_alerts, open_alerts

PAST_ALERTS = 200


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
