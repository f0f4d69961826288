"""Specular reflectance by wavelength, incidence angle and acceptance angle (annex A.3)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.mirror.hemispherical import Hemispherical
from taualpha.optics.mirror.setup import (
    USUAL_THETA_DEG,
    MirrorSetup,
    Polarisation,
    check_angle,
    same_angle,
)
from taualpha.optics.mirror.spots import Mean, Reading, mean_of, unpolarised
from taualpha.optics.spectrum import Spectrum
from taualpha.optics.weighting import weighting_factors
from taualpha_core.reflectance import measured_reflectance

_NARROWEST_ACCEPTANCE_MRAD = 0.05
_WIDEST_ACCEPTANCE_MRAD = 1000 * math.pi / 2
_HIGHEST_REFLECTANCE = 1.1
_WEIGHTABLE_COVERAGE = 0.99
_WEIGHTABLE_GAP_NM = 100.0


@dataclass(frozen=True)
class SpecularReading:
    """A reflectance, or a raw `measurement` with the `reference` mirror's at the same settings.

    `acceptance_mrad` is the half angle φ. `origin` is what messages call the reading.
    """

    wavelength_nm: float
    acceptance_mrad: float
    measurement: float
    reference: float | None = None
    zero: float = 0.0
    sample: str = "1"
    spot: str = ""
    theta_deg: float = USUAL_THETA_DEG
    polarisation: Polarisation = ""
    origin: str = "a specular reading"


@dataclass(frozen=True)
class Specular:
    """All spots at one setting, beside the hemispherical reflectance at that wavelength."""

    theta_deg: float
    wavelength_nm: float
    acceptance_mrad: float
    mean: Mean
    hemispherical: Mean | None
    both_polarisations: bool

    @property
    def ratio(self) -> Estimate | None:
        """ρs/ρh, which indicates specularity but is no measure of a collector's loss."""
        whole = self.hemispherical
        if whole is None or whole.value <= 0:
            return None
        ratio = self.mean.value / whole.value
        if self.mean.u is None or whole.u is None:
            return Estimate(ratio)
        return Estimate(ratio, math.hypot(self.mean.u, ratio * whole.u) / whole.value)


@dataclass(frozen=True)
class SolarSpecular:
    theta_deg: float
    acceptance_mrad: float
    weighted: Estimate


def assess_specular(
    readings: Sequence[SpecularReading], hemispherical: Sequence[Hemispherical], setup: MirrorSetup
) -> list[Specular]:
    """One result for each setting, in the order of θ, λ and φ."""
    groups: dict[tuple[float, float, float], list[Reading]] = {}
    for r in readings:
        reading = Reading(r.sample, r.spot, r.polarisation, np.array([_reflectance(r, setup)]))
        groups.setdefault((r.theta_deg, r.wavelength_nm, r.acceptance_mrad), []).append(reading)
    results = []
    for (theta_deg, wavelength_nm, phi_mrad), group in sorted(groups.items()):
        what = f"specular reflectance at {theta_deg:g}°, {wavelength_nm:g} nm, {phi_mrad:g} mrad"
        spots = unpolarised(group, theta_deg, what)
        values = [float(spot.values[0]) for spot in spots]
        mean = mean_of([spot.sample for spot in spots], values, setup.type_b(setup.specular))
        nearest = min(hemispherical, key=lambda h: abs(h.theta_deg - theta_deg))
        whole = nearest.at(wavelength_nm) if same_angle(nearest.theta_deg, theta_deg) else None
        paired = all(spot.polarisation for spot in spots)
        results.append(Specular(theta_deg, wavelength_nm, phi_mrad, mean, whole, paired))
    return results


def _reflectance(reading: SpecularReading, setup: MirrorSetup) -> float:
    where, value = reading.origin, reading.measurement
    check_angle(reading.theta_deg, where)
    if not 0 <= reading.acceptance_mrad <= _WIDEST_ACCEPTANCE_MRAD:
        raise InputError(f"{where}: {reading.acceptance_mrad:g} mrad is no acceptance angle")
    if 0 < reading.acceptance_mrad < _NARROWEST_ACCEPTANCE_MRAD:
        raise InputError(f"{where}: {reading.acceptance_mrad:g} mrad is too narrow; is it in rad?")
    if not 100 <= reading.wavelength_nm <= 50_000:
        raise InputError(f"{where}: {reading.wavelength_nm:g} is no wavelength of light in nm")
    reference = 1.0 if reading.reference is None and setup.specular.baselined else reading.reference
    if reference is not None:
        if not reference > reading.zero:
            raise InputError(f"{where}: the reference reading is not above the zero reading")
        curve = setup.calibration(setup.specular, reading.theta_deg, reading.polarisation)
        known = float(curve.at(reading.wavelength_nm))
        if math.isnan(known):
            raise InputError(f"{where}: {curve.name} has no value at {reading.wavelength_nm:g} nm")
        value = measured_reflectance(value - reading.zero, reference - reading.zero, known)
    if not 0 <= value <= _HIGHEST_REFLECTANCE:
        raise InputError(f"{where}: a reflectance of {value:g} is not a fraction from 0 to 1")
    return value


def weight_specular(results: Sequence[Specular]) -> list[SolarSpecular]:
    """ρs(SW, θ, φ) wherever a whole solar spectrum was measured (section 4.4)."""
    weighted = []
    for theta_deg, phi_mrad in sorted({(r.theta_deg, r.acceptance_mrad) for r in results}):
        rows = [r for r in results if (r.theta_deg, r.acceptance_mrad) == (theta_deg, phi_mrad)]
        x = np.array([row.wavelength_nm for row in rows])
        if x[0] > 400 or x[-1] < 2000 or np.diff(x).max() > _WEIGHTABLE_GAP_NM:
            continue
        weights = weighting_factors((max(x[0], 280.0), min(x[-1], 2500.0)))
        if weights.coverage >= _WEIGHTABLE_COVERAGE:
            value = weights.mean(Spectrum(x, np.array([row.mean.value for row in rows])))
            u = weights.mean(Spectrum(x, np.array([row.mean.u for row in rows], dtype=float)))
            weighted.append(SolarSpecular(theta_deg, phi_mrad, Estimate(value, u)))
    return weighted
