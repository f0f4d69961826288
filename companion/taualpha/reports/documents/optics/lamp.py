"""The spectral correction of a solar simulator test."""

from pathlib import PurePath

import numpy as np

from taualpha.estimate import Estimate
from taualpha.optics.lamp import NEGLIGIBLE_CORRECTION, GlassCorrection, LampCorrection
from taualpha.optics.lamp_efficiency import EfficiencyCheck
from taualpha.optics.weighting import widths_nm
from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.words import WAVELENGTH_AXIS
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.usecases.analyse.lamp import LampReport

_METHOD = (
    "(τα)eff = ∫ τ α G dλ / ∫ G dλ under each source. The correction is (τα)eff under the sun "
    "over (τα)eff under the lamp, and multiplies the η0 measured in the simulator. The standards "
    "let a correction within 1 % be left out. F′ = η0 / (τα)eff (Müller-Schöll, Brunold and Frei, "
    "SPF, eq. 1 to 3)."
)
_UNCERTAINTY = (
    "± is a standard uncertainty. It holds the spread between absorber samples, the effect of "
    "wavelengths that were not measured, and any uncertainty stated in the files. It leaves out "
    "errors in the shape of the lamp's spectrum and its drift since it was measured."
)
_LIMITS = (
    "The product τ α neglects light that returns from the glass to the absorber, which adds "
    "about 1 % to (τα) and nearly cancels in the correction. The check of F′ needs η0 on the "
    "absorber's area; on gross area it passes too easily."
)


def lamp_document(report: LampReport) -> Document:
    result, check = report.result, report.efficiency
    glass, grid = result.glasses[0], result.sun.wavelength_nm
    figures = [
        Figure("Correction", show(glass.correction), "multiplies η0"),
        Figure("(τα)eff under the sun", show(glass.tau_alpha_sun), _name(result.sun.source)),
        Figure("(τα)eff under the lamp", show(glass.tau_alpha_lamp), _name(result.lamp.source)),
    ]
    warnings = list(result.warnings)
    if check is not None:
        figures += _efficiency_figures(check, report.eta0)
        warnings = [*_implausible(check), *warnings]
    sections = [
        Section("Where the difference arises", [_difference(result), _spectra(result)]),
        Section("Method, uncertainty and limits", [_METHOD, _UNCERTAINTY, _LIMITS], detail=True),
    ]
    count = len(glass.samples)
    if count > 1 or len(result.glasses) > 1:
        sections.insert(0, Section("Correction by glass and absorber sample", [_table(result)]))
    samples = f"the mean of {count} absorber samples" if count > 1 else glass.samples[0].absorber
    subtitle = f"{glass.glass} over {samples}, {grid[0]:.0f}–{grid[-1]:.0f} nm"
    return Document(
        "Lamp correction",
        subtitle,
        _verdict(glass) + _other_glasses(result),
        figures,
        warnings,
        sections,
        "act" if glass.required else "watch" if glass.borderline else "good",
    )


def _name(source: str) -> str:
    return PurePath(source).name


def _verdict(glass: GlassCorrection) -> str:
    factor = glass.correction.value
    if (glass.correction.u or 0.0) > NEGLIGIBLE_CORRECTION:
        return (
            f"The correction of {factor:.3f} is uncertain by more than 1 %. Measure a wider range "
            "of wavelengths or more absorber samples before relying on it."
        )
    if glass.required:
        return (
            f"Multiply η0 by {factor:.3f}: this lamp makes the collector look "
            f"{100 * abs(1 / factor - 1):.1f} % {'better' if factor < 1 else 'worse'} than the sun "
            "does, and the correction is beyond the 1 % that may be neglected."
        )
    if glass.borderline:
        return f"The correction of {factor:.3f} is within 1 %, but its uncertainty reaches beyond."
    return f"The correction of {factor:.3f} is within 1 %, and may be left out."


def _other_glasses(result: LampCorrection) -> str:
    first, *others = result.glasses
    if not others:
        return ""
    count = sum(glass.required for glass in others)
    return f" That is for {first.glass}; other glasses beyond 1 %: {count} of {len(others)}."


def _efficiency_figures(check: EfficiencyCheck, eta0: Estimate | None) -> list[Figure]:
    def figure(label: str, f_prime: Estimate, plausible: bool) -> Figure:
        above = f_prime.value > check.f_prime_limit
        note = f"{'above' if above else 'within'} the limit of {check.f_prime_limit:g}"
        return Figure(
            label, show(f_prime), note + ", but within its uncertainty" * (above and plausible)
        )

    exact = ", taken as exact" if eta0 and eta0.u is None else ""
    return [
        Figure("Corrected η0", show(check.eta0_corrected), f"from {show(eta0, decimals=3)}{exact}"),
        figure("F′ after correction", check.f_prime, check.plausible),
        figure("F′ without it", check.f_prime_uncorrected, check.plausible_uncorrected),
    ]


def _implausible(check: EfficiencyCheck) -> list[str]:
    if check.plausible:
        return []
    return [
        f"Even when corrected, η0 needs an F′ of {check.f_prime.value:.3f}, above the limit of "
        f"{check.f_prime_limit:g}. Check the test, its reference area and the spectra."
    ]


def _table(result: LampCorrection) -> Table:
    """Glasses across and samples down, as a collector has one glass but many samples."""
    glasses = result.glasses
    rows = [
        [sample.absorber, *(f"{glass.samples[n].correction:.4f}" for glass in glasses)]
        for n, sample in enumerate(glasses[0].samples)
    ]
    rows += [
        ["Mean absorber", *(show(glass.correction) for glass in glasses)],
        [
            "Standard deviation",
            *(UNKNOWN if g.spread is None else f"{g.spread:.4f}" for g in glasses),
        ],
        [
            "Beyond 1 %",
            *("yes" if g.required else "perhaps" if g.borderline else "no" for g in glasses),
        ],
    ]
    return Table("", ["Absorber sample", *(glass.glass for glass in glasses)], rows)


def _difference(result: LampCorrection) -> Chart:
    middles, parts = result.difference_by_band()
    series = [
        Series("Each 100 nm", middles, 100 * parts, "bars"),
        Series("Sum so far", middles + 50, 100 * np.cumsum(parts)),
    ]
    return Chart(
        "What each band adds to the difference",
        WAVELENGTH_AXIS,
        "(τα)eff, lamp less sun (points)",
        series,
        caption="A band counts where τα departs from its mean and the two sources differ. The sum "
        "ends at the whole difference.",
    )


def _spectra(result: LampCorrection) -> Chart:
    grid = result.sun.wavelength_nm
    sun, lamp = (100 * source.factors / widths_nm(grid) for source in (result.sun, result.lamp))
    series = [
        Series("τ α", grid, result.glasses[0].tau_alpha, colour=6),
        Series("Sun", grid, sun, colour=4, right_axis=True),
        Series("Lamp", grid, lamp, colour=0, right_axis=True),
    ]
    return Chart(
        "The collector and the two sources",
        WAVELENGTH_AXIS,
        "τ α (fraction)",
        series,
        right_label="Share of the energy (% per nm)",
        y_range=(0.0, 1.0),
    )
