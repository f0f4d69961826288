import itertools
import random
import struct
import zlib
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.delivery import frames, stored_frames
from taualpha.errors import InputError
from taualpha.link.intake import UNREADABLE_KIND, Batch, ingest
from taualpha.store import set_aside
from taualpha.store.holes import count_holes, list_holes
from taualpha.store.records import (
    count_records,
    find_records,
    get_record,
    last_heard,
    latest_records,
    list_streams,
    read_stream,
)
from taualpha_core.records import DESCRIPTION, EVENT, MAX_SEQUENCE, MINUTES, encode_gap
from taualpha_sim.fleet import BATCH_S, START_S, frame

sharing_the_store = settings(suppress_health_check=list(HealthCheck), max_examples=40)
names = (f"logger-{number}" for number in itertools.count())


def with_byte(sound, place, value):
    changed = sound[:place] + bytes([value]) + sound[place + 1 : -4]
    return changed + struct.pack("<I", zlib.crc32(changed))


def reasons(store, logger="north"):
    with store.read() as connection:
        return [entry.reason for entry in set_aside.list_set_aside(connection, logger)]


def test_a_record_that_comes_twice_is_stored_once(store):
    ingest(store, "north", frames([0, 1, 1, 2]))
    receipt = ingest(store, "north", frames([2, 3]))
    assert (receipt.stored, receipt.duplicates, receipt.set_aside) == (1, 1, 0)
    assert receipt.next_sequence == {("north", 1): 4}
    assert stored_frames(store) == frames(range(4))


pieces = st.integers(0, 14) | st.tuples(st.integers(0, 14), st.integers(1, 4))


@sharing_the_store
@given(st.lists(st.lists(pieces, min_size=1, max_size=6), max_size=6))
def test_watermark_and_holes_agree_with_a_model_in_any_order(store, messages):
    logger, stored, given_up = next(names), set(), set()
    for message in messages:
        stored |= {piece for piece in message if isinstance(piece, int)}
        gaps = [piece for piece in message if isinstance(piece, tuple)]
        given_up |= {n for first, count in gaps for n in range(first, first + count)}
        sent = [frame(logger, p) if isinstance(p, int) else encode_gap(1, *p) for p in message]
        wanted = next(n for n in itertools.count() if n not in stored | given_up)
        assert ingest(store, logger, sent, 0).next_sequence == {(logger, 1): wanted}
    missing = set(range(max(stored | given_up, default=0))) - stored - given_up
    with store.read() as connection:
        counts = count_holes(connection, logger, 10**6)
        holes = list_holes(connection, logger, 10**6)
    assert counts == {"missing": len(missing), "refilling": 0, "lost": len(given_up - stored)}
    for state, expected in (("missing", missing), ("lost", given_up - stored)):
        listed = [n for hole in holes if hole.state == state for n in range(hole.first, hole.stop)]
        assert sorted(listed) == sorted(expected)


def test_a_crowd_in_one_transaction_keeps_each_loggers_count(store):
    counts = {f"logger-{number}": 1 + number % 5 for number in range(123)}
    for first in (0, 1):
        batch = Batch()
        for name, count in counts.items():
            batch.add_message(name, frames(range(first * count, (first + 1) * count), name))
        receipt = batch.commit(store)
    assert receipt.next_sequence == {(name, 1): 2 * count for name, count in counts.items()}
    with store.read() as connection:
        found = {s.logger: (s.next_sequence, s.stored) for s in list_streams(connection)}
    assert found == {name: (2 * count, 2 * count) for name, count in counts.items()}
    assert stored_frames(store, "logger-122") == frames(range(6), "logger-122")


def test_one_late_record_releases_a_long_run(store):
    assert ingest(store, "north", frames(range(1, 1300))).next_sequence == {("north", 1): 0}
    assert ingest(store, "north", frames([0])).next_sequence == {("north", 1): 1300}
    with store.read() as connection:
        assert [r.sequence for r in latest_records(connection, "north", DESCRIPTION, 5)] == [0]
        assert [r.sequence for r in latest_records(connection, "north", MINUTES, 2)] == [1299, 1298]


def test_workers_at_once_never_acknowledge_what_is_not_stored(store):
    work = [(logger, n) for logger in ("north", "south") for n in range(60)] * 2
    random.Random(1).shuffle(work)

    def store_and_check(some):
        batch = Batch()
        for logger, sequence in some:
            batch.add_message(logger, frame(logger, sequence))
        receipt = batch.commit(store)
        for (logger, _), wanted in receipt.next_sequence.items():
            assert stored_frames(store, logger).startswith(frames(range(wanted), logger))
        return receipt.stored

    with ThreadPoolExecutor(4) as pool:
        assert sum(pool.map(store_and_check, [work[n::60] for n in range(60)])) == 120
    with store.read() as connection:
        assert [(s.next_sequence, s.stored) for s in list_streams(connection)] == [(60, 60)] * 2


def test_a_hole_is_refilling_while_the_logger_is_heard_and_has_its_times(store):
    ingest(store, "north", frames([0, 1, 5]), received_s=1000)
    with store.read() as connection:
        (hole,) = list_holes(connection, "north", 1060)
        assert count_holes(connection, "north", 10**6)["missing"] == 3
        assert last_heard(connection) == {"north": 1000}
    assert (hole.state, hole.count) == ("refilling", 3)
    assert (hole.after_s, hole.before_s) == (START_S + BATCH_S, START_S + 5 * BATCH_S)


def test_a_record_that_was_given_up_is_still_welcome(store):
    ingest(store, "north", [frames([0]), encode_gap(1, 1, 2), frames([3])])
    ingest(store, "north", frames([2]))
    with store.read() as connection:
        (stream,) = list_streams(connection)
    assert (stream.next_sequence, stream.stored, stream.late) == (4, 3, 1)


def test_the_largest_gap_costs_nothing(store):
    receipt = ingest(store, "north", encode_gap(2**32 - 1, 0, MAX_SEQUENCE))
    assert receipt.next_sequence == {("north", 2**32 - 1): MAX_SEQUENCE}


def test_a_stored_record_is_never_changed(store):
    ingest(store, "north", frames([0, 1]))
    assert ingest(store, "north", with_byte(frames([1]), 30, 0)).set_aside == 1
    assert stored_frames(store) == frames([0, 1])
    assert reasons(store) == ["differs from the stored record 1 of stream 1"]


def test_a_damaged_record_is_set_aside_and_asked_for_again(store):
    damaged = frames([1])[:-1] + b"?"
    for _ in range(2):
        receipt = ingest(store, "north", frames([0]) + damaged + frames([2]))
    assert receipt.next_sequence == {("north", 1): 1}
    assert stored_frames(store) == frames([0, 2])
    assert reasons(store) == ["the record's checksum is wrong"]


@pytest.mark.parametrize(("place", "reason"), [(1, "version 99"), (9, "kind 99")])
def test_a_record_from_a_later_release_is_kept_and_acknowledged(store, place, reason):
    sent = frames([0]) + with_byte(frames([1]), place, 99) + frames([2])
    assert ingest(store, "north", sent).next_sequence == {("north", 1): 3}
    assert stored_frames(store) == sent
    assert reasons(store) == [f"unknown record {reason}"]
    with store.read() as connection:
        assert get_record(connection, list_streams(connection)[0].id, 1).kind == UNREADABLE_KIND


@sharing_the_store
@given(st.binary(max_size=60), st.integers(4, 24), st.integers(0, 255))
def test_no_bytes_keep_the_next_record_out(store, noise, place, value):
    logger = next(names)
    odd = with_byte(frame(logger, 1, stream=7), place, value)
    receipt = ingest(store, logger, noise + odd + frame(logger, 0, stream=0xFFFFFF))
    assert receipt.next_sequence[logger, 0xFFFFFF] == 1


def test_only_a_loggers_latest_noise_is_kept(store, monkeypatch):
    monkeypatch.setattr(set_aside, "KEPT_PER_LOGGER", 3)
    ingest(store, "south", b"other")
    ingest(store, "north", [bytes([n]) * 20_000 for n in range(6)])
    with store.read() as connection:
        kept = set_aside.list_set_aside(connection, "north")
        assert len(set_aside.list_set_aside(connection, "south")) == 1
    assert [(e.data[0], len(e.data), e.size) for e in kept] == [
        (n, 16384, 20000) for n in (5, 4, 3)
    ]


def test_records_are_found_by_logger_kind_and_time(store):
    ingest(store, "north", frames(range(6)), received_s=10)
    ingest(store, "north", frames(range(2), stream=2), received_s=20)
    ingest(store, "south", frames(range(6), "south"))
    with store.read() as connection:
        found = find_records(connection, "north", MINUTES, START_S + 1200, START_S + 2400)
        assert [record.sequence for record in found] == [2, 3]
        assert [r.sequence for r in latest_records(connection, "north", MINUTES, 3)] == [1, 5, 4]
        assert latest_records(connection, "north", EVENT) == []
        first = list_streams(connection, "north")[0].id
        assert [r.sequence for r in read_stream(connection, first, kinds=[DESCRIPTION])] == [0]
        assert (count_records(connection), count_records(connection, "north")) == (14, 8)


def test_a_name_that_cannot_be_a_topic_is_refused():
    with pytest.raises(InputError, match="cannot be a name"):
        ingest(None, "a/#", frames([0]))
