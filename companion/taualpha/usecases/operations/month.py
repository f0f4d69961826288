"""A calendar month of the whole field."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.settings.collector import Collector
from taualpha.settings.home import Home
from taualpha.soiling.timeline import YEAR_DAYS
from taualpha.store.alerts import Alert, list_alerts
from taualpha.store.database import Store
from taualpha.store.logbook import Entry, list_washes
from taualpha.times import day_of, midnight_s
from taualpha.usecases.monitoring.assessment import Assessment
from taualpha.usecases.monitoring.field import get_assessment
from taualpha.usecases.operations.field import FieldStatus, field_status


@dataclass(frozen=True, eq=False)
class CollectorMonth:
    """`daily` is the month's part of the soiling track. With none, the figures are None."""

    assessment: Assessment
    daily: pd.DataFrame
    mean_loss: Estimate | None = None
    last_loss: Estimate | None = None
    heat_lost_kwh: float | None = None

    @property
    def name(self) -> str:
        return self.assessment.summary.collector

    @property
    def at_least(self) -> bool:
        return self.assessment.summary.loss_is_at_least


@dataclass(frozen=True, eq=False)
class FieldMonth:
    first_day: datetime.date
    latest_day: datetime.date  # of any reading, in this month or not
    field: FieldStatus  # as it is now
    collectors: Sequence[CollectorMonth]  # the largest loss first
    washes: Sequence[Entry]
    alerts: Sequence[Alert]


def parse_month(text: str) -> datetime.date:
    try:
        month = datetime.date.fromisoformat(f"{text.strip()}-01")
    except ValueError:
        month = datetime.date.min
    if not 1971 <= month.year < 2200:
        raise InputError(f"{text!r} is not a month; write it like 2026-06")
    return month


def latest_day(field: FieldStatus, now_s: int) -> datetime.date:
    last_s = max((each.summary.last_reading_s or 0 for each in field.collectors), default=0)
    return day_of(last_s or now_s, field.settings.zone)


def field_month(home: Home, store: Store, month: datetime.date | None, now_s: int) -> FieldMonth:
    """By default the month of the latest reading."""
    field = field_status(home, store, now_s)
    if not field.collectors:
        raise InputError(f"{home.path}: this home has no collectors to report on")
    settings, latest = field.settings, latest_day(field, now_s)
    first_day = (month or latest).replace(day=1)
    following = (first_day + datetime.timedelta(days=31)).replace(day=1)
    start_s, end_s = midnight_s(first_day, settings.zone), midnight_s(following, settings.zone)
    with store.read() as connection:
        assessments = [get_assessment(connection, settings, each.name) for each in field.collectors]
        washes = [wash for wash in list_washes(connection) if start_s <= wash.time_s < end_s]
        alerts = list_alerts(connection, start_s, end_s)
    collectors = [
        _collector_month(a, settings.collector(a.summary.collector), first_day) for a in assessments
    ]
    collectors.sort(key=lambda each: -each.mean_loss.value if each.mean_loss else 1.0)
    return FieldMonth(first_day, latest, field, collectors, washes, alerts)


def _collector_month(
    assessment: Assessment, collector: Collector | None, month: datetime.date
) -> CollectorMonth:
    daily = assessment.track.daily if assessment.track else pd.DataFrame()
    days = pd.DatetimeIndex(daily.index)
    daily = daily[(days.year == month.year) & (days.month == month.month)]
    if daily.empty:
        return CollectorMonth(assessment, daily)
    loss, u = 1 - daily["soiling_ratio"], daily["u"]
    lost_kwh = None
    if collector and collector.area_m2 and collector.yield_kwh_per_m2_year:
        lost_kwh = collector.area_m2 * collector.yield_kwh_per_m2_year / YEAR_DAYS * loss.sum()
    mean, last = Estimate(loss.mean(), u.mean()), Estimate(loss.iloc[-1], u.iloc[-1])
    return CollectorMonth(assessment, daily, mean, last, lost_kwh)
