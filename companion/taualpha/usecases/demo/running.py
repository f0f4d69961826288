"""Running the scene's loggers against a service."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

from taualpha.link.intake import ingest
from taualpha.store.database import Store
from taualpha.store.logbook import log_wash
from taualpha.usecases.demo.scene import Scene
from taualpha.usecases.system.access import issue_logger_password
from taualpha.usecases.system.service import Service
from taualpha_sim.past import past_records
from taualpha_sim.rig.rig import Broker, Rig
from taualpha_sim.rig.runtime import find_runtime

_LIVE_STEP_S = 0.5


def write_past(store: Store, scene: Scene, days: int) -> int:
    """Store the scene's first days and their washes, and give the number of records."""
    log_washes(store, scene, 0, scene.midnight_s(days))
    count = 0
    for logger, frames in past_records(scene.field, list(scene.stations), days, scene.seed):
        ingest(store, logger, frames)
        count += len(frames)
    return count


def log_washes(store: Store, scene: Scene, start_s: float, end_s: float) -> None:
    for name, history in scene.field.collectors.items():
        if due := [time_s for time_s in history.washes_s if start_s <= time_s < end_s]:
            with store.write() as connection:
                for time_s in due:
                    log_wash(connection, name, time_s, "", "demo")


class Loggers:
    """The firmware of every station, in step, so that they share each day's simulated light."""

    def __init__(self, scene: Scene, service: Service) -> None:
        self.runtime = find_runtime().name
        self._scene = scene
        self._service = service
        self._time_s: float = scene.midnight_s(scene.past_days)
        self._past_records = 0
        self._stack = ExitStack()
        self._rigs: list[Rig] = []
        self._threads = ThreadPoolExecutor(len(scene.stations), "demo-logger")

    def __enter__(self) -> Self:
        scene, service = self._scene, self._service
        with ExitStack() as stack:
            for station in scene.stations:
                password = issue_logger_password(service.home, station["name"])
                broker = Broker(service.mqtt_port, password)
                rig = Rig(station, scene.field, int(self._time_s), broker, seed=scene.seed)
                self._rigs.append(stack.enter_context(rig))
            stack.enter_context(self._threads)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    @property
    def records_logged(self) -> int:
        return self._past_records + sum(rig.records_logged for rig in self._rigs)

    def catch_up(
        self, progress: Callable[[float], None], stop: threading.Event | None = None
    ) -> None:
        """Go through all of the scene's days, until every record is acknowledged."""
        scene = self._scene
        self._past_records = write_past(self._service.store, scene, scene.past_days)
        for day in range(scene.past_days + 1, scene.days + 1):
            if stop and stop.is_set():
                return
            self._run_until(scene.midnight_s(day) - 1)
            progress((day - scene.past_days) / (scene.days - scene.past_days))
        list(self._threads.map(Rig.drain, self._rigs))

    def keep_pace(self, stop: threading.Event) -> None:
        """Go on in real time: from the present if the scene ends today, else from its end."""
        behind_s = time.time() - self._time_s
        lag_s = 0.0 if 0 <= behind_s <= 2 * 86_400 else behind_s
        while not stop.wait(_LIVE_STEP_S):
            self._run_until(time.time() - lag_s)

    def _run_until(self, time_s: float) -> None:
        log_washes(self._service.store, self._scene, self._time_s, time_s)
        self._time_s = time_s
        list(self._threads.map(lambda rig: rig.run_until(time_s), self._rigs))
