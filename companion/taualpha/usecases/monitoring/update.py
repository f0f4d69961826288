"""Bringing the results up to date with the records, the logs and the settings."""

import datetime
import logging
import time
from collections import defaultdict
from collections.abc import Callable

from sqlalchemy import Connection, select

from taualpha.errors import InputError
from taualpha.settings.model import Settings
from taualpha.store import results
from taualpha.store.database import Store, upsert
from taualpha.store.locks import turn_to_analyse
from taualpha.store.logbook import list_steps, list_washes
from taualpha.store.records import list_streams
from taualpha.store.visits import visit_readings, visits
from taualpha.usecases.monitoring import codec, walk
from taualpha.usecases.monitoring.assess import assess
from taualpha.usecases.monitoring.assessment import Assessment, Summary
from taualpha.usecases.monitoring.basis import METHOD, fingerprint

Progress = Callable[[float], None]

_log = logging.getLogger(__name__)


def update(
    store: Store, settings: Settings, now_s: int | None = None, progress: Progress | None = None
) -> list[str]:
    """Analyse what is new, and give the names of the collectors that were assessed again."""
    progress = progress or (lambda _: None)
    today = datetime.datetime.fromtimestamp(now_s or time.time(), settings.zone).date()
    with turn_to_analyse(store):
        named = _walk_streams(store, settings, lambda share: progress(0.7 * share))
        with store.read() as connection:
            due = _due(connection, settings, named, today)
        for done, (name, basis) in enumerate(due.items(), start=1):
            _reassess(store, settings, name, basis, today)
            progress(0.7 + 0.3 * done / len(due))
    return list(due)


def _walk_streams(store: Store, settings: Settings, progress: Progress) -> set[str]:
    """Gives every collector that a logger has named."""
    with store.read() as connection:
        streams = list_streams(connection)
        cursors = walk.load_cursors(connection, streams, settings)
    waiting = left = sum(s.next_sequence - cursors[s.id].next_sequence for s in streams)
    for stream in streams:
        cursor = cursors[stream.id]
        while (before := cursor.next_sequence) < stream.next_sequence:
            walk.step(store, settings, stream, cursor)
            left -= cursor.next_sequence - before
            progress(max(1 - left / waiting, 0.0))
    return set().union(*(cursor.collectors for cursor in cursors.values()))


def _due(
    connection: Connection, settings: Settings, named: set[str], today: datetime.date
) -> dict[str, str]:
    """The collectors whose assessments are out of date, each with what the new one rests on."""
    logged: dict[str, list[object]] = defaultdict(list)
    for kind, entries in (("wash", list_washes(connection)), ("step", list_steps(connection))):
        for entry in entries:
            logged[entry.collector].append((kind, entry.time_s))
    of_visits = select(*visits.c["collector", "time_s", "state"], visit_readings.c.id).join(
        visit_readings
    )
    for name, *reading in connection.execute(of_visits.order_by(visit_readings.c.id)):
        logged[name].append(reading)
    stored = connection.execute(select(*results.assessments.c["collector", "stale", "basis"])).all()
    current = {name: basis for name, stale, basis in stored if not stale}
    names = named | {c.name for c in settings.collectors} | {row.collector for row in stored}
    bases = {
        name: fingerprint(settings.site, settings.collector(name), logged[name], today)
        for name in sorted(names)
    }
    return {name: basis for name, basis in bases.items() if current.get(name) != basis}


def _reassess(
    store: Store, settings: Settings, name: str, basis: str, today: datetime.date
) -> None:
    """One collector's failure holds up no other, and leaves no old figure standing as new."""
    try:
        assessment = assess(store, settings, name, today)
    except OSError:
        raise  # the database's trouble, which passes
    except Exception as error:  # noqa: BLE001
        if not isinstance(error, InputError):
            _log.exception("Could not assess %s", name)
        assessment = Assessment(Summary(name, METHOD, notes=(f"It cannot be assessed: {error}.",)))
    row = {
        "collector": name,
        "stale": False,
        "basis": basis,
        "summary": codec.dumps(assessment.summary),
        "detail": codec.dumps(assessment),
    }
    with store.write() as connection:
        upsert(connection, results.assessments, [row])
