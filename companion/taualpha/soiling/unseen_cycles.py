"""Dirt that passes for noise: between sparse readings, or on a quick round of unlogged washes."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from taualpha.estimate import Estimate
from taualpha.soiling.results import SoilingTrack
from taualpha.soiling.timeline import Timeline

SPARSE_GAP_DAYS = 14
USUAL_NOISE = 0.01
LEAST_DAYS_FOR_ROUND = 60
LONGEST_ROUND_DAYS = 16
# Of a frequency's power over the median around it. Noise reaches it once in a million.
ROUND_STANDS_OUT = 25.0


@dataclass(frozen=True)
class _Cycle:
    days: float
    mean_depth: float
    warning: str


def allow_for_unseen_cycles(
    track: SoilingTrack, timeline: Timeline, dust_factor: float
) -> SoilingTrack:
    """The mean of an unseen sawtooth lies below clean, so the intervals must reach there."""
    if timeline.washed.any():
        return track
    cycle = _between_readings(track, timeline) or _regular_round(track, timeline)
    if cycle is None:
        return track
    doubt = cycle.mean_depth * dust_factor
    rate_doubt, monthly = 2 * doubt / cycle.days, track.monthly_rates
    return replace(
        track,
        monthly_rates=monthly.assign(u=np.hypot(monthly["u"], rate_doubt)),
        daily=track.daily.assign(u=np.hypot(track.daily["u"], doubt)),
        soiling_ratio_now=_widened(track.soiling_ratio_now, doubt),
        mean_soiling_ratio=_widened(track.mean_soiling_ratio, doubt),
        soiling_rate_per_day=_widened(track.soiling_rate_per_day, rate_doubt),
        soiling_rate_now=_widened(track.soiling_rate_now, rate_doubt),
        warnings=(cycle.warning, *track.warnings),
    )


def _between_readings(track: SoilingTrack, timeline: Timeline) -> _Cycle | None:
    gap_days = float(np.median(np.diff(timeline.days[timeline.seen])))
    scatter = math.hypot(track.noise, track.lingering_noise)
    if gap_days < SPARSE_GAP_DAYS or scatter <= USUAL_NOISE:
        return None
    warning = (
        f"Readings {gap_days:.0f} days apart scatter by {100 * scatter:.1f} %. That may be dirt "
        "and cleanings between them, not noise, so the loss may be far larger than shown. Log "
        "the washes, or read more often."
    )
    return _Cycle(gap_days, scatter, warning)


def _regular_round(track: SoilingTrack, timeline: Timeline) -> _Cycle | None:
    """A peak in the spectrum of what the fit leaves over."""
    readings = track.readings
    if len(readings) < LEAST_DAYS_FOR_ROUND or timeline.spacing > 1:
        return None
    left = np.log(readings["value"] / readings["fitted"]).where(~readings["outlier"], 0.0)
    by_day = np.bincount(timeline.days[timeline.seen].astype(int), left - left.mean())
    size = 4 * len(by_day)  # padded, so that no peak falls between two frequencies
    power, per_day = np.abs(np.fft.rfft(by_day, size)) ** 2, np.fft.rfftfreq(size)
    around = median_filter(power, max(size // 8, 121), mode="mirror")
    peaks = (power > ROUND_STANDS_OUT * around) & (per_day > 1 / LONGEST_ROUND_DAYS)
    if not peaks.any():
        return None
    peak = int((power * peaks).argmax())
    mean_depth = math.pi * math.sqrt(power[peak]) / len(left)  # of a sawtooth with that first wave
    warning = (
        f"The readings rise and fall every {1 / per_day[peak]:.0f} days. If that is a round of "
        f"washes, they show a further {100 * mean_depth:.1f} % of mean loss. Log the washes."
    )
    return _Cycle(1 / float(per_day[peak]), mean_depth, warning)


def _widened(estimate: Estimate, doubt: float) -> Estimate:
    return Estimate(estimate.value, math.hypot(estimate.u or 0.0, doubt))
