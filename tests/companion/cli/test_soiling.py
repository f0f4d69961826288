import json

import numpy as np
import pandas as pd
import pytest

from support.soiling import sawtooth, write_csv

PRICES = ("--area", 500, "--yield", 900, "--heat-price", 0.06, "--wash-cost", 50)
VALUES, RATIO = sawtooth(days=100)


@pytest.fixture
def series(tmp_path):
    return write_csv(tmp_path / "series.csv", VALUES)


def test_the_json_keeps_its_contract(taualpha, tmp_path):
    logs = {"rain_mm": 12.0 * (np.arange(100) == 80), "cleaned": 1 * (np.arange(100) == 40)}
    result = taualpha("soiling", write_csv(tmp_path / "a.csv", VALUES, **logs), "--json").json
    assert result["mean_soiling_ratio"]["value"] == pytest.approx(RATIO.mean(), abs=0.004)
    assert result["soiling_rate_per_day"]["value"] == pytest.approx(0.002, rel=0.1)
    assert result["soiling_rate_per_day"]["u"] > 0
    assert result["ageing_per_year"] is None
    assert result["cleanings"] == ["2022-02-10", "2022-03-22"]
    assert [one["cause"] for one in result["cleaning_details"]] == ["wash", "rain"]
    assert [day["date"] for day in result["daily"]] == list(VALUES.index.strftime("%Y-%m-%d"))
    assert [day["soiling_ratio"] for day in result["daily"]] == pytest.approx(
        list(RATIO), abs=0.008
    )


def test_dates_stay_those_of_the_files_own_offset(taualpha, tmp_path):
    path = write_csv(tmp_path / "a.csv", VALUES.tz_localize("Europe/Vienna"))
    assert taualpha("soiling", path, "--json").json["cleanings"] == ["2022-02-10", "2022-03-22"]


def test_a_sensor_pair_by_the_hour(taualpha, tmp_path):
    hours = pd.date_range("2022-01-01", periods=2400, freq="h", name="time")
    sun = 900 * np.maximum(np.sin(np.pi * (hours.hour.to_numpy() - 6) / 12), 0)
    soiled = sun * np.repeat(VALUES.to_numpy(), 24)
    pd.DataFrame({"soiled": soiled - 0.5, "clean": sun - 0.5}, hours).to_csv(tmp_path / "pair.csv")
    result = taualpha("soiling", tmp_path / "pair.csv", "--json").json
    assert result["mean_soiling_ratio"]["value"] == pytest.approx(RATIO.mean(), abs=0.004)


def test_the_dust_factor_is_fitted_to_a_second_record(taualpha, tmp_path, series):
    true = write_csv(tmp_path / "true.csv", sawtooth(days=100, rate=0.003, seed=1)[0])
    result = taualpha("soiling", series, "--true-loss", true, "--json").json
    assert result["dust_factor"]["value"] == pytest.approx(1.47, abs=0.08)
    assert result["soiling_rate_per_day"]["value"] == pytest.approx(0.003, rel=0.1)


def test_advice_report_and_plot(taualpha, tmp_path, series):
    report, plot = tmp_path / "report.html", tmp_path / "plot.svg"
    outcome = taualpha("soiling", series, *PRICES, "--report", report, "--plot", plot)
    assert outcome.status == 0
    assert "Best interval" in outcome.out
    assert "reads as ageing" in report.read_text(encoding="utf-8")
    assert "Soiling rate by month" in plot.read_text(encoding="utf-8")


def test_a_bad_record_does_not_stop_a_batch(taualpha, tmp_path, series):
    stuck = write_csv(tmp_path / "stuck.csv", 0 * VALUES + 0.9)
    dirty = write_csv(tmp_path / "dirty.csv", sawtooth(days=100, rate=0.004)[0])
    outcome = taualpha("soiling", stuck, series, tmp_path / "none.csv", dirty, *PRICES, "--json")
    result = json.loads(outcome.out)
    assert outcome.status == 2
    assert ["error" in one for one in result["files"]] == [True, False, True, False]
    assert result["ranking"] == ["dirty.csv", "series.csv"]
    assert "stuck.csv: the value is constant" in outcome.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,value\n", "no data"),
        ("time,value\n2022-01-01,\n2022-01-02,\n", "no readings"),
        ("time,eta\n2022-01-01,0.9\n", "no column 'value'"),
        ("time,value\n2022-01-01,0.9\n2022-01-02,0.9\n", "constant"),
        (
            "time,value\n2022-01-01,0.9\n2022-01-02,-0.8\n",
            "line 3, column 'value': -0.8 is negative",
        ),
        ("time,value\n2022-01-01,0.9\n2022-01-01,0.8\n", "duplicate of line 2"),
        ("time,value,rain_mm\n2022-01-01,0.9,-1\n2022-01-02,0.8,0\n", "line 2, column 'rain_mm'"),
    ],
)
def test_bad_files_get_a_message(taualpha, tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text)
    outcome = taualpha("soiling", tmp_path / "bad.csv", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "bad.csv" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--area", 5), "also needs --yield, --heat-price, --wash-cost"),
        ((*PRICES, "--monthly-yield", "1,x"), "twelve numbers"),
        (("--ageing-limit", 2), "fraction"),
        (("--dust-factor", 0), "above zero"),
    ],
)
def test_bad_options_get_a_message(taualpha, series, options, message):
    outcome = taualpha("soiling", series, *options)
    assert outcome.status == 2
    assert message in outcome.err
