"""The quick method's result for one visit."""

import math

from taualpha.optics.quick.change import Change
from taualpha.optics.quick.clean import Soiling
from taualpha.optics.quick.fit import QuickFit
from taualpha.optics.quick.setup import Setup
from taualpha.optics.quick.visit import Visit
from taualpha.reports.document import Block, Document, Figure, Section, Table
from taualpha.reports.documents.optics.quick_charts import change_charts, fit_chart, spectra_chart
from taualpha.reports.numbers import UNKNOWN, show, show_percent
from taualpha.usecases.visits.quick import QuickResult, change_warnings
from taualpha_core.flags import REJECTING, reasons

CITATION = "Tian, Deng, Zhang, Yao and Shao (2020), Solar Energy 201, 746–750"


def quick_document(result: QuickResult) -> Document:
    visit, change = result.visit, result.change
    figures = fit_figures(visit)
    if change:
        figures.append(soiling_figure("Soiling ratio", change.soiling, "against the clean visit"))
    return Document(
        "Optical efficiency by the quick method",
        f"{result.name} · {outline(visit.setup)}",
        figures=figures,
        warnings=[*visit.warnings, *change_warnings(change)],
        sections=visit_sections(visit, result.clean, change, result.dust_factor),
    )


def outline(setup: Setup) -> str:
    return "{} view, {:.0f}–{:.0f} nm".format(setup.view, *setup.band_nm)


def fit_figures(visit: Visit) -> list[Figure]:
    fit = visit.fit
    if fit is None:
        return []
    over = "over {:.0f}° to {:.0f}°".format(*fit.theta_range_deg)
    share = f"in a band with {100 * fit.coverage:.0f} % of the direct sun's energy"
    bound = fit.lower_bound
    figures = [
        Figure("(τα)n", show(fit.tau_alpha_n), "an upper bound, " * bound + share),
        Figure("b0", show(fit.b0), "a lower bound, " * bound + over),
    ]
    if visit.corrected and visit.corrected.modelled:
        note = f"with the reflection and absorption of {visit.setup.cover}"
        figures.append(Figure("(τα)n, modelled", show(visit.corrected.tau_alpha_n), note))
        figures.append(Figure("b0, modelled", show(visit.corrected.b0), over))
    return figures


def soiling_figure(label: str, soiling: Soiling, against: str) -> Figure:
    loss = f"a loss of {'at least ' * soiling.at_least}{show_percent(soiling.loss)}"
    return Figure(
        label, show(soiling.ratio), f"{loss} {against}" if soiling.loss.value > 0 else against
    )


def visit_sections(
    visit: Visit, clean: Visit | None, change: Change | None, dust_factor: float | None
) -> list[Section]:
    readings: list[Block] = [readings_table(visit)]
    if not visit.fit:
        readings.append(f"No b0 yet: {visit.no_fit}.")
    if missing := visit.missing_angles_deg:
        readings.append(f"Angles still missing: near {', '.join(f'{a:.0f}°' for a in missing)}.")
    charts = [fit_chart(visit, clean), spectra_chart(visit)]
    sections = [Section("Readings", readings)]
    if visit.readings.accepted.any():
        sections.insert(0, Section("Curves", [chart for chart in charts if chart]))
    if change:
        sections.append(Section("Against the clean state", change_charts(change)))
    fits = [visit.fit, visit.corrected if visit.corrected is not visit.fit else None]
    if visit.fit:
        sections.append(Section("What the method cannot see", _limits(visit.fit, visit.corrected)))
        budgets: list[Block] = [budget_table(fit) for fit in fits if fit]
        sections.append(Section("Uncertainty", [*budgets, _UNCERTAINTY], detail=True))
    sections.append(Section("Method", _method(visit, change is not None), detail=True))
    sections.append(Section("Calibration", _calibration(visit, dust_factor), detail=True))
    return sections


def readings_table(visit: Visit) -> Table:
    readings, fit = visit.readings, visit.fit
    rows = [
        [
            visit.labels[n],
            _number(readings.theta_deg[n], 1),
            _number(readings.reflectance[n], 4),
            _number(visit.tau_alpha[n], 4) if readings.accepted[n] else UNKNOWN,
            "; ".join(reasons(int(readings.flags[n]) & REJECTING)),
        ]
        for n in range(len(readings))
    ]
    columns = ["Reading", "θ (°)", "Reflectance", "τα", "Left out because"]
    width = 4 if readings.accepted.all() else 5
    quality = f"R² {_number(fit.r2, 3)}, RMSE {fit.rmse:.4f}" if fit else ""
    return Table("", columns[:width], [row[:width] for row in rows], quality)


def budget_table(fit: QuickFit) -> Table:
    rows = [
        [line.source, line.kind, _number(line.tau_alpha_n, 4), _number(line.b0, 4)]
        for line in fit.budget
    ]
    total = ["Combined, with Student's t", "", _number(fit.tau_alpha_n.u, 4), _number(fit.b0.u, 4)]
    title = "The paper's result" if fit.basis == "paper" else "The corrected result"
    return Table(title, ["Source", "Type", "u of (τα)n", "u of b0"], [*rows, total])


_UNCERTAINTY = (
    "The budget follows the GUM (JCGM 100:2008). Each ± is a standard uncertainty, widened for few "
    "readings so that 1.96 times it holds 95 %. It covers what the view can see, not the limits."
)


def _limits(fit: QuickFit, corrected: QuickFit | None) -> list[Block]:
    modelled = corrected.limits[:1] if corrected and corrected.modelled else ()
    return [fit.limits[0], *modelled, " ".join(fit.limits[1:])]


def _method(visit: Visit, compared: bool) -> list[Block]:
    blocks: list[Block] = [
        f"After {CITATION}. Reflectance is the sample over the white standard, each less its dark, "
        "times the irradiance on the white over that on the collector. Its band mean is weighted "
        "by the light on the collector, or by the ASTM G173 global spectrum where that was not "
        "measured. τα is fitted against 1/cos θ − 1: the intercept is (τα)n, and b0 is the slope "
        "over the intercept, with its sign turned."
    ]
    if visit.setup.view == "hemispherical":
        blocks.append(
            "In the hemispherical view a cosine receptor faces the cover and takes in its glint "
            "too. Sky light, the surroundings and the sensor's shadow are taken out."
        )
    if compared:
        blocks.append(
            "The soiling ratio is τα over the clean τα at normal incidence. It comes from the rise "
            "in reflectance at equal angles, times the dust factor."
        )
    return blocks


def _calibration(visit: Visit, dust_factor: float | None) -> list[Block]:
    setup, head = visit.setup, visit.setup.head
    blocks: list[Block] = [*visit.calibrations]
    blocks.append(f"The cover is {setup.cover}." if setup.cover else "The cover is not described.")
    if setup.view == "hemispherical":
        blocks.append(
            f"The sensor is {head.height_m:g} m above a cover of {head.cover_width_m:g} × "
            f"{head.cover_length_m:g} m, which fills {100 * head.view_factor:.0f} % of its view. "
            f"The surroundings reflect {head.surroundings_reflectance:g}."
        )
    blocks.append(
        f"The dust factor is {dust_factor:g}." if dust_factor else "No dust factor is set."
    )
    return blocks


def _number(value: float | None, decimals: int) -> str:
    return f"{value:z.{decimals}f}" if value is not None and math.isfinite(value) else UNKNOWN
