"""A thousand loggers come back at once to `taualpha serve`, while somebody uses the app."""

import http.client
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import psutil  # type: ignore[import-untyped]
from sqlalchemy import func, select

from benchmarks import serving
from benchmarks.harness import Figure
from taualpha.settings.collector import Collector
from taualpha.settings.home import Home
from taualpha.settings.model import Settings, Site, save_settings
from taualpha.store.database import Store
from taualpha.store.home import open_home_store
from taualpha.store.records import count_records
from taualpha.store.results import cursors
from taualpha.usecases.system.service import allow_many_sockets
from taualpha_sim.fleet import BATCH_S, running

LOGGERS = 1000
BACKLOG_S = 4 * 3600
DEADLINE_S = 900
_SETTINGS = Settings(
    site=Site(latitude_deg=47.05, longitude_deg=15.44),
    collectors=(Collector(name="Row 1", tilt_deg=35),),
)


@dataclass(frozen=True)
class _Run:
    seconds: float
    processor_s: float
    peak_bytes: int  # until all is acknowledged
    whole_peak_bytes: int  # until all is analysed too, and the results are out
    slowest_answer_s: float
    overview_s: float
    wrong: int


def _answer_s(url: str, path: str) -> float:
    start = time.perf_counter()
    with closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=120)) as connection:
        connection.request("GET", path)
        answer = connection.getresponse()
        answer.read()
    if answer.status != 200:
        raise RuntimeError(f"{path} answered {answer.status}")
    return time.perf_counter() - start


def _until_idle(process: psutil.Process) -> None:
    """The analysis loads its libraries after the app is up."""
    serving.wait_until(lambda: process.cpu_percent(1.0) < 5)


def _is_analysed(store: Store) -> bool:
    with store.read() as connection:
        analysed = connection.scalar(select(func.sum(cursors.c.next_sequence)))
        return bool(analysed == count_records(connection))


def _catch_up(backlog_s: int) -> _Run:
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        save_settings(home, _SETTINGS)
        pace = {"per_message": 12, "window": 2, "resend_s": 30.0, "reconnect_s": 2.0, "idle_s": 60}
        loggers = serving.make_loggers(home, LOGGERS, logged=backlog_s // BATCH_S, **pace)
        with serving.command(home, "serve", "--port", 0, "--mqtt-port", 0, "--no-browser") as serve:
            process, url = psutil.Process(serve.process.pid), serve.line("App")
            _answer_s(url, "/")
            _until_idle(process)
            answers, sizes = [], []

            def caught_up() -> bool:
                answers.append(_answer_s(url, "/api/health"))
                sizes.append(process.memory_info().rss)
                return all(logger.is_caught_up for logger in loggers)

            start, processor_s = time.perf_counter(), sum(process.cpu_times()[:2])
            port = int(urlsplit(serve.line("Broker")).port or 0)
            with running(loggers, port), ThreadPoolExecutor(1) as visitor:
                serving.wait_until(lambda: sum(x.acknowledged > 0 for x in loggers) > LOGGERS / 2)
                overview = visitor.submit(_answer_s, url, "/")
                serving.wait_until(caught_up, DEADLINE_S, step_s=0.1)
                seconds = time.perf_counter() - start
                processor_s, peak_bytes = sum(process.cpu_times()[:2]) - processor_s, max(sizes)
                with open_home_store(home) as store:
                    serving.wait_until(
                        lambda: caught_up() and _is_analysed(store), DEADLINE_S, step_s=0.5
                    )
                    _until_idle(process)
                    sizes.append(process.memory_info().rss)
                    wrong = serving.count_wrong(store, loggers)
    overview_s = overview.result()
    return _Run(seconds, processor_s, peak_bytes, max(sizes), max(answers), overview_s, wrong)


def measure() -> Iterator[Figure]:
    allow_many_sockets()
    short, long = _catch_up(BACKLOG_S), _catch_up(10 * BACKLOG_S)
    for hours, run in ((BACKLOG_S // 3600, short), (10 * BACKLOG_S // 3600, long)):
        yield Figure(f"{hours} h of backlog: records lost or doubled", run.wrong, at_most=0)
        yield Figure(f"{hours} h of backlog: caught up in", run.seconds, "s")
        yield Figure(f"{hours} h of backlog: slowest health check", run.slowest_answer_s, "s")
        yield Figure(f"{hours} h of backlog: overview meanwhile", run.overview_s, "s")
        yield Figure(f"{hours} h of backlog: peak memory", run.peak_bytes / 1e6, "MB")
        whole_mb = run.whole_peak_bytes / 1e6
        yield Figure(f"{hours} h of backlog: peak memory until analysed", whole_mb, "MB")
    yield Figure("ten times the backlog: time", long.seconds / short.seconds, "×", at_most=12)
    ratio = long.processor_s / short.processor_s
    yield Figure("ten times the backlog: processor time", ratio, "×", at_most=12)
    ratio = long.peak_bytes / short.peak_bytes
    yield Figure("ten times the backlog: memory", ratio, "×", at_most=1)
    ratio = long.whole_peak_bytes / short.whole_peak_bytes
    yield Figure("ten times the backlog: memory until analysed", ratio, "×", at_most=1)
