"""`taualpha report`."""

import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taualpha.cli.commands.visits import show_visit
from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import FullOutput, progress
from taualpha.errors import InputError
from taualpha.settings.home import Home

if TYPE_CHECKING:
    from taualpha.reports.document import Document
    from taualpha.store.database import Store

_Result = tuple[dict[str, Any], "Document"]


@with_groups
def report(
    file: Annotated[
        Path | None, typer.Argument(help="The .html file to write; the same as --report.")
    ] = None,
    month: Annotated[
        str | None, typer.Option(metavar="YYYY-MM", help="The field in this month.")
    ] = None,
    collector: Annotated[str | None, typer.Option(metavar="NAME", help="One collector.")] = None,
    logger: Annotated[str | None, typer.Option(metavar="NAME", help="One logger.")] = None,
    visit: Annotated[
        int | None, typer.Option(metavar="NUMBER", min=0, max=2**62, help="One kept visit.")
    ] = None,
    *,
    output: FullOutput,
    home: OpenHome,
) -> None:
    """Report on a collector, a logger, a visit, or by default the field's latest month."""
    from taualpha.usecases.operations.current import current_store

    if sum(choice is not None for choice in (month, collector, logger, visit)) > 1:
        raise InputError("give only one of --month, --collector, --logger and --visit")
    if file and (output.report or file.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"{file}: give one file, whose name ends in .html; see --help")
    output = replace(output, report=file or output.report)
    if visit is not None:
        show_visit(visit, output, home)
        return
    with progress("Analysing") as advance, current_store(home, advance) as store:
        if collector is not None:
            result = _collector(home, store, collector)
        elif logger is not None:
            result = _logger(home, store, logger)
        else:
            result = _month(home, store, month)
    output.emit(*result)


def _collector(home: Home, store: "Store", name: str) -> _Result:
    from taualpha.reports.documents.field.collector import collector_document
    from taualpha.settings.model import load_settings
    from taualpha.usecases.operations.evidence import collector_evidence
    from taualpha.usecases.operations.results import CollectorResult

    evidence = collector_evidence(store, load_settings(home), name, int(time.time()))
    result = CollectorResult.of(evidence.status, evidence.settings)
    return result.model_dump(mode="json"), collector_document(evidence)


def _logger(home: Home, store: "Store", name: str) -> _Result:
    from taualpha.reports.documents.field.logger import logger_document
    from taualpha.usecases.operations.evidence import logger_evidence
    from taualpha.usecases.operations.results import LoggerResult

    evidence = logger_evidence(home, store, name, now_s := int(time.time()))
    result = LoggerResult.of(evidence.status, evidence.settings)
    return result.model_dump(mode="json"), logger_document(evidence, now_s)


def _month(home: Home, store: "Store", month: str | None) -> _Result:
    from taualpha.reports.documents.field.month import month_document
    from taualpha.usecases.operations.month import field_month, parse_month

    first_day = None if month is None else parse_month(month)
    found = field_month(home, store, first_day, int(time.time()))
    collectors = [
        {
            "name": each.name,
            "days": len(each.daily),
            "mean_loss": each.mean_loss,
            "last_loss": each.last_loss,
            "loss_is_at_least": each.at_least,
            "heat_lost_kwh": each.heat_lost_kwh,
        }
        for each in found.collectors
    ]
    payload = {
        "month": f"{found.first_day:%Y-%m}",
        "simulated": bool(found.field.settings.simulation),
        "collectors": collectors,
        "washes": len(found.washes),
        "alerts": len(found.alerts),
    }
    return payload, month_document(found)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Keep the data")(report)
