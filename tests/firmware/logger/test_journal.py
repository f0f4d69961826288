"""The journal's files against a list in memory, whole and damaged."""

import shutil
import tempfile
import zlib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.logger import setups
from support.loggers import read_folder
from taualpha_core import bodies, records
from taualpha_core.records import DESCRIPTION, GAP, MINUTES, SPECTRUM, Stamp
from taualpha_logger.journal.segments import SPARE, Segments
from taualpha_logger.journal.writer import Journal
from taualpha_logger.storage import Storage
from taualpha_sim.board.folder import FolderStorage

FORMAT_1 = Path(__file__).parent / "journal-1"
WRITES = st.lists(
    st.tuples(st.sampled_from([DESCRIPTION, MINUTES, MINUTES, SPECTRUM]), st.integers(0, 7000)),
    min_size=1,
    max_size=25,
)


class Desk:
    """A journal in a folder, and every frame that was written to it."""

    def __init__(self, folder, capacity=10_000_000):
        self.folder = Path(folder) / "journal"
        self.written = []
        self.storage = FolderStorage(str(folder), self.written.extend, capacity)
        self.restart()

    def restart(self, random_bytes=b"\1\0\0\0"):
        self.journal = Journal(self.storage, random_bytes)

    def write(self, kind, size):
        # Bodies full of markers tempt the search for the next frame.
        return self.journal.write([(kind, Stamp(), (b"\xd7\x01\x20\x00" * size)[:size])])

    def held(self, first=0):
        """The frames, once it is certain that with the gaps they cover each sequence once."""
        found = []
        for frame in self.journal.frames(first):
            record = records.decode_record(frame)
            assert record.sequence == first
            first += records.gap_count(record) if record.kind == GAP else 1
            found += [frame] * (record.kind != GAP)
        assert first == self.journal.end
        return found


@given(st.integers(0, 8), st.lists(st.tuples(st.integers(0, 2), st.sampled_from([None, 0, -1]))))
def test_lanes_share_a_table_that_grows_only_when_every_slot_is_taken(slots, changes):
    table, lanes, lists = [SPARE] * slots, [], [[], [], []]
    for _ in lists:
        lanes.append(Segments(table, lanes[-1] if lanes else None))
    for segment, (lane, index) in enumerate(changes):
        if index is None or not lists[lane]:
            lanes[lane].append(segment)
            lists[lane].append(segment)
        else:
            assert lanes[lane].pop(index) == lists[lane].pop(index)
        slots = max(slots, sum(map(len, lists)))
        assert ([list(each) for each in lanes], len(table)) == (lists, slots)


@given(WRITES, st.data())
def test_reading_from_anywhere_at_any_time_gives_what_was_written(writes, data):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(folder, 2_000_000)
        for kind, size in writes:
            desk.write(kind, size)
            if data.draw(st.integers(0, 4)) == 0:
                desk.restart(b"\2\0\0\0")
            first = data.draw(st.integers(0, len(desk.written) - 1))
            assert next(desk.journal.frames(first)) == desk.written[first]
        assert desk.held() == desk.written == list(read_folder(str(desk.folder)))


@given(WRITES, st.data())
def test_damage_costs_only_the_records_that_it_touches_and_no_number_is_used_twice(writes, data):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(folder, 2_000_000)
        for kind, size in [(DESCRIPTION, 9), (MINUTES, 9), *writes]:
            desk.write(kind, size)
        path = data.draw(st.sampled_from(sorted(desk.folder.glob("[drs]0*"))))
        content = path.read_bytes()
        place = data.draw(st.integers(0, len(content) - 1))
        noise = data.draw(st.binary(min_size=1, max_size=60))
        path.write_bytes(content[:place] + noise + content[place + len(noise) :])
        files = [each.read_bytes() for each in desk.folder.iterdir()]
        sound = [frame for frame in desk.written if any(frame in file for file in files)]
        used = len(desk.written)
        desk.restart(b"\2\0\0\0")
        desk.write(MINUTES, 5)
        assert desk.held() == [*sound, desk.written[-1]]
        assert records.identify(desk.written[-1])[1] >= used


@given(WRITES.map(lambda writes: 4 * writes), st.integers(0, 100))
def test_a_full_journal_keeps_the_description_of_all_that_it_holds(writes, acknowledged):
    with tempfile.TemporaryDirectory() as folder:
        desk = Desk(folder, 100_000)
        refused = 0
        for kind, size in [(DESCRIPTION, 9), *writes]:
            desk.journal.acknowledged = min(acknowledged, desk.journal.end)
            refused += not desk.write(kind, size)
        held = {record.sequence: record for record in map(records.decode_record, desk.held())}
        assert all(held[each.description].kind == DESCRIPTION for each in held.values())
        missing = [
            record.kind
            for record in map(records.decode_record, desk.written[acknowledged:])
            if record.sequence not in held
        ]
        assert desk.journal.dropped() == (missing.count(SPECTRUM), missing.count(MINUTES))


def test_room_is_taken_from_acknowledged_records_then_spectra_then_the_oldest(tmp_path):
    desk = Desk(tmp_path, 130_000)
    for kind in [DESCRIPTION] + [MINUTES, SPECTRUM] * 9:
        desk.write(kind, 5000)
    desk.journal.acknowledged = 8
    given_up = []
    while len(given_up) < 18:
        desk.write(MINUTES, 5000)
        held = desk.held()
        given_up += [n for n, f in enumerate(desk.written) if f not in held and n not in given_up]
    assert given_up == [2, 4, 6, 1, 3, 5, 8, 10, 12, 14, 16, 18, 7, 9, 11, 13, 15, 17]
    results = desk.held()
    for _ in range(5):
        desk.write(SPECTRUM, 11_000)
    assert desk.held()[: len(results)] == results


def test_a_torn_tail_and_an_empty_file_block_nothing(tmp_path):
    desk = Desk(tmp_path)
    for kind in (DESCRIPTION, MINUTES, MINUTES):
        desk.write(kind, 50)
    with (desk.folder / "r0000000001").open("ab") as file:
        file.write(desk.written[-1][:15])
    (desk.folder / "s0000000003").touch()
    (desk.folder / "notes.json").write_text("{")
    (desk.folder / "readme.txt").write_text("left by someone")
    desk.restart()
    for kind in (MINUTES, SPECTRUM):
        desk.write(kind, 50)
    assert list(desk.journal.frames()) == desk.written


def test_a_journal_that_is_gone_starts_a_new_stream(tmp_path):
    desk = Desk(tmp_path)
    desk.write(DESCRIPTION, 5)
    desk.journal.acknowledged = 1
    desk.journal.save_notes()
    (desk.folder / "d0000000000").unlink()
    desk.restart(b"\2\0\0\0")
    assert (desk.journal.stream, desk.journal.end, desk.journal.acknowledged) == (2, 0, 0)


def test_a_segment_that_cannot_be_read_is_retried_and_then_passed_over(tmp_path):
    desk = Desk(tmp_path, 2_000_000)
    for _ in range(4):
        desk.write(MINUTES, 7000)
    (desk.folder / "r0000000000").unlink()
    for _ in range(2):
        with pytest.raises(FileNotFoundError):
            desk.held()
    assert desk.held() == desk.written[2:]


def test_a_journal_of_format_1_opens_whole_and_goes_on(tmp_path):
    """The fixture was written by release 0.1.0. Never make it anew."""
    frames = list(read_folder(str(FORMAT_1)))
    assert (len(frames), zlib.crc32(b"".join(frames))) == (11, 0x1AA05931)
    assert {records.decode_record(frame).kind for frame in frames} == {1, 2, 3, 4, 5, 6}
    assert len(setups.minute_rows(frames)) == 20
    (reading,) = setups.of_kind(frames, records.READING)
    assert bodies.decode_reading(reading.body).reflectance == pytest.approx(0.08, abs=2e-4)

    shutil.copytree(FORMAT_1, tmp_path / "journal")
    journal = Journal(Storage(str(tmp_path)), bytes(4))
    assert journal.acknowledged == 10
    journal.write([(records.EVENT, Stamp(), b"{}")])
    *old, new = journal.frames()
    assert (old, records.identify(new)) == (frames, (records.identify(frames[0])[0], len(frames)))
