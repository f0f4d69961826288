"""Options that settle what a file leaves open, in a group for each kind of file."""

from typing import Annotated, Any

import typer

from taualpha.cli.options.groups import Group
from taualpha.files.options import DateOrder, Decimal, TableOptions, WavelengthUnit


def _option(words: str, metavar: str | None = None) -> Any:
    return typer.Option(help=words, metavar=metavar, rich_help_panel="When a file is ambiguous")


def _table_options(
    unit: Annotated[
        str | None,
        _option(
            "The unit of values where the file states none, such as percent or fraction.", "UNIT"
        ),
    ] = None,
    wavelength_unit: Annotated[WavelengthUnit | None, _option("The wavelengths' unit.")] = None,
    timezone: Annotated[
        str | None,
        _option("The zone of times that name none, such as Europe/Vienna or +01:00.", "ZONE"),
    ] = None,
    date_order: Annotated[DateOrder | None, _option("The order in dates like 01/02/03.")] = None,
    decimal: Annotated[Decimal | None, _option("The decimal mark of 1,234 or 1.234.")] = None,
    encoding: Annotated[str | None, _option("The code page, such as cp1251.", "NAME")] = None,
    sheet: Annotated[str | None, _option("The workbook's sheet.", "NAME")] = None,
) -> TableOptions:
    return TableOptions(encoding, decimal, date_order, timezone, sheet, unit, wavelength_unit)


_ANY_TABLE = ("decimal", "encoding", "sheet")

RatioTable = Annotated[TableOptions, Group(_table_options, "unit", *_ANY_TABLE)]
SpectrumTable = Annotated[
    TableOptions, Group(_table_options, "unit", "wavelength_unit", *_ANY_TABLE)
]
TimeTable = Annotated[TableOptions, Group(_table_options, "timezone", "date_order", *_ANY_TABLE)]
VisitTable = Annotated[TableOptions, Group(_table_options)]

ColumnOption = Annotated[
    str | None, _option("Which of the file's spectra, by name or by column number.", "NAME")
]
