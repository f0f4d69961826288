"""`taualpha visit add`, `list`, `show` and `remove`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.options.visit import InstrumentOptions
from taualpha.cli.output import FullOutput, Output, ReportOutput
from taualpha.settings.home import Home

CollectorArgument = Annotated[str, typer.Argument(help="Its name in the settings.")]
NumberArgument = Annotated[int, typer.Argument(help="The visit's number, as `list` gives it.")]


def register(app: typer.Typer) -> None:
    visit = typer.Typer(no_args_is_help=True, help="Keep visits in a collector's history.")
    visit.command()(add)
    visit.command("list")(history)
    visit.command()(show)
    visit.command()(remove)
    app.add_typer(visit, name="visit", rich_help_panel="Keep the data")


@with_groups
def add(
    collector: CollectorArgument,
    visit: Annotated[Path, typer.Argument(metavar="VISIT.csv", help="As for `taualpha quick`.")],
    state: Annotated[
        Literal["as-found", "washed", "baseline"], typer.Option(help="How the cover was.")
    ] = "as-found",
    note: Annotated[str, typer.Option(help="Kept with the visit.")] = "",
    date: Annotated[
        str, typer.Option(metavar="ISO", help="When, if the table has no times; by default now.")
    ] = "",
    *,
    instrument: InstrumentOptions,
    output: FullOutput,
    home: OpenHome,
) -> None:
    """Keep a visit with its files, and compare it with the clean state and the last visit."""
    from taualpha.settings.model import load_settings
    from taualpha.store.home import open_home_store
    from taualpha.usecases.visits.described import parse_time
    from taualpha.usecases.visits.keeping import Entry, keep_visit
    from taualpha.usecases.visits.sources import Source

    settings = load_settings(home)
    recipe = instrument.recipe(visit, settings.zone.key)
    entry = Entry(collector, state, parse_time(date, settings.zone), note)
    with open_home_store(home) as store:
        number = keep_visit(store, settings, entry, Source.of_table(visit, recipe))
    show_visit(number, output, home)


@with_groups
def history(collector: CollectorArgument, output: ReportOutput, home: OpenHome) -> None:
    """List a collector's visits with their verdicts."""
    from taualpha.reports.documents.optics.visit import history_document
    from taualpha.settings.model import load_settings
    from taualpha.store.home import open_home_store
    from taualpha.usecases.visits.history import kept_json, visit_history

    settings = load_settings(home)
    with open_home_store(home) as store, store.read() as connection:
        visits = visit_history(connection, settings, collector)
    payload = {"collector": collector, "visits": [kept_json(kept) for kept in visits]}
    output.emit(payload, history_document(collector, visits, settings))


@with_groups
def show(number: NumberArgument, output: FullOutput, home: OpenHome) -> None:
    """Show one visit, or write its report."""
    show_visit(number, output, home)


def show_visit(number: int, output: Output, home: Home) -> None:
    from taualpha.reports.documents.optics.visit import visit_document
    from taualpha.settings.model import load_settings
    from taualpha.store.home import open_home_store
    from taualpha.usecases.visits.history import find_visit, kept_json

    settings = load_settings(home)
    with open_home_store(home) as store, store.read() as connection:
        kept = find_visit(connection, settings, number)
    output.emit(kept_json(kept), visit_document(kept, settings))


@with_groups
def remove(number: NumberArgument, home: OpenHome) -> None:
    """Delete a visit and the copies of its files."""
    from taualpha.store.home import open_home_store
    from taualpha.usecases.visits.keeping import remove_visit

    with open_home_store(home) as store:
        remove_visit(store, number)
    print(f"Visit {number} is deleted.")
