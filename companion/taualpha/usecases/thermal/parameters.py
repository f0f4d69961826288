"""Work on a set of parameters alone: conversion, the reporting conditions, and export."""

import json
from dataclasses import dataclass, replace
from typing import Any, Literal

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.iam.export import as_pvlib
from taualpha.settings.datasheet import ParameterSet, saved_form
from taualpha.thermal.collector import FIRST_IAM, Collector, DiffuseModel
from taualpha.thermal.conversion import (
    TEST_DIFFUSE_FRACTION,
    enhanced_conversion,
    standard_conversion,
)
from taualpha.thermal.findings import INTERPOLATED, NODE_LEFT_OPEN
from taualpha.thermal.fit_result import Conversion
from taualpha.thermal.reporting import EXCESSES_K, SKIES, reporting_light, reporting_power
from taualpha.thermal.sunpeek import as_sunpeek
from taualpha.usecases.analyse.iam import table_payload, table_text
from taualpha.usecases.thermal.data import about

ExportFormat = Literal["sunpeek", "pvlib", "table"]


@dataclass(frozen=True)
class Converted:
    name: str
    steady: Collector
    standard: Collector
    enhanced: Collector
    chosen: Conversion
    unsupported: dict[str, str]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ReportingPower:
    name: str
    collector: Collector
    powers: dict[str, list[Estimate]]  # W/m², by sky, at each of EXCESSES_K
    area_m2: float | None

    @property
    def warnings(self) -> tuple[str, ...]:
        lowest = min(power.value for row in self.powers.values() for power in row)
        return ("A negative power means that the collector loses more than it gains.",) * (
            lowest < 0
        )


def quasi_dynamic(given: ParameterSet) -> Collector:
    """Steady-state parameters go through the standard's conversion first."""
    return standard_conversion(given.collector) if given.steady else given.collector


def usable(given: ParameterSet, *needed: str, iam: bool = True) -> Collector:
    """The collector, unless its test could not support a parameter that is needed here."""
    collector = quasi_dynamic(given)
    names = [*needed, *(collector.names[FIRST_IAM:] if iam else [])]
    for name in names:
        cause = (given.unsupported or {}).get(name)
        if cause not in (None, INTERPOLATED, NODE_LEFT_OPEN):
            raise InputError(f"{given.name}: has no value for {name}. {cause}")
    return collector


def with_diffuse_model(
    given: ParameterSet, model: DiffuseModel | None, tilt_deg: float | None
) -> ParameterSet:
    collector = given.collector
    collector = replace(
        collector,
        diffuse_model=collector.diffuse_model if model is None else model,
        tilt_deg=collector.tilt_deg if tilt_deg is None else tilt_deg,
    )
    if collector.diffuse_model == 0 and given.collector.diffuse_model != 0:
        collector = replace(collector, diffuse_model=1)  # there is no measured Kd to go back to
    if not 0.0 <= collector.tilt_deg <= 180.0:
        raise InputError(f"the tilt must lie from 0° to 180°, not {collector.tilt_deg:g}°")
    return replace(given, collector=collector)


def convert(given: ParameterSet, chosen: Conversion, diffuse_fraction: float | None) -> Converted:
    if not given.steady or given.sheet is None:
        raise InputError(f"{given.name}: holds no steady-state parameters: those have eta0hem")
    sheet, warnings = given.sheet, []
    with about(given.name):
        if diffuse_fraction is None and sheet.diffuse_fraction:
            enhanced = enhanced_conversion(given.collector, sheet.diffuse_fraction, sheet.theta_deg)
        else:
            fraction = TEST_DIFFUSE_FRACTION if diffuse_fraction is None else diffuse_fraction
            enhanced = enhanced_conversion(given.collector, fraction)
            warnings.append(
                f"The enhanced conversion takes {fraction:.0%} diffuse light at every angle. The "
                "test's own fractions, as diffuse_fraction, would be better."
            )
    standard = standard_conversion(given.collector)
    unsupported = given.unsupported or {}
    return Converted(
        given.name, given.collector, standard, enhanced, chosen, unsupported, tuple(warnings)
    )


def conversion_payload(result: Converted) -> dict[str, Any]:
    def described(collector: Collector) -> dict[str, Any]:
        parameters = collector.parameters | dict.fromkeys(result.unsupported)
        return {"parameters": parameters, "iam_table": table_payload(collector.beam)}

    chosen = result.standard if result.chosen == "standard" else result.enhanced
    return described(chosen) | {
        "conversion": result.chosen,
        "standard": described(result.standard),
        "enhanced": described(result.enhanced),
        "collector": saved_form(chosen, result.unsupported),
        "warnings": result.warnings,
    }


def power(given: ParameterSet, area_m2: float | None) -> ReportingPower:
    if area_m2 is not None and not 0.0 < area_m2 < float("inf"):
        raise InputError(f"the area must be a positive number of m², not {area_m2:g}")
    measured_kd = given.collector.diffuse_model == 0
    collector = usable(given, "a1", *(["kd"] if measured_kd else []), iam=not measured_kd)
    return ReportingPower(given.name, collector, reporting_power(collector), area_m2)


def power_payload(result: ReportingPower) -> dict[str, Any]:
    light = reporting_light(result.collector.tilt_deg)
    skies = {
        sky: {
            "g_beam": light.beam[place],
            "g_diffuse": light.diffuse[place],
            "g_ground": light.ground[place],
            "power_w_m2": result.powers[sky],
        }
        for place, sky in enumerate(SKIES)
    }
    model = result.collector.diffuse_model
    return {
        "excess_k": EXCESSES_K,
        "skies": skies,
        "diffuse_model": model,
        "area_m2": result.area_m2,
    }


def exported(
    given: ParameterSet,
    form: ExportFormat,
    name: str,
    area_m2: float | None,
    length_m: float | None,
    as_json: bool = False,
) -> str:
    """The text of the file that the other tool reads. All but the table are JSON anyway."""
    collector = usable(given, *(["a1", "a5", "kd"] if form == "sunpeek" else []))
    if form == "table" and as_json:
        rows = table_payload(collector.beam)
        return json.dumps({"iam_table": rows}, default=Estimate.as_json) + "\n"
    if form == "table":
        return table_text(collector.beam)
    with about(given.name):
        if form == "pvlib":
            return json.dumps(as_pvlib(collector.beam), indent=2) + "\n"
        if area_m2 is None or length_m is None:
            raise InputError("SunPeek needs one collector's gross --area and its --length")
        return json.dumps(as_sunpeek(collector, name, area_m2, length_m), indent=2) + "\n"
