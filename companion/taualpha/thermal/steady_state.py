"""The steady-state test (SST) of ISO 9806: efficiency curve, IAM and capacity.

The curve and the IAM are one least-squares problem, with a row for each steady period or for the
mean of a symmetric pair. So each is corrected by the other, and both by the capacity test.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from taualpha.thermal import findings, preparation
from taualpha.thermal.capacity import capacity_test
from taualpha.thermal.collector import A5, Collector, Light
from taualpha.thermal.conversion import standard_conversion
from taualpha.thermal.day_types import coverage_of
from taualpha.thermal.dynamics import balance
from taualpha.thermal.estimation import Problem, estimate, solve
from taualpha.thermal.fit_result import FitOptions, SteadyState, ThermalFit
from taualpha.thermal.samples import Mask, Samples
from taualpha.thermal.steady_periods import NEAR_NORMAL_DEG, SteadyPeriods, find_steady_periods
from taualpha.thermal.suspicions import symmetry_warnings
from taualpha.thermal.timing import best_timing
from taualpha.thermal.windows import Averager, Windows

DEFAULT_PERIOD_MIN = 10.0
_TURNS = 3
_NO_CAPACITY_TEST = (
    "A clear capacity test is missing: cover the collector until it is steady, with the irradiance "
    "logged as 0, then uncover it until it is steady again"
)


def fit_steady_state(samples: Samples, options: FitOptions) -> ThermalFit:
    """Kd comes from the beam IAM under every diffuse model, as clear days cannot show it."""
    found = find_steady_periods(samples, 60.0 * (options.window_min or DEFAULT_PERIOD_MIN))
    samples, periods = found.periods.samples, found.periods
    options = replace(options, diffuse_model=options.diffuse_model or 1)
    single = Problem(samples, balance(samples), periods.averager)
    start = preparation.rough_fit(single, periods, options)
    found = _without(found, preparation.outliers(single.misfit(start)))
    stamps = best_timing(samples, start, options.timing if len(found.steps) else "instant")
    timing, periods = stamps.timing, found.periods
    rows = csr_array(_merger(found) @ periods.averager)
    problem = Problem(samples, balance(samples, timing), rows)
    coverage = coverage_of(periods)
    held = preparation.held_in_the_fit(start, coverage)
    if len(found.steps):
        start, held[A5] = _with_capacity(problem, found.steps, start, list(held))

    as_one = _as_one_light(samples)
    global_solution = estimate(
        Problem(as_one, balance(as_one, timing), rows), start, held, stamps.a5_doubt
    )
    hemispherical = preparation.tidied(global_solution.collector)
    if options.conversion == "enhanced":
        # Splitting each period's light by its own diffuse fraction solves eq. 12 and 13 at once.
        solution = estimate(problem, start, held, stamps.a5_doubt)
        collector = preparation.tidied(solution.collector)
    else:
        solution, collector = global_solution, standard_conversion(hemispherical)

    findings.require_eta0(collector, coverage)
    unsupported = findings.unsupported_parameters(
        solution, coverage, steady=True, light_estimated=options.light_estimated
    )
    a5 = collector.parameters["a5"]
    if not len(found.steps) or (a5.u or 0.0) > a5.value / 2.0:
        unsupported["a5"] = _NO_CAPACITY_TEST
    misfit = periods.average(balance(samples, timing)(collector))
    return ThermalFit(
        method="sst",
        collector=collector,
        unsupported=unsupported,
        t_statistics=solution.t_statistics,
        a2_held=solution.a2_held,
        coverage=coverage,
        windows=periods.conditions.assign(modelled=periods.conditions["power"] - misfit),
        timing=timing,
        left_out=samples.left_out,
        validation=None,
        warnings=(
            *findings.misfit_warnings(periods.conditions, misfit),
            *symmetry_warnings(samples, collector, timing),
            *findings.warnings_of(solution, coverage, unsupported),
            *_warnings(found),
        ),
        steady=_in_its_own_terms(found, as_one, hemispherical, options),
    )


def _with_capacity(
    periods: Problem, steps: Windows, start: Collector, held: list[int]
) -> tuple[Collector, float]:
    """The capacity test and the curve need each other's results, so they take turns."""
    free = [index for index in range(start.values.size) if index not in (*held, A5)]
    for _ in range(_TURNS):
        capacity = capacity_test(periods, steps, start)
        values = start.values.copy()
        values[A5] = capacity.value
        start = solve(periods, start.with_values(values), free)
    return start, capacity.u or 0.0


def _without(found: SteadyPeriods, faulty: Mask) -> SteadyPeriods:
    new_place = np.cumsum(~faulty) - 1
    pairs = new_place[found.pairs[~faulty[found.pairs].any(axis=1)]]
    return replace(found, periods=found.periods.take(~faulty), pairs=pairs)


def _merger(found: SteadyPeriods) -> Averager:
    """The matrix that averages each pair, and then passes on the periods that have no partner."""
    alone = np.setdiff1d(np.arange(len(found.periods)), found.pairs)
    members = np.concatenate([found.pairs, np.column_stack([alone, alone])])
    rows = np.repeat(np.arange(len(members)), 2)
    shape = len(members), len(found.periods)
    return csr_array((np.full(rows.size, 0.5), (rows, members.ravel())), shape=shape)


def _as_one_light(samples: Samples) -> Samples:
    """The steady-state equation applies one modifier, Khem, to the global irradiance."""
    none = np.zeros_like(samples.light.beam)
    return replace(samples, light=Light(samples.light.total, none, none, samples.light.angles))


def _in_its_own_terms(
    found: SteadyPeriods, as_one: Samples, hemispherical: Collector, options: FitOptions
) -> SteadyState:
    periods: Windows = replace(found.periods, samples=as_one)
    table, merge, angles = periods.conditions, _merger(found), as_one.light.angles
    light = table["g"].to_numpy()
    modelled_gain = hemispherical.eta0b * periods.mean(
        hemispherical.effective_irradiance(as_one.light)
    )
    gain = modelled_gain + periods.average(balance(as_one)(hemispherical))
    at_normal = gain * (hemispherical.eta0b * light / modelled_gain)
    efficiency = pd.DataFrame(
        {
            "reduced_temperature": table["excess_k"] / light,
            "efficiency": (at_normal - hemispherical.loss(table["excess_k"])) / light,
            "g": light,
            "near_normal": table["theta_deg"] <= NEAR_NORMAL_DEG,
        }
    )
    points = {"iam": merge @ (gain / (hemispherical.eta0b * light))}
    for name in ("theta_deg", "theta_l_deg", "theta_t_deg"):
        if (angle_deg := getattr(angles, name)) is not None:
            points[name] = merge @ periods.mean(np.abs(angle_deg))
    iam = pd.DataFrame(points).assign(paired=np.arange(merge.shape[0]) < len(found.pairs))
    counts = len(periods), len(found.pairs), len(found.steps)
    return SteadyState(hemispherical, efficiency, iam, *counts, options.conversion)


def _warnings(found: SteadyPeriods) -> list[str]:
    if found.rows_are_periods:
        return ["The rows are too far apart to check their steadiness: each is taken as steady."]
    if found.looseness > 1.0:
        return [
            "Too few periods meet the standard's limits (inlet ±0.1 K, flow ±1 %), so "
            f"{found.looseness:g} times as much was allowed."
        ]
    return []
