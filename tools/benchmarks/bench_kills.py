"""The companion is killed at random moments, while it stores, analyses and shows the app.

Twenty light loggers send as fast as it stores. One more sends a simulated station's month, so
that the analysis has readings to write when it is killed.
"""

import datetime
import tempfile
from collections.abc import Iterator
from pathlib import Path

from sqlalchemy import func, select

from benchmarks import serving
from benchmarks.harness import Figure
from benchmarks.killing import kill_under_load
from taualpha.link.intake import ingest
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings, save_settings
from taualpha.store import results
from taualpha.store.copying import check_whole
from taualpha.store.database import Store
from taualpha.store.home import open_home_store
from taualpha.usecases.demo.scene import make_scene, scene_settings
from taualpha.usecases.monitoring.update import update
from taualpha.usecases.system.access import issue_logger_password
from taualpha_sim.fleet import LightLogger
from taualpha_sim.past import past_records

KILLS = 200
DAYS = 30


def _derived(store: Store) -> set[tuple[object, ...]]:
    tables = (results.anchors, results.readings, results.sums)
    with store.read() as connection:
        return {tuple(row) for table in tables for row in connection.execute(select(table))}


def _wrong_results(home: Home, store: Store) -> int:
    """Rows in which the analysis that was cut short so often differs from one in a single pass."""
    update(store, load_settings(home))
    interrupted = _derived(store)
    with store.write() as connection:
        results.forget_results(connection)
    update(store, load_settings(home))
    return len(interrupted ^ _derived(store))


def measure() -> Iterator[Figure]:
    scene = make_scene(DAYS, 1, datetime.date(2026, 6, 1))
    batches = past_records(scene.field, [scene.stations[0]], DAYS, scene.seed)
    name, journal = scene.stations[0]["name"], [frame for _, some in batches for frame in some]
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        save_settings(home, scene_settings(scene))
        with open_home_store(home) as store:
            ingest(store, name, journal[0])  # streams are analysed in the order first heard
        loggers = serving.make_loggers(home, 20, resend_s=0.3, reconnect_s=0.02)
        loggers.append(LightLogger(name, issue_logger_password(home, name), journal=journal))
        kill_under_load(home, loggers, KILLS)
        with open_home_store(home) as store:
            check_whole(store)
            wrong = serving.count_wrong(store, loggers)
            with store.read() as connection:
                readings = connection.scalar(select(func.count()).select_from(results.readings))
            wrong_results = _wrong_results(home, store)
    acknowledged = sum(logger.acknowledged for logger in loggers)
    yield Figure(f"records acknowledged across {KILLS} kills", acknowledged)
    yield Figure("of those, lost, doubled or changed", wrong, at_most=0)
    yield Figure("acknowledgements taken back", sum(each.setbacks for each in loggers), at_most=0)
    yield Figure("readings derived between the kills", readings or 0, at_least=1)
    yield Figure("derived rows that differ from a rebuild", wrong_results, at_most=0)
