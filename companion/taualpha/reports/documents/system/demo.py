"""The demo's figures beside the simulator's truth."""

from taualpha.optics.quick.sky import band_coverage
from taualpha.reports.document import Document, Figure, Section, Table
from taualpha.reports.numbers import UNKNOWN, show, show_percent
from taualpha.usecases.demo.runs import DemoResult
from taualpha.usecases.demo.verdict import Truth
from taualpha.usecases.monitoring.assessment import Assessment


def demo_document(result: DemoResult) -> Document:
    scene = result.scene
    past = f"the first {scene.past_days} written without it" if scene.past_days else ""
    return Document(
        "A simulated collector field",
        "Sun, dust, collectors and instruments are simulated. Nothing has run on hardware.",
        figures=[
            Figure("Days", f"{scene.days}", f"seed {scene.seed}"),
            Figure("Firmware on", result.runtime, past),
            Figure("Records", f"{result.records_logged} logged, {result.records_stored} stored"),
        ],
        sections=[_collector_section(*pair) for pair in result.collectors],
        warnings=[
            f"{assessment.summary.collector}: {note}"
            for assessment, _ in result.collectors
            for note in assessment.summary.notes
        ],
    )


def _collector_section(assessment: Assessment, truth: Truth) -> Section:
    summary = assessment.summary
    bound = summary.b0_is_lower_bound
    rows = [
        ("(τα)n", show(summary.tau_alpha_n), f"{truth.tau_alpha_n:.4f}", "the paper's" * bound),
        ("b0", show(summary.b0), f"{truth.b0:.4f}", "the paper's: a lower bound" * bound),
    ]
    if modelled := assessment.modelled_fit:
        rows.append(("b0", show(modelled.fit.b0), f"{truth.b0:.4f}", "Fresnel term modelled"))
    factor = f"dust factor {summary.dust_factor.value:g}" if summary.dust_factor else ""
    rows.append(
        ("Soiling ratio", show(summary.soiling_ratio), f"{truth.soiling_ratio:.4f}", factor)
    )
    if summary.ageing_per_year:
        true_ageing = f"{100 * truth.ageing_per_year:.2f} %"
        rows.append(("Ageing a year", show_percent(summary.ageing_per_year), true_ageing, ""))
    band = UNKNOWN
    if summary.band_nm:
        band = "{:g}–{:g} nm".format(*summary.band_nm)
        band += f" ({band_coverage(summary.band_nm):.0%} of the sun's energy)"
    if assessment.clean_fit:
        band += ", {:.0f}° to {:.0f}°".format(*assessment.clean_fit.fit.theta_range_deg)
    title = f"{summary.collector}: {summary.view} view, {band}"
    return Section(title, [Table("", ["", "Found", "True", ""], rows)])
