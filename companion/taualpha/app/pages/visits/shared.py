"""What the assessor's and the crew's pages share."""

from collections.abc import Callable, Sequence
from typing import TypeVar, cast
from urllib.parse import urlencode

from nicegui import run

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.reports.documents.optics.visit import local_time
from taualpha.store.visits import last_visit_times
from taualpha.usecases.visits.history import KeptVisit, visit_history
from taualpha.usecases.visits.sources import Recipe

Result = TypeVar("Result")


async def off_loop(work: Callable[[], Result]) -> Result:
    return cast(Result, await run.io_bound(work))


def history_of(collector: str) -> list[KeptVisit]:
    with context().store.read() as connection:
        return visit_history(connection, context().settings, collector)


def last_recipe(history: Sequence[KeptVisit]) -> Recipe | None:
    return next((kept.recipe for kept in reversed(history) if not kept.from_logger), None)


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

    visited = await off_loop(load)
    with widgets.tiles():
        for name in (collector.name for collector in settings.collectors):
            words = "Not visited yet"
            if name in visited:
                words = f"Last visit {local_time(visited[name], settings.zone)}"
            widgets.tile(name, words, f"{path}?{urlencode({'collector': name})}")
