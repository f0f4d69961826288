"""What a collector's transparent cover reflects and absorbs, by angle.

Fresnel reflection and Bouguer absorption for each polarisation, summed over the reflections within
and between the layers. A coating is one thin film on each face.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from taualpha.errors import InputError
from taualpha.optics.spectrum import Floats

CoverKind = Literal["plain", "textured", "anti-reflective", "foil"]

ANGLES_DEG: Floats = np.linspace(0.0, 89.75, 360)
SKY_WEIGHTS: Floats = np.sin(2 * np.radians(ANGLES_DEG))  # each angle's share of isotropic light
SKY_WEIGHTS /= SKY_WEIGHTS.sum()
_COATING_CENTRE_NM = 620.0  # where a quarter-wave coating reflects least


@dataclass(frozen=True)
class Material:
    """One layer. `extinction` is KL; `haze` is the share of its reflection that it scatters."""

    refractive_index: float
    extinction: float
    coating_index: float | None = None
    haze: float = 0.0


MATERIALS: dict[CoverKind, Material] = {
    "plain": Material(1.526, 0.0125),  # 3.2 mm of low-iron glass
    "textured": Material(1.526, 0.0125, haze=0.3),
    "anti-reflective": Material(1.526, 0.0125, coating_index=1.35),
    "foil": Material(1.40, 0.005),  # ETFE
}


@dataclass(frozen=True)
class Cover:
    """A cover as its data sheet describes it.

    `inner` is the kind of a second layer, where it differs from the outer one. `extinction` (KL)
    and `refractive_index` replace the outer kind's usual values.
    """

    kind: CoverKind = "plain"
    layers: int = 1
    inner: CoverKind | None = None
    extinction: float | None = None
    refractive_index: float | None = None

    def __post_init__(self) -> None:
        for kind in (self.kind, self.inner or self.kind):
            if kind not in MATERIALS:
                raise InputError(f"cover {kind!r} is not one of {', '.join(get_args(CoverKind))}")
        if self.layers not in (1, 2):
            raise InputError(f"a cover has 1 or 2 layers, not {self.layers}")
        if self.inner is not None:
            object.__setattr__(self, "layers", 2)
        if self.extinction is not None and not 0 <= self.extinction <= 0.5:
            raise InputError(f"a cover's extinction KL is 0 to 0.5, not {self.extinction}")
        if self.refractive_index is not None and not 1.1 <= self.refractive_index <= 2:
            raise InputError(f"a cover's refractive index is 1.1 to 2, not {self.refractive_index}")

    @property
    def materials(self) -> tuple[Material, ...]:
        """The layers, from the outside in."""
        outer = MATERIALS[self.kind]
        if self.extinction is not None:
            outer = replace(outer, extinction=self.extinction)
        if self.refractive_index is not None:
            outer = replace(outer, refractive_index=self.refractive_index)
        if self.layers == 1:
            return (outer,)
        return outer, MATERIALS[self.inner] if self.inner else outer

    def __str__(self) -> str:
        names = [k if k == "foil" else f"{k} glass" for k in (self.kind, self.inner or self.kind)]
        return " over ".join(names[: self.layers])

    def optics(self, band_nm: tuple[float, float] = (350.0, 1000.0)) -> "CoverOptics":
        return cover_optics(self.materials, band_nm)


@dataclass(frozen=True, eq=False)
class CoverOptics:
    """Band means for unpolarised light, tabulated at `ANGLES_DEG`."""

    reflected: Floats
    transmitted: Floats
    haze: float

    def reflectance(self, theta_deg: ArrayLike) -> Floats:
        return _look_up(self.reflected, theta_deg)

    def transmittance(self, theta_deg: ArrayLike) -> Floats:
        return _look_up(self.transmitted, theta_deg)

    def absorptance(self, theta_deg: ArrayLike) -> Floats:
        return _look_up(1 - self.reflected - self.transmitted, theta_deg)

    def specular(self, theta_deg: ArrayLike) -> Floats:
        """The part of the reflectance that leaves as a mirror image."""
        return (1 - self.haze) * self.reflectance(theta_deg)

    @property
    def absorbed_on_exit(self) -> float:
        """What the cover absorbs of the absorber's diffuse reflection, per unit that escapes."""
        absorbed = SKY_WEIGHTS @ (1 - self.reflected - self.transmitted)
        return float(absorbed / (SKY_WEIGHTS @ self.transmitted))


@lru_cache(maxsize=256)
def cover_optics(materials: tuple[Material, ...], band_nm: tuple[float, float]) -> CoverOptics:
    """The optics of a stack of layers, given from the outside in."""
    wavelength_nm, weights = _sunlit_wavelengths(band_nm)
    stack = _layer(materials[-1], wavelength_nm)
    for material in reversed(materials[:-1]):
        outer = _layer(material, wavelength_nm)
        bounces = 1 / (1 - outer.reflected * stack.reflected)
        stack = _Light(
            outer.reflected + outer.transmitted**2 * stack.reflected * bounces,
            outer.transmitted * stack.transmitted * bounces,
        )
    reflected, transmitted = (part.mean(axis=0) @ weights for part in stack)
    return CoverOptics(reflected, transmitted, materials[0].haze)


class _Light(NamedTuple):
    """Shares by polarisation, angle and wavelength."""

    reflected: Floats
    transmitted: Floats


def _layer(material: Material, wavelength_nm: Floats) -> _Light:
    face = _face_reflectance(material, wavelength_nm)
    passed = np.exp(-material.extinction / _cosine_within(material.refractive_index))
    transmitted = passed * (1 - face) ** 2 / (1 - (face * passed) ** 2)
    return _Light(face * (1 + passed * transmitted), transmitted)


def _face_reflectance(material: Material, wavelength_nm: Floats) -> Floats:
    film = material.coating_index or 1.0  # a film of air is no film
    top, bottom = _amplitudes(1.0, film), _amplitudes(film, material.refractive_index)
    delay = np.exp(1j * np.pi * _cosine_within(film) * _COATING_CENTRE_NM / wavelength_nm)
    return np.asarray(np.abs((top + bottom * delay) / (1 + top * bottom * delay)) ** 2)


def _amplitudes(index_above: float, index_below: float) -> Floats:
    """Fresnel's amplitude reflection coefficients, s then p."""
    above, below = _cosine_within(index_above), _cosine_within(index_below)
    arriving = np.array([index_above * above, index_below * above])
    leaving = np.array([index_below * below, index_above * below])
    return np.asarray((arriving - leaving) / (arriving + leaving))


def _cosine_within(index: float) -> Floats:
    sine = np.sin(np.radians(ANGLES_DEG))[:, np.newaxis] / index
    return np.asarray(np.sqrt(1 - sine**2))


def _sunlit_wavelengths(band_nm: tuple[float, float]) -> tuple[Floats, Floats]:
    """A coating's colour is so broad that a black body at 5,300 K serves as sunlight."""
    edges = np.geomspace(*band_nm, 17)
    wavelength_nm = np.sqrt(edges[1:] * edges[:-1])
    weights = np.diff(edges) / wavelength_nm**5 / np.expm1(1.4388e7 / (5300 * wavelength_nm))
    return wavelength_nm, weights / weights.sum()


def _look_up(table: Floats, theta_deg: ArrayLike) -> Floats:
    return np.asarray(np.interp(np.asarray(theta_deg, dtype=float), ANGLES_DEG, table))
