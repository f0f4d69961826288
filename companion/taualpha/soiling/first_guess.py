"""A rough reading of a record, from running medians, for the sampler to start from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, median_filter

from taualpha.optics.spectrum import Floats
from taualpha.soiling import events as kinds
from taualpha.soiling.model import DUSTINESS, Scales
from taualpha.soiling.timeline import Ints, Timeline

LEAST_NOISE = 1e-4
USUAL_NOISE = 0.003
MAD_TO_SD = 1.4826
JUMP_IN_NOISES = 3.0
OUTLIER_IN_NOISES = 5.0
ENVELOPE_DAYS = 120
WRONG = 2  # the grade of a reading that stands out


@dataclass(frozen=True)
class Guess:
    scales: Scales
    events: Ints
    grades: Ints
    dirt_before: Floats
    jumps: Floats  # of the log value, where it changes most


def first_guess(timeline: Timeline) -> Guess:
    at = np.flatnonzero(timeline.seen)
    values, days = (
        _without_steps(timeline.log_value[at], at.searchsorted(timeline.steps)),
        timeline.days[at],
    )
    noise = _noise(values, timeline.log_u)
    dense = timeline.spacing <= 3 and len(at) >= 20
    gaps = np.diff(days, prepend=0.0)
    rate = max(float(np.median(-np.diff(values) / gaps[1:])), 0.05 * noise)
    # With the steady fall added back, a sawtooth is a staircase, which a running median keeps.
    stairs = values + rate * days
    smooth_stairs = median_filter(stairs, 5, mode="mirror") if dense else stairs
    smooth, jumps = smooth_stairs - rate * days, _jumps(smooth_stairs, 3 if dense else 1)

    reach = max(3, ENVELOPE_DAYS // timeline.spacing)
    dirt = maximum_filter1d(smooth, reach, mode="nearest") - smooth
    events = np.zeros(len(timeline.days), dtype=np.intp)
    large = np.abs(jumps) > np.maximum(JUMP_IN_NOISES * noise, 0.7 * rate * gaps)
    # Starting from full cleanings lets the clean level rise to the record's; it sinks less easily.
    rises = large & (jumps > 0)
    events[at[rises]] = np.where(dirt < 0.5 * jumps + 2 * noise, kinds.FULL, kinds.HALF)[rises]
    events[at[large & (jumps < -0.02)]] = kinds.STORM
    events[0] = kinds.NOTHING
    events[timeline.washed] = kinds.FULL

    grades = np.zeros_like(events)
    grades[at[np.abs(values - smooth) > OUTLIER_IN_NOISES * noise]] = WRONG
    scales = Scales(
        noise=noise,
        linger=0.2 * noise,
        linger_days=7.0,
        dustiness=DUSTINESS[-1],
        rate=rate,
        rate_wander=0.3 * rate,
        rate_days=40.0,
        dust=0.5 * rate,
        shed_per_day=0.001,
        season=0.01,
    )
    before = np.interp(timeline.days, days, np.roll(dirt, 1) + 2 * np.abs(jumps))
    by_moment = np.bincount(at, jumps * large, len(events)).astype(float)
    return Guess(scales, events, grades, before, by_moment)


def _without_steps(values: Floats, steps: Ints) -> Floats:
    """Bring the best readings on either side of each known step level."""
    level = values.copy()
    edges = [0, *np.unique(steps), len(values)]
    for start, step, stop in zip(edges, edges[1:], edges[2:], strict=False):
        before = values[max(start, step - ENVELOPE_DAYS) : step]
        after = values[step : min(stop, step + ENVELOPE_DAYS)]
        level[step:] += np.quantile(before, 0.9) - np.quantile(after, 0.9)
    return level


def _noise(values: Floats, stated: Floats) -> float:
    """From the scatter of differences; the fewer they are, the more the stated one counts."""
    stated = stated[stated > 0]
    expected = float(np.median(stated)) if len(stated) else USUAL_NOISE
    changes = np.diff(values)
    deviations = np.abs(changes - np.median(changes))
    # Coarsely rounded readings mostly repeat, which would make the median deviation zero.
    scatter = max(MAD_TO_SD * np.median(deviations), np.quantile(deviations, 0.8) / 2) / np.sqrt(2)
    trust = (len(changes) - 1) / (len(changes) + 3)
    return float(max(scatter, LEAST_NOISE) ** trust * max(expected, LEAST_NOISE) ** (1 - trust))


def _jumps(values: Floats, side: int) -> Floats:
    """The rise of the mean across each reading, where that is the largest nearby; else zero."""
    means = pd.Series(values).rolling(side).mean()
    rise = (means.shift(1 - side) - means.shift(1)).fillna(0.0).to_numpy()
    largest = np.abs(rise) >= maximum_filter1d(np.abs(rise), 2 * side - 1)
    return np.where(largest, rise, 0.0)
