"""Tell dirt from ageing in any record that is in proportion to optical efficiency."""

from dataclasses import replace

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.spectrum import Floats
from taualpha.soiling.events import NOTHING
from taualpha.soiling.findings import (
    Draws,
    doubt,
    find_cleanings,
    find_storms,
    summarise,
    usual_year,
)
from taualpha.soiling.hidden_steps import find_hidden_steps
from taualpha.soiling.model import AGEING, LEVEL, SEASON, STEPS, USUAL_AGEING, USUAL_SEASON, Model
from taualpha.soiling.results import SoilingTrack, Step
from taualpha.soiling.sampler import SEED, History, draw_histories
from taualpha.soiling.timeline import YEAR_DAYS, Ints, Timeline, Times, build_timeline
from taualpha.soiling.unseen_cycles import allow_for_unseen_cycles
from taualpha.times import show_date

LEAST_AGEING_DAYS = 400  # each season must be seen twice to tell a trend from it
WIDEST_AGEING_U = 0.005
FASTEST_UNCHECKED_AGEING = 0.02  # with no cleaning to check it by, a faster fall may be dirt
SLIGHT_LOSS = 0.005
SLIGHT_RISE_PER_YEAR = 0.001
RINSING_RAIN_MM = 8.0  # dust would not outlast it
MODEL_DOUBT = 0.02  # of any loss, for what the model leaves out, such as a full wash's residue


def track_soiling(
    values: pd.Series,
    *,
    u: pd.Series | None = None,
    rain_mm: pd.Series | None = None,
    washes: Times = (),
    clean_references: pd.Series | None = None,
    steps: Times = (),
    dust_factor: Estimate | float = 1.0,
    usual_season: float = USUAL_SEASON,
) -> SoilingTrack:
    """Split value = clean level × ageing × soiling ratio × season × noise, with uncertainties.

    All series are indexed by time, at any spacing, and may hold NaN. A time with no zone is in the
    values' zone.

    values: τα at one angle, a soiled over a clean sensor, η0, a reflectance, a performance index.
    u: the random uncertainty of each value. It weighs the readings against each other.
    rain_mm: amounts, with 0 where it was dry. Rain and washes dated by day alone come before that
        day's reading.
    washes: times of logged washes. Others are still found.
    clean_references: what a clean patch or twin read, in the values' unit.
    steps: times of sensor swaps or recalibrations, where the values may jump by any factor.
    dust_factor: true loss over the loss that the values show. It scales all that dirt costs, and
        leaves ageing and the fitted values as they are.
    usual_season: the relative yearly swing to expect of such values. A long record overrules it.

    Raises InputError for fewer than two readings, or constant, negative or duplicate-time ones.
    """
    factor = dust_factor if isinstance(dust_factor, Estimate) else Estimate(dust_factor)
    if not 0 < factor.value < np.inf:
        raise InputError(f"the dust factor must be above zero, not {factor.value:g}")
    if not 0 < usual_season < 1:
        raise InputError(f"the usual season is a fraction above zero, not {usual_season:g}")
    logged = build_timeline(values, u, rain_mm, washes, clean_references, steps)
    timeline = replace(logged, steps=np.union1d(logged.steps, find_hidden_steps(logged)))
    span_days = np.ptp(timeline.days[timeline.seen])
    if span_days < LEAST_AGEING_DAYS:
        why_no_ageing = (
            "The record is too short to tell ageing from dust and season: it spans "
            f"{span_days:.0f} days, and at least {LEAST_AGEING_DAYS} are needed."
        )
    else:
        track = _track(Model(timeline, usual_season=usual_season), factor, logged.steps)
        why_no_ageing = _why_no_ageing(timeline, track)
        if not why_no_ageing:
            return replace(track, warnings=(*track.warnings, *_rise_warning(track)))
    track = _track(Model(timeline, USUAL_AGEING, usual_season), factor, logged.steps)
    return replace(track, ageing_per_year=None, why_no_ageing=why_no_ageing)


def _track(model: Model, factor: Estimate, logged_steps: Ints) -> SoilingTrack:
    timeline, histories = model.timeline, draw_histories(model)
    noise = float(np.median([history.scales.noise for history in histories]))
    read_to = np.flatnonzero(timeline.seen)[-1] + 1
    anchored = bool(timeline.washed[:read_to].any() or np.isfinite(timeline.log_reference).any())
    if not anchored:
        histories = [_relative_to_cleanest(history, timeline) for history in histories]

    draws = _draws(histories, factor)
    cleanings = find_cleanings(timeline, draws, noise * factor.value)
    dirt = np.maximum(np.mean([history.mean_dirt for history in histories], axis=0), 0.0)
    ratio = _true_ratio(dirt, factor.value)
    daily = _daily(model, histories, draws, dirt, ratio)
    readings = _readings(model, histories, dirt, factor.value)
    coefficients = np.array([history.coefficients for history in histories])
    steps = tuple(
        Step(timeline.times[moment].date(), summarise(np.expm1(sizes)), moment in logged_steps)
        for moment, sizes in zip(timeline.steps, coefficients[:, STEPS].T, strict=True)
    )
    level_known = anchored or sum(cleaning.full for cleaning in cleanings) > 1
    track = SoilingTrack(
        daily=daily,
        readings=readings,
        monthly_rates=_monthly_rates(timeline, draws),
        climate=usual_year(timeline, draws),
        soiling_ratio_now=summarise(draws.ratio[:, -1], ratio[-1]),
        mean_soiling_ratio=summarise(draws.ratio.mean(axis=1), daily["soiling_ratio"].mean()),
        soiling_rate_per_day=_mean_rate(timeline, histories, factor),
        soiling_rate_now=_rate(draws.rate_per_day[:, -1]),
        ageing_per_year=_ageing(timeline, histories),
        why_no_ageing="",
        clean_level=summarise(timeline.scale * np.exp(coefficients[:, LEVEL])),
        clean_level_known=level_known,
        cleanings=cleanings,
        storms=find_storms(timeline, draws),
        steps=steps,
        noise=noise,
        lingering_noise=float(np.median([history.scales.linger for history in histories])),
        warnings=(*timeline.warnings, *_warnings(readings, steps, level_known)),
    )
    return allow_for_unseen_cycles(track, timeline, factor.value)


def _rate(draws: Floats) -> Estimate:
    return summarise(draws, max(draws.mean(), 0.0))


def _mean_rate(timeline: Timeline, histories: list[History], factor: Estimate) -> Estimate:
    """The dust that did settle, a day. Where an event hides it, the rate stands in."""

    def settled(history: History, dirt: Floats, deposit: Floats) -> float:
        quiet = history.events[1:] == NOTHING
        by_moment = np.where(quiet, np.diff(dirt), (deposit * timeline.gap_days)[1:])
        return float(by_moment.sum() / timeline.days[-1])

    mean = np.mean([settled(h, h.mean_dirt, h.mean_deposit) for h in histories])
    drawn = np.array([settled(h, h.dirt, h.deposit) for h in histories])
    return summarise(drawn * _drawn_factors(factor, len(drawn)), max(factor.value * mean, 0.0))


def _drawn_factors(dust_factor: Estimate, count: int) -> Floats:
    deviates = np.random.default_rng(SEED).standard_normal(count)
    u = np.hypot(dust_factor.u or 0.0, MODEL_DOUBT * dust_factor.value)
    return np.asarray(dust_factor.value + u * (deviates - deviates.mean()))


def _true_ratio(dirt: Floats, factor: Floats | float) -> Floats:
    return np.maximum(1 + factor * np.expm1(-dirt), 0.0)


def _draws(histories: list[History], dust_factor: Estimate) -> Draws:
    factor = _drawn_factors(dust_factor, len(histories))[:, None]
    deposit = np.array([history.deposit for history in histories])
    deposit += np.mean([history.mean_deposit for history in histories], axis=0) - deposit.mean(0)
    return Draws(
        events=np.array([history.events for history in histories]),
        ratio=_true_ratio(np.array([history.dirt for history in histories]), factor),
        ratio_before=_true_ratio(np.array([history.dirt_before for history in histories]), factor),
        rate_per_day=factor * deposit,
    )


def _relative_to_cleanest(history: History, timeline: Timeline) -> History:
    """Count the cleanest day as clean, where no log or reference says what clean is."""
    level = np.arange(len(history.coefficients)) == LEVEL
    least, mean_least = (
        max(d[timeline.seen].min(), 0.0) for d in (history.dirt, history.mean_dirt)
    )
    unwashed = timeline.washed.cumsum() == 0  # a wash after the last reading still leaves it clean
    return replace(
        history,
        coefficients=history.coefficients - level * least,
        mean_coefficients=history.mean_coefficients - level * mean_least,
        dirt=history.dirt - least * unwashed,
        dirt_before=history.dirt_before - least * np.r_[True, unwashed[:-1]],
        mean_dirt=history.mean_dirt - mean_least * unwashed,
    )


def _ageing(timeline: Timeline, histories: list[History]) -> Estimate:
    """The clean level's fall from first day to last, as a share of the first, a year."""
    years = timeline.days[-1] / YEAR_DAYS
    slopes = np.array([(h.mean_coefficients[AGEING], h.coefficients[AGEING]) for h in histories])
    means, drawn = -np.expm1(-slopes.T * years) / years
    return summarise(drawn, means.mean())


def _why_no_ageing(timeline: Timeline, track: SoilingTrack) -> str:
    ageing, cleanings = track.ageing_per_year or Estimate(0.0), track.cleanings
    checks = [(pd.Timestamp(cleaning.date) - timeline.times[0]).days for cleaning in cleanings]
    rinsed = timeline.rain_mm >= RINSING_RAIN_MM
    checks += list(timeline.days[rinsed | timeline.washed | np.isfinite(timeline.log_reference)])
    read_on = timeline.days[timeline.seen]
    checks = [day for day in checks if day <= read_on[-1]]
    checked = bool(checks) and max(checks) - min(checks) >= timeline.days[-1] / 4
    if not checked and (
        track.mean_loss.value > SLIGHT_LOSS or ageing.value > FASTEST_UNCHECKED_AGEING
    ):
        return (
            "The surface is never seen clean both early and late, so its fall may be dust or "
            "ageing, and is shown as dust. Wash it, or measure a clean patch, to tell them apart."
        )
    if (ageing.u or 0.0) > max(WIDEST_AGEING_U, abs(ageing.value) / 4):
        return (
            "The record cannot yet tell ageing from dust and noise: the trend is uncertain by "
            f"{100 * (ageing.u or 0.0):.1f} % a year."
        )
    return ""


def _daily(
    model: Model, histories: list[History], draws: Draws, dirt: Floats, ratio: Floats
) -> pd.DataFrame:
    timeline = model.timeline
    mean = np.mean([history.mean_coefficients for history in histories], axis=0)
    lasting = model.design.copy()
    lasting[SEASON] = 0.0
    clean_value = timeline.scale * np.exp(mean @ lasting)
    clean_spread = (np.array([history.coefficients for history in histories]) @ lasting).std(axis=0)
    moments = pd.DataFrame(
        {
            "soiling_ratio": ratio,
            "u": doubt(draws.ratio),
            "rate_per_day": np.maximum(draws.rate_per_day.mean(axis=0), 0.0),
            "clean_value": clean_value,
            "clean_value_u": clean_value * clean_spread,
            "fitted": timeline.scale * np.exp(mean @ model.design - dirt),
        }
    )
    dates = timeline.times.normalize().rename("date")
    rain_mm = pd.Series(timeline.rain_mm).groupby(dates).sum(min_count=1)
    return moments.groupby(dates).mean().assign(rain_mm=rain_mm)


def _readings(model: Model, histories: list[History], dirt: Floats, factor: float) -> pd.DataFrame:
    timeline = model.timeline
    mean = np.mean([history.mean_coefficients for history in histories], axis=0)
    clean, season = mean @ model.design, mean[SEASON] @ model.design[SEASON]
    table = pd.DataFrame(
        {
            "value": timeline.scale * np.exp(timeline.log_value),
            "fitted": timeline.scale * np.exp(clean - dirt),
            "soiling_ratio": _true_ratio(clean - timeline.log_value, factor),
            "clean_value": timeline.scale * np.exp(timeline.log_value + dirt - season),
            "outlier": np.mean([history.outliers for history in histories], axis=0) > 0.5,
        },
        index=timeline.times.rename("time"),
    )
    return table[timeline.seen]


def _monthly_rates(timeline: Timeline, draws: Draws) -> pd.DataFrame:
    months = timeline.times.to_period("M").to_timestamp().rename("month")
    by_history = pd.DataFrame(draws.rate_per_day.T).groupby(months).mean()
    return pd.DataFrame(
        {
            "rate_per_day": by_history.mean(axis=1).clip(lower=0.0),
            "u": doubt(by_history.to_numpy().T),
            "days": pd.Series(timeline.times.normalize()).groupby(months).nunique(),
        }
    )


def _rise_warning(track: SoilingTrack) -> list[str]:
    ageing = track.ageing_per_year
    if ageing is None or ageing.value > -max(3 * (ageing.u or 0.0), SLIGHT_RISE_PER_YEAR):
        return []
    return ["The clean level rises, which ageing does not do. Check the sensors for drift."]


def _warnings(readings: pd.DataFrame, steps: tuple[Step, ...], level_known: bool) -> list[str]:
    warnings = [
        f"The clean level steps by {100 * step.size.value:+.1f} % on {show_date(step.date)}. "
        "This is counted as neither dirt nor ageing: look for a changed sensor, or for damage."
        for step in steps
        if not step.logged
    ]
    if not level_known:
        warnings.append(
            "No repeated full cleaning is seen, so the cleanest day counts as clean, and the loss "
            "is at least that shown. Dirt that is washed off before it outgrows the noise is not "
            "seen at all. A log of the washes, or a clean reference, would pin the clean level."
        )
    if outliers := int(readings["outlier"].sum()):
        warnings.append(f"Readings set aside as outliers: {outliers} of {len(readings)}.")
    return warnings
