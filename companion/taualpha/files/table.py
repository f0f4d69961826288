"""The one reader of tables: CSV in any dialect, Campbell TOA5, and .xlsx."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from taualpha.errors import InputError
from taualpha.files.cells.numbers import CellError, detect_decimal
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.tables.batches import read_batches
from taualpha.files.tables.columns import WHOLE_COLUMN, ColumnReader
from taualpha.files.tables.grid import open_grids
from taualpha.files.tables.header import Column, Header, find_header

__all__ = ["Column", "Table", "column_names", "read_table"]

_DATE_COLUMN = Column("date", aliases=("datum", "fecha", "day"))


@dataclass(frozen=True)
class Table:
    """`frame` is in file order and indexed by line number; `units` are as the file states them."""

    name: str
    frame: pd.DataFrame
    units: Mapping[str, str]
    warnings: tuple[str, ...]

    def error(self, line: int | None, column: str | None, cause: str) -> InputError:
        return _error(self.name, line, column, cause)


def column_names(path: Path | str, options: TableOptions = DETECT) -> list[str]:
    """The headings of a table, as they are written."""
    header = find_header(open_grids(Path(path), options), ())
    return [heading.text for heading in header.headings if heading.text]


def read_table(
    path: Path | str, columns: Sequence[Column], options: TableOptions = DETECT
) -> Table:
    """Read those of `columns` that the file has, under their own names.

    Times come in `options.timezone`, or in UTC. Blank cells are NaN, NaT, "" or False.
    """
    header = find_header(open_grids(Path(path), options), columns)
    name, warnings = header.grid.name, list(header.warnings)
    readers = _readers(header, columns, options)
    lines = _collect(header, readers, options.decimal, warnings)
    values = {}
    for _, reader in readers:
        try:
            values[reader.column.name] = reader.finish()
        except CellError as error:
            line = None if error.index == WHOLE_COLUMN else int(lines[error.index])
            raise _error(name, line, reader.heading.text, str(error)) from None
        warnings += (f"{name}, column {reader.heading.text!r}: {w}" for w in reader.warnings)
        is_text = reader.column.kind == "text" and header.grid.guessed_encoding
        if is_text and not "".join(values[reader.column.name]).isascii():
            warnings.append(f"{name}: is not UTF-8, and was read as cp1252; see --encoding.")
    frame = pd.DataFrame(values, index=pd.Index(lines, name="line"), copy=False)
    units = {reader.column.name: reader.unit for _, reader in readers if reader.unit}
    return Table(name, frame, units, tuple(dict.fromkeys(warnings)))


def _error(name: str, line: int | None, column: str | None, cause: str) -> InputError:
    place = (f", line {line}" if line else "") + (f", column {column!r}" if column else "")
    return InputError(f"{name}{place}: {cause}")


def _readers(
    header: Header, columns: Sequence[Column], options: TableOptions
) -> list[tuple[int, ColumnReader]]:
    positions = [(header.position(column), column) for column in columns]
    missing = [c.name for position, c in positions if position is None and c.required]
    if missing or all(position is None for position, _ in positions):
        wanted = ", ".join(map(repr, missing or [column.name for column in columns[:4]]))
        found = ", ".join(repr(h.text[:40]) for h in header.headings[:30] if h.text)
        cause = f"the header has no column {wanted}; its columns are {found}"
        raise _error(header.grid.name, header.line, None, cause)
    return [
        (position, ColumnReader(column, header.headings[position], options))
        for position, column in positions
        if position is not None
    ]


def _collect(
    header: Header,
    readers: Sequence[tuple[int, ColumnReader]],
    decimal: str | None,
    warnings: list[str],
) -> np.ndarray:
    """Feed every row to the readers, and return the rows' line numbers."""
    has_times = any(reader.column.kind == "time" for _, reader in readers)
    date = header.position(_DATE_COLUMN) if has_times else None
    positions = [position for position, _ in readers] + ([] if date is None else [date])
    lines = []
    for batch in read_batches(header, positions, warnings):
        lines.append(batch.lines)
        numeric = (batch.cells[n].to_pylist() for n, reader in readers if reader.is_numeric)
        decimal = decimal or detect_decimal(numeric, header.grid.separator)
        for position, reader in readers:
            cells = batch.cells[position]
            if reader.column.kind == "time" and date is not None and date != position:
                cells = _with_dates(cells, batch.cells[date])
            try:
                reader.add(cells, decimal)
            except CellError as error:
                line = int(batch.lines[error.index])
                raise _error(header.grid.name, line, reader.heading.text, str(error)) from None
    if not any(map(len, lines)):
        raise _error(header.grid.name, header.line, None, "the header has no data rows below it")
    return np.concatenate(lines)


def _with_dates(times: pa.StringArray, dates: pa.StringArray) -> pa.StringArray:
    """Join times of day to the dates in a column of their own."""
    days = pc.replace_substring_regex(dates, r"[T ]00:00(:00)?$", "")  # as workbooks keep dates
    is_clock = pc.match_substring_regex(times, r"^\s*\d\d?:\d\d")
    return pc.if_else(is_clock, pc.binary_join_element_wise(days, times, " "), times)
