"""A spectrum file's content, and its solar weighting."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from taualpha.errors import InputError
from taualpha.files.spectra import COLUMNS_NOTE
from taualpha.optics.spectrum import Spectrum
from taualpha.optics.weighting import Weighted
from taualpha.reports.document import Block, Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.words import WAVELENGTH_AXIS
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.usecases.analyse.spectra import Inspection

_METHOD = (
    "The spectrum is interpolated linearly onto the source's wavelengths and averaged with the "
    "factors F = E Δλ / Σ E Δλ (SolarPACES reflectance guideline 2.5, eq. 6, 7 and 11). A "
    "reference sun is sampled every 5 nm, as in annex B; a source from a file is integrated on its "
    "own wavelengths by the trapezoid rule. Nothing is extrapolated."
)
_UNCERTAINTY = (
    "The uncertainty is the standard uncertainty stated for the spectrum, taken as common to all "
    "wavelengths. The source is taken as exact. Without a stated one, it is unknown."
)


def spectrum_document(inspection: Inspection) -> Document:
    spectrum, stored = inspection.reported, inspection.stored
    x = spectrum.wavelength_nm
    near = int(np.abs(x - 550).argmin())
    as_stored = f"stored as {stored.values[near]:.8g}" if stored is not spectrum else ""
    scans = {"signal": spectrum.signal, "dark": spectrum.dark, "reference": spectrum.reference}
    raw = {name: values for name, values in scans.items() if values is not None}
    figures = [
        Figure("Format", spectrum.format),
        Figure("Quantity", spectrum.quantity),
        Figure("Unit", spectrum.unit, "assumed" if spectrum.unit_assumed else ""),
        Figure("Wavelengths", f"{spectrum.first_nm:g}–{spectrum.last_nm:g} nm", f"{len(x)} points"),
        Figure(f"At {x[near]:g} nm", f"{spectrum.values[near]:.6g}", as_stored),
    ]
    if spectrum.exposure_s:
        figures.append(Figure("Exposure", f"{spectrum.exposure_s * 1000:g} ms"))
    if spectrum.time:
        figures.append(Figure("Time", spectrum.time.isoformat(" ", "seconds")))
    line = Series("", x, spectrum.values)
    charts = [Chart("Spectrum", WAVELENGTH_AXIS, _axis(spectrum), [line], y_range=_range(spectrum))]
    if len(raw) > 1:
        lines = [Series(name.capitalize(), x, values) for name, values in raw.items()]
        charts.append(Chart("Raw scans", WAVELENGTH_AXIS, "Signal (as in the file)", lines))
    notes = [[key, value] for key, value in spectrum.metadata.items() if key != COLUMNS_NOTE]
    sections = [Section("Spectrum", charts)]
    if ", " in (columns := spectrum.metadata[COLUMNS_NOTE]):
        sections.append(Section("Columns, for --column", [columns]))
    if notes:
        table = Table("", ["Note", "Value"], notes)
        sections.append(Section("The file's notes", [table], detail=True))
    return Document("Spectrum", spectrum.name, "", figures, spectrum.warnings, sections)


def weight_document(result: Weighted, with_factors: bool = False) -> Document:
    spectrum, weights = result.spectrum, result.weights
    grid = weights.wavelength_nm
    what = "value" if spectrum.quantity == "unknown" else spectrum.quantity
    known = "standard uncertainty" if result.weighted.u else "uncertainty not stated"
    figures = [
        Figure(f"Weighted {what}", show(result.weighted), known),
        Figure("Range", f"{result.first_nm:g}–{result.last_nm:g} nm", f"{len(grid)} factors"),
        Figure("Coverage", f"{100 * result.coverage:.1f} %", "of the source's 280–2500 nm"),
    ]
    density = 100 * weights.factors / np.gradient(grid)
    series = [
        Series(what.capitalize(), grid, spectrum.at(grid)),
        Series("Weight", grid, density, muted=True, right_axis=True),
    ]
    chart = Chart(
        "Spectrum and weights",
        WAVELENGTH_AXIS,
        _axis(spectrum),
        series,
        right_label="Weight (% per nm)",
        y_range=_range(spectrum),
    )
    rows = [[f"{x:g}", f"{factor:.4e}"] for x, factor in zip(grid, weights.factors, strict=True)]
    factors = Table("", ["λ (nm)", "F(λ)"], rows, f"Σ E Δλ = {weights.total:.4f}")
    sections = [
        Section("Spectrum", [chart]),
        *([Section("Weighting factors", [factors])] if with_factors else []),
        Section("Method and uncertainty", [_METHOD, _UNCERTAINTY], detail=True),
    ]
    subtitle = f"{spectrum.name}, weighted with {weights.source}"
    return Document("Solar weighting", subtitle, "", figures, result.warnings, sections)


def batch_document(paths: Sequence[Path], results: Sequence[Weighted | InputError]) -> Document:
    rows, warnings, good = [], [], []
    for path, result in zip(paths, results, strict=True):
        if isinstance(result, InputError):
            rows.append([str(path), "refused", UNKNOWN, UNKNOWN])
            warnings.append(str(result))
            continue
        span = f"{result.first_nm:g}–{result.last_nm:g}"
        rows.append([str(path), show(result.weighted), span, f"{100 * result.coverage:.1f}"])
        warnings += result.warnings
        good.append((path.name, result))
    values = [result.weighted.value for _, result in good]
    points = Series("", list(range(1, len(good) + 1)), values, "points")
    blocks: list[Block] = [
        Table("", ["File", "Weighted", "Range (nm)", "Coverage (%)"], rows),
        Chart("Weighted values", "File, in the order given", "Weighted value (fraction)", [points]),
    ]
    sections = [Section("Files", blocks), Section("Method", [_METHOD, _UNCERTAINTY], detail=True)]
    subtitle = f"Weighted with {good[0][1].weights.source}" if good else ""
    return Document("Solar weighting", subtitle, "", (), list(dict.fromkeys(warnings)), sections)


def _axis(spectrum: Spectrum) -> str:
    what = "Value" if spectrum.quantity == "unknown" else spectrum.quantity.capitalize()
    return what if spectrum.unit in ("unknown", spectrum.quantity) else f"{what} ({spectrum.unit})"


def _range(spectrum: Spectrum) -> tuple[float, float] | None:
    """Keep the junk at a detector's ends from flattening the curve."""
    values = spectrum.values
    is_wild = values.min() < -0.2 or values.max() > 1.5
    return (-0.05, 1.2) if spectrum.unit == "fraction" and is_wild else None
