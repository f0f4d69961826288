"""`taualpha soiling`."""

import datetime
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.tables import TimeTable
from taualpha.cli.output import FullOutput, progress
from taualpha.errors import InputError

if TYPE_CHECKING:
    from taualpha.soiling.advice import Economics


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Analyse files")(soiling)


def _advice_option(name: str, metavar: str, help: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="Advice", **more)


@with_groups
def soiling(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="SERIES.csv...",
            help="Tables of time and value, optionally with rain_mm, cleaned, step, clean_value "
            "and u; or workbooks of a mirror campaign.",
        ),
    ],
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The column of values, or a campaign's one mirror."),
    ] = None,
    dust_factor: Annotated[
        float | None,
        typer.Option(metavar="X", help="True loss over the loss that the values show; else 1."),
    ] = None,
    true_loss: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Fit the dust factor to this record of a sensor pair or of η0."
        ),
    ] = None,
    area: Annotated[float | None, _advice_option("--area", "M2", "The area washed.")] = None,
    yearly_yield: Annotated[
        float | None, _advice_option("--yield", "KWH", "Heat a year for each m², when clean.")
    ] = None,
    heat_price: Annotated[
        float | None, _advice_option("--heat-price", "PRICE", "The worth of a kWh.")
    ] = None,
    wash_cost: Annotated[
        float | None, _advice_option("--wash-cost", "COST", "One wash of the whole area.")
    ] = None,
    monthly_yield: Annotated[
        str | None,
        _advice_option("--monthly-yield", "JAN,...,DEC", "Each month's share; else all alike."),
    ] = None,
    today: Annotated[
        datetime.datetime | None,
        _advice_option(
            "--today", "DATE", "Advise for this day; else the record's last.", formats=["%Y-%m-%d"]
        ),
    ] = None,
    ageing_limit: Annotated[
        float | None,
        _advice_option("--ageing-limit", "FRACTION", "Warn of more ageing a year, such as 0.01."),
    ] = None,
    *,
    reading: TimeTable,
    output: FullOutput,
) -> None:
    """Tell soiling from ageing in a record, and advise on when to clean."""
    from taualpha.reports.documents.soiling.record import batch_document, record_document
    from taualpha.usecases.analyse import soiling as usecase

    if dust_factor is not None and true_loss is not None:
        raise InputError("give --dust-factor or --true-loss, not both")
    if ageing_limit is not None and not 0 <= ageing_limit < 0.5:
        raise InputError("--ageing-limit is a fraction a year: 0.01 is one percent")
    request = usecase.SoilingRequest(
        column=column,
        options=reading,
        economics=_economics(area, yearly_yield, heat_price, wash_cost, monthly_yield, today),
        today=today.date() if today else None,
        ageing_limit_per_year=ageing_limit,
        dust_factor=1.0 if dust_factor is None else dust_factor,
        true_loss=true_loss,
    )
    with progress("Tracking") as advance:
        results = usecase.track_files(files, request, advance)
    if len(results) > 1:
        document = batch_document(results)
        output = output if document.charts else replace(output, plot=None)
        output.emit(usecase.batch_payload(results), document)
    elif isinstance(only := results[0], usecase.Tracked):
        output.emit(usecase.soiling_payload(only), record_document(only))
    if errors := [result.error for result in results if isinstance(result, usecase.Refused)]:
        raise InputError("\n".join(errors))


def _economics(
    area: float | None,
    yearly_yield: float | None,
    heat_price: float | None,
    wash_cost: float | None,
    monthly_yield: str | None,
    today: datetime.datetime | None,
) -> "Economics | None":
    from taualpha.soiling.advice import Economics

    given = {
        "--area": area,
        "--yield": yearly_yield,
        "--heat-price": heat_price,
        "--wash-cost": wash_cost,
    }
    if all(option is None for option in (*given.values(), monthly_yield, today)):
        return None
    if area is None or yearly_yield is None or heat_price is None or wash_cost is None:
        missing = ", ".join(name for name, number in given.items() if number is None)
        raise InputError(f"advice also needs {missing}")
    try:
        months = None if monthly_yield is None else [float(x) for x in monthly_yield.split(",")]
    except ValueError:
        raise InputError("--monthly-yield takes twelve numbers with commas between") from None
    return Economics(area, yearly_yield, heat_price, wash_cost, months)
