"""Starting the real firmware on the rig, and reading what it has logged."""

import itertools
import time

import pytest

from benchmarks.logger import setups
from taualpha_core import bodies, records
from taualpha_logger.journal.reader import JournalReader
from taualpha_logger.storage import Storage
from taualpha_sim.rig.rig import Hardware, Rig
from taualpha_sim.rig.runtime import find_runtime

needs_littlefs = pytest.mark.skipif(
    not find_runtime().has_littlefs, reason="the interpreter at hand has no LittleFS"
)


def start(station=None, companion=None, start_s=setups.NOON_S, world=None, seed=0, **hardware):
    """Pings come as often as on a real logger, and so does the feeding of its watchdog."""
    return Rig(
        station or setups.pyranometer_station(),
        world or setups.ClearDays(),
        start_s,
        companion and companion.broker(keepalive_s=240),
        Hardware(**({"watchdog_ms": 8388} | hardware)),
        seed,
        keep_frames=True,
    )


def events(rig, name=None):
    found = setups.of_kind(rig.observed.frames, records.EVENT)
    found = [bodies.decode_json(record.body) for record in found]
    return [event for event in found if name in (None, event["event"])]


def readings(rig):
    found = setups.of_kind(rig.observed.frames, records.READING)
    return [bodies.decode_reading(record.body) for record in found]


def descriptions(rig):
    found = setups.of_kind(rig.observed.frames, records.DESCRIPTION)
    return [bodies.decode_json(record.body) for record in found]


def rows(rig):
    return setups.minute_rows(rig.observed.frames)


def status(rig):
    return setups.last_status(rig.observed.frames)


def run_until_true(rig, condition, step_s=1):
    """For what crosses the real broker, and so takes real time."""
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, list(rig.observed.console)
        time.sleep(0.02)
        rig.run_for(step_s)


def assert_on_schedule(rig, start_s=setups.NOON_S):
    """Every minute up to the last batch is there once, with every value."""
    assert [time_s for time_s, _ in rows(rig)] == list(
        range(start_s, int(rig.time_s) // 600 * 600, 60)
    )
    assert not any(None in values for _, values in rows(rig))
    assert status(rig)["skipped_scans"] == 0


def blink_counts(rig):
    """The blinks of each recent pattern."""
    lit_ms = [time_ms for time_ms, lit in rig.observed.led if lit]
    counts = [1]
    for earlier, later in itertools.pairwise(lit_ms):
        counts[-1:] = [counts[-1] + 1] if later - earlier < 1000 else [counts[-1], 1]
    return set(counts[-5:-1])


def read_folder(path):
    """The frames of a journal's folder, in order."""
    reader = JournalReader(Storage(path), "")
    reader.recover()
    return reader.frames()
