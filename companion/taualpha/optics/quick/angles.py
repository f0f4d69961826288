"""The angles that a visit still lacks, and when the sun will offer them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taualpha.errors import InputError
from taualpha_core.sun import incidence_deg, sun_position

WANTED_DEG = (20.0, 30.0, 40.0, 50.0, 60.0)
NEAR_DEG = 5.0
LOWEST_SUN_DEG = 10.0
_STEP_S = 300
_DAY_S = 86_400
_STRIDE_DAYS = 7


@dataclass(frozen=True)
class Placement:
    """Where a collector stands and how it faces. Azimuth is clockwise from north."""

    latitude_deg: float
    longitude_deg: float
    tilt_deg: float
    azimuth_deg: float

    def __post_init__(self) -> None:
        ranges = {"latitude": (-90, 90), "longitude": (-180, 180), "tilt": (0, 90)}
        for name, (low, high) in (ranges | {"azimuth": (0, 360)}).items():
            if not low <= (value := getattr(self, f"{name}_deg")) <= high:
                raise InputError(f"the {name} must be {low}° to {high}°, not {value:g}°")

    def sun(self, time_s: int) -> tuple[float, float]:
        """The sun's angle of incidence and its elevation, in degrees."""
        zenith, bearing = sun_position(time_s, self.latitude_deg, self.longitude_deg)
        return incidence_deg(zenith, bearing, self.tilt_deg, self.azimuth_deg), 90 - zenith


@dataclass(frozen=True)
class Offer:
    """The next spell in which the sun is within 5° of an angle; None when a year has none."""

    theta_deg: float
    spell_s: tuple[int, int] | None


def missing_angles(
    theta_deg: ArrayLike, within_deg: tuple[float, float] = (0.0, 90.0)
) -> tuple[float, ...]:
    """Those of 20°, 30°, … 60° that lie within the range and have no reading within 5°."""
    taken = np.asarray(theta_deg, dtype=float)
    return tuple(
        wanted
        for wanted in WANTED_DEG
        if within_deg[0] <= wanted <= within_deg[1] and not (abs(taken - wanted) <= NEAR_DEG).any()
    )


def sun_offers(angles_deg: Sequence[float], placement: Placement, now_s: int) -> list[Offer]:
    """When each angle comes next, with the sun 10° or more above the horizon. Soonest first."""
    offers = [Offer(angle, _next_spell(angle, placement, now_s)) for angle in angles_deg]
    return sorted(offers, key=lambda offer: offer.spell_s or (np.inf, np.inf))


def _next_spell(angle_deg: float, placement: Placement, now_s: int) -> tuple[int, int] | None:
    def offered(time_s: int) -> bool:
        theta_deg, elevation_deg = placement.sun(time_s)
        return elevation_deg >= LOWEST_SUN_DEG and abs(theta_deg - angle_deg) <= NEAR_DEG - 0.5

    def times_on(day: int, step_s: int = _STEP_S) -> Iterator[int]:
        start_s = now_s - now_s % _STEP_S + day * _DAY_S
        return filter(offered, range(start_s, start_s + _DAY_S, step_s))

    weeks = range(0, 366 + _STRIDE_DAYS, _STRIDE_DAYS)
    found = next((day for day in weeks if any(times_on(day, 3 * _STEP_S))), None)
    if found is None:
        return None
    days = range(max(0, found - _STRIDE_DAYS), found + 1)
    start_s = end_s = next(time_s for day in days for time_s in times_on(day))
    while offered(end_s + _STEP_S) and end_s < start_s + _DAY_S:
        end_s += _STEP_S
    return start_s, end_s
