"""The line through τα against 1/cos θ − 1: (τα)n and b0, with their budget."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.quick.budget import BudgetLine, combine
from taualpha.optics.quick.dust import damage_shape
from taualpha.optics.quick.head import RECOMMENDED_VIEW_FACTOR
from taualpha.optics.quick.limits import method_limits
from taualpha.optics.quick.mixture import slant
from taualpha.optics.quick.readings import ANGLE, Readings
from taualpha.optics.quick.setup import View
from taualpha.optics.quick.sky import band_coverage
from taualpha.optics.spectrum import Floats
from taualpha_core.b0 import fit_b0
from taualpha_core.flags import REJECTING, reasons

Basis = Literal["paper", "corrected"]

MIN_SPAN_DEG = 5.0
BRIGHTEST_COLLECTOR = 0.4  # at its best angle
TOO_BRIGHT = (
    "No collector reflects this much, short of snow. Give the exposures of sample and white, and "
    "check that the two are not swapped and whether the files are in percent (--unit)."
)
_ANGLE_NOISE_DEG = 0.5
_GOOD_SPAN = 0.4  # in x; 15° to 46° gives it
_POOR_RMSE = 0.015


@dataclass(frozen=True)
class QuickFit:
    """The fit over `theta_range_deg`, in a band that holds `coverage` of the sun's energy.

    `lower_bound` marks a b0 that lacks the mirror reflection, `modelled` one that takes it from
    the cover's description. The intervals are for what the view can see; `limits` says the rest.
    """

    tau_alpha_n: Estimate
    b0: Estimate
    r2: float | None
    rmse: float
    standard_errors: tuple[float | None, float | None]  # of the regression alone, as in the paper
    count: int
    theta_range_deg: tuple[float, float]
    view: View
    basis: Basis
    band_nm: tuple[float, float]
    coverage: float
    lower_bound: bool
    modelled: bool
    sky_estimated: bool
    budget: tuple[BudgetLine, ...]
    covariance: float  # of tau_alpha_n and b0
    warnings: tuple[str, ...]
    limits: tuple[str, ...]

    def tau_alpha(self, theta_deg: ArrayLike) -> Floats:
        return self.tau_alpha_n.value * (1 - self.b0.value * slant(theta_deg))

    def u_tau_alpha(self, theta_deg: ArrayLike) -> Floats:
        """The standard uncertainty of the line, NaN where unknown."""
        x = slant(theta_deg)
        if self.tau_alpha_n.u is None or self.b0.u is None:
            return x * np.nan
        by_normal, by_b0 = 1 - self.b0.value * x, -self.tau_alpha_n.value * x
        variance = (by_normal * self.tau_alpha_n.u) ** 2 + (by_b0 * self.b0.u) ** 2
        return np.asarray(np.sqrt(np.abs(variance + 2 * by_normal * by_b0 * self.covariance)))


def fit_quick(readings: Readings, basis: Basis | None = None) -> QuickFit:
    """Fit the accepted readings by ordinary least squares, as Tian et al. (2020) do.

    The basis "paper" fits 1 − reflectance, and is the default in the directional view; "corrected"
    fits the corrected τα, and is the default in the hemispherical view. Raises InputError unless
    the accepted angles span 5°. With two readings the uncertainties are unknown.
    """
    setup = readings.setup
    basis = basis or ("paper" if setup.view == "directional" else "corrected")
    corrected = basis == "corrected"
    used = _usable(readings)
    tau_alpha = used.tau_alpha if corrected else used.paper_tau_alpha
    try:
        line = fit_b0(used.theta_deg.tolist(), tau_alpha.tolist())
    except ValueError as error:
        raise InputError(str(error)) from error
    effects = _effects(used, basis, line.tau_alpha_n, line.b0)
    u_normal, u_b0 = (
        combine(effects.scatter[i], len(used) - 2, (e[i] for e in effects.systematic.values()))
        for i in (0, 1)
    )
    directional = setup.view == "directional"
    modelled = directional and corrected and setup.cover is not None
    return QuickFit(
        tau_alpha_n=Estimate(line.tau_alpha_n, u_normal),
        b0=Estimate(line.b0, u_b0),
        r2=line.r2,
        rmse=line.rmse,
        standard_errors=(line.u_tau_alpha_n, line.u_b0),
        count=len(used),
        theta_range_deg=(float(used.theta_deg.min()), float(used.theta_deg.max())),
        view=setup.view,
        basis=basis,
        band_nm=setup.band_nm,
        coverage=band_coverage(setup.band_nm),
        lower_bound=directional and not modelled,
        modelled=modelled,
        sky_estimated=corrected and bool(used.sky_estimated.any()),
        budget=effects.budget(),
        covariance=effects.correlation() * u_normal * u_b0,
        warnings=(*_design_warnings(used, corrected), *_result_warnings(line.b0, u_b0, line.rmse)),
        limits=method_limits(setup, corrected),
    )


def _usable(readings: Readings) -> Readings:
    used = readings[readings.accepted]
    if len(used) and np.ptp(used.theta_deg) >= MIN_SPAN_DEG:
        return used
    if not len(used):
        cause = "no reading is usable"
    elif np.ptp(used.theta_deg) < 0.05:
        cause = f"there is one angle only, {used.theta_deg[0]:.1f}°"
    else:
        cause = f"the angles span only {used.theta_deg.min():.1f}° to {used.theta_deg.max():.1f}°"
    counts = Counter(reason for flags in readings.flags for reason in reasons(flags & REJECTING))
    left_out = "".join(f"; {count} left out: {reason}" for reason, count in counts.items())
    need = f". b0 needs angles at least {MIN_SPAN_DEG:g}° apart, and is best from 20° to 60°"
    raise InputError(f"{cause}{left_out}{need if len(used) else ''}")


@dataclass(frozen=True)
class _Effects:
    """What each source does to (τα)n and to b0."""

    scatter_covariance: Floats
    systematic: dict[str, Floats]

    @property
    def scatter(self) -> Floats:
        return np.asarray(np.sqrt(np.diag(self.scatter_covariance)))

    def correlation(self) -> float:
        total = self.scatter_covariance + sum(np.outer(e, e) for e in self.systematic.values())
        scale = math.sqrt(total[0, 0] * total[1, 1])
        return float(total[0, 1] / scale) if scale > 0 else 0.0

    def budget(self) -> tuple[BudgetLine, ...]:
        systematic = [
            BudgetLine(source, "B", abs(float(normal)), abs(float(b0)))
            for source, (normal, b0) in self.systematic.items()
            if max(abs(normal), abs(b0)) > 1e-9
        ]
        normal, b0 = self.scatter.tolist()
        return (BudgetLine("Scatter of the readings", "A", normal, b0), *systematic)


def _effects(used: Readings, basis: Basis, tau_alpha_n: float, b0: float) -> _Effects:
    x = slant(used.theta_deg)
    by_intercept, by_slope = np.linalg.pinv(np.vander(x, 2, increasing=True))
    sensitivity = np.array([by_intercept, -(by_slope + b0 * by_intercept) / tau_alpha_n])
    # A wrong angle moves a reading along the axis, which looks like this error in its τα.
    per_degree = tau_alpha_n * b0 * (1 + x) * np.tan(np.radians(used.theta_deg)) * math.pi / 180
    shifts = {source: getattr(shift, basis) for source, shift in used.shifts.items()}
    u_angle_deg = used.setup.tolerances.angle_deg
    shifts[ANGLE] = shifts[ANGLE] + per_degree * u_angle_deg
    angle_noise = shifts[ANGLE] * _ANGLE_NOISE_DEG / u_angle_deg if u_angle_deg else 0.0
    expected = used.noise if basis == "corrected" else used.measured_noise
    noise = np.hypot(expected, angle_noise)
    spread = sensitivity * noise * _noise_scale(used, basis, noise)
    return _Effects(spread @ spread.T, {name: sensitivity @ s for name, s in shifts.items()})


def _noise_scale(used: Readings, basis: Basis, noise: Floats) -> float:
    """The scatter found over the scatter expected.

    Fresnel's curve is not straight in x. That misfit is part of what b0 means, not an error in it,
    so the scatter is also judged on the absorber's own reflection, which is nearly straight.
    """
    if len(used) < 3:
        return math.nan
    shape = damage_shape(used)
    straightened = used.scattered / shape * shape.mean()
    if basis == "corrected":
        values = [used.tau_alpha, straightened]
    else:
        values = [used.paper_tau_alpha, straightened * np.mean(used.measured_noise / used.noise)]
    design = np.vander(slant(used.theta_deg), 2) / noise[:, np.newaxis]
    targets = np.transpose(values) / noise[:, np.newaxis]
    residuals = targets - design @ np.linalg.lstsq(design, targets)[0]
    return math.sqrt((residuals**2).sum(axis=0).min() / (len(used) - 2))


def _design_warnings(used: Readings, corrected: bool) -> list[str]:
    setup, first, last = used.setup, used.theta_deg.min(), used.theta_deg.max()
    warnings = []
    if used.reflectance.min() > BRIGHTEST_COLLECTOR:
        warnings.append(TOO_BRIGHT)
    if len(used) == 2:
        warnings.append("Two readings fix a line but not its uncertainty: take four or more.")
    if np.ptp(slant(used.theta_deg)) < _GOOD_SPAN or first > 40:
        warnings.append(
            f"The angles span only {first:.0f}° to {last:.0f}°. Readings from 20° to 60° give a "
            "firmer b0, and one that compares with others."
        )
    if last > 67:
        warnings.append(f"The b0 form holds to about 60°, and a reading at {last:.0f}° bends it.")
    if corrected and used.sky_estimated.any():
        warnings.append(
            "Sky light is estimated for a clear sky, not measured, which widens the corrected "
            "result's intervals."
        )
    if setup.view == "hemispherical" and setup.head.view_factor < RECOMMENDED_VIEW_FACTOR - 0.01:
        warnings.append(
            f"The cover fills only {100 * setup.head.view_factor:.0f} % of the sensor's view. "
            f"Lower the sensor until it fills {100 * RECOMMENDED_VIEW_FACTOR:.0f} %."
        )
    if corrected and np.median(used.scattered) < -0.01:
        warnings.append(
            "Less light comes back than the cover alone should reflect: check the view, the "
            "cover's description and the reference."
        )
    return warnings


def _result_warnings(b0: float, u_b0: float, rmse: float) -> list[str]:
    warnings = []
    if b0 < -max(2 * np.nan_to_num(u_b0), 1e-6):
        warnings.append(
            "b0 is negative, which no flat cover gives. Check the angles, and that the two "
            "irradiance planes are not swapped."
        )
    if rmse > _POOR_RMSE:
        warnings.append(f"The readings lie far from a line (RMSE {rmse:.3f}). Was the sun steady?")
    return warnings
