"""The whole field at one moment, worst first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from taualpha.settings.home import Home
from taualpha.settings.model import Settings, load_settings
from taualpha.store.alerts import Alert, open_alerts
from taualpha.store.database import Store
from taualpha.usecases.monitoring.field import list_summaries
from taualpha.usecases.operations.collectors import (
    CollectorState,
    CollectorStatus,
    collector_status,
)
from taualpha.usecases.operations.loggers import LoggerState, LoggerStatus, logger_statuses


@dataclass(frozen=True)
class FieldStatus:
    settings: Settings
    collectors: Sequence[CollectorStatus]
    loggers: Sequence[LoggerStatus]
    alerts: Sequence[Alert]  # those that are open


def field_status(home: Home, store: Store, now_s: int, patience_s: float = math.inf) -> FieldStatus:
    """`patience_s` bounds the time spent on decoding the loggers' new records."""
    settings = load_settings(home)
    with store.read() as connection:
        summaries, alerts = list_summaries(connection, settings), open_alerts(connection)
    entered = {collector.name for collector in settings.collectors}
    collectors = [
        collector_status(summary, settings, now_s)
        for summary in summaries
        if summary.collector in entered or summary.last_reading_s or summary.rejected
    ]
    loggers = logger_statuses(home, store, settings, now_s, patience_s=patience_s)
    collectors.sort(key=_collector_rank)
    loggers.sort(key=lambda logger: (get_args(LoggerState).index(logger.state), logger.name))
    return FieldStatus(settings, collectors, loggers, alerts)


def _collector_rank(status: CollectorStatus) -> tuple[int, float, float]:
    """Among those that are due, the wash that returns most comes first."""
    returns = status.summary.wash_return if status.cleaning_due else None
    return (
        get_args(CollectorState).index(status.state),
        -returns.value if returns else 0.0,
        -status.loss.value if status.loss else 0.0,
    )
