"""`taualpha import`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import JsonOutput


@with_groups
def import_files(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Files from `taualpha logger offload`.")
    ],
    logger: Annotated[
        str | None, typer.Option(metavar="NAME", help="The logger, if a file does not name it.")
    ] = None,
    give_up_missing: Annotated[
        bool,
        typer.Option("--give-up-missing", help="Count earlier records that never came as lost."),
    ] = False,
    *,
    output: JsonOutput,
    home: OpenHome,
) -> None:
    """Store a logger's records from files. Importing one twice does no harm."""
    from taualpha.reports.documents.system.upkeep import import_document
    from taualpha.usecases.data.import_records import import_into_home

    imported = import_into_home(home, files, logger, give_up_missing)
    counts = ("stored", "duplicates", "set_aside", "missing")
    payload = {name: sum(getattr(file, name) for file in imported) for name in counts}
    output.emit(payload | {"files": [vars(file) for file in imported]}, import_document(imported))


def register(app: typer.Typer) -> None:
    app.command("import", rich_help_panel="Keep the data")(import_files)
