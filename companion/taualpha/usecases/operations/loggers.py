"""How each logger is doing, in a word and a sentence."""

import math
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import Connection

from taualpha.errors import InputError
from taualpha.settings.home import Home
from taualpha.settings.model import Settings
from taualpha.settings.station_file import station_names, station_path
from taualpha.settings.toml_file import read_toml
from taualpha.store.database import Store
from taualpha.store.holes import HoleState, count_holes
from taualpha.store.records import Stream, list_streams
from taualpha.usecases.monitoring.health import LoggerHealth, logger_events, logger_health
from taualpha_core import flags, records

LoggerState = Literal["silent", "fault", "check", "waiting", "offline", "fine"]  # worst first

_EVENTS_LOOKED_AT = 50
_ALWAYS_DECODED = 20  # a small field is never shown out of date
_NOT_THE_SENSOR = set(flags.fault_reasons(flags.FAULT_SKIPPED))


@dataclass(frozen=True)
class LoggerStatus:
    """`faults` gives the cause by sensor. `heard_s` is by the companion's own clock."""

    name: str
    state: LoggerState
    reason: str
    heard_s: int | None = None
    stored: int = 0
    health: LoggerHealth | None = None
    faults: Mapping[str, str] = field(default_factory=dict)
    holes: Mapping[HoleState, int] = field(default_factory=dict)

    @property
    def is_unread(self) -> bool:
        """Its records are stored, but there was no time to look at them."""
        return self.stored > 0 and self.health is None

    @property
    def is_simulated(self) -> bool:
        description = self.health.description if self.health else None
        return description is not None and description.board == "simulated"


class _Latest(NamedTuple):
    stored: int
    read_at: float
    health: LoggerHealth | None
    faults: dict[str, str]


_UNREAD = _Latest(0, -math.inf, None, {})
# Decoding is done again only for a logger that has sent something, so that a fleet stays quick.
_latest: WeakKeyDictionary[Store, dict[str, _Latest]] = WeakKeyDictionary()


def logger_statuses(
    home: Home,
    store: Store,
    settings: Settings,
    now_s: int,
    only: str | None = None,
    patience_s: float = math.inf,
) -> list[LoggerStatus]:
    """Every logger that has a station file or has sent a record.

    Those whose new records cannot be decoded within `patience_s` are given as last decoded.
    """
    streams: dict[str, list[Stream]] = defaultdict(list)
    statuses, known = [], _latest.setdefault(store, {})
    with store.read() as connection:
        for stream in list_streams(connection, only):
            streams[stream.logger].append(stream)
        counts = {name: sum(stream.stored for stream in own) for name, own in streams.items()}
        _decode_new(connection, known, counts, patience_s)
        for name, own in streams.items():
            _, _, health, faults = known.get(name, _UNREAD)
            whole = counts[name] == sum(stream.end_sequence for stream in own)
            holes = {} if whole else count_holes(connection, name, now_s)
            heard_s = max(stream.last_heard_s for stream in own)
            state, reason = _silence(home, settings, name, now_s - heard_s) or _judge(
                health, faults, holes
            )
            statuses.append(
                LoggerStatus(name, state, reason, heard_s, counts[name], health, faults, holes)
            )
    unheard = [name for name in station_names(home) if name not in streams and only in (None, name)]
    return statuses + [
        LoggerStatus(name, "waiting", "Nothing has come from it yet.") for name in unheard
    ]


def logger_status(
    home: Home, store: Store, settings: Settings, now_s: int, name: str
) -> LoggerStatus:
    for status in logger_statuses(home, store, settings, now_s, name):
        return status
    raise InputError(f"there is no logger named {name!r}")


def _decode_new(
    connection: Connection, known: dict[str, _Latest], counts: Mapping[str, int], patience_s: float
) -> None:
    """Those that have waited longest come first."""
    deadline = time.monotonic() + patience_s
    for place, name in enumerate(sorted(counts, key=lambda n: known.get(n, _UNREAD).read_at)):
        if place >= _ALWAYS_DECODED and time.monotonic() > deadline:
            return
        if name not in known or known[name].stored != counts[name]:
            health = logger_health(connection, name)
            faults = _faults(connection, health)
            known[name] = _Latest(counts[name], time.monotonic(), health, faults)


def _faults(connection: Connection, health: LoggerHealth) -> dict[str, str]:
    """A sensor is judged by its latest value; a spectrometer or a shutter by the events."""
    failed: dict[str, str] = {}
    for event in reversed(logger_events(connection, health.logger, _EVENTS_LOOKED_AT)):
        kind, name = event.content.get("event"), str(event.content.get("name", "an instrument"))
        if kind == "instrument_failed":
            failed[name] = str(event.content.get("reason", "it failed"))
        elif kind == "instrument_recovered":
            failed.pop(name, None)
        elif kind == "started":  # it tells again of whatever still fails
            failed.clear()
    for state in health.channels:
        failed.pop(state.channel.name, None)
        causes = [cause for cause in state.faults if cause not in _NOT_THE_SENSOR]
        if state.value is None and causes and state.channel.statistic in ("mean", "sum"):
            failed[state.channel.name] = ", ".join(causes)
    return failed


def _silence(
    home: Home, settings: Settings, name: str, silent_s: int
) -> tuple[LoggerState, str] | None:
    if silent_s <= settings.alerts.silent_after_h * 3600:
        return None
    if name in settings.alerts.unwatched or _has_no_network(home, name):
        return "offline", "It is not expected to report by itself."
    return "silent", "It has stopped reporting. Check its power and its network."


def _has_no_network(home: Home, name: str) -> bool:
    try:
        return not {"wifi", "broker"} & read_toml(station_path(home, name)).keys()
    except (OSError, InputError):
        return False


def _judge(
    health: LoggerHealth | None, faults: Mapping[str, str], holes: Mapping[HoleState, int]
) -> tuple[LoggerState, str]:
    if health is None:
        return "waiting", "Its records have come, and are being read."
    if health.status.get("safe_mode"):
        return "fault", "It is in safe mode after failing to start, and measures nothing."
    if faults:
        return "fault", " ".join(f"{name}: {cause}." for name, cause in faults.items())
    if doubts := _doubts(health, holes):
        return "check", " ".join(doubts)
    return "fine", "It is reporting, and all its sensors answer."


def _doubts(health: LoggerHealth, holes: Mapping[HoleState, int]) -> Sequence[str]:
    doubts = []
    if health.clock in (records.CLOCK_UNSET, records.CLOCK_DOUBTFUL):
        doubts.append("Its clock is not set.")
    if missing := holes.get("missing"):
        doubts.append(f"{missing:,} of its records have not arrived.")
    return doubts
