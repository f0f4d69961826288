"""When to clean, and what it is worth. Money is in whatever currency the prices are."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.spectrum import Floats
from taualpha.soiling.results import SoilingTrack
from taualpha.soiling.timeline import YEAR_DAYS

YEAR = 365
PLAN_DAYS = 3 * YEAR  # far enough that the plan's end does not sway its first year
LOSS_GRID = 0.9 * np.linspace(0.0, 1.0, 240) ** 2
INTERVALS_DAYS = np.unique(np.geomspace(1, 2 * YEAR, 260).round())
RATE_MEMORY_DAYS = 30.0
STALE_DAYS = 45
WEATHERS = 400


@dataclass(frozen=True)
class Economics:
    area_m2: float
    yield_kwh_per_m2_year: float  # of the clean collector
    heat_price_per_kwh: float
    wash_cost: float  # of the whole area
    monthly_yield: Sequence[float] | None = None  # January to December in any unit; else even

    def __post_init__(self) -> None:
        for name, amount in (
            ("area", self.area_m2),
            ("yield", self.yield_kwh_per_m2_year),
            ("heat price", self.heat_price_per_kwh),
        ):
            if not 0 < amount < math.inf:
                raise InputError(f"the {name} must be above zero, not {amount:g}")
        if not 0 <= self.wash_cost < math.inf:
            raise InputError(f"the cost of a wash must be zero or more, not {self.wash_cost:g}")
        months = self.monthly_yield
        if months is not None and not (
            len(months) == 12 and min(months) >= 0 and 0 < sum(months) < math.inf
        ):
            raise InputError("the monthly yield needs twelve numbers, none negative, not all zero")

    def clean_kwh(self, dates: pd.DatetimeIndex) -> Floats:
        """What the clean collector yields on each of these days."""
        yearly = self.area_m2 * self.yield_kwh_per_m2_year
        if self.monthly_yield is None:
            return np.full(len(dates), yearly / YEAR_DAYS)
        shares = np.array(self.monthly_yield) / sum(self.monthly_yield)
        return np.asarray(yearly * shares[dates.month - 1] / dates.days_in_month.to_numpy())


@dataclass(frozen=True)
class Advice:
    today: datetime.date
    loss_now: Estimate
    energy_lost_kwh: Estimate  # to dirt, over the whole record
    money_lost: Estimate
    wash_at_loss: float | None  # today's loss from which a wash beats waiting; None if none does
    next_cleaning: datetime.date | None  # the median under the usual rain; None if past a year
    next_cleaning_if_dry: datetime.date | None
    best_interval_days: int | None  # for a fixed round; None if no round pays
    yearly_cost: float  # washes and lost heat, on that round
    yearly_cost_unwashed: float
    wash_return: Estimate  # the heat that a wash today wins back until the next, less its cost
    cost_by_interval: pd.Series  # a year, by days between washes
    ageing_past_limit: bool
    warnings: tuple[str, ...]

    @property
    def due(self) -> bool:
        return self.next_cleaning is not None and self.next_cleaning <= self.today


@dataclass(frozen=True)
class _Outlook:
    """The days ahead, as the site's usual year has them."""

    dates: pd.DatetimeIndex
    worth: Floats  # of a clean day's heat
    growth: Floats  # the share of the remaining output that a day's dust and storms take
    rinse_chance: Floats
    rinse_share: Floats

    @property
    def kept(self) -> Floats:
        """The share of the loss that a day's rain leaves, on average."""
        return 1 - self.rinse_chance * self.rinse_share


def advise(
    track: SoilingTrack,
    economics: Economics,
    *,
    today: datetime.date | None = None,
    ageing_limit_per_year: float | None = None,
) -> Advice:
    """Weigh washes against lost heat. `today` is the record's last day unless it is given."""
    last_day = track.daily.index[-1]
    waited = max((pd.Timestamp(today or last_day).date() - last_day.date()).days, 0)
    since_record = _outlook(track, economics, last_day, waited + YEAR)
    outlook = _outlook(track, economics, last_day + pd.Timedelta(days=waited), PLAN_DAYS)
    paths = _losses_ahead(track, since_record)[waited:]
    dry, usual = paths[:, 0], paths[:, 1:]
    unseen = np.hypot(usual[0].std(), 0.3 * (dry[0] - (1 - track.soiling_ratio_now.value)))
    loss_now = Estimate(usual[0].mean(), math.hypot(track.soiling_ratio_now.u or 0.0, unseen))

    thresholds = _wash_thresholds(outlook, economics.wash_cost)[:YEAR]
    was_due = np.logical_or.accumulate(usual >= thresholds[:, None])
    costs, unwashed = _yearly_costs(outlook, economics.wash_cost)
    interval = int(INTERVALS_DAYS[costs.argmin()]) if costs.min() < unwashed else None
    lasting = np.cumprod(outlook.kept * (1 - outlook.growth))
    worth_of_loss = float((outlook.worth * lasting)[: interval or YEAR].sum())

    clean_kwh = economics.clean_kwh(pd.DatetimeIndex(track.daily.index))
    lost_kwh = float(clean_kwh @ (1 - track.daily["soiling_ratio"].to_numpy()))
    lost_kwh_u = float(clean_kwh.sum()) * (track.mean_soiling_ratio.u or 0.0)
    price = economics.heat_price_per_kwh
    too_old = ageing_warning(track, ageing_limit_per_year)
    return Advice(
        today=outlook.dates[0].date(),
        loss_now=loss_now,
        energy_lost_kwh=Estimate(lost_kwh, lost_kwh_u),
        money_lost=Estimate(price * lost_kwh, price * lost_kwh_u),
        wash_at_loss=float(thresholds[0]) if np.isfinite(thresholds[0]) else None,
        next_cleaning=_first_date(outlook.dates, was_due.mean(axis=1) >= 0.5),
        next_cleaning_if_dry=_first_date(outlook.dates, dry >= thresholds),
        best_interval_days=interval,
        yearly_cost=min(float(costs.min()), unwashed),
        yearly_cost_unwashed=unwashed,
        wash_return=Estimate(
            worth_of_loss * loss_now.value - economics.wash_cost, worth_of_loss * (loss_now.u or 0)
        ),
        cost_by_interval=costs,
        ageing_past_limit=too_old is not None,
        warnings=(*([too_old] if too_old else []), *_caveats(track, outlook.dates[0])),
    )


def rank_by_return(advice: Mapping[str, Advice]) -> list[tuple[str, Advice]]:
    """The collectors by what a wash today would return, the best first."""
    return sorted(advice.items(), key=lambda named: -named[1].wash_return.value)


def ageing_warning(track: SoilingTrack, limit_per_year: float | None) -> str | None:
    """A warning when the ageing is past the limit by more than its standard uncertainty."""
    ageing = track.ageing_per_year
    if ageing is None or limit_per_year is None or ageing.value - (ageing.u or 0) <= limit_per_year:
        return None
    return (
        f"Ageing of {100 * ageing.value:.2f} % a year is past the limit of "
        f"{100 * limit_per_year:g} %. Washing will not win it back: inspect the collector."
    )


def _outlook(track: SoilingTrack, economics: Economics, start: pd.Timestamp, days: int) -> _Outlook:
    dates = pd.date_range(start, periods=days)
    usual = track.climate.loc[dates.month]
    return _Outlook(
        dates=dates,
        worth=economics.heat_price_per_kwh * economics.clean_kwh(dates),
        growth=np.minimum((usual["rate_per_day"] + usual["storm_loss_per_day"]).to_numpy(), 0.5),
        rinse_chance=usual["rinses_per_day"].to_numpy(),
        rinse_share=usual["rinse_share"].to_numpy(),
    )


def _losses_ahead(track: SoilingTrack, outlook: _Outlook) -> Floats:
    """The loss without a wash, by day and by weather: first no rain, then many usual years.

    Today's rate gives way to the season's usual one.
    """
    usual_rate = track.climate["rate_per_day"].to_numpy()[outlook.dates[0].month - 1]
    fading = np.exp(-np.arange(len(outlook.dates)) / RATE_MEMORY_DAYS)
    growth = np.maximum(outlook.growth + fading * (track.soiling_rate_now.value - usual_rate), 0.0)
    wet = np.random.default_rng(0).random((len(growth), WEATHERS)) < outlook.rinse_chance[:, None]
    wet[:, 0] = False
    losses = [np.full(WEATHERS, 1 - track.soiling_ratio_now.value)]
    for added, kept in zip(growth[:-1], 1 - wet * outlook.rinse_share[:, None], strict=False):
        losses.append((losses[-1] + added * (1 - losses[-1])) * kept)
    return np.array(losses)


def _wash_thresholds(outlook: _Outlook, wash_cost: float) -> Floats:
    """For each day, the least loss at which washing beats waiting, by dynamic programming."""
    thresholds = np.full(len(outlook.dates), np.inf)
    cost_ahead = np.zeros_like(LOSS_GRID)
    for day in reversed(range(len(outlook.dates))):
        dirty = LOSS_GRID + outlook.growth[day] * (1 - LOSS_GRID)
        rinsed = dirty * (1 - outlook.rinse_share[day])
        if_dry, if_wet = np.interp([dirty, rinsed], LOSS_GRID, cost_ahead)
        waiting = outlook.worth[day] * LOSS_GRID + if_dry
        waiting += outlook.rinse_chance[day] * (if_wet - if_dry)
        washing = wash_cost + waiting[0]
        if waiting[-1] > washing:
            thresholds[day] = max(np.interp(washing, waiting, LOSS_GRID), LOSS_GRID[1])
        cost_ahead = np.minimum(waiting, washing)
    return thresholds


def _yearly_costs(outlook: _Outlook, wash_cost: float) -> tuple[pd.Series, float]:
    """The yearly cost of each fixed round, whatever day it starts on, and of never washing."""
    kept, longest = outlook.kept, int(INTERVALS_DAYS[-1])
    loss = np.zeros(YEAR)  # by the day of the wash
    lost_by_age = []
    for age in range(longest):
        days = slice(age, age + YEAR)
        lost_by_age.append(float(outlook.worth[days] @ loss))
        loss = (loss + outlook.growth[days] * (1 - loss)) * kept[days]
    lost = np.cumsum(lost_by_age)[INTERVALS_DAYS.astype(int) - 1]
    costs = (lost + YEAR * wash_cost) / INTERVALS_DAYS
    return pd.Series(costs, pd.Index(INTERVALS_DAYS.astype(int), name="days")), lost_by_age[-1]


def _first_date(dates: pd.DatetimeIndex, due: np.ndarray) -> datetime.date | None:
    return dates[int(due.argmax())].date() if due.any() else None


def _caveats(track: SoilingTrack, today: pd.Timestamp) -> list[str]:
    caveats, waited_days = [], (today - track.readings.index[-1].normalize()).days
    if len(track.daily) < YEAR:
        caveats.append(
            f"The advice assumes that the dust and rain of these {len(track.daily)} days hold for "
            "the rest of the year."
        )
    if waited_days > STALE_DAYS:
        caveats.append(
            f"The last reading is {waited_days} days old, so today's loss is a forecast."
        )
    return caveats
