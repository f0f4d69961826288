"""A collector's page."""

import datetime
import time
from contextlib import suppress

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.pages.field.logbook import logbook_editor
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import report_button, show_blocks, show_sections, show_summary
from taualpha.app.parts.live import follow
from taualpha.reports.document import Section
from taualpha.reports.documents.field import collector as document
from taualpha.reports.documents.field.collector_details import detail_sections
from taualpha.reports.paths import link
from taualpha.times import day_of
from taualpha.usecases.monitoring.assessment import Summary
from taualpha.usecases.monitoring.field import list_summaries
from taualpha.usecases.operations.evidence import (
    CollectorEvidence,
    Spectra,
    collector_evidence,
    find_spectra,
)

_PERIODS = {31: "Month", 92: "Quarter", 366: "Year", 0: "All"}
_FIRST_PERIOD_DAYS = 366


@frame.page("/collectors", "Collector")
async def collector_page(name: str = "") -> None:
    store, settings = context().store, context().settings
    evidence = await run.io_bound(collector_evidence, store, settings, name, int(time.time()))
    summary = document.collector_summary(evidence)
    ui.page_title(f"{name} · taualpha")
    with widgets.page_heading(summary.title, summary.subtitle, back=("Field", "/")):
        report_button(lambda: document.collector_document(evidence), "Report")
        widgets.link_button("Set up", link("/settings/collector", name=name), "tune")
    _offer_news(evidence)
    show_summary(summary)
    if evidence.status.summary.last_reading_s is None and not evidence.assessment.clean_fit:
        _first_steps(name)
    _soiling(evidence)
    show_sections([document.iam_section(evidence)])
    _spectra(evidence)
    if (signature := document.signature_section(evidence)).blocks:
        with widgets.card(signature.title):
            show_blocks(signature.blocks[:1])
            with ui.element("div").classes("columns"):
                show_blocks(signature.blocks[1:])
    _ageing(evidence)
    _worth(evidence)
    _readings(evidence)
    logbook_editor(name, evidence.washes, evidence.steps)
    show_sections(detail_sections(evidence))


def _offer_news(evidence: CollectorEvidence) -> None:
    """Redrawing would undo a zoom or a half-typed note, so the reader chooses when."""
    shown = evidence.status.summary

    def load() -> Summary | None:
        with context().store.read() as connection:
            summaries = list_summaries(connection, context().settings)
        return next((each for each in summaries if each.collector == shown.collector), None)

    def offer(_: Summary | None) -> None:
        with place.clear(), widgets.row().classes("news").props('role="status"'):
            widgets.text("There are newer results.").classes("grow")
            widgets.button("Show them", ui.navigate.reload, "refresh", primary=True)

    place = widgets.stack()
    follow(load(), load, offer, look=repr)


def _first_steps(name: str) -> None:
    if context().settings.simulation:
        with widgets.card():
            widgets.empty_state("Nothing to show yet", "The simulated field is filling in.")
        return
    advice = "Results appear once a logger has had sun on it, or after a visit."
    with widgets.card(), widgets.empty_state("Nothing to show yet", advice):
        widgets.link_button("Measure it now", link("/crew", collector=name), primary=True)
        widgets.link_button("Add a logger", "/settings/logger")


def _soiling(evidence: CollectorEvidence) -> None:
    track = evidence.assessment.track
    if track is None:
        return

    def draw(days: int) -> None:
        with chart.clear():
            section = document.soiling_section(evidence, days or None)
            show_blocks(section.blocks, titled=False)

    periods = {days: label for days, label in _PERIODS.items() if days < len(track.daily)}
    first = _FIRST_PERIOD_DAYS if _FIRST_PERIOD_DAYS in periods else 0
    with widgets.card():
        with widgets.row().classes("spread"):
            widgets.heading("Soiling")
            if len(periods) > 1:
                widgets.switcher("Period", periods, first, draw)
        chart = widgets.stack()
    draw(first)


def _spectra(evidence: CollectorEvidence) -> None:
    spectra, settings = evidence.spectra, evidence.settings
    if not spectra.by_angle:
        if evidence.status.summary.source == "pyranometers":
            with widgets.card("Reflectance spectra"):
                widgets.text("There are none: this collector is measured with pyranometers alone.")
        return

    def draw(found: Spectra) -> None:
        with charts.clear():
            show_blocks(document.spectra_section(found, settings.zone).blocks)
            if not found.by_angle:
                widgets.text("There is no spectrum on that day or before it.")
            if not found.by_date:
                widgets.text(f"No spectrum was taken near {found.theta_deg:.0f}°.")

    async def choose() -> None:
        with suppress(ValueError, TypeError, OverflowError):  # half typed
            wanted = datetime.date.fromisoformat(day.value), float(angle.value)
            draw(
                await run.io_bound(
                    find_spectra, context().store, settings, evidence.status.name, *wanted
                )
            )

    shown_day = day_of(spectra.by_angle[0].time_s, settings.zone)
    with widgets.card():
        with widgets.row().classes("spread"):
            widgets.heading("Reflectance spectra")
            with widgets.row():
                day = ui.input("Day", value=shown_day.isoformat(), on_change=choose)
                angle = ui.number(
                    "Angle (°)", value=spectra.theta_deg, min=0, max=85, step=5, on_change=choose
                )
                day.props("type=date dense debounce=400")
                angle.props("dense debounce=400").classes("narrow")
        charts = ui.element("div").classes("columns")
    draw(spectra)


def _anchored(anchor: str, section: Section) -> ui.element | None:
    if not section.blocks:
        return None
    with widgets.card(section.title) as card:
        ui.link_target(anchor).classes("anchor")
        show_blocks(section.blocks, titled=False)
    return card


def _ageing(evidence: CollectorEvidence) -> None:
    card = _anchored("ageing", document.ageing_section(evidence))
    if card is not None and evidence.status.summary.ageing_per_year:
        with card:
            ui.link("The readings behind it", document.readings_link(evidence, "accepted"))


def _worth(evidence: CollectorEvidence) -> None:
    card = _anchored("worth", document.worth_section(evidence))
    if card is not None and evidence.assessment.advice is None:
        with card, widgets.row():
            widgets.link_button(
                "Area, yield and wash cost", link("/settings/collector", name=evidence.status.name)
            )
            widgets.link_button("Value of heat", "/settings/site")


def _readings(evidence: CollectorEvidence) -> None:
    name, section = evidence.status.name, document.readings_section(evidence)
    with widgets.card(section.title):
        show_blocks(section.blocks or ["No logger's reading of it is stored."])
        with widgets.row():
            if section.blocks and evidence.status.summary.source != "visits":
                widgets.link_button("See the readings", link("/collectors/readings", name=name))
            widgets.link_button("Visits", link("/visits", collector=name))
