"""The readings behind a collector's figures, and why some were left out."""

import datetime

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_chart, show_table
from taualpha.errors import InputError
from taualpha.reports.documents.field.collector import readings_table
from taualpha.reports.documents.field.collector_charts import readings_chart
from taualpha.reports.paths import collector_link, link
from taualpha.usecases.operations.evidence import READINGS_SHOWN, chosen_readings

_CHOICES = {"all": "All", "accepted": "Accepted", "rejected": "Left out", "fit": "In the fit"}


@frame.page("/collectors/readings", "Readings")
async def readings_page(name: str = "", show: str = "all", until: str = "") -> None:
    settings, show = context().settings, show if show in _CHOICES else "all"
    try:
        last_day = datetime.date.fromisoformat(until) if until else None
    except ValueError:
        raise InputError(f"{until!r} is not a day; write it like 2026-06-21") from None
    readings = await run.io_bound(chosen_readings, context().store, settings, name, show, last_day)

    def go(**change: str) -> None:
        ui.navigate.to(
            link("/collectors/readings", **({"name": name, "show": show, "until": until} | change))
        )

    with widgets.page_heading(f"Readings of {name}", back=(name, collector_link(name))):
        widgets.link_button("Export", link("/reports", collector=name), "download")
    with widgets.row().classes("spread"):
        widgets.switcher("Which readings", _CHOICES, show, lambda chosen: go(show=chosen))
        with widgets.row():
            day = ui.input("Up to", value=until).props("type=date dense")
            day.on("keydown.enter", lambda: go(until=day.value))
            widgets.button("Go", lambda: go(until=day.value))
    if readings.empty:
        with widgets.card():
            widgets.empty_state("No such readings", "Choose others above.", "filter_alt")
        return
    count = (
        f"The latest {len(readings)}" if len(readings) == READINGS_SHOWN else f"All {len(readings)}"
    )
    with widgets.card():
        show_chart(readings_chart(readings))
    with widgets.card(f"{count}, newest first"):
        show_table(readings_table(readings, settings.zone))
