"""What stands behind a collector's figures: method, calibration, uncertainty and limits."""

import datetime

from taualpha.reports.document import Block, Section
from taualpha.reports.documents.optics.quick import CITATION, budget_table
from taualpha.reports.documents.soiling.record import ABOUT
from taualpha.reports.numbers import show
from taualpha.settings.collector import Calibration, Curve
from taualpha.times import show_time
from taualpha.usecases.monitoring.assessment import Assessment, Source
from taualpha.usecases.operations.evidence import CollectorEvidence

_ABOUT_TRACKING = {section.title: " ".join(map(str, section.blocks)) for section in ABOUT}
TRACKING = (
    "The soiling ratio is the optical efficiency of the soiled collector over that of the clean "
    f"one, at normal incidence. {_ABOUT_TRACKING['Method']}"
)
ADVICE = (
    "The date to clean weighs the cost of a wash against the heat that it wins back, under the "
    "soiling rates and the rain that the site has shown so far. It is a forecast."
)
UNCERTAINTY = (
    "Each ± is a standard uncertainty: 1.96 times it gives the 95 % interval, which the bands in "
    "the charts show. It covers what the sensors can see, and none of the limits."
)
REFLECTED = (
    f"After {CITATION}: τα is what the collector does not reflect. It is fitted against "
    "1/cos θ − 1; the intercept is (τα)n, and b0 is minus the slope over the intercept. Days are "
    "compared at equal angles."
)
_SOURCES: dict[Source, str] = {
    "spectrometer": f"A logger's spectrometer measures the reflected sunlight. {REFLECTED}",
    "pyranometers": f"Pyranometers measure the incident and the reflected sunlight. {REFLECTED}",
    "visits": f"The reflected sunlight is measured on visits. {REFLECTED}",
    "sensor pair": "A sensor that is left to soil is compared with one that is kept clean.",
    "heat output": "The peak efficiency η0 is fitted to each day's heat output.",
}
_STAND_INS: dict[Source | None, str] = {
    "sensor pair": "The soiled sensor stands in for the collector, and may soil differently.",
    "heat output": "A drifting sensor or a fault in the fluid loop reads as dust or ageing.",
}


def detail_sections(evidence: CollectorEvidence) -> list[Section]:
    assessment, summary = evidence.assessment, evidence.assessment.summary
    if summary.source is None and assessment.clean_fit is None:
        return []
    method: list[Block] = [_SOURCES[summary.source]] if summary.source else [REFLECTED]
    method += [TRACKING, *([ADVICE] if assessment.advice else []), f"{summary.method}."]
    fits = filter(None, (assessment.clean_fit, assessment.modelled_fit))
    return [
        Section("What the method cannot see", [*limits(assessment)]),
        Section("Method", method, detail=True),
        Section("Calibration", _calibration(evidence), detail=True),
        Section("Uncertainty", [UNCERTAINTY, *(budget_table(f.fit) for f in fits)], detail=True),
    ]


def limits(assessment: Assessment) -> list[str]:
    found = list(assessment.clean_fit.fit.limits) if assessment.clean_fit else []
    if assessment.modelled_fit:
        found.insert(1, assessment.modelled_fit.fit.limits[0])
    if assessment.track:
        found.append(_ABOUT_TRACKING["Limits"])
    if stand_in := _STAND_INS.get(assessment.summary.source):
        found.append(stand_in)
    return found


def dust_factor_sentence(assessment: Assessment) -> str:
    summary = assessment.summary
    if summary.dust_factor is not None:
        origin = "fitted to a second measurement" if summary.dust_factor_fitted else "as set"
        return f"The dust factor is {show(summary.dust_factor, decimals=2)}, {origin}."
    return "No dust factor is set, so losses are lower bounds." if summary.loss_is_at_least else ""


def describe_calibration(calibration: Calibration, zone: datetime.tzinfo) -> str:
    since = calibration.since and show_time(int(calibration.since.timestamp()), zone)
    parts = [
        f"white standard {_value(calibration.white_reflectance)}",
        f"receptor ratio {_value(calibration.receptor_ratio)}",
        *(f"{name} × {factor:g}" for name, factor in calibration.sensor_factors.items()),
    ]
    return f"{calibration.name or 'Unnamed'}, from {since or 'the start'}: {', '.join(parts)}."


def _value(calibration: float | Curve) -> str:
    if isinstance(calibration, Curve):
        return f"{min(calibration.values):.3f} to {max(calibration.values):.3f} by wavelength"
    return f"{calibration:g}"


def _calibration(evidence: CollectorEvidence) -> list[Block]:
    collector, summary = evidence.collector, evidence.assessment.summary
    entered = collector.calibrations if collector else ()
    lines = [describe_calibration(each, evidence.settings.zone) for each in entered]
    if not lines:
        lines.append(
            "None is entered here: the instruments' own calibrations are used as they are."
        )
    cover = collector.cover if collector else None
    lines.append(f"The cover is {cover}." if cover else "The cover is not described.")
    lines.append(dust_factor_sentence(evidence.assessment))
    if summary.white_drift:
        lines.append(summary.white_drift.message)
    return [line for line in lines if line]
