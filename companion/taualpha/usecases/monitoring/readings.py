"""The readings behind a collector's figures, and their spectra."""

import datetime
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, select

from taualpha.errors import InputError
from taualpha.settings.model import Settings
from taualpha.store.records import streams
from taualpha.store.results import readings
from taualpha.times import day_end_s, day_of, midnight_s
from taualpha.usecases.monitoring.cycles import collector_or_default, unpack_spectrum
from taualpha.usecases.monitoring.optical import correct
from taualpha_core.flags import REJECTING, reasons

_COLUMNS = [column for column in readings.c if column.name != "spectrum"]
_FLOATS = {column.name: float for column in _COLUMNS if column.type.python_type is float}
_ACCEPTED = readings.c.flags.bitwise_and(REJECTING) == 0


@dataclass(frozen=True, eq=False)
class ReadingSpectrum:
    """Reflectance after the dark, white, plane and calibration corrections, in 10 nm bins."""

    time_s: int
    theta_deg: float
    wavelength_nm: np.ndarray
    reflectance: np.ndarray


def reading_rows(
    connection: Connection, collector: str, *where: ColumnElement[bool], limit: int | None = None
) -> pd.DataFrame:
    """Rows of the readings table and their `logger`, oldest first; with a limit, the latest."""
    query = select(*_COLUMNS, streams.c.logger).join(streams, streams.c.id == readings.c.stream_id)
    query = query.where(readings.c.collector == collector, *where)
    found = connection.execute(query.order_by(readings.c.time_s.desc()).limit(limit))
    return pd.DataFrame(found.all()[::-1], columns=list(found.keys())).astype(_FLOATS)


def list_readings(
    connection: Connection,
    settings: Settings,
    collector: str,
    start_s: int | None = None,
    end_s: int | None = None,
    *,
    accepted: bool | None = None,
    limit: int | None = None,
) -> pd.DataFrame:
    """Readings in [start_s, end_s), oldest first; with a limit, the latest.

    To the table's columns come `time` in the site's zone, `accepted`, `reasons` in words, and the
    corrected `tau_alpha` with its `u`, which are NaN for a rejected reading.
    """
    where = _within(start_s, end_s)
    if accepted is not None:
        where.append(_ACCEPTED if accepted else ~_ACCEPTED)
    table = reading_rows(connection, collector, *where, limit=limit)
    table["time"] = pd.to_datetime(table["time_s"], unit="s", utc=True).dt.tz_convert(settings.zone)
    table["accepted"] = (table["flags"].astype(np.int64) & REJECTING) == 0
    table["reasons"] = ["; ".join(reasons(flags)) for flags in table["flags"]]
    table["tau_alpha"] = table["u"] = np.nan
    entered = collector_or_default(settings, collector)
    for _, rows in table[table["accepted"]].groupby(["view", "first_nm", "last_nm"]):
        try:
            corrected = correct(rows, entered, rows["flags"])
        except InputError:
            continue  # the assessment's notes name the setting that is at fault
        table.loc[rows.index, "tau_alpha"] = corrected.tau_alpha
        table.loc[rows.index, "u"] = corrected.u
    return table


def list_spectra(
    connection: Connection, collector: str, start_s: int | None = None, end_s: int | None = None
) -> list[ReadingSpectrum]:
    """The spectra of the accepted readings in [start_s, end_s), oldest first."""
    query = select(*readings.c["time_s", "theta_deg", "spectrum"]).order_by(readings.c.time_s)
    query = query.where(*_with_spectrum(collector), *_within(start_s, end_s))
    return [
        ReadingSpectrum(time_s, theta_deg, *unpack_spectrum(packed))
        for time_s, theta_deg, packed in connection.execute(query)
    ]


def spectra_of_day(
    connection: Connection, settings: Settings, collector: str, day: datetime.date | None = None
) -> list[ReadingSpectrum]:
    """By angle: the spectra of the last day that has any, up to and including `day`."""
    end_s = None if day is None else day_end_s(day, settings.zone)
    query = select(readings.c.time_s).where(*_with_spectrum(collector), *_within(None, end_s))
    last_s = connection.scalar(query.order_by(readings.c.time_s.desc()).limit(1))
    if last_s is None:
        return []
    start_s = midnight_s(day_of(last_s, settings.zone), settings.zone)
    spectra = list_spectra(connection, collector, start_s, last_s + 1)
    return sorted(spectra, key=lambda spectrum: spectrum.theta_deg)


def spectra_by_date(
    connection: Connection, collector: str, theta_deg: float, count: int = 8
) -> list[ReadingSpectrum]:
    """Up to `count` spectra from the first to the last, each taken within 3° of this angle."""
    near = (*_with_spectrum(collector), readings.c.theta_deg.between(theta_deg - 3, theta_deg + 3))
    times = select(readings.c.time_s).where(*near).limit(1)
    first_s = connection.scalar(times.order_by(readings.c.time_s))
    last_s = connection.scalar(times.order_by(readings.c.time_s.desc()))
    if first_s is None or last_s is None:
        return []
    chosen = {
        connection.scalar(times.where(readings.c.time_s >= from_s).order_by(readings.c.time_s))
        for from_s in np.linspace(first_s, last_s, count).astype(int).tolist()
    }
    times_s = sorted(time_s for time_s in chosen if time_s is not None)
    return [list_spectra(connection, collector, time_s, time_s + 1)[0] for time_s in times_s]


def _with_spectrum(collector: str) -> tuple[ColumnElement[bool], ...]:
    return readings.c.collector == collector, readings.c.spectrum.is_not(None), _ACCEPTED


def _within(start_s: int | None, end_s: int | None) -> list[ColumnElement[bool]]:
    after = [] if start_s is None else [readings.c.time_s >= start_s]
    return after + ([] if end_s is None else [readings.c.time_s < end_s])
