import io
import shutil
import zipfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from sqlalchemy import update

from support.examples import EXAMPLES
from support.visits import planted_rows, settle, write_levels, write_spectrum, write_table
from taualpha.errors import InputError
from taualpha.files.options import DETECT
from taualpha.settings.home import open_home
from taualpha.store.home import open_home_store
from taualpha.store.visits import visit_readings
from taualpha.usecases.monitoring import update as monitoring
from taualpha.usecases.monitoring.field import get_assessment
from taualpha.usecases.visits import keeping, sorting
from taualpha.usecases.visits.history import visit_history
from taualpha.usecases.visits.keeping import Entry, keep_visit
from taualpha.usecases.visits.series import visit_series
from taualpha.usecases.visits.sources import Recipe, Source

START_S, DAY_S = 1_744_272_000, 86_400


@dataclass
class Roof:
    store: object
    settings: object
    folder: Path

    def visit(self, day, state, rise=0.0, join=False, recipe=None, **levels):
        table = write_levels(self.folder / "visit.csv", rise, **levels)
        return self.keep(table, day, state, join, recipe)

    def keep(self, table, day=0, state="baseline", join=False, recipe=None):
        entry = Entry("roof", state, int(START_S + day * DAY_S), join=join)
        keep_visit(self.store, self.settings, entry, Source.of_table(table, recipe or Recipe()))
        return self.history[-1]

    @property
    def history(self):
        with self.store.read() as connection:
            return visit_history(connection, self.settings, "roof")


@pytest.fixture
def roof(home_path, tmp_path):
    home = open_home(home_path)
    settings = settle(home, "roof", dust_factor=1.5)
    with open_home_store(home) as store:
        yield Roof(store, settings, tmp_path)


def test_the_verdicts_of_a_collectors_life(roof):
    life = [
        (0, "as-found", 0.03, True, "take a baseline"),
        (10, "baseline", 0, True, "fine"),
        (20, "as-found", 0.006, True, "fine"),
        (50, "as-found", 0.03, True, "clean it"),
        (51, "washed", 0.001, True, "fine"),
        (60, "as-found", -0.02, True, "measure again"),
        (400, "washed", 0.04, False, "lasting damage"),
        (401, "as-found", 0.04, False, "lasting damage"),
    ]
    for day, state, rise, grows, action in life:
        assert roof.visit(day, state, rise, grows=grows).verdict.action == action, day
    dusty = roof.history[3]
    assert dusty.since_clean.change.soiling.loss.value == pytest.approx(
        1.5 * 0.03 / 0.95, abs=0.003
    )
    assert dusty.since_last.change.soiling.loss.value == pytest.approx(
        1.5 * 0.024 / 0.95, abs=0.003
    )
    assert roof.history[-1].share_of_baseline.value == pytest.approx(0.957, abs=0.005)


def test_a_patch_washed_afterwards_judges_the_cover_as_it_was_found(roof):
    roof.visit(0, "as-found", 0.03)
    roof.visit(0.1, "baseline")
    assert [kept.verdict.action for kept in roof.history] == ["clean it", "fine"]


@pytest.mark.parametrize(
    ("levels", "words"),
    [({"angles_deg": (30,)}, "Take a second"), ({"angles_deg": (55, 60)}, "20° to 40°")],
)
def test_too_little_to_compare_means_measure_again(roof, levels, words):
    roof.visit(0, "baseline", angles_deg=(20, 30, 40))
    verdict = roof.visit(9, "as-found", 0.03, **levels).verdict
    assert verdict.action == "measure again"
    assert words in verdict.reason


def test_snow_is_no_reason_to_clean(roof):
    roof.visit(0, "baseline")
    verdict = roof.visit(9, "as-found", 0.33, grows=False).verdict
    assert (verdict.action, "snow" in verdict.reason) == ("measure again", True)


def test_another_band_needs_its_own_baseline(roof):
    roof.visit(0, "baseline")
    other = roof.visit(9, "as-found", recipe=Recipe(band_nm=(350, 800)))
    assert other.verdict.action == "take a baseline"


def test_a_darkened_white_standard_is_not_taken_for_dust(roof, tmp_path):
    def table(folder, white_exposure_ms):
        timed = {"sample_exposure_ms": 10, "white_exposure_ms": white_exposure_ms}
        rows = planted_rows(tmp_path / folder, b0=0.05 + white_exposure_ms / 1e6)
        return write_table(tmp_path / folder / "visit.csv", [row | timed for row in rows])

    roof.keep(table("new", 10))
    verdict = roof.keep(table("old", 12.5), 30, "as-found").verdict
    assert (verdict.action, "darker" in verdict.reason) == ("measure again", True)


def test_readings_join_the_visit_in_progress_until_a_wash(roof):
    roof.visit(0, "as-found", join=True, angles_deg=(60,))
    kept = roof.visit(0.1, "as-found", join=True, angles_deg=(41,))
    assert (len(roof.history), kept.visit.missing_angles_deg) == (1, (20, 30, 50))
    keeping.record_wash(roof.store, "roof", time_s=START_S + 10_000)
    roof.visit(0.2, "as-found", join=True, angles_deg=(30,))
    assert len(roof.history) == 2
    keeping.remove_reading(roof.store, kept.id, kept.reading_ids[0])
    assert roof.history[0].visit.readings.theta_deg.tolist() == [41]
    keeping.remove_reading(roof.store, kept.id, kept.reading_ids[1])
    assert len(roof.history) == 1


def test_results_are_rebuilt_from_the_kept_files_alone(roof, tmp_path):
    folder = tmp_path / "card"
    table = write_table(folder / "visit.csv", planted_rows(folder))
    curve = folder / write_spectrum(folder / "certificate.csv", 0.97)
    before = roof.keep(table, recipe=Recipe(white_reflectance=str(curve)))
    with pytest.raises(InputError, match="already in the history"):
        roof.keep(table, day=1)
    original = table.read_bytes()
    shutil.rmtree(folder)
    with roof.store.write() as connection:
        connection.execute(update(visit_readings).values(reduced="{}"))
    assert keeping.rebuild_visits(roof.store) == []
    assert roof.history[0].visit.fit.b0 == before.visit.fit.b0
    archive = zipfile.ZipFile(io.BytesIO(keeping.raw_files_archive(roof.store, before.id)))
    assert archive.read("visit.csv") == original
    assert "certificate.csv" in archive.namelist()


def test_nothing_is_kept_of_a_visit_with_a_bad_file(roof, tmp_path):
    rows = planted_rows(tmp_path)
    rows[-1]["white"] = "lost.csv"
    with pytest.raises(InputError, match=r"lost\.csv"):
        roof.keep(write_table(tmp_path / "visit.csv", rows))
    assert roof.history == []


def test_the_series_holds_the_collector_and_the_patch_apart(roof):
    roof.visit(0, "baseline")
    roof.visit(20, "as-found", 0.019)
    keeping.record_wash(roof.store, "roof", time_s=START_S + 21 * DAY_S)
    roof.visit(21.1, "washed")
    with roof.store.read() as connection:
        series = visit_series(connection, roof.settings, "roof")
        assert visit_series(connection, roof.settings, "another") is None
    assert series.values.tolist() == pytest.approx([0.98, 1], abs=0.002)
    assert series.clean_references.tolist() == pytest.approx([1, 1], abs=0.002)
    assert series.baseline.visit.fit.tau_alpha_n.value == pytest.approx(0.95)


def test_the_overview_has_the_loss_from_the_first_visit_on(roof):
    roof.visit(0, "baseline")
    for day, rise in ((30, 0.019), (60, 0.038)):
        found = roof.visit(day, "as-found", rise).since_clean.change.soiling.ratio
        monitoring.update(roof.store, roof.settings)
        with roof.store.read() as connection:
            summary = get_assessment(connection, roof.settings, "roof").summary
        assert summary.source == "visits"
        assert summary.soiling_ratio.value == pytest.approx(found.value, abs=0.005)
        assert summary.soiling_ratio.value == pytest.approx(1 - 1.5 * rise / 0.95, abs=0.008)
        assert summary.tau_alpha_n.value == pytest.approx(0.95)


def test_the_overview_follows_a_round_of_measuring_washing_and_measuring_again(roof):
    roof.visit(0, "baseline")
    roof.visit(50, "as-found", 0.024)
    keeping.record_wash(roof.store, "roof", time_s=START_S + 50 * DAY_S + 7200)
    roof.visit(50.12, "washed")
    monitoring.update(roof.store, roof.settings)
    with roof.store.read() as connection:
        summary = get_assessment(connection, roof.settings, "roof").summary
    assert summary.soiling_ratio.value == pytest.approx(1, abs=0.005)


def test_loose_files_are_sorted_by_their_names(tmp_path):
    rows = planted_rows(tmp_path, (20, 45))
    guessed = sorting.guess_assignments(sorted(tmp_path.iterdir()), DETECT)
    source = sorting.source_of(guessed, tmp_path, Recipe())
    assert [{"theta_deg": row.theta_deg, **row.files} for row in source.rows] == rows
    guessed["white-45.csv"] = sorting.Assignment("white", "58/100")
    with pytest.raises(InputError, match=r"sample-45\.csv: no file marked “White"):
        sorting.source_of(guessed, tmp_path, Recipe())


def test_loose_files_with_typed_exposures_give_what_their_table_gives(roof):
    folder = EXAMPLES / "visit"
    guessed = sorting.guess_assignments(sorted((folder / "clean").iterdir()), DETECT)
    untimed = sorting.source_of(guessed, folder / "clean", Recipe())
    with pytest.raises(InputError, match=r"Not kept.*exposures"):
        keep_visit(roof.store, roof.settings, Entry("roof"), untimed)
    source = sorting.source_of(guessed, folder / "clean", Recipe(exposures_ms=(80, 10)))
    keep_visit(roof.store, roof.settings, Entry("roof", time_s=START_S), source)
    by_table = roof.keep(folder / "clean.csv", day=1).visit.readings.reflectance
    assert roof.history[0].visit.readings.reflectance[::-1] == pytest.approx(by_table)


def test_counted_files_are_not_taken_for_angles(tmp_path):
    paths = [tmp_path / write_spectrum(tmp_path / f"rho{n}.csv", 0.1) for n in range(1, 13)]
    assert set(sorting.guess_assignments(paths, DETECT).values()) == {
        sorting.Assignment("reflectance")
    }


def test_the_visit_commands(taualpha, home_path, tmp_path):
    settle(open_home(home_path), "roof", dust_factor=2)
    clean, dusty = write_levels(tmp_path / "a.csv"), write_levels(tmp_path / "b.csv", 0.03)
    assert (
        taualpha(
            "visit", "add", "roof", clean, "--state", "baseline", "--date", "2025-04-01"
        ).status
        == 0
    )
    added = taualpha("visit", "add", "roof", dusty, "--note", "[red]pollen", "--json").json
    assert (added["verdict"], added["since_clean"]["visit"]) == ("clean it", 1)
    assert "[red]pollen" in taualpha("visit", "show", added["visit"]).out
    assert "Clean it" in taualpha("visit", "list", "roof").out
    assert taualpha("visit", "remove", added["visit"]).status == 0
    listed = taualpha("visit", "list", "roof", "--json").json["visits"]
    assert [visit["time"] for visit in listed] == ["2025-04-01T10:00:00+00:00"]
    for arguments in (
        ("show", 2),
        ("remove", 2),
        ("list", "nobody"),
        ("add", "roof", dusty, "--date", "May"),
    ):
        assert taualpha("visit", *arguments).status == 2
