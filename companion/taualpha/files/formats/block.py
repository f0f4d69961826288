"""The block of numbers in a spectrum file, wherever it starts and however it is separated."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.numbers import (
    CellError,
    detect_decimal,
    is_missing,
    looks_numeric,
    parse_numbers,
)
from taualpha.files.formats.contents import NoSpectrumError, TextFile
from taualpha.files.formats.labels import is_wavelength
from taualpha.files.tables.grid import split_line
from taualpha.optics.spectrum import Floats

# ", " is for "550,02, 5631,095", where the comma is both decimal mark and separator.
_SEPARATORS = ("\t", ";", "|", ", ", " ", ",")
_STARTS_WITH_NUMBER = re.compile(r'[\s";,|]*[+-]?\.?\d').match
_BARE_NUMBER = r"-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?"
_BARE_ROW = {
    mark: re.compile(rf" *{_BARE_NUMBER}(?:{re.escape(mark)} *{_BARE_NUMBER})+").fullmatch
    for mark in _SEPARATORS
}
_COMMA_PAIR = re.compile(r"\d,\d")
_MOST_HEADER_LINES = 1000
_MOST_CELLS = 20_000_000


@dataclass
class Block:
    """`columns[n]` is the file's column n + 1. A column of words has an entry in `faults`."""

    name: str
    columns: list[Floats]
    start: int  # the index of its first line
    end: int
    separator: str
    typed_units: dict[int, str] = field(default_factory=dict)
    faults: dict[int, InputError] = field(default_factory=dict)


def cells_of(line: str, separator: str) -> list[str]:
    cells = line.split(", ") if separator == ", " else split_line(line, separator)
    return [cell.strip() for cell in cells]


def line_above(file: TextFile, block: Block, start: int = 0) -> str:
    """The last line with anything in it between line `start` and the numbers."""
    return next(filter(str.strip, reversed(file.lines[start : block.start])), "")


def read_block(file: TextFile, start: int = 0, end: int | None = None, maker: bool = True) -> Block:
    """Read the numbers between two lines. A `maker`'s program never groups thousands."""
    lines = file.lines
    end = len(lines) if end is None else end
    start, separator, leads = _find_start(file, start, end)
    is_row = _STARTS_WITH_NUMBER if leads else lambda line: _share(line, separator)
    while end > start + 1 and not is_row(lines[end - 1]):
        end -= 1
    if separator == ", " and not any(map(_COMMA_PAIR.search, lines[start : start + 50])):
        separator = ","
    body = lines[start:end]
    decimal: str | None = file.options.decimal
    if separator != "," and "," in (text := "\n".join(body)):
        decimal = decimal or ("comma" if maker else detect_decimal([body], separator))
        if decimal == "comma" and "." not in text and separator != ", ":
            columns = _load(text.replace(",", ".").split("\n"), separator)
        else:
            columns = None
    else:
        decimal = decimal or ("point" if maker else None)
        columns = _load(body, separator) if decimal != "comma" else None
    block = Block(file.name, columns or [], start, end, separator)
    return block if columns else _read_cell_by_cell(file, block, decimal)


def _load(body: list[str], separator: str) -> list[Floats] | None:
    """The quick way, for a block with nothing but numbers."""
    try:
        delimiter = None if separator == " " else separator
        return list(np.loadtxt(body, delimiter=delimiter, comments=None, ndmin=2).T)
    except (ValueError, TypeError):
        return None


def _share(line: str, separator: str) -> float:
    """The share of a line's cells that are numbers; 0 for a header or a line of one cell."""
    cells = cells_of(line, separator)
    filled = [cell for cell in cells if not is_missing(cell)]
    numbers = sum(map(looks_numeric, filled))
    if len(cells) < 2 or not numbers or line.lstrip().startswith("#"):
        return 0.0
    if numbers < len(filled) and any(map(is_wavelength, filled)):
        return 0.0
    return numbers / len(filled) if numbers > 1 or looks_numeric(cells[0]) else 0.0


def _find_start(file: TextFile, start: int, end: int) -> tuple[int, str, bool]:
    """The first line of numbers, their separator, and whether rows lead with a number."""
    lines = file.lines
    for leads in (True, False):
        for index in range(start, min(end, start + _MOST_HEADER_LINES)):
            if leads and not _STARTS_WITH_NUMBER(lines[index]):
                continue
            sample = [line for line in lines[index : min(end, index + 12)] if line.strip(" \t,;")]
            if lines[index].strip(" \t,;") and (separator := _separator(sample[:4])):
                return index, separator, leads
    raise NoSpectrumError(
        f"{file.name}: holds no spectrum: no rows with a wavelength and a value were found"
    )


def _separator(sample: Sequence[str]) -> str | None:
    best, best_score = None, 0.0
    for separator in _SEPARATORS:
        if separator not in sample[0]:
            continue
        if all(map(_BARE_ROW[separator], sample)):
            return separator
        shares = [_share(line, separator) for line in sample]
        # A title may begin with a number, but then a header follows it.
        if not shares[0] or (min(shares[:3]) == 0 and shares[0] < 1) or not any(shares[1:] or [1]):
            continue
        if separator == " " and shares[0] < 1 and not _has_words_in_columns(sample, shares):
            continue
        below = (cells_of(line, separator) for line, s in zip(sample, shares, strict=True) if not s)
        if any(is_wavelength(cell) for cells in below for cell in cells):
            continue
        if min(shares) == 1:
            return separator
        if sum(shares) > best_score:
            best, best_score = separator, sum(shares)
    if best == " " and "\t" in sample[1 % len(sample)]:
        return "\t"
    return best


def _has_words_in_columns(sample: Sequence[str], shares: Sequence[float]) -> bool:
    """As opposed to a title such as "2024 campaign" above rows of numbers."""
    return len(set(shares)) == 1 and all(_share(sample[-1], mark) < 1 for mark in _SEPARATORS)


def _rows(file: TextFile, block: Block) -> list[tuple[int, list[str]]]:
    rows = []
    for number, line in enumerate(file.lines[block.start : block.end], block.start + 1):
        cells = cells_of(line, block.separator)
        if block.separator == "\t" and len(cells) == 1:
            cells = line.split()  # tabs and spaces get mixed in edited files
        while cells and not cells[-1]:
            cells.pop()
        if cells and not (cells[0].startswith("#") and not is_missing(cells[0])):
            rows.append((number, cells))
    return rows


def _read_cell_by_cell(file: TextFile, block: Block, decimal: str | None) -> Block:
    rows = _rows(file, block)
    width = max(len(cells) for _, cells in rows)
    _check_widths(file, block, rows, width)
    columns = [[cells[n] if n < len(cells) else "" for _, cells in rows] for n in range(width)]
    decimal = decimal or detect_decimal(columns, block.separator)
    for index, cells in enumerate(columns):
        try:
            values, units = parse_numbers(cells, decimal)
            if units and (len(units) > 1 or sum(units.values()) < np.isfinite(values).sum()):
                first = next((n for n, cell in enumerate(cells) if not cell[-1:].isdigit()), 0)
                raise CellError(first, "only some cells of this column have a unit")
            block.typed_units |= dict.fromkeys([index] if units else [], next(iter(units), ""))
        except CellError as error:
            place = f"{file.name}, line {rows[error.index][0]}, column {index + 1}"
            block.faults[index] = InputError(f"{place}: {error}")
            if 2 * sum(map(looks_numeric, cells)) >= len(cells):
                raise block.faults[index] from None
            values = np.full(len(cells), np.nan)
        block.columns.append(values)
    return block


def _check_widths(
    file: TextFile, block: Block, rows: Sequence[tuple[int, list[str]]], width: int
) -> None:
    """Rows of uneven length would put numbers in the wrong column."""
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"{file.name}: has more than {_MOST_CELLS:,} cells, which is too many")
    if block.separator not in (" ", ","):
        return
    counts = [len(cells_of(file.lines[number - 1], block.separator)) for number, _ in rows]
    usual = max(set(counts), key=counts.count)
    for (number, cells), count in zip(rows, counts, strict=True):
        too_few = block.separator == " " and 1 < count < usual
        if (len(cells) > usual or too_few) and all(map(looks_numeric, cells)):
            hint = "; a decimal comma needs quotes or semicolons" * (block.separator == ",")
            raise InputError(
                f"{file.name}, line {number}: has {count} cells where most rows have {usual}{hint}"
            )
