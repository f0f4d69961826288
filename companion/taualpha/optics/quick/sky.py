"""The share of a band's light on the collector that comes from sky and ground."""

from functools import lru_cache

import numpy as np

from taualpha.optics.spectrum import Floats
from taualpha.optics.weighting import energy_share, solar_spectrum

CLEAR_SKY_OVER_BEAM = 0.13  # in-plane diffuse over direct normal irradiance, broadband
_DARK_SKY_AUREOLE = 2.5
_AUREOLE_FADING = 2.5


def clear_sky_diffuse_share(theta_deg: Floats) -> Floats:
    """The broadband diffuse share to assume when nobody measured it."""
    return np.asarray(CLEAR_SKY_OVER_BEAM / (CLEAR_SKY_OVER_BEAM + np.cos(np.radians(theta_deg))))


def scale_sky(diffuse_share: Floats, factor: float | Floats) -> Floats:
    """The diffuse share when sky light is `factor` times as strong against the beam."""
    return diffuse_share * factor / (1 + diffuse_share * (factor - 1))


def sky_over_beam(diffuse_share: Floats, theta_deg: Floats) -> Floats:
    """In-plane diffuse over direct normal irradiance."""
    return np.asarray(diffuse_share / (1 - diffuse_share) * np.cos(np.radians(theta_deg)))


def aureole(broadband_share: Floats, theta_deg: Floats) -> Floats:
    """Sky light from near the sun, on a plane facing it, over that from elsewhere.

    Haze and cloud brighten the whole sky, so it falls as the sky gains on the beam. Hay and
    Davies's transposition model gives about 2 for a clear sky and 1 for a sky half as strong as the
    beam. Perez's scatters about 1, which the uncertainty budget allows for.
    """
    fading = np.exp(-_AUREOLE_FADING * sky_over_beam(broadband_share, theta_deg))
    return np.asarray(_DARK_SKY_AUREOLE * fading)


def isotropic_share(diffuse_share: Floats, theta_deg: Floats, aureole: Floats) -> Floats:
    """Sky light from near the sun meets the cover as the beam does. This is the rest's share."""
    return np.asarray(diffuse_share / (1 + aureole * np.cos(np.radians(theta_deg))))


@lru_cache(maxsize=64)
def sky_enrichment(band_nm: tuple[float, float]) -> float:
    """The band's share of sky light over its share of the beam, under ASTM G173's sky.

    The sky is blue: it counts for a third more in 350–800 nm than a pyranometer says.
    """
    beam = solar_spectrum("direct")
    wavelength_nm = beam.wavelength_nm
    sky = solar_spectrum("global").at(wavelength_nm) - beam.values
    inside = (wavelength_nm >= band_nm[0]) & (wavelength_nm <= band_nm[1])
    sky_share, beam_share = (
        np.trapezoid(light * inside, wavelength_nm) / np.trapezoid(light, wavelength_nm)
        for light in (sky, beam.values)
    )
    return max(float(sky_share / beam_share), 0.1) if beam_share > 0 else 1.0


def band_coverage(band_nm: tuple[float, float]) -> float:
    """The band's share of the direct sun's energy within 280–2500 nm."""
    return energy_share(*band_nm)
