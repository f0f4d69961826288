"""A table's data rows in batches of columns, so that a large file never lies in memory whole."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
from numpy.typing import NDArray

from taualpha.errors import InputError
from taualpha.files.cells.numbers import is_missing
from taualpha.files.tables.grid import Row, TextGrid
from taualpha.files.tables.header import Header

_SHEET_BATCH_ROWS = 8192
_SUMMARY_ROW = re.compile(r"(?i)\s*(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert)\W*")


@dataclass(frozen=True)
class Batch:
    lines: NDArray[np.int64]
    cells: dict[int, pa.StringArray]  # by the column's position


def read_batches(header: Header, positions: Sequence[int], warnings: list[str]) -> Iterator[Batch]:
    """The rows below the header, less blank lines, comments and totals."""
    grid = header.grid
    short_lines: list[int] = []

    def by_hand(rows: Iterable[Row]) -> Batch:
        kept = list(_data_rows(header, rows, short_lines, warnings))
        cells = {n: pa.array([row[n] for _, row in kept], pa.string()) for n in positions}
        return Batch(np.array([line for line, _ in kept], dtype=np.int64), cells)

    if isinstance(grid, TextGrid):
        for line, text in grid.chunks(header.last_line):
            yield _regular(header, positions, line, text) or by_hand(grid.rows_of(line, text))
    else:
        rows = grid.rows(header.last_line)
        while some := list(itertools.islice(rows, _SHEET_BATCH_ROWS)):
            yield by_hand(some)
    if short_lines:
        warnings.append(
            f"{grid.name}, line {short_lines[0]}: has fewer cells than the header "
            f"({len(short_lines)} such in all); the rest were taken as blank."
        )


def _regular(header: Header, positions: Sequence[int], line: int, text: str) -> Batch | None:
    """The quick way, for a stretch in which every line is a full row that starts with a digit."""
    separator = header.grid.separator
    if separator == " " or ('"' in text and (' "' in text or text.count('"') % 2)):
        return None
    names = [str(position) for position in range(len(header.headings))]
    wanted = [names[position] for position in {0, *positions}]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string())
            ),
        )
    except pa.ArrowInvalid:
        return None
    count = text.count("\n") + (not text.endswith("\n"))
    if len(table) != count or not pc.all(pc.match_substring_regex(table["0"], r"^-?\d")).as_py():
        return None
    cells = {position: table[str(position)].combine_chunks() for position in positions}
    return Batch(np.arange(line, line + count), cells)


def _data_rows(
    header: Header, rows: Iterable[Row], short_lines: list[int], warnings: list[str]
) -> Iterator[Row]:
    width, separator = len(header.headings), header.grid.separator
    for line, cells in rows:
        is_usual = cells and cells[0][:1].isdigit()
        if not is_usual and _is_no_data(header, line, cells, warnings):
            continue
        if separator == " " and len(cells) == width + 1:
            cells = _with_clock_joined(cells)
        if len(cells) < width:
            if separator and header.headings[len(cells)].text:
                short_lines.append(line)
            cells += [""] * (width - len(cells))
        elif len(cells) > width and separator and "".join(cells[width:]).strip():
            hint = "; a decimal comma needs quotes or semicolons" * (separator == ",")
            raise InputError(
                f"{header.grid.name}, line {line}: has {len(cells)} cells, but the header has "
                f"{width}{hint}"
            )
        yield line, cells


def _with_clock_joined(cells: list[str]) -> list[str]:
    """Where spaces separate the cells, they also split a date from its time of day."""
    for n in range(1, len(cells)):
        if re.match(r"\d\d?:\d\d", cells[n]):
            return [*cells[: n - 1], f"{cells[n - 1]} {cells[n]}", *cells[n + 1 :]]
    return cells


def _is_no_data(header: Header, line: int, cells: list[str], warnings: list[str]) -> bool:
    filled = [text for cell in cells if (text := cell.strip(" \t\0\x1a\xa0"))]
    if not filled or (filled[0].startswith(("#", "```")) and not is_missing(filled[0])):
        return True
    if _SUMMARY_ROW.fullmatch(filled[0]):
        warnings.append(f"{header.grid.name}, line {line}: a row of totals was left out.")
        return True
    # Files that were joined end to end repeat their header.
    return filled[0] == header.headings[0].text and filled == [
        heading.text for heading in header.headings if heading.text
    ]
