"""The heat that a collector gives over a weather record, clean and as soiled."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.iam.angles import Angles
from taualpha.iam.diffuse import diffuse_averages
from taualpha.iam.uncertainty import Array
from taualpha.thermal.collector import FIRST_IAM, Collector
from taualpha.thermal.irradiance import DEFAULT_ALBEDO, direct_normal, transpose
from taualpha.thermal.mount import Mount, sun_geometry
from taualpha.thermal.samples import HOUR_S, seconds, values_of

FLUID_TEMPERATURES_C = (25.0, 50.0, 75.0)
YEAR_H = 8760.0
_DIRTIEST = 0.3  # a smaller soiling ratio is more likely the loss
_TILT_STEP_DEG = 10.0  # a tracker's Kds and Kdg are interpolated between tilts


@dataclass(frozen=True)
class YieldAt:
    """In kWh/m² over the record, at one mean fluid temperature."""

    fluid_c: float
    clean: Estimate
    soiled: Estimate
    monthly_clean: list[float]
    monthly_soiled: list[float]


@dataclass(frozen=True)
class AnnualYield:
    hours: float
    irradiation_kwh_m2: float
    mean_soiling_ratio: float
    yields: list[YieldAt]
    warnings: tuple[str, ...]


def annual_yield(
    collector: Collector,
    weather: pd.DataFrame,
    place_deg: tuple[float, float],
    mount: Mount,
    soiling_ratio: "float | pd.Series[float]" = 1.0,
    fluid_temperatures_c: Sequence[float] = FLUID_TEMPERATURES_C,
    albedo: float = DEFAULT_ALBEDO,
) -> AnnualYield:
    """Sum the steady power wherever it is positive, with diffuse Model 2.

    `weather` has ghi and t_ambient, and dni or dhi if known, indexed by the middle of each
    interval. `place_deg` is (latitude, longitude). A series of soiling ratios is laid on the
    weather by day of the year.
    """
    weather, step_h = _checked(weather)
    times = pd.DatetimeIndex(weather.index)
    geometry = sun_geometry(times, *place_deg, mount)
    plane = transpose(geometry, weather["ghi"], direct_normal(weather, geometry), albedo).fillna(
        0.0
    )
    beam, diffuse, ground = (values_of(plane, n) for n in ("g_beam", "g_diffuse", "g_ground"))
    angles = Angles(*(values_of(geometry, n) for n in ("theta_deg", "theta_l_deg", "theta_t_deg")))
    tilt_deg, ambient_c = values_of(geometry, "tilt_deg"), values_of(weather, "t_ambient")
    ratios = _soiling_by_row(soiling_ratio, times)

    def heat(model: Collector, fluid_c: float) -> Array:
        kds, kdg = _by_tilt(model, tilt_deg, mount)
        light = model.beam.at(angles) * beam + kds * (diffuse - ground) + kdg * ground
        gains = np.outer(np.ones(2), model.eta0b * light)
        gains[1] *= ratios
        running = beam + diffuse > 0.0  # warm night air is not solar yield
        return np.asarray(
            np.maximum(gains - model.loss(fluid_c - ambient_c), 0.0) * running * step_h / 1e3
        )

    def yield_at(fluid_c: float) -> YieldAt:
        clean, soiled = collector.estimate(lambda model: heat(model, fluid_c).sum(axis=1))
        months = [
            np.bincount(times.month - 1, row, 12).tolist() for row in heat(collector, fluid_c)
        ]
        return YieldAt(fluid_c, clean, soiled, *months)

    hours = step_h * len(weather)
    total = np.maximum(beam + diffuse, 0.0)
    return AnnualYield(
        hours=hours,
        irradiation_kwh_m2=float(total.sum() * step_h / 1e3),
        mean_soiling_ratio=float(np.average(ratios, weights=total + 1e-9)),
        yields=[yield_at(fluid_c) for fluid_c in fluid_temperatures_c],
        warnings=tuple(_warnings(weather, geometry, hours)),
    )


def _checked(weather: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    weather = weather.dropna(axis="columns", how="all")
    if missing := [name for name in ("ghi", "t_ambient") if name not in weather]:
        raise InputError(f"the weather has no {' and no '.join(missing)}")
    irradiance = weather[[name for name in ("ghi", "dni", "dhi") if name in weather]]
    sound = (irradiance.abs() < 1600.0).all(axis="columns") & (weather["t_ambient"].abs() < 70.0)
    if sound.sum() < max(24, len(weather) // 2):
        raise InputError("the weather needs 24 rows or more, with irradiance in W/m² and air in °C")
    step_s = np.median(np.diff(np.unique(seconds(weather.index))))
    if not step_s <= HOUR_S:
        raise InputError("the weather's rows must lie an hour apart, or closer")
    return weather[sound & ~weather.index.duplicated()], float(step_s / HOUR_S)


def _by_tilt(collector: Collector, tilt_deg: Array, mount: Mount) -> tuple[Array, Array]:
    first, last = tilt_deg.min(), tilt_deg.max()
    knots = np.linspace(first, last, 1 + int(np.ceil((last - first) / _TILT_STEP_DEG)))
    values = collector.values[FIRST_IAM:]
    averages = [
        diffuse_averages(collector.shape, float(k), tubes=mount.tubes)(values) for k in knots
    ]
    _, kds, kdg = np.transpose(averages)
    return np.interp(tilt_deg, knots, kds), np.interp(tilt_deg, knots, kdg)


def _soiling_by_row(ratio: "float | pd.Series[float]", times: pd.DatetimeIndex) -> Array:
    if isinstance(ratio, pd.Series):
        by_day = ratio.dropna().groupby(lambda time: time.day_of_year).mean()
        ratios = np.interp(times.day_of_year, by_day.index, by_day.to_numpy(), period=366)
    else:
        ratios = np.full(len(times), ratio)
    if not np.all((ratios > 0.0) & (ratios <= 1.05)) or ratios.max() < _DIRTIEST:
        raise InputError(
            f"the soiling ratio is the share that is left, from {_DIRTIEST:g} to 1: "
            "0.97 for a loss of 3 %"
        )
    return np.asarray(ratios)


def _warnings(weather: pd.DataFrame, geometry: pd.DataFrame, hours: float) -> list[str]:
    warnings = []
    if abs(hours / YEAR_H - 1.0) > 0.01:
        warnings.append(
            f"The weather covers {hours / 24:.0f} days. The sums are for those, not a year."
        )
    if "dni" not in weather and "dhi" not in weather:
        warnings.append("The beam is estimated from global irradiance alone (Erbs).")
    if weather["ghi"][geometry["zenith_deg"] > 98.0].sum() > 0.01 * weather["ghi"].sum():
        raise InputError(
            "the weather has sunshine at night. Check its time zone and the site's longitude"
        )
    if geometry["shaded"].any():
        warnings.append("The shade of one row on the next is not taken off.")
    return warnings
