import csv
import datetime

import openpyxl
import pandas as pd
import pytest
from pyarrow import parquet

from support.field import ODD_NAME, Logger, copy_demo, plant_field
from support.visits import settle, write_levels
from taualpha.files.table import Column, read_table
from taualpha.reports import export
from taualpha.settings.home import open_home
from taualpha.store.database import open_store
from taualpha.usecases.data.export import DATASETS


@pytest.fixture
def store(home_path):
    with open_store(open_home(home_path).database_path) as store:
        yield store


@pytest.fixture
def field(home_path, store):
    return plant_field(open_home(home_path), store, ODD_NAME)


@pytest.mark.parametrize("data", sorted(DATASETS.keys() - {"visits"}))
def test_the_three_formats_hold_the_same_table(
    taualpha, home_path, store, tmp_path, tmp_path_factory, data
):
    copy_demo(open_home(home_path), store, tmp_path_factory)
    whose = ("--logger", "row-2") if data == "minutes" else ("--collector", "Row 1")
    tables = []
    for ending, read in (
        ("csv", pd.read_csv),
        ("xlsx", pd.read_excel),
        ("parquet", pd.read_parquet),
    ):
        path = tmp_path / f"out.{ending}"
        written = taualpha("export", path, "--data", data, *whose, "--json").json
        table = read(path).rename(columns=lambda heading: heading.partition(" (")[0])
        assert len(table) == written["rows"] > 0
        assert table["simulated"].all()
        tables.append(table[[name for name, unit in written["units"].items() if unit]])
    for other in tables[1:]:
        pd.testing.assert_frame_equal(tables[0], other, check_dtype=False)


def test_values_come_back_with_their_units_and_times(taualpha, field, tmp_path):
    last = pd.Timestamp(field[0].now_s // 60 * 60 - 60, unit="s", tz="UTC")
    for ending in ("csv", "xlsx", "parquet"):
        taualpha("export", tmp_path / f"a.{ending}", "--data", "minutes", "--logger", "one")
    ours = read_table(tmp_path / "a.csv", [Column("time", "time"), Column("global")])
    assert ours.frame.iloc[-1].tolist() == [last, 802.5]
    assert ours.units["global"] == "W/m2"
    assert "+01:00," in (tmp_path / "a.csv").read_text()
    sheet = pd.read_excel(tmp_path / "a.xlsx").iloc[-1]
    assert sheet["time"] == last.tz_localize(None) + datetime.timedelta(hours=1)
    assert (sheet["global (W/m2)"], sheet["time_utc_offset (h)"]) == (802.5, 1)
    table = parquet.read_table(tmp_path / "a.parquet")
    assert table.schema.field("global").metadata[b"unit"] == b"W/m2"
    assert table["time"][-1].as_py() == last


def test_visits_come_with_their_fits_and_dust(taualpha, home_path, tmp_path):
    settle(open_home(home_path), "Row", "Unvisited")
    for day, rise, state in (("2025-05-01", 0, "baseline"), ("2025-06-01", 0.04, "as-found")):
        table = write_levels(tmp_path / "visit.csv", rise)
        taualpha("visit", "add", "Row", table, "--state", state, "--date", day)
    for ending in ("csv", "xlsx", "parquet"):
        written = taualpha("export", tmp_path / f"a.{ending}", "--data", "visits", "--json")
        assert written.json["rows"] == 2
    clean, dusty = pd.read_parquet(tmp_path / "a.parquet").itertuples()
    assert (clean.tau_alpha_n, clean.b0) == pytest.approx((0.95, 0.05), abs=1e-3)
    assert pd.isna(clean.soiling_ratio)
    assert dusty.soiling_ratio == pytest.approx(1 - 0.04 / 0.95, abs=0.01)
    assert (dusty.verdict, dusty.loss_is_at_least) == ("clean it", True)
    assert pd.read_csv(tmp_path / "a.csv", dtype=str)["loss_is_at_least"][1] == "1"
    june = taualpha("export", tmp_path / "b.csv", "--data", "visits", "--from", day, "--json")
    assert june.json["rows"] == 1


def test_a_name_never_becomes_a_formula(taualpha, field, tmp_path):
    for ending in ("csv", "xlsx", "parquet"):
        taualpha("export", tmp_path / f"a.{ending}", "--data", "washes", "--collector", ODD_NAME)
    with (tmp_path / "a.csv").open(encoding="utf-8", newline="") as file:
        assert list(csv.reader(file))[1][0] == f"'{ODD_NAME}"
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["washes"]["A2"]
    assert (cell.value, cell.data_type) == (ODD_NAME, "s")
    assert pd.read_parquet(tmp_path / "a.parquet")["collector"][0] == ODD_NAME


def test_both_days_count_and_a_long_table_goes_on_in_another_sheet(
    taualpha, field, tmp_path, monkeypatch
):
    monkeypatch.setattr(export, "SHEET_ROWS", 11)
    today = datetime.datetime.fromtimestamp(field[0].now_s, datetime.UTC).date()
    first, last = (today - datetime.timedelta(days) for days in (3, 2))
    taualpha("export", tmp_path / "a.xlsx", "--collector", "Clean", "--from", first, "--to", last)
    sheets = pd.read_excel(tmp_path / "a.xlsx", sheet_name=["readings", "readings 2"])
    assert [len(sheet) for sheet in sheets.values()] == [10, 4]
    assert pd.concat(sheets)["accepted"].sum() == 12


def test_minutes_of_many_months_come_once_each(taualpha, store, tmp_path):
    logger = Logger(store, "one", "Row")
    logger.now_s = 20_020 * 86_400 + 60  # the first record straddles two parts of the export
    for _ in range(5):
        logger.minutes()
        logger.now_s += 20 * 86_400
    taualpha("export", tmp_path / "a.csv", "--data", "minutes")
    times = pd.read_csv(tmp_path / "a.csv")["time"]
    assert len(times) == times.nunique() == 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a.txt"], "must end in .csv"),
        (["nowhere/a.csv"], "folder does not exist"),
        (["a.csv", "--collector", "X"], "no collector named 'X'"),
        (["a.csv", "--data", "minutes"], "the loggers here are: none"),
        (["a.csv", "--logger", "x"], "chosen by collector"),
        (["a.csv", "--from", "2026-02-01", "--to", "2026-01-01"], "first day lies after"),
    ],
)
def test_bad_requests_are_refused_and_write_nothing(taualpha, tmp_path, arguments, cause):
    outcome = taualpha("export", tmp_path / arguments[0], *arguments[1:])
    assert (outcome.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in outcome.err


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("data", ["collectors", "washes"])
def test_an_empty_home_gives_headings_and_says_so(taualpha, tmp_path, ending, data):
    written = taualpha("export", tmp_path / f"a.{ending}", "--data", data, "--json").json
    assert written["rows"] == 0
    assert "only headings" in written["warnings"][0]
