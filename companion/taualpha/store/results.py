"""What the analysis derives from raw records. All of it can be dropped and built again."""

from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Double,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    bindparam,
    delete,
    select,
    update,
)

from taualpha.store.database import upsert
from taualpha.store.schema import metadata

# How far each stream has been analysed, and under which settings.
cursors = Table(
    "cursors",
    metadata,
    Column("stream_id", Integer, primary_key=True, autoincrement=False),
    Column("next_sequence", BigInteger, nullable=False),
    Column("late", BigInteger, nullable=False),
    Column("collectors", Text, nullable=False),  # JSON: those that the stream has named
    Column("basis", Text, nullable=False),
)

# The first record of each boot with each quality of clock.
anchors = Table(
    "anchors",
    metadata,
    Column("stream_id", Integer, primary_key=True),
    Column("boot", BigInteger, primary_key=True),
    Column("clock", Integer, primary_key=True),
    Column("sequence", BigInteger, nullable=False),
    Column("uptime_s", BigInteger, nullable=False),
    Column("time_s", BigInteger, nullable=False),
)

readings = Table(
    "readings",
    metadata,
    Column("stream_id", Integer, primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("collector", Text, nullable=False),
    Column("time_s", BigInteger, nullable=False),
    Column("view", Text, nullable=False),
    Column("first_nm", Double, nullable=False),
    Column("last_nm", Double, nullable=False),
    Column("instruments", Text, nullable=False),
    Column("calibration", Text, nullable=False),
    Column("theta_deg", Double),
    Column("logged_theta_deg", Double),
    Column("reflectance", Double),
    Column("global_w_m2", Double),
    Column("diffuse_share", Double),
    Column("surroundings_light", Double),
    Column("t_ambient", Double),
    Column("t_cover", Double),
    Column("white_ratio", Double),
    Column("cycle_flags", Integer, nullable=False),  # from this cycle alone
    Column("flags", Integer, nullable=False),  # with those that the whole history adds
    Column("spectrum", LargeBinary),  # 32-bit floats: the wavelengths, then the reflectances
    Index(None, "collector", "time_s"),
)

# Each minutes record's share of an hour's rain, of a sensor pair's light, or of heat data.
sums = Table(
    "sums",
    metadata,
    Column("stream_id", Integer, primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("source", Text, primary_key=True),
    Column("collector", Text, primary_key=True),  # empty where the sensor serves all
    Column("hour_s", BigInteger, primary_key=True),
    Column("total", Double, nullable=False),
    Column("weight", Double, nullable=False),
    Index(None, "source", "collector", "hour_s"),
)

# η0 from a day's heat output. `basis` names the data and settings that gave it.
heat_days = Table(
    "heat_days",
    metadata,
    Column("collector", Text, primary_key=True),
    Column("day_s", BigInteger, primary_key=True),
    Column("basis", Text, nullable=False),
    Column("eta0b", Double),
)

assessments = Table(
    "assessments",
    metadata,
    Column("collector", Text, primary_key=True),
    Column("stale", Boolean, nullable=False),
    Column("basis", Text, nullable=False, default=""),
    Column("summary", Text, nullable=False, default=""),
    Column("detail", Text, nullable=False, default=""),
)

# Presses of a logger's button that are in the wash log already. It outlasts a rebuild, so that a
# wash which somebody has taken out of the log stays out.
logged_presses = Table(
    "logged_presses",
    metadata,
    Column("stream_id", Integer, primary_key=True),
    Column("sequence", BigInteger, primary_key=True),
    Column("time_s", BigInteger, nullable=False),
)

_ANCHORS = select(anchors).where(anchors.c.stream_id == bindparam("stream_id"))


@dataclass(frozen=True)
class Anchor:
    stream_id: int
    boot: int
    clock: int
    sequence: int
    uptime_s: int
    time_s: int


def list_anchors(connection: Connection, stream_id: int) -> list[Anchor]:
    return [Anchor(*row) for row in connection.execute(_ANCHORS, {"stream_id": stream_id})]


def mark_stale(connection: Connection, collectors: Collection[str]) -> None:
    upsert(connection, assessments, [{"collector": name, "stale": True} for name in collectors])


def forget_stream(connection: Connection, stream_id: int, first_sequence: int = 0) -> None:
    """Drop what was derived from a stream's records from `first_sequence` on."""
    for table in (readings, sums):
        which = (table.c.stream_id == stream_id, table.c.sequence >= first_sequence)
        connection.execute(delete(table).where(*which))


def forget_results(connection: Connection) -> None:
    """Make the next analysis start over. Until then, the last assessments stay in view."""
    for table in (cursors, anchors, readings, sums, heat_days):
        connection.execute(delete(table))
    connection.execute(update(assessments).values(stale=True))
