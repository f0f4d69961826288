"""The files of a mirror report: its list of scans, its specular readings and its set-up."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from taualpha.errors import InputError
from taualpha.files.cells.headings import name_key
from taualpha.files.cells.numbers import looks_numeric
from taualpha.files.options import TableOptions
from taualpha.files.source import check_flat_names
from taualpha.files.spectra import read_spectrum
from taualpha.files.table import Column, Table, column_names, read_table
from taualpha.optics.mirror.hemispherical import Scan
from taualpha.optics.mirror.setup import Polarisation
from taualpha.optics.mirror.specular import SpecularReading
from taualpha.optics.spectrum import Spectrum

_PLACE = (
    Column("sample", "text", required=False, aliases=("specimen", "coupon")),
    Column("spot", "text", required=False, aliases=("position",)),
    Column("theta_deg", required=False, aliases=("incidence_deg", "aoi_deg"), filled=True),
    Column("polarisation", "text", required=False, aliases=("polarization", "pol")),
)
_SCAN_FILES = (
    Column("measurement", "text", aliases=("reflectance", "file", "spectrum"), filled=True),
    Column("reference", "text", required=False),
    Column("zero", "text", required=False, aliases=("zeroline", "dark")),
)
_SPECULAR = (
    Column("wavelength_nm", aliases=("lambda_nm",), filled=True),
    Column("acceptance_mrad", aliases=("phi_mrad", "acceptance_angle_mrad", "φ"), filled=True),
    Column("reflectance", "ratio", required=False, aliases=("rho_s", "specular"), filled=True),
    Column("measurement", required=False, filled=True),
    Column("reference", required=False, filled=True),
    Column("zero", required=False, aliases=("zeroline", "dark"), filled=True),
)
_POLARISATIONS: dict[str, Polarisation] = {"s": "s", "p": "p", "te": "s", "tm": "p"}
_POLARISATIONS |= dict.fromkeys(("", "u", "none", "unpolarised", "unpolarized"), "")
_SCANS = ("measurement", "reference", "zero")
_LONGEST_PATH = 1000


def is_scan_list(path: Path, options: TableOptions) -> bool:
    """Whether a file is a table that names spectrum files, and no spectrum itself."""
    try:
        cells = read_table(path, _SCAN_FILES[:1], options).frame["measurement"]
    except InputError:
        try:
            return "measurement" in map(name_key, column_names(path, options))
        except InputError:
            return False
    return not any(looks_numeric(cell) for cell in cells.iloc[:20])


def read_scan_list(
    path: Path, options: TableOptions, theta_deg: float, column: str | None, one_folder: bool
) -> tuple[list[Scan], tuple[str, ...]]:
    table = read_table(path, (*_PLACE, *_SCAN_FILES), options)
    if one_folder:
        check_flat_names(path, (row[k] for _, row in _rows(table) for k in _SCANS if row.get(k)))
    found: dict[str, Spectrum] = {}  # many rows name the same reference scan
    scans = []
    for line, row in _rows(table):
        names = {key: row[key] for key in _SCANS if row.get(key)}
        for key, name in names.items():
            try:
                if name not in found:
                    file = find_beside(path, name, one_folder)
                    found[name] = read_scan(file, replace(options, sheet=None), column)
            except InputError as error:
                raise table.error(line, key, str(error)) from None
        spectra: dict[str, Any] = {key: found[name] for key, name in names.items()}
        scans.append(Scan(**spectra, **_place(table, line, row, theta_deg)))
    return scans, table.warnings


def read_scan(path: Path, options: TableOptions, column: str | None = None) -> Spectrum:
    return read_spectrum(path, options, column, prefer=("reflectance",))


def read_specular(
    path: Path, options: TableOptions, theta_deg: float
) -> tuple[list[SpecularReading], tuple[str, ...]]:
    table = read_table(path, (*_PLACE, *_SPECULAR), options)
    is_raw = "reflectance" not in table.frame
    if is_raw and not {"measurement", "reference"} <= set(table.frame):
        raise table.error(None, None, "needs a column reflectance, or measurement and reference")
    readings = [
        SpecularReading(
            round(row["wavelength_nm"], 6),
            round(row["acceptance_mrad"], 6),
            row["measurement" if is_raw else "reflectance"],
            row["reference"] if is_raw else None,
            row.get("zero", 0.0) if is_raw else 0.0,
            origin=f"{table.name}, line {line}",
            **_place(table, line, row, theta_deg),
        )
        for line, row in _rows(table)
    ]
    return readings, table.warnings


def find_beside(owner: Path, name: str, one_folder: bool) -> Path:
    """A file named in another, relative to it; with `one_folder`, never outside its folder."""
    if "\0" in name or len(name) > _LONGEST_PATH:
        raise InputError(f"{owner}: {name[:40]!r} is no file name")
    relative = Path(name.replace("\\", "/"))
    return owner.parent / (relative.name if one_folder else relative)


def _rows(table: Table) -> list[tuple[int, dict[Any, Any]]]:
    return list(zip(table.frame.index, table.frame.to_dict("records"), strict=True))


def _place(table: Table, line: int, row: dict[Any, Any], theta_deg: float) -> dict[str, Any]:
    light = name_key(row.get("polarisation", ""))
    if light not in _POLARISATIONS:
        raise table.error(line, "polarisation", f"{row['polarisation']!r} is not s, p or blank")
    theta_deg = row.get("theta_deg", theta_deg)
    if not (math.isfinite(theta_deg) and 0 <= theta_deg < 90):
        raise table.error(line, "theta_deg", f"{theta_deg:g}° is not from 0° to 90°")
    if row.get("sample") == "":
        raise table.error(line, "sample", "the value is missing")
    return {
        "sample": row.get("sample", "1"),
        "spot": row.get("spot", ""),
        "theta_deg": round(theta_deg, 2),
        "polarisation": _POLARISATIONS[light],
    }
