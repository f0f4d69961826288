"""The sheets of an .xlsx workbook as rows of text."""

import contextlib
import datetime
import itertools
import warnings
import zipfile
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taualpha.errors import InputError
from taualpha.files.source import MEGABYTE, UNPACKED_WORKBOOK_LIMIT_BYTES
from taualpha.files.tables.grid import HEAD_ROWS, Row

_LAST_ROW = 1_048_576


@dataclass(frozen=True)
class Sheet:
    path: Path
    title: str
    first_rows: list[Row]
    separator: str = ""
    guessed_encoding: bool = False

    @property
    def name(self) -> str:
        return f"{self.path}, sheet {self.title!r}"

    def head(self) -> list[Row]:
        return self.first_rows

    def rows(self, after_line: int) -> Iterator[Row]:
        with _opened(self.path) as book:
            yield from itertools.islice(_rows(book[self.title]), after_line, _LAST_ROW)


def open_sheets(
    path: Path, wanted: str | None, limit_bytes: int = UNPACKED_WORKBOOK_LIMIT_BYTES
) -> list[Sheet]:
    """The sheet of that name, or all of them."""
    _check_archive(path, limit_bytes)
    with _opened(path) as book:
        sheets = [
            Sheet(path, sheet.title, list(itertools.islice(_rows(sheet), HEAD_ROWS)))
            for sheet in book.worksheets
            if wanted is None or sheet.title.strip().casefold() == wanted.strip().casefold()
        ]
        titles = ", ".join(book.sheetnames)
    if not sheets:
        raise InputError(f"{path}: has no sheet {wanted!r}; --sheet takes one of: {titles}")
    return sheets


def _check_archive(path: Path, limit_bytes: int) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path}: is a damaged workbook or archive ({error})") from error
    names = [member.filename for member in members]
    if any(name.startswith("ps_") for name in names):
        raise InputError(f"{path}: is a binary Ocean ProcSpec file; save it as tab-delimited text")
    if not any(name.startswith("xl/") for name in names):
        raise InputError(f"{path}: is an archive but no .xlsx workbook; save it as .xlsx or CSV")
    unpacked = sum(member.file_size for member in members)
    if unpacked > limit_bytes:
        raise InputError(
            f"{path}: is too large: it unpacks to {unpacked / MEGABYTE:,.0f} MB, and the size "
            f"limit is {limit_bytes / MEGABYTE:,.0f} MB"
        )


@contextlib.contextmanager
def _opened(path: Path) -> Generator[Any]:
    import openpyxl  # here, as a server that reads no workbook would carry its 10 MB

    # A file object, since openpyxl judges a path by its extension.
    with path.open("rb") as file:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about styles and extensions that it drops
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            yield book
        except Exception as error:  # a damaged workbook raises almost any type
            raise InputError(f"{path}: is a damaged workbook ({error})") from error


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some writers state them wrongly
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        yield number, [_text(cell) for cell in cells]


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    # A cell shown as 95 % holds 0.95, whatever its heading says.
    shown_as_percent = "%" in cell.number_format.replace('"%"', "").replace("\\%", "")
    text = f"{value * 100:.15g}" if shown_as_percent else str(value)
    if text[-4:-3] == "." and "e" not in text:
        text += "0"  # so that 1.234 cannot be taken for a thousand
    return text + "%" if shown_as_percent else text
