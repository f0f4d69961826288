"""How a logger is doing, from its latest records."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection

from taualpha.store.records import StoredRecord, latest_records
from taualpha.store.results import list_anchors
from taualpha.usecases.monitoring.clock import Timeline
from taualpha.usecases.monitoring.description import Channel, Description, Descriptions, json_of
from taualpha.usecases.monitoring.minutes import decode_block
from taualpha_core import records
from taualpha_core.bodies import Frame, decode_frame, decode_status
from taualpha_core.flags import fault_reasons
from taualpha_core.packing import RecordError

_FRAMES_OF_A_CYCLE = 12


@dataclass(frozen=True)
class ChannelState:
    """A channel in the latest minutes record. `value` is None if its last interval is a gap."""

    channel: Channel
    value: float | None
    faults: tuple[str, ...]


@dataclass(frozen=True)
class LoggerHealth:
    """Times are None while the logger's clock gives none. `status` has core's STATUS_FIELDS."""

    logger: str
    description: Description | None
    channels: tuple[ChannelState, ...]
    values_time_s: int | None  # the start of the last interval
    clock: int | None  # of the latest values: one of core's CLOCK_ qualities
    status: dict[str, int | None]
    status_time_s: int | None


@dataclass(frozen=True)
class LoggerEvent:
    time_s: int | None
    received_s: int
    content: dict[str, Any]  # its "event" names it


@dataclass(frozen=True, eq=False)
class RawCycle:
    """The raw frames of a logger's latest cycle."""

    collector: str
    time_s: int | None
    wavelength_nm: tuple[float, ...]
    saturation_counts: float | None
    frames: tuple[Frame, ...]


def logger_health(connection: Connection, logger: str) -> LoggerHealth:
    descriptions = Descriptions(connection)
    description = values_time_s = clock = status_time_s = None
    channels: tuple[ChannelState, ...] = ()
    status: dict[str, int | None] = {}
    for stored, record, time_s in _latest(connection, logger, records.MINUTES):
        with suppress(RecordError, IndexError):
            description, clock = descriptions.of(stored.stream_id, record), record.stamp.clock
            block = decode_block(record, description, time_s or 0)
            values_time_s = time_s and int(block.times_s[-1])
            last = zip(description.channels, block.values[:, -1], block.faults, strict=True)
            channels = tuple(
                ChannelState(channel, None if np.isnan(v) else float(v), tuple(fault_reasons(bits)))
                for channel, v, bits in last
            )
    for stored, record, time_s in _latest(connection, logger, records.STATUS):
        with suppress(RecordError):
            status, status_time_s = decode_status(record.body), time_s
            description = description or descriptions.of(stored.stream_id, record)
    return LoggerHealth(logger, description, channels, values_time_s, clock, status, status_time_s)


def logger_events(connection: Connection, logger: str, count: int = 20) -> list[LoggerEvent]:
    """Newest first."""
    events = []
    for stored, record, time_s in _latest(connection, logger, records.EVENT, count):
        with suppress(RecordError):
            events.append(LoggerEvent(time_s, stored.received_s, json_of(record)))
    return events


def last_cycle(connection: Connection, logger: str) -> RawCycle | None:
    latest = list(_latest(connection, logger, records.SPECTRUM, _FRAMES_OF_A_CYCLE))
    with suppress(RecordError, IndexError):
        stored, record, time_s = latest[0]
        number = decode_frame(record.body).head
        head = Descriptions(connection).of(stored.stream_id, record).heads[number]
        frames = [decode_frame(r.body) for _, r, _ in latest if vars(r.stamp) == vars(record.stamp)]
        if instrument := head.spectrometer:
            pixels_nm = instrument.pixels_nm
            own = tuple(
                f for f in frames[::-1] if f.head == number and len(f.counts) == len(pixels_nm)
            )
            return RawCycle(head.collector, time_s, pixels_nm, instrument.saturation_counts, own)
    return None


def _latest(
    connection: Connection, logger: str, kind: int, count: int = 1
) -> Iterator[tuple[StoredRecord, records.Record, int | None]]:
    found = latest_records(connection, logger, kind, count)
    stream_ids = {stored.stream_id for stored in found}
    timelines = {each: Timeline(each, list_anchors(connection, each)) for each in stream_ids}
    for stored in found:
        record = records.decode_record(stored.frame)
        yield stored, record, timelines[stored.stream_id].place(record.stamp, stored.received_s)
