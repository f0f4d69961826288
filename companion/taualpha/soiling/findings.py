"""Cleanings, storms and the site's usual year, as most of the drawn histories have them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taualpha.estimate import COVERAGE_FACTOR_95, Estimate
from taualpha.optics.spectrum import Floats
from taualpha.soiling import events as kinds
from taualpha.soiling.results import Cleaning, Storm
from taualpha.soiling.timeline import Flags, Ints, Timeline

LEAST_RECOVERY = 0.005  # a smaller one is listed only where the readings are this precise:
LEAST_RECOVERY_IN_NOISES = 5.0
LEAST_PROBABILITY = 0.55
FULL_SHARE = 0.9
WET_MM = 0.5


@dataclass(frozen=True)
class Draws:
    """Arrays by history and moment."""

    events: Ints
    ratio: Floats
    ratio_before: Floats  # just before the moment's event
    rate_per_day: Floats

    @property
    def recovery(self) -> Floats:
        return self._rise_where(kinds.is_cleaning(self.events))

    @property
    def storm_loss(self) -> Floats:
        return -self._rise_where(self.events >= kinds.STORM)

    def _rise_where(self, happened: Flags) -> Floats:
        rise = np.where(happened, self.ratio - self.ratio_before, 0.0)
        rise[:, 0] = 0.0  # the first event only sets the starting state
        return rise


def doubt(draws: Floats) -> Floats:
    """The `u` that puts 95 % of the draws, along the first axis, within 1.96 u of their mean."""
    distances = np.abs(draws - draws.mean(axis=0))
    return np.asarray(np.quantile(distances, 0.95, axis=0) / COVERAGE_FACTOR_95)


def summarise(draws: Floats, value: float | None = None) -> Estimate:
    return Estimate(draws.mean() if value is None else value, float(doubt(draws)))


def find_cleanings(timeline: Timeline, draws: Draws, noise: float) -> tuple[Cleaning, ...]:
    least = min(LEAST_RECOVERY, LEAST_RECOVERY_IN_NOISES * noise)
    recovery, found = draws.recovery, []
    for moment, span, agree in _agreed(timeline, recovery, least, timeline.washed):
        rise = recovery[agree, span].sum(axis=1)
        last = span.start + recovery[agree, span].cumsum(axis=1).argmax(axis=1)
        left = max(float(np.mean(1 - draws.ratio[agree, last])), 0.0)
        share = float(np.clip(rise.mean() / max(rise.mean() + left, 1e-12), 0.0, 1.0))
        washed, wet = timeline.washed[moment], (timeline.rain_mm[span] >= WET_MM).any()
        found.append(
            Cleaning(
                date=timeline.times[moment].date(),
                recovery=summarise(rise, max(rise.mean(), 0.0)),
                share_removed=share,
                full=share >= FULL_SHARE,
                cause="wash" if washed else "rain" if wet else "unknown",
                probability=float(agree.mean()),
            )
        )
    return tuple(sorted(found, key=lambda cleaning: cleaning.date))


def find_storms(timeline: Timeline, draws: Draws) -> tuple[Storm, ...]:
    losses, found = draws.storm_loss, []
    logged = np.zeros_like(timeline.washed)
    for moment, span, agree in _agreed(timeline, losses, LEAST_RECOVERY, logged):
        loss = losses[agree, span].sum(axis=1)
        date = timeline.times[moment].date()
        found.append(Storm(date, summarise(loss), float(agree.mean())))
    return tuple(sorted(found, key=lambda storm: storm.date))


def _agreed(
    timeline: Timeline, sizes: Floats, least: float, logged: Flags
) -> Iterator[tuple[int, slice, Flags]]:
    """Events that most histories place within a reading of one moment, and the logged ones.

    Yields the moment, the moments around it, and which histories have the event.
    """
    for moment in np.flatnonzero(logged[1:]) + 1:
        yield int(moment), slice(moment, moment + 1), np.ones(len(sizes), dtype=bool)
    happens = (sizes >= least) & ~logged
    support = (happens * np.sqrt(np.abs(sizes))).mean(axis=0)
    seen = np.flatnonzero(timeline.seen)
    for moment in np.argsort(-support, kind="stable")[: np.count_nonzero(support)]:
        following = seen.searchsorted(moment)
        start = seen[following - 2] + 1 if following >= 2 else 0
        stop = seen[min(following + 1, len(seen) - 1)] + 1
        reach = timeline.spacing + 1
        span = slice(max(start, moment - reach), max(min(stop, moment + reach + 1), moment + 1))
        agree = np.asarray(happens[:, span].any(axis=1))
        if happens[:, moment].any() and agree.mean() >= LEAST_PROBABILITY:
            yield int(moment), span, agree
            # Each history gives up one event only, so that a run of rainy days stays a run.
            taken = span.start + (sizes[:, span] * happens[:, span]).argmax(axis=1)
            happens[np.arange(len(sizes)), taken] = False


def usual_year(timeline: Timeline, draws: Draws) -> pd.DataFrame:
    """By month, what the weather adds and removes. A month seen little leans on the whole year."""
    cleaned = kinds.is_cleaning(draws.events) & ~timeline.washed
    if not timeline.washed[1:].any():
        # With no log, a full cleaning on a day not known to be wet is taken for a wash.
        full = draws.recovery >= FULL_SHARE * (1 - draws.ratio_before)
        cleaned &= ~(full | (draws.events == kinds.FULL)) | (timeline.rain_mm >= WET_MM)
    cleaned[:, 0] = False
    rinses = cleaned.mean(axis=0)
    removed = (cleaned * (1 - kinds.KEPT[draws.events])).mean(axis=0)
    month = timeline.times.month.to_numpy() - 1

    def per_day(amounts: Floats, borrowed_days: float, smoothing: float) -> Floats:
        def by_month(values: Floats) -> Floats:
            own = np.bincount(month, values, minlength=12)
            return np.asarray(own + smoothing * (np.roll(own, 1) + np.roll(own, -1)))

        overall = amounts.sum() / timeline.days[-1]
        days = by_month(timeline.gap_days)
        return np.asarray((by_month(amounts) + borrowed_days * overall) / (days + borrowed_days))

    deposit = draws.rate_per_day.mean(axis=0) * timeline.gap_days
    rinses_per_day = per_day(rinses, 20, 0.5)
    return pd.DataFrame(
        {
            "rate_per_day": np.maximum(per_day(deposit, 10, 0.25), 0.0),
            "storm_loss_per_day": np.maximum(per_day(draws.storm_loss.mean(axis=0), 200, 0.5), 0.0),
            "rinses_per_day": np.minimum(rinses_per_day, 1.0),
            "rinse_share": per_day(removed, 20, 0.5) / np.maximum(rinses_per_day, 1e-12),
        },
        index=pd.RangeIndex(1, 13, name="month"),
    )
