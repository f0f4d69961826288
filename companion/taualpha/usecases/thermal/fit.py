"""`thermal fit`: identify a collector from its data, and hand the result on."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from taualpha.settings.datasheet import from_datasheet, saved_form
from taualpha.thermal.collector import Collector
from taualpha.thermal.daily import daily_eta0
from taualpha.thermal.findings import supports_iam
from taualpha.thermal.fit_result import FitOptions, ThermalFit
from taualpha.thermal.identify import fit_collector
from taualpha.usecases.analyse.iam import table_payload
from taualpha.usecases.thermal.data import HeatData, about
from taualpha.usecases.thermal.parameters import quasi_dynamic


@dataclass(frozen=True, eq=False)
class FittedCollector:
    data: HeatData
    fit: ThermalFit
    daily: pd.DataFrame
    certificate: Collector | None

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.fit.warnings, *self.data.warnings)

    @property
    def has_iam(self) -> bool:
        """Whether the beam IAM may be shown as a curve."""
        return supports_iam(self.fit.unsupported)


def fit_heat_data(data: HeatData, options: FitOptions) -> FittedCollector:
    """What `options` leave open about the mount comes from the site file."""
    array, sheet = data.plant.array, data.plant.certificate
    options = replace(
        options,
        tilt_deg=data.tilt_deg if options.tilt_deg is None else options.tilt_deg,
        tubes=array.tubes or options.tubes,
        albedo=array.albedo,
        light_estimated=data.light_estimated,
    )
    with about(data.name):
        fit = fit_collector(data.frame, data.area_m2, options)
        daily = daily_eta0(data.frame, data.area_m2, fit.collector)
    certificate = quasi_dynamic(from_datasheet("certificate", sheet)) if sheet else None
    return FittedCollector(data, fit, daily, certificate)


def write_daily(result: FittedCollector, path: Path) -> None:
    """Write the daily η0,b in the columns that `taualpha soiling` reads."""
    table = result.daily.rename(columns={"eta0b": "value"})
    table.to_csv(path, float_format="%.5f", date_format="%Y-%m-%d")


def fit_payload(result: FittedCollector) -> dict[str, Any]:
    fit, coverage = result.fit, result.fit.coverage
    payload = {
        "method": fit.method,
        "iam_model": fit.collector.shape.name,
        "diffuse_model": fit.collector.diffuse_model,
        "area_m2": result.data.area_m2,
        "parameters": fit.parameters,
        "unsupported": fit.unsupported,
        "t_statistics": fit.t_statistics,
        "a2_held": fit.a2_held,
        "loss_coefficient": fit.loss_coefficient,
        "mean_excess_k": coverage.mean_excess_k,
        "excess_range_k": coverage.excess_range_k,
        "theta_range_deg": coverage.theta_range_deg,
        "iam_table": table_payload(fit.collector.beam) if result.has_iam else None,
        "rmse": fit.rmse_w_m2,
        "validation": asdict(fit.validation) if fit.validation else None,
        "day_types": [asdict(day_type) for day_type in coverage.day_types],
        "days": coverage.days,
        "hours": coverage.hours,
        "rows_left_out": fit.left_out,
        "timing": fit.timing,
        "irradiance_estimated": result.data.light_estimated,
        "daily": [
            {"date": day.date(), "eta0b": {"value": value, "u": u}}
            for day, value, u in zip(
                result.daily.index, result.daily["eta0b"], result.daily["u"], strict=True
            )
        ],
        "collector": saved_form(fit.collector, fit.unsupported),
        "warnings": result.warnings,
    }
    if (steady := fit.steady) is not None:
        payload["steady_state"] = {
            "eta0hem": steady.hemispherical.parameters["eta0b"],
            "k_hem": table_payload(steady.hemispherical.beam) if result.has_iam else None,
            "conversion": steady.conversion,
            "periods": steady.periods,
            "pairs": steady.pairs,
            "capacity_tests": steady.capacity_tests,
        }
    return payload
