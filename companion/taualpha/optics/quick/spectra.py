"""One reading's spectra reduced to corrected reflectance (Tian et al. 2020, eq. 6 and 7)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np

from taualpha.errors import InputError
from taualpha.optics.quick.saturation import is_clipped
from taualpha.optics.quick.setup import View
from taualpha.optics.spectrum import Floats, Spectrum
from taualpha.optics.weighting import solar_spectrum
from taualpha_core import flags as bits
from taualpha_core.cycle import BIN_NM, MAX_DRIFT
from taualpha_core.reflectance import (
    linear_rate,
    measured_reflectance,
    plane_corrected,
)

_LEAST_OVERLAP = 1 / 3  # of the band
_WEAK = 0.02  # of the reference's peak; below it, neighbouring pixels are pooled before the ratio
_DEAD = 0.003
_MOST_DEAD_LIGHT = 0.1


@dataclass(frozen=True)
class ReadingSpectra:
    """Either `reflectance` (fractions, against the white standard), or `sample` and its reference.

    The reference is `white`, or in the hemispherical view `irradiance_collector`. `dark` serves
    both, unless the white has `white_dark`. `white_after` shows whether the light held steady.
    Without the two irradiances, the white standard is taken to lie in the collector's plane.
    """

    reflectance: Spectrum | None = None
    sample: Spectrum | None = None
    white: Spectrum | None = None
    dark: Spectrum | None = None
    white_dark: Spectrum | None = None
    white_after: Spectrum | None = None
    irradiance_white: Spectrum | None = None
    irradiance_collector: Spectrum | None = None

    @property
    def given(self) -> list[Spectrum]:
        return [s for field in fields(self) if (s := getattr(self, field.name)) is not None]


@dataclass(frozen=True)
class Calibration:
    """`nonlinearity` holds the coefficients of P, constant first, for the correction x / P(x).

    Without `saturation_counts`, a clipped spectrum is told by its flat top.
    """

    white_reflectance: float | Spectrum = 1.0
    nonlinearity: Sequence[float] = ()
    saturation_counts: float | None = None

    def __post_init__(self) -> None:
        white = self.white_reflectance
        if not isinstance(white, Spectrum) and not 0 < white <= 1.1:
            raise InputError(
                f"the white standard's reflectance is a fraction up to 1, not {white:g}"
            )
        if self.saturation_counts is not None and not self.saturation_counts > 0:
            raise InputError(f"saturation must be above 0 counts, not {self.saturation_counts:g}")

    def __str__(self) -> str:
        white = self.white_reflectance
        standard = f"the curve in {white.name}" if isinstance(white, Spectrum) else f"{white:g}"
        terms = ", ".join(f"{term:g}" for term in self.nonlinearity)
        detector = f"linearised with the coefficients {terms}" if terms else "taken as linear"
        return f"The white standard's reflectance is {standard}. Raw counts are {detector}."


@dataclass(frozen=True)
class Reduced:
    """`spectrum` is the corrected reflectance in 10 nm bins.

    `light` is the band's irradiance on the collector in the file's own unit, and `white_ratio`
    the white's signal per second over its plane's irradiance; either is NaN when unknown.
    """

    reflectance: float
    spectrum: Spectrum | None = None
    flags: int = 0
    light: float = math.nan
    white_ratio: float = math.nan
    warnings: tuple[str, ...] = ()
    calibration: str = ""


def common_band(spectra: Iterable[Spectrum], band_nm: tuple[float, float]) -> tuple[float, float]:
    """The part of the band that every spectrum covers. Raises InputError if that is too small."""
    spectra = list(spectra)
    if not spectra:
        return band_nm
    late, early = max(spectra, key=lambda s: s.first_nm), min(spectra, key=lambda s: s.last_nm)
    first_nm, last_nm = max(late.first_nm, band_nm[0]), min(early.last_nm, band_nm[1])
    if last_nm - first_nm >= _LEAST_OVERLAP * (band_nm[1] - band_nm[0]):
        return first_nm, last_nm
    ranges = " and ".join(
        dict.fromkeys(f"{s.name} ({s.first_nm:g}–{s.last_nm:g} nm)" for s in (early, late))
    )
    band = f"the band {band_nm[0]:g}–{band_nm[1]:g} nm"
    if last_nm <= first_nm:
        raise InputError(f"{ranges}: no overlap within {band}; --band sets another")
    raise InputError(
        f"{ranges}: the overlap is under a third of {band}; for a result on that part alone, "
        f"give --band {first_nm:g} {last_nm:g}"
    )


def reduce_spectra(
    spectra: ReadingSpectra,
    band_nm: tuple[float, float],
    calibration: Calibration | None = None,
    view: View = "directional",
) -> Reduced:
    """Reduce over a band that the spectra cover, as `common_band` gives it."""
    calibration = calibration or Calibration()
    spectra = _checked(spectra, view)
    work = _Work(_grid(spectra, band_nm), calibration)
    white = calibration.white_reflectance
    standard = white.at(work.grid) if isinstance(white, Spectrum) else white
    if spectra.reflectance is not None:
        work.check_saturation(spectra.reflectance)
        measured = measured_reflectance(spectra.reflectance.at(work.grid), 1.0, standard)
        white_rate = np.nan
    else:
        measured, white_rate = work.ratio(spectra, standard)
    on_white, on_collector, light = work.irradiances(spectra)
    lit = on_collector > 0
    corrected = plane_corrected(measured, on_white, np.where(lit, on_collector, np.inf))
    weight = on_collector * lit
    if not work.integral(weight) > 0:
        work.flags |= bits.WEAK_SIGNAL
        return Reduced(math.nan, flags=work.flags, warnings=tuple(work.warnings))
    white_light = work.integral(on_white) if spectra.irradiance_white else np.nan
    return Reduced(
        work.integral(corrected * weight) / work.integral(weight),
        _binned(work.grid, corrected, weight),
        work.flags,
        light,
        white_rate / white_light if white_light > 0 else np.nan,
        tuple(work.warnings),
        str(calibration),
    )


def _checked(spectra: ReadingSpectra, view: View) -> ReadingSpectra:
    if spectra.irradiance_white and not spectra.irradiance_collector:
        raise InputError("the plane correction needs irradiance_collector beside irradiance_white")
    if spectra.reflectance is not None:
        return ReadingSpectra(
            spectra.reflectance,
            irradiance_white=spectra.irradiance_white,
            irradiance_collector=spectra.irradiance_collector,
        )
    reference = spectra.white or (spectra.irradiance_collector if view == "hemispherical" else None)
    if spectra.sample is None or reference is None:
        raise InputError("a reading needs reflectance, or else sample, white and dark")
    if (spectra.sample.quantity == "irradiance") != (reference.quantity == "irradiance") and (
        "counts" in (spectra.sample.unit, reference.unit)
    ):
        raise InputError(f"of {spectra.sample.name} and {reference.name}, only one is raw counts")
    return spectra


def _grid(spectra: ReadingSpectra, band_nm: tuple[float, float]) -> Floats:
    """Every wavelength that any spectrum has within the band, so that none is smoothed."""
    light = spectra.irradiance_collector
    sources = [spectra.reflectance or spectra.sample, spectra.irradiance_white, light]
    if light is None or light.unit == "counts":
        sources.append(solar_spectrum("global"))
    grid = np.unique(np.concatenate([band_nm, *(s.wavelength_nm for s in sources if s)]))
    return grid[(grid >= band_nm[0]) & (grid <= band_nm[1])]


class _Work:
    """One reduction in progress, collecting its flags and warnings."""

    def __init__(self, grid: Floats, calibration: Calibration) -> None:
        self.grid = grid
        self.calibration = calibration
        self.flags = 0
        self.warnings: list[str] = []

    def integral(self, values: Floats) -> float:
        return float(np.trapezoid(values, self.grid))

    def ratio(self, spectra: ReadingSpectra, standard: float | Floats) -> tuple[Floats, float]:
        """The measured reflectance, and the white's signal per second where that is known."""
        sample, white = spectra.sample, spectra.white or spectra.irradiance_collector
        assert sample is not None
        assert white is not None
        whites = [white, *filter(None, [spectra.white_after])]
        exposures = [s.exposure_s for s in (sample, *whites)]
        timed = all(exposures)
        if any(exposures) and not timed:
            self.warnings.append(
                "Only some spectra state their exposure, so sample and white are taken to have "
                "the same. Columns sample_exposure_ms and white_exposure_ms settle it."
            )
        rates = [self._rate(w, spectra.white_dark or spectra.dark, timed) for w in whites]
        before, after = rates[0].sum(), rates[-1].sum()
        if abs(after - before) > MAX_DRIFT * abs(before):
            self.flags |= bits.UNSTEADY
        reference = np.mean(rates, axis=0)
        signal = self._rate(sample, spectra.dark, timed)
        measured = self._divide(signal, reference, standard if spectra.white else 1.0)
        return measured, self.integral(reference) if timed else np.nan

    def irradiances(self, spectra: ReadingSpectra) -> tuple[Floats, Floats, float]:
        """The light on the white standard and on the collector, and the latter's integral."""
        collector = spectra.irradiance_collector
        if collector is None:
            sun = solar_spectrum("global").at(self.grid)
            return np.nan_to_num(sun), np.nan_to_num(sun), np.nan
        planes = (spectra.irradiance_white or collector, collector)
        if not any(map(_is_raw, planes)) and (spectra.white or spectra.reflectance):
            on_white, on_collector = (plane.at(self.grid) for plane in planes)
            calibrated = collector.unit != "counts"
        elif len({_is_raw(plane) for plane in planes}) > 1:
            raise InputError(f"of {planes[0].name} and {planes[1].name}, only one is raw counts")
        else:
            timed = bool(collector.exposure_s)
            on_white, on_collector = (self._rate(plane, spectra.dark, timed) for plane in planes)
            calibrated = collector.quantity == "irradiance"
        light = self.integral(on_collector)
        if calibrated:
            return on_white, on_collector, light
        # Counts carry the instrument's response, which cancels in a ratio but not in a weight.
        sun = np.nan_to_num(solar_spectrum("global").at(self.grid))
        return sun * self._divide(on_white, on_collector, 1.0), sun, light

    def check_saturation(self, spectrum: Spectrum, is_signal: bool = False) -> None:
        inside = (spectrum.wavelength_nm >= self.grid[0]) & (
            spectrum.wavelength_nm <= self.grid[-1]
        )
        scans = [spectrum.values] if is_signal else [spectrum.signal, spectrum.reference]
        limit = self.calibration.saturation_counts
        if any(scan is not None and is_clipped(scan[inside], limit) for scan in scans):
            self.flags |= bits.SATURATED

    def _rate(self, spectrum: Spectrum, dark: Spectrum | None, timed: bool) -> Floats:
        values = spectrum.at(self.grid)
        if spectrum.quantity == "irradiance":  # calibrated, so already linear and per second
            return values - dark.at(self.grid) if dark and dark.unit == spectrum.unit else values
        self.check_saturation(spectrum, is_signal=True)
        if dark and spectrum.exposure_s and dark.exposure_s not in (None, spectrum.exposure_s):
            self.warnings.append(
                "A dark has another exposure than its spectrum. Take a dark for each exposure, "
                "and name the white's in a column white_dark."
            )
        exposure = (spectrum.exposure_s or 1.0) if timed else 1.0
        level = dark.at(self.grid) if dark else 0.0
        with np.errstate(all="ignore"):
            rate = linear_rate(values, level, exposure, self.calibration.nonlinearity)
        return np.asarray(rate, dtype=float)

    def _divide(self, signal: Floats, reference: Floats, standard: float | Floats) -> Floats:
        peak = float(np.quantile(reference, 0.98))
        weak = ~(reference > _WEAK * peak)
        if weak.any():
            signal, reference = (np.where(weak, self._pooled(v), v) for v in (signal, reference))
        alive = reference > _DEAD * abs(peak)
        sun = np.nan_to_num(solar_spectrum("global").at(self.grid)) * np.gradient(self.grid)
        if not alive.any() or sun[~alive].sum() > _MOST_DEAD_LIGHT * sun.sum():
            self.flags |= bits.WEAK_SIGNAL
            return np.full(len(self.grid), np.nan)
        ratio = measured_reflectance(signal, np.where(alive, reference, 1.0), standard)
        return np.asarray(np.interp(self.grid, self.grid[alive], ratio[alive]))

    def _pooled(self, values: Floats) -> Floats:
        index = (self.grid // BIN_NM - self.grid[0] // BIN_NM).astype(int)
        return np.asarray(np.bincount(index, values)[index] / np.bincount(index)[index])


def _is_raw(spectrum: Spectrum) -> bool:
    return spectrum.unit == "counts" and bool(spectrum.exposure_s)


def _binned(grid: Floats, reflectance: Floats, weight: Floats) -> Spectrum | None:
    index = (np.minimum(grid, grid[-1] - 1e-6) // BIN_NM).astype(int)
    light, reflected = np.bincount(index, weight), np.bincount(index, weight * reflectance)
    kept = np.flatnonzero((light > 0) & np.isfinite(reflected))
    if len(kept) < 2:
        return None
    values = reflected[kept] / light[kept]
    return Spectrum((kept + 0.5) * BIN_NM, values, quantity="reflectance", unit="fraction")
