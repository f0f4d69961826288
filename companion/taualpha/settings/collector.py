"""A `[[collectors]]` entry: what the analysis must know of a collector and its sensors."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AwareDatetime, Field, StringConstraints, model_validator

from taualpha.optics.cover import Cover
from taualpha.optics.quick.head import Head
from taualpha.settings.toml_file import Section

Name = Annotated[
    str,
    StringConstraints(
        strip_whitespace=True, min_length=1, max_length=80, pattern=r"^[^\x00-\x1f]*$"
    ),
]
Factor = Annotated[float, Field(gt=0, le=100)]


class Curve(Section):
    """A calibration by wavelength. Beyond its ends, the end values hold."""

    wavelength_nm: tuple[float, ...] = Field(min_length=2, description="Ascending.")
    values: tuple[Factor, ...] = Field(description="One for each wavelength.")

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if len(self.values) != len(self.wavelength_nm):
            raise ValueError("needs one value for each wavelength")
        if any(left >= right for left, right in pairwise(self.wavelength_nm)):
            raise ValueError("the wavelengths must ascend")
        return self


def calibration_at(calibration: float | Curve, wavelength_nm: ArrayLike) -> NDArray[np.float64]:
    at_nm = np.asarray(wavelength_nm, dtype=float)
    if isinstance(calibration, Curve):
        return np.asarray(np.interp(at_nm, calibration.wavelength_nm, calibration.values))
    return np.full(at_nm.shape, calibration)


class Calibration(Section):
    """What turns a station's raw signals into reflectance, from a given moment on."""

    since: AwareDatetime | None = Field(
        None, description="When it began; left out, from the start."
    )
    name: str = Field("", max_length=200, description="Such as the certificate's number.")
    white_reflectance: Factor | Curve = Field(
        1.0, description="The white standard's reflectance: a fraction, or a curve."
    )
    receptor_ratio: Factor | Curve = Field(
        1.0,
        description="Signal of the receptor that faces the cover (directional view: of the one in "
        "the white's plane) over that of the one in the collector's plane, under the same light.",
    )
    sensor_factors: dict[str, Factor] = Field(
        {}, description="By sensor name, what its readings are multiplied by."
    )

    @model_validator(mode="after")
    def _check_white(self) -> Self:
        white = self.white_reflectance
        if max(white.values if isinstance(white, Curve) else (white,)) > 1.05:
            raise ValueError("white_reflectance is a fraction, such as 0.98, not a percentage")
        return self


class Certificate(Section):
    """The ISO 9806 parameters of the data sheet, on gross area."""

    eta0b: float | None = Field(None, gt=0, le=1, description="Peak efficiency for beam light.")
    b0: float | None = Field(None, ge=-1, le=1, description="The IAM's coefficient.")
    kd: float | None = Field(None, gt=0, le=2, description="The IAM for diffuse light.")
    a1: float | None = Field(None, ge=0, description="Heat loss, W/(m² K).")
    a2: float | None = Field(None, ge=0, le=0.5, description="Heat loss, W/(m² K²).")
    a5: float | None = Field(None, ge=0, description="Heat capacity, J/(m² K).")


class Collector(Section):
    """One collector, or a row that one measured collector stands for."""

    name: Name = Field(description="The key to its history, and its name in station files.")
    tilt_deg: float = Field(30, ge=0, le=90, description="From the horizontal.")
    azimuth_deg: float = Field(180, ge=0, le=360, description="Clockwise from north.")
    area_m2: float | None = Field(None, gt=0, description="Gross area that one wash cleans.")
    yield_kwh_per_m2_year: float | None = Field(None, gt=0, description="Heat when clean.")
    wash_cost: float | None = Field(None, ge=0, description="Of one wash, in the site's currency.")
    fluid_cp_j_per_kg_k: float = Field(4180, gt=0, description="Where heat output is logged.")
    cover: Cover | None = Field(
        None, description="Without it, light absorbed in the glass counts as collected."
    )
    cover_width_m: float = Field(1.0, gt=0, description="Across the slope.")
    cover_length_m: float = Field(2.0, gt=0, description="Up the slope.")
    sensor_height_m: float = Field(0.15, gt=0, description="Of the sensor that faces the cover.")
    sensor_radius_m: float = Field(0.01, ge=0, description="Of that sensor's body.")
    surroundings_reflectance: float = Field(
        0.2, ge=0, le=1, description="Of what that sensor sees beside the cover."
    )
    dust_factor: float | None = Field(
        None, gt=0, le=20, description="In place of the site's, for this collector."
    )
    certificate: Certificate | None = Field(None, description="To compare with.")
    calibrations: tuple[Calibration, ...] = Field((), description="Of its station's head.")

    @property
    def head(self) -> Head:
        return Head(
            self.sensor_height_m,
            self.cover_width_m,
            self.cover_length_m,
            self.sensor_radius_m,
            self.surroundings_reflectance,
        )

    def calibration_for(self, time_s: int) -> Calibration:
        """The latest calibration that had begun by then."""
        begun = [each for each in self.calibrations if _since_s(each) <= time_s]
        return max(begun, key=_since_s, default=_UNCALIBRATED)


def _since_s(calibration: Calibration) -> float:
    return calibration.since.timestamp() if calibration.since else -np.inf


_UNCALIBRATED = Calibration()
