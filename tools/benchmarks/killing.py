"""`taualpha serve`, killed again and again while loggers send and somebody uses the app."""

import http.client
import multiprocessing
import os
import pkgutil
import random
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress

from benchmarks.serving import HOST, free_port, set_server, until_caught_up, wait_until
from taualpha.app import pages
from taualpha.cli.main import main
from taualpha.settings.home import Home
from taualpha.usecases.system.service import run_service
from taualpha_sim.fleet import LightLogger, running

_LIFE_S = 0.3  # at most, once the app has answered
_IMPORTED_ONCE = [
    __name__,
    "sqlalchemy.dialects.sqlite",
    "taualpha.app.guarded",
    "taualpha.usecases.monitoring.update",
    "taualpha.usecases.alerts",
    *(module.name for module in pkgutil.walk_packages(pages.__path__, f"{pages.__name__}.")),
]


def kill_under_load(home: Home, loggers: Sequence[LightLogger], kills: int) -> None:
    """Send SIGKILL so many times, and then let the loggers finish.

    Most kills come at a random moment after the app has answered and a record has been
    acknowledged; every fifth comes during the start. To save the seconds that imports take,
    each `serve` forks from a process that has done them.
    """
    context, chance = multiprocessing.get_context("forkserver"), random.Random(8)
    context.set_forkserver_preload(_IMPORTED_ONCE)
    port, mqtt_port, start_s = free_port(), free_port(), 0.0
    set_server(home, port=port, mqtt_port=mqtt_port, update_interval_s=0.01)

    def acknowledged() -> int:
        return sum(logger.acknowledged for logger in loggers)

    with running(loggers, mqtt_port), _visitor(port) as answered:
        for kill in range(1, kills + 1):
            for logger in loggers:
                share = len(logger.journal) * kill // kills
                logger.logged = share or logger.acknowledged + 1000
            answered.clear()
            companion, before = context.Process(target=_serve, args=(home,)), acknowledged()
            companion.start()
            try:
                if kill % 5:
                    began = time.monotonic()
                    wait_until(lambda: answered.is_set() and acknowledged() > before)  # noqa: B023
                    start_s = time.monotonic() - began
                time.sleep(chance.uniform(0, _LIFE_S if kill % 5 else start_s))
                if not companion.is_alive():
                    raise RuntimeError("the companion ended by itself")
            finally:
                companion.kill()
                companion.join()
        for logger in loggers:
            logger.logged = len(logger.journal) or logger.acknowledged + 100
        with run_service(home, jobs=()):
            until_caught_up(loggers)


def _serve(home: Home) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    main(["serve", "--no-browser", "--home", str(home.path)])


@contextmanager
def _visitor(port: int) -> Iterator[threading.Event]:
    """Load the overview again and again. The event is set whenever it comes."""
    answered, stop = threading.Event(), threading.Event()

    def visit() -> None:
        while not stop.wait(0.05):
            connection = http.client.HTTPConnection(HOST, port, timeout=120)
            with closing(connection), suppress(OSError, http.client.HTTPException):
                connection.request("GET", "/")
                if connection.getresponse().status == 200:
                    answered.set()

    thread = threading.Thread(target=visit, daemon=True)
    thread.start()
    try:
        yield answered
    finally:
        stop.set()
        thread.join()
