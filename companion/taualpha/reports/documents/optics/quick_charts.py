"""The quick method's charts."""

import numpy as np

from taualpha.estimate import COVERAGE_FACTOR_95
from taualpha.optics.quick.change import Change
from taualpha.optics.quick.fit import QuickFit
from taualpha.optics.quick.visit import Visit
from taualpha.reports.document import Chart, Series
from taualpha.reports.documents.words import ANGLE_AXIS, WAVELENGTH_AXIS


def fit_chart(visit: Visit, clean: Visit | None = None) -> Chart:
    readings, directional = visit.readings, visit.setup.view == "directional"
    theta_deg, used = readings.theta_deg, readings.accepted
    series = [Series("Readings", theta_deg[used], visit.tau_alpha[used], "points", colour=0)]
    if visit.fit:
        series.append(_line("The paper's fit" if directional else "Fit", visit.fit, 0))
    if directional and visit.corrected:
        series.append(Series("", theta_deg[used], readings.tau_alpha[used], "points", colour=1))
        series.append(_line("With the mirror reflection (modelled)", visit.corrected, 1))
    if clean:
        kept = clean.readings.accepted
        x, y = clean.readings.theta_deg[kept], clean.tau_alpha[kept]
        series.append(Series("Clean", x, y, "points", colour=2))
    if (shown := ~used & (visit.tau_alpha > 0) & (visit.tau_alpha <= 1)).any():
        series.append(
            Series("Left out", theta_deg[shown], visit.tau_alpha[shown], "points", muted=True)
        )
    caption = "The band is the 95 % interval of the line." if visit.fit else ""
    return Chart("τα by angle", ANGLE_AXIS, "τα (fraction)", series, caption=caption)


def spectra_chart(visit: Visit) -> Chart | None:
    readings = visit.readings
    order = [n for n in np.argsort(readings.theta_deg) if readings.accepted[n]]
    series = [
        Series(
            f"{readings.theta_deg[n]:.0f}°",
            spectrum.wavelength_nm,
            100 * spectrum.values,
            shade=place / max(len(order) - 1, 1),
        )
        for place, n in enumerate(order)
        if (spectrum := visit.spectra[n])
    ]
    title = "Corrected reflectance by wavelength"
    return Chart(title, WAVELENGTH_AXIS, "Reflectance (%)", series) if series else None


def change_charts(change: Change) -> list[Chart]:
    y_label = "Rise in reflectance (points)"
    by_angle = Series("", change.theta_deg, 100 * change.rise, "points", colour=1)
    charts = [
        Chart("Change by angle", ANGLE_AXIS, y_label, [by_angle], y_range=_with_zero(by_angle))
    ]
    if spectrum := change.spectral_rise:
        line = Series("", spectrum.wavelength_nm, 100 * spectrum.values, colour=1)
        caption = "The mean over the angles."
        charts.append(
            Chart(
                "Change by wavelength",
                WAVELENGTH_AXIS,
                y_label,
                [line],
                y_range=_with_zero(line),
                caption=caption,
            )
        )
    return charts


def _line(label: str, fit: QuickFit, colour: int) -> Series:
    theta_deg = np.linspace(0, fit.theta_range_deg[1], 40)
    tau_alpha, margin = fit.tau_alpha(theta_deg), COVERAGE_FACTOR_95 * fit.u_tau_alpha(theta_deg)
    if np.isnan(margin).any():
        return Series(label, theta_deg, tau_alpha, colour=colour)
    low, high = tau_alpha - margin, tau_alpha + margin
    return Series(label, theta_deg, tau_alpha, low=low, high=high, colour=colour)


def _with_zero(series: Series) -> tuple[float, float]:
    low, high = min(0.0, float(series.y.min())), max(0.0, float(series.y.max()))
    pad = 0.1 * max(high - low, 0.5)
    return low - pad, high + pad
