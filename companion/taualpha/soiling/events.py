"""What can happen to the dirt from one moment to the next, and how likely each thing is."""

import numpy as np

from taualpha.optics.spectrum import Floats
from taualpha.soiling.timeline import YEAR_DAYS, Flags, Ints, Timeline

# Each event keeps a share of the dirt, give or take a spread, and adds some, give or take a spread.
# Dirt is -ln(soiling ratio).
KEPT, KEPT_SPREAD, ADDED, ADDED_SPREAD = np.array(
    [
        (1.0, 0.0, 0.0, 0.0),  # nothing
        (0.78, 0.10, 0.0, 0.0),  # light cleaning
        (0.50, 0.12, 0.0, 0.0),  # half cleaning
        (0.24, 0.11, 0.0, 0.0),  # strong cleaning
        (0.0, 0.02, 0.0, 0.0),  # full cleaning
        (1.0, 0.0, 0.035, 0.014),  # dust storm
        (1.0, 0.0, 0.08, 0.03),  # heavy storm
        (1.0, 0.0, 0.3, 0.25),  # mud or snow
    ]
).T
NOTHING, LIGHT, HALF, _STRONG, FULL, STORM = range(6)
KINDS = len(KEPT)
PARTIAL = slice(LIGHT, FULL)

# A moment's occasion sets its odds. Each occasion's odds are learnt from the record.
UNKNOWN, DRY, DAY_AFTER, WASH, START, FIRST_RAIN = range(6)
RAIN_EDGES_MM = np.array([0.05, 1.0, 2.0, 4.0, 8.0, 16.0])
RAIN_FOR_63_PERCENT_MM = 6.0
WET_SEASON_SD = 0.7
ALIKE_COUNTS = np.array([10.0, 10.0, 8.0])
_STORM_COUNTS = [0.1, 0.07, 0.015]


def _prior_counts() -> Floats:
    """Imagined past events, by occasion and kind, that the record's own soon outweigh."""
    rows = [
        [100.0, 0.25, 0.25, 0.25, 0.6, *_STORM_COUNTS],
        [300.0, 0.2, 0.2, 0.2, 0.7, *_STORM_COUNTS],
        [20.0, 0.2, 0.2, 0.2, 0.3, 0.02, 0.01, 0.002],
        [0.5, 0.2, 0.5, 2.0, 100.0, 0.001, 0.001, 0.001],
        [1.0, 1e-9, 1e-9, 1e-9, 1.0, 0.3, 0.2, 0.05],
    ]
    for rain_mm in 1.5 * RAIN_EDGES_MM:
        removed = 0.95 * -np.expm1(-rain_mm / RAIN_FOR_63_PERCENT_MM)
        near = np.exp(-0.5 * ((1 - KEPT[:STORM] - removed) / (0.1 + 0.2 * removed)) ** 2) + 0.03
        rows.append([*(4 * near / near.sum()), 0.02, 0.01, 0.002])
    return np.array(rows)


PRIOR_COUNTS = _prior_counts()


def is_cleaning(events: Ints) -> Flags:
    return (events > NOTHING) & (events < STORM)


def occasions(timeline: Timeline) -> Ints:
    rain_class = RAIN_EDGES_MM.searchsorted(np.nan_to_num(timeline.rain_mm), side="right")
    occasion = np.where(np.isnan(timeline.rain_mm), UNKNOWN, DRY)
    # Rain or a wash late in the day first shows in the next day's reading.
    occasion[1:][((rain_class > 1) | timeline.washed)[:-1]] = DAY_AFTER
    wet = (rain_class > 1) | ((rain_class == 1) & (occasion != DAY_AFTER))
    occasion[wet] = FIRST_RAIN + rain_class[wet] - 1
    occasion[0] = START
    occasion[timeline.washed] = WASH
    return occasion


class Odds:
    """The odds of each kind of event at each moment, learnt from the events drawn so far."""

    def __init__(self, timeline: Timeline) -> None:
        self._occasion = occasions(timeline)
        self._unknown = self._occasion == UNKNOWN
        by_chance = self._occasion <= DRY
        self._log_days = by_chance * np.log(np.maximum(timeline.gap_days, 1e-6))
        phase = 2 * np.pi * timeline.days[self._unknown] / YEAR_DAYS
        self._waves = np.array([np.sin(phase), np.cos(phase)])
        self._wet_season = np.zeros(2)

    def draw(self, events: Ints, rng: np.random.Generator) -> Floats:
        """Log odds by kind and moment."""
        counts = np.bincount(self._occasion * KINDS + events, minlength=PRIOR_COUNTS.size)
        counts = counts.reshape(PRIOR_COUNTS.shape)
        shape = PRIOR_COUNTS + counts
        # A draw for a kind not yet seen is mostly near zero, which would keep it unseen for long.
        weights = np.where(shape > 1, rng.gamma(shape), shape)
        # Showers come in all sizes. Many alike would be full cleanings under a wrong clean level.
        mix = rng.dirichlet(ALIKE_COUNTS + counts[UNKNOWN, PARTIAL])
        weights[UNKNOWN, PARTIAL] = weights[UNKNOWN, PARTIAL].sum() * mix
        log_odds: Floats = np.log(weights).T[:, self._occasion]
        log_odds[1:] += self._log_days
        if self._unknown.any():
            log_odds[PARTIAL, self._unknown] += self._draw_wet_season(events[self._unknown], rng)
        if self._occasion[0] == WASH:
            log_odds[:FULL, 0] = -np.inf
        return log_odds

    def _draw_wet_season(self, events: Ints, rng: np.random.Generator) -> Floats:
        """Where no gauge tells, a yearly wave in the log odds of a shower: a Poisson regression."""
        showers = self._waves[:, (events > NOTHING) & (events < FULL)]
        chance = np.exp(self._wet_season @ self._waves)
        chance /= chance.sum()
        centre = self._waves @ chance
        centred = self._waves - centre[:, None]
        precision = showers.shape[1] * (centred * chance) @ centred.T + np.eye(2) / WET_SEASON_SD**2
        pull = (showers - centre[:, None]).sum(axis=1) - self._wet_season / WET_SEASON_SD**2
        pull += np.linalg.cholesky(precision) @ rng.standard_normal(2)
        self._wet_season += np.clip(np.linalg.solve(precision, pull), -0.5, 0.5)
        wave = self._wet_season @ self._waves
        return np.asarray(wave - np.log(np.exp(wave).mean()))


def choose(log_odds: Floats, rng: np.random.Generator) -> Ints:
    """Draw one row for each column."""
    running = np.exp(log_odds - log_odds.max(axis=0)).cumsum(axis=0)
    return np.asarray((running < rng.random(running.shape[1]) * running[-1]).sum(axis=0))
