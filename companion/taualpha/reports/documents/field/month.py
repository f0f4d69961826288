"""A field's month: what dust cost, what was done, and what went wrong."""

import datetime
from collections.abc import Sequence

import pandas as pd

from taualpha.estimate import Estimate
from taualpha.reports.document import Block, Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.field import collector_details as details
from taualpha.reports.documents.field.standing import (
    STATES,
    cleaning_advice,
    show_loss,
    show_money,
    simulation_warnings,
)
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.reports.paths import collector_link, logger_link
from taualpha.store.alerts import Alert
from taualpha.times import show_date, show_time
from taualpha.usecases.alerts.delivery import KINDS, LOGGER_KINDS
from taualpha.usecases.operations.month import CollectorMonth, FieldMonth

MOST_LINES = 6


def month_document(month: FieldMonth) -> Document:
    settings = month.field.settings
    measured = [each for each in month.collectors if each.mean_loss]
    sections = [
        Section("The month", [_month_table(month), *_chart(measured)]),
        Section("As things stand now", [_now_table(month)]),
        Section("Washes", _washes(month)),
        Section("Alerts", [alerts_table(month.alerts, settings.zone) if month.alerts else "None."]),
        *_details(month),
    ]
    return Document(
        f"{settings.site.name if settings.site else 'The field'}, {month.first_day:%B %Y}",
        f"The field's month · times in {settings.zone.key}",
        _verdict(measured),
        _figures(month, measured),
        simulation_warnings(settings),
        sections,
    )


def alerts_table(alerts: Sequence[Alert], zone: datetime.tzinfo) -> Table:
    rows = [
        (
            ", ".join(filter(None, (alert.subject, alert.part))),
            KINDS[alert.kind][0],
            show_time(alert.raised_s, zone),
            show_time(alert.cleared_s, zone) if alert.cleared_s else "not yet",
            alert.message,
        )
        for alert in alerts
    ]
    links = [
        (logger_link if alert.kind in LOGGER_KINDS else collector_link)(alert.subject)
        for alert in alerts
    ]
    columns = ("Where", "What", "Raised", "Over", "Message")
    if not any(alert.cleared_s for alert in alerts):
        return Table("", columns[:3] + columns[4:], [r[:3] + r[4:] for r in rows], links=links)
    return Table("", columns, rows, links=links)


def _verdict(measured: Sequence[CollectorMonth]) -> str:
    if not measured:
        return "No collector has a soiling record in this month."
    worst = measured[0]
    loss = show_loss(worst.mean_loss and Estimate(worst.mean_loss.value))
    where = "Dust cost most on" if len(measured) > 1 else "The loss to dust on"
    return f"{where} {worst.name}: {'at least ' * worst.at_least}{loss} on average."


def _figures(month: FieldMonth, measured: Sequence[CollectorMonth]) -> list[Figure]:
    settings = month.field.settings
    figures = [Figure("Measured", f"{len(measured)} of {len(month.collectors)}", "collectors")]
    if priced := [each for each in measured if each.heat_lost_kwh is not None]:
        lost_kwh = sum(each.heat_lost_kwh or 0.0 for each in priced)
        bound = "≥ " * any(each.at_least for each in priced)
        note = "" if len(priced) == len(measured) else f"on the {len(priced)} with a known yield"
        figures.append(Figure("Heat lost to dust", f"{bound}{lost_kwh:z,.0f} kWh", note))
        if settings.site and (price := settings.site.heat_price_per_kwh) is not None:
            figures.append(
                Figure("Its value", bound + show_money(Estimate(lost_kwh * price), settings))
            )
    return [
        *figures,
        Figure("Washes", str(len(month.washes))),
        Figure("Alerts", str(len(month.alerts))),
    ]


def _month_table(month: FieldMonth) -> Table:
    rows = [
        (
            each.name,
            str(len(each.daily)),
            show_loss(each.mean_loss, each.at_least),
            show_loss(each.last_loss, each.at_least),
            UNKNOWN if each.heat_lost_kwh is None else f"{each.heat_lost_kwh:z,.0f}",
        )
        for each in month.collectors
    ]
    columns = ("Collector", "Days", "Mean loss", "Last loss", "Lost (kWh)")
    return Table("", columns, rows)


def _chart(measured: Sequence[CollectorMonth]) -> list[Chart]:
    series = [
        Series(
            each.name + ", at least" * each.at_least,
            pd.DatetimeIndex(each.daily.index),
            100 * (1 - each.daily["soiling_ratio"]),
            "dashed" if place % 2 else "line",
        )
        for place, each in enumerate(measured[:MOST_LINES])
    ]
    caption = f"The {MOST_LINES} that lost most." if len(measured) > MOST_LINES else ""
    title = "Loss to dust, day by day" + (f": {series[0].label}" if len(series) == 1 else "")
    return [Chart(title, "Date", "Loss (%)", series, caption=caption)] if series else []


def _now_table(month: FieldMonth) -> Table:
    settings = month.field.settings
    rows = [
        (
            status.name,
            STATES[status.state][0],
            cleaning_advice(status, settings)[0],
            show_loss(status.summary.ageing_per_year),
            "≤ " * status.summary.b0_is_lower_bound + show(status.summary.tau_alpha_n),
            "≥ " * status.summary.b0_is_lower_bound + show(status.summary.b0),
        )
        for status in month.field.collectors
    ]
    caption = f"From the whole record, up to {show_date(month.latest_day)}."
    return Table(
        "", ("Collector", "State", "Next wash", "Ageing a year", "(τα)n", "b0"), rows, caption
    )


def _washes(month: FieldMonth) -> list[Block]:
    zone = month.field.settings.zone
    rows = [(wash.collector, show_time(wash.time_s, zone), wash.note) for wash in month.washes]
    return [Table("", ("Collector", "When", "Note"), rows) if rows else "None was logged."]


def _details(month: FieldMonth) -> list[Section]:
    assessments = [each.assessment for each in month.collectors]
    calibrations = [
        (
            a.summary.collector,
            a.summary.source or UNKNOWN,
            "; ".join(a.calibrations) or UNKNOWN,
            details.dust_factor_sentence(a),
        )
        for a in assessments
    ]
    heat = "Heat lost is the collector's yearly yield, spread evenly over the year, times the loss."
    mean = (
        "A month's mean is given the mean of its days' uncertainties, as their errors go together."
    )
    limits = dict.fromkeys(limit for a in assessments for limit in details.limits(a))
    columns = ("Collector", "Measured by", "Calibration", "Dust factor")
    return [
        Section("Method", [details.REFLECTED, details.TRACKING, details.ADVICE, heat], detail=True),
        Section("Calibration", [Table("", columns, calibrations)], detail=True),
        Section("Uncertainty", [f"{details.UNCERTAINTY} {mean}"], detail=True),
        Section("What the method cannot see", [*limits], detail=True),
    ]
