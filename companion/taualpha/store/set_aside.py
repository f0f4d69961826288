"""Bytes that could not be used, kept with the reason so that they block nothing."""

import hashlib
from dataclasses import dataclass

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Index,
    LargeBinary,
    Table,
    Text,
    UniqueConstraint,
    delete,
    select,
)

from taualpha.store.database import upsert
from taualpha.store.schema import RowId, metadata

# A babbling logger must not fill the disk.
KEPT_PER_LOGGER = 1000
KEPT_BYTES = 16 * 1024

set_aside = Table(
    "set_aside",
    metadata,
    Column("id", RowId, primary_key=True),
    Column("logger", Text, nullable=False),
    Column("received_s", BigInteger, nullable=False),
    Column("reason", Text, nullable=False),
    Column("size", BigInteger, nullable=False),
    Column("data", LargeBinary, nullable=False),
    Column("digest", LargeBinary, nullable=False),
    UniqueConstraint("logger", "digest"),
    Index(None, "logger", "id"),
)


@dataclass(frozen=True)
class SetAside:
    logger: str
    received_s: int
    reason: str
    size: int
    data: bytes  # the first KEPT_BYTES of it


def put_aside(
    connection: Connection, logger: str, data: bytes, reason: str, received_s: int
) -> None:
    """Keep these bytes once, however often they come, among the logger's latest."""
    row = {
        "logger": logger,
        "received_s": received_s,
        "reason": reason,
        "size": len(data),
        "data": data[:KEPT_BYTES],
        "digest": hashlib.sha256(data).digest(),
    }
    upsert(connection, set_aside, [row], key=("logger", "digest"), replace=False)
    own = set_aside.c.logger == logger
    newest_first = select(set_aside.c.id).where(own).order_by(set_aside.c.id.desc())
    too_old = newest_first.offset(KEPT_PER_LOGGER).limit(1).scalar_subquery()
    connection.execute(delete(set_aside).where(own, set_aside.c.id <= too_old))


def list_set_aside(connection: Connection, logger: str, limit: int = 50) -> list[SetAside]:
    """Newest first."""
    query = select(*set_aside.c["logger", "received_s", "reason", "size", "data"])
    query = query.where(set_aside.c.logger == logger).order_by(set_aside.c.id.desc()).limit(limit)
    return [SetAside(*row) for row in connection.execute(query)]
