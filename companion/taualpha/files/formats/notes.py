"""The notes that instruments write above their numbers."""

import datetime
import re
from collections.abc import Iterable, Sequence

from taualpha.errors import InputError
from taualpha.files.cells.clocks import find_zone, split_time
from taualpha.files.cells.dates import parse_dates
from taualpha.files.formats.block import Block
from taualpha.files.formats.contents import Trace
from taualpha.files.formats.labels import meaning

_NUMBER = re.compile(r"\d+(?:[.,]\d+)?(?:[eE][+-]?\d{1,2})?")


def key_values(lines: Iterable[str], mark: str = ":") -> dict[str, str]:
    pairs = (line.partition(mark) for line in lines)
    return {key.strip(): value.strip() for key, found, value in pairs if found and value.strip()}


def first_number(text: str, scale: float = 1.0) -> float | None:
    """The first number in a note, times `scale`; None if there is none above zero."""
    found = _NUMBER.search(text)
    return (round(float(found[0].replace(",", ".")) * scale, 12) or None) if found else None


def note_time(text: str, order: str | None = None) -> datetime.datetime | None:
    """A note's time, or None where it cannot be read beyond doubt."""
    try:
        date, seconds, zone = split_time(text)
        (day,) = parse_dates([date], order)
        midnight = datetime.datetime.combine(
            day, datetime.time(), find_zone(zone) if zone else None
        )
        return midnight + datetime.timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None


def labelled_traces(block: Block, labels: Sequence[str], x_unit: str = "nm") -> list[Trace]:
    """A trace for each column after the first, understood by its label."""
    if block.faults:
        raise next(iter(block.faults.values()))
    if len(block.columns) < 2:
        raise InputError(f"{block.name}: has a column of wavelengths but none of values")
    traces = []
    for number, values in enumerate(block.columns[1:], start=2):
        label = labels[number - 2] if number - 2 < len(labels) else f"column {number}"
        said = meaning(label)
        x = block.columns[0]
        traces.append(Trace(label, number, x, values, x_unit, said.quantity, said.unit, said.role))
    return traces
