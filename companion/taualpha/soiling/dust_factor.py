"""A site's dust factor: the true loss over the loss that the rise in reflectance shows.

Light that dust absorbs is not reflected, so a reflectance reading counts it as collected.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import COVERAGE_FACTOR_95, Estimate
from taualpha.iam.uncertainty import student_factor

LEAST_DAYS = 8
BLOCKS = 12
WIDEST_RELATIVE_U = 0.25


@dataclass(frozen=True)
class DustFactorFit:
    factor: Estimate
    days: int
    warnings: tuple[str, ...]


def fit_dust_factor(optical_ratio: pd.Series, true_ratio: pd.Series) -> DustFactorFit:
    """Fit true loss = factor × optical loss + offset, on the days that both sources share.

    optical_ratio: the soiling ratio from reflectance, with no dust factor applied.
    true_ratio: the soiling ratio from a soiled and clean sensor pair, or from heat output.

    The offset takes up an error in either clean level. Noise in the optical loss would flatten a
    least-squares slope, so the neighbouring days' optical loss serves as an instrument. The
    uncertainty comes from leaving out one stretch of days at a time, since errors linger.
    """
    both = pd.concat([_by_day(optical_ratio), _by_day(true_ratio)], axis=1, join="inner").dropna()
    if len(both) < LEAST_DAYS:
        raise InputError(
            f"a dust factor needs {LEAST_DAYS} days with both sources, and there are {len(both)}"
        )
    optical, true = 1 - both.to_numpy().T
    neighbours = np.r_[optical[1], (optical[:-2] + optical[2:]) / 2, optical[-2]]

    def slope(kept: np.ndarray) -> float:
        instrument = neighbours[kept] - neighbours[kept].mean()
        shared = float(instrument @ (optical[kept] - optical[kept].mean()))
        return float(instrument @ true[kept]) / shared if shared > 1e-12 else np.nan

    blocks = min(BLOCKS, len(both))
    block = np.arange(len(both)) * blocks // len(both)
    factor = slope(block >= 0)
    u = np.sqrt(blocks - 1) * np.std([slope(block != left_out) for left_out in range(blocks)])
    u *= student_factor(blocks - 1)
    if not u <= WIDEST_RELATIVE_U * factor:
        raise InputError("the two sources share too little soiling to give a dust factor")
    warnings = []
    if factor + COVERAGE_FACTOR_95 * u < 1:
        warnings.append(
            "A dust factor below 1 means less loss than reflection alone causes. Check that both "
            "sources see the same dirt, and that the clean sensor is kept clean."
        )
    return DustFactorFit(Estimate(factor, u), len(both), tuple(warnings))


def _by_day(ratio: pd.Series) -> pd.Series:
    return ratio.groupby(pd.DatetimeIndex(ratio.index).tz_localize(None).normalize()).mean()
