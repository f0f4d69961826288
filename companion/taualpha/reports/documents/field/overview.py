"""The field at a glance: whether anything needs doing, and a line for each part of it."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from taualpha.reports.document import Figure, Tone
from taualpha.reports.documents.field.logger import show_value, sunlight
from taualpha.reports.documents.field.standing import STATES, cleaning_advice, show_loss
from taualpha.reports.numbers import UNKNOWN
from taualpha.reports.paths import collector_link, logger_link
from taualpha.settings.model import Settings
from taualpha.times import day_of, show_age, show_time
from taualpha.usecases.operations.collectors import SOON_DAYS, CollectorStatus
from taualpha.usecases.operations.field import FieldStatus
from taualpha.usecases.operations.loggers import LoggerStatus

_NAMED = 3
_TASKS = {  # for one, and for several
    "clean_now": ("Clean {}.", "Clean {}."),
    "silent": ("{} is silent.", "{} are silent."),
    "fault": ("{} has a fault.", "{} have faults."),
    "check_sensors": ("Check the sensors of {}.", "Check the sensors of {}."),
    "ageing": ("{} is ageing fast.", "{} are ageing fast."),
    "clean_soon": (
        "{} is due for cleaning within a week.",
        "{} are due for cleaning within a week.",
    ),
    "out_of_date": ("{} has no recent reading.", "{} have no recent readings."),
    "check": ("Check {}.", "Check {}."),
}


@dataclass(frozen=True)
class Line:
    name: str
    link: str
    state: str
    tone: Tone
    reason: str  # empty where the state says it all
    figures: Sequence[Figure]


@dataclass(frozen=True)
class Overview:
    title: str
    verdict: str
    tone: Tone
    collectors: Sequence[Line]
    loggers: Sequence[Line]
    open_alerts: int


def overview(field: FieldStatus, now_s: int) -> Overview:
    settings = field.settings
    return Overview(
        settings.site.name if settings.site else "The field",
        *_verdict(field, day_of(now_s, settings.zone)),
        [_collector_line(status, settings) for status in field.collectors],
        [_logger_line(status, settings, now_s) for status in field.loggers],
        len(field.alerts),
    )


def _verdict(field: FieldStatus, today: datetime.date) -> tuple[str, Tone]:
    parts: list[CollectorStatus | LoggerStatus] = [*field.collectors, *field.loggers]
    tones = {STATES[part.state][1] for part in parts}
    tasks = [
        words[len(names) > 1].format(
            _listed(names, "loggers" if state in ("silent", "fault", "check") else "collectors")
        )
        for state, words in _TASKS.items()
        if (names := [part.name for part in parts if state in _needs(part, today)])
    ]
    if tasks:
        return " ".join(tasks), "act" if "act" in tones else "watch"
    if unread := [status.name for status in field.loggers if status.is_unread]:
        return f"The records of {_listed(unread, 'loggers')} are being read.", "plain"
    unmeasured = [status.name for status in field.collectors if status.state == "no_data"]
    if len(unmeasured) == len(field.collectors):
        filling = " The simulated field is filling in." if field.settings.simulation else ""
        return f"There are no results yet.{filling}", "plain"
    if unmeasured:
        waiting = _listed(unmeasured, "collectors")
        return f"Nothing needs doing, but there is no result yet for {waiting}.", "plain"
    if any(status.summary.loss_is_at_least for status in field.collectors):
        return "Nothing needs doing, but a loss marked ≥ may be larger: set a dust factor.", "plain"
    return "Nothing needs doing.", "good"


def _needs(part: CollectorStatus | LoggerStatus, today: datetime.date) -> set[str]:
    """Its state names only the worst, and a collector may both age fast and need a wash."""
    if isinstance(part, LoggerStatus):
        return {part.state}
    needs: set[str] = {part.state, *["ageing"] * part.summary.ageing_past_limit}
    day = None if part.washed_since else part.summary.next_cleaning
    if part.state == "ageing" and day and (day - today).days <= SOON_DAYS:
        needs.add("clean_soon")
    return needs


def _listed(names: Sequence[str], kind: str) -> str:
    if len(names) > _NAMED:
        return f"{len(names)} {kind}"
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def _collector_line(status: CollectorStatus, settings: Settings) -> Line:
    summary = status.summary
    figures = []
    if status.loss is not None:
        ageing = summary.ageing_per_year
        figures = [
            Figure(
                "Loss to dust",
                show_loss(status.loss, summary.loss_is_at_least),
                show_time(summary.last_reading_s, settings.zone),
            ),
            Figure("Next wash", *cleaning_advice(status, settings)),
            Figure("Ageing", show_loss(ageing), "a year" if ageing else "not yet known"),
        ]
    plain = status.state in ("fine", "clean_soon", "washed") or (
        status.state == "clean_now" and not summary.ageing_past_limit
    )
    reason = "" if plain else status.reason
    return Line(status.name, collector_link(status.name), *STATES[status.state], reason, figures)


def _logger_line(status: LoggerStatus, settings: Settings, now_s: int) -> Line:
    figures = []
    if status.health:
        sun = sunlight(status.health)
        holes = ", ".join(f"{count:,} {state}" for state, count in status.holes.items() if count)
        figures = [
            Figure(
                "Irradiance",
                show_value(sun) if sun else UNKNOWN,
                show_time(status.health.values_time_s, settings.zone) if sun else "",
            ),
            Figure("Last heard", show_age(status.heard_s, now_s)),
            Figure("Records", f"{status.stored:,}", holes or "none missing"),
        ]
    reason = "" if status.state == "fine" else status.reason
    return Line(status.name, logger_link(status.name), *STATES[status.state], reason, figures)
