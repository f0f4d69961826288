"""`taualpha spectrum`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import ColumnOption, SpectrumTable
from taualpha.cli.output import FullOutput


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analyse files")(spectrum)


@with_groups
def spectrum(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A spectrum, in any known format.")],
    column: ColumnOption = None,
    *,
    reading: SpectrumTable,
    output: FullOutput,
) -> None:
    """Show what a spectrum file holds. Percent is reported as fractions."""
    from taualpha.reports.documents.optics.spectrum import spectrum_document
    from taualpha.usecases.analyse.spectra import inspect_spectrum, spectrum_payload

    inspection = inspect_spectrum(file, reading, column)
    output.emit(spectrum_payload(inspection), spectrum_document(inspection))
