"""Everything that the page or the report of one collector or one logger shows."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from taualpha.settings.collector import Collector
from taualpha.settings.home import Home
from taualpha.settings.model import Settings, load_settings
from taualpha.store.database import Store
from taualpha.store.holes import Hole, list_holes
from taualpha.store.logbook import Entry, list_steps, list_washes
from taualpha.store.set_aside import SetAside, list_set_aside
from taualpha.times import day_end_s, day_of
from taualpha.usecases.monitoring.assessment import Assessment
from taualpha.usecases.monitoring.field import get_assessment
from taualpha.usecases.monitoring.health import LoggerEvent, RawCycle, last_cycle, logger_events
from taualpha.usecases.monitoring.minutes import MinuteSeries, minute_series
from taualpha.usecases.monitoring.readings import (
    ReadingSpectrum,
    list_readings,
    spectra_by_date,
    spectra_of_day,
)
from taualpha.usecases.operations.collectors import CollectorStatus, collector_status
from taualpha.usecases.operations.loggers import LoggerStatus, logger_status

READINGS_SHOWN = 400
RECENT_S = 36 * 3600  # so that a whole day's sun is in view at night too


@dataclass(frozen=True, eq=False)
class Spectra:
    by_angle: Sequence[ReadingSpectrum]  # of one day
    by_date: Sequence[ReadingSpectrum]  # near `theta_deg`
    theta_deg: float


@dataclass(frozen=True, eq=False)
class CollectorEvidence:
    """`collector` is None for one that a logger names and the settings do not."""

    settings: Settings
    collector: Collector | None
    status: CollectorStatus
    assessment: Assessment
    spectra: Spectra
    washes: Sequence[Entry]
    steps: Sequence[Entry]


@dataclass(frozen=True, eq=False)
class LoggerEvidence:
    settings: Settings
    status: LoggerStatus
    recent: MinuteSeries
    cycle: RawCycle | None
    events: Sequence[LoggerEvent]
    holes: Sequence[Hole]
    set_aside: Sequence[SetAside]


def collector_evidence(
    store: Store, settings: Settings, name: str, now_s: int
) -> CollectorEvidence:
    with store.read() as connection:
        assessment = get_assessment(connection, settings, name)
        washes, steps = list_washes(connection, name), list_steps(connection, name)
    status = collector_status(assessment.summary, settings, now_s)
    spectra = find_spectra(store, settings, name)
    return CollectorEvidence(
        settings, settings.collector(name), status, assessment, spectra, washes, steps
    )


def find_spectra(
    store: Store,
    settings: Settings,
    name: str,
    day: datetime.date | None = None,
    theta_deg: float | None = None,
) -> Spectra:
    """By default the last day, and the middle of its angles."""
    with store.read() as connection:
        by_angle = spectra_of_day(connection, settings, name, day)
        if day is None and 0 < len(by_angle) < 4:  # this morning has had only a few angles
            last_day = day_of(by_angle[0].time_s, settings.zone)
            before = spectra_of_day(connection, settings, name, last_day - datetime.timedelta(1))
            by_angle = max(by_angle, before, key=len)
        if theta_deg is None:
            theta_deg = round(by_angle[len(by_angle) // 2].theta_deg) if by_angle else 45
        return Spectra(by_angle, spectra_by_date(connection, name, theta_deg, count=6), theta_deg)


def chosen_readings(
    store: Store, settings: Settings, name: str, which: str, last_day: datetime.date | None
) -> pd.DataFrame:
    """The latest up to that day: "all", "accepted", "rejected", or those in the clean "fit"."""
    end_s = day_end_s(last_day, settings.zone) if last_day else None
    with store.read() as connection:
        fitted = get_assessment(connection, settings, name).clean_fit
        if which != "fit":
            accepted = {"accepted": True, "rejected": False}.get(which)
            return list_readings(
                connection, settings, name, None, end_s, accepted=accepted, limit=READINGS_SHOWN
            )
        times_s = fitted.points["time_s"] if fitted else pd.Series([0])
        stop_s = min(int(times_s.max()) + 1, end_s or 2**62)
        found = list_readings(connection, settings, name, int(times_s.min()), stop_s, accepted=True)
    return found[found["time_s"].isin(times_s)].tail(READINGS_SHOWN)


def logger_evidence(home: Home, store: Store, name: str, now_s: int) -> LoggerEvidence:
    settings = load_settings(home)
    status = logger_status(home, store, settings, now_s, name)
    last_s = (status.health and status.health.values_time_s) or now_s
    with store.read() as connection:
        return LoggerEvidence(
            settings,
            status,
            minute_series(connection, name, last_s - RECENT_S, last_s + 1),
            last_cycle(connection, name),
            logger_events(connection, name),
            list_holes(connection, name, now_s),
            list_set_aside(connection, name),
        )
