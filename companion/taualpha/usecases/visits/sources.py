"""From a visit's rows and the files that they name to observations."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PureWindowsPath

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.units import convert, find_unit
from taualpha.files.options import TableOptions
from taualpha.files.spectra import read_ratio, read_spectrum
from taualpha.optics.quick.angles import Placement
from taualpha.optics.quick.fit import BRIGHTEST_COLLECTOR
from taualpha.optics.quick.setup import PYRANOMETER_BAND_NM, Setup, View
from taualpha.optics.quick.spectra import Calibration, ReadingSpectra, Reduced
from taualpha.optics.quick.visit import Observation, reduce_visit
from taualpha.optics.ratios import as_fractions
from taualpha.optics.spectrum import RATIOS, Spectrum
from taualpha.usecases.visits.rows import Row, read_visit_table

NO_DARK = "none"  # in the column dark, when the instrument's program has already taken it off


@dataclass(frozen=True)
class Recipe:
    """How a visit's files are to be read. `white_reflectance` is a number or a file's name.

    The view and band that are left out follow the readings: the paper's for spectra, hemispherical
    and broadband for pyranometers.
    """

    view: View | None = None
    band_nm: tuple[float, float] | None = None
    white_reflectance: float | str = 1.0
    nonlinearity: tuple[float, ...] = ()
    saturation_counts: float | None = None
    sensor_height_m: float | None = None
    exposures_ms: tuple[float, float] | None = None  # of sample and white, where nothing else says
    options: TableOptions = TableOptions()  # noqa: RUF009 (frozen)

    def applied_to(self, setup: Setup) -> Setup:
        return replace(
            setup,
            view=self.view or setup.view,
            band_nm=self.band_nm or setup.band_nm,
            head=replace(setup.head, height_m=self.sensor_height_m or setup.head.height_m),
        )


@dataclass(frozen=True)
class Source:
    """Rows, and the folder to which their file names are relative. `table` is where they stood."""

    rows: Sequence[Row]
    folder: Path
    recipe: Recipe
    table: Path | None = None
    warnings: Sequence[str] = ()
    flattened: bool = False  # the files have left their subfolders, as in an upload

    @classmethod
    def of_table(cls, path: Path, recipe: Recipe) -> "Source":
        rows, warnings = read_visit_table(path, recipe.options)
        return cls(rows, path.parent, recipe, path, warnings)

    def locate(self, name: str) -> Path:
        """A table from Windows may differ from its files in slashes and letter case."""
        if self.flattened:
            name = PureWindowsPath(name).name
        path = self.folder / name
        if os.path.exists(path):
            return path
        path = self.folder
        for part in Path(name.replace("\\", "/")).parts:
            entries = list(path.iterdir()) if os.path.isdir(path) else []
            alike = [entry for entry in entries if entry.name.lower() == part.lower()]
            path = alike[0] if len(alike) == 1 else path / part
        return path

    def names_in(self, row: Row) -> list[str]:
        """Every file that a row's result rests on."""
        names = [name for role, name in row.files.items() if not _is_no_dark(role, name)]
        white = self.recipe.white_reflectance
        return [*names, white] if row.files and isinstance(white, str) else names

    def error(self, row: Row, cause: object, role: str = "") -> InputError:
        place = f"{self.table}, {row.label}" if self.table else row.label
        return InputError(f"{place}, column {role!r}: {cause}" if role else f"{place}: {cause}")


def reduce_source(source: Source, setup: Setup) -> tuple[Setup, list[Reduced]]:
    """Read the files and reduce them. Gives `setup` with the view and band of the readings."""
    reader = _Reader(source)
    setup = _fitted(setup, source)
    observations = [
        Observation(0.0, reader.measured(row), row.label, irradiance=_or_nan(row.irradiance))
        for row in source.rows
    ]
    recipe = source.recipe
    calibration = Calibration(reader.white(), recipe.nonlinearity, recipe.saturation_counts)
    try:
        setup, reduced = reduce_visit(observations, setup, calibration)
    except InputError as error:
        raise InputError(f"{source.table}: {error}" if source.table else str(error)) from error
    reader.check_guessed_fractions(reduced)
    warnings = (*source.warnings, *reader.warnings())
    return setup, [replace(one, warnings=(*warnings, *one.warnings)) for one in reduced]


def observe(row: Row, reduced: Reduced, placement: Placement | None) -> Observation:
    """A reduced reading with its angle and its weather."""
    return Observation(
        _angle_deg(row, placement),
        reduced,
        row.label,
        time_s=_or_nan(row.time_s),
        diffuse_share=_or_nan(row.diffuse_share),
        t_ambient=_or_nan(row.t_ambient),
        t_cover=_or_nan(row.t_cover),
        humidity=_or_nan(row.humidity),
        surroundings_light=_or_nan(row.surroundings_light),
        flags=row.flags,
    )


def check_angles(source: Source, placement: Placement | None) -> None:
    """Refuse rows whose angle needs a site, or whose time puts the sun out of sight."""
    for row in (row for row in source.rows if row.theta_deg is None):
        if row.time_s is None:
            raise source.error(row, "needs an angle of incidence, or a time")
        if placement is None:
            raise source.error(
                row,
                "an angle from the time needs the site: give --latitude, --longitude, --tilt and "
                "--azimuth, or --collector",
            )
        theta_deg, elevation_deg = placement.sun(row.time_s)
        if elevation_deg < 0 or theta_deg >= 90:
            where = "below the horizon" if elevation_deg < 0 else "behind the collector"
            cause = f"the sun was {where} then; check the time, its zone and the site"
            raise source.error(row, cause, "time")


def _angle_deg(row: Row, placement: Placement | None) -> float:
    if row.theta_deg is not None:
        return row.theta_deg
    return placement.sun(row.time_s)[0] if placement and row.time_s is not None else math.nan


def _fitted(setup: Setup, source: Source) -> Setup:
    recipe = source.recipe
    broadband = [row.from_pyranometers for row in source.rows]
    if any(broadband) and (not all(broadband) or recipe.view == "directional"):
        raise source.error(
            source.rows[broadband.index(True)],
            "pyranometers give the hemispherical view, and do not mix with spectra in one visit",
        )
    if any(broadband):
        setup = replace(setup, view="hemispherical", band_nm=PYRANOMETER_BAND_NM)
    return recipe.applied_to(setup)


class _Reader:
    """Reads each file once, however many rows name it."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._read: dict[tuple[str, bool], Spectrum] = {}
        self._guessed_fractions: set[str] = set()
        self._options = replace(source.recipe.options, encoding=None, sheet=None)

    def white(self) -> float | Spectrum:
        white = self._source.recipe.white_reflectance
        if not isinstance(white, str):
            return white
        curve = read_ratio(self._source.locate(white), replace(self._options, unit=None))
        self._read[white, True] = curve
        return curve

    def measured(self, row: Row) -> ReadingSpectra | float:
        if not row.files:
            white = self._source.recipe.white_reflectance
            if isinstance(white, str) and not row.from_pyranometers:
                raise self._source.error(row, "a white standard's curve needs spectra, not numbers")
            scale = 1.0 if row.from_pyranometers or isinstance(white, str) else white
            return _or_nan(row.reflectance) * scale
        spectra = {}
        for role, name in row.files.items():
            if _is_no_dark(role, name):
                continue
            try:
                spectra[role] = self._spectrum(role, name, row)
            except InputError as error:
                raise self._source.error(row, error, role) from error
            except OSError as error:
                raise self._source.error(row, f"{name}: {error.strerror}", role) from error
        self._check_dark(row, spectra)
        return ReadingSpectra(**self._with_exposures(spectra))

    def warnings(self) -> list[str]:
        """A visit's many files often share one warning; it is given once."""
        by_text: dict[str, list[str]] = {}
        for spectrum in self._read.values():
            for warning in spectrum.warnings:
                by_text.setdefault(warning.replace(spectrum.name, ""), []).append(warning)
        return [
            first + (f" The same holds for {len(others)} more." if others else "")
            for first, *others in by_text.values()
        ]

    def check_guessed_fractions(self, reduced: Sequence[Reduced]) -> None:
        """Coated glass reflects 0.8 %, which without a unit would pass for 80 %."""
        guessed = [
            (row, one.reflectance)
            for row, one in zip(self._source.rows, reduced, strict=True)
            if row.files.get("reflectance") in self._guessed_fractions
        ]
        # A lone reading may be a steep one.
        if len(reduced) > 1 and guessed and all(r > BRIGHTEST_COLLECTOR for _, r in guessed):
            row, reflectance = guessed[0]
            raise self._source.error(
                row,
                f"{row.files['reflectance']} states no unit, and {reflectance:.2f} is ambiguous: "
                "too much for a collector as a fraction, and very little as percent; settle it "
                "with --unit percent or --unit fraction",
                "reflectance",
            )

    def _reflectance(self, name: str, path: Path) -> Spectrum:
        stored = read_spectrum(path, self._options)
        ratio = as_fractions(stored)
        if stored.unit == "unknown" and np.array_equal(stored.values, ratio.values):
            self._guessed_fractions.add(name)
        return ratio

    def _spectrum(self, role: str, name: str, row: Row) -> Spectrum:
        is_ratio = role == "reflectance"
        if (name, is_ratio) not in self._read:
            path = self._source.locate(name)
            self._read[name, is_ratio] = (
                self._reflectance(name, path)
                if is_ratio
                else _in_si(read_spectrum(path, replace(self._options, unit=None)))
            )
        spectrum = self._read[name, is_ratio]
        if role.startswith("irradiance") and spectrum.quantity in RATIOS:
            raise InputError(f"{spectrum.name} holds {spectrum.quantity}, not irradiance")
        exposure_s = row.exposures_s.get("white" if role.startswith("white") else role)
        return replace(spectrum, exposure_s=exposure_s) if exposure_s else spectrum

    def _with_exposures(self, spectra: dict[str, Spectrum]) -> dict[str, Spectrum]:
        stated_ms = self._source.recipe.exposures_ms
        if not stated_ms or any(spectrum.exposure_s for spectrum in spectra.values()):
            return spectra
        sample_s, white_s = (exposure_ms / 1000 for exposure_ms in stated_ms)
        exposures_s = {"sample": sample_s, "white": white_s, "white_after": white_s}
        return {role: replace(s, exposure_s=exposures_s.get(role)) for role, s in spectra.items()}

    def _check_dark(self, row: Row, spectra: dict[str, Spectrum]) -> None:
        sample = spectra.get("sample")
        if "reflectance" in spectra or sample is None or "dark" in row.files:
            return
        if sample.quantity != "irradiance":
            cause = f"raw counts need a dark; write {NO_DARK} if it is already taken off"
            raise self._source.error(row, cause, "dark")


def _in_si(spectrum: Spectrum) -> Spectrum:
    unit = find_unit(spectrum.unit)
    if unit is None or unit.dimension != "spectral irradiance":
        return spectrum
    values = convert(spectrum.values, spectrum.unit, "W/m2/nm")
    return replace(spectrum, values=values, u=None, unit="W/m2/nm")


def _is_no_dark(role: str, name: str) -> bool:
    return role.endswith("dark") and name.lower() == NO_DARK


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
