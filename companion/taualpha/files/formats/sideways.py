"""Files with their wavelengths along a row and a spectrum in each row below."""

import itertools
from dataclasses import replace

from taualpha.files.cells.numbers import is_missing, looks_numeric, parse_number
from taualpha.files.formats.contents import TextFile
from taualpha.files.formats.labels import is_wavelength
from taualpha.files.tables.grid import split_line

_FEWEST_WAVELENGTHS = 20


def upright(file: TextFile) -> TextFile:
    """The same file with its spectra in columns, as OceanView's time series need."""
    last = next((line for line in reversed(file.lines) if line.strip()), "")
    separator = next((mark for mark in "\t;," if last.count(mark) >= _FEWEST_WAVELENGTHS - 1), None)
    if separator is None:
        return file
    wide = [
        n for n, line in enumerate(file.lines) if line.count(separator) >= _FEWEST_WAVELENGTHS - 1
    ]
    rows = [split_line(file.lines[n].rstrip(f"{separator} "), separator) for n in wide]
    axis = list(itertools.takewhile(looks_numeric, reversed(rows[0])))[::-1]
    count = len(axis)
    if count < _FEWEST_WAVELENGTHS or len(rows) < 2 or not _is_axis(axis):
        return file
    spectra = [row for row in rows[1:] if len(row) == len(rows[0])]
    corner = "".join(rows[0][:-count][-1:])
    firsts = [row[0] for row in spectra]
    if len(spectra) < len(rows) - 1 or (is_wavelength(corner) and all(map(looks_numeric, firsts))):
        return file  # upright after all, with numbers for names
    names = [corner if is_wavelength(corner) else "wavelength"]
    names += [row[0] if len(row) > count and not is_missing(row[0]) else "" for row in spectra]
    names = [f"row {name}" if looks_numeric(name) else name for name in names]
    columns = zip(axis, *(row[-count:] for row in spectra), strict=True)
    return replace(file, lines=[*file.lines[: wide[0]], *map("\t".join, [names, *columns])])


def _is_axis(cells: list[str]) -> bool:
    try:
        values = [parse_number(cell, "comma" if "," in cell else "point")[0] for cell in cells]
    except ValueError:
        return False
    steps = [b - a for a, b in itertools.pairwise(values)]
    return min(values) > 0.1 and (min(steps) > 0 or max(steps) < 0) and _is_even(steps)


def _is_even(steps: list[float]) -> bool:
    sizes = [abs(step) for step in steps]
    return max(sizes) < 20 * min(sizes)
