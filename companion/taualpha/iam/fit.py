"""Least-squares fits of the beam IAM models to measured points, and the choice among them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import chdtrc

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.iam.beam import BeamIam, checked_readings
from taualpha.iam.shapes import (
    FORMULAS,
    INNER_NODES_DEG,
    MODEL_NAMES,
    Nodal,
    Parameter,
    Uniaxial,
    model_name,
)
from taualpha.iam.uncertainty import Array, jacobian, student_factor

LARGE_ANGLE_DEG = 45.0
_B0_VALID_TO_DEG = 70.0
_NORMAL = Parameter("eta_n", 0.7, 0.2, 1e-3)
_EQUAL_SUPPORT = 2.0  # models this close in AICc are as good as each other
_FINEST_SCATTER = 1e-6
_UNLIKELY = 0.01
_POOR_RMSE = 0.03
_POOR_RESIDUAL = 0.05


@dataclass(frozen=True, eq=False)
class IamFit:
    """`iam` and `residuals` are on the IAM's scale, also when efficiencies were fitted."""

    beam: BeamIam
    eta_n: Estimate | None  # the efficiency at normal incidence, when efficiencies were fitted
    theta_deg: Array
    iam: Array
    u: Array | None
    residuals: Array
    aicc: float
    warnings: tuple[str, ...]

    @property
    def model(self) -> str:
        return self.beam.shape.name

    @property
    def parameters(self) -> dict[str, Estimate]:
        return self.beam.parameters | ({"eta_n": self.eta_n} if self.eta_n else {})

    @property
    def theta_range_deg(self) -> tuple[float, float]:
        return float(self.theta_deg.min()), float(self.theta_deg.max())

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def r2(self) -> float:
        """NaN when every reading is the same."""
        variance = float(np.var(self.iam))
        return 1.0 - self.rmse**2 / variance if variance > 1e-20 else math.nan


@dataclass(frozen=True)
class IamComparison:
    fits: tuple[IamFit, ...]  # the best supported first
    recommended: IamFit


def fit_iam(
    theta_deg: ArrayLike,
    iam: ArrayLike,
    u: ArrayLike | None = None,
    model: str = "ashrae",
    *,
    efficiencies: bool = False,
) -> IamFit:
    """Fit a model, weighted by the readings' standard uncertainties `u` if they are given.

    With `efficiencies`, the readings are η(θ) with the inlet at ambient temperature. K is then
    η(θ)/η(0), and η(0) is fitted too, so that no single reading's error scales all the others.
    """
    theta, readings, spreads = checked_readings(theta_deg, iam, u)
    # K(0°) = 1 and K(90°) = 0 hold by definition: such rows say nothing about the scatter.
    defined = ((theta == 0.0) & (readings == 1.0) & (not efficiencies)) | (theta == 90.0)
    if spreads is not None and np.any(spreads[~defined] == 0.0):
        raise InputError("an uncertainty u is 0, which would give that reading all the weight")
    name = model_name(model)
    shape = _nodes_for(theta, efficiencies) if name == Nodal.name else FORMULAS[name]
    parameters = shape.parameters + ((_NORMAL,) if efficiencies else ())
    _require_angles(theta, len(parameters), name, efficiencies)
    weights = 1.0 / spreads[~defined] if spreads is not None else 1.0
    count = len(shape.parameters)

    def misfit(values: Array) -> Array:
        scale = values[count] if efficiencies else 1.0
        errors = scale * shape.curve(values[:count], theta) - readings
        return np.asarray(errors[~defined] * weights)

    values = _minimise(misfit, parameters, _starts(shape, parameters, theta, readings))
    squares = float(np.sum(misfit(values) ** 2))
    freedom = int(np.sum(~defined)) - len(parameters)
    covariance = _covariance(jacobian(misfit, values), squares, freedom, spreads is not None)
    normal = float(values[count]) if efficiencies else 1.0
    beam = BeamIam(
        shape, values[:count], None if covariance is None else covariance[:count, :count]
    )
    u_normal = None if covariance is None else math.sqrt(covariance[-1, -1])
    warnings = _curve_warnings(beam, theta, readings / normal)
    residuals = readings / normal - beam.at(theta)
    if spreads is None:
        warnings += _misfit_warnings(theta[~defined], residuals[~defined])
    elif freedom > 0 and chdtrc(freedom, squares) < _UNLIKELY:
        warnings.append(
            f"The readings stray from this model {math.sqrt(squares / freedom):.1f} times as far "
            "as their u allows. The uncertainties are widened to match."
        )
    return IamFit(
        beam,
        Estimate(normal, u_normal) if efficiencies else None,
        theta,
        readings / normal,
        None if spreads is None else spreads / normal,
        residuals,
        _aicc(squares, freedom, len(parameters), spreads is not None),
        tuple(warnings),
    )


def compare_iam_models(
    theta_deg: ArrayLike, iam: ArrayLike, u: ArrayLike | None = None, *, efficiencies: bool = False
) -> IamComparison:
    """Fit every model that the angles can support, and recommend the simplest of the best."""
    fits, refusals = [], []
    for name in MODEL_NAMES:
        try:
            fits.append(fit_iam(theta_deg, iam, u, name, efficiencies=efficiencies))
        except InputError as refusal:
            refusals.append(refusal)
    if not fits:
        raise refusals[0]
    ranked = sorted(fits, key=lambda fit: (fit.aicc, max(fit.rmse, _FINEST_SCATTER)))
    contenders = [fit for fit in ranked if fit.aicc <= ranked[0].aicc + _EQUAL_SUPPORT]
    best = min(contenders, key=lambda fit: fit.beam.values.size)
    # A node for each reading leaves AICc nothing to judge by, yet only nodes can follow tubes.
    nodal = [fit for fit in fits if fit.model == Nodal.name and math.isinf(fit.aicc)]
    return IamComparison(tuple(ranked), nodal[0] if nodal and best.rmse > _POOR_RMSE else best)


def _nodes_for(theta_deg: Array, efficiencies: bool) -> Nodal:
    """The 10° nodes that have a reading within 5°. Each reading serves its nearest node."""
    nearest = set((10.0 * np.floor(theta_deg / 10.0 + 0.5)).tolist())
    nodes = [angle for angle in INNER_NODES_DEG if angle in nearest]
    if not nodes or (efficiencies and 0.0 not in nearest):
        raise InputError(
            "the nodal model needs readings from 5° to 85°, and for efficiencies one under 5° too"
        )
    return Nodal(tuple(nodes))


def _require_angles(theta_deg: Array, count: int, name: str, efficiencies: bool) -> None:
    useful = np.unique(theta_deg[(theta_deg < 90.0) & ((theta_deg > 0.0) | efficiencies)])
    # One large angle is enough for one parameter: data sheets often give only K(50°).
    needed = count if name == Nodal.name or np.any(useful >= LARGE_ANGLE_DEG) else max(count, 2)
    if useful.size < needed:
        raise InputError(
            f"the {name} model needs readings at {needed} or more different angles between "
            f"0° and 90°, and there are {useful.size}"
        )


def _starts(
    shape: Uniaxial, parameters: tuple[Parameter, ...], theta_deg: Array, readings: Array
) -> list[Array]:
    """Curves that are cut off at K = 0 have false minima, so also start from a flat one."""
    typical = np.array([parameter.typical for parameter in parameters])
    if parameters[-1] is _NORMAL:
        typical[-1] = max(readings[np.argmin(theta_deg)], 2 * _NORMAL.lower)
    flat = typical.copy()
    flat[0] /= 100.0
    return [typical, flat] if shape.parameters[0].name == "b0" else [typical]


def _minimise(
    misfit: Callable[[Array], Array], parameters: tuple[Parameter, ...], starts: list[Array]
) -> Array:
    bounds = [p.lower for p in parameters], [p.upper for p in parameters]
    scales = [parameter.spread for parameter in parameters]
    solutions = [
        least_squares(
            misfit, start, bounds=bounds, x_scale=scales, xtol=1e-12, ftol=1e-12, gtol=1e-14
        )
        for start in starts
    ]
    return np.asarray(min(solutions, key=lambda solution: solution.cost).x, dtype=float)


def _covariance(slopes: Array, squares: float, freedom: int, u_given: bool) -> Array | None:
    """From the stated u, or from the scatter if there is no u or the scatter is the larger."""
    sizes = np.linalg.norm(slopes, axis=0)
    if not np.all(sizes > 0.0) or np.linalg.cond(slopes / sizes) > 1e7:
        return None
    unit = np.linalg.inv((slopes / sizes).T @ (slopes / sizes)) / np.outer(sizes, sizes)
    if freedom < 1:
        return np.asarray(unit) if u_given else None
    scatter = squares / freedom
    factor = max(1.0, scatter) if u_given else scatter * student_factor(freedom) ** 2
    return np.asarray(unit * factor)


def _aicc(squares: float, freedom: int, count: int, u_given: bool) -> float:
    """Akaike's criterion for few readings. With u given, the scatter needs no estimating."""
    if u_given:
        return squares + 2.0 * count
    if freedom < 2:
        return math.inf
    readings = freedom + count
    variance = max(squares / readings, _FINEST_SCATTER**2)
    return readings * math.log(variance) + 2.0 * count * readings / (freedom - 1)


def _misfit_warnings(theta_deg: Array, residuals: Array) -> list[str]:
    worst = np.argmax(np.abs(residuals))
    if abs(residuals[worst]) <= _POOR_RESIDUAL:
        return []
    return [
        f"The model misses the reading at {theta_deg[worst]:g}° by {abs(residuals[worst]):.2f}. "
        "Check that reading, or try --model best."
    ]


def _curve_warnings(beam: BeamIam, theta_deg: Array, iam: Array) -> list[str]:
    warnings = []
    largest = theta_deg[theta_deg < 90.0].max()
    if largest < LARGE_ANGLE_DEG:
        warnings.append(
            f"The readings end at {largest:.0f}°, where the IAM has hardly begun to fall. "
            "Add readings at 50° to 70°."
        )
    if np.unique(theta_deg[(theta_deg > 0.0) & (theta_deg < 90.0)]).size == 1:
        warnings.append(f"The curve rests on {largest:g}° alone, which cannot test its form.")
    if beam.shape.name == "ashrae" and largest > _B0_VALID_TO_DEG:
        warnings.append(
            f"The b0 form fails at grazing angles, and the readings up to {largest:.0f}° weigh "
            "most in it. --max-angle 60 gives the customary b0."
        )
    if beam.covariance is None:
        warnings.append("Too few readings to judge the scatter, so no uncertainty is given.")
    if iam.max() > 1.1 and beam.shape.name != Nodal.name:
        warnings.append("The IAM rises well above 1, as across tubes. Use the nodal model.")
    for parameter, value in zip(beam.shape.parameters, beam.values, strict=True):
        if min(value - parameter.lower, parameter.upper - value) < 1e-4 * parameter.spread:
            warnings.append(f"{parameter.name} stopped at its physical limit of {value:.3g}.")
    return warnings
