"""A column of time stamps."""

import datetime
import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from taualpha.files.cells.clocks import find_zone, split_time
from taualpha.files.cells.dates import parse_dates
from taualpha.files.cells.numbers import CellError, is_missing, quote

Stamps = NDArray[np.datetime64]

_BARE_NUMBER = re.compile(r"\s*(?:\d{5}|\d{9,10}|\d{13})(?:[.,]\d+)?\s*")
_SPREADSHEET_EPOCH_DAYS = 25569  # from 30 December 1899 to 1 January 1970
_SERIAL_DAYS = (20_000, 80_000)  # the years 1954 to 2119
_YEARS = (np.datetime64("1900"), np.datetime64("2200"))


def parse_times(
    cells: pa.ChunkedArray, order: str | None, zone: datetime.tzinfo
) -> tuple[pd.DatetimeIndex, list[str]]:
    """The times in `zone`, which is also that of stamps that name none, and any warnings."""
    stamps, is_utc = _parse_iso(cells) or _parse_any(cells.to_pylist(), order)
    if (odd := np.flatnonzero((stamps < _YEARS[0]) | (stamps > _YEARS[1]))).size:
        raise CellError(int(odd[0]), f"{quote(cells[odd[0]].as_py())} is not a plausible date")
    warnings: list[str] = []
    if not is_utc.all():
        local = pd.DatetimeIndex(np.where(is_utc, np.datetime64("NaT"), stamps))
        placed = _localise(local, zone, warnings).tz_convert(None).to_numpy()
        stamps = np.where(is_utc, stamps, placed)
    return pd.DatetimeIndex(stamps).tz_localize("UTC").tz_convert(zone), warnings


def _parse_iso(cells: pa.ChunkedArray) -> tuple[Stamps, NDArray[np.bool_]] | None:
    for zone in (None, "UTC"):
        try:
            cells[:1].cast(pa.timestamp("us", zone))  # failing on every row is slow
            stamps = cells.cast(pa.timestamp("us", zone)).to_numpy()
        except pa.ArrowInvalid:
            continue
        return stamps, np.full(len(stamps), zone is not None)
    return None


def _parse_any(cells: Sequence[str], order: str | None) -> tuple[Stamps, NDArray[np.bool_]]:
    seconds = np.full(len(cells), np.nan)
    is_utc = np.zeros(len(cells), dtype=bool)
    rows_of: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        try:
            if _BARE_NUMBER.fullmatch(cell):
                seconds[index], is_utc[index] = _from_number(cell)
            elif not is_missing(cell):
                date, since_midnight, zone = split_time(cell)
                seconds[index], is_utc[index] = since_midnight - _offset_s(zone), bool(zone)
                rows_of.setdefault(date, []).append(index)
        except ValueError as error:
            raise CellError(index, str(error)) from None
    groups = list(rows_of.values())
    if "" in rows_of:
        raise CellError(rows_of[""][0], f"{quote(cells[rows_of[''][0]])} has no date")
    try:
        dates = parse_dates(list(rows_of), order) if rows_of else []
    except CellError as error:
        raise CellError(groups[error.index][0], str(error)) from None
    for rows, day in zip(groups, dates, strict=True):
        seconds[rows] += (day - datetime.date(1970, 1, 1)).days * 86400
    return np.round(seconds * 1e6).astype("datetime64[us]"), is_utc


def _from_number(cell: str) -> tuple[float, bool]:
    """A spreadsheet's serial date, which is local, or Unix seconds or milliseconds."""
    number = float(cell.replace(",", "."))
    if _SERIAL_DAYS[0] <= number <= _SERIAL_DAYS[1]:
        return round((number - _SPREADSHEET_EPOCH_DAYS) * 86400), False
    if number < 1e8:
        raise ValueError(f"{quote(cell)} is not a date")
    return (number / 1000 if number > 1e11 else number), True


@functools.lru_cache(maxsize=64)
def _offset_s(name: str) -> float:
    if not name:
        return 0.0
    zone = find_zone(name)
    offset = zone.utcoffset(None) if zone else None
    if offset is None:
        raise ValueError(
            f"the time zone {name!r} is unknown or ambiguous; write an offset such as +01:00, "
            "or take it out and use --timezone"
        )
    return offset.total_seconds()


def _localise(
    local: pd.DatetimeIndex, zone: datetime.tzinfo, warnings: list[str]
) -> pd.DatetimeIndex:
    standard = np.zeros(len(local), dtype=bool)
    placed = local.tz_localize(zone, ambiguous=standard, nonexistent="NaT")
    if (skipped := np.flatnonzero(np.logical_and(placed.isna(), local.notna()))).size:
        raise CellError(
            int(skipped[0]),
            f"{local[skipped[0]]} does not exist in {zone}, where the clocks went forward; if "
            "this clock ignores summer time, give its offset, as in --timezone +01:00",
        )
    step = -1 if local.is_monotonic_decreasing or local[0] > local[-1] else 1
    try:
        return local[::step].tz_localize(zone, ambiguous="infer")[::step]
    except ValueError:
        warnings.append(
            f"Times in the hour that {zone} repeats in autumn were taken as standard time."
        )
        return placed
