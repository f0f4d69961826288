"""Weighted least squares over a chain of states, in time proportional to its length.

Each moment has `WIDTH` states. An equation ties the states of one moment to those of the moment
before, and to a few coefficients that hold for the whole record. So the normal matrix is a narrow
band with a border, and its Cholesky factor does the work of a Kalman smoother.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from taualpha.optics.spectrum import Floats

WIDTH = 3
Terms = Mapping[int, Floats | float]  # factors by state; `state - WIDTH` is the moment before's


@dataclass(frozen=True)
class Equations:
    """For each moment: Σ factor · state + design · coefficients = target ± 1/√weight."""

    terms: Terms
    weight: Floats
    target: Floats | float = 0.0
    design: Floats | None = None  # coefficients by moments

    def misfit(self, states: Floats, coefficients: Floats) -> Floats:
        fixed = 0.0 if self.design is None else coefficients @ self.design
        return self.target - fixed - combine(self.terms, states)


def column(state: int, size: int) -> slice:
    """One state of every moment. The chain starts with a spare moment for the first to lean on."""
    return slice(WIDTH + state, size + min(state, 0), WIDTH)


def combine(terms: Terms, states: Floats) -> Floats:
    parts = [factor * states[column(state, len(states))] for state, factor in terms.items()]
    return sum(parts[1:], parts[0])


def factorise(groups: Sequence[Equations]) -> Floats:
    """The lower Cholesky factor of the states' normal matrix, in LAPACK's band storage."""
    size = WIDTH * (len(groups[0].weight) + 1)
    band = np.zeros((WIDTH + 1, size), order="F")
    band[0, :WIDTH] = 1.0
    for group in groups:
        for first, factor in group.terms.items():
            weighted = factor * group.weight
            for second, other in group.terms.items():
                if second >= first:
                    band[second - first, column(first, size)] += weighted * other
    lower, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
    if failed:
        raise np.linalg.LinAlgError("the states are not determined")
    return np.asarray(lower)


def spread(group: Equations, by_moment: Floats, into: Floats) -> None:
    """Add a group's weighted part of a right-hand side, whose last axis runs over the states."""
    for state, factor in group.terms.items():
        into[..., column(state, into.shape[-1])] += factor * group.weight * by_moment


def substitute(lower: Floats, sides: Floats, backward: bool = False) -> Floats:
    """Solve with the factor, or with its transpose, for each row of `sides`."""
    solved, _ = lapack.dtbtrs(lower, sides.T, uplo="L", trans="T" if backward else "N")
    return np.asarray(solved).T


class Posterior:
    """The joint normal distribution of states and coefficients that the equations imply."""

    def __init__(self, groups: Sequence[Equations], prior_mean: Floats, prior_sd: Floats) -> None:
        self.lower = factorise(groups)
        count = len(prior_mean)
        sides = np.zeros((count + 1, self.lower.shape[1]))
        normal, right = np.diag(prior_sd**-2.0), prior_mean / prior_sd**2
        for group in groups:
            target = np.broadcast_to(group.target, group.weight.shape)
            spread(group, target, sides[count])
            if group.design is not None:
                spread(group, group.design, sides[:count])
                weighted = group.design * group.weight
                normal += weighted @ group.design.T
                right += weighted @ target
        whitened = substitute(self.lower, sides)
        self._border, self._data = whitened[:count], whitened[count]
        self.precision = normal - self._border @ self._border.T  # of the coefficients alone
        self._root = np.linalg.inv(np.linalg.cholesky(self.precision)).T
        self.variances = (self._root**2).sum(axis=1)
        self.coefficients = self._root @ (self._root.T @ (right - self._border @ self._data))

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
        """Random coefficients; the states' mean and a draw given them; the states' overall mean."""
        drawn = self.coefficients + self._root @ rng.standard_normal(len(self.coefficients))
        given = self._data - drawn @ self._border
        overall = self._data - self.coefficients @ self._border
        sides = np.array([given, given + rng.standard_normal(len(given)), overall])
        mean_given, states, mean = substitute(self.lower, sides, backward=True)
        return drawn, mean_given, states, mean


class Covariance:
    """The states' covariances inside the band, given the coefficients.

    Takahashi's recurrence for them is itself a banded triangular system, which LAPACK solves.
    """

    def __init__(self, lower: Floats) -> None:
        size, rows = lower.shape[1], WIDTH + 1
        reach = WIDTH * WIDTH
        system = np.zeros((size, rows, reach + 1))
        ratios = lower[1:] / lower[0]
        for lag in range(rows):
            for step in range(1, rows):
                offset = min(step, lag) * rows + abs(step - lag) - lag
                system[: size - max(step, lag), lag, offset] = ratios[step - 1, : -max(step, lag)]
        sides = np.zeros((size, rows))
        sides[:, 0] = lower[0] ** -2.0
        packed = system.reshape(-1, reach + 1).T
        solved, _ = lapack.dtbtrs(packed, sides.reshape(-1, 1), uplo="L", trans="T", diag="U")
        self._by_lag: Floats = np.asarray(solved).reshape(size, rows).T

    def between(self, first: Terms, second: Terms) -> Floats:
        size = self._by_lag.shape[1]
        parts = [
            factor * other * self._by_lag[abs(a - b), column(min(a, b), size)]
            for a, factor in first.items()
            for b, other in second.items()
        ]
        return sum(parts[1:], parts[0])


def evidence_gain(
    old: Sequence[Equations],
    new: Sequence[Equations],
    old_lower: Floats,
    mean: Floats,
    coefficients: Floats,
) -> Floats:
    """The rise of the log evidence from `old` equations to `new`, moment by moment.

    `mean` is the states' mean under the old ones. The effect of a change dies away after it, so
    changes that lie far apart can each be judged by the sum over their own stretch.
    """
    lower = factorise(new)
    pull = np.zeros((1, len(mean)))
    gain = np.zeros(len(old[0].weight))
    for before, after in zip(old, new, strict=True):
        if before is not after:
            for group, sign in ((before, -1.0), (after, 1.0)):
                misfit = group.misfit(mean, coefficients)
                spread(group, sign * misfit, pull[0])
                gain += sign * 0.5 * (np.log(group.weight) - group.weight * misfit**2)
    by_state = 0.5 * substitute(lower, pull)[0] ** 2 - np.log(lower[0] / old_lower[0])
    gain[0] += by_state[:WIDTH].sum()
    return np.asarray(gain + by_state[WIDTH:].reshape(-1, WIDTH) @ np.ones(WIDTH))
