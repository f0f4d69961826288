"""The real firmware, broker, ingest and store: every record ends up stored exactly once."""

import random
import shutil
import signal
import socket
import ssl
import subprocess
import sys
import threading

import numpy as np
import pytest
import sunpeek_exampledata

from benchmarks.logger import graz, setups, trials
from benchmarks.logger.setups import DAY_S, MIDNIGHT_S, NAME, NOON_S, ClearDays, Companion
from support import loggers
from support.programs import free_port, require_program
from taualpha.link.broker import embedded_broker
from taualpha.link.certificates import Certificates
from taualpha.link.client import BrokerAddress
from taualpha.link.worker import Worker
from taualpha.store.holes import count_holes
from taualpha.store.set_aside import list_set_aside
from taualpha_core import records
from taualpha_sim.rig.rig import Broker, Hardware, Rig
from taualpha_sim.rig.runtime import RigError, cpython, find_runtime, firmware_flash_bytes


def assert_stored_once(rig, companion):
    rig.drain()
    assert companion.frames() == rig.observed.frames
    assert len(rig.observed.frames) == rig.records_logged
    with companion.store.read() as connection:
        assert list_set_aside(connection, NAME) == []


def test_measured_irradiance_comes_back_within_each_sensors_step(companion):
    data = graz.Graz(sunpeek_exampledata.DEMO_DATA_PATH_2DAYS)
    station = setups.pyranometer_station(heads=[], sample_interval_s=30)
    names = ("rd_gti", "rd_dti", "rd_ghi")
    station["sensors"] = [s | {"name": n} for s, n in zip(station["sensors"], names, strict=True)]
    hardware = Hardware(noisy=False)
    with Rig(station, data, data.start_s, companion.broker(), hardware) as rig:
        rig.run_for(60 * data.minutes)
        rig.drain()
    times_s, values = zip(*setups.minute_rows(companion.frames()), strict=True)
    assert times_s == tuple(range(data.start_s, data.start_s + 60 * data.minutes, 60))
    errors = np.abs(np.array(values) / 10 - np.transpose([data.values[name] for name in names]))
    # Half a step: 1 W/m² on the Modbus sensors, 0.78 W/m² through the converter, then 0.1.
    assert np.all(errors.max(axis=0) <= [0.5001, 0.5001, 0.441])
    assert data.values["rd_gti"].max() > 1000


def test_the_broker_stops_in_mid_run_and_starts_again(companion):
    with loggers.start(setups.spectrometer_station(), companion) as rig:
        rig.run_for(3000)
        companion.stop()
        before = len(companion.frames())
        rig.run_for(3 * 3600)
        assert 0 < before == len(companion.frames()) < rig.records_logged
        companion.start()
        assert_stored_once(rig, companion)
    loggers.assert_on_schedule(rig)
    assert len(loggers.events(rig, "link_down")) == 1
    assert rig.observed.resets == []


def test_a_network_that_is_down_at_boot_is_waited_for(companion):
    with loggers.start(companion=companion) as rig:
        rig.network = "down"
        rig.run_for(2 * 3600)
        assert rig.records_logged > 12
        rig.network = "up"
        assert_stored_once(rig, companion)
    assert rig.observed.resets == []


@pytest.mark.parametrize("failure", ["half-open", "deaf"])
def test_a_silent_link_is_noticed_and_left(companion, failure):
    with loggers.start(companion=companion) as rig:
        rig.run_for(1000)
        rig.network = failure
        rig.run_for(3600)
        assert rig.observed.acknowledged < rig.records_logged
        rig.network = "up"
        assert_stored_once(rig, companion)
    loggers.assert_on_schedule(rig)


def test_a_ping_finds_a_half_open_link_while_there_is_nothing_to_send(companion):
    station = setups.pyranometer_station(batch_s=3600, heads=[])
    with loggers.start(station, companion) as rig:
        rig.run_for(100)
        rig.network = "half-open"
        rig.run_for(20)
        rig.network = "up"
        logged = rig.records_logged
        rig.run_for(300)
    assert (rig.records_logged, rig.observed.connections) == (logged, 2)


@pytest.mark.parametrize("seed", [1, 2])
def test_a_flapping_network(companion, seed):
    rng = random.Random(seed)
    with loggers.start(setups.spectrometer_station(), companion, seed=seed) as rig:
        rig.run_for(1)
        for _ in range(100):
            rig.network = rng.choice(["up", "up", "down", "half-open", "deaf"])
            rig.run_for(rng.expovariate(1 / 150))
        rig.network = "up"
        assert_stored_once(rig, companion)
    loggers.assert_on_schedule(rig)
    assert rig.observed.connections > 10


_DOOMED_COMPANION = """
import os, signal, sys, threading
from pathlib import Path
from benchmarks.logger.setups import Companion
from taualpha.link.intake import Batch

commit, count = Batch.commit, 0
def commit_or_die(*arguments):
    global count
    count += 1
    receipt = None if (count, sys.argv[3]) == (5, "before") else commit(*arguments)
    if count == 5:
        os.kill(os.getpid(), signal.SIGKILL)
    return receipt
Batch.commit = commit_or_die
companion = Companion(Path(sys.argv[1]))
companion.port = int(sys.argv[2])
companion.start()
print(companion.password, flush=True)
sys.stdin.read()
"""


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
@pytest.mark.parametrize("moment", ["before", "after"])
def test_the_companion_is_killed_around_its_commit(tmp_path, moment):
    port = free_port()
    command = [sys.executable, "-c", _DOOMED_COMPANION, tmp_path, str(port), moment]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as doomed:
        broker = Broker(port, doomed.stdout.readline().decode().strip())
        station = setups.pyranometer_station()
        with Rig(station, ClearDays(), NOON_S, broker, keep_frames=True) as rig:
            rig.run_for(2 * 3600)
            assert doomed.wait(60) == -signal.SIGKILL
            companion = Companion(tmp_path, broker.password)
            unacknowledged = len(companion.frames()) - rig.observed.acknowledged
            assert (unacknowledged > 0) == (moment == "after")
            companion.port = port
            with companion:
                assert_stored_once(rig, companion)


def test_an_ingest_that_is_away_leaves_the_records_on_the_logger(companion):
    with loggers.start(companion=companion, patience_s=0.05) as rig:
        companion.stop_ingest()
        rig.run_for(1800)
        assert (rig.observed.acknowledged, companion.frames()) == (0, [])
        companion.start_ingest()
        assert_stored_once(rig, companion)


def test_many_messages_on_one_connection(companion):
    messages, connections, wrong = trials.many_messages(companion, 300)
    assert (messages >= 300, connections, wrong) == (True, 1, 0)


def test_an_outage_longer_than_the_flash_costs_spectra_alone(companion):
    station = setups.spectrometer_station(sample_interval_s=60)
    outage = trials.outage(companion, station, 3, firmware_flash_bytes() + 112 * 1024)
    assert (outage.minutes_missing, outage.others_missing, outage.skipped_scans) == (0, 0, 0)
    assert outage.readings > 60
    assert outage.spectra_reported == outage.spectra_missing > 200
    assert 0 < outage.holes <= outage.spectra_missing


def test_a_restored_database_is_refilled(tmp_path):
    with Companion(tmp_path / "live") as first, loggers.start(None, first) as rig:
        rig.run_for(3600)
        first.stop()
        first.store.close()
        shutil.copytree(tmp_path / "live", tmp_path / "backup")
        first.start()
        rig.run_for(3 * 3600)
        rig.drain()
        first.stop()
        restored = Companion(tmp_path / "backup", first.password)
        restored.port = first.port
        assert 0 < len(restored.frames()) < rig.observed.acknowledged
        with restored:
            rig.run_for(600)
            assert_stored_once(rig, restored)


def test_what_a_full_journal_no_longer_holds_is_refilled_as_a_gap(tmp_path):
    station = setups.pyranometer_station(sample_interval_s=60, status_interval_s=60)
    size = firmware_flash_bytes() + 80 * 1024
    with Companion(tmp_path) as first, loggers.start(station, first, flash_bytes=size) as rig:
        rig.run_for(DAY_S)
        rig.drain()
        first.stop()
        first.store.close()
        for path in tmp_path.glob("records.sqlite*"):
            path.unlink()
        empty = Companion(tmp_path, first.password)
        empty.port = first.port
        with empty:
            rig.run_for(600)
            rig.drain()
            stored = empty.frames()
            with empty.store.read() as connection:
                holes = count_holes(connection, NAME, 0)
    assert records.decode_record(stored[0]).kind == records.DESCRIPTION
    assert stored[1:] == rig.observed.frames[1 - len(stored) :]
    assert holes == {"missing": 0, "refilling": 0, "lost": rig.records_logged - len(stored)}
    assert holes["lost"] > 100
    assert loggers.status(rig)["dropped_records"] == 0


@loggers.needs_littlefs
def test_a_journal_from_an_old_copy_goes_on_above_what_is_stored(companion, tmp_path):
    flash = tmp_path / "flash"
    for hour, copy in ((0, "keep"), (1, None), (2, "restore")):
        if copy == "restore":
            shutil.copy(tmp_path / "old", flash)
        with loggers.start(None, companion, NOON_S + 3700 * hour, flash=flash) as rig:
            rig.run_for(3000)
            rig.drain()
        if copy == "keep":
            shutil.copy(flash, tmp_path / "old")
    assert len(loggers.events(rig, "journal_behind")) == 1
    assert set(loggers.rows(rig)) <= set(setups.minute_rows(companion.frames()))


def test_a_wrong_password_is_named(companion):
    broker = Broker(companion.port, "wrong")
    with Rig(setups.pyranometer_station(), ClearDays(), MIDNIGHT_S, broker) as rig:
        rig.run_for(10)
        assert "uplink: the broker refused: not authorised" in rig.observed.console
        with pytest.raises(RigError, match="stay unacknowledged"):
            rig.drain(timeout_s=0.1)


@pytest.mark.parametrize("case", ["trusted", "another authority", "another name"])
def test_tls_is_verified(companion, tmp_path, case):
    ours, theirs = Certificates(tmp_path / "ours"), Certificates(tmp_path / "theirs")
    names = ["elsewhere.example"] if case == "another name" else ["127.0.0.1"]
    authority = (theirs if case == "another authority" else ours).authority_der()
    context = ours.server_context("broker", names)
    with embedded_broker(companion.accounts, "127.0.0.1", 0, context) as port:
        broker = Broker(port, companion.password, authority_der=authority)
        station = setups.spectrometer_station()
        with Rig(station, ClearDays(), NOON_S, broker, keep_frames=True) as rig:
            if case == "trusted" and rig.runtime.has_tls:
                with Worker(companion.store, _trusting(companion, port, authority)):
                    rig.run_for(1800)
                    assert_stored_once(rig, companion)
                assert rig.observed.connections == 1
                return
            rig.run_for(1201)
    reason = "certificate" if rig.runtime.has_tls else "no tls"
    assert any(reason in line.lower() for line in rig.observed.console), rig.observed.console
    loggers.assert_on_schedule(rig)
    assert (rig.observed.acknowledged, rig.observed.resets) == (0, [])


def _trusting(companion, port, authority):
    trust = ssl.create_default_context(cadata=authority)
    return BrokerAddress("127.0.0.1", port, *companion.own_login(), trust)


def test_mosquitto_carries_the_records_too(companion, tmp_path):
    port = free_port()
    config = tmp_path / "mosquitto.conf"
    config.write_text(f"listener {port} 127.0.0.1\nallow_anonymous true\n")
    command = [require_program("mosquitto"), "-c", config]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as mosquitto:
        try:
            next(line for line in mosquitto.stderr if "running" in line)
            address = BrokerAddress("127.0.0.1", port, "companion", "unchecked")
            station, broker = setups.spectrometer_station(), Broker(port, keepalive_s=240)
            with (
                Worker(companion.store, address),
                Rig(station, ClearDays(), NOON_S, broker, keep_frames=True) as rig,
            ):
                rig.run_for(3600)
                assert_stored_once(rig, companion)
        finally:
            mosquitto.terminate()


def test_a_peer_that_is_no_broker_disturbs_nothing():
    rng = random.Random(1)

    def babble(listener):
        try:
            while True:
                with listener.accept()[0] as connection:
                    connection.sendall(rng.randbytes(rng.randrange(1, 2000)))
        except OSError:
            return

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=babble, args=[listener], daemon=True).start()
        broker, hardware = Broker(listener.getsockname()[1]), Hardware(patience_s=1)
        station = setups.pyranometer_station()
        with Rig(station, ClearDays(), NOON_S, broker, hardware, keep_frames=True) as rig:
            rig.run_for(3601)
    loggers.assert_on_schedule(rig)
    assert (rig.observed.connections > 10, rig.observed.resets) == (True, [])


def test_the_same_firmware_runs_on_cpython_and_says_so(companion):
    station = setups.spectrometer_station()
    with loggers.start(station, companion, runtime=cpython()) as plain:
        plain.run_for(1800)
        assert_stored_once(plain, companion)
    with loggers.start(station) as usual:
        usual.run_until(plain.time_s)
    assert plain.runtime.name.startswith("CPython")
    assert usual.runtime == find_runtime()
    assert np.allclose(
        [v for _, v in loggers.rows(plain)], [v for _, v in loggers.rows(usual)], atol=1
    )
    expected = [pytest.approx(each.reflectance, abs=1e-5) for each in loggers.readings(usual)]
    assert [each.reflectance for each in loggers.readings(plain)] == expected != []
