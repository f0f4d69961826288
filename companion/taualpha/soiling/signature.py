"""At which wavelengths and angles a loss lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.spectrum import Floats
from taualpha.optics.weighting import solar_spectrum, widths_nm

BANDS_NM = {
    "ultraviolet": (280.0, 400.0),
    "blue": (400.0, 500.0),
    "green to red": (500.0, 700.0),
    "near infrared": (700.0, 1100.0),
    "infrared": (1100.0, 2500.0),
}


@dataclass(frozen=True)
class BandLoss:
    name: str
    first_nm: float
    last_nm: float
    loss: Estimate  # the mean over the angles; `u` is from their scatter
    share: float  # of all the lost energy that the spectra cover


@dataclass(frozen=True)
class LossSignature:
    """Losses are 1 - soiled τα / clean τα. Means over wavelength are weighted by sunlight."""

    spectra: pd.DataFrame  # the loss, by wavelength in nm (rows) and angle in degrees (columns)
    by_angle: pd.Series
    bands: tuple[BandLoss, ...]


def loss_signature(
    wavelength_nm: ArrayLike, pairs: Sequence[tuple[float, ArrayLike, ArrayLike]]
) -> LossSignature:
    """Compare spectra of τα, given as (angle in degrees, clean, soiled) on one ascending grid."""
    grid = np.asarray(wavelength_nm, dtype=float)
    if not pairs or any(np.shape(s) != grid.shape for _, *spectra in pairs for s in spectra):
        raise InputError("a loss needs a clean and a soiled spectrum on the same wavelengths")
    ordered = sorted(pairs, key=lambda pair: pair[0])
    angles = pd.Index([pair[0] for pair in ordered], name="theta_deg")
    clean, soiled = (np.array([pair[side] for pair in ordered], dtype=float) for side in (1, 2))
    usable = (np.isfinite(clean + soiled) & (clean > 0)).all(axis=0)
    sun = solar_spectrum("global")
    usable &= (grid >= sun.wavelength_nm[0]) & (grid <= sun.wavelength_nm[-1])
    if usable.sum() < 2:
        raise InputError("the clean and soiled spectra share no wavelengths of sunlight")
    grid, clean, soiled = grid[usable], clean[:, usable], soiled[:, usable]
    sunlight = sun.at(grid) * widths_nm(grid)
    lost, collected = (clean - soiled) * sunlight, clean * sunlight

    bands = []
    for name, (first_nm, last_nm) in BANDS_NM.items():
        inside = (grid >= first_nm) & (grid < last_nm)
        if collected[:, inside].sum() > 0:
            loss = _mean(lost[:, inside].sum(axis=1) / collected[:, inside].sum(axis=1))
            share = float(lost[:, inside].sum() / lost.sum()) if lost.sum() > 0 else 0.0
            ends = max(first_nm, float(grid[0])), min(last_nm, float(grid[-1]))
            bands.append(BandLoss(name, *ends, loss, share))
    return LossSignature(
        spectra=pd.DataFrame((1 - soiled / clean).T, pd.Index(grid, name="wavelength_nm"), angles),
        by_angle=pd.Series(lost.sum(axis=1) / collected.sum(axis=1), angles),
        bands=tuple(bands),
    )


def _mean(values: Floats) -> Estimate:
    u = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else None
    return Estimate(values.mean(), u)
