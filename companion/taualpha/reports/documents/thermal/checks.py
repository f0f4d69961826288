"""The Power Check and the optical cross-check, laid out."""

from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.usecases.thermal.check import CheckedField
from taualpha.usecases.thermal.cross_check import CrossChecked

_FORMULAE = {1: "global irradiance", 2: "beam and diffuse irradiance", 3: "beam irradiance alone"}
_VALID_HOURS = (
    "A clock hour counts if it is unshaded and at least 90 % complete, with 600 W/m² of beam "
    "(formula 1: 800 W/m² of global light), air at 5 °C or more, wind up to 10 m/s, and a mean "
    "fluid temperature that changes by 5 K or less."
)
_CHECK_LIMITS = (
    "The standard's text is not open: these rules are those that SunPeek documents. The ± is the "
    "scatter between days or weeks. The sensors' calibration is not in it: the safety factor is "
    "there for that."
)
_CROSS_CHECK_METHOD = (
    "The optical η0 is (aperture/gross area) · F′ · (τα)n (Tian et al., eq. 1 and 2). Reflected "
    "light does not show what glass and dust absorb, nor the shade of the frame, and it covers "
    "only the instrument's band. The thermal η0 and b0 are those of the same straight line, at "
    "the optical readings' angles. Compare results from the same days."
)
_AGREES = {True: "yes", False: "no", None: UNKNOWN}


def check_document(result: CheckedField) -> Document:
    check, hours = result.check, result.check.hours
    outcome = f"{check.ratio.value:.1%} of the estimated power, where {check.safety:.0%} will do"
    verdict = {
        True: f"Passed: {outcome}.",
        False: f"Failed: {outcome}.",
        None: "Too few valid hours for a verdict.",
    }[check.passed]
    ends = hours["estimated"].agg(["min", "max"]).to_numpy()
    parity = [
        Series("valid hours", hours["estimated"], hours["measured"], "points"),
        Series("as estimated", ends, ends, colour=6),
        Series("with the safety factor", ends, check.safety * ends, "dashed", colour=1),
    ]
    by_time = [Series("", hours.index, hours["measured"] / hours["estimated"], "points")]
    rejected = [[cause, str(count)] for cause, count in check.rejected.items() if count]
    return Document(
        title="Power Check after ISO 24194",
        subtitle=f"{result.data.name}; against {result.parameters_name}",
        verdict=verdict,
        tone="good" if check.passed else "watch" if check.passed is None else "act",
        figures=[
            Figure("Measured over estimated", show(check.ratio), "before the safety factor"),
            Figure("Measured", f"{hours['measured'].mean():.0f} W/m²", "mean of the valid hours"),
            Figure(
                "Estimated", f"{hours['estimated'].mean():.0f} W/m²", f"formula {check.formula}"
            ),
            Figure("Valid hours", str(len(hours))),
        ],
        warnings=result.warnings,
        sections=[
            Section(
                "The valid hours",
                [
                    Chart("Hourly power", "Estimated (W/m²)", "Measured (W/m²)", parity),
                    Chart("Measured over estimated", "Date", "Ratio (–)", by_time),
                ],
            ),
            Section("Hours left out", [Table("", ["First cause", "Hours"], rejected)], detail=True),
            Section(
                "Method and limits",
                [
                    f"Formula {check.formula}, from {_FORMULAE[check.formula]}. {_VALID_HOURS}",
                    _CHECK_LIMITS,
                ],
                detail=True,
            ),
        ],
    )


def cross_check_document(result: CrossChecked) -> Document:
    check = result.check
    pairs = {"η0 on gross area": check.eta0} | ({"b0": check.b0} if check.b0 else {})
    rows = [
        [name, show(pair.optical), show(pair.thermal), show(pair.difference), _AGREES[pair.agrees]]
        for name, pair in pairs.items()
    ]
    differing = [name for name, pair in pairs.items() if pair.agrees is False]
    judged = all(pair.agrees is not None for pair in pairs.values())
    verdict = "The two methods agree within their 95 % intervals."
    if differing:
        verdict = f"The two methods disagree on {' and '.join(differing)}."
    elif not judged:
        verdict = "Without both uncertainties, the agreement cannot be judged."
    return Document(
        title="Optical and thermal results compared",
        subtitle=f"{result.optical.name}; {result.thermal_name}",
        verdict=verdict,
        tone="good" if judged and not differing else "watch",
        figures=[
            Figure("(τα)n", show(result.optical.tau_alpha_n), "optical"),
            Figure(
                "η0,b on the aperture",
                show(check.eta0_aperture),
                f"{result.aperture_share:.1%} of gross",
            ),
            Figure("F′ that they imply", show(check.implied_f_prime)),
        ],
        warnings=result.warnings,
        sections=[
            Section(
                "Side by side", [Table("", ["", "Optical", "Thermal", "Difference", "Agree"], rows)]
            ),
            Section(
                "Method and limits",
                [_CROSS_CHECK_METHOD],
                detail=True,
            ),
        ],
    )
