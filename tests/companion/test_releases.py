"""Every release's files, kept in tests/releases, must open whole in every later one."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select

from release_fixtures import describe
from support.delivery import stored_frames
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.store.home import open_home_store
from taualpha.store.schema import whole_metadata
from taualpha.usecases.loggers.stations import check_logger
from taualpha.usecases.operations.field import field_status
from taualpha.usecases.visits.keeping import rebuild_visits
from taualpha_core import __version__, records

RELEASES = Path(__file__).parents[1] / "releases"


@pytest.fixture(params=sorted(path.parent.name for path in RELEASES.glob("*/taualpha.db")))
def release(request, home_path):
    return Home(shutil.copytree(RELEASES / request.param, home_path, dirs_exist_ok=True))


def frames_of(release):
    return [frame for frame, _ in records.split_frames((release.path / "records.bin").read_bytes())]


def holds(now, then):
    """Later releases may add keys, and must keep every old one."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_this_release_has_its_files():
    assert (RELEASES / __version__ / "taualpha.db").exists(), "run tools/release_fixtures.py"


def test_records_say_what_they_said(release):
    then = list(map(json.loads, (release.path / "records.jsonl").read_text().splitlines()))
    assert holds([describe(frame) for frame in frames_of(release)], then)
    assert {record["kind"] for record in then} >= set(range(1, 8))


def test_settings_mean_what_they_meant(release):
    then = tomllib.loads(release.settings_path.read_text(encoding="utf-8"))
    assert holds(load_settings(release).model_dump(), then)


def test_a_station_file_means_what_it_meant(release):
    setup = check_logger(release, "row-1")
    then = tomllib.loads(setup.path.read_text(encoding="utf-8"))
    assert holds(setup.station.model_dump(mode="json"), then)


def test_the_database_opens_whole_and_is_of_use(release, taualpha):
    rows = json.loads((release.path / "rows.json").read_text())
    sent = [f for f in frames_of(release) if records.decode_record(f).kind != records.GAP]
    with open_home_store(release) as store:
        with store.read() as connection:
            assert compare_metadata(MigrationContext.configure(connection), whole_metadata()) == []
            for name, count in rows.items():
                table = whole_metadata().tables[name]
                assert connection.scalar(select(func.count()).select_from(table)) == count, name
        assert stored_frames(store, "row-1") == b"".join(sent)
        status = field_status(release, store, 1_780_400_000)
        (row,) = [each for each in status.collectors if each.name == "Row 1"]
        assert row.summary.last_reading_s is not None
        assert rebuild_visits(store) == []
    again = taualpha("import", release.path / "records.bin", "--json").json
    assert (again["stored"], again["duplicates"]) == (0, len(sent))
