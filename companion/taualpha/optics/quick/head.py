"""What a sensor sees when it faces the middle of a cover."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taualpha.errors import InputError
from taualpha.optics.cover import ANGLES_DEG
from taualpha.optics.spectrum import Floats

RECOMMENDED_VIEW_FACTOR = 0.95
_GLINT_MARGIN_DEG = 2.0  # the sun's disc, its aureole, and a mount that is not quite true


@dataclass(frozen=True)
class Head:
    """The geometry of the hemispherical view. `sensor_radius_m` is that of the sensor's body."""

    height_m: float = 0.15
    cover_width_m: float = 1.0
    cover_length_m: float = 2.0
    sensor_radius_m: float = 0.01
    surroundings_reflectance: float = 0.2

    def __post_init__(self) -> None:
        for name in ("height_m", "cover_width_m", "cover_length_m"):
            if not 0 < getattr(self, name) < 100:
                raise InputError(f"{name} must be above 0 and in metres: {getattr(self, name)}")
        if not 0 <= self.sensor_radius_m < self.height_m:
            raise InputError(
                f"a sensor of radius {self.sensor_radius_m} m at a height of {self.height_m} m "
                "would see mostly its own shadow"
            )
        if not 0 <= self.surroundings_reflectance <= 1:
            raise InputError(
                f"the surroundings' reflectance is 0 to 1, not {self.surroundings_reflectance}"
            )

    @property
    def view_factor(self) -> float:
        """The cover's share of what a cosine receptor sees."""
        a, b = self.cover_width_m / 2 / self.height_m, self.cover_length_m / 2 / self.height_m
        root_a, root_b = math.hypot(1, a), math.hypot(1, b)
        return (a / root_a * math.atan(b / root_a) + b / root_b * math.atan(a / root_b)) / (
            math.pi / 2
        )

    @property
    def theta_range_deg(self) -> tuple[float, float]:
        """The angles at which the sun's glint is unshaded and on the cover, from any side."""
        shaded = math.atan(self.sensor_radius_m / (2 * self.height_m))
        edge = math.atan(min(self.cover_width_m, self.cover_length_m) / 2 / self.height_m)
        return math.degrees(shaded) + _GLINT_MARGIN_DEG, math.degrees(edge) - _GLINT_MARGIN_DEG

    def glint_shaded(self, theta_deg: Floats) -> NDArray[np.bool_]:
        return theta_deg < self.theta_range_deg[0]

    def glint_off_cover(self, theta_deg: Floats) -> NDArray[np.bool_]:
        return theta_deg > self.theta_range_deg[1]

    def shadow_view_factor(self, theta_deg: Floats) -> Floats:
        """The share of the view that the sensor's own shadow fills: an offset parallel disc."""
        offset2 = np.tan(np.radians(theta_deg)) ** 2
        radius2 = (self.sensor_radius_m / self.height_m) ** 2
        spread = np.sqrt((1 + offset2 + radius2) ** 2 - 4 * offset2 * radius2)
        return np.asarray((1 - (1 + offset2 - radius2) / spread) / 2)

    def mirrored_sky(self) -> Floats:
        """For each of `ANGLES_DEG`, the share of the directions in which the cover mirrors sky.

        The grazing ones, where glass reflects most, pass its edge; the steepest show the sensor.
        """
        reach_m = np.maximum(self.height_m * np.tan(np.radians(ANGLES_DEG)), 1e-9)
        past_edges = sum(
            np.arccos(np.minimum(1, size_m / 2 / reach_m))
            for size_m in (self.cover_width_m, self.cover_length_m)
        )
        on_cover = np.maximum(0, 1 - past_edges / (np.pi / 2))
        return np.where(2 * reach_m < self.sensor_radius_m, 0.0, on_cover)
