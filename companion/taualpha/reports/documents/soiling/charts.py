"""The charts of a soiling record, for its report and for a collector's page."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from taualpha.estimate import COVERAGE_FACTOR_95
from taualpha.reports.document import Chart, Marks, Series
from taualpha.reports.numbers import show_percent
from taualpha.soiling.advice import Advice
from taualpha.soiling.results import SoilingTrack


def sawtooth_chart(track: SoilingTrack, washes: Sequence[datetime.datetime]) -> Chart:
    """`washes` are as logged, in the record's zone."""
    daily, readings = track.daily, track.readings.query("not outlier")
    ratio, reach = daily["soiling_ratio"], COVERAGE_FACTOR_95 * daily["u"]
    days = _days_as_drawn(track)
    series = [
        Series("Readings", readings.index, readings["soiling_ratio"], "points", muted=True),
        Series(
            "Soiling ratio",
            days,
            ratio,
            low=ratio - reach,
            high=(ratio + reach).clip(upper=1.0),
            colour=0,
        ),
    ]
    if daily["rain_mm"].sum() > 0:
        rain = daily["rain_mm"].fillna(0.0)
        series.append(Series("Rain", days, rain, "bars", colour=2, right_axis=True))
    has_rain = len(series) > 2
    first, last = daily.index[0].date(), daily.index[-1].date()
    if shown := [wash for wash in washes if first <= wash.date() <= last]:
        series.append(Series("Logged washes", shown, np.ones(len(shown)), "points", colour=1))
    return Chart(
        "Soiling ratio",
        "Date",
        "Soiled over clean (fraction)",
        series,
        marks=_step_marks(track),
        right_label="Rain (mm a day)" if has_rain else "",
        caption="Ageing and season are taken out, and outliers are not shown. The band is the 95 % "
        "interval.",
    )


def ageing_chart(track: SoilingTrack) -> Chart:
    """What is left of the values once dirt and season are taken out, with the trend if known."""
    readings, start = track.readings.query("not outlier"), track.clean_level.value
    level = 100 * readings["clean_value"] / start
    series = [Series("Readings, as if clean", readings.index, level, "points", muted=True)]
    caption = track.why_no_ageing
    if track.ageing_per_year is not None:
        trend = 100 * track.daily["clean_value"] / start
        reach = 100 * COVERAGE_FACTOR_95 * track.daily["clean_value_u"] / start
        series.append(
            Series("Trend", trend.index, trend, low=trend - reach, high=trend + reach, colour=1)
        )
        caption = (
            f"The clean level loses {show_percent(track.ageing_per_year)} a year. The band is the "
            "95 % interval."
        )
    return Chart(
        "Ageing",
        "Date",
        "Clean level (% of the start)",
        series,
        marks=_step_marks(track),
        caption=caption,
    )


def monthly_rate_chart(track: SoilingTrack) -> Chart:
    months = track.monthly_rates
    rate, reach = 100 * months["rate_per_day"], 100 * COVERAGE_FACTOR_95 * months["u"]
    index = pd.DatetimeIndex(months.index)
    x = list(index.strftime("%b %Y")) if len(months) <= 12 else index + pd.Timedelta(days=14)
    low = (rate - reach).clip(lower=0.0)
    return Chart(
        "Soiling rate by month",
        "Month",
        "Loss a day (%)",
        [Series("Soiling rate", x, rate, "bars", low=low, high=rate + reach, colour=0)],
        caption="Storms are not counted. The lines are 95 % intervals.",
    )


def cost_chart(advice: Advice) -> Chart:
    best = advice.best_interval_days
    costs = advice.cost_by_interval
    costs = costs.loc[best // 4 : 4 * best + 4] if best else costs.loc[60:]
    unwashed = np.full(len(costs), advice.yearly_cost_unwashed)
    series = [Series("Washing on a fixed round", costs.index, costs, colour=0)]
    if advice.yearly_cost_unwashed <= 1.5 * costs.max():
        series.append(Series("Never washing", costs.index, unwashed, "dashed", colour=1))
    return Chart(
        "Washes plus lost heat",
        "Days between washes",
        "Cost a year (money)",
        series,
        marks=[Marks("Best interval", [best])] if best else (),
    )


def _step_marks(track: SoilingTrack) -> list[Marks]:
    dates = pd.DatetimeIndex([step.date for step in track.steps])
    return [Marks("Steps of the clean level", dates)] if len(dates) else []


def _days_as_drawn(track: SoilingTrack) -> pd.DatetimeIndex:
    """A day's mean belongs at noon where the readings carry their time of day."""
    read_at = pd.DatetimeIndex(track.readings.index)
    days = pd.DatetimeIndex(track.daily.index)
    return days if read_at.is_normalized else days + pd.Timedelta(hours=12)
