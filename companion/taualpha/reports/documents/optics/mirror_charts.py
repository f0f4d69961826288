"""The graphs that the SolarPACES guideline asks of a mirror report."""

from collections.abc import Sequence

import numpy as np

from taualpha.estimate import Estimate
from taualpha.optics.mirror.assessment import MirrorAssessment, shown_wavelengths
from taualpha.optics.mirror.spots import COVERAGE_FACTOR
from taualpha.reports.document import Chart, Series
from taualpha.reports.documents.words import WAVELENGTH_AXIS

_BARS = "Bars show the combined uncertainty at k = 2."
_THETA_AXIS = "Incidence angle θ (°)"
_MOST_LINES = 8


def hemispherical_charts(result: MirrorAssessment) -> list[Chart]:
    first, *others = result.hemispherical
    samples = list(first.solar_weighted.by_sample)
    series = [
        Series("" if n else "Each sample", first.wavelength_nm, first.spectrum(name), muted=True)
        for n, name in enumerate(samples if len(samples) > 1 else [])
    ]
    series += [
        Series(f"Mean at {each.theta_deg:g}°", each.wavelength_nm, each.spectrum(), colour=n)
        for n, each in enumerate(result.hemispherical)
    ]
    charts = [Chart("Hemispherical reflectance spectrum", WAVELENGTH_AXIS, "ρh(λ, θ, h)", series)]
    if others:
        by_angle = [(h.theta_deg, h.solar_weighted.estimate) for h in result.hemispherical]
        title = "Solar-weighted reflectance by incidence angle"
        charts.append(
            Chart(title, _THETA_AXIS, "ρh(SW, θ, h)", [_points("", by_angle)], caption=_BARS)
        )
    return charts


def specular_charts(result: MirrorAssessment) -> list[Chart]:
    if not result.specular:
        return []
    theta_deg = result.specular[0].theta_deg
    charts = [_by_acceptance(result, theta_deg), _ratios(result, theta_deg), _by_incidence(result)]
    return [chart for chart in charts if chart.series]


def _by_acceptance(result: MirrorAssessment, theta_deg: float) -> Chart:
    fits = {s.wavelength_nm: s.fit for s in result.beam_spread if s.theta_deg == theta_deg}
    series = []
    for n, wavelength in enumerate(shown_wavelengths(result.specular)):
        rows = [
            r for r in result.specular if (r.theta_deg, r.wavelength_nm) == (theta_deg, wavelength)
        ]
        if not rows:
            continue
        pairs = [(row.acceptance_mrad, row.mean.estimate) for row in rows]
        series.append(_points(f"{wavelength:g} nm", pairs, n))
        if (fit := fits.get(wavelength)) and rows[0].hemispherical:
            phi = np.linspace(*fit.acceptance_range_mrad, 100)
            series.append(Series("", phi, rows[0].hemispherical.value * fit.ratio(phi), colour=n))
    return Chart(
        f"Specular reflectance by acceptance angle, at {theta_deg:g}°",
        "Acceptance angle φ (mrad)",
        "ρs(λ, θ, φ)",
        series,
        caption=_BARS + (" Lines are the Gaussian-sum fit." if any(fits.values()) else ""),
    )


def _ratios(result: MirrorAssessment, theta_deg: float) -> Chart:
    groups: dict[float, list[tuple[float, Estimate]]] = {}
    for r in result.specular:
        if r.theta_deg == theta_deg and r.ratio is not None:
            groups.setdefault(r.acceptance_mrad, []).append((r.wavelength_nm, r.ratio))
    series = [_points(f"{phi:g} mrad", pairs) for phi, pairs in sorted(groups.items())]
    title = f"Ratio of specular to hemispherical reflectance, at {theta_deg:g}°"
    return Chart(title, WAVELENGTH_AXIS, "ρs/ρh", series[:_MOST_LINES], caption=_BARS)


def _by_incidence(result: MirrorAssessment) -> Chart:
    groups: dict[str, list[tuple[float, Estimate]]] = {}
    for r in result.specular:
        label = f"{r.wavelength_nm:g} nm, {r.acceptance_mrad:g} mrad"
        groups.setdefault(label, []).append((r.theta_deg, r.mean.estimate))
    series = [_points(label, pairs) for label, pairs in groups.items() if len(pairs) > 1]
    title = "Specular reflectance by incidence angle"
    return Chart(title, _THETA_AXIS, "ρs(λ, θ, φ)", series[:_MOST_LINES], caption=_BARS)


def _points(
    label: str, pairs: Sequence[tuple[float, Estimate]], colour: int | None = None
) -> Series:
    y = np.array([estimate.value for _, estimate in pairs])
    spread = COVERAGE_FACTOR * np.array([estimate.u or 0.0 for _, estimate in pairs])
    return Series(label, [x for x, _ in pairs], y, "points", y - spread, y + spread, colour)
