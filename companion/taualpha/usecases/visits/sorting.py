"""Loose files sorted into readings: a first guess from their names, for the user to correct."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from taualpha.errors import InputError
from taualpha.files.cells.headings import name_key
from taualpha.files.options import TableOptions
from taualpha.files.source import check_flat_names
from taualpha.files.table import column_names
from taualpha.usecases.visits.rows import Row
from taualpha.usecases.visits.sources import Recipe, Source
from taualpha_core.sun import incidence_from_shadow_deg

TABLE = "table"
WHITE_CURVE = "white_reflectance"
UNUSED = ""
ROLES = {
    "reflectance": "Reflectance",
    "sample": "Collector, raw counts",
    "white": "White standard, raw counts",
    "dark": "Dark",
    "white_dark": "Dark for the white",
    "irradiance_collector": "Irradiance on the collector",
    "irradiance_white": "Irradiance on the white",
    WHITE_CURVE: "White standard's calibration",
    TABLE: "Table of the visit",
    UNUSED: "Not used",
}
PER_READING = tuple(role for role in ROLES if role not in (TABLE, WHITE_CURVE, UNUSED))

_MAIN_ROLES = ("reflectance", "sample")
_IRRADIANCE = r"(irr|^e[_ -]?[wc]|\.irr$)"
_HINTS = (
    (WHITE_CURVE, r"cert|calib|white.?refl"),
    ("white_dark", r"white.?dark|dark.?white"),
    ("dark", r"dark|dunkel"),
    ("irradiance_white", rf"(?=.*{_IRRADIANCE})(?=.*(white|ref|^e[_ -]?w))"),
    ("irradiance_collector", _IRRADIANCE),
    ("reflectance", r"refl|rho|\.trm$"),
    ("white", r"white|weiss|ref"),
    ("sample", r"sample|probe|collector|target"),
)
_DEGREES = re.compile(r"(?<![\d.])(\d\d?(?:\.\d)?)\s*(?:deg|°|grad)", re.IGNORECASE)
_NUMBER = re.compile(r"(?<![\d.])(\d\d?(?:\.\d)?)(?![\d])")
_LEAST_SPAN_DEG = 10  # numbers that lie closer are taken for a count, not for angles


@dataclass(frozen=True)
class Assignment:
    """What a file is. One with no angle, such as a dark, serves every reading.

    `angle` is as it was typed: degrees, or a shadow's length over its rod's, such as "58/100".
    """

    role: str
    angle: str = ""


def guess_assignments(paths: Sequence[Path], options: TableOptions) -> dict[str, Assignment]:
    """By file name."""
    roles = {path.name: _guess_role(path, options) for path in paths}
    angles = _guess_angles([name for name, role in roles.items() if role in PER_READING])
    return {
        name: Assignment(role, f"{angles[name]:g}" if name in angles else "")
        for name, role in roles.items()
    }


def only_file(assignments: Mapping[str, Assignment], role: str) -> str | None:
    names = [name for name, assignment in assignments.items() if assignment.role == role]
    if len(names) > 1:
        raise InputError(f"Only one file can be “{ROLES[role]}”, but these are: {', '.join(names)}")
    return names[0] if names else None


def source_of(
    assignments: Mapping[str, Assignment], folder: Path, recipe: Recipe, now_s: int | None = None
) -> Source:
    """The table's readings if there is one, else one for each reflectance or sample.

    A lone reading with no angle takes the sun's at `now_s`.
    """
    if table := only_file(assignments, TABLE):
        source = replace(Source.of_table(folder / table, recipe), flattened=True)
        check_flat_names(folder / table, (n for row in source.rows for n in row.files.values()))
        if source.rows[0].from_pyranometers:  # the form's view and band are a spectrometer's
            return replace(source, recipe=replace(recipe, view=None, band_nm=None))
        return source
    used = {name: one for name, one in assignments.items() if one.role in PER_READING}
    angles = {name: _parse_angle(name, one.angle) for name, one in used.items()}
    mains = [name for name, one in used.items() if one.role in _MAIN_ROLES]
    if not mains:
        raise InputError(f"No file is marked “{ROLES['reflectance']}” or “{ROLES['sample']}”.")
    rows = []
    for main in mains:
        if angles[main] is None and (len(mains) > 1 or now_s is None):
            raise InputError(f"{main}: needs its angle of incidence.")
        files = {used[main].role: main} | _partners(used, angles, main)
        rows.append(Row(main, angles[main], now_s if angles[main] is None else None, files))
    return Source(rows, folder, recipe, flattened=True)


def _parse_angle(name: str, text: str) -> float | None:
    if not text.strip():
        return None
    try:
        numbers = [float(part.replace(",", ".").strip(" °")) for part in text.split("/", 1)]
    except ValueError:
        numbers = [math.nan]
    theta_deg = incidence_from_shadow_deg(*numbers[::-1]) if len(numbers) == 2 else numbers[0]
    if not 0 <= theta_deg < 90:
        raise InputError(f"{name}: {text!r} is neither an angle under 90° nor shadow/rod.")
    return theta_deg


def _partners(
    used: Mapping[str, Assignment], angles: Mapping[str, float | None], main: str
) -> dict[str, str]:
    """For each other role, the file with the same angle, or else the one with none."""
    partners = {}
    for role in {one.role for one in used.values()} - set(_MAIN_ROLES):
        for theta_deg in (None, angles[main]):
            if found := only_file({n: a for n, a in used.items() if angles[n] == theta_deg}, role):
                partners[role] = found
        if role not in partners:
            raise InputError(f"{main}: no file marked “{ROLES[role]}” has its angle.")
    return partners


def _guess_role(path: Path, options: TableOptions) -> str:
    try:
        keys = {name_key(name) for name in column_names(path, options)}
    except InputError:
        keys = set()
    if any(key.startswith(("theta", "rod", "time")) for key in keys) and any(
        key.startswith(("reflect", "sample")) for key in keys
    ):
        return TABLE
    found = (role for role, hint in _HINTS if re.search(hint, path.name, re.IGNORECASE))
    return next(found, UNUSED)


def _guess_angles(names: Sequence[str]) -> dict[str, float]:
    stems = {name: Path(name).stem for name in names}
    stated = {name: float(m[1]) for name, stem in stems.items() if (m := _DEGREES.search(stem))}
    if stated:
        return stated
    found = {name: _NUMBER.findall(stem) for name, stem in stems.items()}
    bare = {name: float(numbers[0]) for name, numbers in found.items() if len(numbers) == 1}
    distinct = sorted(set(bare.values()))
    spread = len(distinct) > 1 and distinct[-1] - distinct[0] >= max(
        _LEAST_SPAN_DEG, 3 * len(distinct)
    )
    return bare if spread and distinct[-1] < 90 else {}
