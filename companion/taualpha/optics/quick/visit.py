"""A visit: a handful of readings at different angles, screened, corrected and fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taualpha.errors import InputError
from taualpha.optics.quick.angles import missing_angles
from taualpha.optics.quick.clean import CleanState
from taualpha.optics.quick.fit import QuickFit, fit_quick
from taualpha.optics.quick.mixture import slant
from taualpha.optics.quick.readings import Readings, correct_readings
from taualpha.optics.quick.setup import Setup
from taualpha.optics.quick.sky import CLEAR_SKY_OVER_BEAM
from taualpha.optics.quick.spectra import (
    Calibration,
    ReadingSpectra,
    Reduced,
    common_band,
    reduce_spectra,
)
from taualpha.optics.quick.weather import Weather, weather_flags
from taualpha.optics.spectrum import Floats, Spectrum
from taualpha_core import flags as bits

_CLOUD_LIGHT = 0.5  # of the visit's usual sunshine
_OUTLIER_REFLECTANCE = 0.02
_OUTLIER_SHARE = 0.25
_OUTLIER_SIGMAS = 6.0
_UNEVEN_WHITE = 0.15


@dataclass(frozen=True)
class Observation:
    """One reading as it was taken: its spectra, or a band reflectance. NaN is unknown.

    `irradiance` is the global one on the collector, and `diffuse_share` its broadband share.
    """

    theta_deg: float
    measured: ReadingSpectra | Reduced | float
    label: str = ""
    time_s: float = math.nan
    diffuse_share: float = math.nan
    irradiance: float = math.nan
    t_ambient: float = math.nan
    t_cover: float = math.nan
    humidity: float = math.nan
    surroundings_light: float = math.nan
    flags: int = 0


@dataclass(frozen=True, eq=False)
class Visit:
    """The fits are None, and `no_fit` says why, while the angles do not yet give a line.

    `corrected` is also None in the directional view of a cover that nobody described.
    """

    readings: Readings
    labels: tuple[str, ...]
    time_s: Floats
    spectra: tuple[Spectrum | None, ...]
    white_ratio: Floats
    calibrations: tuple[str, ...]
    paper: QuickFit | None
    corrected: QuickFit | None
    no_fit: str
    warnings: tuple[str, ...]

    @property
    def setup(self) -> Setup:
        return self.readings.setup

    @property
    def fit(self) -> QuickFit | None:
        """The view's own result: the paper's when directional, the corrected when hemispherical."""
        return self.paper if self.setup.view == "directional" else self.corrected

    @property
    def tau_alpha(self) -> Floats:
        """The values behind `fit`."""
        directional = self.setup.view == "directional"
        return self.readings.paper_tau_alpha if directional else self.readings.tau_alpha

    @property
    def missing_angles_deg(self) -> tuple[float, ...]:
        seen = self.setup.head.theta_range_deg if self.setup.view == "hemispherical" else (0, 90)
        return missing_angles(self.readings.theta_deg[self.readings.accepted], seen)


def quick_method(
    theta_deg: ArrayLike,
    reflectance: ArrayLike,
    setup: Setup | None = None,
    diffuse_share: ArrayLike | None = None,
) -> QuickFit:
    """(τα)n and b0 from band reflectances that already hold the plane correction."""
    return fit_quick(correct_readings(theta_deg, reflectance, setup, diffuse_share))


def analyse_visit(
    observations: Sequence[Observation],
    setup: Setup | None = None,
    calibration: Calibration | None = None,
    clean: CleanState | None = None,
) -> Visit:
    """The whole method on one visit. A clean state sharpens the watch for dew and snow.

    The band shrinks, with a warning, to what all the spectra cover.
    """
    setup, reduced = reduce_visit(observations, setup or Setup(), calibration or Calibration())
    readings = _screened(observations, reduced, setup, clean)
    labels = tuple(o.label or f"reading {n}" for n, o in enumerate(observations, start=1))
    white_ratio = np.array([one.white_ratio for one in reduced])
    warnings = [warning for one in reduced for warning in one.warnings]
    warnings += _left_out(readings, labels) + _white_warnings(white_ratio[readings.accepted])
    paper = corrected = None
    no_fit = ""
    try:
        paper = fit_quick(readings, "paper")
        if setup.cover or setup.view == "hemispherical":
            corrected = fit_quick(readings, "corrected")
    except InputError as error:
        no_fit = str(error)
    for fit in (paper if setup.view == "directional" else None, corrected):
        warnings += fit.warnings if fit else ()
    return Visit(
        readings,
        labels,
        np.array([observation.time_s for observation in observations], dtype=float),
        tuple(one.spectrum for one in reduced),
        white_ratio,
        tuple(dict.fromkeys(one.calibration for one in reduced if one.calibration)),
        paper,
        corrected,
        no_fit,
        tuple(dict.fromkeys(warnings)),
    )


def reduce_visit(
    observations: Sequence[Observation], setup: Setup, calibration: Calibration
) -> tuple[Setup, list[Reduced]]:
    """Each reading's band reflectance, and the set-up with the band that they all cover."""
    if not observations:
        raise InputError("a visit needs at least one reading")
    setup, warnings = _within_spectra(setup, observations, calibration)
    reduced = [_reduce(observation, setup, calibration) for observation in observations]
    return setup, [replace(one, warnings=(*warnings, *one.warnings)) for one in reduced]


def _within_spectra(
    setup: Setup, observations: Sequence[Observation], calibration: Calibration
) -> tuple[Setup, list[str]]:
    taken = [o.measured for o in observations if isinstance(o.measured, ReadingSpectra)]
    spectra = [spectrum for reading in taken for spectrum in reading.given]
    if isinstance(calibration.white_reflectance, Spectrum):
        spectra.append(calibration.white_reflectance)
    band_nm = common_band(spectra, setup.band_nm)
    warnings = []
    if not np.allclose(band_nm, setup.band_nm, rtol=0, atol=2):
        warnings.append(
            "The spectra share only {:g}–{:g} nm of the band {:g}–{:g} nm, and the result is for "
            "that part.".format(*band_nm, *setup.band_nm)
        )
    if setup.view == "directional" and any(one.irradiance_white is None for one in taken):
        warnings.append(
            "Without irradiance_white and irradiance_collector, the white standard is taken to "
            "lie in the collector's plane."
        )
    return replace(setup, band_nm=band_nm), warnings


def _reduce(observation: Observation, setup: Setup, calibration: Calibration) -> Reduced:
    measured = observation.measured
    if isinstance(measured, Reduced):
        return measured
    if not isinstance(measured, ReadingSpectra):
        return Reduced(float(measured), light=observation.irradiance)
    try:
        return reduce_spectra(measured, setup.band_nm, calibration, setup.view)
    except InputError as error:
        raise InputError(f"{observation.label or 'a reading'}: {error}") from error


def _screened(
    observations: Sequence[Observation],
    reduced: Sequence[Reduced],
    setup: Setup,
    clean: CleanState | None,
) -> Readings:
    def column(name: str) -> Floats:
        return np.array([getattr(observation, name) for observation in observations], dtype=float)

    readings = correct_readings(
        column("theta_deg"),
        [one.reflectance for one in reduced],
        setup,
        column("diffuse_share"),
        surroundings_light=column("surroundings_light"),
        flags=[o.flags | one.flags for o, one in zip(observations, reduced, strict=True)],
    )
    readings = readings.flagged(_under_cloud(readings, np.array([one.light for one in reduced])))
    clean = clean if clean and clean.setup.measures_like(setup) else None
    weather = Weather(column("t_ambient"), column("t_cover"), column("humidity"))
    # Within one visit only the weather's own figures tell water from a steep curve or an outlier.
    known = clean is not None or not np.isnan([column("t_ambient"), column("t_cover")]).all()
    if known:
        readings = readings.flagged(weather_flags(readings, column("time_s"), weather, clean))
    for _ in range(len(readings) // 4):
        readings = readings.flagged(_worst_outlier(readings))
    return readings


def _under_cloud(readings: Readings, light: Floats) -> NDArray[np.int64]:
    sunshine = light / (np.cos(np.radians(readings.theta_deg)) + CLEAR_SKY_OVER_BEAM)
    known = np.isfinite(sunshine) & readings.accepted
    if known.sum() < 3:
        return np.zeros(len(readings), dtype=np.int64)
    return np.where(sunshine < _CLOUD_LIGHT * np.median(sunshine[known]), bits.CLOUDY, 0)


def _worst_outlier(readings: Readings) -> NDArray[np.int64]:
    """Flag the reading furthest from the others' line, if no noise or curve could explain it."""
    flags = np.zeros(len(readings), dtype=np.int64)
    index = np.flatnonzero(readings.accepted)
    if len(index) < 5:
        return flags
    directional = readings.setup.view == "directional"
    values = (readings.reflectance if directional else readings.scattered)[index]
    design = np.vander(slant(readings.theta_deg[index]), 2)
    solver = np.linalg.pinv(design)
    residuals = values - design @ (solver @ values)
    freedom = np.maximum(1 - (design * solver.T).sum(axis=1), 1e-9)
    worst = int(np.argmax(residuals**2 / freedom))
    miss = residuals[worst] / freedom[worst]
    variance = max(residuals @ residuals - miss * residuals[worst], 0) / (len(index) - 3)
    allowed = max(
        _OUTLIER_REFLECTANCE,
        _OUTLIER_SHARE * (readings.reflectance[index[worst]] - miss),
        _OUTLIER_SIGMAS * math.sqrt(variance / freedom[worst]),
    )
    if abs(miss) > allowed and freedom[worst] > 0.02:
        flags[index[worst]] = bits.OUTLIER
    return flags


def _left_out(readings: Readings, labels: Sequence[str]) -> list[str]:
    return [
        f"Left out {label} ({theta_deg:.0f}°): {'; '.join(bits.reasons(flags & bits.REJECTING))}."
        for label, theta_deg, flags in zip(labels, readings.theta_deg, readings.flags, strict=True)
        if flags & bits.REJECTING
    ]


def _white_warnings(white_ratio: Floats) -> list[str]:
    ratio = white_ratio[white_ratio > 0]
    spread = ratio.max() / ratio.min() - 1 if len(ratio) else 0.0
    if spread < _UNEVEN_WHITE:
        return []
    return [
        f"The white's signal over its irradiance varies by {100 * spread:.0f} % "
        "between readings. The light changed between the spectra, or the standard was shaded."
    ]
