"""Users' spectra, tables and workbooks."""

import io
import tempfile
import zipfile
from contextlib import suppress
from datetime import date
from functools import cache
from pathlib import Path

from fuzzing import CUT, Target

_EXAMPLES = Path(__file__).resolve().parents[2] / "docs" / "examples"
_FUZZED_PARTS = ("xl/worksheets/sheet1.xml", "xl/workbook.xml")


@cache
def scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory()


def _as_file(data: bytes) -> Path:
    path = Path(scratch().name, "input")
    path.unlink(missing_ok=True)  # ext4 syncs a file that is overwritten
    path.write_bytes(data)
    return path


def _first_lines(example: str) -> bytes:
    return b"\n".join((_EXAMPLES / example).read_bytes().split(b"\n")[:15])


def fuzz_spectra(data: bytes) -> None:
    from taualpha.errors import InputError
    from taualpha.files.spectra import read_all_spectra

    with suppress(InputError):
        read_all_spectra(_as_file(data))


def _spectra() -> list[bytes]:
    jcamp = "##TITLE=a ##JCAMP-DX=4.24 ##XUNITS=NANOMETERS ##YUNITS=REFLECTANCE ##FIRSTX=400 "
    jcamp += "##LASTX=405 ##NPOINTS=6 ##YFACTOR=0.01 ##XYDATA=(X++(Y..Y)) 400A0JT%jK ##END="
    return [_first_lines("lamp/lamp.csv"), jcamp.replace(" ", "\n").encode()]


def fuzz_tables(data: bytes) -> None:
    from taualpha.errors import InputError
    from taualpha.files.table import Column, read_table

    columns = [Column("time", "time"), Column("value"), Column("cleaned", "flag", required=False)]
    with suppress(InputError):
        read_table(_as_file(data), columns)


def _tables() -> list[bytes]:
    return [
        b"time,value,cleaned\n2026-01-01T10:00:00+01:00,0.5,yes\n2026-01-02T10:00Z,4e-1,\n",
        b"# site\nDate;Time;Value [%]\n31.01.2026;10:00;0,5\n01.02.2026;24:00;1.000,4\n",
        b'"TOA5","a"\n"TIMESTAMP","value"\n"TS",""\n"","Avg"\n"2026-01-01 10:00:00","NAN"\n',
        b"time\tvalue\n1780272000\t1\n1/2/26 3:04 PM\t2\n",
    ]


@cache
def _workbook() -> dict[str, bytes]:
    import openpyxl

    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in (("time", "value"), (date(2026, 1, 1), 0.5), ("2026-01-02", 0.4)):
        book.worksheets[0].append(row)
    book.save(saved)
    with zipfile.ZipFile(saved) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def fuzz_workbooks(data: bytes) -> None:
    """The XML within, as no change to the archive would get past its checksums."""
    parts, packed = dict(zip(_FUZZED_PARTS, data.split(CUT), strict=False)), io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in (_workbook() | parts).items():
            archive.writestr(name, content)
    fuzz_tables(packed.getvalue())


TARGETS: dict[str, Target] = {
    "spectra": (fuzz_spectra, _spectra),
    "tables": (fuzz_tables, _tables),
    "workbooks": (fuzz_workbooks, lambda: [CUT.join(_workbook()[name] for name in _FUZZED_PARTS)]),
}
