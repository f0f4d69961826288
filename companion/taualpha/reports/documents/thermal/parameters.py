"""What follows from a collector's parameters, laid out: conversion, power and yield."""

import calendar

from taualpha.iam.beam import TABLE_ANGLES_DEG
from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.thermal.fit import (
    EXCESS_LABEL,
    parameter_label,
    parameter_text,
    scalar_names,
)
from taualpha.reports.documents.words import ANGLE_AXIS
from taualpha.reports.numbers import show
from taualpha.thermal.reporting import EXCESSES_K, SKIES
from taualpha.usecases.thermal.annual import YieldResult
from taualpha.usecases.thermal.parameters import Converted, ReportingPower

_PLANES = {"l": "KL", "t": "KT"}


def conversion_document(result: Converted) -> Document:
    both = {"Standard": result.standard, "Enhanced": result.enhanced}
    found = [collector.parameters for collector in both.values()]
    chosen = found[result.chosen == "enhanced"]
    names = [n for n in scalar_names(chosen) if n not in result.unsupported]
    shared = [name for name in names if all(name in parameters for parameters in found)]
    rows = [[parameter_label(n), *(parameter_text(n, each[n]) for each in found)] for n in shared]
    axes = result.steady.beam.axes
    curves = {
        f"{label} {_PLANES[axis] if len(axes) > 1 else 'Kb'}": collector.beam.at(
            TABLE_ANGLES_DEG, axis
        )
        for label, collector in both.items()
        for axis in axes
    }
    nodes = [
        [f"{angle:g}°", *(f"{k:.3f}" for k in ks)]
        for angle, *ks in zip(TABLE_ANGLES_DEG, *curves.values(), strict=True)
    ]
    series = [Series(label, TABLE_ANGLES_DEG, heights) for label, heights in curves.items()]
    return Document(
        title="Steady-state parameters as quasi-dynamic ones",
        subtitle=f"{result.name}; η0,hem {result.steady.eta0b:g}; {result.chosen} conversion",
        figures=[
            Figure(parameter_label(name), parameter_text(name, chosen[name])) for name in names
        ],
        warnings=result.warnings,
        sections=[
            Section(
                "Both conversions",
                [
                    Table("", ["", *both], rows),
                    Table("", ["Angle", *curves], nodes),
                    Chart("Beam IAM", ANGLE_AXIS, "Kb (–)", series),
                ],
            ),
            Section(
                "Method",
                [
                    "The standard conversion (ISO 9806:2017, Annex B) takes Khem as the beam IAM, "
                    "averages it for Kd, and assumes 15 % diffuse light for η0,b. The enhanced one "
                    "(Rodríguez-Muñoz, Bove and Alonso-Suárez) also takes the diffuse light out of "
                    "Khem, and repeats until the results settle. It matters most for tubes."
                ],
                detail=True,
            ),
        ],
    )


def power_document(result: ReportingPower) -> Document:
    skies = [f"{sky.capitalize()} sky" for sky in SKIES]

    def table(title: str, scale: float) -> Table:
        rows = [
            [
                f"{excess_k:g} K",
                *(show(row[place], scale=scale, decimals=0) for row in result.powers.values()),
            ]
            for place, excess_k in enumerate(EXCESSES_K)
        ]
        return Table(title, ["Tm − Ta", *skies], rows)

    tables = [table("W/m²", 1.0)]
    if result.area_m2 is not None:
        tables.append(table(f"W from {result.area_m2:g} m²", result.area_m2))
    series = [
        Series(label, EXCESSES_K, [power.value for power in row])
        for label, row in zip(skies, result.powers.values(), strict=True)
    ]
    conditions = "; ".join(
        f"{sky} {beam:g} and {diffuse:g}" for sky, (beam, diffuse) in SKIES.items()
    )
    return Document(
        title="Power under the standard reporting conditions",
        subtitle=f"{result.name}; diffuse Model {result.collector.diffuse_model}",
        warnings=result.warnings,
        sections=[
            Section(
                "Useful power",
                [*tables, Chart("Useful power", EXCESS_LABEL, "Power (W/m²)", series)],
            ),
            Section(
                "Conditions",
                [f"Steady, at normal incidence. Beam and diffuse, in W/m²: {conditions}."],
            ),
        ],
    )


def yield_document(found: YieldResult) -> Document:
    result, soiled = found.result, found.result.mean_soiling_ratio < 1.0
    rows = []
    for each in result.yields:
        row = [f"{each.fluid_c:g} °C", show(each.clean, decimals=1)]
        if soiled:
            lost = each.clean.value - each.soiled.value
            share = lost / each.clean.value if each.clean.value else 0.0
            row += [show(each.soiled, decimals=1), f"{lost:.1f} ({share:.1%})"]
        rows.append(row)
    columns = ["Mean fluid", "Clean", *(["As soiled", "Lost to dust"] if soiled else [])]
    months = calendar.month_abbr[1:]
    series = []
    for place, each in enumerate(result.yields):
        series.append(Series(f"{each.fluid_c:g} °C", months, each.monthly_clean, colour=place))
        if soiled:
            series.append(Series("", months, each.monthly_soiled, "dashed", colour=place))
    chart = Chart(
        "Yield by month", "Month", "Heat (kWh/m²)", series, caption="Dashed: as soiled." * soiled
    )
    figures = [
        Figure(
            "Light on the plane",
            f"{result.irradiation_kwh_m2:.0f} kWh/m²",
            f"in {result.hours / 24:.0f} days",
        ),
        *(
            [Figure("Soiling ratio", f"{result.mean_soiling_ratio:.3f}", "weighted by light")]
            * soiled
        ),
    ]
    return Document(
        title="Yield",
        subtitle=f"{found.name}; weather of {found.weather.name}",
        figures=figures,
        warnings=found.warnings,
        sections=[
            Section("Heat in kWh/m²", [Table("", columns, rows), chart]),
            Section(
                "Method and limits",
                [
                    "The steady power is summed over every interval in which it is positive, at a "
                    "constant mean fluid temperature. The weather is transposed with Perez's sky, "
                    "and sky and ground light have their own modifiers (diffuse Model 2). Pipes, "
                    "warming up and shade are not counted. Each ± is from the parameters alone."
                ],
                detail=True,
            ),
        ],
    )
