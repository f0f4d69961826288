"""Which parameters a fit cannot support, which test day would, and what else a reader must know."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.iam.shapes import Nodal
from taualpha.iam.uncertainty import Array
from taualpha.thermal.collector import FIRST_IAM, THERMAL_PARAMETERS, Collector
from taualpha.thermal.day_types import (
    MISSING_ANGLES,
    MISSING_CLOUDS,
    MISSING_TEMPERATURES,
    NEAR_AMBIENT_K,
    Coverage,
)
from taualpha.thermal.estimation import FEWEST_DAYS, SIGNIFICANT_T, Solution
from taualpha.thermal.preparation import bridged_names

INTERPOLATED = "The sun did not come near this angle, so the curve is interpolated there"
NODE_LEFT_OPEN = (
    "The data cannot tell the IAM there from the other parameters: they need more of day type 1 "
    "(a clear day, from normal incidence to 60° and more)"
)
ESTIMATED_LIGHT = (
    "The split of beam and diffuse light is estimated, and its errors would pass for an IAM: "
    "measure g_diffuse, dni or dhi too"
)
_NODES = ("kb_", "kl_", "kt_")
_USELESS_NODE_U = 0.25
_USELESS_A5_RATIO = 10.0
_LOWEST_T = 2.0
_POOR_MISFIT = 0.06
_HOPELESS_MISFIT = 0.2
_NO_BEAM = "the sun never shines on the collector: day type 1 (clear sky) is missing"
_HELP = {
    "a1": "more of day types 3 and 4 (clear sky at several inlet temperatures)",
    "a5": "more of day type 2 (broken clouds), logged every minute or faster",
    "kd": "more of day type 2 (broken clouds)",
}
_HELP_FOR_IAM = "more of day type 1 (a clear day, from normal incidence to 60° and more)"


def require_eta0(collector: Collector, coverage: Coverage) -> None:
    """Without η0,b no other figure means anything."""
    eta0b = collector.parameters["eta0b"]
    if np.isnan(coverage.theta_95_deg):
        raise InputError(f"eta0b cannot be fitted, as {_NO_BEAM}")
    if (eta0b.u or 0.0) > abs(eta0b.value) / SIGNIFICANT_T:
        raise InputError(
            "eta0b cannot be told from the losses and the IAM in these data. They need day type 1 "
            "(clear sky near ambient temperature, through normal incidence), and day types 2 to 4"
        )
    if not 0.02 < eta0b.value <= 1.0 + 2.0 * (eta0b.u or 0.0):
        raise InputError(
            f"eta0b comes out as {eta0b.value:.2f}, which no collector has. Check the area, and "
            "the units of mass_flow (kg/s), cp (J/(kg K)) and the irradiance (W/m²)"
        )


def misfit_warnings(windows: pd.DataFrame, misfit: Array) -> list[str]:
    """Judge the misfit against the power in full sun. Far too much of it is refused."""
    rmse = float(np.sqrt(np.mean(misfit**2)))
    share = rmse / max(float(windows["power"].abs().quantile(0.95)), 1.0)
    advice = "Check that all columns share one clock, and that the sensors belong to this collector"
    if share > _HOPELESS_MISFIT:
        raise InputError(f"the heat does not follow the light (RMSE {rmse:.0f} W/m²). {advice}")
    if share > _POOR_MISFIT:
        return [
            f"The model misses the heat by {rmse:.0f} W/m², which may bias every parameter. "
            f"{advice}. A field with long pipes is better fitted with --method dpi, and tubes "
            "need --iam nodal."
        ]
    return []


def unsupported_parameters(
    solution: Solution, coverage: Coverage, *, steady: bool, light_estimated: bool
) -> dict[str, str]:
    """{name: why}. The steady-state test needs no clouds, and judges its capacity test itself."""
    collector = solution.collector
    derived_kd = ["kd", "kds", "kdg"] if collector.diffuse_model else []
    causes: dict[str, str] = {}
    weak = [name for name in _HELP if solution.t_statistics.get(name, np.inf) < _LOWEST_T]
    a5 = collector.parameters["a5"]
    if (a5.u or 0.0) > _USELESS_A5_RATIO * a5.value:  # rows so far apart that timing is all
        weak.append("a5")
    for name in (*solution.undetermined, *weak):
        if name.startswith(_NODES):
            causes[name] = NODE_LEFT_OPEN
        elif name != "a2":
            causes[name] = f"The data leave it open: they need {_HELP.get(name, _HELP_FOR_IAM)}"
    for name, estimate in collector.parameters.items():
        if name.startswith(_NODES) and (estimate.u or 0.0) > _USELESS_NODE_U:
            causes[name] = NODE_LEFT_OPEN
    if "a1" in causes:
        causes["a2"] = causes["a1"]
    if not coverage.has_temperature_levels:
        low_k, high_k = coverage.excess_range_k
        missing = MISSING_TEMPERATURES[low_k <= NEAR_AMBIENT_K]
        cause = f"The fluid stays at one level, {low_k:z.0f} to {high_k:z.0f} K above ambient"
        causes |= dict.fromkeys(["a1", "a2"], f"{cause}: {missing}")
    if not coverage.has_clouds and not steady:
        names = ["a5"] if derived_kd else ["kd", "a5"]
        causes |= dict.fromkeys(names, f"The sky is always clear: {MISSING_CLOUDS}")
    causes |= dict.fromkeys(bridged_names(collector.shape), INTERPOLATED)
    causes |= _for_an_unseen_plane(collector, derived_kd)
    if not coverage.has_large_angles:
        nodal = collector.shape.name == Nodal.name
        names = bridged_names(collector.shape) if nodal else collector.names[FIRST_IAM:]
        cause = f"The incidence angles end at {coverage.theta_range_deg[1]:.0f}°: {MISSING_ANGLES}"
        causes |= dict.fromkeys([*names, *derived_kd], cause)
    if light_estimated:
        causes |= dict.fromkeys(["kd", *derived_kd, *collector.names[FIRST_IAM:]], ESTIMATED_LIGHT)
    return {name: causes[name] for name in collector.parameters if name in causes}


def _for_an_unseen_plane(collector: Collector, derived_kd: list[str]) -> dict[str, str]:
    """Over a few days the sun stays near one plane of the tubes, and diffuse light does not."""
    bridged = set(bridged_names(collector.shape))
    for prefix, plane in (("kl", "along"), ("kt", "across")):
        if all(f"{prefix}_{angle}" in bridged for angle in range(40, 90, 10)):
            cause = (
                f"It is the beam IAM's average, and the sun stays under 35° {plane} the tubes: "
                "day type 1 (a clear day) is missing with the collector turned, or in another "
                "season"
            )
            return dict.fromkeys(derived_kd, cause)
    return {}


def supports_iam(unsupported: Mapping[str, str]) -> bool:
    """A node left open is a hole in the curve. Any other cause leaves no curve at all."""
    thermal = {"kds", "kdg", *(parameter.name for parameter in THERMAL_PARAMETERS)}
    return all(
        name in thermal or cause in (INTERPOLATED, NODE_LEFT_OPEN)
        for name, cause in unsupported.items()
    )


def warnings_of(solution: Solution, coverage: Coverage, unsupported: dict[str, str]) -> list[str]:
    by_cause: dict[str, list[str]] = {}
    for name, cause in unsupported.items():
        by_cause.setdefault(cause, []).append(name)
    warnings = [f"No value for {', '.join(names)}. {cause}." for cause, names in by_cause.items()]
    low_k, high_k = coverage.excess_range_k
    if solution.a2_held and "a1" not in unsupported:
        warnings.append(_why_a2_is_held(solution, low_k, high_k))
    if low_k > NEAR_AMBIENT_K and "a1" not in unsupported:
        warnings.append(
            f"The fluid is seldom under {low_k:.0f} K above ambient, as day type 1 would have "
            "it, so η0,b is extrapolated."
        )
    first_deg, last_deg = coverage.theta_range_deg
    if supports_iam(unsupported) and (last_deg < 70.0 or coverage.theta_95_deg < 58.0):
        warnings.append(
            f"The incidence angles end at {last_deg:.0f}°, and 95 % of the beam arrives under "
            f"{coverage.theta_95_deg:.0f}°. Beyond that the IAM is the model's, not measured."
        )
    b0 = solution.collector.parameters.get("b0")
    if b0 and "b0" not in unsupported and b0.value < -_LOWEST_T * (b0.u or 0.0) - 0.01:
        warnings.append(
            "The IAM rises with the angle, as across tubes. The b0 form cannot follow that, and "
            "biases η0,b: use --iam nodal, with theta_l_deg and theta_t_deg."
        )
    if first_deg > 25.0:
        warnings.append(
            f"The sun comes no nearer to the normal than {first_deg:.0f}°, so η0,b leans on the "
            "IAM's shape."
        )
    if coverage.days < FEWEST_DAYS:
        warnings.append(
            f"With fewer than {FEWEST_DAYS} days, errors that change from day to day cannot be "
            "seen, and the uncertainties leave them out."
        )
    return warnings


def _why_a2_is_held(solution: Solution, low_k: float, high_k: float) -> str:
    found = solution.collector.parameters
    t_statistic = f"t = {solution.t_statistics.get('a2', 0.0):z.1f}, under {SIGNIFICANT_T:g}"
    if (found["a2"].u or 0.0) * high_k < 0.03 * found["a1"].value:
        return f"a2 is too small to tell from 0 ({t_statistic}), and is held there."
    return (
        f"a1 and a2 cannot be separated in these data (a2 has {t_statistic}). a2 is held at 0, "
        f"and a1 stands for both from {low_k:z.0f} to {high_k:z.0f} K above ambient."
    )
