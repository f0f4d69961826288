"""A visit's table: a row a reading, naming its angle and its files."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from taualpha.errors import InputError
from taualpha.files.cells.numbers import is_missing, looks_numeric
from taualpha.files.cells.units import convert, find_unit
from taualpha.files.options import TableOptions
from taualpha.files.table import Column, Table, read_table
from taualpha_core import flags as bits
from taualpha_core.sun import incidence_from_shadow_deg

SPECTRUM_ROLES = (
    "reflectance",
    "sample",
    "white",
    "dark",
    "white_dark",
    "white_after",
    "irradiance_white",
    "irradiance_collector",
)
CONDITIONS = {
    **dict.fromkeys(("", "ok", "dry", "clear"), 0),
    **dict.fromkeys(("cloud", "cloudy"), bits.CLOUDY),
    **dict.fromkeys(("wet", "rain"), bits.RAIN),
    **{"dew": bits.DEW, "frost": bits.FROST, "snow": bits.SNOW, "fog": bits.FOGGED},
}
_RANGES = {
    "theta_deg": (0, 89.9, "an angle of incidence is at least 0° and under 90°"),
    "rod": (1e-9, math.inf, "the rod's length must be above 0"),
    "shadow": (0, math.inf, "a shadow's length cannot be negative"),
    "sample_exposure_ms": (1e-9, math.inf, "an exposure must be above 0"),
    "white_exposure_ms": (1e-9, math.inf, "an exposure must be above 0"),
    "global": (1e-9, 2000, "the global irradiance must be above 0 and in W/m²"),
    "diffuse": (0, 2000, "the diffuse irradiance must be 0 or more, and in W/m²"),
    "diffuse_share": (0, 1, "the diffuse share is between 0 and 1"),
    "humidity": (0, 1.05, "the relative humidity is between 0 and 100 %"),
}
_COLUMNS = (
    Column("theta_deg", required=False, aliases=("theta", "θ", "angle_deg", "aoi")),
    *(Column(name, required=False) for name in ("rod", "shadow")),
    *(Column(role, "text", required=False) for role in (*SPECTRUM_ROLES, "condition")),
    *(Column(f"{role}_exposure_ms", required=False) for role in ("sample", "white")),
    *(Column(name, required=False, unit="W/m2") for name in ("reflected", "global", "diffuse")),
    *(Column(name, "ratio", required=False) for name in ("diffuse_share", "humidity")),
    *(Column(name, required=False, unit="degC") for name in ("t_ambient", "t_cover")),
)
_LONGEST_PATH = 1000
_TAKEN_AS_UTC = (
    "Times that name no zone are taken as UTC; --timezone, or the site's timezone, gives another."
)
_ZONED = re.compile(r":\d\d(\.\d+)?\s*([+-]\d|[A-Za-z]{3}|Z)")


@dataclass(frozen=True)
class Row:
    """One reading as the user gave it: file names by role, or a band `reflectance`.

    Without `theta_deg`, the angle follows from `time_s` and the collector's place.
    """

    label: str
    theta_deg: float | None = None
    time_s: int | None = None
    files: Mapping[str, str] = field(default_factory=dict)
    exposures_s: Mapping[str, float] = field(default_factory=dict)
    reflectance: float | None = None
    from_pyranometers: bool = False
    irradiance: float | None = None
    diffuse_share: float | None = None
    t_ambient: float | None = None
    t_cover: float | None = None
    humidity: float | None = None
    surroundings_light: float | None = None
    flags: int = 0
    logger: str = ""  # the one that took it, if any


def read_visit_table(path: Path, options: TableOptions) -> tuple[list[Row], list[str]]:
    """The rows, and warnings about the table."""
    table = read_table(path, _COLUMNS, replace(options, unit=None))
    frame, warnings = table.frame, list(table.warnings)
    for name, (low, high, cause) in _RANGES.items():
        if name in frame and (wrong := (frame[name] < low) | (frame[name] > high)).any():
            line = int(frame.index[wrong][0])
            raise table.error(line, name, f"{cause}, not {frame[name][line]:g}")
    if not {"reflectance", "sample", "reflected"} & set(frame):
        raise table.error(
            None, None, "needs a column reflectance, or the columns sample, white and dark"
        )
    frame["theta_deg"] = _angles(table)
    frame["time_s"] = _times(path, options, table, warnings)
    frame["band_reflectance"] = _band_reflectances(path, options, table, warnings)
    rows = [
        _row(table, line, {str(k): v for k, v in cells.items() if not pd.isna(v) and v != ""})
        for line, cells in zip(frame.index.tolist(), frame.to_dict("records"), strict=True)
    ]
    return rows, warnings


def _angles(table: Table) -> "pd.Series[float]":
    frame = table.frame
    angles = frame.get("theta_deg", pd.Series(math.nan, index=frame.index))
    if "rod" not in frame or "shadow" not in frame:
        return angles
    units = [table.units.get(name, "") for name in ("shadow", "rod")]
    to_rods_unit = convert(1.0, *units) if all(map(find_unit, units)) else 1.0
    lengths = zip(frame["rod"], frame["shadow"] * to_rods_unit, strict=True)
    by_shadow = [incidence_from_shadow_deg(rod, shadow) for rod, shadow in lengths]
    return angles.fillna(pd.Series(by_shadow, index=frame.index))


def _times(
    path: Path, options: TableOptions, table: Table, warnings: list[str]
) -> "pd.Series[float] | float":
    """Unix seconds. Times that cannot be read are an error only where an angle rests on them."""
    needed = table.frame["theta_deg"].isna().any()
    try:
        frame = read_table(path, [Column("time", "time", False), *_COLUMNS[:11]], options).frame
    except InputError as error:
        if needed:
            raise
        warnings.append(f"The times were not used. {error}")
        return math.nan
    if "time" not in frame:
        return math.nan
    if needed and options.timezone in (None, "", "UTC"):  # a site is in UTC until it is told
        texts = read_table(path, [Column("time", "text", False), *_COLUMNS[:11]], options).frame
        if not all(_ZONED.search(text) for text in texts.get("time", [""]) if text is not None):
            warnings.append(_TAKEN_AS_UTC)
    return (frame["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()


def _band_reflectances(
    path: Path, options: TableOptions, table: Table, warnings: list[str]
) -> "pd.Series[float] | float":
    """The column reflectance may hold the band's values in place of file names."""
    cells = [cell for cell in table.frame.get("reflectance", ()) if not is_missing(cell)]
    if not cells or not all(
        looks_numeric(c) and not os.path.exists(path.parent / c) for c in cells
    ):
        return math.nan
    numbers = read_table(path, [Column("reflectance", "ratio")], options)
    warnings += numbers.warnings
    del table.frame["reflectance"]
    return numbers.frame["reflectance"]


def _row(table: Table, line: int, cells: Mapping[str, Any]) -> Row:
    if "theta_deg" not in cells and "time_s" not in cells:
        raise table.error(line, None, "has no angle: give theta_deg, or rod and shadow, or time")
    condition = cells.get("condition", "").lower()
    if condition not in CONDITIONS:
        known = ", ".join(filter(None, CONDITIONS))
        raise table.error(line, "condition", f"{condition!r} is not one of {known}")
    if ("reflected" in cells or "diffuse" in cells) and "global" not in cells:
        raise table.error(line, "global", "is needed beside reflected and diffuse")
    files = {role: cells[role] for role in SPECTRUM_ROLES if role in cells}
    for role, name in files.items():
        if "\0" in name or len(name) > _LONGEST_PATH:
            raise table.error(line, role, "is not a file's name")
    has_spectra = "reflectance" in files or "sample" in files
    from_pyranometers = "reflected" in cells and not has_spectra
    if not (has_spectra or from_pyranometers or "band_reflectance" in cells):
        raise table.error(line, None, "names no reflectance, and no sample, white and dark")
    over_global = {n: cells[n] / cells["global"] for n in ("reflected", "diffuse") if n in cells}
    return Row(
        label=f"line {line}",
        theta_deg=cells.get("theta_deg"),
        time_s=round(cells["time_s"]) if "time_s" in cells else None,
        files=files if has_spectra else {},
        exposures_s={
            role: cells[name] / 1000
            for role in ("sample", "white")
            if (name := f"{role}_exposure_ms") in cells
        },
        reflectance=over_global["reflected"]
        if from_pyranometers
        else cells.get("band_reflectance"),
        from_pyranometers=from_pyranometers,
        irradiance=cells.get("global"),
        diffuse_share=cells.get("diffuse_share", over_global.get("diffuse")),
        t_ambient=cells.get("t_ambient"),
        t_cover=cells.get("t_cover"),
        humidity=cells.get("humidity"),
        flags=CONDITIONS[condition],
    )
