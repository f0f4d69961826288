"""Raising and clearing alerts by the state of the field."""

from collections.abc import Iterator

from taualpha.optics.quick.white_drift import DRIFT_LIMIT
from taualpha.settings.home import Home
from taualpha.store.alerts import clear_alert, forget_notices, open_alerts, raise_alert
from taualpha.store.database import Store
from taualpha.times import show_day, show_time
from taualpha.usecases.alerts.delivery import KINDS, LOGGER_KINDS, deliver
from taualpha.usecases.operations.collectors import CollectorStatus, ageing_sentence, dust_sentence
from taualpha.usecases.operations.field import FieldStatus, field_status
from taualpha.usecases.operations.loggers import LoggerStatus

RECONNECT_S = 15 * 60  # after the companion starts, loggers get this long to find it again
_CLEAR_BELOW = 0.8  # of a limit, so that a figure which hovers there gives one alert

Key = tuple[str, str, str]  # kind, subject and part
# A message raises an alert. None neither raises nor clears it: the evidence is not clear.
Finding = tuple[Key, str | None]


def check_alerts(home: Home, store: Store, now_s: int, listening_since_s: int = 0) -> None:
    field = field_status(home, store, now_s)
    settled = now_s - listening_since_s >= RECONNECT_S
    watched = _watched(field)
    findings = {key: text for key, text in _findings(field, settled) if key[:2] in watched}
    known = {(alert.kind, alert.subject, alert.part) for alert in field.alerts}
    if known - findings.keys() or {key for key in findings if findings[key]} - known:
        _record(store, watched, findings, now_s)
    deliver(home, store)


def _watched(field: FieldStatus) -> set[tuple[str, str]]:
    """Each kind that is turned on, with each of its subjects."""
    wanted = field.settings.alerts
    loggers = {each.name for each in field.loggers if each.state != "offline"} - {*wanted.unwatched}
    collectors = {each.name for each in field.collectors}
    return {
        (kind, subject)
        for kind in KINDS
        if getattr(wanted, kind)
        for subject in (loggers if kind in LOGGER_KINDS else collectors)
    }


def _record(
    store: Store, watched: set[tuple[str, str]], findings: dict[Key, str | None], now_s: int
) -> None:
    with store.write() as connection:
        known = {(a.kind, a.subject, a.part): a.id for a in open_alerts(connection)}
        for key in known.keys() - findings.keys():
            clear_alert(connection, known[key], now_s)
            if key[:2] not in watched:  # turned off, which is no recovery
                forget_notices(connection, known[key])
        for key, message in findings.items():
            if message and key not in known:
                raise_alert(connection, *key, message, now_s)


def _findings(field: FieldStatus, settled: bool) -> Iterator[Finding]:
    for logger in field.loggers:
        yield from _logger_findings(logger, field, settled)
    for collector in field.collectors:
        yield from _collector_findings(collector, field)


def _logger_findings(logger: LoggerStatus, field: FieldStatus, settled: bool) -> Iterator[Finding]:
    if logger.state == "silent":
        heard = f"{show_time(logger.heard_s, field.settings.zone)} ({field.settings.zone})"
        message = f"Not heard since {heard}. Check its power and its network."
        yield ("silent_logger", logger.name, ""), message if settled else None
    if logger.health and logger.health.status.get("safe_mode"):
        yield ("sensor_fault", logger.name, ""), "It is in safe mode, and measures nothing."
    for sensor, cause in logger.faults.items():
        yield (
            ("sensor_fault", logger.name, sensor.replace("\0", "")),
            f"It gives no values: {cause}.",
        )


def _collector_findings(status: CollectorStatus, field: FieldStatus) -> Iterator[Finding]:
    summary, site = status.summary, field.settings.site
    unknown = summary.last_reading_s is None  # as while results are being rebuilt
    drift, ageing = summary.white_drift, summary.ageing_per_year
    if drift and drift.drifting:
        yield ("white_drift", status.name, ""), drift.message
    elif unknown or (drift and abs(drift.change.value) > _CLEAR_BELOW * DRIFT_LIMIT):
        yield ("white_drift", status.name, ""), None
    if summary.ageing_past_limit:
        yield ("ageing", status.name, ""), ageing_sentence(summary)
    elif unknown or (ageing and site and ageing.value > _CLEAR_BELOW * site.ageing_limit_per_year):
        yield ("ageing", status.name, ""), None
    if status.cleaning_due:
        read = show_day(summary.last_reading_s or 0, field.settings.zone)
        dust = f"{dust_sentence(summary, status.loss)}, as read on {read}"
        yield ("cleaning_due", status.name, ""), f"{dust}. It is time to clean."
    elif status.cleaning_due is None or _nearly_due(status, field):
        yield ("cleaning_due", status.name, ""), None


def _nearly_due(status: CollectorStatus, field: FieldStatus) -> bool:
    """Still about as dirty: no wash is logged since the alert, and no rain has done the work."""
    alerts = (a for a in field.alerts if (a.kind, a.subject) == ("cleaning_due", status.name))
    alert, site = next(alerts, None), field.settings.site
    if alert is None or status.washed_since or (status.summary.last_wash_s or 0) > alert.raised_s:
        return False
    if status.summary.wash_return is not None:
        return status.state == "clean_soon"
    return bool(site and status.loss and status.loss.value > _CLEAR_BELOW * site.cleaning_loss)
