"""The data that can be exported, each with its columns."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from taualpha.errors import InputError
from taualpha.estimate import Estimate
from taualpha.settings.model import Settings
from taualpha.store.database import Store
from taualpha.store.logbook import list_washes
from taualpha.store.records import last_heard
from taualpha.usecases.data.dataset import Dataset, Field, Part, Selection
from taualpha.usecases.monitoring.assessment import Summary
from taualpha.usecases.monitoring.basis import METHOD
from taualpha.usecases.monitoring.field import get_assessment, list_summaries
from taualpha.usecases.monitoring.minutes import minute_series
from taualpha.usecases.monitoring.readings import list_readings, list_spectra
from taualpha.usecases.operations.minute_history import logged_channels, minute_spans
from taualpha.usecases.visits.history import KeptVisit, visit_history

_Table = tuple[Sequence[Field], Sequence[Part]]
_COLLECTOR = Field("collector", "text", meaning="The collector's name")
_TIME = Field("time", "time", meaning="In the site's zone")
_THETA = Field("theta_deg", "number", "deg", "The sun's angle of incidence")


def open_dataset(store: Store, settings: Settings, name: str, selection: Selection) -> Dataset:
    if name not in DATASETS:
        raise InputError(f"there are no data named {name!r}; choose {', '.join(DATASETS)}")
    if selection.days[0] > selection.days[1]:
        raise InputError("the first day lies after the last")
    if selection.collector if name == "minutes" else selection.logger:
        whose = "logger" if name == "minutes" else "collector"
        raise InputError(f"the data {name!r} are chosen by {whose}")
    meaning, read = DATASETS[name]
    fields, parts = read(store, settings, selection)
    about = {"data": meaning, "method": METHOD, "time zone": settings.zone.key}
    if settings.site:
        about["site"] = settings.site.name
    if settings.simulation:
        about["simulation"] = settings.simulation
        fields = [*fields, Field("simulated", "flag", meaning="Nothing here was measured")]
        parts = [partial(_marked_simulated, part) for part in parts]
    return Dataset(name, fields, parts, settings.zone.key, about)


def _marked_simulated(part: Part) -> pd.DataFrame:
    return part().assign(simulated=True)


def _summaries(store: Store, settings: Settings, selection: Selection) -> list[Summary]:
    with store.read() as connection:
        if selection.collector:
            return [get_assessment(connection, settings, selection.collector).summary]
        return list_summaries(connection, settings)


def _names(store: Store, settings: Settings, selection: Selection) -> list[str]:
    return [summary.collector for summary in _summaries(store, settings, selection)]


def _in_zone(times_s: Sequence[int | None], settings: Settings) -> pd.DatetimeIndex:
    return pd.to_datetime(np.array(times_s, dtype=float), unit="s", utc=True).tz_convert(
        settings.zone
    )


def _with_u(name: str, unit: str, meaning: str) -> list[Field]:
    return [
        Field(name, "number", unit, meaning),
        Field(f"{name}_u", "number", unit, "Its standard uncertainty"),
    ]


_AT_LEAST = Field("loss_is_at_least", "flag", meaning="No dust factor: the loss may be higher")
_SOILING_RATIO = _with_u("soiling_ratio", "fraction", "Soiled over clean, at normal incidence")
_FIT = (
    *_with_u("tau_alpha_n", "fraction", "Optical efficiency at normal incidence"),
    *_with_u("b0", "1", "The incidence angle modifier's coefficient"),
    Field("b0_is_lower_bound", "flag", meaning="The view misses the mirror reflection"),
)
_VIEW = (
    Field("view", "text", meaning="Directional or hemispherical"),
    Field("first_nm", "number", "nm", "The start of the band"),
    Field("last_nm", "number", "nm", "The end of the band"),
)


def _collectors(store: Store, settings: Settings, selection: Selection) -> _Table:
    summaries = _summaries(store, settings, selection)
    fields = [
        _COLLECTOR,
        Field("last_reading", "time", meaning="The figures are as of this reading"),
        *_SOILING_RATIO,
        _AT_LEAST,
        *_with_u("soiling_rate_per_day", "1/d", "Positive for a loss"),
        *_with_u("ageing_per_year", "1/a", "Positive for a loss"),
        *_FIT,
        Field("fit_state", "text", meaning="The state of the cover for tau_alpha_n and b0"),
        Field("next_cleaning", "date", meaning="When a wash pays"),
    ]
    frame = pd.DataFrame([_flat(vars(summary)) for summary in summaries])
    frame["last_reading"] = _in_zone([summary.last_reading_s for summary in summaries], settings)
    return fields, [lambda: frame]


def _flat(values: Mapping[str, object]) -> dict[str, object]:
    row = dict(values)
    for name, value in values.items():
        if isinstance(value, Estimate):
            row |= {name: value.value, f"{name}_u": value.u}
    return row


def _daily(store: Store, settings: Settings, selection: Selection) -> _Table:
    def piece(name: str) -> pd.DataFrame:
        with store.read() as connection:
            assessment = get_assessment(connection, settings, name)
        if assessment.track is None:
            return pd.DataFrame()
        daily = assessment.track.daily.rename(columns={"u": "soiling_ratio_u"})
        dates = pd.DatetimeIndex(daily.index).date
        daily = daily.assign(
            collector=name, date=dates, loss_is_at_least=assessment.summary.loss_is_at_least
        )
        first, last = selection.days
        return daily[(dates >= first) & (dates <= last)].reset_index(drop=True)

    fields = [
        _COLLECTOR,
        Field("date", "date", meaning="The site's day"),
        *_SOILING_RATIO,
        _AT_LEAST,
        Field("rate_per_day", "number", "1/d", "The soiling rate; positive for a loss"),
        Field("rain_mm", "number", "mm", "Blank where no gauge tells"),
    ]
    return fields, [partial(piece, name) for name in _names(store, settings, selection)]


READING_FIELDS = (
    _COLLECTOR,
    _TIME,
    Field("logger", "text", meaning="The logger's name"),
    Field("sequence", "count", meaning="The record's number in the logger's stream"),
    *_VIEW,
    _THETA,
    Field("reflectance", "number", "fraction", "The band's mean, calibrated"),
    *_with_u("tau_alpha", "fraction", "With every correction; blank if rejected"),
    Field("global_w_m2", "number", "W/m2", "Irradiance in the collector's plane"),
    Field("diffuse_share", "number", "fraction", "Of that irradiance"),
    Field("accepted", "flag", meaning="Whether it counts"),
    Field("reasons", "text", meaning="Why it does not, and notes"),
    Field("calibration", "text", meaning="The calibration applied"),
)


def _readings(store: Store, settings: Settings, selection: Selection) -> _Table:
    def piece(name: str) -> pd.DataFrame:
        with store.read() as connection:
            table = list_readings(connection, settings, name, *selection.span_s(settings))
        return table.rename(columns={"u": "tau_alpha_u"})

    return READING_FIELDS, [partial(piece, name) for name in _names(store, settings, selection)]


def _spectra(store: Store, settings: Settings, selection: Selection) -> _Table:
    def piece(name: str) -> pd.DataFrame:
        with store.read() as connection:
            spectra = list_spectra(connection, name, *selection.span_s(settings))
        if not spectra:
            return pd.DataFrame()
        sizes = [len(one.wavelength_nm) for one in spectra]
        columns = {
            "collector": name,
            "time": _in_zone([one.time_s for one in spectra], settings).repeat(sizes),
            "theta_deg": np.repeat([one.theta_deg for one in spectra], sizes),
            "wavelength_nm": np.concatenate([one.wavelength_nm for one in spectra], dtype=float),
            "reflectance": np.concatenate([one.reflectance for one in spectra], dtype=float),
        }
        return pd.DataFrame(columns).round({"wavelength_nm": 3, "reflectance": 7})  # 32-bit

    wavelength = Field("wavelength_nm", "number", "nm", "The middle of a bin")
    reflectance = Field("reflectance", "number", "fraction", "Calibrated; accepted readings only")
    fields = [_COLLECTOR, _TIME, _THETA, wavelength, reflectance]
    return fields, [partial(piece, name) for name in _names(store, settings, selection)]


def _visits(store: Store, settings: Settings, selection: Selection) -> _Table:
    def piece(name: str) -> pd.DataFrame:
        start_s, end_s = selection.span_s(settings)
        with store.read() as connection:
            history = visit_history(connection, settings, name)
        visits = [kept for kept in history if start_s <= kept.time_s < end_s]
        frame = pd.DataFrame(map(_visit_row, visits))
        return frame.assign(time=_in_zone([kept.time_s for kept in visits], settings))

    fields = [
        _COLLECTOR,
        _TIME,
        Field("state", "text", meaning="As found, washed, or a baseline"),
        Field("verdict", "text", meaning="What to do"),
        *_SOILING_RATIO,
        _AT_LEAST,
        *_FIT,
        *_VIEW,
        Field("note", "text", meaning="As typed"),
    ]
    names = filter(settings.collector, _names(store, settings, selection))
    return fields, [partial(piece, name) for name in names]


def _visit_row(kept: KeptVisit) -> dict[str, object]:
    setup, fit = kept.visit.setup, kept.visit.fit
    row: dict[str, object] = {
        "collector": kept.collector,
        "state": kept.state,
        "verdict": kept.verdict.action,
        "view": setup.view,
        "first_nm": setup.band_nm[0],
        "last_nm": setup.band_nm[1],
        "note": kept.note,
    }
    if fit:
        row |= {"tau_alpha_n": fit.tau_alpha_n, "b0": fit.b0, "b0_is_lower_bound": fit.lower_bound}
    if kept.since_clean and kept.verdict.action != "measure again":
        soiling = kept.since_clean.change.soiling
        row |= {"soiling_ratio": soiling.ratio, "loss_is_at_least": soiling.at_least}
    return _flat(row)


def _washes(store: Store, settings: Settings, selection: Selection) -> _Table:
    _names(store, settings, selection)  # refuses a collector that is not known
    start_s, end_s = selection.span_s(settings)
    with store.read() as connection:
        logged = list_washes(connection, selection.collector)
    washes = [wash for wash in logged if start_s <= wash.time_s < end_s]
    frame = pd.DataFrame(map(vars, washes))
    frame["time"] = _in_zone([wash.time_s for wash in washes], settings)
    texts = [Field("note", "text", meaning="As typed"), Field("source", "text", meaning="Who says")]
    return [_COLLECTOR, _TIME, *texts], [lambda: frame]


def _minutes(store: Store, settings: Settings, selection: Selection) -> _Table:
    with store.read() as connection:
        known = sorted(last_heard(connection))
    logger = selection.logger or (known[0] if len(known) == 1 else None)
    if logger is None or logger not in known:
        cause = f"no records have come from {logger!r}" if logger else "name one logger"
        raise InputError(f"{cause}; the loggers here are: {', '.join(known) or 'none'}")
    with store.read() as connection:
        channels = logged_channels(connection, logger)
        spans = minute_spans(connection, logger, *selection.span_s(settings))
    names = {
        name: f"{name}_channel" if name in ("time", "simulated") else name for name in channels
    }

    def piece(span: tuple[int, int]) -> pd.DataFrame:
        with store.read() as connection:
            frame = minute_series(connection, logger, *span).frame.rename(columns=names)
        return frame.tz_convert(settings.zone).reset_index()

    fields = [
        Field(names[name], "number", one.unit, f"{one.role}, {one.statistic}, as logged")
        for name, one in channels.items()
    ]
    return [Field("time", "time", meaning="The start of the interval"), *fields], [
        partial(piece, span) for span in spans
    ]


DATASETS: dict[str, tuple[str, Callable[[Store, Settings, Selection], _Table]]] = {
    "collectors": ("Each collector's latest results", _collectors),
    "daily": ("The soiling ratio, day by day", _daily),
    "readings": ("Every reading, accepted or not", _readings),
    "spectra": ("Reflectance by wavelength", _spectra),
    "minutes": ("A logger's sensor values", _minutes),
    "visits": ("Each visit's results", _visits),
    "washes": ("The wash log", _washes),
}
