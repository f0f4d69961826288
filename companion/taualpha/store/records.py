"""Raw records as the loggers sent them, and how far each stream is complete. Reading only."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    bindparam,
    func,
    select,
)

from taualpha.store.schema import metadata

streams = Table(
    "streams",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("logger", Text, nullable=False),
    Column("stream", BigInteger, nullable=False),
    Column("next_sequence", BigInteger, nullable=False),
    Column("end_sequence", BigInteger, nullable=False),
    Column("stored", BigInteger, nullable=False),
    Column("late", BigInteger, nullable=False),
    Column("first_heard_s", BigInteger, nullable=False),
    Column("last_heard_s", BigInteger, nullable=False),
    UniqueConstraint("logger", "stream"),
)

records = Table(
    "records",
    metadata,
    Column("stream_id", Integer, ForeignKey("streams.id"), primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("kind", SmallInteger, nullable=False),
    Column("time_s", BigInteger, nullable=False),
    Column("received_s", BigInteger, nullable=False),
    Column("frame", LargeBinary, nullable=False),
    Index(None, "stream_id", "kind", "time_s"),
)

# Sequences from `first` up to but not including `stop`, which will not come.
gaps = Table(
    "gaps",
    metadata,
    Column("stream_id", Integer, ForeignKey("streams.id"), primary_key=True),
    Column("first", BigInteger, primary_key=True),
    Column("stop", BigInteger, primary_key=True),
    Column("received_s", BigInteger, nullable=False),
    Index(None, "stream_id", "stop"),
)


# Asked for each logger of a fleet, and building a query takes longer than running it.
_STREAMS = select(streams).order_by(streams.c.id)
_STREAMS_OF_LOGGER = _STREAMS.where(streams.c.logger == bindparam("logger"))
_OF_STREAM = select(records).where(records.c.stream_id == bindparam("stream_id"))
_ONE_RECORD = _OF_STREAM.where(records.c.sequence == bindparam("sequence"))
# Adding zero to a column keeps the planner from the index that holds it.
_TAIL = 500
_LATEST_IN_TAIL = (
    _OF_STREAM.where(records.c.sequence >= bindparam("first"))
    .where(records.c.kind + 0 == bindparam("kind"))
    .order_by(records.c.sequence.desc())
    .limit(bindparam("count"))
)
_LATEST_OF_KIND = (
    _OF_STREAM.where(records.c.kind == bindparam("kind"))
    .order_by((records.c.sequence + 0).desc())
    .limit(bindparam("count"))
)


@dataclass(frozen=True)
class Stream:
    """One journal of one logger."""

    id: int  # the store's own number for it
    logger: str
    stream: int  # the number in its frames
    next_sequence: int  # the watermark: all below is stored or lost, and has been acknowledged
    end_sequence: int  # one past the highest sequence heard of
    stored: int
    late: int  # records that came after all, when the watermark had already passed them
    first_heard_s: int
    last_heard_s: int


@dataclass(frozen=True)
class StoredRecord:
    stream_id: int
    sequence: int
    kind: int
    time_s: int  # as the logger's clock had it
    received_s: int
    frame: bytes


def list_streams(connection: Connection, logger: str | None = None) -> list[Stream]:
    """The streams of one logger or of all, oldest first."""
    query = _STREAMS if logger is None else _STREAMS_OF_LOGGER
    return [Stream(*row) for row in connection.execute(query, {"logger": logger}).all()]


def last_heard(connection: Connection) -> dict[str, int]:
    """When each logger's latest record arrived, by the companion's clock."""
    query = select(streams.c.logger, func.max(streams.c.last_heard_s)).group_by(streams.c.logger)
    return {logger: heard_s for logger, heard_s in connection.execute(query)}  # noqa: C416


def count_records(connection: Connection, logger: str | None = None) -> int:
    return sum(stream.stored for stream in list_streams(connection, logger))


def read_stream(
    connection: Connection,
    stream_id: int,
    first: int = 0,
    stop: int | None = None,
    *,
    kinds: Collection[int] | None = None,
    limit: int | None = None,
) -> list[StoredRecord]:
    """A stream's records in order, from sequence `first` up to but not including `stop`."""
    query = select(records).where(records.c.stream_id == stream_id, records.c.sequence >= first)
    if stop is not None:
        query = query.where(records.c.sequence < stop)
    if kinds is not None:
        # Adding zero keeps the planner on the primary key, which is already in order.
        query = query.where((records.c.kind + 0).in_(kinds))
    rows = connection.execute(query.order_by(records.c.sequence).limit(limit))
    return [StoredRecord(*row) for row in rows]


def get_record(connection: Connection, stream_id: int, sequence: int) -> StoredRecord | None:
    row = connection.execute(_ONE_RECORD, {"stream_id": stream_id, "sequence": sequence}).first()
    return None if row is None else StoredRecord(*row)


def find_records(
    connection: Connection,
    logger: str,
    kind: int,
    start_s: int | None = None,
    end_s: int | None = None,
) -> Iterator[StoredRecord]:
    """A logger's records of one kind in [start_s, end_s), stream by stream in order of time."""
    query = select(records).where(records.c.kind == kind)
    if start_s is not None:
        query = query.where(records.c.time_s >= start_s)
    if end_s is not None:
        query = query.where(records.c.time_s < end_s)
    query = query.order_by(records.c.time_s, records.c.sequence).execution_options(yield_per=2000)
    for stream in list_streams(connection, logger):
        for row in connection.execute(query.where(records.c.stream_id == stream.id)):
            yield StoredRecord(*row)


def latest_records(
    connection: Connection, logger: str, kind: int, count: int = 1
) -> list[StoredRecord]:
    """A logger's last records of one kind, newest first, whatever its clock said."""
    found: list[StoredRecord] = []
    newest_first = sorted(
        list_streams(connection, logger), key=lambda s: (s.last_heard_s, s.id), reverse=True
    )
    for stream in newest_first:
        if len(found) < count:
            found += _latest_in_stream(connection, stream, kind, count - len(found))
    return found


def _latest_in_stream(
    connection: Connection, stream: Stream, kind: int, count: int
) -> list[StoredRecord]:
    """A common kind is at the stream's end, and a rare one is quickly had from its index."""
    own = {"stream_id": stream.id, "kind": kind, "count": count}
    rows = connection.execute(_LATEST_IN_TAIL, own | {"first": stream.end_sequence - _TAIL}).all()
    if len(rows) < count and stream.end_sequence > _TAIL:
        rows = connection.execute(_LATEST_OF_KIND, own).all()
    return [StoredRecord(*row) for row in rows]
