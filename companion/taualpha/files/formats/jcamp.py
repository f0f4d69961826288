"""JCAMP-DX: single and linked blocks, as pairs or as compressed rows of ordinates.

McDonald and Wilks (1988), Applied Spectroscopy 42, 151–162.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.numbers import quote
from taualpha.files.formats.contents import Contents, TextFile, Trace
from taualpha.files.formats.labels import meaning, wavelength_unit
from taualpha.files.formats.notes import first_number, note_time
from taualpha.optics.ratios import quantile
from taualpha.optics.spectrum import Floats

_TABLES = ("XYDATA", "XYPOINTS")
_PLAIN_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]\d+)?"
_TOKEN = re.compile(rf"{_PLAIN_NUMBER}|[@%A-Za-s]\d*\.?\d*|[^\s,;]")
_PLAIN_ROW = re.compile(r"(?:[\s,;]*[+-]?\d*\.\d+(?:[Ee][+-]?\d\d?)?(?![\d.])){2,}\s*")
_COMMA_PAIR = re.compile(r"\s*-?\d+,\d+(?:[Ee][+-]?\d+)?,\s")
# A letter stands for a number's sign and first digit: of a value, a difference or a repeat count.
_SQUEEZED = dict(zip("ihgfedcba@ABCDEFGHI", range(-9, 10), strict=True))
_DIFFERENCE = dict(zip("rqponmlkj%JKLMNOPQR", range(-9, 10), strict=True))
_REPEAT = dict(zip("STUVWXYZs", range(1, 10), strict=True))
_MOST_POINTS = 2_000_000
_HIGHEST_PERCENT = 200.0


@dataclass
class _Block:
    labels: dict[str, str] = field(default_factory=dict)
    rows: list[tuple[int, str]] = field(default_factory=list)

    def number(self, label: str, default: float | None = None) -> float:
        if label not in self.labels and default is not None:
            return default
        try:
            return float(self.labels[label].replace(",", "."))
        except (KeyError, ValueError):
            raise ValueError(f"##{label} is missing or is not a number") from None


def is_jcamp(file: TextFile) -> bool:
    return re.match(r"(?:\s*\$\$.*)*\s*## ?(?:title|jcamp-?dx) *=", file.top) is not None


def read_jcamp(file: TextFile) -> Contents:
    blocks = [block for block in _blocks(file.lines) if block.rows]
    if not blocks:
        raise InputError(f"{file.name}: is a JCAMP-DX file with no ##XYDATA or ##XYPOINTS spectrum")
    traces = [_trace(file, block, number) for number, block in enumerate(blocks, start=1)]
    labels = blocks[0].labels
    contents = Contents("jcamp-dx", traces, metadata=labels)
    if "OCEAN" in labels.get("ORIGIN", "").upper():
        contents.exposure_s = first_number(labels.get(".ACQUISITIONTIME", ""), 1e-3)
    stamp = labels.get("LONGDATE") or f"{labels.get('DATE', '')} {labels.get('TIME', '')}"
    contents.time = note_time(stamp, "ymd")
    return contents


def _blocks(lines: list[str]) -> list[_Block]:
    blocks, in_table = [_Block()], False
    for number, line in enumerate(lines, start=1):
        line = line.partition("$$")[0].strip(" \t\x1a")
        if line.startswith("##"):
            label, _, value = line[2:].partition("=")
            label = re.sub(r"[\s\-/_]", "", label).upper()
            if label == "TITLE":
                blocks.append(_Block())
            blocks[-1].labels.setdefault(label, value.strip())
            in_table = label in _TABLES
        elif in_table and line:
            blocks[-1].rows.append((number, line))
    return blocks


def _trace(file: TextFile, block: _Block, number: int) -> Trace:
    labels = block.labels
    try:
        x, y = _ordinates(block) if "++" in labels.get("XYDATA", "") else _pairs(block)
        y = y * block.number("YFACTOR", 1.0)
        if len(y) != block.number("NPOINTS", len(y)):
            raise ValueError(f"##NPOINTS is {labels['NPOINTS']}, but it has {len(y)} points")
    except (ValueError, OverflowError) as error:
        raise InputError(f"{file.name}, block from line {block.rows[0][0]}: {error}") from None
    title = labels.get("SAMPLEDESCRIPTION") or labels.get("TITLE") or f"block {number}"
    x_label, y_label = labels.get("XUNITS", ""), labels.get("YUNITS", "")
    said = meaning("absorbance" if y_label == "A" else y_label)
    trace = Trace(
        title, number, x, y, wavelength_unit(x_label) or x_label, said.quantity, said.unit
    )
    # SpectraSuite labels every block as transmission, though all three may hold counts.
    if role := re.search(r"(DARK|REFERENCE) SPECTRUM", title.upper()):
        trace.role = "dark" if role[1] == "DARK" else "reference"
        trace.holds("signal", "counts")
    elif trace.unit == "percent" and quantile(y, 0.5) > _HIGHEST_PERCENT:
        trace.role = "signal"
        trace.holds("signal", "counts")
    return trace


def _pairs(block: _Block) -> tuple[Floats, Floats]:
    decimal_comma = any(_COMMA_PAIR.match(row) for _, row in block.rows[:20])
    numbers: list[float] = []
    for line, row in block.rows:
        text = re.sub(r"(?<=\d),(?=\d)", ".", row) if decimal_comma else row
        try:
            pairs = [float(n) for n in re.split(r"[\s,;]+", text.replace("?", "nan")) if n]
        except ValueError:
            pairs = [np.nan]
        if len(pairs) % 2:
            raise ValueError(f"line {line}, {quote(row)}, does not hold pairs of numbers")
        numbers += pairs
    return np.array(numbers[::2]) * block.number("XFACTOR", 1.0), np.array(numbers[1::2])


def _ordinates(block: _Block) -> tuple[Floats, Floats]:
    values: list[float] = []
    repeats_last = False
    for line, row in block.rows:
        try:
            decoded, ends_in_difference = _decode(row, _MOST_POINTS - len(values))
        except (ValueError, IndexError):
            raise ValueError(f"line {line}, {quote(row)}, is not a row of ordinates") from None
        # After a row that ends in a difference, the next begins with the same value as a check.
        if repeats_last and decoded:
            check = decoded.pop(0)
            if abs(check - values[-1]) > 1e-6 * max(1.0, abs(check)) and decoded:
                raise ValueError(f"line {line} fails the format's check value; it is damaged")
        values += decoded
        repeats_last = ends_in_difference
    x = np.linspace(block.number("FIRSTX"), block.number("LASTX"), len(values))
    return x, np.array(values)


def _decode(row: str, room: int) -> tuple[list[float], bool]:
    """A row's ordinates, without its leading abscissa, and whether it ends in a difference."""
    if "." in row and _PLAIN_ROW.fullmatch(row):
        return [float(n) for n in re.findall(r"[+-]?\d*\.\d+(?:[Ee][+-]?\d+)?", row)[1:]], False
    values: list[float] = []
    step: float | None = None
    for token in _TOKEN.findall(row)[1:]:
        letter = token[0]
        if letter in _REPEAT:
            count = int(f"{_REPEAT[letter]}{token[1:]}")
            if len(values) + count > room:
                raise ValueError("too many points")
            values += [values[-1] + (step or 0.0) * n for n in range(1, count)]
        elif letter in _DIFFERENCE:
            step = float(f"{_DIFFERENCE[letter]}{token[1:]}")
            values.append(values[-1] + step)
        else:
            step = None
            text = f"{_SQUEEZED[letter]}{token[1:]}" if letter in _SQUEEZED else token
            values.append(np.nan if text == "?" else float(text))
    return values, step is not None
