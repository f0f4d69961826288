"""Readings, rain and logs, checked and laid on one row of moments."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from taualpha.errors import InputError
from taualpha.optics.spectrum import Floats

Ints = NDArray[np.intp]
Flags = NDArray[np.bool_]
Times = Iterable[datetime.date | pd.Timestamp | str]

DAY = pd.Timedelta(days=1)
YEAR_DAYS = 365.25
LONGEST_YEARS = 60
MOST_STEPS = 60
MARGIN = 31 * DAY
# A campaign this short and this sparse keeps each reading; other records get one value a day.
CAMPAIGN_DAYS = 45
CAMPAIGN_READINGS_A_DAY = 8


@dataclass(frozen=True)
class Timeline:
    """One moment a day, or one a reading in a short campaign. NaN stands for "not known"."""

    times: pd.DatetimeIndex
    days: Floats  # since the first moment
    gap_days: Floats  # since the moment before; 0 for the first
    log_value: Floats  # of the reading over `scale`
    log_u: Floats
    log_reference: Floats
    rain_mm: Floats  # since the moment before
    washed: Flags  # since the moment before
    since_wash_days: Floats  # from that wash to the moment's reading; 0 unless both have an hour
    steps: Ints  # the first moment after each known step
    scale: float
    warnings: tuple[str, ...]

    @property
    def seen(self) -> Flags:
        return np.isfinite(self.log_value)

    @property
    def spacing(self) -> int:
        """The usual number of moments from one reading to the next."""
        return int(np.median(np.diff(np.flatnonzero(self.seen))))


def build_timeline(
    values: pd.Series,
    u: pd.Series | None = None,
    rain_mm: pd.Series | None = None,
    washes: Times = (),
    clean_references: pd.Series | None = None,
    steps: Times = (),
) -> Timeline:
    zone = getattr(values.index, "tz", None)
    readings, warnings = _usable_readings(values)
    references = _checked(clean_references, zone, "clean reference")
    references = references[references > 0]
    read_at = pd.DatetimeIndex(readings.index)
    washed_at = _wall_clock(washes, zone)
    unread = _unread_ends(read_at, _wall_clock(values.index, zone), washed_at)
    also_at = unread.union(pd.DatetimeIndex(references.index))
    stated_u = _checked(u, zone, "uncertainty")
    if by_day := not _is_campaign(read_at, also_at):
        readings, stated_u = (_parted(each, read_at, washed_at) for each in (readings, stated_u))
        read_at = pd.DatetimeIndex(readings.index)
    times = _moments(read_at, also_at, by_day)
    scale = float(readings.median())

    def on_moments(series: pd.Series) -> Floats:
        index = pd.DatetimeIndex(series.index)
        merged = series.groupby(index.normalize() if by_day else index).median()
        return merged.reindex(times).to_numpy(float)

    # When each moment's readings were taken; a bare date, or no reading, stands for the whole day.
    taken = pd.Series(read_at, read_at.normalize() if by_day else read_at)
    taken = taken[taken != read_at.normalize()] if by_day else taken
    closes = (
        pd.Series(times + DAY - pd.Timedelta(seconds=1), times) if by_day else times.to_series()
    )
    closes.update(taken.groupby(level=0).median())
    ends = pd.DatetimeIndex(closes)

    days = ((times - times[0]) / DAY).to_numpy(float)
    value = on_moments(readings)
    seen = np.flatnonzero(np.isfinite(value))
    step_at = ends.searchsorted(_wall_clock(steps, zone))
    step_at = step_at[(step_at > seen[0]) & (step_at <= seen[-1])]
    step_at = step_at[np.unique(seen.searchsorted(step_at), return_index=True)[1]]
    if len(step_at) > MOST_STEPS:
        raise InputError(
            f"{len(step_at)} steps are marked, and {MOST_STEPS} is the most; mark only the first "
            "reading after each change of sensor"
        )
    return Timeline(
        times=times,
        days=days,
        gap_days=np.diff(days, prepend=0.0),
        log_value=np.log(value / scale),
        log_u=on_moments(stated_u) / value,
        log_reference=np.log(on_moments(references) / scale),
        rain_mm=_rain_by_moment(rain_mm, zone, times, ends),
        washed=np.isin(np.arange(len(times)), _place(washed_at, times, ends)),
        since_wash_days=np.isfinite(value) * _since_wash_days(washed_at, read_at, times, ends),
        steps=step_at,
        scale=scale,
        warnings=tuple(warnings),
    )


def _usable_readings(values: pd.Series) -> tuple[pd.Series, list[str]]:
    if values.dropna().empty:
        raise InputError("there are no readings")
    readings = _checked(values, getattr(values.index, "tz", None), "value")
    repeated = values.dropna().index.duplicated()
    if repeated.any():
        raise InputError(f"the time {values.dropna().index[repeated][0]} has more than one reading")
    zeros = int((readings == 0).sum())
    readings = readings[readings > 0]
    if len(readings) < 2:
        raise InputError("a trend needs at least two readings above zero")
    if readings.nunique() == 1:
        raise InputError(
            f"the value is constant at {readings.iloc[0]:g}, so it shows no soiling; "
            "check for a stuck sensor or the wrong column"
        )
    return readings, [f"Readings of zero were taken as missing: {zeros}."] if zeros else []


def _checked(series: pd.Series | None, zone: datetime.tzinfo | None, name: str) -> pd.Series:
    """The known numbers of a series, in order of wall-clock time."""
    if series is None or series.empty:
        return pd.Series([], pd.DatetimeIndex([], dtype="datetime64[us]"), dtype=float)
    if pd.api.types.is_numeric_dtype(series.index):
        raise InputError(f"each {name} needs a time as its index")
    try:
        numbers = series.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"each {name} must be a number: {error}") from error
    numbers = numbers.set_axis(_wall_clock(series.index, zone)).dropna().sort_index()
    wrong = numbers[(numbers < 0) | np.isinf(numbers)]
    if len(wrong):
        cause = "negative" if wrong.iloc[0] < 0 else "infinite"
        raise InputError(f"the {name} at {wrong.index[0]} is {cause} ({wrong.iloc[0]:g})")
    return numbers


def _wall_clock(times: Times, zone: datetime.tzinfo | None) -> pd.DatetimeIndex:
    if not isinstance(times, pd.DatetimeIndex):
        try:
            stamps = [pd.Timestamp(time) for time in times]
        except (TypeError, ValueError) as error:
            raise InputError(f"a time cannot be read: {error}") from error
        times = pd.DatetimeIndex(
            [t.tz_convert(zone).tz_localize(None) if t.tzinfo else t for t in stamps]
        )
    if times.hasnans:
        raise InputError("a time is missing")
    return (times.tz_convert(zone).tz_localize(None) if times.tz else times).as_unit("us")


def _unread_ends(
    read_at: pd.DatetimeIndex, listed_at: pd.DatetimeIndex, washed_at: pd.DatetimeIndex
) -> pd.DatetimeIndex:
    """Times outside the readings that still belong to the record.

    These are empty rows and washes shortly before or after, and every later wash: without it, a
    surface that was just washed would still be called dirty.
    """
    first, last = read_at[0], read_at[-1]
    outside = listed_at.union(washed_at)
    outside = outside[(outside < first) | (outside > last)]
    near = outside[(outside >= first - MARGIN) & (outside <= last + MARGIN)]
    later = washed_at[washed_at > last]
    if len(later) and later.max().date() == last.date() and last != last.normalize():
        later = pd.DatetimeIndex([last.normalize() + DAY])  # the last day's ratio is its reading's
    return near[:1].union(near[-1:]).union(later)


def _is_campaign(read_at: pd.DatetimeIndex, also_at: pd.DatetimeIndex) -> bool:
    every, days_read = read_at.union(also_at), read_at.normalize().nunique()
    return every[-1].toordinal() - every[0].toordinal() < CAMPAIGN_DAYS and (
        days_read < len(read_at) <= CAMPAIGN_READINGS_A_DAY * days_read
    )


def _parted(series: pd.Series, read_at: pd.DatetimeIndex, washed_at: pd.DatetimeIndex) -> pd.Series:
    """A day has one value. So where a wash parts its readings, the earlier count for its eve."""
    at = pd.DatetimeIndex(series.index)
    earlier = np.zeros(len(at), dtype=bool)
    for wash in washed_at:
        midnight = wash.normalize()
        if read_at.searchsorted(wash) < read_at.searchsorted(midnight + DAY):
            earlier[at.searchsorted(midnight, "right") : at.searchsorted(wash)] = True
    return series.set_axis(at.where(~earlier, at - DAY)).sort_index()


def _moments(
    read_at: pd.DatetimeIndex, also_at: pd.DatetimeIndex, by_day: bool
) -> pd.DatetimeIndex:
    every = read_at.union(also_at).unique()
    if every[-1].year - every[0].year > LONGEST_YEARS:
        raise InputError(
            f"the times run from {every[0].date()} to {every[-1].date()}; check for a wrong date"
        )
    dates = pd.date_range(every[0].normalize(), every[-1].normalize(), unit="us")
    if not by_day:
        return every.union(dates.difference(every.normalize()) + DAY / 2)
    if read_at.normalize().nunique() < 2:
        raise InputError("all readings are from one day; a soiling rate needs a longer record")
    return dates


def _place(at: pd.DatetimeIndex, times: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> Ints:
    """The first moment that each time precedes; past the last for one outside the record."""
    return np.where(at >= times[0].normalize() - DAY / 2, ends.searchsorted(at), len(times))


def _since_wash_days(
    washed_at: pd.DatetimeIndex,
    read_at: pd.DatetimeIndex,
    times: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
) -> Floats:
    waits_days = np.zeros(len(times))
    if read_at.is_normalized:
        return waits_days
    timed = washed_at[washed_at != washed_at.normalize()].sort_values()
    for time, moment in zip(timed, _place(timed, times, ends), strict=True):
        if moment < len(times):
            waits_days[moment] = (ends[moment] - time) / DAY
    return waits_days


def _rain_by_moment(
    rain_mm: pd.Series | None,
    zone: datetime.tzinfo | None,
    times: pd.DatetimeIndex,
    ends: pd.DatetimeIndex,
) -> Floats:
    rain = _checked(rain_mm, zone, "rain")
    totals = rain.groupby(_place(pd.DatetimeIndex(rain.index), times, ends)).sum()
    return totals.reindex(range(len(times))).to_numpy(float)
