"""What a view's signal is made of.

With f the band's share of isotropic light, F the view factor, S the cover's mirror reflection and
D all that leaves the collector diffusely, a sensor reads

    hemispherical: (1 − f) [S(θ) + (F − shadow) D(θ)] + f [S_sky + F D_sky] + (1 − F) ρ_around
    directional:   (1 − f) D(θ) + f [S(0) + D_sky]
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from taualpha.optics.cover import ANGLES_DEG, SKY_WEIGHTS
from taualpha.optics.quick.head import Head
from taualpha.optics.quick.setup import View
from taualpha.optics.spectrum import Floats

SCATTER_SLOPE = 0.8  # D(θ) ≈ D(0) (1 + slope x): both absorber and dust reflect more at a slant
_SKY_SLANT = 0.8  # the x at which beam light scatters as isotropic light does, near 56°


def slant(theta_deg: ArrayLike) -> Floats:
    """x = 1/cos θ − 1: the core's `slant`, for arrays."""
    return np.asarray(1 / np.cos(np.radians(np.asarray(theta_deg, dtype=float))) - 1)


@dataclass(frozen=True, eq=False)
class Mixture:
    """Each reading's factors of S(θ), D(θ), S_sky and D_sky.

    `gain` is the signal for a unit of D(θ), with the D_sky that goes with it. `mirror_weights`
    turn S at `ANGLES_DEG` into S_sky. `around` is the surroundings' signal in even light.
    """

    glint: Floats
    beam: Floats
    mirrored_sky: Floats
    scattered_sky: Floats
    gain: Floats
    mirror_weights: Floats
    around: float


def mixture(
    view: View, head: Head, theta_deg: Floats, sky: Floats, scatter_slope: float = SCATTER_SLOPE
) -> Mixture:
    """`sky` is f."""
    if view == "hemispherical":
        seen, glint = head.view_factor, 1 - sky
        beam = (1 - sky) * (seen - head.shadow_view_factor(theta_deg))
        mirror_weights = SKY_WEIGHTS * head.mirrored_sky()
    else:
        seen, glint, beam = 1.0, 0 * sky, 1 - sky
        mirror_weights = (ANGLES_DEG == 0).astype(float)
    sky_over_beam = (1 + scatter_slope * _SKY_SLANT) / (1 + scatter_slope * slant(theta_deg))
    gain = beam + sky * seen * sky_over_beam
    around = (1 - seen) * head.surroundings_reflectance
    return Mixture(glint, beam, sky, sky * seen, gain, mirror_weights, around)
