"""One collector's assessment, from all that the store holds about it."""

import datetime
from collections import Counter

import numpy as np
from sqlalchemy import Connection, bindparam, update

from taualpha.settings.model import Settings
from taualpha.store.database import Store
from taualpha.store.results import readings
from taualpha.times import show_day
from taualpha.usecases.monitoring.assessment import AngleFit, Assessment
from taualpha.usecases.monitoring.cycles import collector_or_default
from taualpha.usecases.monitoring.evidence import gather
from taualpha.usecases.monitoring.optical import OpticalHistory, angle_fit
from taualpha.usecases.monitoring.soiling import follow_dirt
from taualpha.usecases.monitoring.summary import summarise
from taualpha.usecases.visits.series import VisitSeries
from taualpha_core.flags import REJECTING, reasons


def assess(store: Store, settings: Settings, name: str, today: datetime.date) -> Assessment:
    """Also writes to each reading the flags that the whole history gives it."""
    collector = collector_or_default(settings, name)
    evidence = gather(store, settings, collector)
    dirt = follow_dirt(evidence, settings, collector, today)
    optical = evidence.optical
    clean_fit = (optical and optical.clean_fit) or _baseline_fit(evidence.visits, settings)
    summary = summarise(name, settings, evidence, dirt, clean_fit)
    if optical is None:
        return Assessment(summary, clean_fit, track=dirt.track, advice=dirt.advice)

    with store.write() as connection:
        _write_flags(connection, optical)
    rejected = optical.readings.flags[~optical.readings.accepted] & REJECTING
    return Assessment(
        summary,
        clean_fit,
        optical.modelled_fit,
        optical.recent_fit,
        dirt.track,
        dirt.advice,
        evidence.signature,
        tuple(Counter(reason for flags in rejected for reason in reasons(flags)).most_common()),
        tuple(filter(None, optical.table["calibration"].unique())),
    )


def _baseline_fit(visits: VisitSeries | None, settings: Settings) -> AngleFit | None:
    if visits is None or visits.baseline.visit.fit is None:
        return None
    time_s, taken = visits.baseline.time_s, visits.baseline.visit.readings
    state = f"clean, at the visit of {show_day(time_s, settings.zone)}"
    return angle_fit(taken, np.full(len(taken), time_s), taken.accepted, state)


def _write_flags(connection: Connection, optical: OpticalHistory) -> None:
    flags = optical.readings.flags
    changed = optical.table.assign(new=flags)[np.asarray(optical.table["flags"] != flags)]
    rows = [
        {"stream": stream, "number": sequence, "new": new}
        for stream, sequence, new in changed[["stream_id", "sequence", "new"]].to_numpy().tolist()
    ]
    which = readings.c.stream_id == bindparam("stream"), readings.c.sequence == bindparam("number")
    if rows:
        connection.execute(update(readings).where(*which).values(flags=bindparam("new")), rows)
