"""The site file of a thermal test: where the collectors stand, and how to read the data file."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from taualpha.files.cells.units import convert
from taualpha.iam.diffuse import Tubes
from taualpha.settings.datasheet import Datasheet
from taualpha.settings.model import Site
from taualpha.settings.toml_file import Section, checked, read_toml
from taualpha.thermal import fluid, irradiance
from taualpha.thermal.mount import Mount, MountKind

# Every quantity that a data file can hold, with the unit that it is converted to.
QUANTITIES: dict[str, str | None] = {
    "time": None,
    **dict.fromkeys(["g_beam", "g_diffuse", "g_ground", "g_global"], "W/m2"),
    **dict.fromkeys(["ghi", "dhi", "dni", "g_reflected"], "W/m2"),
    **dict.fromkeys(["theta_deg", "theta_l_deg", "theta_t_deg", "rotation_deg"], "deg"),
    **dict.fromkeys(["t_in", "t_out", "t_ambient"], "degC"),
    "mass_flow": "kg/s",
    "volume_flow": "m3/s",
    "cp": "J/(kg K)",
    "wind": "m/s",
    "shaded": None,
}

Positive = Annotated[float, Field(gt=0)]
Property = Positive | tuple[tuple[float, Positive], ...]


def _points(given: Property | None) -> fluid.Points:
    return ((0.0, given),) if isinstance(given, float) else given or ()


class ShadowBand(Section):
    """The band that shades the `dhi` pyranometer, if its readings are not corrected yet."""

    width_m: Positive
    radius_m: Positive
    anisotropy: float = Field(1.0, ge=0.9, le=1.3, description="A further, local factor.")

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.width_m > 0.6 * self.radius_m:
            raise ValueError("the band's width must be under 0.6 of its radius")
        return self

    @property
    def band(self) -> irradiance.ShadowBand:
        return irradiance.ShadowBand(self.width_m, self.radius_m, self.anisotropy)


class Array(Section):
    """The collectors that the flow passes through, and their mount."""

    area_m2: Positive | None = Field(None, description="Gross.")
    mount: MountKind = "fixed"
    tilt_deg: float | None = Field(None, ge=0, le=180, description="Of the plane, or the axis.")
    azimuth_deg: float | None = Field(None, ge=0, le=360, description="Clockwise from north.")
    max_rotation_deg: float = Field(90, gt=0, le=180)
    backtrack: bool = False
    row_spacing_m: Positive | None = None
    slant_length_m: Positive | None = None
    tubes: Tubes | None = Field(None, description="Their direction; makes the IAM biaxial.")
    albedo: float = Field(irradiance.DEFAULT_ALBEDO, ge=0, le=1)

    @model_validator(mode="after")
    def _check_rows(self) -> Self:
        if (self.row_spacing_m is None) != (self.slant_length_m is None):
            raise ValueError("row_spacing_m and slant_length_m go together")
        if self.backtrack and self.row_spacing_m is None:
            raise ValueError("backtracking needs row_spacing_m and slant_length_m")
        return self

    @property
    def geometry(self) -> Mount | None:
        """None while the direction of a fixed plane or of an axis is not given."""
        tilt_deg = self.tilt_deg if self.mount == "fixed" else self.tilt_deg or 0.0
        if tilt_deg is None or (self.azimuth_deg is None and self.mount != "two-axis"):
            return None
        return Mount(
            self.mount,
            tilt_deg,
            self.azimuth_deg or 0.0,
            self.max_rotation_deg,
            self.backtrack,
            self.row_spacing_m,
            self.slant_length_m,
            self.tubes or "up-slope",
        )


class Fluid(Section):
    """Water by name, or each property as a constant or as a table of [°C, value]."""

    name: str = ""
    density_kg_m3: Property | None = None
    heat_capacity_j_kg_k: Property | None = None
    flow_meter: Literal["inlet", "outlet"] = "inlet"

    @model_validator(mode="after")
    def _check_tables(self) -> Self:
        known = self.properties
        for name, points, lowest, highest in (
            ("density_kg_m3", known.density_kg_m3, 0.5, 2500),
            ("heat_capacity_j_kg_k", known.heat_capacity_j_kg_k, 700, 5000),
        ):
            if any(left[0] >= right[0] for left, right in pairwise(points)):
                raise ValueError(f"the temperatures of {name} must ascend")
            if not all(lowest <= value <= highest for _, value in points):
                raise ValueError(f"{name} must lie from {lowest} to {highest}; check its unit")
        return self

    @property
    def properties(self) -> fluid.Fluid:
        base = fluid.WATER if self.name.strip().lower() == "water" else fluid.Fluid()
        return fluid.Fluid(
            _points(self.density_kg_m3) or base.density_kg_m3,
            _points(self.heat_capacity_j_kg_k) or base.heat_capacity_j_kg_k,
        )


class Source(Section):
    """A column of the data file. Without `unit`, that of its header or else ours is taken."""

    name: str = Field(min_length=1)
    unit: str | None = None


class Plant(Section):
    """Everything is optional: a data file with our own column names needs only the area."""

    site: Site | None = None
    array: Array = Array()
    fluid: Fluid = Fluid()
    shadow_band: ShadowBand | None = None
    columns: dict[str, Source] = Field({}, description="By our name for the quantity.")
    certificate: Datasheet | None = None

    @field_validator("columns", mode="before")
    @classmethod
    def _allow_bare_names(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {key: {"name": v} if isinstance(v, str) else v for key, v in columns.items()}

    @field_validator("columns")
    @classmethod
    def _check_columns(cls, columns: dict[str, Source]) -> dict[str, Source]:
        for quantity, source in columns.items():
            if quantity not in QUANTITIES:
                raise ValueError(f"no quantity {quantity!r}. Choose from: {', '.join(QUANTITIES)}")
            if source.unit is not None:
                if (wanted := QUANTITIES[quantity]) is None:
                    raise ValueError(f"{quantity} takes no unit")
                convert(1.0, source.unit, wanted)
        if len({source.name for source in columns.values()}) < len(columns):
            raise ValueError("two quantities name the same column")
        return columns

    def facing(self, tilt_deg: float | None, azimuth_deg: float | None) -> Self:
        """The same plant, with its array turned as far as these say."""
        turned = {"tilt_deg": tilt_deg, "azimuth_deg": azimuth_deg}
        given = {key: angle for key, angle in turned.items() if angle is not None}
        return self.model_copy(update={"array": checked(Array, self.array.model_dump() | given)})


def load_plant(path: Path | None) -> Plant:
    return Plant() if path is None else checked(Plant, read_toml(path), path)
