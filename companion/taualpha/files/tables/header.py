"""Finding a table's header among titles, notes and rows of units, and its columns in it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from taualpha.errors import InputError
from taualpha.files.cells.headings import Heading, name_key, parse_heading
from taualpha.files.cells.numbers import is_missing, looks_numeric
from taualpha.files.cells.units import find_unit
from taualpha.files.tables.grid import Grid, Row

_TIME_NAMES = ("timestamp", "timestamps", "datetime", "date", "datum", "zeit", "fecha")
_DATE_OR_CLOCK = re.compile(r"\s*(\d+[-/.:]\d+|\d+[ -]\w{3,9}\.?[ -]\d\d|\w{3,9} \d\d?,? \d{4})")
_FILE_NAME = re.compile(r".*\.[A-Za-z]\w*\s*")


@dataclass(frozen=True)
class Column:
    """A column to read. A number in another unit than `unit` is converted to it.

    A name that ends in its unit, such as theta_deg, also matches "Theta (°)" and "theta_rad".
    A `ratio` comes as a fraction. A `filled` column may have no blank cell.
    """

    name: str
    kind: Literal["number", "ratio", "time", "flag", "text"] = "number"
    required: bool = True
    aliases: tuple[str, ...] = ()
    unit: str | None = None
    filled: bool = False


@dataclass(frozen=True)
class Header:
    grid: Grid
    line: int
    last_line: int  # of the rows of units and the like below the names
    headings: list[Heading]
    warnings: tuple[str, ...] = ()

    def position(self, column: Column) -> int | None:
        found = _matches(self.headings, column)
        if len(found) > 1:
            raise InputError(
                f"{self.grid.name}, line {self.line}: columns {found[0] + 1} and {found[1] + 1} "
                f"could both be {column.name!r}; rename or remove one"
            )
        return found[0] if found else None


def find_header(grids: Sequence[Grid], columns: Sequence[Column]) -> Header:
    """The row that names most of `columns`; failing that, the one above the first data."""
    candidates = [found for grid in grids if (found := _best_row(grid, columns))]
    if not candidates:
        raise InputError(f"{grids[0].name}: holds no table")
    score, grid, head, index = max(candidates, key=lambda candidate: candidate[0])
    header = _with_rows_below(grid, head, index)
    sheets = [other for other in candidates if not other[1].separator and other[0][0] == score[0]]
    if len(sheets) > 1 and score[0]:
        note = f"{grid.name} was read, but others have these columns too; choose with --sheet."
        return replace(header, warnings=(*header.warnings, note))
    return header


def is_data(cell: str) -> bool:
    return looks_numeric(cell) or _DATE_OR_CLOCK.match(cell) is not None


def is_unit_row(cells: Sequence[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    units = [cell for cell in filled if cell[0] in "[(" or cell in ("TS", "RN") or find_unit(cell)]
    numbers = [cell for cell in filled if cell != "1" and is_data(cell)]
    words = [unit for unit in units if unit not in ("1", "-")]
    return bool(words or set(filled) == {"-"}) and 2 * len(units) >= len(filled) and not numbers


def _matches(headings: Sequence[Heading], column: Column) -> list[int]:
    """The positions that fit the column best: by whole name before by name without unit."""
    names = [parse_heading(name) for name in (column.name, *column.aliases)]
    if column.kind == "time" and column.name == "time":
        names += map(parse_heading, _TIME_NAMES)
    for name in names:
        if found := [n for n, heading in enumerate(headings) if heading.key == name.key]:
            return found if name.key else []
        stem = name.stem if find_unit(name.unit) else name.key
        if found := [n for n, heading in enumerate(headings) if heading.stem == stem]:
            return found
    return []


def _best_row(
    grid: Grid, columns: Sequence[Column]
) -> tuple[tuple[int, ...], Grid, list[Row], int] | None:
    head = [row for row in grid.head() if any(cell.strip() for cell in row[1])]
    if not head:
        return None
    has_data = [any(map(is_data, cells[:8])) for _, cells in head]
    scores = {}
    for index, (_, cells) in enumerate(head):
        if has_data[index] and index and all(has_data[index - 1 : index + 2]):
            continue
        headings = [parse_heading(cell) for cell in cells]
        named = sum(bool(_matches(headings, column)) for column in columns)
        below = head[index + 1 : index + 9]
        # A workbook's rows end at their last value, so their lengths say nothing.
        alike = sum(1 < len(cells) <= len(row) + 1 <= len(cells) + 2 for _, row in below)
        aligned = not grid.separator or alike >= len(below) / 2
        words = sum(bool(name_key(cell)) and not is_data(cell) for cell in cells)
        heads_data = not has_data[index] and any(has_data[index + 1 : index + 5])
        is_names = heads_data and (named > 0 or not is_unit_row(cells))
        scores[index] = (named, aligned, is_names, grid.separator != " ", words)
    # Of equal rows the first with data below it wins; names of groups stand above those of columns.
    index = max(scores, key=lambda n: (scores[n], -sum(has_data[:n]), n if scores[n][2] else -n))
    if name_key(head[0][1][0]) == "toa5" and len(head) > 1:
        index = 1
    score = scores.get(index, scores[0])
    return score if grid.separator else (score[0], score[2]), grid, head, index


def _with_rows_below(grid: Grid, head: list[Row], index: int) -> Header:
    line, cells = head[index]
    headings = [parse_heading(cell) for cell in cells]
    if grid.separator == " " and cells[0] == "#":
        del headings[0]
    is_toa5 = index == 1 and name_key(head[0][1][0]) == "toa5"
    last_line, warnings = line, []
    for number, row in head[index + 1 : index + 4]:
        filled = [cell for cell in row if not is_missing(cell)]
        if is_unit_row(row) or (is_toa5 and number == line + 1 and not is_data(row[0])):
            for position, unit in enumerate(row[: len(headings)]):
                unit = unit.strip().removeprefix("[").removesuffix("]")
                if not is_missing(unit) and (find_unit(unit) or not headings[position].unit):
                    headings[position] = replace(headings[position], unit=unit)
        elif is_toa5 and not is_data(row[0]):
            pass
        elif not any(is_data(cell) or _FILE_NAME.fullmatch(cell) for cell in filled):
            if not any(is_data(cell) for _, later in head[index + 2 : index + 6] for cell in later):
                break
            warnings.append(f"{grid.name}, line {number}: has no numbers; taken as a header row.")
        else:
            break
        last_line = number
    return Header(grid, line, last_line, headings, tuple(warnings))
