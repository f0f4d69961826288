"""Histories that could lie behind a record, drawn by Markov chain Monte Carlo.

Given the events, all else is normal and is solved exactly. Each sweep then lets events appear,
vanish, change kind and move, with dirt, rate and lingering error integrated out. Changes that lie
far apart barely affect each other, so one sweep makes many, and costs one pass over the record.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import log_ndtr

from taualpha.optics.spectrum import Floats
from taualpha.soiling import events as kinds
from taualpha.soiling.banded import (
    WIDTH,
    Covariance,
    Equations,
    Posterior,
    combine,
    evidence_gain,
)
from taualpha.soiling.first_guess import LEAST_NOISE, first_guess
from taualpha.soiling.model import (
    DIRT,
    DUSTINESS,
    DUSTINESS_SHARES,
    MEAN_RATE,
    RATE,
    SEASON,
    SEASON_SHAPE,
    Model,
    Scales,
)
from taualpha.soiling.timeline import Flags, Ints

SEED = 0  # the same record always gives the same result
SETTLING_SWEEPS = 15  # events are placed before the lingering error may compete with them
WARM_UP_SWEEPS = 60
KEPT_SWEEPS = 140
GRADE_PRIOR_COUNTS = np.array([100.0, 0.7, 0.5, 0.05])
# Log-normal priors: median, and standard deviation of the logarithm.
DURATION_PRIORS = {
    "linger_days": (7.0, 1.0),
    "rate_days": (40.0, 0.7),
    "shed_per_day": (0.001, 2.0),
}


@dataclass(frozen=True)
class History:
    """One draw. `mean_` fields are means given the draw's events, which average with less noise."""

    events: Ints
    outliers: Flags
    scales: Scales
    coefficients: Floats
    mean_coefficients: Floats
    dirt: Floats
    mean_dirt: Floats
    dirt_before: Floats
    deposit: Floats  # the rate, less what is shed
    mean_deposit: Floats


@dataclass(frozen=True)
class _Fit:
    """The exact solution for one set of events and scales, given drawn coefficients."""

    readings: Equations
    lingering: Equations
    rates: Equations
    dirt: Equations
    references: list[Equations]
    additions: tuple[Floats, Floats]
    lower: Floats
    covariance: Covariance
    coefficients: Floats
    mean: Floats
    mean_rate: tuple[float, float]  # its own mean and variance

    @property
    def groups(self) -> list[Equations]:
        return [self.readings, self.lingering, self.rates, self.dirt, *self.references]

    def left_over(self, group: Equations) -> tuple[Floats, Floats]:
        """Each equation's misfit, and the share of its variance that the fit does not take up."""
        freedom = 1 - group.weight * self.covariance.between(group.terms, group.terms)
        return group.misfit(self.mean, self.coefficients), np.maximum(freedom, 1e-9)

    def gain(self, old: Equations, new: Equations) -> Floats:
        changed = [new if group is old else group for group in self.groups]
        return evidence_gain(self.groups, changed, self.lower, self.mean, self.coefficients)


def draw_histories(
    model: Model, warm_up: int = WARM_UP_SWEEPS, kept: int = KEPT_SWEEPS
) -> list[History]:
    chain = _Chain(model)
    for sweep in range(warm_up):
        chain.sweep(sweep)
    return [chain.sweep(warm_up + sweep) for sweep in range(kept)]


def _swapped(moments: Ints, sources: Ints, targets: Ints) -> Ints:
    order = moments.copy()
    order[sources], order[targets] = targets, sources
    return order


class _Chain:
    def __init__(self, model: Model) -> None:
        guess = first_guess(model.timeline)
        self.model = model
        self.rng = np.random.default_rng(SEED)
        self.scales, self.events, self.grades = guess.scales, guess.events, guess.grades
        self.dirt_before = guess.dirt_before
        self.expected_noise = guess.scales.noise
        self.odds = kinds.Odds(model.timeline)
        self.apart = 6 + 2 * model.timeline.spacing  # moments between changes of one sweep
        self.moments = np.arange(model.size)

    def sweep(self, number: int) -> History:
        fit, history = self._solve()
        settling = number < SETTLING_SWEEPS
        log_odds = self.odds.draw(self.events, self.rng)
        moved = self._move_events(fit, log_odds)
        if number > 1:
            moved = self._change_events(fit, log_odds, moved, best_first=settling)
        scales = self._draw_sizes(fit)
        if settling:
            scales = replace(scales, linger=self.scales.linger)
        else:
            scales = replace(
                scales, dustiness=self._draw_dustiness(fit), **self._draw_duration(fit, number)
            )
        self.grades = self._draw_grades(fit)
        self.dirt_before = combine(self.model.dirt_before_event(self.scales), fit.mean)
        self.events, self.scales = moved, scales
        return history

    def _solve(self) -> tuple[_Fit, History]:
        model, scales = self.model, self.scales
        additions = model.additions(scales, self.dirt_before)
        readings, references = model.readings(scales, self.grades), model.references(scales)
        lingering, rates = model.lingering(scales), model.rates(scales)
        dirt = model.dirt(scales, self.events, additions)
        posterior = Posterior([readings, lingering, rates, dirt, *references], *model.prior(scales))
        coefficients, mean_given, drawn, mean = posterior.draw(self.rng)
        lower = posterior.lower
        fit = _Fit(
            readings, lingering, rates, dirt, references, additions,
            lower, Covariance(lower), coefficients, mean_given,
            (posterior.coefficients[MEAN_RATE], posterior.variances[MEAN_RATE]),
        )  # fmt: skip
        states, means = drawn[WIDTH:].reshape(-1, WIDTH).T, mean[WIDTH:].reshape(-1, WIDTH).T
        return fit, History(
            events=self.events,
            outliers=self.grades > 1,
            scales=scales,
            coefficients=coefficients,
            mean_coefficients=posterior.coefficients,
            dirt=states[DIRT],
            mean_dirt=means[DIRT],
            dirt_before=combine(model.dirt_before_event(scales), drawn),
            deposit=states[RATE] - scales.shed_per_day * states[DIRT],
            mean_deposit=means[RATE] - scales.shed_per_day * means[DIRT],
        )

    def _move_events(self, fit: _Fit, log_odds: Floats) -> Ints:
        """In each stretch, offer one event another day nearby (a Metropolis step)."""
        rng, events, length = self.rng, self.events, 3 * self.apart
        stretch, place = np.divmod(self.moments + rng.integers(length), length)
        movable = (place < 2 * self.apart) & (self.moments > 0)
        sources = rng.permutation(np.flatnonzero(movable & (events > 0)))
        sources = sources[np.unique(stretch[sources], return_index=True)[1]]
        strides = rng.geometric(1 / (1 + 0.5 * self.model.timeline.spacing), len(sources))
        targets = np.clip(sources + strides * rng.choice([-1, 1], len(sources)), 0, len(events) - 1)
        allowed = movable[targets] & (stretch[targets] == stretch[sources])
        sources, targets = sources[allowed], targets[allowed]
        hurdles = -rng.exponential(size=len(sources))
        # A bad offer's misfit spills into the next stretch, so those that pass are judged again.
        for _ in range(2):
            if len(sources):
                gain = self._gain_of_order(fit, log_odds, _swapped(self.moments, sources, targets))
                passed = np.bincount(stretch, gain)[stretch[sources]] > hurdles
                sources, targets, hurdles = sources[passed], targets[passed], hurdles[passed]
                if passed.all():
                    break
        return events[_swapped(self.moments, sources, targets)]

    def _gain_of_order(self, fit: _Fit, log_odds: Floats, order: Ints) -> Floats:
        # A cleaning's spread goes with the dirt that it meets, which moves along with it.
        offered = self.events[order]
        additions = self.model.additions(self.scales, self.dirt_before[order])
        gain = fit.gain(fit.dirt, self.model.dirt(self.scales, offered, additions))
        return gain + log_odds[offered, self.moments] - log_odds[self.events, self.moments]

    def _change_events(self, fit: _Fit, log_odds: Floats, moved: Ints, best_first: bool) -> Ints:
        """Draw each moment's event given all others, and keep changes that lie well apart."""
        log_odds = log_odds + self._event_evidence(fit)
        drawn = kinds.choose(log_odds, self.rng)
        rank = 1 + self.rng.random(len(drawn))
        if best_first:
            rank += np.maximum(
                log_odds[drawn, self.moments] - log_odds[self.events, self.moments], 0
            )
        rank = np.where(moved != self.events, np.inf, rank * (drawn != self.events))
        first = (rank == maximum_filter1d(rank, 2 * self.apart + 1)) & (moved == self.events)
        return np.where(first, drawn, moved)

    def _event_evidence(self, fit: _Fit) -> Floats:
        """The log likelihood of each kind at each moment, with the moment's own equation undone."""
        before, own = self.model.dirt_before_event(self.scales), fit.dirt
        misfit, freedom = fit.left_over(own)
        shared = fit.covariance.between(before, own.terms)
        before_mean = combine(before, fit.mean) - shared * own.weight * misfit / freedom
        before_variance = fit.covariance.between(before, before) + shared**2 * own.weight / freedom
        more_kept = kinds.KEPT[:, None] - kinds.KEPT[self.events]
        added, variance = fit.additions
        surprise = own.target - misfit / freedom - added - more_kept * before_mean
        doubt = (1 / freedom - 1) / own.weight
        doubt = doubt + more_kept * (more_kept * before_variance - 2 * shared / freedom)
        variance = variance + np.maximum(doubt, 0.0)
        return np.asarray(-0.5 * (np.log(variance) + surprise**2 / variance))

    def _draw_grades(self, fit: _Fit) -> Ints:
        """Judge each reading against what all the others say of its moment."""
        seen = self.model.seen
        misfit, freedom = (part[seen] for part in fit.left_over(fit.readings))
        doubt = np.maximum(1 / freedom - 1, 0.0) / fit.readings.weight[seen]
        variance = self.model.reading_variances(self.scales)[:, seen] + doubt
        counts = GRADE_PRIOR_COUNTS + np.bincount(self.grades[seen], minlength=len(variance))
        evidence = -0.5 * (np.log(variance) + (misfit / freedom) ** 2 / variance)
        grades = np.zeros_like(self.grades)
        grades[seen] = kinds.choose(np.log(counts)[:, None] + evidence, self.rng)
        return grades

    def _draw_sizes(self, fit: _Fit) -> Scales:
        """Each size from its equations' misfit over their degrees of freedom, as MacKay has it."""
        old = self.scales

        def size(group: Equations, where: Flags, now: float, usual: float, worth: float) -> float:
            misfit, freedom = fit.left_over(group)
            squares = now**2 * float((group.weight * misfit**2) @ where)
            chi_square = self.rng.chisquare(worth + freedom @ where)
            return float(np.sqrt((worth * usual**2 + squares) / chi_square))

        everywhere = np.ones(self.model.size, dtype=bool)
        good = self.model.seen & (self.grades == 0)
        quiet = (self.events == kinds.NOTHING) & (self.moments > 0)
        noise = max(size(fit.readings, good, old.noise, self.expected_noise, 4), LEAST_NOISE)
        rate = max(0.5 * (old.rate + abs(fit.coefficients[MEAN_RATE])), 0.002 * noise)
        linger = size(fit.lingering, everywhere, old.linger, 0.25 * noise, 3)
        wander = size(fit.rates, everywhere, old.rate_wander, 0.3 * rate, 5)
        dust = size(fit.dirt, quiet, old.dust, 0.5 * rate, 5)
        waves = fit.coefficients[SEASON] / SEASON_SHAPE
        season_squares = 4 * self.model.usual_season**2 + waves @ waves
        return replace(
            old,
            noise=noise,
            rate=rate,
            linger=linger,
            # Dirt that does not build up cannot swing either; such swings are lingering error.
            rate_wander=min(wander, rate),
            dust=max(min(dust, 2.5 * rate), 0.1 * rate, 0.01 * noise),
            season=float(np.sqrt(season_squares / self.rng.chisquare(8))),
        )

    def _draw_dustiness(self, fit: _Fit) -> float:
        """A clean site is a case of its own, so that noise alone is not read as slight soiling."""
        mean, variance = fit.mean_rate
        precision = max(1 / variance - self.scales.dustiness**-2, 0.0) + DUSTINESS**-2
        z = mean / variance / np.sqrt(precision)
        evidence = z**2 / 2 + log_ndtr(z) - np.log(DUSTINESS * np.sqrt(precision))
        log_odds = np.log(DUSTINESS_SHARES) + evidence
        return float(DUSTINESS[kinds.choose(log_odds[:, None], self.rng)[0]])

    def _draw_duration(self, fit: _Fit, number: int) -> dict[str, float]:
        """A Metropolis step for one of the time constants, each in its turn."""
        name = list(DURATION_PRIORS)[number % len(DURATION_PRIORS)]
        median, spread = DURATION_PRIORS[name]
        now = getattr(self.scales, name)
        offered = now * float(np.exp(0.5 * spread * self.rng.standard_normal()))
        scales = replace(self.scales, **{name: offered})
        if name == "linger_days":
            gain = fit.gain(fit.lingering, self.model.lingering(scales))
        elif name == "rate_days":
            gain = fit.gain(fit.rates, self.model.rates(scales))
        else:
            gain = fit.gain(fit.dirt, self.model.dirt(scales, self.events, fit.additions))
        prior = (np.log(now / median) ** 2 - np.log(offered / median) ** 2) / (2 * spread**2)
        return {name: offered} if gain.sum() + prior > -self.rng.exponential() else {}
