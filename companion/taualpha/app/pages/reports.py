"""Printable reports, exports, and getting data in and out."""

import datetime
import time
from pathlib import Path

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import file_name, report_button, show_document, show_warnings
from taualpha.app.parts.downloads import offer_file
from taualpha.app.parts.file_drop import FileDrop
from taualpha.app.parts.work import Progress, ResultArea
from taualpha.errors import InputError
from taualpha.reports.document import Document
from taualpha.reports.documents.field.collector import collector_document
from taualpha.reports.documents.field.month import month_document
from taualpha.reports.documents.system.upkeep import import_document
from taualpha.reports.export import write_export
from taualpha.reports.paths import link
from taualpha.usecases.data.backup import back_up
from taualpha.usecases.data.dataset import Selection
from taualpha.usecases.data.export import DATASETS, open_dataset
from taualpha.usecases.data.import_records import Imported, import_records
from taualpha.usecases.operations.evidence import collector_evidence
from taualpha.usecases.operations.field import FieldStatus, field_status
from taualpha.usecases.operations.month import field_month, latest_day, parse_month

MONTHS_OFFERED = 120
_FORMATS = {"csv": "CSV", "xlsx": "Excel workbook", "parquet": "Parquet"}
_GONE = "Earlier records are gone: stop waiting for them"
_GIVE_UP = ("import again with --give-up-missing", "tick the box above and drop the file again")


@frame.page("/reports", "Reports")
async def reports_page(collector: str = "") -> None:
    now_s = int(time.time())
    field = await run.io_bound(field_status, context().home, context().store, now_s)
    widgets.page_heading("Reports and data", "Each report is one file, which prints on A4.")
    if field.collectors:
        with ui.element("div").classes("columns"):
            _month_report(latest_day(field, now_s))
            _collector_report(field, collector)
    else:
        advice = "Reports and exports follow once there is a collector."
        with widgets.card(), widgets.empty_state("Nothing to report yet", advice, "description"):
            widgets.link_button("Set up the site", "/start?step=site", primary=True)
    if field.collectors or field.loggers:
        _export(field, collector)
    with ui.element("div").classes("columns"):
        _import()
        _backup()


@frame.page("/reports/month", "The field's month")
async def month_page(month: str = "") -> None:
    document = await run.io_bound(_month, month)
    with widgets.page_heading(document.title, document.subtitle, back=("Reports", "/reports")):
        report_button(lambda: document)
    show_document(document)


def _month(month: str) -> Document:
    first_day = parse_month(month) if month else None
    return month_document(field_month(context().home, context().store, first_day, int(time.time())))


def _month_report(latest: datetime.date) -> None:
    numbers = (latest.year * 12 + latest.month - 1 - back for back in range(MONTHS_OFFERED))
    days = [datetime.date(number // 12, number % 12 + 1, 1) for number in numbers]
    months = {f"{day:%Y-%m}": f"{day:%B %Y}" for day in days}
    with widgets.card("The field's month", "Losses, washes and alerts, for every collector."):
        month = ui.select(months, label="Month", value=next(iter(months)))
        with widgets.row():
            report_button(lambda: _month(month.value), "Month's report")
            widgets.button(
                "Show", lambda: ui.navigate.to(link("/reports/month", month=month.value))
            )


def _collector_report(field: FieldStatus, wanted: str) -> None:
    def document() -> Document:
        evidence = collector_evidence(
            context().store, context().settings, name.value, int(time.time())
        )
        return collector_document(evidence)

    names = sorted(status.name for status in field.collectors)
    with widgets.card("A collector", "Its whole history. A visit's report is on the visit's page."):
        name = ui.select(names, label="Collector", value=wanted if wanted in names else names[0])
        report_button(document, "Collector's report")


def _export(field: FieldStatus, wanted: str) -> None:
    collectors = {"": "All"} | {name: name for name in sorted(s.name for s in field.collectors)}
    loggers = sorted(status.name for status in field.loggers if status.stored)

    def write(path: Path, progress: Progress) -> None:
        whose = (
            {"logger": logger.value}
            if data.value == "minutes"
            else {"collector": collector.value or None}
        )
        selection = Selection(first_day=_day(first.value), last_day=_day(last.value), **whose)
        dataset = open_dataset(context().store, context().settings, data.value, selection)
        if not write_export(dataset, path, progress):
            when = "on those days" if first.value or last.value else "yet"
            raise InputError(f"There are no such data {when}.")

    async def export() -> None:
        whose = logger.value if data.value == "minutes" else collector.value
        await offer_file(outcome, file_name(f"{whose or ''} {data.value}", form.value), write)

    with widgets.card("Export", "Every column carries its unit. Scripts can use /api instead."):
        with widgets.fields():
            meanings = {name: meaning for name, (meaning, _) in DATASETS.items()}
            data = ui.select(meanings, label="Data", value=_likely_data(field, wanted))
            collector = ui.select(
                collectors, label="Of collector", value=wanted if wanted in collectors else ""
            )
            logger = ui.select(loggers, label="Of logger", value=next(iter(loggers), None))
            collector.bind_visibility_from(data, "value", lambda name: name != "minutes")
            logger.bind_visibility_from(data, "value", value="minutes")
            form = ui.select(_FORMATS, label="Format", value="csv")
            first, last = (
                ui.input(label).props("type=date") for label in ("First day", "Last day")
            )
        widgets.button("Export", export, "download", primary=True)
        outcome = ResultArea()


def _likely_data(field: FieldStatus, collector: str) -> str:
    if not any(status.stored for status in field.loggers):
        return "visits"
    return "readings" if collector else "daily"


def _day(text: str) -> datetime.date | None:
    try:
        return datetime.date.fromisoformat(text) if text else None
    except ValueError:
        raise InputError(f"{text} is not a day.") from None


def _import() -> None:
    def store(path: Path, is_last: bool) -> Imported:
        return import_records(context().store, path, give_up_missing=gone.value and is_last)

    def reword(message: str) -> str:
        return drop.tidy(message).replace(*_GIVE_UP).replace("This command", "This page")

    async def take() -> None:
        paths = drop.paths
        imported = await outcome.run(
            "Storing", lambda _: [store(path, path == paths[-1]) for path in paths]
        )
        for path in paths:
            path.unlink()
        if imported:
            document = import_document(imported)
            with outcome.element:
                widgets.verdict(document.verdict, "good")
                show_warnings([reword(warning) for warning in document.warnings])

    with widgets.card("Import records", "A file that was fetched from a logger by USB."):
        drop = FileDrop(take)
        gone = ui.checkbox(_GONE)
        outcome = ResultArea(reword)


def _backup() -> None:
    async def write() -> None:
        name = f"taualpha-backup-{datetime.datetime.now(context().settings.zone):%Y-%m-%d}.zip"
        await offer_file(
            outcome, name, lambda path, _: back_up(context().home, path, with_secrets=False)
        )

    hint = "All records, visits and settings. Passwords and keys stay on this computer."
    with widgets.card("Backup", hint):
        widgets.button("Download backup", write, "download")
        outcome = ResultArea()
