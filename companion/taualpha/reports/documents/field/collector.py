"""One collector: what it needs, its soiling, its angle modifier, its spectra and its ageing."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from taualpha.reports.document import Block, Document, Figure, Section, Table
from taualpha.reports.documents.field import collector_charts as charts
from taualpha.reports.documents.field.collector_details import detail_sections
from taualpha.reports.documents.field.standing import (
    STATES,
    cleaning_advice,
    show_loss,
    show_money,
    simulation_warnings,
)
from taualpha.reports.documents.soiling.charts import sawtooth_chart
from taualpha.reports.numbers import UNKNOWN, show, show_percent
from taualpha.reports.paths import link
from taualpha.store.logbook import Entry
from taualpha.times import show_date, show_time
from taualpha.usecases.operations.evidence import CollectorEvidence, Spectra

LATEST_ENTRIES = 12


def collector_document(evidence: CollectorEvidence) -> Document:
    sections = [
        soiling_section(evidence),
        iam_section(evidence),
        spectra_section(evidence.spectra, evidence.settings.zone),
        signature_section(evidence),
        ageing_section(evidence),
        worth_section(evidence),
        readings_section(evidence),
        Section("Washes", _wash_blocks(evidence.washes, evidence.settings.zone)),
        *detail_sections(evidence),
    ]
    summary = collector_summary(evidence)
    warnings = [*simulation_warnings(evidence.settings), *summary.warnings]
    return replace(summary, sections=[s for s in sections if s.blocks], warnings=warnings)


def collector_summary(evidence: CollectorEvidence) -> Document:
    """The document's head, with no sections."""
    assessment, status = evidence.assessment, evidence.status
    label, tone = STATES[status.state]
    parts = (assessment.clean_fit and assessment.clean_fit.fit, assessment.track, assessment.advice)
    warnings = [*status.summary.notes, *(w for part in parts if part for w in part.warnings)]
    return Document(
        status.name,
        _subtitle(evidence),
        f"{label}. {status.reason}",
        _figures(evidence),
        [warning for warning in dict.fromkeys(warnings) if warning != status.reason],
        tone=tone,
    )


def _subtitle(evidence: CollectorEvidence) -> str:
    summary, settings = evidence.status.summary, evidence.settings
    parts = [settings.site.name] if settings.site else []
    if summary.view and summary.band_nm:
        parts.append("{} view, {:.0f}–{:.0f} nm".format(summary.view, *summary.band_nm))
    if summary.last_reading_s:
        parts.append(f"last reading {show_time(summary.last_reading_s, settings.zone)}")
    return " · ".join(parts)


def readings_link(evidence: CollectorEvidence, shown: str) -> str:
    name, source = evidence.status.name, evidence.status.summary.source
    if source == "visits":
        return link("/visits", collector=name)
    return link("/collectors/readings", name=name, show=shown)


def _figures(evidence: CollectorEvidence) -> list[Figure]:
    status, summary = evidence.status, evidence.status.summary
    figures = []
    if status.loss is not None:
        loss = show_loss(status.loss, summary.loss_is_at_least)
        ratio = f"a soiling ratio of {1 - status.loss.value:.3f}"
        ageing = show_loss(summary.ageing_per_year, unit="% a year")
        figures = [
            Figure("Loss to dust", loss, ratio, readings_link(evidence, "all")),
            Figure("Next wash", *cleaning_advice(status, evidence.settings), "#worth"),
            Figure("Ageing", ageing, "loss that no wash brings back", "#ageing")
            if summary.ageing_per_year
            else Figure("Ageing", "Not yet known", "the record cannot tell", "#ageing"),
        ]
    if clean := evidence.assessment.clean_fit:
        fit, behind = clean.fit, readings_link(evidence, "fit")
        state = clean.state.partition(",")[0]
        share = f"{state}, in {100 * fit.coverage:.0f} % of the sunlight"
        over = "{}, over {:.0f}° to {:.0f}°".format(state, *fit.theta_range_deg)
        figures += [
            Figure(
                "(τα)n", show(fit.tau_alpha_n), "an upper bound, " * fit.lower_bound + share, behind
            ),
            Figure("b0", show(fit.b0), "a lower bound, " * fit.lower_bound + over, behind),
        ]
    return figures


def soiling_section(evidence: CollectorEvidence, days: int | None = None) -> Section:
    track = evidence.assessment.track
    if track is None:
        return Section("Soiling", [])
    zone = evidence.settings.zone
    washes = [datetime.datetime.fromtimestamp(wash.time_s, zone) for wash in evidence.washes]
    return Section("Soiling", [sawtooth_chart(charts.last_days(track, days), washes)])


def iam_section(evidence: CollectorEvidence) -> Section:
    assessment = evidence.assessment
    chart = charts.iam_chart(
        assessment, evidence.collector.certificate if evidence.collector else None
    )
    rows = [
        [
            _sentence(fitted.state)[:-1] + ", reflection modelled" * fitted.fit.modelled,
            "≤ " * fitted.fit.lower_bound + show(fitted.fit.tau_alpha_n),
            "≥ " * fitted.fit.lower_bound + show(fitted.fit.b0),
            "{:.0f}° to {:.0f}°".format(*fitted.fit.theta_range_deg),
            str(fitted.fit.count),
        ]
        for fitted in (assessment.clean_fit, assessment.modelled_fit, assessment.recent_fit)
        if fitted
    ]
    table = Table("", ("The cover", "(τα)n", "b0", "Angles", "Readings"), rows)
    return Section("Incidence angle modifier", [chart, table] if chart else [table] if rows else [])


def spectra_section(spectra: Spectra, zone: datetime.tzinfo) -> Section:
    blocks: list[Block] = []
    if spectra.by_angle:
        blocks.append(charts.spectra_by_angle_chart(spectra.by_angle, zone))
    if spectra.by_date:
        blocks.append(charts.spectra_by_date_chart(spectra.by_date, spectra.theta_deg, zone))
    return Section("Reflectance spectra", blocks)


def signature_section(evidence: CollectorEvidence) -> Section:
    signature = evidence.assessment.signature
    if signature is None:
        return Section("Where the loss lies", [])
    against = (
        "The latest spectra against the first clean ones, at equal angles: dust and ageing "
        "together. It is only the rise in reflected light, with no dust factor, so it can be well "
        "under the loss to dust."
    )
    blocks: list[Block] = [against, *charts.signature_charts(signature)]
    return Section("Where the loss lies", blocks, detail=True)


def ageing_section(evidence: CollectorEvidence) -> Section:
    track, summary = evidence.assessment.track, evidence.status.summary
    if track is None:
        return Section("Ageing", [summary.why_no_ageing] if summary.why_no_ageing else [])
    if summary.ageing_per_year is None:
        return Section("Ageing", [_sentence(summary.why_no_ageing or "The record cannot tell")])
    return Section("Ageing", [charts.long_ageing_chart(track)])


def worth_section(evidence: CollectorEvidence) -> Section:
    advice, settings, summary = (
        evidence.assessment.advice,
        evidence.settings,
        evidence.status.summary,
    )
    if advice is None or evidence.status.cleaning_due is None:
        why = summary.why_no_advice if advice is None and summary.soiling_ratio else ""
        return Section("What cleaning is worth", [_sentence(why)] if why else [])
    interval = advice.best_interval_days
    pays_from = advice.wash_at_loss
    rows = [
        ("Dust settles at", show_percent(summary.soiling_rate_per_day, "% a day")),
        ("Heat lost to dust so far", f"{advice.energy_lost_kwh.value:,.0f} kWh"),
        ("Its value", show_money(advice.money_lost, settings)),
        (
            "A wash beats waiting from a loss of",
            UNKNOWN if pays_from is None else f"{100 * pays_from:.1f} %",
        ),
        ("Best fixed round", f"every {interval} days" if interval else "none pays"),
    ]
    if not evidence.status.washed_since:
        rows += [
            ("A wash today returns, net", show_money(advice.wash_return, settings)),
            ("Clean on, with the usual rain", show_date(advice.next_cleaning)),
            ("Clean on, if it stays dry", show_date(advice.next_cleaning_if_dry)),
        ]
    return Section("What cleaning is worth", [Table("", ("", ""), rows)])


def readings_section(evidence: CollectorEvidence) -> Section:
    summary = evidence.status.summary
    if not summary.accepted + summary.rejected:
        return Section("Readings", [])
    blocks: list[Block] = [f"{summary.accepted:,} accepted and {summary.rejected:,} left out."]
    if rejections := evidence.assessment.rejections:
        rows = [(_sentence(reason)[:-1], f"{count:,}") for reason, count in rejections]
        caption = "A reading may have more than one reason."
        blocks.append(Table("", ("Left out because", "Readings"), rows, caption))
    return Section("Readings", blocks)


def _wash_blocks(washes: Sequence[Entry], zone: datetime.tzinfo) -> list[Block]:
    if not washes:
        return ["No wash has been logged."]
    latest = washes[: -LATEST_ENTRIES - 1 : -1]
    rows = [(show_time(wash.time_s, zone), wash.source, wash.note) for wash in latest]
    caption = f"The latest of {len(washes)}." if len(washes) > len(latest) else ""
    return [Table("", ("When", "Logged by", "Note"), rows, caption)]


def readings_table(readings: pd.DataFrame, zone: datetime.tzinfo) -> Table:
    """Newest first."""

    def number(value: float, decimals: int) -> str:
        return UNKNOWN if pd.isna(value) else f"{value:z.{decimals}f}"

    rows = [
        (
            show_time(row["time_s"], zone),
            number(row["theta_deg"], 1),
            number(row["reflectance"], 4),
            number(row["tau_alpha"], 4),
            number(row["global_w_m2"], 0),
            ": ".join(
                filter(None, ("Accepted" if row["accepted"] else "Left out", row["reasons"]))
            ),
        )
        for row in readings.to_dict("records")[::-1]
    ]
    columns = ("Time", "θ (°)", "Reflectance", "τα", "Sun (W/m²)", "Judged")
    return Table("", columns, rows, "τα has every correction that the collector's settings allow.")


def _sentence(words: str) -> str:
    return f"{words[:1].upper()}{words[1:].rstrip('.')}."
