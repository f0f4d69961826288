"""The journal on real LittleFS, under the real firmware: power cuts, a full flash, size, heap."""

import pytest
import sunpeek_exampledata

from benchmarks.logger import graz, setups, sizes, trials
from benchmarks.logger.setups import DAY_S, NOON_S
from support import loggers
from taualpha_core import records
from taualpha_logger import panel
from taualpha_sim.rig.rig import PICO_W_FLASH_BYTES
from taualpha_sim.rig.runtime import cpython, find_runtime, firmware_flash_bytes


@loggers.needs_littlefs
def test_power_cuts_in_writes_lose_no_synced_record(companion):
    cuts = trials.power_cuts(companion, 40, seed=3)
    assert cuts.synced > 150
    assert (cuts.lost_or_damaged, cuts.holes, cuts.other_resets) == (0, 0, 0)
    assert 0 < cuts.longest_loss_s <= trials.BATCH_S


def test_a_full_flash_gives_up_the_oldest_and_says_how_many(companion):
    station = setups.pyranometer_station(sample_interval_s=60, status_interval_s=60, heads=[])
    size = firmware_flash_bytes() + 80 * 1024
    with loggers.start(station, companion, flash_bytes=size, watchdog_ms=60_000) as rig:
        rig.run_for(1)
        rig.network = "down"
        rig.run_for(DAY_S)
        rig.network = "up"
        rig.run_for(600)
        rig.drain()
    stored, logged = companion.frames(), rig.observed.frames
    missing = [records.identify(frame)[1] for frame in logged if frame not in stored]
    assert missing == list(range(missing[0], missing[0] + len(missing)))
    assert missing[0] < 5
    assert loggers.status(rig)["dropped_records"] == len(missing) == trials.holes(companion)
    assert (loggers.status(rig)["storage_errors"], rig.observed.resets) == (0, [])


@loggers.needs_littlefs
def test_a_flash_filled_by_other_files_is_outlasted(companion):
    station = setups.pyranometer_station(heads=[])
    with loggers.start(station, companion, flash_bytes=PICO_W_FLASH_BYTES) as rig:
        rig.run_for(700)
        for name in ("clutter", "crumb-1", "crumb-2"):
            rig.put_file(name, PICO_W_FLASH_BYTES)
            rig.run_for(1)
        rig.run_for(7200)
        assert loggers.status(rig)["free_storage_bytes"] == 0
        rig.put_file("clutter", None)
        rig.run_for(3600)
        rig.drain()
    assert (companion.frames(), rig.observed.resets) == (rig.observed.frames, [])
    loggers.assert_on_schedule(rig)


@pytest.mark.parametrize(("hours", "loses"), [(2, False), (5, True)])
def test_records_wait_in_memory_while_storage_fails(tmp_path, hours, loses):
    station = setups.pyranometer_station(heads=[], sample_interval_s=60)
    journal = tmp_path / "card" / "journal"
    with loggers.start(station, flash=journal.parent, runtime=cpython(), led=True) as rig:
        rig.run_for(700)
        journal.rename(tmp_path / "away")
        rig.run_for(hours * 3600)
        assert loggers.blink_counts(rig) == {panel.JOURNAL_FAILS}
        (tmp_path / "away").rename(journal)
        rig.run_for(3600)
    assert list(loggers.read_folder(str(journal))) == rig.observed.frames
    status = loggers.status(rig)
    assert (status["storage_errors"] > 0, rig.observed.resets) == (True, [])
    batches_lost = (rig.time_s - NOON_S) // 600 - len(loggers.rows(rig)) / 10
    assert batches_lost <= status["dropped_records"] <= batches_lost + hours * loses
    assert (batches_lost > 0) == loses


@loggers.needs_littlefs
def test_a_batch_costs_about_one_erase():
    station = setups.pyranometer_station(sample_interval_s=60, heads=[])
    assert 144 <= sizes.flash_use(station, 1).erases_per_day < 170


def test_minute_values_take_two_bytes_at_most():
    month = graz.Graz(sunpeek_exampledata.DEMO_DATA_PATH_1MONTH)
    assert 1 < sizes.encoded_bytes_per_value(month) <= 2


@pytest.mark.skipif(not find_runtime().takes_bytecode, reason="needs MicroPython and bytecode")
def test_a_day_of_directional_cycles_fits_the_heap(companion):
    station = setups.spectrometer_station("directional", sample_interval_s=60, cycle={"per_day": 8})
    run = trials.heap_run(companion, station, 1, 192, PICO_W_FLASH_BYTES)
    assert (run.troubles, run.readings >= 8) == ([], True)
