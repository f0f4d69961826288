"""How a change in the collector shows at each angle, against how it shows at the normal.

Dust intercepts 1 − exp(−depth/cos θ) of the light and scatters some of that back. It also hides
the cover's glint, on the way in and on the way out. A fibre misses the glint, so sees dust grow as
1/cos θ; a cosine receptor sees it less at a slant, and near 60° hardly at all.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from taualpha.optics.cover import ANGLES_DEG, SKY_WEIGHTS, Cover
from taualpha.optics.quick.mixture import SCATTER_SLOPE, slant
from taualpha.optics.quick.readings import Readings
from taualpha.optics.spectrum import Floats

FORWARD = 0.55  # of the light that mineral grains intercept, the share that goes on
_SKY_STEP = 10  # the sky is summed over every tenth angle of the cover's table
_BRIGHTEST_ABSORBER = 0.12  # the model is for dust that is brighter than what it lies on
_LEAST_VISIBLE = 0.03  # of the intercepted light


@dataclass(frozen=True, eq=False)
class DustResponse:
    """The rise that a reading shows, and the rise at the normal, for a unit of optical depth.

    Each is `fixed + backward × per_backward`, where `backward` is the share of the intercepted
    light that the grains send back.
    """

    fixed: Floats
    per_backward: Floats
    normal_fixed: Floats  # by group
    normal_per_backward: Floats

    @property
    def least_backward(self) -> float:
        """Dust that sent back less would not brighten the collector at all, and go unseen."""
        return float(((_LEAST_VISIBLE - self.normal_fixed) / self.normal_per_backward).max())

    def at_normal(self, backward: float) -> Floats:
        return self.normal_fixed + max(backward, self.least_backward) * self.normal_per_backward

    def shape(self, backward: float, group: NDArray[np.intp]) -> Floats:
        rise = self.fixed + max(backward, self.least_backward) * self.per_backward
        return rise / self.at_normal(backward)[group]


def dust_response(
    readings: Readings, clean_at_normal: float, depth: Floats, group: NDArray[np.intp]
) -> DustResponse:
    """`depth` is each group's optical depth, roughly; `clean_at_normal` is the clean D(0)."""
    setup, mix = readings.setup, readings.mixture
    optics = (setup.cover or Cover()).optics(setup.band_nm)
    level = min(max(clean_at_normal, 0.0), _BRIGHTEST_ABSORBER)
    depth = np.clip(depth, 1e-4, 0.5)
    sky_deg = ANGLES_DEG.reshape(-1, _SKY_STEP).mean(axis=1)
    sky, mirror = (w.reshape(-1, _SKY_STEP).sum(axis=1) for w in (SKY_WEIGHTS, mix.mirror_weights))

    def scattered(theta_deg: Floats) -> Floats:
        return level * (1 + SCATTER_SLOPE * np.minimum(slant(theta_deg), 3))

    under_sky = sky @ (optics.specular(sky_deg) + scattered(sky_deg))

    def changes(theta_deg: Floats, depth: Floats) -> tuple[Floats, Floats, Floats]:
        """In S, in D but for what is sent back, and in the share intercepted; by unit depth."""
        specular, diffuse = optics.specular(theta_deg), scattered(theta_deg)
        clear = np.exp(-depth * (1 + slant(theta_deg)))
        escapes = np.exp(-2 * depth * (1 - FORWARD))
        onward = (1 - clear) * FORWARD * (under_sky * escapes + clear * specular)
        in_diffuse = onward + (clear * escapes - 1) * diffuse
        return (clear**2 - 1) * specular / depth, in_diffuse / depth, (1 - clear) / depth

    glint, beam, caught = changes(readings.theta_deg, depth[group])
    sky_glint, sky_diffuse, sky_caught = changes(sky_deg, depth[:, np.newaxis])
    fixed = mix.glint * glint + mix.beam * beam + mix.mirrored_sky * (sky_glint @ mirror)[group]
    fixed += mix.scattered_sky * (sky_diffuse @ sky)[group]
    per_backward = mix.beam * caught + mix.scattered_sky * (sky_caught @ sky)[group]
    glint, beam, caught = changes(np.zeros(1), depth)
    at_normal = beam + glint * (setup.view == "hemispherical")
    return DustResponse(fixed / mix.gain, per_backward / mix.gain, at_normal, caught)


def damage_shape(readings: Readings) -> Floats:
    """The same for a faded absorber, which shows as far as light gets through the cover."""
    setup, mix = readings.setup, readings.mixture
    optics = (setup.cover or Cover()).optics(setup.band_nm)
    beam, sky = optics.transmittance(readings.theta_deg), SKY_WEIGHTS @ optics.transmitted
    return np.asarray(
        (mix.beam * beam + mix.scattered_sky * sky) / mix.gain / optics.transmitted[0]
    )
