"""`taualpha thermal ...`: ISO 9806 tests, and what follows from their parameters."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from taualpha.cli.options import thermal as own
from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import HomeOption
from taualpha.cli.options.tables import TimeTable
from taualpha.cli.output import FullOutput, JsonOutput, ReportOutput, progress


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Test a collector or a field by its heat.")
    for command in (fit, check, convert, power, export):
        group.command()(command)
    group.command("yield")(annual_yield)
    group.command("cross-check")(cross_check)
    app.add_typer(group, name="thermal", rich_help_panel="Analyse files")


@with_groups
def fit(
    source: own.HeatOptions,
    method: Annotated[
        Literal["mlr", "dpi", "sst"],
        typer.Option(help="Regression, simulation, or the steady-state test."),
    ] = "mlr",
    iam: Annotated[
        str | None,
        typer.Option(
            metavar="ashrae|nodal",
            help="Or another model of `iam fit`. By default ashrae, unless projected angles "
            "show that it does not fit.",
        ),
    ] = None,
    diffuse_model: Annotated[own.DiffuseModel, own.DIFFUSE_MODEL] = 0,
    tilt: own.TiltOption = None,
    window: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="The time averaged over; 10 by default.")
    ] = None,
    conversion: Annotated[
        own.Conversion, typer.Option(help="Of a steady-state test.")
    ] = "enhanced",
    timing: Annotated[
        Literal["instant", "start", "end"] | None,
        typer.Option(
            help="Whether a row's light is that of an instant, or holds from the start or up to "
            "the end of a step. Found from the data by default."
        ),
    ] = None,
    daily: Annotated[
        Path | None,
        typer.Option(metavar="FILE.csv", help="Write η0,b day by day, for `taualpha soiling`."),
    ] = None,
    *,
    output: FullOutput,
) -> None:
    """Identify η0,b, the IAM, the heat losses and the capacity."""
    from taualpha.reports.documents.thermal.fit import fit_document
    from taualpha.thermal.fit_result import FitOptions
    from taualpha.usecases.thermal.fit import fit_heat_data, fit_payload, write_daily

    options = FitOptions(
        method, iam, diffuse_model, tilt, window_min=window, conversion=conversion, timing=timing
    )
    with progress("Reading and fitting") as advance:
        heat = source.load()
        advance(0.5)
        result = fit_heat_data(heat, options)
    if daily is not None:
        write_daily(result, daily)
    output.emit(fit_payload(result), fit_document(result))


@with_groups
def check(
    source: own.HeatOptions,
    parameters: Annotated[
        Path | None, typer.Option(metavar="FILE", help="In place of the site file's certificate.")
    ] = None,
    formula: Annotated[
        Literal[1, 2, 3] | None,
        typer.Option(help="1: global light. 2: beam and diffuse, if measured. 3: beam alone."),
    ] = None,
    safety: Annotated[float, typer.Option(metavar="X", help="The safety factor.")] = 0.9,
    *,
    output: FullOutput,
) -> None:
    """The ISO 24194 Power Check: does the field give what its data sheet promises?"""
    from taualpha.reports.documents.thermal.checks import check_document
    from taualpha.settings.datasheet import load_parameters
    from taualpha.usecases.thermal.check import check_heat_data, check_payload

    given = None if parameters is None else load_parameters(parameters)
    result = check_heat_data(source.load(), given, formula, safety)
    output.emit(check_payload(result), check_document(result))


@with_groups
def convert(
    parameters: own.ParametersArgument,
    conversion: Annotated[own.Conversion, typer.Option(help="Both are shown.")] = "standard",
    diffuse_fraction: Annotated[
        float | None, typer.Option(metavar="X", help="During the IAM test; 0.15 by default.")
    ] = None,
    diffuse_model: Annotated[own.DiffuseModel, own.DIFFUSE_MODEL] = 1,
    tilt: own.TiltOption = None,
    *,
    output: FullOutput,
) -> None:
    """Turn steady-state parameters (η0,hem, Khem) into quasi-dynamic ones."""
    from taualpha.reports.documents.thermal.parameters import conversion_document
    from taualpha.settings.datasheet import load_parameters
    from taualpha.usecases.thermal import parameters as usecase

    given = usecase.with_diffuse_model(load_parameters(parameters), diffuse_model or 1, tilt)
    result = usecase.convert(given, conversion, diffuse_fraction)
    output.emit(usecase.conversion_payload(result), conversion_document(result))


@with_groups
def power(
    parameters: own.ParametersArgument,
    area: own.AreaOption = None,
    diffuse_model: Annotated[own.DiffuseModel | None, own.DIFFUSE_MODEL] = None,
    tilt: own.TiltOption = None,
    *,
    output: FullOutput,
) -> None:
    """Useful power under the blue, hazy and grey skies of ISO 9806."""
    from taualpha.reports.documents.thermal.parameters import power_document
    from taualpha.settings.datasheet import load_parameters
    from taualpha.usecases.thermal import parameters as usecase

    given = usecase.with_diffuse_model(load_parameters(parameters), diffuse_model, tilt)
    result = usecase.power(given, area)
    output.emit(usecase.power_payload(result), power_document(result))


@with_groups
def export(
    parameters: own.ParametersArgument,
    to: Annotated[
        Literal["sunpeek", "pvlib", "table"],
        typer.Option(help="A SunPeek collector, pvlib's IAM parameters, or the IAM every 10°."),
    ],
    name: Annotated[str, typer.Option(help="The collector's name in SunPeek.")] = "taualpha fit",
    area: Annotated[
        float | None, typer.Option(metavar="M2", help="For SunPeek: one collector's gross area.")
    ] = None,
    length: Annotated[
        float | None, typer.Option(metavar="M", help="For SunPeek: its length up the slope.")
    ] = None,
    *,
    output: JsonOutput,
) -> None:
    """Print a collector's parameters as another tool reads them."""
    from taualpha.settings.datasheet import load_parameters
    from taualpha.usecases.thermal.parameters import exported

    print(exported(load_parameters(parameters), to, name, area, length, output.as_json), end="")


@with_groups
def annual_yield(
    parameters: own.ParametersArgument,
    weather: Annotated[
        Path,
        typer.Argument(help="EPW, TMY3, or a table: time, ghi, t_ambient; optionally dni, dhi."),
    ],
    site: own.SiteOption = None,
    tilt: own.TiltOption = None,
    azimuth: Annotated[
        float | None, typer.Option(metavar="DEG", help="Clockwise from north.")
    ] = None,
    soiling: Annotated[
        str, typer.Option(metavar="X|FILE", help="A soiling ratio, or the JSON of `soiling`.")
    ] = "1",
    temperature: Annotated[
        list[float] | None,
        typer.Option(metavar="°C", help="The fluid's mean. May repeat; 25, 50 and 75 by default."),
    ] = None,
    stamps: Annotated[
        Literal["start", "middle", "end"],
        typer.Option(help="Which moment of its interval a table's time names."),
    ] = "middle",
    *,
    reading: TimeTable,
    output: FullOutput,
) -> None:
    """A year's heat from a weather file, clean and as soiled."""
    from taualpha.reports.documents.thermal.parameters import yield_document
    from taualpha.settings.datasheet import load_parameters
    from taualpha.settings.plant import load_plant
    from taualpha.usecases.thermal import annual

    plant = load_plant(site).facing(tilt, azimuth)
    year = annual.read_weather(weather, plant, stamps, reading)
    ratio = annual.read_soiling(soiling)
    result = annual.estimate_yield(load_parameters(parameters), year, plant, ratio, temperature)
    output.emit(annual.yield_payload(result), yield_document(result))


@with_groups
def cross_check(
    parameters: own.ParametersArgument,
    aperture_share: Annotated[
        float, typer.Option(metavar="X", help="Aperture area over the area of the thermal fit.")
    ],
    optical: Annotated[
        Path | None, typer.Option(metavar="FILE.json", help="What `quick --json` printed.")
    ] = None,
    f_prime: Annotated[
        float | None, typer.Option(metavar="X", help="The collector efficiency factor F′.")
    ] = None,
    f_prime_u: Annotated[
        float, typer.Option(metavar="U", min=0, max=1, help="Its standard uncertainty.")
    ] = 0.01,
    collector: own.CollectorOption = None,
    home: HomeOption = None,
    *,
    output: ReportOutput,
) -> None:
    """Set the optical b0 and τα beside the thermal b0 and η0."""
    from taualpha.estimate import Estimate
    from taualpha.reports.documents.thermal.checks import cross_check_document
    from taualpha.settings.datasheet import load_parameters
    from taualpha.usecases.thermal.cross_check import compare, cross_check_payload
    from taualpha.usecases.thermal.sources import optical_result

    factor = None if f_prime is None else Estimate(f_prime, f_prime_u)
    thermal = load_parameters(parameters)
    result = compare(optical_result(optical, collector, home), thermal, aperture_share, factor)
    output.emit(cross_check_payload(result), cross_check_document(result))
