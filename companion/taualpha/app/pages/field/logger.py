"""A logger's page."""

import time
from functools import partial

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import report_button, show_document
from taualpha.app.parts.live import follow
from taualpha.app.parts.work import ResultArea
from taualpha.reports.document import Document
from taualpha.reports.documents.field.logger import logger_document
from taualpha.reports.paths import link
from taualpha.settings.model import Settings, change_settings
from taualpha.settings.station_file import station_names
from taualpha.times import show_age
from taualpha.usecases.operations.evidence import logger_evidence
from taualpha.usecases.operations.loggers import logger_status

_ASKED = (
    "Asked. If it is connected, it measures now, and its answer appears under Events. A reading "
    "counts only in steady sun."
)


@frame.page("/loggers", "Logger")
async def logger_page(name: str = "") -> None:
    home, store = context().home, context().store

    def load() -> Document:
        now_s = int(time.time())
        return logger_document(logger_evidence(home, store, name, now_s), now_s)

    def glance() -> tuple[object, ...]:
        now_s = int(time.time())
        status = logger_status(home, store, context().settings, now_s, name)
        return status.stored, status.state, show_age(status.heard_s, now_s)

    def show(document: Document) -> None:
        with body.clear():
            show_document(document)

    async def refresh(_: object) -> None:
        show(await run.io_bound(load))

    async def measure() -> None:
        await outcome.attempt(
            "Asking", partial(context().command, name, {"command": "measure"}), _ASKED
        )

    seen = await run.io_bound(glance)
    document = await run.io_bound(load)
    ui.page_title(f"{name} · taualpha")
    with widgets.page_heading(name, document.subtitle, back=("Field", "/")):
        widgets.button("Measure now", measure, "flare", primary=True)
        report_button(load, "Report")
        if name in station_names(home):
            widgets.link_button("Set up", link("/settings/logger", name=name), "tune")
    outcome = ResultArea()
    body = widgets.stack()
    show(document)
    watched = name not in context().settings.alerts.unwatched
    box = ui.checkbox("Raise alerts about this logger", value=watched)
    box.on_value_change(lambda event: change_settings(home, partial(_watching, name, event.value)))
    follow(seen, glance, refresh)


def _watching(name: str, watched: bool, settings: Settings) -> Settings:
    others = tuple(other for other in settings.alerts.unwatched if other != name)
    alerts = settings.alerts.model_copy(
        update={"unwatched": others if watched else (*others, name)}
    )
    return settings.model_copy(update={"alerts": alerts})
