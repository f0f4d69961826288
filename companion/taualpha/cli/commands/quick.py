"""`taualpha quick`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import HomeOption
from taualpha.cli.options.visit import INSTRUMENT_PANEL, InstrumentOptions
from taualpha.cli.output import FullOutput

Kind = Literal["plain", "textured", "anti-reflective", "foil"]
Number = float | None

_COLLECTOR, _HEAD = "The collector", "The hemispherical view"
_SITE, _DUST = "Angles from the time", "Dust"


def _option(panel: str, words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel=panel)


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analyse files")(quick)


@with_groups
def quick(
    visit: Annotated[Path, typer.Argument(metavar="VISIT.csv", help="A row a reading.")],
    instrument: InstrumentOptions,
    u_reference: Annotated[
        Number,
        _option(INSTRUMENT_PANEL, "The white's relative uncertainty; 0.015 by default.", "U"),
    ] = None,
    cover: Annotated[
        Kind | None, _option(_COLLECTOR, "Adds a result with its reflection and absorption.")
    ] = None,
    inner_cover: Annotated[Kind | None, _option(_COLLECTOR, "A second layer below it.")] = None,
    extinction: Annotated[Number, _option(_COLLECTOR, "The cover's KL, if known.", "KL")] = None,
    collector: Annotated[
        str | None, _option(_COLLECTOR, "Take cover, head and site from the settings.", "NAME")
    ] = None,
    height: Annotated[Number, _option(_HEAD, "Of the sensor; 0.15 by default.", "METRES")] = None,
    cover_size: Annotated[
        tuple[float, float] | None, _option(_HEAD, "In metres; 1 2 by default.", "WIDTH LENGTH")
    ] = None,
    sensor_radius: Annotated[Number, _option(_HEAD, "0.01 by default.", "METRES")] = None,
    surroundings: Annotated[
        Number, _option(_HEAD, "Their reflectance; 0.2 by default.", "R")
    ] = None,
    latitude: Annotated[Number, _option(_SITE, "North is positive.", "DEG")] = None,
    longitude: Annotated[Number, _option(_SITE, "East is positive.", "DEG")] = None,
    tilt: Annotated[Number, _option(_SITE, "From the horizontal.", "DEG")] = None,
    azimuth: Annotated[Number, _option(_SITE, "Clockwise from north; south is 180.", "DEG")] = None,
    clean: Annotated[
        Path | None, _option(_DUST, "A visit to the clean collector, to compare with.", "VISIT.csv")
    ] = None,
    dust_factor: Annotated[
        Number, _option(_DUST, "The true loss over the rise in reflectance.", "K")
    ] = None,
    *,
    output: FullOutput,
    home: HomeOption = None,
) -> None:
    """Find (τα)n and b0 from one visit's reflectance spectra, after Tian et al. (2020).

    A row gives its angle as theta_deg, as rod and shadow, or as time with a site.

    It names its spectra in reflectance, or in sample, white and dark, relative to the table.

    irradiance_white and irradiance_collector correct for a white standard in another plane.
    """
    from taualpha.reports.documents.optics.quick import quick_document
    from taualpha.usecases.visits.described import Described, describe
    from taualpha.usecases.visits.quick import quick_json, run_quick

    described = Described(
        collector=collector,
        cover=cover,
        inner_cover=inner_cover,
        extinction=extinction,
        height_m=height,
        cover_size_m=cover_size,
        sensor_radius_m=sensor_radius,
        surroundings_reflectance=surroundings,
        latitude_deg=latitude,
        longitude_deg=longitude,
        tilt_deg=tilt,
        azimuth_deg=azimuth,
        dust_factor=dust_factor,
        u_reference=u_reference,
    )
    place, site_zone = describe(described, home)
    result = run_quick(visit, instrument.recipe(visit, site_zone), place, clean)
    output.emit(quick_json(result), quick_document(result))
