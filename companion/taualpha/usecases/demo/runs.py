"""The demo's two forms: once through for the figures, or on and on behind the app."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from taualpha.errors import InputError
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.settings.server import ServerSettings
from taualpha.store.records import count_records
from taualpha.usecases.demo.running import Loggers
from taualpha.usecases.demo.scene import Scene
from taualpha.usecases.demo.verdict import Truth, compare_with_truth
from taualpha.usecases.monitoring.assessment import Assessment
from taualpha.usecases.monitoring.update import update
from taualpha.usecases.system.service import Job, Service, run_service
from taualpha_sim.rig.runtime import RigError

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class DemoResult:
    scene: Scene
    runtime: str
    records_logged: int
    records_stored: int
    collectors: list[tuple[Assessment, Truth]]


@contextmanager
def _running(
    scene: Scene, home: Home, server: ServerSettings, jobs: Sequence[Job] | None = None
) -> Iterator[tuple[Service, Loggers]]:
    try:
        with run_service(home, server, jobs=jobs) as service, Loggers(scene, service) as loggers:
            yield service, loggers
    except RigError as error:
        raise InputError(f"the simulated loggers failed: {error}") from None


def run_once(scene: Scene, home: Home, progress: Callable[[float], None]) -> DemoResult:
    settings = load_settings(home)
    with _running(scene, home, ServerSettings(mqtt_port=0), jobs=()) as (service, loggers):
        loggers.catch_up(lambda share: progress(0.85 * share))
        now_s = scene.midnight_s(scene.days)
        update(service.store, settings, now_s, lambda share: progress(0.85 + 0.15 * share))
        with service.store.read() as connection:
            stored = count_records(connection)
            compared = compare_with_truth(connection, settings, scene)
        return DemoResult(scene, loggers.runtime, loggers.records_logged, stored, compared)


@contextmanager
def run_live(scene: Scene, home: Home, server: ServerSettings) -> Iterator[tuple[Service, str]]:
    """The service at once, and the firmware's runtime. The field fills in behind it."""
    stop = threading.Event()

    def run(loggers: Loggers) -> None:
        try:
            loggers.catch_up(lambda _: None, stop)
            loggers.keep_pace(stop)
        except (RigError, OSError) as error:
            if not stop.wait(1.0):  # Ctrl+C reaches the loggers' processes first
                _log.error("The simulated field has stopped: %s", error)

    with _running(scene, home, server) as (service, loggers):
        thread = threading.Thread(target=run, args=(loggers,), name="demo-field")
        thread.start()
        try:
            yield service, loggers.runtime
        finally:
            stop.set()
            thread.join()
