"""The quasi-dynamic test (QDT) of ISO 9806, by regression (MLR) or by simulation (DPI)."""

import numpy as np
from scipy.ndimage import binary_dilation
from scipy.sparse import csr_array, diags_array

from taualpha.errors import InputError
from taualpha.thermal import findings, preparation
from taualpha.thermal.collector import Collector
from taualpha.thermal.day_types import coverage_of
from taualpha.thermal.dynamics import (
    Dynamics,
    StepMisfit,
    Timing,
    balance,
    simulation,
    time_constant_s,
)
from taualpha.thermal.estimation import FEWEST_DAYS, Problem, Solution, estimate, solve
from taualpha.thermal.fit_result import FitOptions, ThermalFit, Validation
from taualpha.thermal.samples import Indices, Mask, Samples
from taualpha.thermal.suspicions import symmetry_warnings
from taualpha.thermal.timing import best_timing
from taualpha.thermal.windows import Averager, Windows, clock_hours, cut_windows, step_picker

DEFAULT_WINDOW_MIN = 10.0
_LONGEST_REACH_S = 1200.0
_SPIKE_W_M2 = 400.0
_COARSE_STEP_S = 150.0


def fit_quasi_dynamic(
    samples: Samples, options: FitOptions, simulator: Dynamics = simulation
) -> ThermalFit:
    """Identify all parameters at once. The benchmark passes another `simulator`."""
    length_s = 60.0 * (options.window_min or DEFAULT_WINDOW_MIN)
    sound = samples.cut(preparation.spikes(samples))
    windows = _enough(cut_windows(sound, length_s))
    start = preparation.rough_fit(
        Problem(sound, balance(sound), windows.averager), windows, options
    )
    stamps = best_timing(sound, start, options.timing)
    timing, start = stamps.timing, stamps.collector
    screened = _screened(windows, start, timing, by_row=options.method == "dpi")
    windows = _enough(cut_windows(screened, length_s))
    dynamics = balance if options.method == "mlr" else simulator
    averager = (
        _regression_rows(windows, start, length_s)
        if options.method == "mlr"
        else step_picker(samples, np.flatnonzero(windows.steps))
    )
    problem = Problem(screened, dynamics(screened, timing), averager)
    coverage = coverage_of(windows)
    held = preparation.held_in_the_fit(start, coverage)
    solution = estimate(problem, start, held, stamps.a5_doubt)
    misfit = windows.average(problem.step_misfit(solution.collector))
    poor_fit = findings.misfit_warnings(windows.conditions, misfit)
    findings.require_eta0(solution.collector, coverage)
    unsupported = findings.unsupported_parameters(
        solution, coverage, steady=False, light_estimated=options.light_estimated
    )
    lost_rows = int(np.count_nonzero(samples.joined & ~screened.joined))
    return ThermalFit(
        method=options.method,
        collector=preparation.tidied(solution.collector),
        unsupported=unsupported,
        t_statistics=solution.t_statistics,
        a2_held=solution.a2_held,
        coverage=coverage,
        windows=windows.conditions.assign(modelled=windows.conditions["power"] - misfit),
        timing=timing,
        left_out=samples.left_out | ({"far from the model": lost_rows} if lost_rows else {}),
        validation=_validate(problem, solution, dynamics(samples.across_jumps(), timing), samples),
        warnings=(
            *poor_fit,
            *symmetry_warnings(screened, solution.collector, timing),
            *findings.warnings_of(solution, coverage, unsupported),
            *stamps.warnings(solution.collector, unsupported),
            *(_coarse_row_warnings(samples, start) if options.method == "dpi" else ()),
        ),
    )


def _coarse_row_warnings(samples: Samples, collector: Collector) -> list[str]:
    if samples.step_s <= max(_COARSE_STEP_S, time_constant_s(samples, collector)):
        return []
    return [
        f"The rows lie {samples.step_s / 60.0:.3g} minutes apart, and the fluid follows the light "
        "faster than that. The simulation has to guess the light between them, which can put Kd "
        "0.05 off. --method mlr suits such rows better."
    ]


def _enough(windows: Windows) -> Windows:
    if len(windows) < preparation.FEWEST_WINDOWS:
        raise InputError(
            f"only {windows.hours.sum() * 60:.0f} minutes of unbroken operation, in "
            f"{len(windows)} windows. A quasi-dynamic test needs three hours of each of the four "
            "day types. For a table of steady points, use --method sst"
        )
    return windows


def _screened(windows: Windows, start: Collector, timing: Timing, by_row: bool) -> Samples:
    """Cut out the windows far from the model and, for a fit `by_row`, single spikes too."""
    samples = windows.samples
    misfit = windows.average(balance(samples, timing)(start))
    faulty = windows.take(preparation.outliers(misfit)).steps
    if by_row:
        faulty |= np.abs(simulation(samples, timing)(start)) > _SPIKE_W_M2
    # A step shares its rows with its neighbours, and the fault may lie in either.
    return samples.cut(binary_dilation(faulty))


def _regression_rows(windows: Windows, start: Collector, length_s: float) -> Averager:
    """A slow collector gets longer means, and the short rest of a run gets less weight."""
    reach_s = max(length_s / 2.0, min(time_constant_s(windows.samples, start), _LONGEST_REACH_S))
    weights = np.sqrt(windows.hours / windows.hours.max())
    return csr_array(diags_array(weights) @ windows.tapered(reach_s))


def _validate(
    problem: Problem, solution: Solution, misfit: StepMisfit, samples: Samples
) -> Validation | None:
    """Every whole hour of the even days counts, also those that the screening would drop."""
    hours = clock_hours(samples)
    hours = hours.take(~_is_odd(hours.day))
    odd = _is_odd(problem.day)
    if min(np.unique(hours.day).size, np.unique(problem.day[odd]).size) < FEWEST_DAYS:
        return None
    trained = solve(problem.take(odd), solution.collector, list(solution.free))
    errors = -hours.average(misfit(trained))
    return Validation(float(np.sqrt(np.mean(errors**2))), float(errors.mean()), len(hours))


def _is_odd(day: Indices) -> Mask:
    dates = day.astype("datetime64[D]")
    return np.asarray((dates - dates.astype("datetime64[M]")).astype(int) % 2 == 0)
