# ruff: noqa: F811
import pytest

from support.delivery import frames, stored_frames
from support.engines import home  # noqa: F401
from taualpha.store.home import open_home_store
from taualpha.store.records import list_streams
from taualpha.usecases.data.import_records import FILE_LIMIT_BYTES
from taualpha_core.records import encode_gap


@pytest.fixture
def file(tmp_path):
    def write(data, name="offload.bin"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


def watermarks(home):
    with open_home_store(home) as store, store.read() as connection:
        return {(s.logger, s.stream): s.next_sequence for s in list_streams(connection)}


def counts(outcome):
    return [outcome.json[name] for name in ("stored", "duplicates", "set_aside", "missing")]


def test_importing_twice_stores_once(home, taualpha, file):
    path = file(frames(range(4)))
    assert "Stored 4 new records" in taualpha("import", path).out
    assert counts(taualpha("import", path, "--json")) == [0, 4, 0, 0]
    with open_home_store(home) as store:
        assert stored_frames(store) == frames(range(4))


def test_each_stream_goes_to_the_logger_that_it_names(home, taualpha, file):
    south = frames([0], "south", 2) + encode_gap(2, 1, 4) + frames([5], "south", 2)
    assert counts(taualpha("import", file(frames([0]) + south + frames([1])), "--json"))[0] == 4
    assert watermarks(home) == {("north", 1): 2, ("south", 2): 6}


def test_records_are_never_put_down_to_the_wrong_logger(home, taualpha, file):
    assert "--logger" in taualpha("import", file(frames([1, 2]))).err
    assert "of the logger north" in taualpha("import", file(frames([0])), "--logger", "south").err
    assert watermarks(home) == {}
    taualpha("import", file(frames([0])))
    taualpha("import", file(frames([1, 2])))
    assert watermarks(home) == {("north", 1): 3}


def test_damage_in_a_file_blocks_nothing_and_a_sound_copy_mends_it(home, taualpha, file):
    damaged = frames([0, 1]) + frames([2])[:-1] + b"?" + frames([3]) + frames([4])[:20]
    assert counts(taualpha("import", file(damaged), "--json")) == [3, 0, 2, 0]
    assert watermarks(home) == {("north", 1): 4}
    assert counts(taualpha("import", file(frames(range(5))), "--json")) == [2, 3, 0, 0]


def test_earlier_records_are_awaited_until_they_are_given_up(home, taualpha, file):
    late, early = file(frames([0, 8, 9]), "late"), file(frames(range(5)), "early")
    assert counts(taualpha("import", late, early, "--json")) == [7, 1, 0, 3]
    assert "--give-up-missing" in taualpha("import", late).out
    assert watermarks(home) == {("north", 1): 5}
    assert counts(taualpha("import", late, "--give-up-missing", "--json"))[3] == 0
    assert watermarks(home) == {("north", 1): 10}


def test_other_files_are_refused_by_name(taualpha, file, tmp_path):
    with (huge := tmp_path / "huge").open("wb") as sparse:
        sparse.truncate(FILE_LIMIT_BYTES + 1)
    cases = {
        file(b"time,value\n1,2\n", "table.csv"): "holds no logger's records",
        file(b"", "empty"): "empty",
        tmp_path / "absent": "No such file",
        huge: "too large",
    }
    for path, cause in cases.items():
        outcome = taualpha("import", path)
        assert outcome.status == 2
        assert f"{path}: " in outcome.err
        assert cause in outcome.err
