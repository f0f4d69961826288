"""Soiling, ageing and cleaning advice, laid out for people."""

from collections.abc import Sequence

from taualpha.estimate import Estimate
from taualpha.reports.document import Block, Chart, Document, Figure, Section, Series, Table
from taualpha.reports.documents.soiling.charts import (
    ageing_chart,
    cost_chart,
    monthly_rate_chart,
    sawtooth_chart,
)
from taualpha.reports.numbers import show, show_percent
from taualpha.soiling.advice import Advice
from taualpha.soiling.results import SoilingTrack
from taualpha.times import show_date
from taualpha.usecases.analyse.soiling import Refused, Tracked, ranked

MOST_CURVES = 6
ABOUT = (
    Section(
        "Method",
        [
            "Each value is taken as clean level × ageing × soiling ratio × season × noise. Dirt "
            "builds up at a rate that wanders, jumps in storms, and is partly or wholly removed by "
            "cleanings. The odds of these, and the size of quick and of lingering noise, are "
            "learnt from the record. The results are means over histories that fit it."
        ],
        detail=True,
    ),
    Section(
        "Calibration and uncertainty",
        [
            "Only changes count, so the values need no absolute calibration. Logged washes and "
            "clean references set the clean level; without them, the best cleanings do. A figure "
            "after ± is a standard uncertainty: the 95 % interval is 1.96 times as wide."
        ],
        detail=True,
    ),
    Section(
        "Limits",
        [
            "A steady drift of the sensor reads as ageing, and so does dirt that no cleaning "
            "removes. Snow, dew or a fault that lasts for days can read as a storm and a cleaning. "
            "Values from reflectance miss the light that dust absorbs: without a dust factor, "
            "their loss is a lower bound. Advice assumes that past dust and rain will recur."
        ],
        detail=True,
    ),
)


def record_document(result: Tracked) -> Document:
    track, advice, days = result.track, result.advice, result.track.daily.index
    charts = [sawtooth_chart(track, result.washes), monthly_rate_chart(track), ageing_chart(track)]
    sections = [Section("Soiling and ageing", charts)]
    if advice is not None:
        sections.append(Section("Advice", [cost_chart(advice)]))
    if tables := _event_tables(track):
        sections.append(Section("Events", tables, detail=True))
    loss = f"Dust takes {100 * (1 - track.soiling_ratio_now.value):.1f} % on the last day."
    figures = [*_track_figures(track), *(_advice_figures(advice) if advice else ())]
    if fit := result.dust_factor:
        figures.append(Figure("Dust factor", show(fit.factor), f"fitted on {fit.days} days"))
    return Document(
        title=f"Soiling of {result.name}",
        subtitle=f"{len(track.readings)} readings, {show_date(days[0])} to {show_date(days[-1])}",
        verdict=f"{loss} {_advice_verdict(advice)}" if advice else loss,
        figures=figures,
        warnings=_warnings(result),
        sections=[*sections, *ABOUT],
    )


def _warnings(result: Tracked) -> list[str]:
    track, advised = result.track, result.advice.warnings if result.advice else ()
    return [*result.warnings, *filter(None, [track.why_no_ageing]), *track.warnings, *advised]


def _advice_verdict(advice: Advice) -> str:
    if advice.due:
        return "Clean it now."
    if advice.next_cleaning is not None:
        return f"Clean it on {show_date(advice.next_cleaning)}."
    if (dry := advice.next_cleaning_if_dry) is not None:
        return f"Leave it to the rain; if none falls, clean it on {show_date(dry)}."
    return "No wash will pay within a year."


def _advice_figures(advice: Advice) -> list[Figure]:
    interval, dry = advice.best_interval_days, advice.next_cleaning_if_dry
    yearly = f"washes and lost heat cost {_amount(Estimate(advice.yearly_cost))} a year"
    return [
        Figure("Heat lost so far", _amount(advice.energy_lost_kwh, "kWh")),
        Figure("Money lost so far", _amount(advice.money_lost)),
        Figure(
            "Next cleaning",
            show_date(advice.next_cleaning) if advice.next_cleaning else "none due",
            f"{show_date(dry)} if it stays dry" if dry and dry != advice.next_cleaning else "",
        ),
        Figure("Best interval", f"{interval} days" if interval else "no round pays", yearly),
        Figure("A wash today returns", _amount(advice.wash_return), "after its cost"),
    ]


def _event_tables(track: SoilingTrack) -> list[Table]:
    causes = {"wash": "logged wash", "rain": "rain", "unknown": "not recorded"}
    cleanings = [
        [
            show_date(cleaning.date),
            show_percent(cleaning.recovery),
            "full" if cleaning.full else f"{100 * cleaning.share_removed:.0f} % of the dirt",
            causes[cleaning.cause],
        ]
        for cleaning in track.cleanings
    ]
    storms = [[show_date(storm.date), show_percent(storm.loss)] for storm in track.storms]
    steps = [
        [show_date(step.date), show_percent(step.size), "yes" if step.logged else "no"]
        for step in track.steps
    ]
    tables = [
        Table("Cleanings", ["Date", "Recovery", "Removed", "Cause"], cleanings),
        Table("Dust storms", ["Date", "Loss"], storms),
        Table("Steps", ["Date", "Size", "Logged"], steps),
    ]
    return [table for table in tables if table.rows]


def batch_document(results: Sequence[Tracked | Refused]) -> Document:
    order = ranked(results)
    advised = any(result.advice for result in order)
    columns = ["Record", "Loss now (%)", "Rate (% a day)", "Ageing (% a year)"]
    columns += ["Clean on", "A wash returns"] if advised else ["Mean loss (%)"]
    blocks: list[Block] = [Table("", columns, [_batch_row(result) for result in order])]
    curves = [
        Series(result.name, result.track.daily.index, result.track.daily["soiling_ratio"])
        for result in order[:MOST_CURVES]
    ]
    blocks.append(Chart("The first in rank", "Date", "Soiling ratio (fraction)", curves))
    title = "By what a wash would return" if advised else "By loss on the last day"
    return Document(
        title="Soiling",
        subtitle=f"{len(order)} of {len(results)} records tracked",
        warnings=_batch_warnings(results, len(order)),
        sections=[Section(title, blocks), *ABOUT] if order else (),
    )


def _batch_row(result: Tracked) -> list[str]:
    track, advice = result.track, result.advice
    now = Estimate(1 - track.soiling_ratio_now.value, track.soiling_ratio_now.u)
    cells = [show_percent(x, "") for x in (now, track.soiling_rate_per_day, track.ageing_per_year)]
    if advice is None:
        return [result.name, *cells, show_percent(track.mean_loss, "")]
    return [result.name, *cells, show_date(advice.next_cleaning), _amount(advice.wash_return)]


def _batch_warnings(results: Sequence[Tracked | Refused], tracked: int) -> list[str]:
    """Each warning once, with the records that it concerns."""
    concerned: dict[str, list[str]] = {}
    for result in results:
        if isinstance(result, Tracked):
            for warning in _warnings(result):
                concerned.setdefault(warning, []).append(result.name)
    return [f"Not tracked: {one.error}" for one in results if isinstance(one, Refused)] + [
        f"{'Every record' if len(names) == tracked > 1 else ', '.join(names)}: {warning}"
        for warning, names in concerned.items()
    ]


def _track_figures(track: SoilingTrack) -> list[Figure]:
    full = sum(cleaning.full for cleaning in track.cleanings)
    last = ""
    if track.cleanings:
        last = f"{full} full; the last on {show_date(track.cleanings[-1].date)}"
    ageing = track.ageing_per_year
    return [
        Figure("Soiling ratio now", show(track.soiling_ratio_now)),
        Figure("Mean loss", show_percent(track.mean_loss)),
        Figure(
            "Soiling rate",
            show_percent(track.soiling_rate_per_day, "% a day"),
            f"now {show_percent(track.soiling_rate_now)}",
        ),
        Figure("Ageing", show_percent(ageing, "% a year") if ageing else "cannot tell"),
        Figure("Cleanings", str(len(track.cleanings)), last),
        Figure("Dust storms", str(len(track.storms))),
    ]


def _amount(estimate: Estimate, unit: str = "") -> str:
    places = 0 if max(abs(estimate.value), estimate.u or 0.0) >= 20 else 2
    doubt = "" if estimate.u is None else f" ± {estimate.u:,.{places}f}"
    return f"{estimate.value:z,.{places}f}{doubt} {unit}".rstrip()
