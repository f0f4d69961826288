"""Plain columns with any header or none, which also covers Cary's and Shimadzu's exports."""

import re
from collections.abc import Sequence

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.numbers import NO_VALUE_CODES, looks_numeric, quote
from taualpha.files.cells.units import find_unit
from taualpha.files.formats.block import Block, cells_of, read_block
from taualpha.files.formats.contents import Contents, NoSpectrumError, TextFile, Trace
from taualpha.files.formats.labels import is_wavelength, meaning, wavelength_unit
from taualpha.files.tables.header import is_unit_row
from taualpha.optics.spectrum import Floats

_COMMENT_MARKS = "#%;/!' "
_PERCENT_NOTE = re.compile(r"(?:units?|values|(?:refle|transm|absorpt)\w*)\W+(?:in )?(?:%|percent)")
_AXIS_NOTE = re.compile(r"(?m)^[^\w\n]*([xy])[ _-]?units?\s*[:=,;\t]\s*(.+)$")


def read_plain(file: TextFile) -> Contents:
    block = read_block(file, maker=False)
    for column in block.columns:
        if np.fmin.reduce(column) <= max(NO_VALUE_CODES):
            column[np.isin(column, NO_VALUE_CODES)] = np.nan
    contents = Contents("table", read_traces(file, block))
    left = [n for n in range(block.end, len(file.lines)) if file.lines[n].strip(' \t,;|`\x1a"')]
    if left:
        contents.warnings.append(
            f"{file.name}, line {left[0] + 1}: {quote(file.lines[left[0]])} and any lines below "
            "it are no data and were left out."
        )
    return contents


def read_traces(file: TextFile, block: Block) -> list[Trace]:
    """A trace for each column of values, over the nearest wavelength column on its left."""
    labels, titles = _labels(file, block)
    axes = [n for n, label in enumerate(labels) if is_wavelength(label) and n not in block.faults]
    axes = [n for n in axes if wavelength_unit(labels[n]) != "cm-1"] or axes
    axes = axes or [_unnamed_axis(file, block, labels)]
    preamble = "\n".join(file.lines[: block.start]).lower()
    notes = dict(_AXIS_NOTE.findall(preamble))
    in_percent = _PERCENT_NOTE.search(preamble.rstrip().rpartition("\n")[0]) is not None
    traces = []
    for index, values in enumerate(block.columns):
        if index in block.faults or index in axes or is_wavelength(labels[index]):
            continue
        axis = max((n for n in axes if n < index), default=axes[0])
        x_unit = block.typed_units.get(axis) or wavelength_unit(notes.get("x", labels[axis]))
        said = meaning(notes.get("y", labels[index]))
        title = titles[axis] if len(axes) > 1 else ""
        label = title or labels[index] or f"column {index + 1}"
        trace = Trace(label, index + 1, block.columns[axis], values, x_unit, role=said.role)
        trace.holds(said.quantity, block.typed_units.get(index, said.unit))
        if trace.unit == "unknown" and in_percent:
            trace.holds(said.quantity, "percent", assumed=True)
        if not labels[index] and index < axis:
            trace.role = "index"  # as pandas and R write one
        traces.append(trace)
    if not any(trace.role != "index" for trace in traces):
        raise next(
            iter(block.faults.values()),
            InputError(f"{file.name}: has a column of wavelengths but none of values"),
        )
    return traces


def _labels(file: TextFile, block: Block) -> tuple[list[str], list[str]]:
    """Each column's name with its unit, and the title that stands above that."""
    width = len(block.columns)
    above = [n for n in range(block.start) if any(map(str.isalnum, file.lines[n]))][-3:]
    rows = [_header_cells(file.lines[n], block.separator, width) for n in reversed(above)]
    units = rows.pop(0) if len(rows) > 1 and len(rows[1]) > 1 and _holds_units(rows[0]) else []
    named = next(
        (n for n, row in enumerate(rows) if len(row) > 1 and any(map(is_wavelength, row))), 0
    )
    if named and any(map(looks_numeric, rows[0])):
        line = file.lines[above[-1]]
        raise InputError(
            f"{file.name}, line {above[-1] + 1}: {quote(line)} is not a row of numbers"
        )
    names, titles = [*rows[named:], [], []][:2]
    if block.separator == "," and len(names) < width > 2 and _is_split_at_decimals(block, names):
        raise InputError(
            f"{file.name}, line {block.start + 1}: has {width} whole numbers, which look like "
            "numbers split at a decimal comma; use quotes or semicolons, or name every column"
        )
    if len(names) != width and not (len(names) > 1 and any(map(is_wavelength, names))):
        names = []
    names, units, titles = (_padded(row, width) for row in (names, units, titles))
    return [f"{n} [{u.strip('[]')}]" if u else n for n, u in zip(names, units, strict=True)], titles


def _holds_units(row: Sequence[str]) -> bool:
    """In "Wavelength (nm), %T" half the cells are units too."""
    return is_unit_row(row) and all(find_unit(cell) for cell in row if is_wavelength(cell))


def _header_cells(line: str, separator: str, width: int) -> list[str]:
    """The cells of a header row, which need not be separated as the numbers are."""
    line = line.lstrip("#") if separator == ";" else line.lstrip(_COMMENT_MARKS)
    ways = [cells_of(line, separator)]
    if separator in (" ", "\t") and len(ways[0]) != width:
        ways += [re.split(r"\s{2,}|\t", line.strip()), cells_of(line, ","), cells_of(line, " ")]
        ways += [re.findall(r"\S+(?:\s+(?:in )?(?:%|nm|[uµμ]m|[(\[].*?[)\]])(?!\S))?", line)]
    for cells in ways:
        while len(cells) > width and not cells[-1]:
            cells.pop()
    return next((cells for cells in ways if len(cells) == width), ways[0])


def _padded(row: Sequence[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _is_split_at_decimals(block: Block, names: Sequence[str]) -> bool:
    """400,0,51 may be 0.51 at 400 nm. Raw counts are whole numbers too, but larger."""
    if any((column % 1 > 0).any() for column in block.columns):
        return False
    return len(names) > 1 or any((np.abs(column) <= 100).all() for column in block.columns[1:3])


def _unnamed_axis(file: TextFile, block: Block, labels: Sequence[str]) -> int:
    """The first column that runs one way and is no mere count of rows."""
    for index, column in enumerate(block.columns[:3]):
        is_count = column[0] in (0, 1) and bool((np.diff(column) == 1).all())
        if is_count or meaning(labels[index]).role == "index" or not np.isfinite(column).any():
            continue
        if index < len(block.columns) - 1 and _runs_one_way(column):
            return index
        break
    found = ", ".join(quote(label) for label in labels[:12] if label)
    raise NoSpectrumError(
        f"{file.name}, line {block.start + 1}: no column holds wavelengths"
        + (f" (found: {found})" if found else "")
        + "; put them first and in order, or name their column wavelength_nm"
    )


def _runs_one_way(column: Floats) -> bool:
    steps = np.diff(column)
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    return min(rising, falling) <= 0.05 * (rising + falling)
