"""A visit that is kept, with its verdict, and a collector's history of visits."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

from taualpha.optics.quick.angles import Offer
from taualpha.optics.quick.verdict import Action, Verdict
from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table, Tone
from taualpha.reports.documents.field.standing import simulation_warnings
from taualpha.reports.documents.optics.quick import (
    fit_figures,
    outline,
    soiling_figure,
    visit_sections,
)
from taualpha.reports.numbers import UNKNOWN, show, show_percent
from taualpha.reports.paths import visit_link
from taualpha.settings.model import Settings
from taualpha.times import show_date, show_day, show_time
from taualpha.usecases.visits.advice import AngleAdvice
from taualpha.usecases.visits.history import Comparison, KeptVisit
from taualpha.usecases.visits.keeping import STATES
from taualpha.usecases.visits.quick import change_warnings

TONES: dict[Action, Tone] = {
    "fine": "good",
    "clean it": "act",
    "lasting damage": "act",
    "measure again": "watch",
    "take a baseline": "watch",
}


def verdict_text(verdict: Verdict) -> str:
    return f"{verdict.action.capitalize()}. {verdict.reason}"


def visit_document(kept: KeptVisit, settings: Settings) -> Document:
    visit, main, zone = kept.visit, kept.main_comparison, settings.zone
    change = main.change if main else None
    sections = visit_sections(
        visit, main.reference.visit if main else None, change, kept.dust_factor
    )
    notes = [Section("Note", [kept.note])] if kept.note else []
    return Document(
        f"Visit to {kept.collector}",
        f"{show_time(kept.time_s, zone)} · {STATES[kept.state].lower()} · {outline(visit.setup)}",
        verdict_text(kept.verdict),
        [*_change_figures(kept, zone), *fit_figures(visit)],
        [*simulation_warnings(settings), *visit.warnings, *change_warnings(change)],
        [*notes, *sections],
        TONES[kept.verdict.action],
    )


def _change_figures(kept: KeptVisit, zone: tzinfo) -> list[Figure]:
    def day(comparison: Comparison) -> str:
        return show_day(comparison.reference.time_s, zone)

    figures = []
    if clean := kept.since_clean:
        against = f"since the clean state of {day(clean)}"
        figures.append(soiling_figure("Soiling ratio", clean.change.soiling, against))
    elif base := kept.since_baseline:
        lasting = show_percent(base.change.soiling.lasting_loss)
        figures.append(Figure("Lasting loss", lasting, f"since the baseline of {day(base)}"))
    if last := kept.since_last:
        loss, gain = last.change.soiling.loss, last.change.soiling.loss.value < 0
        text = show(loss, "%", scale=-100.0, decimals=2)
        note = f"in τα since {day(last)}, {STATES[last.reference.state].lower()}"
        figures.append(Figure("Since the last visit", "+" * gain + text, note))
    return figures


def history_document(collector: str, history: Sequence[KeptVisit], settings: Settings) -> Document:
    if not history:
        return Document(f"Visits to {collector}", verdict="No visit has been kept yet.")
    last = history[-1]
    charts = history_charts(history, settings.zone)
    return Document(
        f"Visits to {collector}",
        f"The last was on {show_time(last.time_s, settings.zone)}",
        verdict_text(last.verdict),
        warnings=simulation_warnings(settings),
        sections=[Section("History", [history_table(history, settings.zone), *charts])],
        tone=TONES[last.verdict.action],
    )


def history_table(history: Sequence[KeptVisit], zone: tzinfo) -> Table:
    latest_first = history[::-1]
    rows = [
        [
            show_time(kept.time_s, zone),
            STATES[kept.state],
            kept.verdict.action.capitalize(),
            show(kept.since_clean.change.soiling.ratio) if kept.since_clean else UNKNOWN,
            "≤ " * fit.lower_bound + show(fit.tau_alpha_n) if (fit := kept.visit.fit) else UNKNOWN,
            "≥ " * fit.lower_bound + show(fit.b0) if fit else UNKNOWN,
            str(kept.id),
        ]
        for kept in latest_first
    ]
    columns = ["When", "State", "Verdict", "Soiling ratio", "(τα)n", "b0", "Visit"]
    return Table("", columns, rows, links=[visit_link(kept.id) for kept in latest_first])


def history_charts(history: Sequence[KeptVisit], zone: tzinfo) -> list[Chart]:
    series = []
    for colour, (state, label) in enumerate(STATES.items()):
        points = [
            (datetime.fromtimestamp(kept.time_s, zone), ratio.value, ratio.interval or (None, None))
            for kept in history
            if kept.state == state and (ratio := kept.share_of_baseline)
        ]
        if points:
            times, values, intervals = zip(*points, strict=True)
            low, high = zip(*intervals, strict=True)
            series.append(Series(label, times, values, "points", low, high, (1, 0, 2)[colour]))
    if sum(len(one.x) for one in series) < 2:
        return []
    caption = "At normal incidence, with 95 % intervals."
    return [
        Chart("τα against the baseline", "Date", "Share of the baseline", series, caption=caption)
    ]


def angles_table(advice: AngleAdvice, zone: tzinfo) -> Table:
    rows = [
        [f"{offer.theta_deg:.0f}°", _when(offer, advice.now_s, zone)] for offer in advice.offers
    ]
    unplaced = [[f"{angle:.0f}°", "Set the site to see when"] for angle in advice.missing_deg]
    return Table("", ["Angle", "The sun offers it"], rows or unplaced)


def _when(offer: Offer, now_s: int, zone: tzinfo) -> str:
    if offer.spell_s is None:
        return "Never, on this collector"
    now, start, end = (datetime.fromtimestamp(time_s, zone) for time_s in (now_s, *offer.spell_s))
    if start <= now:
        return f"Now, until {max(end, now):%H:%M}"
    days = (start.date() - now.date()).days
    if days > 1:
        return f"Not before {show_date(start)}"
    return f"{('Today', 'Tomorrow')[days]}, {start:%H:%M} to {end:%H:%M}"
