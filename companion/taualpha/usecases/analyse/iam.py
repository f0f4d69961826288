"""`iam fit` and `iam diffuse`, on a table of measured modifiers."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.files.cells.units import find_unit
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.table import Column, Table, read_table
from taualpha.iam.beam import HIGHEST_IAM, TABLE_ANGLES_DEG, BeamIam
from taualpha.iam.diffuse import DiffuseIam, Integration, Tubes, diffuse_iam
from taualpha.iam.export import as_pvlib, as_table
from taualpha.iam.fit import LARGE_ANGLE_DEG, IamComparison, IamFit, compare_iam_models, fit_iam
from taualpha.iam.shapes import model_name
from taualpha.iam.uncertainty import Array

BEST = "best"
_SPREAD_OF = {"iam": "u", "efficiency": "u", "iam_l": "u_l", "iam_t": "u_t"}
_COLUMNS = (
    Column("theta_deg", aliases=("aoi", "angle"), unit="deg"),
    *(Column(name, "ratio", required=False) for name in _SPREAD_OF),
    *(Column(name, required=False) for name in ("u", "u_l", "u_t")),
)
_FAR_FROM_ONE = 0.05


@dataclass(frozen=True, eq=False)
class Readings:
    """One curve of a table: its only one, or the longitudinal or transversal one of tubes."""

    column: str
    theta_deg: Array
    values: Array
    u: Array | None


@dataclass(frozen=True)
class IamTable:
    name: str
    curves: tuple[Readings, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class FittedTable:
    """`fits` and `comparisons` have an entry for each curve of the table."""

    table: IamTable
    fits: tuple[IamFit, ...]
    comparisons: tuple[IamComparison, ...]

    @property
    def beam(self) -> BeamIam:
        return _product([fit.beam for fit in self.fits])

    @property
    def parameters(self) -> dict[str, Estimate]:
        return self.fits[0].parameters if len(self.fits) == 1 else self.beam.parameters

    @property
    def warnings(self) -> tuple[str, ...]:
        planes = [""] if len(self.fits) == 1 else ["Longitudinal: ", "Transversal: "]
        own = [
            plane + w for plane, fit in zip(planes, self.fits, strict=True) for w in fit.warnings
        ]
        return (*own, *self.table.warnings)


@dataclass(frozen=True)
class DiffuseResult:
    table: IamTable
    beam: BeamIam
    model: str | None  # None: straight lines through the table itself
    chosen: DiffuseIam
    other: DiffuseIam  # by the other way of integrating
    warnings: tuple[str, ...]


def read_iam_table(
    path: Path, options: TableOptions = DETECT, max_angle_deg: float = 90.0
) -> IamTable:
    table = read_table(path, _COLUMNS, options)
    present = [name for name in _SPREAD_OF if name in table.frame]
    names = ["iam_l", "iam_t"] if {"iam_l", "iam_t"} <= set(present) else present[:1]
    if not names or names in (["iam_l"], ["iam_t"]):
        raise table.error(
            None, None, "needs a column 'iam', or 'efficiency', or 'iam_l' and 'iam_t'"
        )
    warnings = list(table.warnings)
    curves = tuple(_readings(table, name, max_angle_deg, warnings) for name in names)
    return IamTable(table.name, curves, tuple(warnings))


def fit_table(table: IamTable, model: str = "ashrae") -> FittedTable:
    """`model` may be "best", for the one that the comparison recommends."""
    name = BEST if model.lower() == BEST else model_name(model)
    fits, comparisons = [], []
    for curve in table.curves:
        given, efficiencies = (curve.theta_deg, curve.values, curve.u), curve.column == "efficiency"
        try:
            fit = None if name == BEST else fit_iam(*given, name, efficiencies=efficiencies)
            comparisons.append(compare_iam_models(*given, efficiencies=efficiencies))
        except InputError as error:
            raise InputError(f"{table.name}, column {curve.column!r}: {error}") from None
        fits.append(fit or comparisons[-1].recommended)
    return FittedTable(table, tuple(fits), tuple(comparisons))


def diffuse_of_table(
    table: IamTable,
    tilt_deg: float,
    model: str | None = None,
    integration: Integration = "exact",
    tubes: Tubes = "up-slope",
) -> DiffuseResult:
    """Integrate straight lines through the table, or a model fitted to it."""
    if model is None and table.curves[0].column == "efficiency":
        model = BEST  # η(0) has to be fitted before there is an IAM
    if model is None:
        beam, warnings = _through_the_table(table), list(table.warnings)
    else:
        fitted = fit_table(table, model)
        beam, warnings, model = fitted.beam, list(fitted.warnings), fitted.beam.shape.name
    last_deg = min(
        np.abs(c.theta_deg[np.abs(c.theta_deg) < 90.0]).max(initial=0.0) for c in table.curves
    )
    if last_deg < 70.0:
        warnings.append(
            f"The readings end at {last_deg:g}°, and {np.cos(np.radians(last_deg)) ** 2:.0%} of "
            "the diffuse light comes from beyond, where the curve is assumed. The uncertainties "
            "leave that out, and Kdg depends on it most."
        )
        if model is None and len(table.curves) == 1:
            warnings.append(
                "The straight line assumed there falls sooner than a flat cover's curve, so Kd "
                "comes out low. For a flat plate, use --model best."
            )
    if tilt_deg == 0.0:
        warnings.append("A horizontal collector sees no ground, so Kdg has nothing to act on.")
    other: Integration = "sum" if integration == "exact" else "exact"
    results = (diffuse_iam(beam, tilt_deg, way, tubes) for way in (integration, other))
    return DiffuseResult(table, beam, model, next(results), next(results), tuple(warnings))


def table_payload(beam: BeamIam) -> list[dict[str, Any]]:
    """The IAM every 10°, with `iam`, or with `iam_l` and `iam_t`."""
    names = ["iam"] if len(beam.axes) == 1 else ["iam_l", "iam_t"]
    rows = zip(TABLE_ANGLES_DEG, *(beam.table(axis) for axis in beam.axes), strict=True)
    return [dict(zip(["theta_deg", *names], row, strict=True)) for row in rows]


def table_text(beam: BeamIam) -> str:
    """The IAM every 10°, as a CSV file that `read_iam_table` reads back."""
    return as_table(beam).to_csv(index=False, float_format="%.6g", lineterminator="\n")


def fit_payload(result: FittedTable) -> dict[str, Any]:
    beam, fits = result.beam, result.fits
    residuals, readings = (
        np.concatenate([getattr(f, n) for f in fits]) for n in ("residuals", "iam")
    )
    together = replace(fits[0], residuals=residuals, iam=readings)
    ranked = [
        (c.column, f)
        for c, k in zip(result.table.curves, result.comparisons, strict=True)
        for f in k.fits
    ]
    return {
        "model": beam.shape.name,
        "parameters": result.parameters,
        "r2": together.r2,
        "rmse": together.rmse,
        "covariance": beam.covariance,
        "theta_range_deg": [
            min(f.theta_range_deg[0] for f in fits),
            max(f.theta_range_deg[1] for f in fits),
        ],
        "residuals": [
            {"column": curve.column, "theta_deg": theta, "residual": residual}
            for curve, fit in zip(result.table.curves, fits, strict=True)
            for theta, residual in zip(fit.theta_deg, fit.residuals, strict=True)
        ],
        "iam_table": table_payload(beam),
        "pvlib": as_pvlib(beam) if len(fits) == 1 else None,
        "recommended": _product([k.recommended.beam for k in result.comparisons]).shape.name,
        "comparison": [
            {
                "column": column,
                "model": f.model,
                "parameters": f.parameters,
                "rmse": f.rmse,
                "aicc": f.aicc,
            }
            for column, f in ranked
        ],
        "warnings": result.warnings,
    }


def diffuse_payload(result: DiffuseResult) -> dict[str, Any]:
    chosen = result.chosen
    return {
        "kd": chosen.kd,
        "kds": chosen.kds,
        "kdg": chosen.kdg,
        "tilt_deg": chosen.tilt_deg,
        "integration": chosen.integration,
        "model": result.model or "table",
        "warnings": result.warnings,
    }


def _product(beams: list[BeamIam]) -> BeamIam:
    return beams[0] if len(beams) == 1 else BeamIam.biaxial(*beams)


def _through_the_table(table: IamTable) -> BeamIam:
    try:
        beam = _product([BeamIam.from_table(c.theta_deg, c.values, c.u) for c in table.curves])
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from None
    for curve in table.curves:
        if (last_deg := np.abs(curve.theta_deg).max()) < LARGE_ANGLE_DEG:
            raise InputError(
                f"{table.name}, column {curve.column!r}: the readings end at {last_deg:g}°, and "
                "most diffuse light comes from beyond. Add readings at 50° to 70°, or assume a "
                "curve with --model"
            )
    return beam


def _readings(table: Table, name: str, max_angle_deg: float, warnings: list[str]) -> Readings:
    spread = next(
        (n for n in (_SPREAD_OF[name], "u") if n in table.frame and table.frame[n].notna().any()),
        None,
    )
    frame = table.frame[table.frame[name].notna()]
    if blanks := len(table.frame) - len(frame):
        warnings.append(f"{table.name}: {blanks} rows have no {name}, and were left out.")
    _refuse(
        table, ~(frame["theta_deg"].abs() <= 90.0), "theta_deg", "an angle within ±90° is needed"
    )
    highest = 1.0 if name == "efficiency" else HIGHEST_IAM
    _refuse(table, ~frame[name].between(0.0, highest), name, f"must lie from 0 to {highest:g}")
    if name != "efficiency":
        unnormalised = (frame["theta_deg"] == 0.0) & ((frame[name] - 1.0).abs() > _FAR_FROM_ONE)
        cause = "an IAM is 1 at 0°. If these are efficiencies or τα, name the column 'efficiency'"
        _refuse(table, unnormalised, name, cause)
    frame = frame[frame["theta_deg"].abs() <= max_angle_deg].sort_values("theta_deg", kind="stable")
    if not (frame["theta_deg"].abs() > 0.0).any():
        raise table.error(None, name, f"has no reading between 0° and {max_angle_deg:g}°")
    if name != "efficiency":
        warnings += _scale_warnings(table, frame, name)
    u = None if spread is None else _spreads(table, frame, name, spread)
    return Readings(name, frame["theta_deg"].to_numpy(), frame[name].to_numpy(), u)


def _scale_warnings(table: Table, frame: pd.DataFrame, name: str) -> list[str]:
    """Near the normal, even a trough's IAM stays close to cos θ."""
    angles = frame["theta_deg"].abs()
    first_deg = angles.min()
    height = frame[name][angles == first_deg].mean()
    if first_deg > 30.0 or height >= np.cos(np.radians(first_deg)) - 0.03 - 0.002 * first_deg:
        return []
    return [
        f"{table.name}: {name} is only {height:.2f} at {first_deg:g}°, and the result takes it as "
        "1 at 0°. If these are efficiencies or τα, name the column 'efficiency'."
    ]


def _spreads(table: Table, frame: pd.DataFrame, name: str, spread: str) -> Array:
    """In the unit of their readings. K(0°) and K(90°) are exact, and need none."""
    by_definition = frame["theta_deg"].abs().isin([0.0, 90.0]) & (name != "efficiency")
    u = frame[spread].where(frame[spread].notna() | ~by_definition, 0.0)
    _refuse(table, ~((u >= 0.0) & np.isfinite(u)), spread, "an uncertainty of 0 or more is needed")
    unit = find_unit(table.units.get(spread) or table.units.get(name, ""))
    return u.to_numpy() * (unit.factor if unit else 1.0)


def _refuse(table: Table, wrong: "pd.Series[bool]", column: str, cause: str) -> None:
    if wrong.any():
        raise table.error(wrong[wrong].index[0], column, cause)
