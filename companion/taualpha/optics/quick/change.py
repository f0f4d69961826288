"""One visit against another, such as before and after cleaning: by angle and by wavelength."""

from dataclasses import dataclass

import numpy as np

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.quick.clean import Soiling, clean_state, compare_with_clean
from taualpha.optics.quick.mixture import slant
from taualpha.optics.quick.visit import Visit
from taualpha.optics.quick.white_drift import WhiteDrift, white_change
from taualpha.optics.spectrum import Floats, Spectrum


@dataclass(frozen=True, eq=False)
class Change:
    """`rise` is that of the reflectance at each of `theta_deg`; `spectral_rise` is their mean."""

    soiling: Soiling
    theta_deg: Floats
    rise: Floats
    spectral_rise: Spectrum | None
    white: WhiteDrift | None


def compare_visits(
    visit: Visit, reference: Visit, dust_factor: Estimate | float | None = None
) -> Change:
    """Raises InputError when the two differ in view or band, or share no angle."""
    try:
        state = clean_state(reference.readings)
    except InputError:
        raise InputError("the visit to compare with has no usable reading") from None
    soiling = compare_with_clean(visit.readings, state, dust_factor)
    readings = visit.readings
    index = np.flatnonzero(readings.accepted & state.reaches(readings.theta_deg))
    theta_deg = readings.theta_deg[index]
    rise = readings.scattered[index] - state.scattered(theta_deg)
    return Change(
        soiling,
        theta_deg,
        rise,
        _spectral_rise(visit, reference, index.tolist(), float(rise.mean())),
        white_change(reference.white_ratio, visit.white_ratio),
    )


def _spectral_rise(
    visit: Visit, reference: Visit, index: list[int], mean_rise: float
) -> Spectrum | None:
    """The band's rise, plus the change in each spectrum's shape about its own band mean."""
    now = _shapes(visit, index)
    then = _shapes(reference, np.flatnonzero(reference.readings.accepted).tolist())
    if not now or not then:
        return None
    wavelength_nm = now[0][1].wavelength_nm
    x_then = [x for x, _ in then]
    by_wavelength = np.transpose([shape.at(wavelength_nm) for _, shape in then])
    changes = [
        shape.at(wavelength_nm) - [np.interp(x, x_then, values) for values in by_wavelength]
        for x, shape in now
    ]
    rise = np.mean(changes, axis=0) + mean_rise
    return Spectrum.of(wavelength_nm, rise) if np.isfinite(rise).sum() > 1 else None


def _shapes(visit: Visit, index: list[int]) -> list[tuple[float, Spectrum]]:
    readings = visit.readings
    return [
        (
            float(slant(readings.theta_deg[i])),
            Spectrum(spectrum.wavelength_nm, spectrum.values - readings.reflectance[i]),
        )
        for i in sorted(index, key=lambda i: readings.theta_deg[i])
        if (spectrum := visit.spectra[i]) is not None
    ]
