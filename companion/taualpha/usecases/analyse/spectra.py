"""Looking at spectrum files, and weighting them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from taualpha.errors import InputError
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.spectra import read_spectrum
from taualpha.optics.ratios import as_fractions
from taualpha.optics.spectrum import RATIOS, Spectrum
from taualpha.optics.weighting import SOLAR_BAND_NM, SUN_NAMES, Band, Weighted, weight_spectrum

_NO_INSTRUMENT = ("table", "xlsx", "lbnl-source")


@dataclass(frozen=True)
class Inspection:
    """A spectrum as its file stores it, and as it is reported: with ratios as fractions."""

    stored: Spectrum
    reported: Spectrum


@dataclass(frozen=True)
class Weighting:
    source: str = "direct"  # a reference sun's name, or a file's
    band_nm: Band = SOLAR_BAND_NM
    step_nm: float | None = None
    u: float | None = None


def inspect_spectrum(
    path: Path, options: TableOptions = DETECT, column: str | None = None
) -> Inspection:
    stored = read_spectrum(path, options, column)
    if stored.unit == "percent":
        # Looking at a file must work even when its values are absurd.
        fractions = replace(stored, values=stored.values / 100, unit="fraction")
        fractions = replace(fractions, u=None if stored.u is None else stored.u / 100)
        if stored.unit_assumed:
            note = f"{stored.name}: states no unit; percent is assumed (--unit says otherwise)."
            fractions = fractions.noting(note)
        return Inspection(stored, fractions)
    if stored.unit == "unknown" and stored.quantity in RATIOS:
        return Inspection(stored, as_fractions(stored))
    return Inspection(stored, stored)


def spectrum_payload(inspection: Inspection) -> dict[str, Any]:
    spectrum = inspection.reported
    return {
        "format": spectrum.format,
        "quantity": spectrum.quantity,
        "unit": spectrum.unit,
        "wavelength_nm": spectrum.wavelength_nm,
        "values": spectrum.values,
        "stored_unit": inspection.stored.unit,
        "stored_values": inspection.stored.values,
        "u": spectrum.u,
        "exposure_s": spectrum.exposure_s,
        "time": spectrum.time,
        "signal": spectrum.signal,
        "dark": spectrum.dark,
        "reference": spectrum.reference,
        "metadata": spectrum.metadata,
        "warnings": spectrum.warnings,
    }


def read_source(source: str | Path, options: TableOptions, column: str | None = None) -> Any:
    """A reference sun's name, or the spectrum in a file. Only the shape of a source matters."""
    if str(source).lower() in SUN_NAMES:
        return str(source).lower()
    if isinstance(source, str) and not Path(source).exists():
        raise InputError(f"{source}: no such file; a source is direct, global or a spectrum file")
    spectrum = read_spectrum(source, replace(options, unit=None), column, prefer=("irradiance",))
    return spectrum if spectrum.format in _NO_INSTRUMENT else _without_padding(spectrum)


def _without_padding(spectrum: Spectrum) -> Spectrum:
    """Instruments write zeros where they are not calibrated, which does not mean darkness."""
    filled = np.flatnonzero(spectrum.values)
    if len(filled) < 2:
        return spectrum
    kept = slice(filled[0], filled[-1] + 1)
    arrays = {key: a[kept] for key, a in vars(spectrum).items() if isinstance(a, np.ndarray)}
    return Spectrum(**{**vars(spectrum), **arrays})


def weight_files(
    paths: Sequence[Path],
    weighting: Weighting,
    options: TableOptions = DETECT,
    column: str | None = None,
) -> list[Weighted | InputError]:
    """Each file's result, or why it has none: one bad file does not end a batch."""
    source = read_source(weighting.source, replace(options, sheet=None, wavelength_unit=None))
    results: list[Weighted | InputError] = []
    for path in paths:
        try:
            results.append(
                weight_spectrum(
                    read_spectrum(path, options, column),
                    source,
                    band_nm=weighting.band_nm,
                    step_nm=weighting.step_nm,
                    u=weighting.u,
                )
            )
        except InputError as error:
            results.append(error)
    return results


def weight_payload(result: Weighted | InputError, with_factors: bool = False) -> dict[str, Any]:
    if isinstance(result, InputError):
        return {"error": str(result)}
    weights = result.weights
    factors = {"wavelength_nm": weights.wavelength_nm, "factors": weights.factors}
    return {
        "weighted": result.weighted,
        "first_nm": result.first_nm,
        "last_nm": result.last_nm,
        "coverage": result.coverage,
        "quantity": result.spectrum.quantity,
        "source": weights.source,
        "source_total": weights.total,
        **(factors if with_factors else {}),
        "warnings": result.warnings,
    }
