"""`taualpha lamp-correction`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import SpectrumTable
from taualpha.cli.output import FullOutput

_COLUMNS = "Which columns"


def register(app: typer.Typer) -> None:
    app.command("lamp-correction", rich_help_panel="Analyse files")(lamp_correction)


@with_groups
def lamp_correction(
    transmittance: Annotated[
        list[Path], typer.Option(metavar="FILE", help="The glass. Repeat it to compare glasses.")
    ],
    absorptance: Annotated[
        list[Path],
        typer.Option(metavar="FILE", help="An absorber sample, or its reflectance. May repeat."),
    ],
    lamp: Annotated[Path, typer.Option(metavar="FILE", help="The lamp's spectral irradiance.")],
    sun: Annotated[
        str, typer.Option(metavar="global|direct|FILE", help="ASTM G173, or another spectrum.")
    ] = "global",
    eta0: Annotated[
        float | None, typer.Option(metavar="X", help="The η0 measured under the lamp, to correct.")
    ] = None,
    eta0_u: Annotated[
        float | None, typer.Option(metavar="U", min=0, max=1, help="Its standard uncertainty.")
    ] = None,
    f_prime: Annotated[
        float | None,
        typer.Option(metavar="X", help="The highest F′ that the absorber's design allows."),
    ] = None,
    band: Annotated[
        tuple[float, float], typer.Option(metavar="FROM TO", help="The range to integrate, in nm.")
    ] = (300.0, 3000.0),
    transmittance_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A name, a number, or all.", rich_help_panel=_COLUMNS),
    ] = None,
    absorptance_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A name, a number, or all.", rich_help_panel=_COLUMNS),
    ] = None,
    lamp_column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="A name or a number.", rich_help_panel=_COLUMNS),
    ] = None,
    *,
    reading: SpectrumTable,
    output: FullOutput,
) -> None:
    """Correct a solar simulator's η0 for its lamp's spectrum."""
    from taualpha.estimate import Estimate
    from taualpha.reports.documents.optics.lamp import lamp_document
    from taualpha.usecases.analyse.lamp import LampFiles, correct_lamp_files, lamp_payload

    columns = (transmittance_column, absorptance_column, lamp_column)
    result = correct_lamp_files(
        LampFiles(transmittance, absorptance, lamp, sun, *columns),
        reading,
        eta0=None if eta0 is None else Estimate(eta0, eta0_u),
        f_prime_limit=f_prime,
        band_nm=band,
    )
    output.emit(lamp_payload(result), lamp_document(result))
