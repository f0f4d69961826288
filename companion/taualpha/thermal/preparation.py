"""What both test methods do around the least squares: the start, the screening, the tidying."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter, minimum_filter

from taualpha.errors import InputError
from taualpha.iam.beam import in_plane
from taualpha.iam.shapes import FORMULAS, INNER_NODES_DEG, Biaxial, Nodal, Shape, model_name
from taualpha.iam.uncertainty import Array, propagate
from taualpha.thermal.collector import (
    A2,
    FIRST_IAM,
    KD,
    REFERENCE_TILT_DEG,
    THERMAL_PARAMETERS,
    Collector,
)
from taualpha.thermal.day_types import Coverage, unseen_nodes
from taualpha.thermal.estimation import Problem, solve
from taualpha.thermal.fit_result import FitOptions
from taualpha.thermal.samples import Mask, Samples
from taualpha.thermal.suspicions import require_plausible_heat
from taualpha.thermal.windows import Windows

FEWEST_WINDOWS = 12
_NODES_MUST_GAIN = 0.85  # share of the b0 form's misfit
_OUTLIER_SIGMAS = 8.0
_OUTLIER_W_M2 = 40.0
_SIGMA_PER_MAD = 1.4826
_LIGHT_SPIKE_W_M2 = 100.0
_CALMER = 5.0  # the light around a spike changes this many times less
_WITH_THE_ROW, _AROUND_THE_ROW = (1, 1, 1, 1, 1), (1, 1, 0, 1, 1)


def rough_fit(problem: Problem, windows: Windows, options: FitOptions) -> Collector:
    """A first collector, little moved by faulty readings, with the IAM's shape settled."""
    _require_collector(windows)
    names = [model_name(options.iam or "ashrae")]
    if options.iam is None and windows.samples.light.angles.projected:
        names.append(Nodal.name)
    starts = [_typical(_shape(name, windows), options) for name in names]
    fits = [solve(problem, start, _roughly_free(start), robust=True) for start in starts]
    misfits = [np.mean(np.abs(problem.misfit(fit))) + 0.1 for fit in fits]
    return fits[-1] if misfits[-1] < _NODES_MUST_GAIN * misfits[0] else fits[0]


def held_from_the_start(collector: Collector) -> dict[int, float]:
    """Kd where the diffuse model derives it, and the nodes that no data come near."""
    held = {} if collector.diffuse_model == 0 else {KD: 0.0}
    for index, parameter in enumerate(collector.specification):
        if parameter.name in bridged_names(collector.shape):
            held[index] = parameter.spread
    return held


def held_in_the_fit(collector: Collector, coverage: Coverage) -> dict[int, float]:
    """Also a2 at one temperature level, where with a1 it could mimic any constant gain or loss.

    Sensors' noise would then choose that constant, and take η0,b, Kd and the IAM with it.
    """
    held = held_from_the_start(collector)
    if not coverage.has_temperature_levels:
        held[A2] = collector.specification[A2].spread
    return held


def bridged_names(shape: Shape) -> list[str]:
    curves = {"kb": shape}
    if isinstance(shape, Biaxial):
        curves = {"kl": shape.longitudinal, "kt": shape.transversal}
    return [
        f"{prefix}_{angle:g}"
        for prefix, curve in curves.items()
        if isinstance(curve, Nodal)
        for angle in curve.bridged_deg
    ]


def outliers(residuals: Array) -> Mask:
    """Residuals so far out that a sensor's fault, or shade, is likelier than the model's error."""
    distance = np.abs(residuals - np.median(residuals))
    return np.asarray(
        distance > max(_OUTLIER_SIGMAS * _SIGMA_PER_MAD * np.median(distance), _OUTLIER_W_M2)
    )


def spikes(samples: Samples) -> Mask:
    """Steps beside a single row whose power, or whose light, stands out alone.

    Spikes in every few windows would pass for the usual scatter there. A cloud that lasts one row
    goes too, which costs nothing.
    """
    light, power = samples.light.total, samples.power
    noise = _SIGMA_PER_MAD * float(np.median(np.abs(np.diff(power))))
    least = max(_OUTLIER_W_M2, _OUTLIER_SIGMAS * noise)
    rows = _prominence(power) > least + _swing(light, _WITH_THE_ROW)
    rows |= _prominence(light) > _LIGHT_SPIKE_W_M2 + _CALMER * _swing(light, _AROUND_THE_ROW)
    rows &= samples.joined[:-1] & samples.joined[1:]
    return np.asarray(np.append(rows, False) | np.append(False, rows))


def _prominence(by_row: Array) -> Array:
    """How far each inner row lies above both its neighbours, or below both."""
    before, after = by_row[1:-1] - by_row[:-2], by_row[1:-1] - by_row[2:]
    return np.where(before * after > 0.0, np.minimum(np.abs(before), np.abs(after)), 0.0)


def _swing(by_row: Array, reach: tuple[int, ...]) -> Array:
    """Highest less lowest value within reach of each inner row."""
    swing = maximum_filter(by_row, footprint=reach) - minimum_filter(by_row, footprint=reach)
    return np.asarray(swing[1:-1])


def tidied(collector: Collector) -> Collector:
    """The same collector with every value standing for itself: Kd, and each node's height."""
    shape, nodes = collector.shape, np.array(INNER_NODES_DEG)
    plain: Shape = shape
    planes = []
    if shape.name == Nodal.name:
        biaxial = isinstance(shape, Biaxial)
        plain = Biaxial(Nodal(), Nodal()) if biaxial else Nodal()
        planes = [in_plane(nodes, axis) for axis in collector.beam.axes]

    def spelled_out(values: Array) -> Array:
        thermal, iam = values[:FIRST_IAM].copy(), values[FIRST_IAM:]
        thermal[KD] = collector.with_values(values).diffuse_modifiers()[0]
        return np.concatenate([thermal, *([shape.at(iam, plane) for plane in planes] or [iam])])

    values, covariance = propagate(spelled_out, collector.values, collector.covariance)
    return replace(collector, shape=plain, values=values, covariance=covariance)


def _shape(name: str, windows: Windows) -> Shape:
    if name != Nodal.name:
        return FORMULAS[name]
    angles = windows.samples.light.angles

    def nodal(angle_deg: Array) -> Nodal:
        return Nodal(bridged_deg=unseen_nodes(windows, angle_deg))

    if angles.theta_l_deg is None or angles.theta_t_deg is None:
        return nodal(angles.theta_deg)
    return Biaxial(nodal(angles.theta_l_deg), nodal(angles.theta_t_deg))


def _typical(shape: Shape, options: FitOptions) -> Collector:
    values = np.array([parameter.typical for parameter in THERMAL_PARAMETERS + shape.parameters])
    tilt_deg = REFERENCE_TILT_DEG if options.tilt_deg is None else options.tilt_deg
    return Collector(shape, values, None, options.diffuse_model, tilt_deg, options.tubes)


def _roughly_free(start: Collector) -> list[int]:
    held = {A2, *held_from_the_start(start)}
    return [index for index in range(start.values.size) if index not in held]


def _require_collector(windows: Windows) -> None:
    """Refuse data whose heat no collector of this area could have made from this light."""
    table = windows.conditions
    if table["g"].max() < 100.0:
        raise InputError("the irradiance never reaches 100 W/m² while the pump runs")
    bright = table[table["g"] >= 0.7 * table["g"].max()]
    efficiency = float((bright["power"] / bright["g"]).quantile(0.9))
    require_plausible_heat(efficiency, least=0.02, most=1.2)
