"""Numbers in any country's spelling."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np

from taualpha.files.cells.units import find_unit
from taualpha.optics.spectrum import Floats

MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "?", "na", "n/a", "n.a.", "nan", "nat", "null", "none"}
    | {"inf", "-inf", "+inf", "infinity", "-infinity", "∞", "-nan", "-nan(ind)", "missing"}
    | {"-∞", "\ufffd"}  # the second is Java's NaN, as in Ocean's programs
)
NO_VALUE_CODES = (-99999.0, -9999.0, -7999.0, -6999.0, -1.23e34)  # of loggers and libraries
_SPREADSHEET_ERROR = re.compile(r"#[A-ZÄÖÜ¡/0]{2,}[!?]?|-?1[.,]#(?:INF|IND|QNAN)\d*")
_NUMBER = re.compile(
    r"([+-]?(?:[.,]\d+|\d(?:[\d.,]|[ '’](?=\d{3}))*))([eE][+-]?\d+)?\s*([^\s\d.-].*)?", re.DOTALL
)
_PLAIN = re.compile(r"\s*-?\d+(?:\.\d*)?(?:[eE][+-]?\d+)?\s*")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
# A mark that cannot be one between thousands.
_DECIMAL = {
    name: re.compile(rf"{mark}(?:\d{{1,2}}(?!\d)|\d{{4}}|\d+[eE])|(?:(?<!\d)0|\d{{4}}){mark}\d")
    for name, mark in (("point", r"\."), ("comma", ","))
}


class CellError(ValueError):
    """A cell that cannot be read. Whoever knows the file turns `index` into a line."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(cause)
        self.index = index


def is_missing(cell: str) -> bool:
    cell = cell.strip()
    return cell.lower() in MISSING or _SPREADSHEET_ERROR.fullmatch(cell) is not None


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number, perhaps with a unit after it."""
    if _PLAIN.fullmatch(cell):
        return True
    parts = _NUMBER.fullmatch(_tidy(cell))
    return parts is not None and (not parts[3] or find_unit(parts[3]) is not None)


def detect_decimal(columns: Iterable[Sequence[str]], separator: str) -> str | None:
    """The decimal mark, "point" or "comma", or None where the cells do not settle it."""
    text = "\n".join("\n".join(cells) for cells in columns)
    if "," not in text:
        return "point" if "." in text else None
    candidates = ("point", "comma") if "." in text else ("comma",)
    marks = [name for name in candidates if _DECIMAL[name].search(text)]
    if not marks and separator == ";" and "." not in text:
        return "comma"  # the reason why semicolons are used at all
    return marks[0] if len(marks) == 1 else None


def parse_numbers(cells: Sequence[str], decimal: str | None) -> tuple[Floats, dict[str, int]]:
    """The values, NaN where missing, and how many cells had each unit typed after them."""
    text = "\n".join(cells)
    if decimal == "comma" and "." not in text:
        plain: Sequence[str] = text.replace(",", ".").split("\n")
    else:
        plain = cells if decimal == "point" or "." not in text else ()
    if len(plain) == len(cells) and "_" not in text:
        try:
            values = np.array([cell or "nan" for cell in plain] if "" in plain else plain, float)
        except ValueError:
            pass
        else:
            values[np.isinf(values)] = np.nan
            return values, {}
    return _parse_each(cells, decimal)


def _parse_each(cells: Sequence[str], decimal: str | None) -> tuple[Floats, dict[str, int]]:
    values = np.empty(len(cells))
    units: dict[str, int] = {}
    for index, cell in enumerate(cells):
        try:
            values[index], unit = parse_number(cell, decimal)
        except ValueError as error:
            raise CellError(index, str(error)) from None
        if unit:
            units[unit] = units.get(unit, 0) + 1
    values[np.isinf(values)] = np.nan
    return values, units


def parse_number(cell: str, decimal: str | None) -> tuple[float, str]:
    """One cell's value and the name of the unit typed after it, if any."""
    if is_missing(cell):
        return math.nan, ""
    parts = _NUMBER.fullmatch(_tidy(cell))
    unit = find_unit(parts[3]) if parts and parts[3] else None
    if parts is None or (parts[3] and unit is None):
        raise ValueError(f"{quote(cell)} is not a number")
    digits = parts[1].replace(",", ".") if parts[2] else _without_grouping(parts[1], decimal)
    try:
        return float(digits + (parts[2] or "")), unit.name if unit else ""
    except ValueError:
        raise ValueError(f"{quote(cell)} is not a number") from None


def quote(cell: str) -> str:
    """A cell as a message shows it: short, and with no control characters."""
    cell = cell.strip()
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def _tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell.replace("º", "°")).replace("−", "-").strip()


def _without_grouping(digits: str, decimal: str | None) -> str:
    if _EITHER.fullmatch(digits):
        if decimal is None:
            raise ValueError(
                f"{digits!r} is ambiguous: its mark may be a decimal mark or stand between "
                "thousands; say which mark is the decimal one with --decimal comma or "
                "--decimal point"
            )
        if ("," in digits) == (decimal == "comma"):
            return digits.replace(",", ".")
    if grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    return digits.replace(",", ".")
