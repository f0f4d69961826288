"""Data written as CSV, an Excel workbook or Parquet, piece by piece and with units."""

import csv
import os
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from taualpha.errors import InputError
from taualpha.usecases.data.dataset import Dataset, Field

SHEET_ROWS = 1_048_576
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def check_format(path: Path) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: an export's name must end in {', '.join(_WRITERS)}")


def write_export(
    dataset: Dataset, path: Path, on_progress: Callable[[float], None] = lambda share: None
) -> int:
    """Write the format that the name ends in, whole or not at all. Gives the number of rows."""
    check_format(path)
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder does not exist")
    counts: list[int] = []

    def pieces() -> Iterator[pd.DataFrame]:
        for done, read in enumerate(dataset.parts):
            on_progress(done / len(dataset.parts))
            if len(piece := read()):
                counts.append(len(piece))
                yield piece.reindex(columns=[field.name for field in dataset.fields])

    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        _WRITERS[path.suffix.lower()](dataset, pieces(), draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return sum(counts)


def _heading(field: Field) -> str:
    return f"{field.name} ({field.unit})" if field.unit else field.name


def _write_csv(dataset: Dataset, pieces: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file).writerow(_inert(_heading(field)) for field in dataset.fields)
        for piece in pieces:
            for field in dataset.fields:
                if convert := _CSV_CELLS.get(field.kind):
                    piece[field.name] = piece[field.name].map(convert, na_action="ignore")
            piece.to_csv(file, header=False, index=False, lineterminator="\r\n")


def _inert(text: str) -> str:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops it."""
    return f"'{text}" if text.lstrip(" ").startswith(_FORMULA_STARTS) else text


_CSV_CELLS: dict[str, Callable[[Any], object]] = {
    "text": _inert,
    "time": pd.Timestamp.isoformat,
    "flag": lambda flag: str(int(flag)),  # as text, or a blank among them would make it 1.0
}


def _write_workbook(dataset: Dataset, pieces: Iterable[pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def append(sheet: Any, row: Iterable[Any]) -> None:
        cells = list(row)
        for place, value in enumerate(cells):
            if isinstance(value, str):
                cells[place] = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
                cells[place].data_type = "s"  # never a formula
        sheet.append(cells)

    def new_sheet() -> Any:
        count = len(book.worksheets)
        sheet = book.create_sheet(f"{dataset.name} {count + 1}" if count else dataset.name)
        sheet.freeze_panes = "A2"
        for place, heading in enumerate(headings, start=1):
            sheet.column_dimensions[get_column_letter(place)].width = max(19, len(heading) + 2)
        append(sheet, headings)
        return sheet

    headings = _sheet_headings(dataset)
    sheet, used = new_sheet(), 1
    for piece in pieces:
        for row in _sheet_rows(dataset, piece):
            if used == SHEET_ROWS:
                sheet, used = new_sheet(), 1
            append(sheet, row)
            used += 1
    about = book.create_sheet("About")
    about.column_dimensions["A"].width = 24
    for line in (*dataset.about.items(), *((f.name, f.meaning) for f in dataset.fields)):
        append(about, line)
    book.save(path)


def _sheet_headings(dataset: Dataset) -> list[str]:
    offsets = [f"{f.name}_utc_offset (h)" for f in dataset.fields if f.kind == "time"]
    return [*map(_heading, dataset.fields), *offsets]


def _sheet_rows(dataset: Dataset, piece: pd.DataFrame) -> list[list[Any]]:
    """A workbook's times have no zone, so each gets its offset in a column of its own."""
    for name in (field.name for field in dataset.fields if field.kind == "time"):
        utc = pd.to_datetime(piece[name], utc=True)
        piece[name] = utc.dt.tz_convert(dataset.zone).dt.tz_localize(None)
        piece[f"{name} offset"] = (piece[name] - utc.dt.tz_localize(None)) / pd.Timedelta(hours=1)
    return [[None if pd.isna(cell) else cell for cell in row] for row in piece.to_numpy(object)]


def _write_parquet(dataset: Dataset, pieces: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    types = {
        "number": pa.float64(),
        "count": pa.int64(),
        "flag": pa.bool_(),
        "text": pa.string(),
        "date": pa.date32(),
        "time": pa.timestamp("ms", tz=dataset.zone),
    }
    fields = [
        pa.field(f.name, types[f.kind], metadata={"unit": f.unit, "description": f.meaning})
        for f in dataset.fields
    ]
    schema = pa.schema(fields, metadata=dict(dataset.about))
    with parquet.ParquetWriter(path, schema, compression="zstd") as writer:
        for piece in pieces:
            columns = [
                pa.nulls(len(piece), field.type)
                if piece[field.name].isna().all()
                else pa.array(piece[field.name], from_pandas=True).cast(field.type)
                for field in fields
            ]
            writer.write_table(pa.Table.from_arrays(columns, schema=schema))


_WRITERS = {".csv": _write_csv, ".xlsx": _write_workbook, ".parquet": _write_parquet}
