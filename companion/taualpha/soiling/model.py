"""The model of a record, as linear equations once its events and scales are given.

    ln value = level - ageing · years + season + known steps - dirt + lingering error + noise
    dirt     = kept · (dirt before, less what the wind sheds, + rate · days) + added
    rate     = mean rate + its own season + a wander

The lingering error and the rate's wander fade exponentially (Ornstein-Uhlenbeck processes).
"""

from dataclasses import dataclass

import numpy as np

from taualpha.optics.spectrum import Floats
from taualpha.soiling import events as kinds
from taualpha.soiling.banded import WIDTH, Equations, Terms
from taualpha.soiling.timeline import YEAR_DAYS, Ints, Timeline

LINGER, DIRT, RATE = range(WIDTH)
LEVEL, AGEING, MEAN_RATE = range(3)
RATE_SEASON = slice(3, 5)
SEASON = slice(5, 9)
STEPS = slice(9, None)

# A year, as mean and standard deviation. The narrow one serves a record that cannot tell.
ANY_AGEING = (0.005, 0.03)
USUAL_AGEING = (0.005, 0.003)
# A site is clean or dusty: the prior size of its daily rate, and the weight of each. The dusty
# prior is wide so that it shrinks no rate, which would favour "clean" unless that weighed little.
DUSTINESS = np.array([1e-5, 2e-2])
DUSTINESS_SHARES = np.array([0.008, 0.992])
USUAL_SEASON = 0.008
SEASON_SHAPE = np.array([1.0, 1.0, 0.4, 0.4])  # the half-yearly wave is the smaller
RATE_SEASON_SHARE = 0.35
DAYS_OF_DIRT_AT_START = 20.0
# A reading is good, poor, wrong or absurd: its variance is a multiple of the usual, plus some.
GRADE_FACTOR = np.array([1.0, 9.0, 36.0, 36.0])
GRADE_VARIANCE = np.array([0.0, 0.0, 0.08, 1.0]) ** 2


@dataclass(frozen=True)
class Scales:
    """How large each random part is, and how long it lasts."""

    noise: float
    linger: float
    linger_days: float
    dustiness: float
    rate: float
    rate_wander: float
    rate_days: float
    dust: float  # the scatter of one day's deposit
    shed_per_day: float  # the share of the dirt that leaves by itself, so that it levels off
    season: float


class Model:
    def __init__(
        self,
        timeline: Timeline,
        ageing: tuple[float, float] = ANY_AGEING,
        usual_season: float = USUAL_SEASON,
    ) -> None:
        self.usual_season = usual_season
        self._ageing = ageing
        self.timeline = timeline
        self.seen = timeline.seen
        self.size = len(timeline.days)
        self._target = np.nan_to_num(timeline.log_value)
        self._noise_shape = _noise_shape(timeline)
        self._is_first = np.arange(self.size) == 0

        years = timeline.days / YEAR_DAYS
        waves = [wave(2 * np.pi * n * years) for n in (1, 2) for wave in (np.sin, np.cos)]
        self.design = np.zeros((STEPS.start + len(timeline.steps), self.size))
        self.design[LEVEL], self.design[AGEING], self.design[SEASON] = 1.0, -years, waves
        self.design[STEPS] = np.arange(self.size) >= timeline.steps[:, None]
        self.rate_design = np.zeros_like(self.design)
        self.rate_design[MEAN_RATE], self.rate_design[RATE_SEASON] = 1.0, waves[:2]

    def prior(self, scales: Scales) -> tuple[Floats, Floats]:
        """The coefficients' means and standard deviations before the record is seen."""
        mean, sd = np.zeros(len(self.design)), np.full(len(self.design), 10.0)
        mean[AGEING], sd[AGEING] = self._ageing
        sd[MEAN_RATE] = scales.dustiness
        sd[RATE_SEASON] = RATE_SEASON_SHARE * scales.rate
        sd[SEASON] = scales.season * SEASON_SHAPE
        return mean, sd

    def reading_variances(self, scales: Scales) -> Floats:
        """By grade and moment."""
        usual = scales.noise**2 * self._noise_shape
        return np.asarray(GRADE_FACTOR[:, None] * usual + GRADE_VARIANCE[:, None])

    def readings(self, scales: Scales, grades: Ints) -> Equations:
        variance = GRADE_FACTOR[grades] * scales.noise**2 * self._noise_shape
        weight = self.seen / (variance + GRADE_VARIANCE[grades])
        return Equations({LINGER: 1.0, DIRT: -1.0}, weight, self._target, self.design)

    def references(self, scales: Scales) -> list[Equations]:
        """A clean reference shares everything with the readings but the dirt."""
        known = np.isfinite(self.timeline.log_reference)
        target = np.nan_to_num(self.timeline.log_reference)
        group = Equations({LINGER: 1.0}, known / scales.noise**2, target, self.design)
        return [group] if known.any() else []

    def lingering(self, scales: Scales) -> Equations:
        memory = self._memory(scales.linger_days)
        weight = 1 / (scales.linger**2 * (1 - memory**2))
        return Equations({LINGER: 1.0, LINGER - WIDTH: -memory}, weight)

    def rates(self, scales: Scales) -> Equations:
        memory = self._memory(scales.rate_days)
        design = memory * np.roll(self.rate_design, 1, axis=1) - self.rate_design
        weight = 1 / (scales.rate_wander**2 * (1 - memory**2))
        return Equations({RATE: 1.0, RATE - WIDTH: -memory}, weight, design=design)

    def dirt_before_event(self, scales: Scales) -> Terms:
        gap_days = self.timeline.gap_days
        stays = np.where(self._is_first, 0.0, np.exp(-scales.shed_per_day * gap_days))
        return {DIRT - WIDTH: stays, RATE - WIDTH: gap_days}

    def additions(self, scales: Scales, dirt_before: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of what each kind of event adds, by kind and moment."""
        daily = scales.dust**2 * np.maximum(self.timeline.gap_days, 0.05)
        variance = np.multiply.outer(kinds.KEPT_SPREAD**2, dirt_before**2) + daily
        variance += kinds.ADDED_SPREAD[:, None] ** 2
        mean = np.repeat(kinds.ADDED[:, None], self.size, axis=1)
        # A wash leaves the dust that settles between it and the reading.
        mean += np.multiply.outer(1 - kinds.KEPT, scales.rate * self.timeline.since_wash_days)
        mean[kinds.NOTHING, 0] = DAYS_OF_DIRT_AT_START * scales.rate
        variance[kinds.NOTHING, 0] += (0.6 * mean[kinds.NOTHING, 0]) ** 2
        return mean, variance

    def dirt(self, scales: Scales, events: Ints, additions: tuple[Floats, Floats]) -> Equations:
        mean, variance = (table[events, np.arange(self.size)] for table in additions)
        kept = kinds.KEPT[events]
        before = {state: -kept * factor for state, factor in self.dirt_before_event(scales).items()}
        return Equations({DIRT: 1.0, **before}, 1 / variance, mean)

    def _memory(self, days: float) -> Floats:
        fading = np.exp(-np.maximum(self.timeline.gap_days, 0.01) / days)
        return np.where(self._is_first, 0.0, fading)


def _noise_shape(timeline: Timeline) -> Floats:
    """Stated uncertainties weigh the readings; the record itself says how large the noise is."""
    stated = timeline.log_u[timeline.log_u > 0]
    if not len(stated):
        return np.ones(len(timeline.days))
    return 0.5 + 0.5 * np.nan_to_num(timeline.log_u / np.median(stated), nan=1.0) ** 2
