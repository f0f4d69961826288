"""Companions and brokers in processes of their own, for the benchmarks and the delivery tests."""

import getpass
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taualpha.settings.home import Home
from taualpha.settings.model import change_settings
from taualpha.store.database import Store
from taualpha.store.records import list_streams, read_stream
from taualpha.usecases.system.access import issue_logger_password, write_mosquitto_files
from taualpha.usecases.system.service import server_settings
from taualpha_sim.fleet import LightLogger

HOST = "127.0.0.1"


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


def wait_until(
    condition: Callable[[], object], within_s: float = 120, step_s: float = 0.01
) -> None:
    deadline = time.monotonic() + within_s
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {within_s:g} s")
        time.sleep(step_s)


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def set_server(home: Home, **changes: object) -> None:
    server = server_settings(home, **changes)
    change_settings(home, lambda settings: settings.model_copy(update={"server": server}))


def make_loggers(home: Home, count: int, **behaviour: Any) -> list[LightLogger]:
    names = [f"logger-{number}" for number in range(count)]
    return [LightLogger(name, issue_logger_password(home, name), **behaviour) for name in names]


def until_caught_up(loggers: Sequence[LightLogger], within_s: float = 120) -> None:
    wait_until(lambda: all(logger.is_caught_up for logger in loggers), within_s)


def count_wrong(store: Store, loggers: Sequence[LightLogger]) -> int:
    """Acknowledged records that are absent, doubled, or not the bytes that were sent."""
    wrong = 0
    counts = [logger.acknowledged for logger in loggers]  # before the view, as they may still run
    with store.read() as connection:
        for logger, acknowledged in zip(loggers, counts, strict=True):
            stored = [
                record.frame
                for stream in list_streams(connection, logger.name)
                for record in read_stream(connection, stream.id, 0, acknowledged)
            ]
            sent = {logger.frame(sequence) for sequence in range(acknowledged)}
            wrong += len(sent ^ set(stored)) + len(stored) - len(set(stored))
    return wrong


@dataclass
class Command:
    process: subprocess.Popen[bytes]
    log: Path

    @property
    def output(self) -> str:
        return self.log.read_text(encoding="utf-8")

    def line(self, label: str) -> str:
        """What the command printed after this word, such as "App"."""
        lines = (line.split() for line in self.output.splitlines())
        return next(words[1] for words in lines if words[:1] == [label])


@contextmanager
def command(home: Home, *arguments: object) -> Iterator[Command]:
    """Run `taualpha serve` or `ingest` until it is ready, and stop it afterwards."""
    log = home.path / f"output-{time.monotonic_ns()}.log"
    line = [sys.executable, "-m", "taualpha", *map(str, arguments), "--home", str(home.path)]
    with _process(line, log) as process:
        started = Command(process, log)
        wait_until(lambda: "Ctrl+C" in started.output or process.poll() is not None, 180)
        if process.poll() is not None:
            raise RuntimeError(started.output)
        yield started


@contextmanager
def mosquitto(program: str, home: Home, port: int, scheme: str = "mqtt") -> Iterator[Command]:
    """A private Mosquitto with the home's accounts and rules, which the home then uses."""
    set_server(home, broker_url=f"{scheme}://{HOST}:{port}")
    settings = write_mosquitto_files(home, home.path / "mosquitto")
    settings.write_text(f"user {getpass.getuser()}\n{settings.read_text()}")
    log = settings.with_suffix(".log")
    with _process([program, "-c", str(settings)], log) as process:
        wait_until(lambda: process.poll() is not None or is_listening(port))
        if process.poll() is not None:
            raise RuntimeError(log.read_text())
        yield Command(process, log)


@contextmanager
def _process(line: list[str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    with log.open("wb") as output:
        process = subprocess.Popen(line, stdout=output, stderr=output, stdin=subprocess.DEVNULL)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            raise
