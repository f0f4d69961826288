"""Building every result again from the raw records and files, which stay as they are."""

from dataclasses import dataclass

from taualpha.settings.model import Settings
from taualpha.store.database import Store
from taualpha.store.locks import turn_to_analyse
from taualpha.store.records import count_records
from taualpha.store.results import forget_results
from taualpha.usecases.monitoring.assessment import Summary
from taualpha.usecases.monitoring.field import list_summaries
from taualpha.usecases.monitoring.update import Progress, update
from taualpha.usecases.visits.keeping import rebuild_visits


@dataclass(frozen=True)
class Reprocessed:
    records: int
    before: list[Summary]
    after: list[Summary]
    failures: list[str]  # visits whose files no longer give a result


def reprocess(store: Store, settings: Settings, progress: Progress | None = None) -> Reprocessed:
    with store.read() as connection:
        before = list_summaries(connection, settings)
    failures = rebuild_visits(store)
    with turn_to_analyse(store), store.write() as connection:
        forget_results(connection)
    update(store, settings, progress=progress)
    with store.read() as connection:
        after = list_summaries(connection, settings)
        return Reprocessed(count_records(connection), before, after, failures)
