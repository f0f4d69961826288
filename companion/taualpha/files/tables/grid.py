"""A text file or a workbook's sheet as rows of cells, before anything is known of its header."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from taualpha.errors import InputError
from taualpha.files import source
from taualpha.files.options import TableOptions

Row = tuple[int, list[str]]  # a line number and its cells

HEAD_ROWS = 250
SEPARATORS = ("\t", ";", ",", "|", " ")
_HEAD_BYTES = 1 << 18
_CHUNK_CHARACTERS = 1 << 20
_MOST_LINES_IN_CELL = 50
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s[(\[][^)\]]*[)\]]+)?)')


class Grid(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def separator(self) -> str: ...

    @property
    def guessed_encoding(self) -> bool: ...

    def head(self) -> list[Row]:
        """The first rows, among which the header must be."""

    def rows(self, after_line: int) -> Iterator[Row]: ...


@dataclass(frozen=True)
class TextGrid:
    path: Path
    encoding: str
    guessed_encoding: bool
    separator: str
    first_lines: list[str]

    @property
    def name(self) -> str:
        return str(self.path)

    def head(self) -> list[Row]:
        return [(n, split_line(line, self.separator)) for n, line in enumerate(self.first_lines, 1)]

    def rows(self, after_line: int) -> Iterator[Row]:
        for line, text in self.chunks(after_line):
            yield from self.rows_of(line, text)

    def chunks(self, after_line: int) -> Iterator[tuple[int, str]]:
        """Stretches of whole rows, each with the number of its first line."""
        with source.open_text(self.path, self.encoding) as file:
            for _ in range(after_line):
                file.readline(_CHUNK_CHARACTERS)
            line = after_line + 1
            while text := file.read(_CHUNK_CHARACTERS):
                text += (rest := file.readline(_CHUNK_CHARACTERS))
                if len(rest) == _CHUNK_CHARACTERS:
                    line += text.count("\n")
                    raise InputError(f"{self.path}, line {line}: is too long to be a table's row")
                for _ in range(_MOST_LINES_IN_CELL):
                    if '"' not in text or text.count('"') % 2 == 0:
                        break
                    text += file.readline(_CHUNK_CHARACTERS)
                yield line, text
                line += text.count("\n")

    def rows_of(self, first_line: int, text: str) -> Iterator[Row]:
        lines = enumerate(io.StringIO(text), start=first_line)
        for number, line in lines:
            if '"' in line or self.separator == " ":
                yield number, self._quoted_row(number, line, lines)
            else:
                yield number, line.rstrip("\n").split(self.separator)

    def _quoted_row(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> list[str]:
        """A quoted cell may hold line ends, but a stray quote must not swallow the rows below."""
        cells = split_line(line, self.separator)
        full_row = max(1, self.first_lines[len(self.first_lines) // 2].count(self.separator))
        while cells and cells[-1].endswith("\n"):
            too_long = line.count("\n") > _MOST_LINES_IN_CELL
            _, more = next(lines, (0, ""))
            if too_long or not more or ('"' not in more and more.count(self.separator) >= full_row):
                raise InputError(f"{self.path}, line {number}: a quote opens and never closes")
            line += more
            cells = split_line(line, self.separator)
        return cells


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(line)]
    if '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass  # a cell past the csv module's size limit; the caller will not like it either
    return line.rstrip("\n").split(separator)


def open_grids(path: Path, options: TableOptions) -> list[Grid]:
    """Each way to see the file as a table: one for every sheet, or for every likely separator."""
    start = source.read_bytes(path, source.TABLE_LIMIT_BYTES, _HEAD_BYTES)
    if start.startswith(source.WORKBOOK_MAGIC):
        from taualpha.files.tables.workbook import open_sheets

        return list(open_sheets(path, options.sheet))
    encoding = source.detect_encoding(start, path, options.encoding)
    with source.open_text(path, encoding) as file:
        text = file.read(_HEAD_BYTES)
    lines = text.split("\n")[:HEAD_ROWS]
    guessed = source.is_legacy(start, encoding)
    separators = [separator for separator in SEPARATORS if separator in text] or [","]
    return [TextGrid(path, encoding, guessed, separator, lines) for separator in separators]
