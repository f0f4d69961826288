"""What a collector needs, in a word and a sentence."""

import datetime
from dataclasses import dataclass
from typing import Literal

from taualpha.estimate import Estimate
from taualpha.optics.quick.verdict import Thresholds
from taualpha.settings.model import Settings
from taualpha.times import day_of
from taualpha.usecases.monitoring.assessment import Summary

CollectorState = Literal[  # worst first
    "clean_now", "ageing", "check_sensors", "clean_soon", "out_of_date", "no_data", "washed", "fine"
]

SOON_DAYS = 7
STATION_OUT_OF_DATE_DAYS = 14
VISIT_OUT_OF_DATE_DAYS = 120


@dataclass(frozen=True)
class CollectorStatus:
    """`loss` is to dust at the last reading. `cleaning_due` is None when that cannot be told."""

    summary: Summary
    state: CollectorState
    reason: str
    loss: Estimate | None
    cleaning_due: bool | None

    @property
    def name(self) -> str:
        return self.summary.collector

    @property
    def washed_since(self) -> bool:
        return _washed_since(self.summary)


def collector_status(summary: Summary, settings: Settings, now_s: int) -> CollectorStatus:
    ratio = summary.soiling_ratio
    loss = None if ratio is None else Estimate(1 - ratio.value, ratio.u)
    limit = settings.site.cleaning_loss if settings.site else Thresholds().cleaning
    due = _is_due(summary, loss, limit)
    today = day_of(now_s, settings.zone)
    urgent = _urgent(summary, loss, due, limit)
    doubt = _doubtful(summary, loss, today, settings.zone)
    state, reason = urgent or doubt or _calm(summary, loss, today)
    if urgent and doubt:
        reason = f"{reason} {doubt[1]}"
    return CollectorStatus(summary, state, reason, loss, due)


def dust_sentence(summary: Summary, loss: Estimate | None) -> str:
    if loss is None:
        return "The loss to dust is not known"
    if loss.value < 0.0005:
        return "No loss to dust shows"
    return (
        f"Dust costs {'at least ' * summary.loss_is_at_least}{100 * loss.value:.1f} % of the light"
    )


def ageing_sentence(summary: Summary) -> str:
    rate = summary.ageing_per_year.value if summary.ageing_per_year else 0.0
    return f"It loses {100 * rate:.1f} % a year for good, which is past the site's limit."


def _washed_since(summary: Summary) -> bool:
    return (summary.last_wash_s or 0) > (summary.last_reading_s or 0)


def _has_prices(summary: Summary) -> bool:
    return summary.wash_return is not None


def _is_due(summary: Summary, loss: Estimate | None, limit: float) -> bool | None:
    if _washed_since(summary):
        return False
    if loss is None or (summary.white_drift and summary.white_drift.drifting):
        return None  # a dirty reference reads as dust
    return summary.cleaning_due if _has_prices(summary) else loss.value >= limit


def _urgent(
    summary: Summary, loss: Estimate | None, due: bool | None, limit: float
) -> tuple[CollectorState, str] | None:
    if due:
        why = (
            "a wash now beats waiting"
            if _has_prices(summary)
            else f"the limit is {100 * limit:g} %"
        )
        ageing = f" {ageing_sentence(summary)}" if summary.ageing_past_limit else ""
        return "clean_now", f"{dust_sentence(summary, loss)}, and {why}.{ageing}"
    if summary.white_drift and summary.white_drift.drifting:
        return "check_sensors", summary.white_drift.message
    return ("ageing", ageing_sentence(summary)) if summary.ageing_past_limit else None


def _doubtful(
    summary: Summary, loss: Estimate | None, today: datetime.date, zone: datetime.tzinfo
) -> tuple[CollectorState, str] | None:
    if summary.last_reading_s is None and (summary.rejected or summary.tau_alpha_n):
        return "no_data", "No reading so far can tell the loss to dust."
    if summary.last_reading_s is None:
        return "no_data", "It has not been measured yet."
    limit_days = VISIT_OUT_OF_DATE_DAYS if summary.source == "visits" else STATION_OUT_OF_DATE_DAYS
    if (days := (today - day_of(summary.last_reading_s, zone)).days) > limit_days:
        return "out_of_date", f"Its last usable reading is {days} days old."
    if loss is None:
        return "no_data", "There are too few readings yet to tell the loss to dust."
    return None


def _calm(
    summary: Summary, loss: Estimate | None, today: datetime.date
) -> tuple[CollectorState, str]:
    if _washed_since(summary):
        return "washed", "It was washed after its last reading. The next one will show the gain."
    dust = dust_sentence(summary, loss)
    if summary.next_cleaning and (summary.next_cleaning - today).days <= SOON_DAYS:
        return "clean_soon", f"{dust}. The best day to wash is within a week."
    if summary.loss_is_at_least:
        return "fine", f"{dust}. With no dust factor set, the true loss may be several times that."
    return "fine", f"{dust}. Nothing needs doing."
