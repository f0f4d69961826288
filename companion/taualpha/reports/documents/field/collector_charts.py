"""The charts of a collector: its incidence angle modifier, its spectra and its readings."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from taualpha.iam.beam import BeamIam
from taualpha.reports.document import Chart, Series
from taualpha.reports.documents.soiling.charts import ageing_chart
from taualpha.reports.documents.words import ANGLE_AXIS, WAVELENGTH_AXIS
from taualpha.settings.collector import Certificate
from taualpha.soiling.results import SoilingTrack
from taualpha.soiling.signature import LossSignature
from taualpha.times import show_day
from taualpha.usecases.monitoring.assessment import AngleFit, Assessment
from taualpha.usecases.monitoring.readings import ReadingSpectrum

MOST_SPECTRA = 7
MOST_AGEING_POINTS = 400
_TREND_POINTS = 60
_LAST_ANGLE_DEG = 70
_LOSS_AXIS = "Loss of τα (%)"


def iam_chart(assessment: Assessment, certificate: Certificate | None) -> Chart | None:
    clean = assessment.clean_fit
    if clean is None:
        return None
    name = "Measured: b0 is a lower bound" if clean.fit.lower_bound else "Measured"
    series = [_iam_points(clean), _iam_line(name, clean, 0)]
    if assessment.modelled_fit:
        series.append(_iam_line("With the modelled reflection", assessment.modelled_fit, 2))
    if certificate and certificate.b0 is not None:
        theta_deg = np.linspace(0, _LAST_ANGLE_DEG, 36)
        iam = BeamIam.from_b0(certificate.b0).at(theta_deg)
        series.append(
            Series(f"Certificate: b0 {certificate.b0:g}", theta_deg, iam, "dashed", colour=1)
        )
    caption = f"The cover was {clean.state}. The band is the 95 % interval."
    return Chart(
        "Incidence angle modifier", ANGLE_AXIS, "IAM: τα over (τα)n", series, caption=caption
    )


def _iam_points(fitted: AngleFit) -> Series:
    iam = fitted.points["tau_alpha"] / fitted.fit.tau_alpha_n.value
    return Series("Readings", fitted.points["theta_deg"], iam, "points", colour=0)


def _iam_line(label: str, fitted: AngleFit, colour: int) -> Series:
    theta_deg = np.linspace(0, fitted.fit.theta_range_deg[1], 36)
    iam, low, high = BeamIam.from_b0(fitted.fit.b0).band(theta_deg)
    return Series(label, theta_deg, iam, low=low, high=high, colour=colour)


def spectra_by_angle_chart(spectra: Sequence[ReadingSpectrum], zone: datetime.tzinfo) -> Chart:
    angles = np.array([one.theta_deg for one in spectra])
    wanted = np.linspace(angles.min(), angles.max(), MOST_SPECTRA)
    nearest = (spectra[int(np.abs(angles - angle).argmin())] for angle in wanted)
    series = _spectra({f"{one.theta_deg:.0f}°": one for one in nearest})
    caption = "Corrected for the dark signal, the reference and its plane."
    title = f"By angle, on {show_day(spectra[0].time_s, zone)}"
    return Chart(title, WAVELENGTH_AXIS, "Reflectance (%)", series, caption=caption)


def spectra_by_date_chart(
    spectra: Sequence[ReadingSpectrum], theta_deg: float, zone: datetime.tzinfo
) -> Chart:
    series = _spectra({show_day(one.time_s, zone): one for one in spectra})
    caption = "Each within 3° of that angle. Dust raises the curve, and a wash brings it back."
    title = f"By date, near {theta_deg:.0f}°"
    return Chart(title, WAVELENGTH_AXIS, "Reflectance (%)", series, caption=caption)


def _spectra(named: dict[str, ReadingSpectrum]) -> list[Series]:
    return [
        Series(
            label, one.wavelength_nm, 100 * one.reflectance, shade=place / max(len(named) - 1, 1)
        )
        for place, (label, one) in enumerate(named.items())
    ]


def signature_charts(signature: LossSignature) -> list[Chart]:
    spectra, by_angle = 100 * signature.spectra, 100 * signature.by_angle
    shades = np.linspace(0.0, 1.0, len(by_angle))
    lines = [
        Series(f"{theta_deg:.0f}°", spectra.index, spectra.iloc[:, place], shade=shades[place])
        for place, theta_deg in enumerate(by_angle.index)
    ]
    low, high = min(by_angle.min(), 0.0), max(by_angle.max(), 0.0)
    room = 0.1 * (high - low) or 0.1
    return [
        Chart(
            "The loss by wavelength", WAVELENGTH_AXIS, _LOSS_AXIS, lines, caption=_most(signature)
        ),
        Chart(
            "The loss by angle",
            ANGLE_AXIS,
            _LOSS_AXIS,
            [Series("Loss", by_angle.index, by_angle, "points")],
            y_range=(low and low - room, high + room),
            caption="Weighted by sunlight over the measured band.",
        ),
    ]


def _most(signature: LossSignature) -> str:
    """Shares of a sum near zero mean nothing."""
    shares = [band.share for band in signature.bands]
    if len(shares) < 2 or min(shares) < 0 or signature.by_angle.mean() <= 0:
        return ""
    band = signature.bands[int(np.argmax(shares))]
    return (
        f"Of the sunlight lost in this band, {100 * band.share:.0f} % lies between "
        f"{band.first_nm:.0f} and {band.last_nm:.0f} nm."
    )


def readings_chart(readings: pd.DataFrame) -> Chart:
    """A reflectance that cannot be is left to the table, or it would flatten all the rest."""
    possible = readings[readings["reflectance"].between(0, 1)]
    series = [
        Series(label, part["theta_deg"], 100 * part["reflectance"], "points", muted=muted)
        for label, part, muted in (
            ("Accepted", possible[possible["accepted"]], False),
            ("Left out", possible[~possible["accepted"]], True),
        )
    ]
    return Chart("Reflectance by angle", ANGLE_AXIS, "Reflectance (%)", series)


def long_ageing_chart(track: SoilingTrack) -> Chart:
    """The whole record, however long, in a few hundred points."""
    step = len(track.readings) // MOST_AGEING_POINTS + 1
    days = np.unique(np.linspace(0, len(track.daily) - 1, _TREND_POINTS).astype(int))
    chart = ageing_chart(
        replace(track, readings=track.readings[::step], daily=track.daily.iloc[days])
    )
    thinned = f" One reading in {step} is drawn." if step > 1 else ""
    return replace(chart, caption=chart.caption + thinned)


def last_days(track: SoilingTrack, days: int | None) -> SoilingTrack:
    """The end of a track, for drawing."""
    if days is None or len(track.daily) <= days:
        return track
    start = track.daily.index[-days]
    return replace(
        track,
        daily=track.daily[track.daily.index >= start],
        readings=track.readings[track.readings.index >= start],
        cleanings=tuple(each for each in track.cleanings if each.date >= start.date()),
        storms=tuple(each for each in track.storms if each.date >= start.date()),
        steps=tuple(step for step in track.steps if step.date >= start.date()),
    )
