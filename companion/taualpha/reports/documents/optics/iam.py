"""The IAM fits and the diffuse IAM, laid out."""

import math

import numpy as np

from taualpha.estimate import COVERAGE_FACTOR_95, Estimate
from taualpha.iam.beam import TABLE_ANGLES_DEG, BeamIam
from taualpha.iam.fit import IamComparison, IamFit
from taualpha.reports.document import Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.words import ANGLE_AXIS
from taualpha.reports.numbers import UNKNOWN, show
from taualpha.usecases.analyse.iam import DiffuseResult, FittedTable, IamTable

_CURVE_DEG = np.linspace(0.0, 90.0, 181)
_PLANES = {"iam": "", "efficiency": "", "iam_l": "longitudinal", "iam_t": "transversal"}
_INTEGRATION = {"exact": "Exact integral", "sum": "Sum over 10° nodes (ISO 9806)"}


def curve_series(
    beam: BeamIam, label: str, range_deg: tuple[float, float] = (0.0, 90.0), colour: int = 0
) -> list[Series]:
    """The IAM with its 95 % band over the angles that support it, and dashed beyond them."""
    series = []
    for place, axis in enumerate(beam.axes):
        name = label if len(beam.axes) == 1 else f"{label}, {_PLANES[f'iam_{axis}']}"
        seen = np.linspace(*range_deg, 91)
        middle, low, high = beam.band(seen, axis)
        if beam.covariance is None:
            series.append(Series(name, seen, middle, colour=colour + place))
        else:
            series.append(Series(name, seen, middle, low=low, high=high, colour=colour + place))
        if range_deg != (0.0, 90.0):
            series.append(
                Series("", _CURVE_DEG, beam.at(_CURVE_DEG, axis), "dashed", colour=colour + place)
            )
    return series


def iam_table(beam: BeamIam, title: str = "", last_deg: float = 90.0) -> Table:
    """K every 10°. Angles past `last_deg` are marked as not measured."""
    columns = ["Kb"] if len(beam.axes) == 1 else ["KL (longitudinal)", "KT (transversal)"]
    rows = [
        [
            f"{angle:g}° *" if last_deg + 5.0 < angle < 90.0 else f"{angle:g}°",
            *(show(k, decimals=3) for k in ks),
        ]
        for angle, *ks in zip(TABLE_ANGLES_DEG, *map(beam.table, beam.axes), strict=True)
    ]
    caption = "* beyond the angles measured" if last_deg < 75.0 else ""
    return Table(title, ["Angle", *columns], rows, caption)


def readings_chart(table: IamTable) -> Chart:
    points = [
        Series(_PLANES[curve.column] or curve.column, curve.theta_deg, curve.values, "points")
        for curve in table.curves
    ]
    return Chart(table.name, ANGLE_AXIS, "IAM, or efficiency (–)", points)


def fit_document(result: FittedTable) -> Document:
    planes = [_PLANES[curve.column] for curve in result.table.curves]
    figures = [Figure(_label(name), _parameter(value)) for name, value in result.parameters.items()]
    for plane, fit in zip(planes, result.fits, strict=True):
        first_deg, last_deg = fit.theta_range_deg
        r2 = UNKNOWN if math.isnan(fit.r2) else f"{fit.r2:.4f}"
        figures += [
            Figure(f"RMSE {plane}".strip(), f"{fit.rmse:.4f}", f"R² {r2}"),
            Figure(
                f"Angles {plane}".strip(),
                f"{first_deg:g}° to {last_deg:g}°",
                f"{fit.iam.size} readings",
            ),
        ]
    recommended = " and ".join(
        f"{comparison.recommended.model} ({plane})" if plane else comparison.recommended.model
        for plane, comparison in zip(planes, result.comparisons, strict=True)
    )
    last_deg = min(fit.theta_range_deg[1] for fit in result.fits)
    return Document(
        title="Incidence angle modifier",
        subtitle=f"{result.table.name}; {result.beam.shape.name}: {result.beam.shape.equation}",
        verdict=f"Recommended model: {recommended}.",
        figures=figures,
        warnings=result.warnings,
        sections=[
            Section("The curve", _fit_charts(result.fits, planes)),
            Section(
                "Models compared",
                [_comparison(*each) for each in zip(result.comparisons, planes, strict=True)],
            ),
            Section("Every 10°", [iam_table(result.beam, last_deg=last_deg)], detail=True),
            Section(
                "Method and uncertainty",
                [
                    "Least squares, weighted by the table's u where it has one. Each ± is a "
                    "standard uncertainty, from u or from the readings' scatter if that is larger, "
                    "widened for few readings so that 1.96 times it is the 95 % interval. An error "
                    "that all readings share is not in it.",
                    "The models are ranked by Akaike's criterion (AICc), in which lower is better. "
                    "Of those within 2 of the best, the one with the fewest parameters is "
                    "recommended. Outside the angles measured, every curve is an assumption.",
                ],
                detail=True,
            ),
        ],
    )


def diffuse_document(result: DiffuseResult) -> Document:
    chosen = result.chosen
    curve = f"the {result.model} model" if result.model else "straight lines through the table"
    rows = [
        [_INTEGRATION[way.integration], *(show(k) for k in (way.kd, way.kds, way.kdg))]
        for way in (chosen, result.other)
    ]
    points = [
        Series("", np.abs(curve.theta_deg), curve.values, "points", colour=place)
        for place, curve in enumerate(result.table.curves)
        if curve.column != "efficiency"
    ]
    return Document(
        title="Diffuse incidence angle modifiers",
        subtitle=f"{result.table.name}; {curve}; tilt {chosen.tilt_deg:g}°",
        figures=[
            Figure("Kd", show(chosen.kd), "all diffuse light"),
            Figure("Kds", show(chosen.kds), "from the sky"),
            Figure("Kdg", show(chosen.kdg), "from the ground"),
        ],
        warnings=result.warnings,
        sections=[
            Section("Both ways of integrating", [Table("", ["", "Kd", "Kds", "Kdg"], rows)]),
            Section(
                "The beam IAM that is integrated",
                [
                    Chart(
                        "Beam IAM",
                        ANGLE_AXIS,
                        "IAM (–)",
                        [*curve_series(result.beam, "Kb"), *points],
                    )
                ],
            ),
            Section(
                "Method and uncertainty",
                [
                    "The beam IAM is averaged over an isotropic sky and ground, weighted by cos θ "
                    "(Rodríguez-Muñoz, Bove and Alonso-Suárez, eq. 4, 6 and 7). Each ± is the "
                    "standard uncertainty that follows from the table's u, or from the fit. A real "
                    "sky is brighter around the sun, which raises the Kd that a thermal test finds."
                ],
                detail=True,
            ),
        ],
    )


def _label(name: str) -> str:
    prefix, _, angle = name.partition("_")
    curve = {"kb": "K", "kl": "KL", "kt": "KT"}.get(prefix)
    return f"{curve} at {angle}°" if curve and angle[:1].isdigit() else name


def _parameter(estimate: Estimate) -> str:
    """A trough's coefficients are too small for fixed decimals."""
    if 1e-9 < abs(estimate.value) < 2e-3 and (estimate.u or 0.0) < 2e-3:
        return f"{estimate.value:.3e}" + (f" ± {estimate.u:.1e}" if estimate.u else "")
    return show(estimate)


def _fit_charts(fits: tuple[IamFit, ...], planes: list[str]) -> list[Chart]:
    curves, residuals = [], []
    for place, (fit, plane) in enumerate(zip(fits, planes, strict=True)):
        bars = {}
        if fit.u is not None:
            half = COVERAGE_FACTOR_95 * fit.u
            bars = {"low": fit.iam - half, "high": fit.iam + half}
        curves += curve_series(fit.beam, f"{fit.model} {plane}".strip(), fit.theta_range_deg, place)
        label = f"measured {plane}".strip()
        curves.append(
            Series(
                label, fit.theta_deg, fit.iam, "points", bars.get("low"), bars.get("high"), place
            )
        )
        residuals.append(Series(plane, fit.theta_deg, fit.residuals, "points", colour=place))
    caption = "The band is the 95 % interval. The curve is dashed where no readings support it."
    top = 1.3 * max(max(fit.iam.max() for fit in fits), 1.0)  # a negative b0 runs away near 90°
    y_range = (-0.05, top) if any(np.nanmax(one.y, initial=0) > top for one in curves) else None
    return [
        Chart("Fitted IAM", ANGLE_AXIS, "IAM (–)", curves, y_range=y_range, caption=caption),
        Chart("Residuals", ANGLE_AXIS, "Measured less fitted (–)", residuals),
    ]


def _comparison(comparison: IamComparison, plane: str) -> Table:
    best = comparison.fits[0].aicc
    rows = [
        [
            fit.model + " (recommended)" * (fit is comparison.recommended),
            f"{fit.beam.values.size} nodes"
            if fit.model == "nodal"
            else ", ".join(
                f"{name} {value.value:.4g}" for name, value in fit.beam.parameters.items()
            ),
            f"{fit.rmse:.4f}",
            f"{fit.aicc - best:.1f}" if math.isfinite(fit.aicc) else UNKNOWN,
        ]
        for fit in comparison.fits
    ]
    return Table(plane.capitalize(), ["Model", "Parameters", "RMSE", "ΔAICc"], rows)
