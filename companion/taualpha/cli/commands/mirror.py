"""`taualpha mirror`."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import ColumnOption, SpectrumTable
from taualpha.cli.output import FullOutput

_SHORT = "Without a list of scans or a set-up file"


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analyse files")(mirror)


@with_groups
def mirror(
    scans: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="Hemispherical spectra, one for each spot; or a table that lists them, with the "
            "columns sample, spot, theta_deg, polarisation, and reflectance or else measurement, "
            "reference and zero.",
        ),
    ],
    specular: Annotated[
        Path | None,
        typer.Option(
            metavar="TABLE",
            help="Specular readings: wavelength_nm, acceptance_mrad, and reflectance or else "
            "measurement and reference; optionally sample, spot, theta_deg, polarisation, zero.",
        ),
    ] = None,
    setup: Annotated[
        Path | None,
        typer.Option(metavar="FILE.toml", help="Samples, instruments and reference mirrors."),
    ] = None,
    reference: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The reference mirror's scan.", rich_help_panel=_SHORT),
    ] = None,
    zero: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The zero line.", rich_help_panel=_SHORT)
    ] = None,
    reference_reflectance: Annotated[
        str | None,
        typer.Option(
            metavar="X",
            help="The reference mirror's calibration, a number or a file. Without --reference, "
            "the spectra are taken as relative to that mirror.",
            rich_help_panel=_SHORT,
        ),
    ] = None,
    theta: Annotated[
        float, typer.Option(metavar="DEG", help="The angle of incidence.", rich_help_panel=_SHORT)
    ] = 8.0,
    uncertainty: Annotated[
        float | None,
        typer.Option(metavar="U", help="The type B standard uncertainty.", rich_help_panel=_SHORT),
    ] = None,
    column: ColumnOption = None,
    *,
    reading: SpectrumTable,
    output: FullOutput,
) -> None:
    """Report a mirror's reflectance and specularity, after the SolarPACES guideline."""
    from taualpha.reports.documents.optics.mirror import mirror_document
    from taualpha.usecases.analyse.mirror import MirrorFiles, assess_mirror_files, mirror_payload

    calibration = _number_or_path(reference_reflectance) if reference_reflectance else None
    files = MirrorFiles(scans, specular, setup, reference, zero, calibration)
    result = assess_mirror_files(files, reading, theta_deg=theta, u=uncertainty, column=column)
    output.emit(mirror_payload(result), mirror_document(result))


def _number_or_path(text: str) -> float | Path:
    try:
        return float(text)
    except ValueError:
        return Path(text)
