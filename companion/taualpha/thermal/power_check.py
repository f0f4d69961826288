"""The Power Check of ISO 24194:2022: a field's hourly power against its collectors' data sheet.

The standard's text is not open. The limits and formulae here are those that SunPeek documents.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from taualpha.errors import InputError, require_choice
from taualpha.estimate import Estimate
from taualpha.iam.uncertainty import Array, student_factor
from taualpha.thermal.collector import Collector, Light
from taualpha.thermal.conversion import TEST_DIFFUSE_FRACTION
from taualpha.thermal.samples import HOUR_S, checked, light_of, row_faults, seconds, values_of
from taualpha.thermal.suspicions import require_plausible_heat

Formula = Literal[1, 2, 3]  # by global irradiance; by beam and diffuse; by beam alone

DEFAULT_SAFETY = 0.90  # pipes 0.99 × measurement 0.93 × other 0.98
FEWEST_HOURS = 20
_FEWEST_ROWS = 10
_COMPLETE_SHARE = 0.9
_GLOBAL_W_M2 = 800.0
_BEAM_W_M2 = 600.0
_AMBIENT_C = 5.0
_WIND_M_S = 10.0
_WARMING_K_H = 5.0
_LAST_ANGLE_DEG = 80.0
_TOO_GOOD = 1.15


@dataclass(frozen=True, eq=False)
class PowerCheck:
    formula: Formula
    ratio: Estimate  # measured over estimated, with no safety factor
    safety: float
    hours: pd.DataFrame  # measured and estimated W/m², by the start of each valid hour
    rejected: dict[str, int]  # hours, by the first condition that they fail
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool | None:
        """None when there are too few hours to judge."""
        return self.ratio.value >= self.safety if len(self.hours) >= FEWEST_HOURS else None


def power_check(
    data: pd.DataFrame,
    area_m2: float,
    collector: Collector,
    formula: Formula = 2,
    safety: float = DEFAULT_SAFETY,
) -> PowerCheck:
    """Compare the clock hours of bright, steady operation. `data` is as for `fit_collector`."""
    require_choice("formula", formula, get_args(Formula))
    if not 0.0 < safety <= 1.0:
        raise InputError(f"the safety factor must lie above 0 and up to 1, not {safety:g}")
    data = checked(data, area_m2)
    step_s = float(np.median(np.diff(seconds(data.index))))
    if step_s > HOUR_S / _FEWEST_ROWS:
        raise InputError(f"the Power Check needs {_FEWEST_ROWS} rows an hour or more")
    hours = _hourly(data, area_m2, collector, formula)
    valid, rejected = np.ones(len(hours), dtype=bool), {}
    for cause, holds in _conditions(hours, formula, step_s).items():
        rejected[cause] = int(np.sum(valid & ~holds))
        valid &= holds.to_numpy()
    if not valid.any():
        causes = ", ".join(f"{count} {cause}" for cause, count in rejected.items() if count)
        raise InputError(f"no hour meets the Power Check's conditions ({causes})")
    hours = hours[valid]
    estimated = hours["gain"] - collector.loss(hours["excess_k"]) - collector.a5 * hours["warming"]
    table = pd.DataFrame({"measured": hours["measured"], "estimated": estimated})
    if estimated.mean() <= 0.0:
        raise InputError("these parameters give no heat in the hours checked. Check their units")
    require_plausible_heat(hours["measured"].sum() / hours["g"].sum(), least=-0.02, most=1.0)
    ratio = _ratio(table)
    return PowerCheck(formula, ratio, safety, table, rejected, _warnings(data, len(table), ratio))


def _hourly(
    data: pd.DataFrame, area_m2: float, collector: Collector, formula: Formula
) -> pd.DataFrame:
    faults = row_faults(data)
    sound = ~(faults["incomplete"] | faults["out of range"])
    data, stopped = data[sound], faults["with the pump off"][sound]
    light, time_s = light_of(data, collector.tilt_deg), seconds(data.index)
    t_in, t_out = values_of(data, "t_in"), values_of(data, "t_out")
    t_mean = (t_in + t_out) / 2.0
    heat_w = values_of(data, "mass_flow") * values_of(data, "cp") * (t_out - t_in)
    rows = {
        "measured": heat_w / area_m2,
        "gain": collector.eta0b * collector.effective_irradiance(_as_counted(light, formula)),
        "excess_k": t_mean - values_of(data, "t_ambient"),
        "warming": np.gradient(t_mean, time_s) if len(data) > 1 else np.zeros(len(data)),
        "g": light.total,
        "g_beam": light.beam,
        "t_ambient": values_of(data, "t_ambient"),
        "wind": values_of(data, "wind"),
        "shaded": faults["shaded"][sound],
        "grazing": light.angles.theta_deg > _LAST_ANGLE_DEG,
        "stopped": stopped,
    }
    groups = pd.DataFrame(rows, copy=False).groupby(time_s // HOUR_S * HOUR_S)
    hours = groups.mean().assign(rows=groups.size())
    starts = pd.to_datetime(hours.index, unit="s", utc=True).as_unit("s")
    return hours.set_axis(starts.tz_convert(pd.DatetimeIndex(data.index).tz))


def _as_counted(light: Light, formula: Formula) -> Light:
    """Formula 1 takes the global irradiance as 15 % diffuse; formula 3 counts the beam alone."""
    none: Array = np.zeros_like(light.beam)
    if formula == 1:
        diffuse = TEST_DIFFUSE_FRACTION * light.total
        return Light(light.total - diffuse, diffuse, none, light.angles)
    return light if formula == 2 else Light(light.beam, none, none, light.angles)


def _conditions(
    hours: pd.DataFrame, formula: Formula, step_s: float
) -> "dict[str, pd.Series[bool]]":
    bright = hours["g"] >= _GLOBAL_W_M2 if formula == 1 else hours["g_beam"] >= _BEAM_W_M2
    return {
        "incomplete": hours["rows"] >= max(_FEWEST_ROWS, _COMPLETE_SHARE * HOUR_S / step_s),
        "too little sun": bright & (hours["grazing"] == 0.0),
        "shaded": hours["shaded"] == 0.0,
        "pump off": hours["stopped"] < 0.5,
        "too cold": hours["t_ambient"] >= _AMBIENT_C,
        "too windy": ~(hours["wind"] > _WIND_M_S),
        "temperature not steady": hours["warming"].abs() * HOUR_S <= _WARMING_K_H,
    }


def _ratio(table: pd.DataFrame) -> Estimate:
    """The ratio of the sums, with its uncertainty from the differences between weeks or days."""
    ratio = table["measured"].sum() / table["estimated"].sum()
    day = seconds(table.index) // (24 * HOUR_S)
    blocks = table.groupby(day // 7 if np.unique(day // 7).size >= 8 else day).sum()
    if len(blocks) < 2:
        return Estimate(ratio)
    surplus = blocks["measured"] - ratio * blocks["estimated"]
    u = surplus.std() * np.sqrt(len(blocks)) / blocks["estimated"].sum()
    return Estimate(ratio, u * student_factor(len(blocks) - 1))


def _warnings(data: pd.DataFrame, hours: int, ratio: Estimate) -> tuple[str, ...]:
    warnings = []
    if ratio.value > _TOO_GOOD:
        warnings.append(
            f"The field gives {ratio.value:.2f} times what its parameters allow. Check the area "
            "that they refer to, the flow and the pyranometer before trusting the verdict."
        )
    if hours < FEWEST_HOURS:
        warnings.append(f"A verdict needs {FEWEST_HOURS} valid hours, and there are {hours}.")
    if "wind" not in data:
        warnings.append(f"With no wind speed, hours above {_WIND_M_S:g} m/s are not left out.")
    if "shaded" not in data:
        warnings.append("Nothing marks the shaded rows, so the field is taken as never shaded.")
    return tuple(warnings)
