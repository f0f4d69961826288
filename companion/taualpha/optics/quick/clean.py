"""Dust and damage: readings against a clean state, at equal angles.

Each reading's rise in reflectance is brought to normal incidence by the way in which dust shows at
its angle. That depends on how much light the grains send back, which is learnt from the readings.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.cover import Cover
from taualpha.optics.quick.dust import DustResponse, damage_shape, dust_response
from taualpha.optics.quick.mixture import slant
from taualpha.optics.quick.readings import CHANGING_SOURCES, REFERENCE, Readings
from taualpha.optics.quick.setup import Setup
from taualpha.optics.spectrum import Floats

REACH_DEG = 5.0  # how far beyond the clean state's angles a reading can still be compared
DUST_UNSEEN = (
    "at these angles dust hides as much glint as it adds; measure with the sun nearer the normal"
)
_CURVE_PRIOR = np.array([0.05, 0.03, 0.0])  # D = c0 + c1 x + c2 x², for a baseline of few angles
_CURVE_PRIOR_U = np.array([1.0, 0.05, 0.01])
_BACKWARD = 0.25  # of the light that mineral dust intercepts, the share that it sends back
_BACKWARD_U = 0.06
_LEAST_BACKWARD_U = 0.015  # the model of dust is itself a simple one
_BACKWARDS = np.linspace(0.1, 0.45, 71)
_SHAPE_U = 0.03
_LEAST_VISIBILITY = 0.3  # of the rise at the normal; at less, even the sign of the loss is in doubt
_PRIOR_READINGS = 2  # the weight of the expected scatter beside the scatter found
_REFERENCE_REPEATS = 0.5  # the part of the reference's uncertainty that differs between days


@dataclass(frozen=True, eq=False)
class CleanState:
    """The clean collector's diffuse reflectance as a smooth curve of the angle."""

    setup: Setup
    theta_range_deg: tuple[float, float]
    count: int
    tau_alpha_n: float
    coefficients: Floats
    covariance: Floats
    shifts: Mapping[str, Floats]

    def scattered(self, theta_deg: ArrayLike) -> Floats:
        return _powers(theta_deg) @ self.coefficients

    def reaches(self, theta_deg: Floats) -> NDArray[np.bool_]:
        first, last = self.theta_range_deg
        return (theta_deg >= first - REACH_DEG) & (theta_deg <= last + REACH_DEG)

    def excess(self, readings: Readings) -> Floats:
        """Each reading's rise in reflectance, roughly brought to normal incidence."""
        theta_deg = np.clip(readings.theta_deg, 0, 85)
        rise = readings.scattered - self.scattered(theta_deg)
        return rise / (1 + slant(theta_deg) * (self.setup.view == "directional"))


@dataclass(frozen=True)
class Soiling:
    """τα over the clean τα at normal incidence.

    `at_least` marks a loss with no dust factor, which misses the light that dust absorbs.
    `reflectance_loss` is that loss without the factor: the rise in reflectance over the clean τα.
    `lasting_loss` reads the same rise as a faded absorber's, for a collector that was just washed.
    """

    ratio: Estimate
    reflectance_loss: Estimate
    lasting_loss: Estimate
    at_least: bool
    count: int
    theta_range_deg: tuple[float, float]

    @property
    def loss(self) -> Estimate:
        return Estimate(1 - self.ratio.value, self.ratio.u)


def clean_state(readings: Readings) -> CleanState:
    """Take accepted readings of a clean collector as its baseline. One is enough for its angle."""
    used = readings[readings.accepted]
    if not len(used):
        raise InputError("the clean state has no usable reading")
    design = _powers(used.theta_deg)
    scale = 1.0
    for _ in range(2):
        weighted = design.T / (scale * used.noise) ** 2
        covariance = np.linalg.inv(weighted @ design + np.diag(_CURVE_PRIOR_U**-2))
        smoother = covariance @ weighted
        coefficients = _CURVE_PRIOR + smoother @ (used.scattered - design @ _CURVE_PRIOR)
        misfit = (((used.scattered - design @ coefficients) / used.noise) ** 2).sum()
        scale = _scale(misfit, len(used) - float(np.trace(smoother @ design)))
    lowest = int(used.theta_deg.argmin())
    whole = used.tau_alpha[lowest] + used.scattered[lowest]
    return CleanState(
        used.setup,
        (float(used.theta_deg.min()), float(used.theta_deg.max())),
        len(used),
        float(whole + _cover_loss_beyond_normal(used.setup, used.theta_deg[lowest]))
        - float(coefficients[0]),
        coefficients,
        covariance,
        {source: smoother @ shift.scattered for source, shift in used.shifts.items()},
    )


def compare_with_clean(
    readings: Readings, clean: CleanState, dust_factor: Estimate | float | None = None
) -> Soiling:
    """The soiling ratio of one visit or day. Raises InputError when its angles cannot tell."""
    by_group = soiling_by_group(readings, clean, np.zeros(len(readings), dtype=int), dust_factor)
    if not by_group and (readings.accepted & clean.reaches(readings.theta_deg)).any():
        raise InputError(DUST_UNSEEN)
    if not by_group:
        first, last = clean.theta_range_deg
        raise InputError(
            f"no usable reading is within {REACH_DEG:g}° of the clean state's angles, "
            f"{first:.0f}° to {last:.0f}°, and dust is compared at equal angles"
        )
    return by_group[0]


def soiling_by_group(
    readings: Readings,
    clean: CleanState,
    groups: ArrayLike,
    dust_factor: Estimate | float | None = None,
) -> dict[int, Soiling]:
    """A soiling ratio for each group of readings, such as each day; `groups` are integers.

    The groups share one kind of dust and one scatter. One with nothing to compare is left out.
    `dust_factor` is the true loss over the rise in reflectance; a bare number is taken as ± 20 %.
    """
    if not clean.setup.measures_like(readings.setup):
        raise InputError(
            f"the clean state is of the {_outline(clean.setup)}, and does not compare with the "
            f"{_outline(readings.setup)}"
        )
    factor = checked_dust_factor(dust_factor)
    comparable = readings.accepted & clean.reaches(readings.theta_deg)
    used = readings[comparable]
    if not len(used):
        return {}
    names, group = np.unique(np.asarray(groups, dtype=np.int64)[comparable], return_inverse=True)
    comparison = _Comparison(used, clean, group)
    rise, u_rise, visibility = comparison.as_dust()
    loss, u_loss = rise / clean.tau_alpha_n, u_rise / clean.tau_alpha_n
    lasting, u_lasting = np.array(comparison.as_damage()) / clean.tau_alpha_n
    first, last = np.full(len(names), 90.0), np.zeros(len(names))
    np.minimum.at(first, group, used.theta_deg)
    np.maximum.at(last, group, used.theta_deg)
    counts = np.bincount(group)
    u_ratio = np.hypot(factor.value * u_loss, (factor.u or 0.0) * loss)
    return {
        int(name): Soiling(
            Estimate(max(0.0, 1 - factor.value * loss[i]), u_ratio[i]),
            Estimate(loss[i], u_loss[i]),
            Estimate(lasting[i], u_lasting[i]),
            dust_factor is None,
            int(counts[i]),
            (float(first[i]), float(last[i])),
        )
        for i, name in enumerate(names)
        if visibility[i] >= _LEAST_VISIBILITY
    }


def _outline(setup: Setup) -> str:
    return "{} view over {:g}–{:g} nm".format(setup.view, *setup.band_nm)


def checked_dust_factor(dust_factor: Estimate | float | None) -> Estimate:
    if dust_factor is None:
        return Estimate(1.0, 0.0)
    if not isinstance(dust_factor, Estimate):
        dust_factor = Estimate(dust_factor, 0.2 * dust_factor)
    if not 0.5 <= dust_factor.value <= 50:
        raise InputError(
            f"a dust factor of {dust_factor.value:g} is not credible: it is the true loss over "
            "the rise in reflectance, so 1 or more"
        )
    return dust_factor


class _Comparison:
    """Each group's rise at normal incidence, with its uncertainty, by weighted least squares."""

    def __init__(self, used: Readings, clean: CleanState, group: NDArray[np.intp]) -> None:
        self._used, self._clean, self._group = used, clean, group
        self._powers = _powers(used.theta_deg)
        self._rise = used.scattered - self._powers @ clean.coefficients
        self._weight = 1 / (used.noise**2 + _variance(self._powers, clean.covariance))

    def as_dust(self) -> tuple[Floats, Floats, Floats]:
        """Also gives how much of the rise at the normal each group's best reading would show."""
        group, at_normal = self._group, float(self._clean.coefficients[0])
        depth, backward, u_backward = np.zeros(group.max() + 1), _BACKWARD, _BACKWARD_U
        for _ in range(3):  # thick dust hides itself, so the response depends on the answer
            response = dust_response(self._used, at_normal, depth, group)
            backward, u_backward = self._learn_backward(response)
            rise = self._fit(response.shape(backward, group))
            depth = rise / response.at_normal(backward)
        more, less = (
            self._fit(response.shape(backward + step, group)) for step in (u_backward, -u_backward)
        )
        shape, visibility = response.shape(backward, group), np.zeros(len(rise))
        np.maximum.at(visibility, group, shape)
        variance = self._variance(shape) + (_SHAPE_U * rise) ** 2 + ((more - less) / 2) ** 2
        return rise, np.sqrt(variance), visibility

    def as_damage(self) -> tuple[Floats, Floats]:
        shape = damage_shape(self._used)
        return self._fit(shape), np.sqrt(self._variance(shape))

    def _sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self._group, values), dtype=float)

    def _shares(self, shape: Floats) -> Floats:
        return self._weight * shape / self._sums(self._weight * shape**2)[self._group]

    def _fit(self, shape: Floats) -> Floats:
        return self._sums(self._shares(shape) * self._rise)

    def _variance(self, shape: Floats) -> Floats:
        share, clean = self._shares(shape), self._clean
        misfit = float(self._weight @ (self._rise - self._fit(shape)[self._group] * shape) ** 2)
        noise = self._used.noise * _scale(misfit, len(shape) - self._group.max() - 1)
        curve = np.transpose([self._sums(share * column) for column in self._powers.T])
        variance = self._sums((share * noise) ** 2) + _variance(curve, clean.covariance)
        for source, shift in self._used.shifts.items():
            now = self._sums(share * shift.scattered)
            then = curve @ clean.shifts.get(source, np.zeros(3))
            variance += now**2 + then**2 if source in CHANGING_SOURCES else (now - then) ** 2
            if source == REFERENCE:
                variance += (_REFERENCE_REPEATS * now) ** 2
        return variance

    def _learn_backward(self, response: DustResponse) -> tuple[float, float]:
        """The mean and spread of the belief that the prior and each group's best fit give."""
        fixed, per, rise = response.fixed, response.per_backward, self._rise
        tried = np.maximum(_BACKWARDS, response.least_backward)
        terms = (fixed**2, fixed * per, per**2, rise * fixed, rise * per)
        s0, s1, s2, r0, r1 = (self._sums(self._weight * term)[:, np.newaxis] for term in terms)
        explained = (r0 + tried * r1) ** 2 / (s0 + 2 * tried * s1 + tried**2 * s2)
        misfit = self._weight @ rise**2 - explained.sum(axis=0)
        scale = max(1.0, _scale(misfit.min(), len(rise) - len(s0) - 1))
        cost = misfit / scale**2 + ((_BACKWARDS - _BACKWARD) / _BACKWARD_U) ** 2
        belief = np.exp((cost.min() - cost) / 2)
        mean = float(np.average(tried, weights=belief))
        spread = np.sqrt(np.average((tried - mean) ** 2, weights=belief))
        return mean, float(np.hypot(spread, _LEAST_BACKWARD_U))


def _cover_loss_beyond_normal(setup: Setup, theta_deg: float) -> float:
    """How much more the cover takes from the corrected τα at this angle than at 0°."""
    if setup.cover is None and setup.view == "directional":
        return 0.0
    optics = (setup.cover or Cover()).optics(setup.band_nm)
    return float(optics.specular(theta_deg) - optics.specular(0.0))


def _scale(misfit: float, degrees_of_freedom: float) -> float:
    pooled = (max(misfit, 0) + _PRIOR_READINGS) / (max(degrees_of_freedom, 0) + _PRIOR_READINGS)
    return float(np.sqrt(pooled))


def _powers(theta_deg: ArrayLike) -> Floats:
    return np.asarray(np.vander(np.atleast_1d(slant(theta_deg)), 3, increasing=True), dtype=float)


def _variance(rows: Floats, covariance: Floats) -> Floats:
    return np.asarray(((rows @ covariance) * rows).sum(axis=1))
