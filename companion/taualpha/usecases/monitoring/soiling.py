"""A collector's best record of dirt, put through the tracker and weighed for a wash."""

import datetime
import math
from dataclasses import dataclass, field, replace

import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.optics.quick.clean import checked_dust_factor
from taualpha.settings.collector import Collector
from taualpha.settings.model import Settings
from taualpha.soiling.advice import Advice, Economics, advise
from taualpha.soiling.dust_factor import fit_dust_factor
from taualpha.soiling.model import USUAL_SEASON
from taualpha.soiling.results import SoilingTrack
from taualpha.soiling.tracker import track_soiling
from taualpha.usecases.monitoring.assessment import Source
from taualpha.usecases.monitoring.evidence import Evidence
from taualpha.usecases.monitoring.other_sources import by_time

_BY_REFLECTION = ("spectrometer", "pyranometers", "visits")
_DRIFT_U_PER_YEAR = 0.0007  # 0.5 % a year between two sensors, at a reflectance of 0.13
_FADING_MODEL_U = 0.05  # relative: what the cover takes of the absorber's reflection
_SEASON_AT_EQUAL_ANGLES = 0.003  # a swing of 2 % in a reflectance of 0.13
_GONE_QUIET = pd.Timedelta(days=45)


@dataclass
class Dirt:
    source: Source | None = None
    track: SoilingTrack | None = None
    dust_factor: Estimate | None = None
    factor_fitted: bool = False
    advice: Advice | None = None
    why_no_advice: str = ""
    notes: list[str] = field(default_factory=list)

    @property
    def at_least(self) -> bool:
        return self.source in _BY_REFLECTION and self.dust_factor is None


def follow_dirt(
    evidence: Evidence, settings: Settings, collector: Collector, today: datetime.date
) -> Dirt:
    dirt = Dirt(_best_source(evidence))
    if dirt.source in _BY_REFLECTION:
        _find_dust_factor(dirt, evidence, settings, collector)
    if dirt.source is None or len(evidence.values[dirt.source]) < 2:
        dirt.why_no_advice = "Following the dust takes readings on two days or more."
        return dirt
    try:
        dirt.track = _track(evidence, settings, dirt.source, dirt.dust_factor or Estimate(1.0))
    except InputError as error:
        dirt.why_no_advice = f"The dust cannot be followed: {error}."
        dirt.notes.append(dirt.why_no_advice)
        return dirt
    if dirt.source in _BY_REFLECTION:
        dirt.track = _allowing_for_drift(dirt.track)
    try:
        limit = settings.site.ageing_limit_per_year if settings.site else None
        economics = _economics(settings, collector)
        dirt.advice = advise(dirt.track, economics, today=today, ageing_limit_per_year=limit)
    except InputError as error:
        dirt.why_no_advice = f"No advice on cleaning: {error}."
    return dirt


def _best_source(evidence: Evidence) -> Source | None:
    """The first that can be followed and still reports, else the first."""
    ends = {source: s.index[-1] for source, s in evidence.values.items() if len(s) > 1}
    current = [source for source, end in ends.items() if max(ends.values()) - end < _GONE_QUIET]
    return next(iter([*current, *evidence.values]), None)


def _track(
    evidence: Evidence, settings: Settings, source: Source, dust_factor: Estimate
) -> SoilingTrack:
    visits, zone = evidence.visits if source == "visits" else None, settings.zone
    return track_soiling(
        evidence.values[source],
        rain_mm=by_time(evidence.rain_mm, zone) if len(evidence.rain_mm) else None,
        washes=[pd.Timestamp(time_s, unit="s", tz=zone) for time_s in evidence.washes_s],
        clean_references=visits.clean_references if visits else None,
        steps=[pd.Timestamp(time_s, unit="s", tz=zone) for time_s in evidence.steps_s],
        dust_factor=dust_factor,
        usual_season=_SEASON_AT_EQUAL_ANGLES if source in _BY_REFLECTION else USUAL_SEASON,
    )


def _allowing_for_drift(track: SoilingTrack) -> SoilingTrack:
    """No record can show that its own sensors have drifted, so the ageing's interval holds that."""
    if (ageing := track.ageing_per_year) is None:
        return track
    u = math.hypot(ageing.u or 0.0, _DRIFT_U_PER_YEAR, _FADING_MODEL_U * ageing.value)
    return replace(track, ageing_per_year=Estimate(ageing.value, u))


def _find_dust_factor(
    dirt: Dirt, evidence: Evidence, settings: Settings, collector: Collector
) -> None:
    """The one that is set; else one fitted to a source that feels the true loss."""
    if (given := settings.dust_factor(collector)) is not None:
        dirt.dust_factor = checked_dust_factor(given)
        return
    assert dirt.source is not None
    for source in evidence.values:
        if source in _BY_REFLECTION:
            continue
        try:
            ratios = [
                _track(evidence, settings, each, Estimate(1.0)).readings["soiling_ratio"]
                for each in (dirt.source, source)
            ]
            fit = fit_dust_factor(*ratios)
        except InputError as error:
            dirt.notes.append(f"The {source} gives no dust factor yet: {error}.")
            continue
        dirt.dust_factor, dirt.factor_fitted = fit.factor, True
        dirt.notes += fit.warnings
        return


def _economics(settings: Settings, collector: Collector) -> Economics:
    needed = {
        "the collector's area": collector.area_m2,
        "its yield": collector.yield_kwh_per_m2_year,
        "the price of heat": settings.site.heat_price_per_kwh if settings.site else None,
        "the cost of a wash": collector.wash_cost,
    }
    amounts = [amount for amount in needed.values() if amount is not None]
    if len(amounts) < len(needed):
        lacking = ", ".join(name for name, amount in needed.items() if amount is None)
        raise InputError(f"the settings lack {lacking}")
    area_m2, yield_kwh_per_m2_year, price, wash_cost = amounts
    return Economics(area_m2, yield_kwh_per_m2_year, price, wash_cost)
