"""Arguments and options that several `thermal` commands share."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from taualpha.cli.options.groups import Group
from taualpha.cli.options.home import HomeOption
from taualpha.cli.options.tables import TimeTable

if TYPE_CHECKING:
    from taualpha.usecases.thermal.data import HeatData

Conversion = Literal["standard", "enhanced"]
DiffuseModel = Literal[0, 1, 2]

DIFFUSE_MODEL = typer.Option(help="0: Kd as measured. 1: Kd from Kb. 2: Kds and Kdg from Kb.")
ParametersArgument = Annotated[
    Path, typer.Argument(help="A data sheet in TOML, or what `thermal fit --json` printed.")
]
AreaOption = Annotated[float | None, typer.Option("--area", metavar="M2", help="The gross area.")]
SiteOption = Annotated[
    Path | None,
    typer.Option("--site", metavar="FILE.toml", help="The place, mount, fluid, columns and units."),
]
TiltOption = Annotated[
    float | None, typer.Option("--tilt", metavar="DEG", help="From the horizontal.")
]
CollectorOption = Annotated[
    str | None,
    typer.Option("--collector", metavar="NAME", help="Use the loggers' data in place of a file."),
]


@dataclass(frozen=True, kw_only=True)
class HeatSource:
    data: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="DATA.csv",
            help="time, g_beam, g_diffuse, theta_deg (or theta_l_deg, theta_t_deg), t_in, t_out, "
            "t_ambient, mass_flow, cp; optionally g_ground, shaded, wind. One file or several.",
        ),
    ] = None
    area: AreaOption = None
    site: SiteOption = None
    start: Annotated[
        str | None, typer.Option("--from", metavar="DATE", help="Leave out earlier data.")
    ] = None
    end: Annotated[
        str | None, typer.Option("--until", metavar="DATE", help="Leave out data from then on.")
    ] = None
    collector: CollectorOption = None
    home: HomeOption = None
    reading: TimeTable

    def load(self) -> "HeatData":
        from taualpha.usecases.thermal.sources import DataSource

        files = self.data or []
        source = DataSource(files, self.site, self.area, self.collector, self.home, self.reading)
        return source.load(self.start, self.end)


HeatOptions = Annotated[HeatSource, Group(HeatSource)]
