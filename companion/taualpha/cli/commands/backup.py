"""`taualpha backup` and `taualpha restore`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import JsonOutput


@with_groups
def backup(
    target: Annotated[
        Path, typer.Argument(metavar="FILE", help="A zip file, or a folder for a dated one.")
    ] = Path(),
    no_secrets: Annotated[
        bool, typer.Option("--no-secrets", help="Leave out the folder of keys and passwords.")
    ] = False,
    *,
    output: JsonOutput,
    home: OpenHome,
) -> None:
    """Save the data, settings and credentials in one file. `serve` may keep running."""
    from taualpha.reports.documents.system.upkeep import backup_document
    from taualpha.usecases.data.backup import back_up

    made = back_up(home, target, with_secrets=not no_secrets)
    output.emit({"file": made.path, "records": made.records}, backup_document(made))


@with_groups
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file from `taualpha backup`.")],
    database_url: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="Restore into this empty PostgreSQL database, and use it."
        ),
    ] = None,
    *,
    output: JsonOutput,
    home: OpenHome,
) -> None:
    """Bring a backup back. Stop `serve` first. What it replaces is kept in the home."""
    from taualpha.reports.documents.system.upkeep import restore_document
    from taualpha.usecases.data import backup as backups

    done = backups.restore(home, file, database_url)
    payload = {"file": file, "records": done.backup.records, "replaced": done.replaced}
    output.emit(payload, restore_document(done))


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Keep the data")(backup)
    app.command(rich_help_panel="Keep the data")(restore)
