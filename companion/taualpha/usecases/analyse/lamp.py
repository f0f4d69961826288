"""The lamp correction from a laboratory's files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.spectra import read_all_spectra, read_spectrum
from taualpha.optics.lamp import LAMP_BAND_NM, GlassCorrection, LampCorrection, lamp_correction
from taualpha.optics.lamp_efficiency import EfficiencyCheck, check_efficiency
from taualpha.optics.ratios import as_fractions
from taualpha.optics.spectrum import Quantity, Spectrum
from taualpha.optics.weighting import Band, weight_spectrum
from taualpha.usecases.analyse.spectra import read_source

EVERY_COLUMN = "all"
_DARKEST_ABSORBER = 0.5


@dataclass(frozen=True)
class LampFiles:
    """A column is named or numbered; "all" takes every column of a file as a sample."""

    transmittance: Sequence[Path]
    absorptance: Sequence[Path]
    lamp: Path
    sun: str = "global"
    transmittance_column: str | None = None
    absorptance_column: str | None = None
    lamp_column: str | None = None


@dataclass(frozen=True)
class LampReport:
    result: LampCorrection
    eta0: Estimate | None = None
    efficiency: EfficiencyCheck | None = None


def correct_lamp_files(
    files: LampFiles,
    options: TableOptions = DETECT,
    *,
    eta0: Estimate | None = None,
    f_prime_limit: float | None = None,
    band_nm: Band = LAMP_BAND_NM,
) -> LampReport:
    if f_prime_limit is not None and eta0 is None:
        raise InputError("the check of F′ needs the measured η0 (--eta0)")
    glasses = _read(files.transmittance, options, files.transmittance_column, ("transmittance",))
    absorbers = _read(
        files.absorptance, options, files.absorptance_column, ("absorptance", "reflectance")
    )
    chosen = files.transmittance_column not in (None, EVERY_COLUMN)
    result = lamp_correction(
        {name: _glass(spectrum, chosen) for name, spectrum in glasses.items()},
        {name: _absorber(spectrum) for name, spectrum in absorbers.items()},
        read_source(files.lamp, options, files.lamp_column),
        read_source(files.sun, options),
        band_nm=band_nm,
    )
    if eta0 is None:
        return LampReport(result)
    limit = 1.0 if f_prime_limit is None else f_prime_limit
    return LampReport(result, eta0, check_efficiency(result, eta0, limit))


def _read(
    paths: Sequence[Path], options: TableOptions, column: str | None, prefer: Sequence[Quantity]
) -> dict[str, Spectrum]:
    found: dict[str, Spectrum] = {}
    for path in paths:
        if column == EVERY_COLUMN:
            spectra = read_all_spectra(path, options)
        else:
            spectra = {"": read_spectrum(path, options, column, prefer)}
        for label, spectrum in spectra.items():
            name = path.stem if len(spectra) == 1 else f"{path.stem}: {label}"
            found[f"{name} ({len(found) + 1})" if name in found else name] = spectrum
    return found


def _glass(spectrum: Spectrum, chosen: bool) -> Spectrum:
    if spectrum.quantity in ("reflectance", "absorptance") and not chosen:
        raise InputError(
            f"{spectrum.name}: holds {spectrum.quantity}, but the glass's transmittance is "
            "needed; if the label is wrong, name the column with --transmittance-column"
        )
    return spectrum


def _absorber(spectrum: Spectrum) -> Spectrum:
    """An absorber is opaque and measured in reflection, so its file often holds ρ = 1 − α."""
    if spectrum.unit == "absorbance":
        raise InputError(
            f"{spectrum.name}: is labelled as absorbance, a logarithm. If it holds absorptance, "
            "say so with --unit fraction or --unit percent; otherwise export its reflectance"
        )
    ratio = as_fractions(spectrum)
    is_low = weight_spectrum(ratio).weighted.value < _DARKEST_ABSORBER
    if ratio.quantity == "reflectance" or (is_low and "transmittance" in ratio.quantity):
        ratio = replace(ratio, values=1 - ratio.values, quantity="absorptance")
        return ratio.noting(f"{ratio.name}: was taken as reflectance, with absorptance = 1 − ρ.")
    if is_low:
        return ratio.noting(
            f"{ratio.name}: absorbs under half of the sunlight. If it holds reflectance, name its "
            "column so, and it will be converted."
        )
    return ratio


def lamp_payload(report: LampReport) -> dict[str, Any]:
    result, check = report.result, report.efficiency
    middles, parts = result.difference_by_band()
    payload = {
        **_glass_payload(result.glasses[0]),
        "first_nm": result.sun.wavelength_nm[0],
        "last_nm": result.sun.wavelength_nm[-1],
        "coverage": result.sun.coverage,
        "lamp_coverage": result.lamp.coverage,
        "sun": result.sun.source,
        "glasses": [_glass_payload(glass) for glass in result.glasses],
        "difference": {"wavelength_nm": middles, "lamp_less_sun": parts},
        "warnings": result.warnings,
    }
    if check is not None:
        payload |= vars(check)
        payload |= {"plausible": check.plausible}
        payload |= {"plausible_uncorrected": check.plausible_uncorrected}
    return payload


def _glass_payload(glass: GlassCorrection) -> dict[str, Any]:
    return {
        "glass": glass.glass,
        "tau_alpha_sun": glass.tau_alpha_sun,
        "tau_alpha_lamp": glass.tau_alpha_lamp,
        "correction": glass.correction,
        "correction_required": glass.required,
        "spread": glass.spread,
        "samples": [asdict(sample) for sample in glass.samples],
    }
