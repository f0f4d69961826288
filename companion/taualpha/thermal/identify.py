"""A collector's ISO 9806 parameters from its measured heat."""

from dataclasses import replace
from typing import get_args

import pandas as pd

from taualpha.errors import InputError, require_choice
from taualpha.iam.diffuse import Tubes
from taualpha.iam.shapes import model_name
from taualpha.thermal.collector import REFERENCE_TILT_DEG, DiffuseModel
from taualpha.thermal.dynamics import Timing
from taualpha.thermal.fit_result import Conversion, FitOptions, Method, ThermalFit
from taualpha.thermal.quasi_dynamic import fit_quasi_dynamic
from taualpha.thermal.samples import usable_samples
from taualpha.thermal.steady_state import fit_steady_state
from taualpha.thermal.suspicions import air_warnings, light_warnings, lone_row_warnings

_WINDOW_RANGE_MIN = (1.0, 120.0)


def fit_collector(
    data: pd.DataFrame, area_m2: float, options: FitOptions | None = None
) -> ThermalFit:
    """Identify η0,b, the IAM, a1, a2 and a5, on the area given.

    `data` is indexed by time, with gaps allowed. Its columns: g_beam and g_diffuse (W/m², in the
    plane), theta_deg (or theta_l_deg and theta_t_deg), t_in, t_out, t_ambient (°C), mass_flow
    (kg/s) and cp (J/(kg K)); optionally g_ground (part of g_diffuse), shaded and wind (m/s).
    """
    options = options or FitOptions()
    _check(options)
    tilt_deg = REFERENCE_TILT_DEG if options.tilt_deg is None else options.tilt_deg
    samples = usable_samples(data, area_m2, tilt_deg, options.albedo)
    method = fit_steady_state if options.method == "sst" else fit_quasi_dynamic
    fit = method(samples, options)
    assumptions = []
    if options.diffuse_model == 2 and options.tilt_deg is None:
        assumptions.append(f"No tilt is given, so Kds and Kdg are those at {tilt_deg:g}°.")
    if options.diffuse_model == 2 and "g_ground" not in data:
        assumptions.append(f"The ground's light is estimated, for an albedo of {options.albedo:g}.")
    if options.method == "sst" and options.diffuse_model == 0 and "kd" not in fit.unsupported:
        assumptions.append(
            "Kd is the beam IAM's average, as clear days cannot measure it. A measured Kd may "
            "differ by 0.04 or more, which its uncertainty leaves out."
        )
    if implausible := samples.left_out.get("out of range"):
        assumptions.append(f"{implausible} rows hold impossible values, and were left out.")
    if options.method != "sst":
        assumptions += lone_row_warnings(samples)
    suspicions = light_warnings(samples) + air_warnings(samples)
    return replace(fit, warnings=(*suspicions, *fit.warnings, *assumptions))


def _check(options: FitOptions) -> None:
    require_choice("method", options.method, get_args(Method))
    require_choice("diffuse_model", options.diffuse_model, get_args(DiffuseModel))
    require_choice("tubes", options.tubes, get_args(Tubes))
    require_choice("conversion", options.conversion, get_args(Conversion))
    require_choice("timing", options.timing, (*get_args(Timing), None))
    shortest, longest = _WINDOW_RANGE_MIN
    if options.window_min is not None and not shortest <= options.window_min <= longest:
        raise InputError(f"the window must last from {shortest:g} to {longest:g} minutes")
    if options.tilt_deg is not None and not 0.0 <= options.tilt_deg <= 180.0:
        raise InputError(f"the tilt must lie from 0° to 180°, not {options.tilt_deg:g}°")
    if options.iam is not None and model_name(options.iam) == "trough-cosine":
        raise InputError("g_beam holds the cosine already, so use the model trough")
    if not 0.0 <= options.albedo <= 1.0:
        raise InputError(f"the albedo is a fraction from 0 to 1, not {options.albedo:g}")
