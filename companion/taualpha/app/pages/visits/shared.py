"""What the assessor's and the crew's pages share."""

import time
from collections.abc import Sequence

from nicegui import run

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.optics.quick.setup import PYRANOMETER_BAND_NM
from taualpha.reports.documents.field.standing import STATES
from taualpha.reports.paths import link
from taualpha.store.visits import last_visit_times
from taualpha.times import show_time
from taualpha.usecases.monitoring.field import list_summaries
from taualpha.usecases.operations.collectors import CollectorStatus, collector_status
from taualpha.usecases.visits.history import KeptVisit, visit_history
from taualpha.usecases.visits.sources import Recipe


def history_of(collector: str) -> list[KeptVisit]:
    with context().store.read() as connection:
        return visit_history(connection, context().settings, collector)


def collector_statuses() -> dict[str, CollectorStatus]:
    settings, now_s = context().settings, int(time.time())
    with context().store.read() as connection:
        summaries = list_summaries(connection, settings)
    return {each.collector: collector_status(each, settings, now_s) for each in summaries}


def last_recipe(history: Sequence[KeptVisit]) -> Recipe | None:
    """Of the last visit with a spectrometer's files, which alone has an instrument to repeat."""
    for kept in reversed(history):
        if not kept.from_logger and kept.visit.setup.band_nm != PYRANOMETER_BAND_NM:
            return kept.recipe
    return None


async def choose_collector(path: str) -> None:
    """A tile for each collector, leading to `path` with its name."""
    settings = context().settings
    if not settings.collectors:
        with widgets.empty_state("No collector yet", "Visits are kept in a collector's history."):
            widgets.link_button("Add a collector", "/settings/collector", "add", primary=True)
        return

    def load() -> dict[str, int]:
        with context().store.read() as connection:
            return last_visit_times(connection)

    visited, statuses = await run.io_bound(load), await run.io_bound(collector_statuses)
    with widgets.tiles():
        for name in (collector.name for collector in settings.collectors):
            words = "Not visited yet"
            if name in visited:
                words = f"Last visit {show_time(visited[name], settings.zone)}"
            with widgets.tile(name, words, link(path, collector=name)):
                if (status := statuses.get(name)) and status.loss is not None:
                    widgets.badge(*STATES[status.state])
