"""Collecting one column's cells, batch by batch, as the kind of value that was asked for."""

import datetime
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taualpha.files.cells.clocks import find_zone, stated_zone
from taualpha.files.cells.headings import Heading, name_key, parse_heading
from taualpha.files.cells.numbers import (
    NO_VALUE_CODES,
    CellError,
    is_missing,
    parse_number,
    parse_numbers,
    quote,
)
from taualpha.files.cells.times import parse_times
from taualpha.files.cells.units import convert, find_unit
from taualpha.files.options import TableOptions
from taualpha.files.tables.header import Column
from taualpha.optics.ratios import guess_ratio_unit
from taualpha.optics.spectrum import Floats

WHOLE_COLUMN = -1
_HIGHEST_FRACTION = 2.0  # the IAM of tubes reaches 1.7
_YES = {"true", "yes", "y", "t", "x", "ja", "wahr", "oui", "vrai", "si", "verdadero"}
_NO = {"false", "no", "n", "f", "nein", "falsch", "non", "faux", "falso"}


class ColumnReader:
    """Raises CellError with an index into the batch from `add`, into the column from `finish`."""

    def __init__(self, column: Column, heading: Heading, options: TableOptions) -> None:
        self.column = column
        self.heading = heading
        self.unit = heading.unit
        self.warnings: list[str] = []
        self._options = options
        self._batches: list[Any] = []
        self._typed_units: Counter[str] = Counter()

    @property
    def is_numeric(self) -> bool:
        return self.column.kind in ("number", "ratio")

    def add(self, cells: pa.StringArray, decimal: str | None) -> None:
        if self.is_numeric:
            values = _plain_numbers(cells, decimal)
            if values is None:
                values, units = parse_numbers(cells.to_pylist(), decimal)
                self._typed_units.update(units)
            self._batches.append(values)
        elif self.column.kind == "flag":
            self._batches.append(_parse_flags(cells))
        else:
            self._batches.append(pc.utf8_trim_whitespace(cells))

    def finish(self) -> Any:
        batches, self._batches = self._batches, []
        if self.column.kind == "flag":
            return np.concatenate(batches)
        if self.column.kind == "text":
            values: Any = pd.array(pa.chunked_array(batches), dtype="str")
            blank = values == ""
        elif self.column.kind == "time":
            values = self._times(pa.chunked_array(batches))
            blank = values.isna()
        else:
            values = self._numbers(np.concatenate(batches))
            blank = np.isnan(values)
        if self.column.filled and blank.any():
            raise CellError(int(np.argmax(blank)), "the value is missing")
        return values

    def _times(self, cells: pa.ChunkedArray) -> pd.DatetimeIndex:
        zone = stated_zone(self._options.timezone)
        own: datetime.tzinfo | None = find_zone(self.unit) if self.unit else None
        times, warnings = parse_times(cells, self._options.date_order, own or zone)
        self.warnings += warnings
        return times.tz_convert(zone)

    def _numbers(self, values: Floats) -> Floats:
        codes = np.isin(values, NO_VALUE_CODES)
        if codes.any():
            self.warnings.append(f"{values[codes][0]:g} was taken as a logger's code for no value.")
            values[codes] = np.nan
        wanted = self._wanted_unit()
        self._adopt_typed_unit(int(np.isfinite(values).sum()), wanted)
        try:
            if self.column.kind == "ratio":
                self.unit = self._ratio_unit(values)
            if not wanted or not self.unit:
                return values
            if find_unit(self.unit) is None and self.column.kind != "ratio":
                self.warnings.append(f"the unit {quote(self.unit)} is unknown; taken as {wanted}.")
                return values
            return convert(values, self.unit, wanted)
        except ValueError as error:
            raise CellError(WHOLE_COLUMN, str(error)) from None

    def _wanted_unit(self) -> str:
        if self.column.kind == "ratio":
            return "fraction"
        in_name = parse_heading(self.column.name).unit
        return self.column.unit or (in_name if find_unit(in_name) else "")

    def _adopt_typed_unit(self, count: int, wanted: str) -> None:
        if not self._typed_units:
            return
        (typed, typed_count), *others = self._typed_units.items()
        agrees = find_unit(typed) == find_unit(self.unit or wanted)
        if others or not (agrees or typed_count >= count):
            raise CellError(
                WHOLE_COLUMN, f"only some cells are in {typed}; give the column one unit"
            )
        self.unit = typed

    def _ratio_unit(self, values: Floats) -> str:
        if find_unit(self.unit):
            return self.unit
        if self._options.unit:
            return self._options.unit
        unit = guess_ratio_unit(values, _HIGHEST_FRACTION)
        if unit == "percent":
            finite = values[np.isfinite(values)]
            if np.median(finite) <= _HIGHEST_FRACTION:
                raise ValueError(
                    f"most values look like fractions, but one is {finite.max():g}; correct it, "
                    "or settle it with --unit percent or --unit fraction"
                )
            self.warnings.append("taken as percent, being too large for fractions (--unit).")
        return unit


def _plain_numbers(cells: pa.StringArray, decimal: str | None) -> Floats | None:
    """The quick way, for cells that are all blank or bare numbers with the known decimal mark."""
    if decimal != "point" and pc.any(pc.match_substring(cells, ".")).as_py():
        return None
    if decimal == "comma":
        cells = pc.replace_substring(cells, ",", ".")
    try:
        numbers = pc.if_else(pc.equal(cells, ""), None, cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    values = numbers.to_numpy(zero_copy_only=False)
    return np.where(np.isinf(values), np.nan, values)


def _parse_flags(cells: pa.StringArray) -> Any:
    coded = cells.dictionary_encode()
    words, codes = coded.dictionary.to_pylist(), coded.indices.to_numpy()
    meanings = [_flag(word) for word in words]
    if None in meanings:
        code = meanings.index(None)
        cause = f"{quote(words[code])} is neither 1 (yes) nor 0 (no)"
        raise CellError(int(np.argmax(codes == code)), cause)
    return np.array(meanings, dtype=bool)[codes]


def _flag(cell: str) -> bool | None:
    if is_missing(cell) or name_key(cell) in _NO:
        return False
    if name_key(cell) in _YES:
        return True
    try:
        # Not only 1: Campbell loggers write true as -1, and a mean of flags is a share.
        value = parse_number(cell, "comma" if "," in cell else "point")[0]
    except ValueError:
        return None
    return value != 0 if abs(value) <= 1 else None
