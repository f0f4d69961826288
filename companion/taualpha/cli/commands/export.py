"""`taualpha export`."""

import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import JsonOutput, progress

_DAY = ["%Y-%m-%d"]


@with_groups
def export(
    file: Annotated[Path, typer.Argument(help="Ends in .csv, .xlsx or .parquet.")],
    data: Annotated[
        Literal["collectors", "daily", "readings", "spectra", "minutes", "visits", "washes"],
        typer.Option(
            help="Latest results, daily soiling, readings, their spectra, a logger's sensor "
            "values, visits, or the wash log."
        ),
    ] = "readings",
    collector: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    logger: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose minutes, where there are several.")
    ] = None,
    first_day: Annotated[
        datetime.datetime | None,
        typer.Option("--from", formats=_DAY, metavar="DAY", help="The first day, as 2026-06-01."),
    ] = None,
    last_day: Annotated[
        datetime.datetime | None,
        typer.Option("--to", formats=_DAY, metavar="DAY", help="The last day, which counts too."),
    ] = None,
    *,
    output: JsonOutput,
    home: OpenHome,
) -> None:
    """Write stored data as a table with units. Times are in the site's zone."""
    from taualpha.reports.document import Document
    from taualpha.reports.export import check_format, write_export
    from taualpha.settings.model import load_settings
    from taualpha.usecases.data.dataset import Selection
    from taualpha.usecases.data.export import open_dataset
    from taualpha.usecases.operations.current import current_store

    check_format(file)
    selection = Selection(
        collector, logger, first_day and first_day.date(), last_day and last_day.date()
    )
    with progress("Exporting") as advance, current_store(home, advance) as store:
        dataset = open_dataset(store, load_settings(home), data, selection)
        rows = write_export(dataset, file, advance)
    units = {field.name: field.unit or None for field in dataset.fields}
    warnings = [] if rows else [f"{home.path} holds no such data, so the file has only headings."]
    document = Document(
        "Export", dataset.about["data"], f"Wrote {rows:,} rows to {file}.", warnings=warnings
    )
    payload = {"file": file, "data": data, "rows": rows, "units": units, "warnings": warnings}
    output.emit(payload, document)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Keep the data")(export)
