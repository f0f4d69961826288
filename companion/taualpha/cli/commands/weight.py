"""`taualpha weight`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import ColumnOption, SpectrumTable
from taualpha.cli.output import FullOutput
from taualpha.errors import InputError


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analyse files")(weight)


@with_groups
def weight(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Reflectance, transmittance or absorptance spectra."
        ),
    ],
    source: Annotated[
        str, typer.Option(metavar="direct|global|FILE", help="ASTM G173, or another spectrum.")
    ] = "direct",
    band: Annotated[
        tuple[float, float], typer.Option(metavar="FROM TO", help="The range to weight, in nm.")
    ] = (280.0, 2500.0),
    step: Annotated[
        float | None,
        typer.Option(metavar="NM", help="Sample the source in these steps; 5 for ASTM G173."),
    ] = None,
    uncertainty: Annotated[
        float | None,
        typer.Option(metavar="U", help="The spectrum's standard uncertainty, as a fraction."),
    ] = None,
    factors: Annotated[bool, typer.Option("--factors", help="List the weighting factors.")] = False,
    column: ColumnOption = None,
    *,
    reading: SpectrumTable,
    output: FullOutput,
) -> None:
    """Weight a spectrum with the sun, after the SolarPACES guideline."""
    from taualpha.reports.documents.optics.spectrum import batch_document, weight_document
    from taualpha.usecases.analyse.spectra import Weighting, weight_files, weight_payload

    results = weight_files(files, Weighting(source, band, step, uncertainty), reading, column)
    errors = [result for result in results if isinstance(result, InputError)]
    if len(files) > 1:
        rows = [
            {"file": f, **weight_payload(r, factors)} for f, r in zip(files, results, strict=True)
        ]
        output.emit({"files": rows}, batch_document(files, results))
    elif not isinstance(only := results[0], InputError):
        output.emit(weight_payload(only, factors), weight_document(only, factors))
    if errors:
        raise InputError("\n".join(map(str, errors)))
