"""Storing what loggers send: once each, in any order, from any number of workers."""

import itertools
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sqlalchemy import Connection, func, select

from taualpha.store.database import upsert
from taualpha.store.records import Stream, gaps, records, streams

StreamKey = tuple[str, int]  # logger and stream
Unusable = tuple[str, bytes, str]  # logger, frame and reason

_LOOK_AHEAD = 500
_ROWS_IN_A_STATEMENT = 100
_INSERT_RECORDS = (
    "INSERT INTO records (stream_id, received_s, sequence, kind, time_s, frame) VALUES {}"
)
_INSERT_STREAMS = (
    "INSERT INTO streams (logger, stream, first_heard_s, last_heard_s, next_sequence, "
    "end_sequence, stored, late) VALUES {} ON CONFLICT DO NOTHING"
)
_UPDATE_STREAMS = (
    "UPDATE streams SET next_sequence = column1, end_sequence = column2, stored = column3, "
    "late = column4, last_heard_s = column5 FROM (VALUES {}) AS moved WHERE id = column6"
)


class NewRecord(NamedTuple):
    sequence: int
    kind: int
    time_s: int
    frame: bytes


@dataclass
class Arrivals:
    """What has come for one stream."""

    records: list[NewRecord] = field(default_factory=list)
    gaps: list[tuple[int, int]] = field(default_factory=list)


@dataclass
class Receipt:
    """What a transaction did. It holds only once that transaction is committed."""

    stored: int = 0
    duplicates: int = 0
    set_aside: int = 0
    next_sequence: dict[StreamKey, int] = field(default_factory=dict)

    def add(self, later: "Receipt") -> None:
        self.stored += later.stored
        self.duplicates += later.duplicates
        self.set_aside += later.set_aside
        self.next_sequence |= later.next_sequence


def append(
    connection: Connection, arrivals: Mapping[StreamKey, Arrivals], received_s: int
) -> tuple[Receipt, list[Unusable]]:
    """Store the new records and gaps, and move each stream's watermark as far as is true.

    Records that contradict stored ones are handed back.
    """
    receipt = Receipt()
    contradicting: list[Unusable] = []
    if not arrivals:
        return receipt, contradicting
    locked = _lock_streams(connection, arrivals.keys(), received_s)
    rows: list[tuple[object, ...]] = []
    counters: list[tuple[object, ...]] = []
    for key, new in arrivals.items():
        stream = locked[key]
        fresh, refused = _sort_out(connection, stream, new.records)
        contradicting += refused
        receipt.duplicates += len(new.records) - len(fresh) - len(refused)
        spans = [(sequence, sequence + 1) for sequence in fresh]
        spans += _store_gaps(connection, stream, new.gaps, received_s)
        mark = receipt.next_sequence[key] = _watermark(connection, stream, sorted(spans))
        end = max([stream.end_sequence] + [stop for _, stop in spans])
        late = stream.late + sum(sequence < stream.next_sequence for sequence in fresh)
        heard_s = max(stream.last_heard_s, received_s)
        counters.append((mark, end, stream.stored + len(fresh), late, heard_s, stream.id))
        rows += [(stream.id, received_s, *record) for record in fresh.values()]
    _execute_many(connection, _INSERT_RECORDS, rows)
    _execute_many(connection, _UPDATE_STREAMS, counters)
    receipt.stored = len(rows)
    return receipt, contradicting


def _execute_many(connection: Connection, statement: str, rows: list[tuple[object, ...]]) -> None:
    """Straight to the driver: SQLAlchemy's handling of each row took longer than storing it.

    SQLite gets many rows to a statement, as it waits for the interpreter's lock after each.
    """
    if not rows:
        return
    mark, many = ("?", _ROWS_IN_A_STATEMENT) if connection.dialect.name == "sqlite" else ("%s", 1)
    values = f"({', '.join([mark] * len(rows[0]))})"
    for count in (many, many // 10, 1):  # few shapes of statement, which stay compiled
        if count and (taken := len(rows) - len(rows) % count):
            groups = (rows[start : start + count] for start in range(0, taken, count))
            joined = [tuple(itertools.chain.from_iterable(group)) for group in groups]
            connection.exec_driver_sql(statement.format(", ".join([values] * count)), joined)
            rows = rows[taken:]


def _lock_streams(
    connection: Connection, keys: Collection[StreamKey], now_s: int
) -> dict[StreamKey, Stream]:
    """Workers take turns at a stream, in one order, so each sees all that the others stored."""
    query = select(streams).where(streams.c.logger.in_({logger for logger, _ in keys}))

    def read(lock: bool) -> dict[StreamKey, Stream]:
        locking = query.order_by(streams.c.id).with_for_update(key_share=True)
        rows = connection.execute(locking if lock else query)
        return {(s.logger, s.stream): s for s in itertools.starmap(Stream, rows.all())}

    found = read(lock=False)
    unknown = sorted(key for key in keys if key not in found)
    if not unknown and connection.dialect.name == "sqlite":
        return found  # SQLite has one writer at a time
    blank = (now_s, 0, 0, 0, 0, 0)
    _execute_many(connection, _INSERT_STREAMS, [(*key, *blank) for key in unknown])
    return read(lock=True)


def _sort_out(
    connection: Connection, stream: Stream, new: list[NewRecord]
) -> tuple[dict[int, NewRecord], list[Unusable]]:
    """The records that the store lacks, and those that contradict it."""
    known: dict[int, bytes] = {}
    doubtful = [record.sequence for record in new if record.sequence < stream.end_sequence]
    for start in range(0, len(doubtful), _LOOK_AHEAD):
        query = select(records.c.sequence, records.c.frame).where(
            records.c.stream_id == stream.id,
            records.c.sequence.in_(doubtful[start : start + _LOOK_AHEAD]),
        )
        known |= {row.sequence: row.frame for row in connection.execute(query)}
    fresh, refused = {}, []
    for record in new:
        if record.sequence not in known:
            known[record.sequence] = record.frame
            fresh[record.sequence] = record
        elif known[record.sequence] != record.frame:
            reason = f"differs from the stored record {record.sequence} of stream {stream.stream}"
            refused.append((stream.logger, record.frame, reason))
    return fresh, refused


def _store_gaps(
    connection: Connection, stream: Stream, spans: list[tuple[int, int]], received_s: int
) -> list[tuple[int, int]]:
    mark = stream.next_sequence
    spans = [(max(first, mark), stop) for first, stop in spans if stop > mark]
    common = {"stream_id": stream.id, "received_s": received_s}
    rows = [{"first": first, "stop": stop, **common} for first, stop in spans]
    upsert(connection, gaps, rows, replace=False)
    return spans


def _watermark(connection: Connection, stream: Stream, spans: list[tuple[int, int]]) -> int:
    """The first sequence that is still wanted, once these ordered spans are stored too."""
    mark = stream.next_sequence
    for first, stop in spans:
        if first > mark:
            mark = _past_stored(connection, stream, mark)
            if first > mark:
                return mark
        mark = max(mark, stop)
    return _past_stored(connection, stream, mark)


def _past_stored(connection: Connection, stream: Stream, mark: int) -> int:
    """Move the mark over the records and gaps that came early."""
    while stream.next_sequence < mark < stream.end_sequence:
        before = mark
        ahead = select(records.c.sequence).where(
            records.c.stream_id == stream.id, records.c.sequence.between(mark, mark + _LOOK_AHEAD)
        )
        stored = set(connection.scalars(ahead))
        while mark in stored:
            mark += 1
        covering = select(func.max(gaps.c.stop)).where(
            gaps.c.stream_id == stream.id, gaps.c.stop > mark, gaps.c.first <= mark
        )
        mark = connection.scalar(covering) or mark
        if mark == before:
            break
    return mark
