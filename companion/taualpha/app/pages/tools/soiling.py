"""Soiling and ageing of any record, from dropped files."""

from functools import partial
from typing import Any

from nicegui import ui

from taualpha.app.pages.tools.tool_page import Job, Role, Tool, tool_page
from taualpha.app.parts.previews import preview_table
from taualpha.errors import InputError
from taualpha.reports.document import Document
from taualpha.reports.documents.soiling.record import batch_document, record_document
from taualpha.soiling.advice import Economics
from taualpha.usecases.analyse.soiling import Refused, SoilingRequest, track_files

_PRICES = {
    "area_m2": "Area (m²)",
    "yield_kwh_per_m2_year": "Yield (kWh/m² a year)",
    "heat_price_per_kwh": "Value of heat (per kWh)",
    "wash_cost": "Cost of a wash",
}


def _inputs() -> dict[str, Any]:
    return {key: ui.number(label) for key, label in _PRICES.items()}


def _analyse(job: Job) -> Document:
    given = {key: value for key, value in job.values.items() if value is not None}
    if 0 < len(given) < len(_PRICES):
        raise InputError("A date to clean takes all four of area, yield, value and cost.")
    economics = Economics(**given) if given else None
    request = SoilingRequest(options=job.table_options, economics=economics)
    first, *others = track_files(job.files["record"], request, job.progress)
    if all(isinstance(result, Refused) for result in (first, *others)):
        raise InputError("\n".join(r.error for r in (first, *others) if isinstance(r, Refused)))
    if others or isinstance(first, Refused):
        return batch_document([first, *others])
    return record_document(first)


tool_page(
    Tool(
        "/tools/soiling",
        "Soiling and ageing",
        "Take any record of efficiency apart into dust, cleanings and ageing.",
        "A table with the columns time and value, and if you have them rain_mm and cleaned. The "
        "value may be any measure in proportion to optical efficiency. For a date to clean, fill "
        "in the details too.",
        [Role("record", "A record", many=True)],
        _analyse,
        _inputs,
        partial(preview_table, main="value"),
    )
)
