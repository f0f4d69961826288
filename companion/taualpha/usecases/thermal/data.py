"""Measured heat and light in the columns of `thermal.identify`, from files or from the store."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.files.cells.clocks import stated_zone
from taualpha.files.cells.units import convert
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.table import Column, read_table
from taualpha.settings.plant import QUANTITIES, Plant
from taualpha.thermal.irradiance import plane_irradiance
from taualpha.thermal.mount import declination_deg, sun_geometry

_ALWAYS = ("time", "t_in", "t_out", "t_ambient")
_SENSORS = ["g_beam", "g_diffuse", "g_global", "ghi", "dhi", "dni", "g_reflected"]
_PROJECTED = ["theta_l_deg", "theta_t_deg"]
_NEEDS_GEOMETRY = "a site file with the place and the array's tilt_deg and azimuth_deg (--site)"


@dataclass(frozen=True, eq=False)
class HeatData:
    name: str
    frame: pd.DataFrame
    area_m2: float
    plant: Plant
    tilt_deg: float | None
    light_source: str = "beam and diffuse measured in the plane"
    light_estimated: bool = False
    warnings: tuple[str, ...] = ()

    def between(self, start: str | None, end: str | None) -> "HeatData":
        """From `start` on, and before `end`. Both are ISO 8601, in the data's zone by default."""
        times = pd.DatetimeIndex(self.frame.index)
        chosen = np.ones(len(times), dtype=bool)
        if start is not None:
            chosen &= times >= _moment(start, times)
        if end is not None:
            chosen &= times < _moment(end, times)
        if not chosen.any():
            raise InputError(
                f"{self.name}: has no rows then; it runs from {times[0]} to {times[-1]}"
            )
        return self if chosen.all() else replace(self, frame=self.frame[chosen])


@contextmanager
def about(name: str) -> Iterator[None]:
    """The analysis knows no file names, so put the name before what it refuses."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def read_heat_data(
    paths: Sequence[Path],
    plant: Plant,
    area_m2: float | None = None,
    options: TableOptions = DETECT,
) -> HeatData:
    """Read one file or several with the same columns, and derive what the plant's sensors lack."""
    name = ", ".join(map(str, paths))
    area_m2 = plant.array.area_m2 if area_m2 is None else area_m2
    if area_m2 is None:
        raise InputError(f"{name}: give the gross area with --area, or as area_m2 in a site file")
    if options.timezone is None and plant.site is not None:
        options = replace(options, timezone=plant.site.timezone)
    warnings: list[str] = []
    parts = [_read_file(path, plant, options, warnings) for path in paths]
    frame = _in_order(parts[0] if len(parts) == 1 else pd.concat(parts), name, warnings)
    del parts
    with about(name):
        _add_flow(frame, plant)
        data = HeatData(name, frame, area_m2, plant, _fixed_tilt(plant), warnings=tuple(warnings))
        return _with_light(data)


def read_temperatures(path: Path, options: TableOptions = DETECT) -> pd.DataFrame:
    """Only the temperatures, by time, of a file that has our own column names."""
    columns = [_column(quantity, Plant()) for quantity in _ALWAYS]
    return read_table(path, columns, options).frame.dropna(subset="time").set_index("time")


def _read_file(
    path: Path, plant: Plant, options: TableOptions, warnings: list[str]
) -> pd.DataFrame:
    mapped = {source.name for source in plant.columns.values()}
    columns = {
        quantity: _column(quantity, plant)
        for quantity in QUANTITIES
        if quantity in plant.columns or quantity not in mapped
    }
    table = read_table(path, list(columns.values()), options)
    warnings += table.warnings
    frame = table.frame.rename(columns={column.name: key for key, column in columns.items()})
    for quantity, source in plant.columns.items():
        if source.unit is not None:
            wanted = QUANTITIES[quantity] or ""
            frame[quantity] = convert(frame[quantity].to_numpy(), source.unit, wanted)
    return frame.set_index("time").tz_convert(stated_zone(options.timezone))


def _column(quantity: str, plant: Plant) -> Column:
    source = plant.columns.get(quantity)
    name = source.name if source else quantity
    required = source is not None or quantity in _ALWAYS
    if quantity == "time":
        return Column(name, "time")
    if quantity == "shaded":
        return Column(name, "flag", required)
    stated = source is not None and source.unit is not None
    return Column(name, required=required, unit=None if stated else QUANTITIES[quantity])


def _in_order(frame: pd.DataFrame, name: str, warnings: list[str]) -> pd.DataFrame:
    if frame.index.hasnans:
        warnings.append(f"{name}: {sum(frame.index.isna())} rows have no time, and were left out.")
        frame = frame[frame.index.notna()]
    if not frame.index.is_unique:
        repeated = frame.index.duplicated()
        first = frame.index[repeated][0]
        if (repeated & ~frame.reset_index().duplicated().to_numpy()).mean() > 0.2:
            raise InputError(
                f"{name}: different rows share a time, first {first}. Each row needs its own "
                "date and time of day"
            )
        warnings.append(
            f"{name}: {repeated.sum()} rows repeat a time ({first}), and were left out."
        )
        frame = frame[~repeated]
    if frame.empty:
        raise InputError(f"{name}: no row has a time")
    return frame if frame.index.is_monotonic_increasing else frame.sort_index()


def _add_flow(frame: pd.DataFrame, plant: Plant) -> None:
    fluid = plant.fluid.properties
    t_in, t_out = frame["t_in"].to_numpy(), frame["t_out"].to_numpy()
    if "mass_flow" not in frame:
        if "volume_flow" not in frame or not fluid.density_kg_m3:
            raise InputError(
                "has no column 'mass_flow'. Add it, or volume_flow and a site file with the fluid"
            )
        at_meter = t_in if plant.fluid.flow_meter == "inlet" else t_out
        frame["mass_flow"] = frame.pop("volume_flow") * fluid.density(at_meter)
    if "cp" not in frame:
        if not fluid.heat_capacity_j_kg_k:
            raise InputError("has no column 'cp'. Add it, or give the fluid in a site file")
        frame["cp"] = fluid.heat_capacity((t_in + t_out) / 2.0)


def _fixed_tilt(plant: Plant) -> float | None:
    return plant.array.tilt_deg if plant.array.mount == "fixed" else None


def _with_light(data: HeatData) -> HeatData:
    """Add the angles, and the beam and diffuse light, where the file does not have them."""
    frame, plant = data.frame, data.plant
    has_angles = "theta_deg" in frame or all(name in frame for name in _PROJECTED)
    if "g_global" in frame and ("g_beam" in frame) != ("g_diffuse" in frame):
        known, lacking = ("g_beam", "g_diffuse") if "g_beam" in frame else ("g_diffuse", "g_beam")
        frame[lacking] = frame["g_global"] - frame[known]
    has_light = "g_beam" in frame and "g_diffuse" in frame
    if plant.site is None or (mount := plant.array.geometry) is None:
        if not has_angles:
            raise InputError(
                "has no column 'theta_deg'. Add it, or theta_l_deg and theta_t_deg, "
                f"or {_NEEDS_GEOMETRY}"
            )
        if not has_light:
            lacking = " and ".join(repr(name) for name in _SENSORS[:2] if name not in frame)
            raise InputError(f"has no column {lacking}. Other pyranometers need {_NEEDS_GEOMETRY}")
        return data
    times = pd.DatetimeIndex(frame.index)
    rotation = frame["rotation_deg"].to_numpy() if "rotation_deg" in frame else None
    geometry = sun_geometry(
        times, plant.site.latitude_deg, plant.site.longitude_deg, mount, rotation
    )
    if not has_angles:
        for name in _PROJECTED if plant.array.tubes else ["theta_deg"]:
            frame[name] = geometry[name]
    if mount.row_spacing_m is not None:
        frame["shaded"] = geometry["shaded"] | frame.get("shaded", False)
    band = plant.shadow_band
    correction = (
        band.band.correction(plant.site.latitude_deg, declination_deg(times)) if band else 1.0
    )
    sensors = frame[[name for name in _SENSORS if name in frame]]
    _require_daylight(sensors, geometry)
    light = plane_irradiance(sensors, geometry, plant.array.albedo, correction)
    for name in light.columns.columns.difference(frame.columns):
        frame[name] = light.columns[name]
    sunlit = geometry["zenith_deg"] < 80.0
    tilt_deg = float(geometry["tilt_deg"][sunlit].mean()) if sunlit.any() else None
    marked = [f"The light is estimated, not measured: {light.source}."]
    return replace(
        data,
        tilt_deg=tilt_deg if data.tilt_deg is None else data.tilt_deg,
        light_source=light.source,
        light_estimated=light.estimated,
        warnings=(*data.warnings, *(marked if light.estimated else [])),
    )


def _require_daylight(sensors: pd.DataFrame, geometry: pd.DataFrame) -> None:
    """A wrong zone or longitude shows as sunshine at night, and would bend every angle."""
    bright = (sensors > 150.0).any(axis="columns")
    if (bright & (geometry["zenith_deg"] > 92.0)).sum() > 0.01 * bright.sum():
        raise InputError("the sun shines at night. Check the site's timezone and longitude_deg")


def _moment(text: str, times: pd.DatetimeIndex) -> pd.Timestamp:
    try:
        moment = pd.to_datetime(text, format="ISO8601")
        return moment.tz_localize(times.tz) if moment.tz is None else moment
    except (ValueError, AttributeError):
        raise InputError(f"{text!r} is not a date or time such as 2017-05-01") from None
