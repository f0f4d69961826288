"""A station's readings of one collector: flags, the b0 fits, and a value a day for the tracker."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.optics.quick.clean import CleanState, Soiling, clean_state, soiling_by_group
from taualpha.optics.quick.dust import damage_shape
from taualpha.optics.quick.fit import Basis, fit_quick
from taualpha.optics.quick.readings import Readings, correct_readings
from taualpha.optics.quick.setup import Setup
from taualpha.optics.quick.sky import sky_over_beam
from taualpha.optics.quick.weather import Weather, weather_flags
from taualpha.settings.collector import Collector
from taualpha.times import show_day
from taualpha.usecases.monitoring.assessment import AngleFit

DAY_S = 86_400
CLEAN_FOR_S = 36 * 3600  # two days of sun after a morning's wash
_RECENT_S = 3 * DAY_S
_BASELINE_WITHIN_S = 365 * DAY_S  # a year of washes brings every angle that the sun offers
_ENOUGH_READINGS = 6
_ENOUGH_SPAN_DEG = 25.0
_DAYS_FOR_SKY, _MOST_DAYS_FOR_SKY = 6, 365
_LEAST_SKY_CHANGE = 0.02
_MOST_PER_SKY = 0.05  # about what sky light and beam differ by in reflectance
_WASHES_FOR_FADING = 3
_FADING_SHOWS_AFTER_S = 120 * DAY_S
_SAME_BAND_NM = 10
_HEAD_REMOVED_S = 7 * DAY_S
_SETUP = ["view", "first_nm", "last_nm"]


@dataclass
class OpticalHistory:
    """`table` and `readings` match row for row, in order of time.

    `values` is the apparent τα at normal incidence over the baseline's, with no dust factor.
    """

    table: pd.DataFrame
    readings: Readings
    baseline: CleanState | None = None
    baseline_rows: np.ndarray = field(default_factory=lambda: np.zeros(0, dtype=bool))
    washed: bool = False  # whether the baseline follows a logged wash
    clean_fit: AngleFit | None = None
    modelled_fit: AngleFit | None = None
    recent_fit: AngleFit | None = None
    values: "pd.Series[float]" = field(default_factory=lambda: pd.Series(dtype=float))
    latest: Soiling | None = None
    notes: list[str] = field(default_factory=list)


def main_head(table: pd.DataFrame) -> pd.DataFrame:
    """The rows of one view and band, since others do not compare: hemispherical if it is in use."""
    in_use = table[table["time_s"] >= table["time_s"].max() - _HEAD_REMOVED_S]
    heads = in_use.groupby(_SETUP).size().rename("count").reset_index()
    chosen = heads.sort_values(["view", "count"]).iloc[-1]
    alike = (table[["first_nm", "last_nm"]] - chosen[["first_nm", "last_nm"]]).abs().max(axis=1)
    return pd.DataFrame(table[(table["view"] == chosen["view"]) & (alike <= _SAME_BAND_NM)])


def correct(table: pd.DataFrame, collector: Collector, flags: "pd.Series[int]") -> Readings:
    """Rows of one head, with every correction that the collector's settings allow."""
    last = table.iloc[-1]
    setup = Setup(
        last["view"], (last["first_nm"], last["last_nm"]), collector.cover, collector.head
    )
    return correct_readings(
        table["theta_deg"],
        table["reflectance"],
        setup,
        table["diffuse_share"],
        surroundings_light=table["surroundings_light"],
        flags=flags,
    )


def after_washes(times_s: np.ndarray, washes_s: Sequence[int]) -> np.ndarray:
    """For each time, the number of the wash that has just been done, or -1."""
    which = np.searchsorted(washes_s, times_s, side="right") - 1
    since_s = times_s - np.append(washes_s, 0)[which]
    return np.where((which >= 0) & (since_s <= CLEAN_FOR_S), which, -1)


def optical_history(
    table: pd.DataFrame, collector: Collector, washes_s: Sequence[int], zone: ZoneInfo
) -> OpticalHistory:
    """`table` holds one head's rows of the readings table, and `rain_mm` just before each."""
    times_s = table["time_s"].to_numpy()
    readings = correct(table, collector, table["cycle_flags"])
    wash = after_washes(times_s, washes_s)
    if not readings.accepted.any():
        return OpticalHistory(table, readings, notes=["No reading has been usable so far."])

    # Water is told from the clean state, and the clean state must hold no water: so twice.
    weather = Weather(table["t_ambient"], table["t_cover"], None, table["rain_mm"])
    rough = clean_state(readings[_baseline_rows(readings, times_s, wash)])
    readings = readings.flagged(
        weather_flags(readings, times_s, weather, rough) * readings.accepted
    )
    if not readings.accepted.any():
        return OpticalHistory(table, readings, notes=["The cover was wet at every reading so far."])
    rows = _baseline_rows(readings, times_s, wash)
    history = OpticalHistory(table, readings, clean_state(readings[rows]), rows, wash[rows][0] >= 0)
    _fit_angles(history, wash, washes_s, zone)
    _compare_days(history, wash, washes_s, zone)
    return history


def _baseline_rows(readings: Readings, times_s: np.ndarray, wash: np.ndarray) -> np.ndarray:
    washed = readings.accepted & (wash >= 0)
    rows, within_s = (
        (washed, _BASELINE_WITHIN_S) if washed.any() else (readings.accepted, _RECENT_S)
    )
    return np.asarray(rows & (times_s <= times_s[rows][0] + within_s))


def _fit_angles(
    history: OpticalHistory,
    wash: np.ndarray,
    washes_s: Sequence[int],
    zone: ZoneInfo,
) -> None:
    readings, times_s = history.readings, history.table["time_s"].to_numpy()
    if history.washed:
        rows = _latest_clean_rows(readings, wash)
        days = [show_day(washes_s[number], zone) for number in np.unique(wash[rows])]
        state = f"clean, after the wash of {days[0]}"
        if len(days) > 1:
            state = f"clean, after the washes from {days[0]} to {days[-1]}"
    else:
        rows = history.baseline_rows
        state = f"as first found on {show_day(times_s[rows][0], zone)}"
        history.notes.append(
            "No reading follows a logged wash, so (τα)n and b0 are of the cover as it was found, "
            "and dust that was there already is not counted. Wash the collector and log it."
        )
    try:
        history.clean_fit = angle_fit(readings, times_s, rows, state)
        if readings.setup.view == "directional" and readings.setup.cover:
            history.modelled_fit = angle_fit(readings, times_s, rows, state, "corrected")
    except InputError as error:
        history.notes.append(f"No b0 yet for the cover {state}: {error}.")
    last_s = times_s[readings.accepted][-1]
    recent = readings.accepted & (times_s > max([last_s - _RECENT_S, *_until(washes_s, last_s)]))
    if _enough(readings.theta_deg[recent]):
        state = f"as it was on {show_day(last_s, zone)}"
        history.recent_fit = angle_fit(readings, times_s, recent, state)


def _until(washes_s: Sequence[int], time_s: int) -> list[int]:
    return [wash_s for wash_s in washes_s if wash_s < time_s]


def _latest_clean_rows(readings: Readings, wash: np.ndarray) -> np.ndarray:
    """The readings after the last wash, and after earlier ones until the angles suffice."""
    washed = readings.accepted & (wash >= 0)
    for number in np.unique(wash[washed])[::-1]:
        if _enough(readings.theta_deg[rows := washed & (wash >= number)]):
            return np.asarray(rows)
    return np.asarray(washed)


def _enough(theta_deg: np.ndarray) -> bool:
    return len(theta_deg) >= _ENOUGH_READINGS and np.ptp(theta_deg) >= _ENOUGH_SPAN_DEG


def angle_fit(
    readings: Readings,
    times_s: np.ndarray,
    rows: np.ndarray,
    state: str,
    basis: Basis | None = None,
) -> AngleFit:
    used = readings[rows]
    fit = fit_quick(used, basis)
    corrected = fit.basis == "corrected"
    points = {
        "time_s": times_s[rows],
        "theta_deg": used.theta_deg,
        "tau_alpha": used.tau_alpha if corrected else used.paper_tau_alpha,
        "u": used.u if corrected else used.measured_noise,
    }
    return AngleFit(fit, pd.DataFrame(points), state)


def _compare_days(
    history: OpticalHistory, wash: np.ndarray, washes_s: Sequence[int], zone: ZoneInfo
) -> None:
    """One value for each day's readings, or two when a wash falls between them."""
    assert history.baseline is not None
    used = history.readings.accepted
    readings, times_s = history.readings[used], history.table["time_s"].to_numpy()[used]
    local = pd.to_datetime(times_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    days = local.to_numpy().astype("datetime64[D]").astype(np.int64)
    groups = days + np.searchsorted(washes_s, times_s, side="right")

    # Fading and dust show differently by angle. So the fading that the washed days show is taken
    # out, the rest is read as dust, and the two are joined again for the tracker to weigh.
    faded = _fading(readings, history.baseline, times_s, wash[used])
    rise = faded * history.baseline.tau_alpha_n * damage_shape(readings)
    unfaded = replace(readings, scattered=readings.scattered - rise)
    by_group = soiling_by_group(unfaded, history.baseline, groups)
    sky = sky_over_beam(readings.diffuse_share, readings.theta_deg)
    daily = pd.DataFrame({"time_s": times_s, "faded": faded, "sky": sky}).groupby(groups).median()
    daily = daily.loc[list(by_group)]
    dust = np.array([soiling.reflectance_loss.value for soiling in by_group.values()])
    dust -= _left_by_sky(dust, daily["sky"].to_numpy())
    index = pd.to_datetime(daily["time_s"].to_numpy(dtype=np.int64), unit="s", utc=True)
    history.values = pd.Series(1 - dust - daily["faded"].to_numpy(), index.tz_convert(zone))
    history.latest = by_group.get(groups[-1])


def _left_by_sky(loss: np.ndarray, sky: np.ndarray) -> np.ndarray:
    """The part of each day's loss that follows the sky's brightness, which dust does not.

    Haze and cloud change how the sky's light is spread, and the correction knows only its sum.
    Changes from day to day leave out the dust's own trend, and a median leaves out cleanings.
    """
    changes = np.diff(sky)[-_MOST_DAYS_FOR_SKY:]
    if len(changes) < _DAYS_FOR_SKY or np.ptp(changes) < _LEAST_SKY_CHANGE:
        return np.zeros(len(loss))
    slope = _median_slope(changes, np.diff(loss)[-_MOST_DAYS_FOR_SKY:])
    return np.asarray(np.clip(slope, -_MOST_PER_SKY, _MOST_PER_SKY) * (sky - np.median(sky)))


def _fading(
    readings: Readings, baseline: CleanState, times_s: np.ndarray, wash: np.ndarray
) -> np.ndarray:
    """At each time, the lasting loss on a robust line through the washed days; 0 with too few."""
    by_wash = soiling_by_group(readings[wash >= 0], baseline, wash[wash >= 0])
    washed_s = np.array([times_s[wash == number].mean() for number in by_wash])
    if len(by_wash) < _WASHES_FOR_FADING or np.ptp(washed_s) < _FADING_SHOWS_AFTER_S:
        return np.zeros(len(times_s))
    losses = np.array([each.lasting_loss.value for each in by_wash.values()])
    slope = _median_slope(washed_s, losses)
    return np.asarray(np.median(losses) + slope * (times_s - np.median(washed_s)))


def _median_slope(x: np.ndarray, y: np.ndarray) -> float:
    """Theil and Sen's. SciPy's would load all of scipy.stats, 25 MB, into the service."""
    run, rise = np.subtract.outer(x, x), np.subtract.outer(y, y)
    return float(np.median(rise[run > 0] / run[run > 0]))
