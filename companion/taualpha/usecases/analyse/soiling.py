"""Soiling, ageing and cleaning advice from files, one record or many."""

import dataclasses
import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.soiling_records import SoilingRecord, read_records, read_series
from taualpha.soiling.advice import Advice, Economics, advise, ageing_warning, rank_by_return
from taualpha.soiling.dust_factor import DustFactorFit, fit_dust_factor
from taualpha.soiling.results import SoilingTrack
from taualpha.soiling.tracker import track_soiling


@dataclass(frozen=True)
class SoilingRequest:
    column: str | None = None
    options: TableOptions = DETECT
    economics: Economics | None = None
    today: datetime.date | None = None
    ageing_limit_per_year: float | None = None
    dust_factor: float = 1.0
    true_loss: Path | None = None  # a second record of the same surface, to fit the factor by


@dataclass(frozen=True)
class Tracked:
    name: str
    path: Path
    track: SoilingTrack
    advice: Advice | None
    dust_factor: DustFactorFit | None
    tilt_deg: float | None
    washes: Sequence[datetime.datetime]  # as logged
    warnings: tuple[str, ...]  # beside those of the track and the advice


@dataclass(frozen=True)
class Refused:
    name: str
    path: Path
    error: str


def track_files(
    paths: Sequence[Path],
    request: SoilingRequest,
    progress: Callable[[float], None] = lambda share: None,
) -> list[Tracked | Refused]:
    """Every record of every file. One that cannot be used is refused, and the rest go on."""
    results: list[Tracked | Refused] = []
    same_names = len({path.name for path in paths}) < len(paths)
    for done, path in enumerate(paths):
        try:
            records = read_records(path, request.options, request.column)
        except InputError as error:
            results.append(Refused(path.name, path, str(error)))
            continue
        for number, record in enumerate(records, 1):
            name = _name(path, record, len(paths), same_names)
            try:
                results.append(_assess(name, path, record, request))
            except InputError as error:
                results.append(Refused(name, path, str(error)))
            progress((done + number / len(records)) / len(paths))
    return results


def _name(path: Path, record: SoilingRecord, files: int, same_names: bool) -> str:
    """The shortest name that tells the record from the others."""
    file = str(path) if same_names else path.name
    if record.mirror is None:
        return file
    return record.mirror if files == 1 else f"{file}: {record.mirror}"


def track_record(record: SoilingRecord, dust_factor: Estimate | float = 1.0) -> SoilingTrack:
    try:
        return track_soiling(
            record.values,
            u=record.u,
            rain_mm=record.rain_mm,
            washes=record.washes,
            clean_references=record.clean_references,
            steps=record.steps,
            dust_factor=dust_factor,
        )
    except InputError as error:
        raise InputError(f"{record.place}: {error}") from None


def _assess(name: str, path: Path, record: SoilingRecord, request: SoilingRequest) -> Tracked:
    fit = None if request.true_loss is None else _fit_factor(record, request.true_loss, request)
    track = track_record(record, fit.factor if fit else request.dust_factor)
    warnings = [*record.warnings, *(fit.warnings if fit else ())]
    advice, limit = None, request.ageing_limit_per_year
    if request.economics is not None:
        advice = advise(track, request.economics, today=request.today, ageing_limit_per_year=limit)
    elif too_old := ageing_warning(track, limit):
        warnings.append(too_old)
    return Tracked(name, path, track, advice, fit, record.tilt_deg, record.washes, tuple(warnings))


def _fit_factor(record: SoilingRecord, true_loss: Path, request: SoilingRequest) -> DustFactorFit:
    both = record, read_series(true_loss, request.options)
    optical, true = (track_record(one).readings.query("not outlier") for one in both)
    try:
        return fit_dust_factor(optical["soiling_ratio"], true["soiling_ratio"])
    except InputError as error:
        raise InputError(f"{record.place} and {true_loss}: {error}") from None


def ranked(results: Sequence[Tracked | Refused]) -> list[Tracked]:
    """By what a wash would return or, without prices, by today's loss. The best first."""
    tracked = [result for result in results if isinstance(result, Tracked)]
    advice = {str(place): one.advice for place, one in enumerate(tracked) if one.advice}
    if advice:
        return [tracked[int(place)] for place, _ in rank_by_return(advice)]
    return sorted(tracked, key=lambda one: one.track.soiling_ratio_now.value)


def batch_payload(results: Sequence[Tracked | Refused]) -> dict[str, Any]:
    return {
        "files": [
            {"file": result.path, "name": result.name}
            | ({"error": result.error} if isinstance(result, Refused) else soiling_payload(result))
            for result in results
        ],
        "ranking": [result.name for result in ranked(results)],
    }


def soiling_payload(result: Tracked) -> dict[str, Any]:
    track, advice = result.track, result.advice
    return {
        "mean_soiling_ratio": track.mean_soiling_ratio,
        "soiling_rate_per_day": track.soiling_rate_per_day,
        "ageing_per_year": track.ageing_per_year,
        "why_no_ageing": track.why_no_ageing or None,
        "soiling_ratio_now": track.soiling_ratio_now,
        "soiling_rate_now": track.soiling_rate_now,
        "clean_level": track.clean_level,
        "clean_level_known": track.clean_level_known,
        "cleanings": [cleaning.date for cleaning in track.cleanings],
        "cleaning_details": [_fields(cleaning) for cleaning in track.cleanings],
        "storms": [_fields(storm) for storm in track.storms],
        "steps": [_fields(step) for step in track.steps],
        "monthly_rates": [
            {"month": f"{month:%Y-%m}", "soiling_rate_per_day": Estimate(rate, u)}
            for month, rate, u in track.monthly_rates[["rate_per_day", "u"]].itertuples()
        ],
        "daily": [
            {"date": day.date(), "soiling_ratio": ratio, "u": u}
            for day, ratio, u in track.daily[["soiling_ratio", "u"]].itertuples()
        ],
        "dust_factor": result.dust_factor.factor if result.dust_factor else None,
        "tilt_deg": result.tilt_deg,
        "advice": _fields(advice, "cost_by_interval", "warnings") if advice else None,
        "warnings": [*result.warnings, *track.warnings, *(advice.warnings if advice else ())],
    }


def _fields(result: Any, *left_out: str) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(result))
    return {name: getattr(result, name) for name in names if name not in left_out}
