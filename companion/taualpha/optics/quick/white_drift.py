"""A watch on the white standard: a dirty one reads as a brighter, so dustier, collector."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taualpha.estimate import COVERAGE_FACTOR_95, Estimate
from taualpha.optics.spectrum import Floats

DRIFT_LIMIT = 0.03
_DAY_S = 86_400
_WINDOW_DAYS = 5
_LONE_READING_U = 0.01


@dataclass(frozen=True)
class WhiteDrift:
    """The relative change of white radiance over its plane's irradiance; negative is darker."""

    change: Estimate
    drifting: bool

    @property
    def message(self) -> str:
        if not self.drifting:
            return "The white standard is steady."
        if self.change.value < 0:
            return (
                f"The white standard reads {-100 * self.change.value:.1f} % darker than at first, "
                "so the collector looks dustier than it is. Clean or replace the standard."
            )
        return (
            f"The white standard reads {100 * self.change.value:.1f} % brighter than at first "
            "against the irradiance receptor, which is probably dirty. Clean the receptor."
        )


def white_drift(
    time_s: ArrayLike, white_over_irradiance: ArrayLike, limit: float = DRIFT_LIMIT
) -> WhiteDrift | None:
    """Compare the last days of the ratio with its first. None until there are two days.

    Each day counts by its median, so that clouds and the sun's angle drop out. After the standard
    has been renewed, pass only the readings since then.
    """
    times = np.asarray(time_s, dtype=float)
    ratio = np.asarray(white_over_irradiance, dtype=float)
    known = np.isfinite(times) & np.isfinite(ratio) & (ratio > 0)
    times, ratio = times[known], ratio[known]
    day = times // _DAY_S
    days = np.unique(day)
    if len(days) < 2:
        return None
    window = min(_WINDOW_DAYS, len(days) // 2)
    first, last = ([ratio[day == one] for one in some] for some in (days[:window], days[-window:]))
    return _drift(first, last, limit)


def white_change(earlier: Floats, later: Floats, limit: float = DRIFT_LIMIT) -> WhiteDrift | None:
    """The same check between two visits' ratios. None when either has none."""
    earlier, later = earlier[earlier > 0], later[later > 0]
    return _drift([earlier], [later], limit) if len(earlier) and len(later) else None


def _drift(first_days: list[Floats], last_days: list[Floats], limit: float) -> WhiteDrift:
    (first, u_first), (last, u_last) = _level(first_days), _level(last_days)
    change, u = float(np.expm1(last - first)), float(np.hypot(u_first, u_last))
    drifting = abs(change) > max(limit, COVERAGE_FACTOR_95 * u)
    return WhiteDrift(Estimate(change, u), drifting)


def _level(days: list[Floats]) -> tuple[float, float]:
    values = np.array([np.median(day) for day in days]) if len(days) > 2 else np.concatenate(days)
    values = np.log(values)
    middle = float(np.median(values))
    spread = 1.48 * np.median(np.abs(values - middle)) if len(values) > 2 else _LONE_READING_U
    return middle, float(1.25 * spread / len(values) ** 0.5)
