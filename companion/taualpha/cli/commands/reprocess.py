"""`taualpha reprocess`."""

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import JsonOutput, progress


@with_groups
def reprocess(output: JsonOutput, home: OpenHome) -> None:
    """Rebuild all results from the raw records and files, which stay untouched."""
    from taualpha.reports.documents.system.reprocess import reprocess_document
    from taualpha.settings.model import load_settings
    from taualpha.store.home import open_home_store
    from taualpha.usecases.data.reprocess import reprocess as rebuild

    with open_home_store(home) as store, progress("Reprocessing") as advance:
        result = rebuild(store, load_settings(home), advance)
    collectors = [
        {
            "name": s.collector,
            "tau_alpha_n": s.tau_alpha_n,
            "b0": s.b0,
            "soiling_ratio": s.soiling_ratio,
        }
        for s in result.after
    ]
    payload = {"records": result.records, "collectors": collectors, "failures": result.failures}
    output.emit(payload, reprocess_document(result))


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Keep the data")(reprocess)
