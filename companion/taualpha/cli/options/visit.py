"""How a visit was measured, for `quick` and `visit add`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from taualpha.cli.options.groups import Group
from taualpha.cli.options.tables import VisitTable

if TYPE_CHECKING:
    from taualpha.usecases.visits.sources import Recipe

INSTRUMENT_PANEL = "The instrument"


def _option(words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel=INSTRUMENT_PANEL)


@dataclass(frozen=True, kw_only=True)
class Instrument:
    band: Annotated[
        tuple[float, float] | None,
        _option("The wavelengths in nm; 350 1000 by default.", "FIRST LAST"),
    ] = None
    white_reflectance: Annotated[str, _option("The white standard's: a number or a file.", "X")] = (
        "1"
    )
    view: Annotated[
        Literal["directional", "hemispherical"] | None,
        _option("A fibre along the normal (the default), or a cosine receptor."),
    ] = None
    nonlinearity: Annotated[
        str, _option("The detector's polynomial P, for counts x / P(x).", "C0,C1,…")
    ] = ""
    saturation: Annotated[float | None, _option("The counts at which it clips.", "N")] = None
    reading: VisitTable

    def recipe(self, table: Path, site_zone: str | None) -> "Recipe":
        from taualpha.usecases.visits.described import parse_recipe

        reading = replace(self.reading, timezone=self.reading.timezone or site_zone)
        detector = (self.nonlinearity, self.saturation)
        return parse_recipe(table, self.view, self.band, self.white_reflectance, *detector, reading)


InstrumentOptions = Annotated[Instrument, Group(Instrument)]
