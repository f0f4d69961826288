"""Knowing a spectrum file's format by its content, and handing it to its reader."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from taualpha.errors import InputError
from taualpha.files import source
from taualpha.files.formats import asd, avantes, jcamp, laboratory, ocean, radiometers, stellarnet
from taualpha.files.formats.contents import Contents, NoSpectrumError, TextFile
from taualpha.files.formats.plain import read_plain
from taualpha.files.formats.sideways import upright
from taualpha.files.options import TableOptions

_TOP_CHARACTERS = 4000
_TEXT_FORMATS: tuple[tuple[Callable[[TextFile], bool], Callable[[TextFile], Contents]], ...] = (
    (jcamp.is_jcamp, jcamp.read_jcamp),
    (ocean.is_ocean, ocean.read_ocean),
    (stellarnet.is_stellarnet, stellarnet.read_stellarnet),
    (avantes.is_avantes, avantes.read_avantes),
    (radiometers.is_sed, radiometers.read_sed),
    (radiometers.is_svc, radiometers.read_svc),
    (asd.is_asd_text, asd.read_asd_text),
    (laboratory.is_perkinelmer, laboratory.read_perkinelmer),
    (laboratory.is_lbnl, laboratory.read_lbnl),
    (laboratory.is_shimadzu, laboratory.read_shimadzu),
    (laboratory.is_cary, laboratory.read_cary),
)
_BINARY = {
    re.compile(rb"PEPE"): "a binary PerkinElmer .sp file; in UV WinLab, export it as ASCII (.asc)",
    re.compile(
        rb"\x11Varian"
    ): "a binary Cary file; in Cary WinUV, save it as a spreadsheet (.csv)",
    re.compile(rb"(?s)[^\0][\x4b\x4d][\x00-\x0e]"): "a binary SPC file; export it as text or CSV",
    re.compile(rb"\xd0\xcf\x11\xe0"): (
        "an old Excel file or a binary Shimadzu .spc file; save it as .xlsx, CSV or text"
    ),
}


@np.errstate(all="ignore")  # absurd numbers are judged once a spectrum is chosen
def read_contents(path: Path, options: TableOptions) -> Contents:
    content = source.read_bytes(path, source.SPECTRUM_LIMIT_BYTES)
    if content.startswith(source.WORKBOOK_MAGIC):
        return _read_workbook(path, options)
    if content.find(b"\0", 0, 512) >= 0:
        if asd.is_asd_binary(content):
            return asd.read_asd_binary(str(path), content)
        _refuse_known_binary(path, content)
    text = source.decode(content, path, options.encoding)
    if "\r" in text:
        # CR CR LF is what a second conversion to Windows' line ends leaves.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\0", "")
    top = text[:_TOP_CHARACTERS].lower().replace("\xa0", " ")
    file = upright(TextFile(str(path), text.split("\n"), top, options))
    if file.top.lstrip('"').startswith("toa5"):
        raise InputError(f"{path}: is a Campbell TOA5 logger table, a time series and no spectrum")
    return next((read for knows, read in _TEXT_FORMATS if knows(file)), read_plain)(file)


def _refuse_known_binary(path: Path, content: bytes) -> None:
    if avantes.is_avantes_binary(content):
        raise InputError(
            f"{path}: is a binary Avantes AvaSoft file, which cannot be read; export it as text "
            "from AvaSoft (File, Convert Graph, To ASCII; in AvaSoft 8: File, Export, ASCII)"
        )
    for signature, what in _BINARY.items():
        if signature.match(content):
            raise InputError(f"{path}: is {what}")


def _read_workbook(path: Path, options: TableOptions) -> Contents:
    """The first sheet that holds a spectrum."""
    from taualpha.files.tables.workbook import open_sheets

    sheets = open_sheets(path, options.sheet, source.SPECTRUM_LIMIT_BYTES * 4)
    errors = []
    for sheet in sheets:
        rows = ([" ".join(cell.split()) for cell in cells] for _, cells in sheet.rows(0))
        lines = ["\t".join([*cells, ""] if len(cells) == 1 else cells) for cells in rows]
        top = "\n".join(lines[:100]).lower()
        try:
            contents = read_plain(upright(TextFile(sheet.name, lines, top, options)))
        except NoSpectrumError as error:
            errors.append(error)
            continue
        contents.format = "xlsx"
        if any(len(later.first_rows) > 2 for later in sheets[len(errors) + 1 :]):
            contents.warnings.append(f"{sheet.name} was read; --sheet chooses another.")
        return contents
    raise errors[0]
