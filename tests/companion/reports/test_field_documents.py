import datetime
import html
from dataclasses import replace

import pandas as pd
import pytest

from support.delivery import frames
from support.field import DAY_S, ODD_NAME, SITE, collector, copy_demo, plant_field
from support.soiling import sawtooth
from taualpha.estimate import Estimate
from taualpha.link.intake import ingest
from taualpha.reports.documents.field.overview import overview
from taualpha.reports.documents.soiling.charts import sawtooth_chart
from taualpha.settings.home import open_home
from taualpha.settings.model import Settings, save_settings
from taualpha.soiling.tracker import track_soiling
from taualpha.store.database import open_store
from taualpha.usecases.monitoring.assessment import Summary
from taualpha.usecases.operations.collectors import collector_status
from taualpha.usecases.operations.field import field_status

NOW_S = 1_800_000_000
TODAY = datetime.date(2027, 1, 15)
DETAILS = ("Method", "Calibration", "Uncertainty", "What the method cannot see")


@pytest.fixture
def home(home_path):
    return open_home(home_path)


@pytest.fixture
def store(home):
    with open_store(home.database_path) as store:
        yield store


@pytest.mark.parametrize(
    ("known", "state"),
    [
        ({}, "fine"),
        ({"soiling_ratio": Estimate(0.96)}, "clean_now"),
        ({"soiling_ratio": Estimate(0.96), "wash_return": Estimate(-5)}, "fine"),
        ({"soiling_ratio": Estimate(0.96), "last_wash_s": NOW_S}, "washed"),
        ({"wash_return": Estimate(5), "cleaning_due": True}, "clean_now"),
        ({"wash_return": Estimate(1), "next_cleaning": TODAY.replace(day=20)}, "clean_soon"),
        ({"ageing_past_limit": True, "ageing_per_year": Estimate(0.02)}, "ageing"),
        ({"last_reading_s": NOW_S - 20 * DAY_S}, "out_of_date"),
        ({"last_reading_s": NOW_S - 20 * DAY_S, "source": "visits"}, "fine"),
        ({"soiling_ratio": None}, "no_data"),
    ],
)
def test_a_collector_is_judged_by_prices_where_it_has_them_and_else_by_the_limit(known, state):
    usual = {"last_reading_s": NOW_S - DAY_S, "soiling_ratio": Estimate(0.99)}
    summary = Summary("Row", "", **(usual | known))
    assert collector_status(summary, Settings(site=SITE), NOW_S).state == state


def test_fast_ageing_does_not_hide_a_wash_that_is_near(home, store):
    known = {"last_reading_s": NOW_S - DAY_S, "soiling_ratio": Estimate(0.99)}
    known |= {"wash_return": Estimate(1), "next_cleaning": TODAY.replace(day=20)}
    summary = Summary("Row", "", **known, ageing_past_limit=True, ageing_per_year=Estimate(0.02))
    status = collector_status(summary, Settings(site=SITE), NOW_S)
    field = replace(field_status(home, store, NOW_S), collectors=[status])
    assert overview(field, NOW_S).verdict == (
        "Row is ageing fast. Row is due for cleaning within a week."
    )


def test_the_sawtooth_marks_every_wash_of_the_record_even_on_its_first_day():
    values, _ = sawtooth(days=60)
    washes = [pd.Timestamp(f"{day} 05:00") for day in ("2021-06-01", "2022-01-01", "2022-02-10")]
    chart = sawtooth_chart(track_soiling(values, washes=washes), washes)
    assert {one.label: one.x for one in chart.series}["Logged washes"] == washes[1:]


def test_the_overview_puts_the_worst_first_and_says_what_to_do(home, store):
    _, two = plant_field(home, store)
    two.minutes(diffuse_answers=False)
    shown = overview(field_status(home, store, two.now_s), two.now_s)
    assert (shown.verdict, shown.tone) == ("Clean Dusty. two has a fault.", "act")
    assert [line.name for line in (*shown.collectors, *shown.loggers)] == [
        "Dusty",
        "Clean",
        "two",
        "one",
    ]


def test_a_hurried_overview_of_a_fleet_calls_nothing_fine_unread_and_fills_in(home, store):
    for name in (f"logger-{number}" for number in range(30)):
        ingest(store, name, frames(range(2), name), NOW_S)
    first, second = (field_status(home, store, NOW_S, patience_s=-1) for _ in range(2))
    assert [status.state for status in first.loggers] == ["waiting"] * 10 + ["fine"] * 20
    assert overview(first, NOW_S).verdict == "The records of 10 loggers are being read."
    assert [status.state for status in second.loggers] == ["fine"] * 30


def test_a_collectors_report_has_its_evidence_and_says_it_is_simulated(
    taualpha, home, store, tmp_path, tmp_path_factory
):
    copy_demo(home, store, tmp_path_factory)
    result = taualpha("report", tmp_path / "r.html", "--collector", "Row 3", "--json").json
    text = html.unescape((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert (result["simulated"], result["b0_is_lower_bound"]) == (True, True)
    for words in ("Simulated, not measured", "a lower bound", "Certificate: b0 0.14", "By angle"):
        assert words in text
    assert all(f"<h2>{title}</h2>" in text for title in DETAILS)


def test_the_months_losses_are_the_planted_ones(taualpha, home, store, tmp_path):
    site = SITE.model_copy(update={"heat_price_per_kwh": 0.1})
    now_s = plant_field(home, store, ODD_NAME, site)[0].now_s
    days = [
        datetime.datetime.fromtimestamp(now_s - n * DAY_S, datetime.UTC) for n in range(10, 0, -1)
    ]
    month = f"{days[-1]:%Y-%m}"
    # A rise in reflectance of 0.005 a day, on a collector that takes in about 0.88.
    losses = [0.005 * n / 0.88 for n, day in enumerate(days) if f"{day:%Y-%m}" == month]
    found = taualpha("report", "--month", month, "--report", tmp_path / "m.html", "--json").json
    dusty = next(each for each in found["collectors"] if each["name"] == ODD_NAME)
    assert dusty["days"] == len(losses)
    assert dusty["mean_loss"]["value"] == pytest.approx(sum(losses) / len(losses), abs=0.008)
    lost_kwh = dusty["mean_loss"]["value"] * len(losses) * 100 * 1000 / 365.25
    assert dusty["heat_lost_kwh"] == pytest.approx(lost_kwh, rel=0.01)
    text = (tmp_path / "m.html").read_text(encoding="utf-8")
    assert "<img" not in text
    assert all(f"<h2>{title}</h2>" in text for title in DETAILS)
    assert "No collector has a soiling record" in taualpha("report", "--month", "2001-01").out


def test_a_loggers_report_shows_its_status_and_holes(taualpha, home, store):
    logger = plant_field(home, store)[0]
    logger.lose(12)
    logger.status(supply_mv=11_950, reset_cause=3)
    text = taualpha("report", "--logger", "one").out
    for words in ("802.5 W/m²", "11.95 V", "watchdog", "12 lost"):
        assert words in text


def test_a_collector_without_readings_has_no_numbers(taualpha, home):
    save_settings(home, Settings(collectors=(collector("New"),)))
    result = taualpha("report", "--collector", "New", "--json").json
    assert (result["state"], result["soiling_ratio"], result["cleaning_due"]) == (
        "no_data",
        None,
        None,
    )
    assert "0 of 1" in taualpha("report").out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "no collectors"),
        (["--month", "2026-13"], "not a month"),
        (["--collector", "X"], "no collector named"),
        (["--logger", "x"], "no logger named"),
        (["--visit", "4"], "no visit 4"),
        (["--visit", "4", "--month", "2026-01"], "only one of"),
        (["Row 1"], "ends in .html"),
    ],
)
def test_bad_requests_are_refused(taualpha, arguments, cause):
    outcome = taualpha("report", *arguments)
    assert outcome.status == 2
    assert cause in outcome.err
