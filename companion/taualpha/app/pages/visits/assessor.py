"""The dust assessor's pages: a collector's visits, a new one from files, and one visit."""

import time

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.pages.visits.form import VisitForm
from taualpha.app.pages.visits.shared import choose_collector, history_of, last_recipe
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import (
    download_button,
    file_name,
    report_button,
    show_chart,
    show_document,
    show_table,
)
from taualpha.app.parts.work import ResultArea
from taualpha.reports.documents.optics import visit as documents
from taualpha.reports.paths import link, visit_link
from taualpha.usecases.visits import keeping
from taualpha.usecases.visits.advice import AngleAdvice, advise_angles
from taualpha.usecases.visits.described import parse_time
from taualpha.usecases.visits.history import KeptVisit, find_visit
from taualpha.usecases.visits.place import find_place


@frame.page("/visits", "Visits")
async def visits(collector: str = "") -> None:
    if not collector:
        widgets.page_heading("Visits", "Dust assessments from a spectrometer's files.")
        await choose_collector("/visits")
        return
    history = await run.io_bound(lambda: history_of(collector))
    with widgets.page_heading(f"Visits to {collector}", back=("Visits", "/visits")):
        if history:
            settings = context().settings
            report_button(lambda: documents.history_document(collector, history, settings))
    if history:
        _show_history(history)
    _new_visit(collector, history)


@frame.page("/visits/{visit_id}", "Visit")
async def visit(visit_id: int) -> None:
    settings, store = context().settings, context().store

    def load() -> tuple[KeptVisit, AngleAdvice]:
        with store.read() as connection:
            kept = find_visit(connection, settings, visit_id)
        return kept, advise_angles(kept, find_place(settings, kept.collector), int(time.time()))

    kept, advice = await run.io_bound(load)
    document = documents.visit_document(kept, settings)
    with widgets.page_heading(document.title, document.subtitle, ("All visits", _back(kept))):
        report_button(lambda: document)
    show_document(document)
    if advice.missing_deg:
        with widgets.card("Angles still missing"):
            show_table(documents.angles_table(advice, settings.zone))
    _upkeep(kept)


def _show_history(history: list[KeptVisit]) -> None:
    verdict, zone = history[-1].verdict, context().settings.zone
    widgets.verdict(documents.verdict_text(verdict), documents.TONES[verdict.action])
    with widgets.card("History"):
        show_table(documents.history_table(history, zone))
        for chart in documents.history_charts(history, zone):
            show_chart(chart)


def _new_visit(collector: str, history: list[KeptVisit]) -> None:
    has_baseline = any(kept.state == "baseline" for kept in history)
    hint = "Drop the spectra, with or without the visit's table."
    if not has_baseline:
        hint += " Dust is judged against a baseline, so begin with a visit to washed glass."
    with widgets.card("New visit", hint):
        form = VisitForm(last_recipe(history))
    with widgets.card("About the visit"), widgets.fields():
        first = "as-found" if has_baseline else "baseline"
        state = ui.select(dict(keeping.STATES), label="The cover was", value=first)
        date = ui.input("Date, if the table has no times").props("type=date")
        date.props["hint"] = "Left blank, it is now."
        note = ui.input("Note")

    async def keep() -> None:
        settings, store, read = context().settings, context().store, form.source()
        cover, when, words = state.value, date.value or "", note.value or ""

        def work(_: object) -> int:
            entry = keeping.Entry(collector, cover, parse_time(when, settings.zone), words)
            return keeping.keep_visit(store, settings, entry, read())

        if visit_id := await result.run("Working", work):
            ui.navigate.to(visit_link(visit_id))
        else:
            result.scroll_to()

    widgets.button("Analyse and keep", keep, "play_arrow", primary=True)
    result = ResultArea(form.tidy)


def _upkeep(kept: KeptVisit) -> None:
    store = context().store

    async def delete_visit() -> None:
        if await widgets.confirm("Delete this visit and the copies of its files?", "Delete"):
            await run.io_bound(keeping.remove_visit, store, kept.id)
            ui.navigate.to(_back(kept))

    async def delete_reading() -> None:
        if await widgets.confirm(f"Delete {labels[reading.value]} of this visit?", "Delete"):
            await run.io_bound(keeping.remove_reading, store, kept.id, reading.value)
            ui.navigate.reload()

    def archive() -> tuple[bytes, str]:
        return keeping.raw_files_archive(store, kept.id), file_name(f"visit {kept.id}", "zip")

    labels = dict(zip(kept.reading_ids, kept.visit.labels, strict=True))
    with widgets.card() as card, widgets.folded("Files and corrections"):
        card.classes("folds")
        with widgets.row():
            if not kept.from_logger:
                download_button("Download the raw files", archive)
            widgets.button("Delete the visit", delete_visit, "delete")
        if len(labels) > 1:
            with widgets.row():
                reading = ui.select(labels, label="Reading", value=kept.reading_ids[-1])
                widgets.button("Delete the reading", delete_reading, "delete")


def _back(kept: KeptVisit) -> str:
    return link("/visits", collector=kept.collector)
