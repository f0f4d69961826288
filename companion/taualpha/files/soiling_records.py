"""Records for the soiling tracker: a table of values, or a workbook of mirror reflectances."""

import datetime
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.files import source
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.table import Column, Table, column_names, read_table
from taualpha.files.tables.workbook import open_sheets

TIME = Column("time", "time", filled=True)
OPTIONAL_COLUMNS = (
    Column("u", required=False),
    Column("rain_mm", required=False, aliases=("precipitation_mm", "rainfall_mm")),
    Column("cleaned", "flag", required=False, aliases=("washed",)),
    Column("clean_value", required=False),
    Column("step", "flag", required=False),
    Column("soiled", required=False),
    Column("clean", required=False),
    Column("time_as_written", "text", required=False, aliases=("time", "timestamp", "date")),
)
LEAST_SHARE_OF_FULL_SUN = 0.3  # under it, a sensor pair's offsets and cosine errors outweigh dirt
REFLECTANCE_SHEET = "Reflectance_Average"


@dataclass(frozen=True)
class SoilingRecord:
    """One surface's readings and logs, each indexed by time. `place` names it in a message."""

    place: str
    values: pd.Series
    u: pd.Series | None = None
    rain_mm: pd.Series | None = None
    clean_references: pd.Series | None = None
    washes: list[pd.Timestamp] = field(default_factory=list)
    steps: list[pd.Timestamp] = field(default_factory=list)
    mirror: str | None = None
    tilt_deg: float | None = None
    warnings: tuple[str, ...] = ()


def read_records(
    path: Path, options: TableOptions = DETECT, column: str | None = None
) -> list[SoilingRecord]:
    """A table's one record, or a campaign's mirrors. `column` names the values, or one mirror."""
    if options.sheet is None and _has_sheet(path, REFLECTANCE_SHEET):
        return read_campaign(path, options, column)
    return [read_series(path, options, column)]


def read_series(path: Path, options: TableOptions, column: str | None = None) -> SoilingRecord:
    wanted = Column(column or "value", required=False)
    others = [other for other in OPTIONAL_COLUMNS if other.name != wanted.name]
    table = read_table(path, [TIME, wanted, *others], options)
    rows = table.frame
    if wanted.name in rows:
        values = _not_negative(table, wanted.name)
    elif column is None and {"soiled", "clean"} <= set(rows):
        values = _pair_ratio(rows)
    else:
        found = ", ".join(repr(name[:40]) for name in column_names(path, options)[:30])
        cause = f"has no column {wanted.name!r}; its columns are {found}. Choose with --column"
        raise table.error(None, None, cause)
    _refuse_repeats(table, rows["time"][values.notna()])
    times = pd.DatetimeIndex(rows["time"])
    if options.timezone is None and "time_as_written" in rows:
        times = times.tz_convert(_written_zone(rows["time_as_written"]))

    def numbers(name: str) -> pd.Series | None:
        is_there = name in rows and name != wanted.name
        return _not_negative(table, name).set_axis(times) if is_there else None

    def marked(name: str) -> list[pd.Timestamp]:
        return list(times[rows[name].to_numpy()]) if name in rows and name != wanted.name else []

    return SoilingRecord(
        place=table.name,
        values=values.set_axis(times),
        u=numbers("u"),
        rain_mm=numbers("rain_mm"),
        clean_references=numbers("clean_value"),
        washes=marked("cleaned"),
        steps=marked("step"),
        warnings=table.warnings,
    )


def _not_negative(table: Table, name: str) -> pd.Series:
    numbers = table.frame[name]
    negative = numbers[numbers < 0]
    if len(negative):
        cause = f"{negative.iloc[0]:g} is negative; correct it, or leave the cell empty"
        raise table.error(int(negative.index[0]), name, cause)
    return numbers


def _pair_ratio(rows: pd.DataFrame) -> pd.Series:
    bright = rows["clean"] > max(LEAST_SHARE_OF_FULL_SUN * rows["clean"].quantile(0.95), 0.0)
    return (rows["soiled"] / rows["clean"]).where(bright & (rows["soiled"] >= 0))


def _refuse_repeats(table: Table, times: pd.Series) -> None:
    repeats = times[times.duplicated()]
    if len(repeats):
        first = times.index[times == repeats.iloc[0]][0]
        cause = f"the time is a duplicate of line {first}'s; keep one reading for each time"
        raise table.error(int(repeats.index[0]), "time", cause)


def _written_zone(written: pd.Series) -> datetime.tzinfo:
    """The offset that the times carry, so that their dates stay theirs; summer time's, of two."""
    sample = written.iloc[:: max(1, len(written) // 500)]
    parts = sample.str.extract(r":\d\d(?:\.\d+)? ?([+-])([01]\d):?(\d\d)?\s*$").dropna(subset=0)
    minutes = (parts[0] + "1").astype(int) * (
        60 * parts[1].astype(int) + parts[2].fillna("0").astype(int)
    )
    return datetime.timezone(datetime.timedelta(minutes=int(max(minutes, default=0))))


def _has_sheet(path: Path, title: str) -> bool:
    """False too for any other kind of file, whose own reader will say what is wrong with it."""
    start = source.read_bytes(path, source.TABLE_LIMIT_BYTES, len(source.WORKBOOK_MAGIC))
    try:
        return start == source.WORKBOOK_MAGIC and bool(open_sheets(path, title))
    except InputError:
        return False


def read_campaign(
    path: Path, options: TableOptions = DETECT, mirror: str | None = None
) -> list[SoilingRecord]:
    """A workbook laid out as in the mirror-soiling-data package (Picotti et al. 2023).

    Its sheets list the mirrors in different orders, so they are joined by name.
    """
    names = column_names(path, replace(options, sheet=REFLECTANCE_SHEET))[1:]
    if mirror is not None and mirror not in names:
        raise InputError(f"{path}: has no mirror {mirror!r}; --column takes: {', '.join(names)}")
    names = names if mirror is None else [mirror]

    def sheet(title: str, columns: list[str]) -> pd.DataFrame:
        if not _has_sheet(path, title):
            return pd.DataFrame()
        wanted = [Column("time", "time"), *(Column(name, required=False) for name in columns)]
        table = read_table(path, wanted, replace(options, sheet=title))
        return table.frame.dropna(subset="time").set_index("time")

    percent, scatter = sheet(REFLECTANCE_SHEET, names), sheet("Reflectance_Sigma", names)
    tilts, weather = sheet("Tilts", names), sheet("Weather", ["RainIntensity"])
    return [
        SoilingRecord(
            place=f"{path}, mirror {name}",
            values=percent[name] / 100,
            u=scatter[name] / 100 if name in scatter else None,
            rain_mm=_rain_mm(weather["RainIntensity"]) if "RainIntensity" in weather else None,
            mirror=name,
            tilt_deg=float(tilts[name].median()) if name in tilts else None,
        )
        for name in names
    ]


def _rain_mm(mm_per_hour: pd.Series) -> pd.Series | None:
    if len(mm_per_hour) < 2:
        return None
    step_h = np.median(np.diff(mm_per_hour.index.sort_values()) / pd.Timedelta(hours=1))
    return mm_per_hour * float(step_h)
