"""Signs that a file's columns or rows are not what the fit takes them for."""

import numpy as np

from taualpha.errors import InputError
from taualpha.thermal.collector import Collector
from taualpha.thermal.dynamics import Timing, balance
from taualpha.thermal.samples import Samples
from taualpha.thermal.windows import cut_windows

_BRIGHTEST_SUN_W_M2 = 1400.0
_LAST_ANGLE_DEG = 80.0  # beyond, a small error in the angle is a large one in its cosine
_SUNNY_W_M2 = 500.0
_BRIGHTEST_SKY_W_M2 = 700.0  # passed at the edges of clouds, but never for long
_NOTABLE_SHARE = 0.1
_SLANT_DEG = 30.0
_WINDOW_S = 600.0
_LOPSIDED_SHARE = 0.04


def require_plausible_heat(efficiency: float, *, least: float, most: float) -> None:
    if not least < efficiency < most:
        raise InputError(
            f"the measured heat is {efficiency:.2g} times the light on the area. Check the area, "
            "the units of mass_flow (kg/s) and cp (J/(kg K)), and that t_in and t_out are "
            "not swapped"
        )


def light_warnings(samples: Samples) -> list[str]:
    """Each mistake fits the heat well enough, with a wrong η0,b and IAM."""
    light, warnings = samples.light, []
    theta_deg = np.minimum(light.angles.theta_deg, _LAST_ANGLE_DEG)
    sunny = light.beam > _SUNNY_W_M2
    too_bright = sunny & (light.beam > _BRIGHTEST_SUN_W_M2 * np.cos(np.radians(theta_deg)))
    if too_bright.sum() > _NOTABLE_SHARE * sunny.sum():
        warnings.append(
            f"In {too_bright.sum()} rows g_beam is more than the sun can give at that angle. It "
            "must be the beam in the plane, not direct normal irradiance, and the angle must "
            "count from the normal. Otherwise η0,b and the IAM are wrong."
        )
    if sunny.any() and np.all(light.diffuse[sunny] >= light.beam[sunny]):
        warnings.append(
            "g_diffuse exceeds g_beam even in full sun. If it is the global irradiance, name it "
            "g_global: as it stands, η0,b is wrong."
        )
    elif np.mean(light.diffuse > _BRIGHTEST_SKY_W_M2) > _NOTABLE_SHARE:
        warnings.append(
            f"g_diffuse is often over {_BRIGHTEST_SKY_W_M2:g} W/m², more than a sky gives. If it "
            "and g_beam are swapped, the IAM and Kd are wrong."
        )
    return warnings


def air_warnings(samples: Samples) -> list[str]:
    if np.ptp(samples.t_ambient) > 0:
        return []
    return [
        f"t_ambient is {samples.t_ambient[0]:g} °C in every row. If its sensor is stuck, a1 and a2 "
        "are wrong."
    ]


def symmetry_warnings(samples: Samples, collector: Collector, timing: Timing) -> list[str]:
    """Angles from a clock that is an hour off fit fairly well, with a third of the true b0."""
    windows = cut_windows(samples, _WINDOW_S)
    if not len(windows):
        return []
    table, theta_deg = windows.conditions, samples.light.angles.theta_deg
    hours, beam = table["hours"].to_numpy(), table["g_beam"].to_numpy()
    slant = (table["theta_deg"].to_numpy() > _SLANT_DEG) & (beam > table["g_diffuse"].to_numpy())
    approaching = theta_deg[windows.last] < theta_deg[windows.first]
    sides = slant & approaching, slant & ~approaching
    if min(hours[side].sum() for side in sides) < 1.0:
        return []
    misfit = windows.average(balance(samples, timing)(collector)) / collector.eta0b
    morning, afternoon = (misfit[side].sum() / beam[side].sum() for side in sides)
    if abs(morning - afternoon) < _LOPSIDED_SHARE:
        return []
    return [
        f"At large angles, mornings and afternoons differ by {abs(morning - afternoon):.0%} of the "
        "beam's heat, so the IAM may be far off. Check the time zone and summer time, the "
        "collector's azimuth, and whether it is shaded."
    ]


def lone_row_warnings(samples: Samples) -> list[str]:
    """A quasi-dynamic fit cannot use a row that has a gap on both sides."""
    joined = np.pad(samples.across_jumps().joined, 1)
    lone = ~joined[:-1] & ~joined[1:]
    if lone.mean() <= _NOTABLE_SHARE:
        return []
    return [
        f"{lone.sum()} rows have no neighbour at the usual step of {samples.step_s:g} s, and were "
        "not used. If the logger's interval changed, average all rows to the longer one."
    ]
