"""The latest spectra against the baseline's, at equal angles."""

import datetime

import numpy as np
from sqlalchemy import Connection

from taualpha.optics.quick.mixture import slant
from taualpha.settings.model import Settings
from taualpha.soiling.signature import LossSignature, loss_signature
from taualpha.times import day_of
from taualpha.usecases.monitoring.optical import OpticalHistory
from taualpha.usecases.monitoring.readings import ReadingSpectrum, list_spectra, spectra_of_day

_LEAST_SPECTRA = 4
# Beyond it, dust hides about as much glint as it adds, and the day's haze decides what shows.
_STEEPEST_HEMISPHERICAL_DEG = 52.0


def spectral_loss(
    connection: Connection, settings: Settings, collector: str, history: OpticalHistory
) -> LossSignature | None:
    """The loss that reflection shows, with no dust factor. None without spectra of both states."""
    if history.baseline is None or not history.washed:
        return None
    times_s = history.table["time_s"].to_numpy()
    clean_s = set(times_s[history.baseline_rows].tolist())
    own_s = set(times_s.tolist()) - clean_s
    latest = _latest_whole_day(connection, settings, collector)
    latest = [
        s for s in latest if s.time_s in own_s and history.baseline.reaches(np.array(s.theta_deg))
    ]
    if history.readings.setup.view == "hemispherical":
        latest = [s for s in latest if s.theta_deg <= _STEEPEST_HEMISPHERICAL_DEG]
    if not latest:
        return None
    early = list_spectra(connection, collector, min(clean_s), max(clean_s) + 1)
    clean = [spectrum for spectrum in early if spectrum.time_s in clean_s]
    if len({round(spectrum.theta_deg / 5) for spectrum in clean}) < _LEAST_SPECTRA:
        return None
    grid_nm = latest[0].wavelength_nm

    def tau_alpha(spectrum: ReadingSpectrum) -> np.ndarray:
        """The band's corrected τα, with the spectrum's own shape."""
        row = np.searchsorted(times_s, spectrum.time_s)
        reflectance = np.interp(grid_nm, spectrum.wavelength_nm, spectrum.reflectance)
        readings = history.readings
        return np.asarray(readings.tau_alpha[row] + readings.reflectance[row] - reflectance)

    angles_deg = [spectrum.theta_deg for spectrum in clean]
    curves = np.linalg.lstsq(np.vander(slant(angles_deg), 3), [tau_alpha(s) for s in clean])[0]
    pairs = [
        (s.theta_deg, (np.vander(slant([s.theta_deg]), 3) @ curves)[0], tau_alpha(s))
        for s in latest
        if min(angles_deg) - 2 <= s.theta_deg <= max(angles_deg) + 2
    ]
    return loss_signature(grid_nm, pairs) if pairs else None


def _latest_whole_day(
    connection: Connection, settings: Settings, collector: str
) -> list[ReadingSpectrum]:
    """A morning's first spectra are all at a slant, where dust hardly shows."""
    spectra = spectra_of_day(connection, settings, collector)
    if not 0 < len(spectra) < _LEAST_SPECTRA:
        return spectra
    day_before = day_of(spectra[0].time_s, settings.zone) - datetime.timedelta(days=1)
    return max(spectra, spectra_of_day(connection, settings, collector, day_before), key=len)
