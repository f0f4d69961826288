"""The mirror report of section 8.1 of the SolarPACES reflectance guideline."""

from collections.abc import Sequence

from taualpha.estimate import Estimate
from taualpha.optics.mirror.assessment import BeamSpread, MirrorAssessment, shown_wavelengths
from taualpha.optics.mirror.setup import Instrument, MirrorSetup, ReferenceMirror
from taualpha.optics.mirror.simplified import Check
from taualpha.optics.mirror.spots import COVERAGE_FACTOR, Mean
from taualpha.reports.document import Block, Document, Figure, Section, Table
from taualpha.reports.documents.optics.mirror_charts import hemispherical_charts, specular_charts
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.times import show_date

_NOT_STATED = "not stated"
_SIMPLIFIED = {True: "allowed", False: "not allowed", None: "undecided"}
_METHOD = (
    "After the SolarPACES reflectance guideline, version 2.5 (2013). Reflectance is (measurement "
    "− zero line) / (reference − zero line) × the reference mirror's calibration (eq. 8). Above "
    "15°, s and p polarisation are averaged. Spots are averaged for each sample, and samples for "
    "the product. Solar weighting follows eq. 6 in steps of 5 nm.",
    "Type A is the standard error of the samples' means or of all spots, whichever is larger, "
    "widened by Student's t for their number. Type B joins the stated uncertainties of instrument "
    "and reference mirror. They add in squares, and ± is twice the result (k = 2). σ is the "
    "standard deviation of the spots.",
    "The ratio ρs/ρh indicates specularity, but overstates what a collector loses by scattering. "
    "The Gaussian sum (eq. 5) holds only within the acceptance angles measured, and not for "
    "mirrors that scatter anisotropically. Cleaning and alignment cannot be checked from data.",
)


def mirror_document(result: MirrorAssessment) -> Document:
    setup, missed = result.setup, result.missed
    sections = [
        Section("Hemispherical reflectance", _hemispherical(result)),
        Section("Samples", [_samples(result)], detail=True),
        *_specular_sections(result),
        Section("Requirements missed", [_checks(missed)] if missed else []),
        Section("All requirements and recommendations", [_checks(result.requirements)], True),
        Section("Samples, instruments and reference mirrors", _setup(setup, result), detail=True),
        Section("Method, uncertainty and limits", _METHOD, detail=True),
    ]
    verdict = "The measurements meet the guideline's minimum requirements."
    if missed:
        verdict = f"The measurements miss {len(missed)} of the guideline's minimum requirements."
    named = (
        setup.product,
        setup.laboratory,
        show_date(setup.date) if setup.date else "",
        "SolarPACES guideline 2.5",
    )
    return Document(
        "Mirror reflectance",
        ", ".join(filter(None, named)),
        verdict,
        _figures(result),
        result.warnings,
        [section for section in sections if section.blocks],
        "watch" if missed else "good",
    )


def _expanded(estimate: Estimate | None) -> str:
    if estimate is None:
        return UNKNOWN
    u = "" if estimate.u is None else f" ± {COVERAGE_FACTOR * estimate.u:.4f}"
    return f"{estimate.value:.4f}{u}"


def _number(value: float | None) -> str:
    return UNKNOWN if value is None else f"{value:.4f}"


def _figures(result: MirrorAssessment) -> list[Figure]:
    first = result.hemispherical[0]
    mean, grid = first.solar_weighted, first.weights.wavelength_nm
    known = "k = 2" if mean.u is not None else "type B uncertainty not stated"
    counts = f"spots: {mean.spots}, samples: {len(mean.by_sample)}"
    figures = [
        Figure(
            f"ρh(SW, {first.theta_deg:g}°, h)",
            _expanded(mean.estimate),
            f"solar-weighted hemispherical; {known}",
        ),
        Figure("σ(ρh)", _number(mean.std), f"standard deviation; {counts}"),
        Figure("Weighted over", f"{grid[0]:g}–{grid[-1]:g} nm", first.weights.source),
    ]
    figures += [
        Figure(
            f"ρs(SW, {s.theta_deg:g}°, {s.acceptance_mrad:g} mrad)", _expanded(s.weighted), known
        )
        for s in result.solar_specular
    ]
    if result.specular:
        allowed = result.simplified.allowed
        note = "ρs(SW) may be taken as ρh(SW)" if allowed else "annex A.4"
        figures.append(Figure("Simplified procedure", _SIMPLIFIED[allowed], note))
    return figures


def _hemispherical(result: MirrorAssessment) -> list[Block]:
    def row(theta_deg: float, mean: Mean) -> list[str]:
        parts = map(_number, (mean.std, mean.type_a, mean.type_b))
        return [f"{theta_deg:g}", _expanded(mean.estimate), *parts, str(mean.spots)]

    rows = [row(each.theta_deg, each.solar_weighted) for each in result.hemispherical]
    columns = ["θ (°)", "ρh(SW, θ, h), k = 2", "σ", "Type A", "Type B", "Spots"]
    return [Table("", columns, rows), *hemispherical_charts(result)]


def _samples(result: MirrorAssessment) -> Table:
    rows = [
        [f"{h.theta_deg:g}", name, f"{value:.4f}", str(h.solar_weighted.spots_by_sample[name])]
        for h in result.hemispherical
        for name, value in h.solar_weighted.by_sample.items()
    ]
    return Table("", ["θ (°)", "Sample", "ρh(SW, θ, h)", "Spots"], rows)


def _specular_sections(result: MirrorAssessment) -> list[Section]:
    if not result.specular:
        return []
    shown = shown_wavelengths(result.specular)
    results = [r for r in result.specular if r.wavelength_nm in shown]
    rows = [
        [
            *(f"{number:g}" for number in (r.theta_deg, r.wavelength_nm, r.acceptance_mrad)),
            _expanded(r.mean.estimate),
            _number(r.mean.std),
            _expanded(r.ratio),
        ]
        for r in results
    ]
    caption = "" if len(results) == len(result.specular) else "A choice of the wavelengths."
    columns = ["θ (°)", "λ (nm)", "φ (mrad)", "ρs, k = 2", "σ", "ρs/ρh, k = 2"]
    wholes = {(r.theta_deg, r.wavelength_nm): r.hemispherical for r in results}
    whole_rows = [
        [f"{theta:g}", f"{wavelength:g}", _expanded(mean.estimate), _number(mean.std)]
        for (theta, wavelength), mean in wholes.items()
        if mean
    ]
    blocks: list[Block] = [Table("", columns, rows, caption)]
    if whole_rows:
        title = "Hemispherical reflectance at the same wavelengths"
        blocks.append(Table(title, ["θ (°)", "λ (nm)", "ρh, k = 2", "σ"], whole_rows))
    return [
        Section("Specular reflectance", [*blocks, *specular_charts(result)]),
        Section("Beam spread, by the Gaussian sum", _beam_spread(result.beam_spread)),
        Section(
            "Test for the simplified procedure", [_checks(result.simplified.checks, "not met")]
        ),
    ]


def _beam_spread(spreads: Sequence[BeamSpread]) -> list[Block]:
    if not any(spread.fit for spread in spreads):
        return ["No loss by scattering exceeds the uncertainty."] if spreads else []
    rows = []
    for spread in spreads:
        place, fit = [f"{spread.theta_deg:g}", f"{spread.wavelength_nm:g}"], spread.fit
        if fit is None:
            rows.append([*place, UNKNOWN, UNKNOWN, "no loss beyond the uncertainty"])
            continue
        note = "; ".join((f"RMSE {fit.rmse:.4f}", *fit.warnings))
        rows += [[*place, show(t.share), show(t.sigma_mrad, decimals=2), note] for t in fit.terms]
    columns = ["θ (°)", "λ (nm)", "Share K", "σ (mrad)", "Fit"]
    return [Table("", columns, rows, "Here ± is a standard uncertainty.")]


def _checks(checks: Sequence[Check], failed: str = "MISSED") -> Table:
    def outcome(check: Check) -> str:
        if check.met is None:
            return UNKNOWN
        return "met" if check.met else failed if check.mandatory else "not followed"

    rows = [
        [c.clause, c.demand + ("" if c.mandatory else " (advised)"), outcome(c), c.finding]
        for c in checks
    ]
    return Table("", ["Section", "Requirement", "Result", "Finding"], rows)


def _setup(setup: MirrorSetup, result: MirrorAssessment) -> list[Block]:
    facts = {
        "Product": setup.product,
        "Material": setup.material,
        "Thickness": _length(setup.thickness_mm),
        "Surface": setup.surface,
        "Edge protection": setup.edge_protection,
        "Curvature": setup.curvature,
        "Positions measured": setup.positions,
        "Observations": setup.observations,
        "Laboratory": setup.laboratory,
        "Operator": setup.operator,
        "Date": show_date(setup.date) if setup.date else "",
    }
    instruments = [_instrument("Hemispherical", setup.hemispherical, setup)]
    instruments += [_instrument("Specular", setup.specular, setup)] if result.specular else []
    columns = ["Use", "Instrument", "Spot", "Sphere", "u", "Reference"]
    blocks: list[Block] = [
        Table("", ["Samples", ""], [[key, text or _NOT_STATED] for key, text in facts.items()]),
        Table("Instruments", columns, instruments),
    ]
    if setup.reference_mirrors:
        columns = ["Name", "Role", "Type", "Calibrated", "Valid until", "At", "u", "Traceable to"]
        blocks.append(Table("Reference mirrors", columns, [*map(_mirror, setup.reference_mirrors)]))
    return blocks


def _length(millimetres: float | None) -> str:
    return f"{millimetres:g} mm" if millimetres else ""


def _instrument(use: str, instrument: Instrument, setup: MirrorSetup) -> list[str]:
    mirror = setup.reference_of(instrument)
    reference = mirror.name if mirror else "absolute" if instrument.absolute else _NOT_STATED
    sizes = (
        _length(s) or UNKNOWN for s in (instrument.spot_size_mm, instrument.sphere_diameter_mm)
    )
    return [use, instrument.description or _NOT_STATED, *sizes, _number(instrument.u), reference]


def _mirror(mirror: ReferenceMirror) -> list[str]:
    angles = ", ".join(f"{c.theta_deg:g}° {c.polarisation}".strip() for c in mirror.calibrations)
    facts = (mirror.material, show_date(mirror.calibrated), show_date(mirror.valid_until), angles)
    texts = [str(fact or UNKNOWN) for fact in facts]
    return [
        mirror.name,
        mirror.role,
        *texts,
        _number(mirror.u or None),
        mirror.traceable_to or UNKNOWN,
    ]
