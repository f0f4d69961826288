"""Dew, frost, snow, rain and fog inside the glass, which all look like heavy dust.

Dust does not leave by itself. So a reading is taken for water when it is brighter than the cover
was both before and after, or brighter than before while the cover is cold enough to be wet.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from taualpha.optics.quick.clean import CleanState
from taualpha.optics.quick.mixture import SCATTER_SLOPE, slant
from taualpha.optics.quick.readings import Readings
from taualpha.optics.spectrum import Floats
from taualpha_core.flags import DEW, FOGGED, FROST, RAIN, SNOW

WEATHER_FLAGS = RAIN | SNOW | FROST | FOGGED | DEW
_PASSING_RISE = 0.012  # of reflectance at normal incidence
_SNOW_RISE = 0.25
_USUAL_SCATTER = 0.08
_SNOW_BELOW_C = 5.0
_LEVEL_WITHIN_DEG = 50.0
_MEMORY = "36h"
_NIGHT_COOLING_K = 3.0  # a cover under a clear sky is this much colder than the air
_DRY_MARGIN_K = 1.0
_MORNING_S = 2 * 3600  # the sun dries the outside within this time; the inside takes longer
_NIGHT_S = 8 * 3600


@dataclass(frozen=True)
class Weather:
    """What is known at each reading; None or NaN where nothing is.

    `humidity` is relative, 0 to 1. `rain_mm` fell in the half hour before the reading.
    """

    t_ambient: ArrayLike | None = None
    t_cover: ArrayLike | None = None
    humidity: ArrayLike | None = None
    rain_mm: ArrayLike | None = None


def dew_point_c(t_ambient: ArrayLike, humidity: ArrayLike) -> Floats:
    """Magnus's formula, with Sonntag's (1990) constants for water."""
    t = np.asarray(t_ambient, dtype=float)
    g = np.log(np.clip(humidity, 0.01, 1)) + 17.62 * t / (243.12 + t)
    return np.asarray(243.12 * g / (17.62 - g))


def weather_flags(
    readings: Readings,
    time_s: ArrayLike | None = None,
    weather: Weather | None = None,
    clean: CleanState | None = None,
) -> NDArray[np.int64]:
    """Flags for each reading, to pass to `Readings.flagged`.

    Without times, only snow, rain and a cover measured below the dew point can be told. The latest
    readings have nothing after them yet, so their flags can change when more arrive.
    """
    weather = weather or Weather()
    air, cover, humidity, rain = (
        np.broadcast_to(np.asarray(np.nan if v is None else v, dtype=float), len(readings))
        for v in (weather.t_ambient, weather.t_cover, weather.humidity, weather.rain_mm)
    )
    surface = np.where(np.isnan(cover), air - _NIGHT_COOLING_K, cover)
    dew_point = dew_point_c(air, humidity)
    excess = clean.excess(readings) if clean else _at_normal(readings)
    usual = clean.scattered(readings.theta_deg.clip(0, 85)) if clean else _USUAL_SCATTER
    snow = (readings.scattered - usual > _SNOW_RISE) & (
        ~(air > _SNOW_BELOW_C) if clean else air <= _SNOW_BELOW_C
    )
    course = _course(excess, readings.accepted & ~snow, readings.theta_deg, time_s)
    cold = (surface <= 0) | (surface <= dew_point + _DRY_MARGIN_K)
    water = (cover <= dew_point) | course.passing | (course.risen & ~course.stayed & cold)
    dry_outside = (surface > dew_point + _NIGHT_COOLING_K) | ~(course.morning | cold)
    kinds = [rain > 0, snow, water & (surface <= 0), water & dry_outside, water]
    return np.select(kinds, [RAIN, SNOW, FROST, FOGGED, DEW], 0).astype(np.int64)


def _at_normal(readings: Readings) -> Floats:
    return readings.scattered / (1 + SCATTER_SLOPE * slant(np.clip(readings.theta_deg, 0, 85)))


@dataclass(frozen=True)
class _Course:
    risen: NDArray[np.bool_]  # brighter than the cover was before
    stayed: NDArray[np.bool_]  # no brighter than it was hours later
    passing: NDArray[np.bool_]
    morning: NDArray[np.bool_]


def _course(
    excess: Floats, trusted: NDArray[np.bool_], theta_deg: Floats, time_s: ArrayLike | None
) -> _Course:
    never = np.zeros(len(excess), dtype=bool)
    times = np.full(len(excess), np.nan) if time_s is None else np.asarray(time_s, dtype=float)
    if not len(times) or np.isnan(times).any():
        return _Course(never, never, never, never)
    order = np.argsort(times, kind="stable")
    back = np.argsort(order)
    times, theta_deg = times[order], np.where(trusted, theta_deg, np.nan)[order]
    starts = np.diff(times, prepend=-np.inf) > _NIGHT_S
    # At a slant, dust hides as much glint as it adds, which would pass for a cleaner cover.
    lowest_deg = pd.Series(theta_deg).groupby(starts.cumsum()).transform("min").to_numpy()
    level = np.where(
        theta_deg <= np.maximum(_LEVEL_WITHIN_DEG, lowest_deg + 5), excess[order], np.nan
    )
    before = _low_level(times, level)[back]
    after = _low_level(-times[::-1], level[::-1])[::-1][back]
    threshold = _PASSING_RISE + 0.25 * np.abs(np.nan_to_num(np.fmin(before, after)))
    risen, fell = excess > before + threshold, excess > after + threshold
    morning = (times - np.maximum.accumulate(np.where(starts, times, -np.inf)))[back] < _MORNING_S
    # On the first day there is no "before", and a fall could be a wash: only a morning counts.
    first_morning = morning & (times[back] - times[0] < _MORNING_S)
    stayed = ~fell & (times[-1] - times[back] > _MORNING_S) & ~np.isnan(after)
    return _Course(risen, stayed, fell & (risen | first_morning), morning)


def _low_level(time_s: Floats, level: Floats) -> Floats:
    """The lower quartile of the readings in the day and a half before each one."""
    series = pd.Series(level, index=pd.to_timedelta(time_s - time_s[0], unit="s"))
    return series.rolling(_MEMORY, closed="left", min_periods=2).quantile(0.25).to_numpy()
