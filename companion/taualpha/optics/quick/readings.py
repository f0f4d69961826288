"""From measured band reflectance to the collector's τα for beam light.

The view's mixture is solved for the diffuse reflectance D(θ). Then τα is what is left after D,
the mirror reflection and the cover's absorption.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from taualpha.errors import InputError
from taualpha.optics.cover import ANGLES_DEG, Cover, Material, cover_optics
from taualpha.optics.quick.head import Head
from taualpha.optics.quick.mixture import SCATTER_SLOPE, Mixture, mixture, slant
from taualpha.optics.quick.setup import Setup
from taualpha.optics.quick.sky import (
    aureole,
    clear_sky_diffuse_share,
    isotropic_share,
    scale_sky,
    sky_enrichment,
)
from taualpha.optics.spectrum import Floats
from taualpha_core import flags as bits

MAX_THETA_DEG = 80.0
MAX_DIFFUSE_SHARE = 0.5  # broadband; above it the correction outweighs the measurement
_WHITE_SLANT = 1.4  # the sun meets an upright white standard steeply, near 65°
_RELATIVE_NOISE = 0.01
_NOISE_FLOOR = 0.0003

SKY_SHARE = "Diffuse share"
SKY_COLOUR = "Sky colour"
ANGLE = "Angle"
REFERENCE = "Reference"
CHANGING_SOURCES = frozenset({SKY_SHARE, SKY_COLOUR})  # these do not cancel between two days


class Solution(NamedTuple):
    """The three things that a reading gives, or their shifts under one source of uncertainty."""

    paper: Floats  # 1 − measured reflectance
    corrected: Floats  # τα for beam light
    scattered: Floats  # D(θ), which dust raises


@dataclass(frozen=True, eq=False)
class Readings:
    """Corrected readings, an array entry each. Index with a mask to take some of them.

    `tau_alpha` holds every correction that the set-up allows; `paper_tau_alpha` holds none.
    `shifts` says how far one standard uncertainty of each systematic source moves them.
    """

    setup: Setup
    theta_deg: Floats
    reflectance: Floats
    diffuse_share: Floats  # within the band
    aureole: Floats
    sky_estimated: NDArray[np.bool_]
    tau_alpha: Floats
    scattered: Floats
    flags: NDArray[np.int64]
    shifts: Mapping[str, Solution]

    def __len__(self) -> int:
        return len(self.theta_deg)

    def __getitem__(self, which: Any) -> "Readings":
        arrays = {
            field.name: value[which]
            for field in fields(self)
            if isinstance(value := getattr(self, field.name), np.ndarray)
        }
        shifts = {name: Solution(*(s[which] for s in shift)) for name, shift in self.shifts.items()}
        return Readings(setup=self.setup, shifts=shifts, **arrays)

    @property
    def paper_tau_alpha(self) -> Floats:
        return 1 - self.reflectance

    @property
    def accepted(self) -> NDArray[np.bool_]:
        return np.asarray(self.flags & bits.REJECTING == 0)

    @property
    def mixture(self) -> Mixture:
        sky = isotropic_share(self.diffuse_share, self.theta_deg, self.aureole)
        return mixture(self.setup.view, self.setup.head, self.theta_deg, sky)

    @property
    def measured_noise(self) -> Floats:
        """The scatter to expect of `reflectance`. Fits take its shape, and find its size."""
        return np.hypot(_RELATIVE_NOISE * self.reflectance, _NOISE_FLOOR)

    @property
    def noise(self) -> Floats:
        """The scatter to expect of `tau_alpha` and `scattered`."""
        sky = isotropic_share(self.diffuse_share, self.theta_deg.clip(0, 89), self.aureole)
        return self.measured_noise / (1 - sky)

    @property
    def u(self) -> Floats:
        """The standard uncertainty of each `tau_alpha`."""
        systematic = sum(shift.corrected**2 for shift in self.shifts.values())
        return np.asarray(np.sqrt(self.noise**2 + systematic))

    def flagged(self, flags: ArrayLike) -> "Readings":
        """The same readings with more flags set."""
        return replace(self, flags=self.flags | np.asarray(flags, dtype=np.int64))


def correct_readings(
    theta_deg: ArrayLike,
    reflectance: ArrayLike,
    setup: Setup | None = None,
    diffuse_share: ArrayLike | None = None,
    *,
    surroundings_light: ArrayLike = 1.0,
    flags: ArrayLike = 0,
) -> Readings:
    """Correct band reflectances for sky light, surroundings, shadow and the cover.

    `diffuse_share` is a pyranometer pair's in-plane diffuse over global irradiance; where it is
    None or NaN a clear sky is assumed, which is marked and widens the intervals.
    `surroundings_light` is the irradiance on the ground over that on the collector, where known.
    `flags` are those of `taualpha_core.flags`, and are kept. A bad value gives a flag too.
    """
    setup = setup or Setup()
    theta = np.atleast_1d(np.asarray(theta_deg, dtype=float))
    measured = np.atleast_1d(np.asarray(reflectance, dtype=float))
    if theta.ndim != 1 or theta.shape != measured.shape:
        raise InputError(f"{theta.size} angles do not go with {measured.size} reflectances")
    given_share = _per_reading(np.nan if diffuse_share is None else diffuse_share, theta)
    usable_theta = np.clip(np.nan_to_num(theta), 0, 89)
    estimated = np.isnan(given_share)
    share = np.where(estimated, clear_sky_diffuse_share(usable_theta), given_share.clip(0, 0.95))
    scene = _Scene(
        usable_theta,
        np.where(np.isfinite(measured), measured, np.nan),
        scale_sky(share, sky_enrichment(setup.band_nm)),
        aureole(share, usable_theta),
        np.nan_to_num(_per_reading(surroundings_light, theta), nan=1.0),
        (setup.cover or Cover()).materials,
        setup.head,
    )
    solution = _solve(scene, setup)
    shifts = {
        source: Solution(*np.subtract(_solve(other, setup), solution))
        for source, other in _perturbed(scene, setup, estimated)
    }
    given = _per_reading(flags, theta).astype(np.int64)
    explained = np.isnan(measured) & (given & bits.REJECTING != 0)  # such as by too little light
    all_flags = given | _flag(theta, measured, given_share, setup) & ~(explained * bits.IMPLAUSIBLE)
    return Readings(
        setup,
        theta,
        measured,
        scene.diffuse_share,
        scene.aureole,
        estimated,
        solution.corrected,
        solution.scattered,
        all_flags,
        shifts,
    )


@dataclass(frozen=True)
class _Scene:
    """Everything uncertain that the solution rests on."""

    theta_deg: Floats
    measured: Floats
    diffuse_share: Floats
    aureole: Floats
    surroundings_light: Floats
    materials: tuple[Material, ...]
    head: Head
    scatter_slope: float = SCATTER_SLOPE


def _solve(scene: _Scene, setup: Setup) -> Solution:
    theta = scene.theta_deg
    sky = isotropic_share(scene.diffuse_share, theta, scene.aureole)
    mix = mixture(setup.view, scene.head, theta, sky, scene.scatter_slope)
    optics = cover_optics(scene.materials, setup.band_nm)
    specular = optics.specular(theta)
    sky_image = mix.mirrored_sky * (mix.mirror_weights @ optics.specular(ANGLES_DEG))
    background = mix.glint * specular + sky_image + mix.around * scene.surroundings_light
    scattered = (scene.measured - background) / mix.gain
    tau_alpha = 1 - scattered
    if setup.cover is not None or setup.view == "hemispherical":
        tau_alpha = tau_alpha - specular
    if setup.cover is not None:
        from_absorber = scattered - optics.haze * optics.reflectance(theta)
        tau_alpha = tau_alpha - optics.absorptance(theta) - from_absorber * optics.absorbed_on_exit
    return Solution(1 - scene.measured, tau_alpha, scattered)


def _perturbed(
    scene: _Scene, setup: Setup, estimated: NDArray[np.bool_]
) -> Iterator[tuple[str, _Scene]]:
    """The scene with one source at a time moved by its standard uncertainty."""
    u, measured, sky = setup.tolerances, scene.measured, scene.diffuse_share
    yield REFERENCE, replace(scene, measured=measured * (1 + u.reference))
    yield "Zero and stray light", replace(scene, measured=measured + u.zero)
    # The glint meets its receptor at the sun's own angle, so like receptors err alike on it.
    glint = cover_optics(scene.materials, setup.band_nm).specular(scene.theta_deg)
    rest = measured - glint * (setup.view == "hemispherical")
    error = rest * u.cosine * slant(scene.theta_deg)
    yield "Cosine response", replace(scene, measured=measured + error)
    yield ANGLE, replace(scene, theta_deg=np.minimum(scene.theta_deg + u.angle_deg, 89.5))
    more_sky = 1 + np.where(estimated, u.estimated_diffuse_share, u.diffuse_share)
    yield SKY_SHARE, replace(scene, diffuse_share=scale_sky(sky, more_sky))
    unseen = min(1.0, 3 * abs(sky_enrichment(setup.band_nm) - 1))  # nil for a pyranometer's band
    yield SKY_COLOUR, replace(scene, diffuse_share=scale_sky(sky, 1 + u.sky_colour * unseen))
    yield "Sky light near the sun", replace(scene, aureole=scene.aureole * (1 + u.aureole))
    yield "Scatter of sky light", replace(scene, scatter_slope=SCATTER_SLOPE + u.scatter_slope)
    if setup.view == "directional":
        at_white = 1 + u.cosine * _WHITE_SLANT
        yield "Cosine response at the white", replace(scene, measured=measured * at_white)
    else:
        head = scene.head
        higher = replace(head, height_m=head.height_m * (1 + u.height))
        yield "Sensor height", replace(scene, head=higher)
        around = head.surroundings_reflectance
        other = around + (u.surroundings if around < 0.5 else -u.surroundings)
        yield "Surroundings", replace(scene, head=replace(head, surroundings_reflectance=other))
    for source, materials in _perturbed_materials(scene.materials, setup):
        if materials != scene.materials:
            yield source, replace(scene, materials=materials)


def _perturbed_materials(
    layers: tuple[Material, ...], setup: Setup
) -> Iterator[tuple[str, tuple[Material, ...]]]:
    u = setup.tolerances
    # An undescribed cover is taken as plain glass for the sky's mirror image, and may not be.
    u_index = u.refractive_index if setup.cover else 0.08
    yield (
        "Cover's refractive index",
        tuple(replace(m, refractive_index=m.refractive_index + u_index) for m in layers),
    )
    yield (
        "Cover's coating",
        tuple(
            replace(m, coating_index=m.coating_index and m.coating_index + u.coating_index)
            for m in layers
        ),
    )
    yield "Cover's texture", tuple(replace(m, haze=m.haze * (1 + u.haze)) for m in layers)
    if setup.cover:
        yield (
            "Cover's absorption",
            tuple(replace(m, extinction=m.extinction * (1 + u.extinction)) for m in layers),
        )


def _flag(theta: Floats, measured: Floats, share: Floats, setup: Setup) -> NDArray[np.int64]:
    rules = {
        bits.IMPLAUSIBLE: ~((measured > 0) & (measured < 1)),
        bits.STEEP: ~((theta >= 0) & (theta <= MAX_THETA_DEG)),
        bits.CLOUDY: share > MAX_DIFFUSE_SHARE,
        bits.DIFFUSE_ESTIMATED: np.isnan(share),
    }
    if setup.view == "hemispherical":
        rules[bits.GLINT_SHADED] = setup.head.glint_shaded(theta)
        rules[bits.GLINT_OFF_COVER] = setup.head.glint_off_cover(theta)
    return np.asarray(sum(broken * flag for flag, broken in rules.items()), dtype=np.int64)


def _per_reading(values: ArrayLike, theta: Floats) -> Floats:
    array = np.asarray(values, dtype=float)
    if array.ndim and array.shape != theta.shape:
        raise InputError(f"{array.size} values do not go with {theta.size} angles")
    return np.broadcast_to(array, theta.shape)
