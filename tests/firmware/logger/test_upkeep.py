"""Commands, settings, restarts, status, the button and the LED."""

import json

import pytest

from benchmarks.logger import setups
from benchmarks.logger.setups import NAME
from support import loggers
from support.programs import free_port
from taualpha_core import bodies, flags, topics
from taualpha_logger import panel, settings

QUIET = setups.pyranometer_station(cycle={"per_day": 0})


def command(rig, companion, **content):
    """The event that answers it."""
    loggers.run_until_true(rig, lambda: rig.observed.acknowledgements)
    seen = len(loggers.events(rig))
    companion.worker.client.send_command(NAME, content)
    loggers.run_until_true(rig, lambda: len(loggers.events(rig)) > seen)
    return loggers.events(rig)[seen]


def names(rig):
    return [event["event"] for event in loggers.events(rig)]


def test_measure_now(companion):
    with loggers.start(QUIET, companion) as rig:
        answer = command(rig, companion, id="a1", command="measure", collector="row-1")
        rig.run_for(30)
    assert answer == {"event": "command_accepted", "id": "a1", "command": "measure"}
    assert [reading.flags for reading in loggers.readings(rig)] == [flags.REQUESTED]


def test_bad_commands_are_refused_with_a_reason_and_change_nothing(companion):
    refusals = [
        ({"command": "format"}, "unknown command"),
        ({"command": "measure", "collector": ["row-9"]}, "no such head"),
        ({"command": "settings", "settings": 5}, "must be an object"),
        ({"command": "settings", "settings": {}, "id": None}, "needs an id"),
        ({"command": "settings", "settings": {"batch_s": "often"}}, "batch_s must be a number"),
        ({"command": "settings", "settings": {"sample_interval_s": 600}}, "must ascend"),
        ({"command": "settings", "settings": {"name": "other"}}, "name cannot be changed"),
        ({"command": "settings", "settings": {"broker": None}}, "without a broker"),
        ({"command": "settings", "settings": {"heads": [1]}}, "heads must be a table"),
    ]
    with loggers.start(QUIET, companion) as rig:
        for content, reason in refusals:
            answer = command(rig, companion, **content)
            assert (answer["event"], reason in answer["reason"]) == ("command_refused", True)
        for payload in (b"x" * 100_000, b"\xff\x00", b"[" * 4000):
            companion.worker.client._client.publish(topics.topic(NAME, topics.COMMAND), payload)
        loggers.run_until_true(rig, lambda: names(rig).count("command_refused") == 11)
    assert (rig.observed.resets, rig.observed.connections) == ([], 1)


def test_new_settings_are_confirmed_and_outlast_a_power_cut(companion):
    change = {"id": 7, "command": "settings", "settings": {"mean_interval_s": 120}}
    with loggers.start(QUIET, companion) as rig:
        rig.run_for(400)
        assert command(rig, companion, **change)["event"] == "command_accepted"
        before = len(loggers.rows(rig))
        rig.run_for(600)
        companion.worker.client.send_command(NAME, change)  # As a broker that retained it would.
        assert command(rig, companion, command="measure")["command"] == "measure"
        rig.cut_power()
        rig.run_for(1300)
    assert before >= 6  # The open batch was synced before the restart.
    assert names(rig)[:4] == ["started", "command_accepted", "started", "settings_confirmed"]
    assert rig.observed.resets == ["soft", "power"]
    assert loggers.rows(rig)[-1][0] - loggers.rows(rig)[-2][0] == 120


@pytest.mark.parametrize("mistake", ["broker", "driver", "addresses"])
def test_settings_that_do_not_work_fall_back_to_the_last_good_ones(companion, mistake):
    sensor = QUIET["sensors"][0]
    changes = {
        "broker": {"broker": {"host": "127.0.0.1", "port": free_port()}},
        "driver": {"sensors": [sensor | {"driver": "unheard-of"}]},
        "addresses": {"sensors": [sensor | {"address": 99}]},
    }[mistake]
    with loggers.start(QUIET, companion) as rig:
        loggers.run_until_true(rig, lambda: rig.observed.acknowledgements)
        companion.worker.client.send_command(NAME, {"command": "settings", "settings": changes})
        loggers.run_until_true(rig, lambda: rig.observed.resets)
        rig.run_for(2400)
        rig.drain()
    assert rig.observed.resets == ["soft", "soft"]
    assert ("settings_reverted" in names(rig), "settings_confirmed" in names(rig)) == (True, False)
    assert len(loggers.rows(rig)[-1][1]) == 3
    assert companion.frames() == rig.observed.frames


@pytest.mark.parametrize(
    "damage", [b"", b'{"name":"north-1","site":{"lat', b"\xff" * 300, b"[]", b'{"name":7}', None]
)
def test_damaged_settings_give_way_to_the_last_good_ones(damage):
    with loggers.start(QUIET) as rig:
        rig.run_for(1900)
        rig.cut_power()
        rig.put_file(settings.STATION_FILE, damage)
        rig.run_for(1200)
    assert loggers.events(rig, "settings_fallback")[0]["reason"].startswith("station.json: ")
    assert loggers.rows(rig)[-1][0] > rig.time_s - 700


def test_settings_on_which_it_keeps_failing_give_way_too():
    wrong = QUIET | {"sensors": [{"name": "global", "driver": "unheard-of"}]}
    with loggers.start(QUIET) as rig:
        rig.run_for(1900)
        rig.cut_power()
        rig.put_file(settings.STATION_FILE, json.dumps(wrong).encode())
        rig.run_for(1200)
    assert "there is no driver unheard-of" in loggers.events(rig, "started")[1]["reason"]
    assert (names(rig)[-1], len(loggers.rows(rig)[-1][1])) == ("settings_fallback", 3)


def test_with_no_settings_at_all_it_waits_for_a_deployment():
    with loggers.start(QUIET, led=True) as rig:
        rig.put_file(settings.STATION_FILE, b"{")
        rig.run_for(290)
        assert (rig.records_logged, loggers.blink_counts(rig)) == (0, {panel.SAFE_MODE})
        assert "station.json" in rig.observed.console[0]


def test_a_hang_restarts_it_and_repeated_ones_lead_to_safe_mode_and_out_again(companion):
    with loggers.start(QUIET, companion, led=True) as rig:
        rig.run_for(100)
        rig.hung_buses = ["rs485"]
        rig.run_for(1700)
        rig.drain()
        assert rig.observed.resets == ["soft"] * 4
        assert "scan rs485 has stalled" in loggers.events(rig, "started")[1]["reason"]
        assert (loggers.status(rig)["safe_mode"], loggers.blink_counts(rig)) == (
            1,
            {panel.SAFE_MODE},
        )
        assert command(rig, companion, command="measure")["event"] == "command_refused"
        rig.hung_buses = []
        rig.run_for(4800)
        rig.drain()
    assert (loggers.status(rig)["safe_mode"], len(rig.observed.resets)) == (0, 5)
    assert loggers.status(rig)["watchdog_resets"] == 0
    assert None not in loggers.rows(rig)[-1][1]
    assert companion.frames() == rig.observed.frames


def test_the_watchdog_is_counted_and_power_cuts_are_no_failures():
    with loggers.start(QUIET) as rig:
        for _ in range(6):
            rig.run_for(20)
            rig.cut_power()
        rig.run_for(20)
        rig.freeze()
        rig.run_for(200)
    status = loggers.status(rig)
    assert bodies.RESET_CAUSES[status["reset_cause"]] == "watchdog"
    assert (status["watchdog_resets"], status["safe_mode"]) == (1, 0)
    assert len(loggers.descriptions(rig)) == 1


def test_the_status_forecasts_when_the_journal_will_be_full():
    station = setups.pyranometer_station(heads=[], sample_interval_s=60)
    with loggers.start(station) as rig:
        rig.run_for(12 * 3600 + 1)
    status = loggers.status(rig)
    bytes_a_day = 2 * sum(map(len, rig.observed.frames))
    assert status["days_until_full"] == pytest.approx(
        status["free_storage_bytes"] / bytes_a_day, rel=0.05
    )
    assert 2000 < status["free_storage_bytes"] / 1024 < 2560
    assert status["unacknowledged_records"] == rig.records_logged - 2
    assert status["supply_mv"] == 5000


def test_a_short_press_measures_and_a_long_one_marks_a_cleaning_at_once():
    with loggers.start(QUIET) as rig:
        rig.run_for(30)
        rig.press_button(400)
        rig.run_for(30)
        assert (names(rig), len(loggers.readings(rig))) == (["started"], 1)
        rig.press_button(3500)
        rig.run_for(1)
        assert names(rig) == ["started", "cleaned"]
        rig.run_for(30)
    assert len(loggers.readings(rig)) == 2


def test_the_led_shows_the_worst_trouble(companion):
    with loggers.start(QUIET, companion, led=True) as rig:
        rig.time_server_error_s = None
        rig.run_for(50)
        assert loggers.blink_counts(rig) == {panel.NO_TIME}
        rig.time_server_error_s = 0
        rig.run_for(200)
        assert loggers.blink_counts(rig) == {panel.WELL}
        rig.network = "down"
        rig.run_for(400)
        assert loggers.blink_counts(rig) == {panel.NO_LINK}
        rig.bench.device("up").condition = "unplugged"
        rig.run_for(60)
        assert loggers.blink_counts(rig) == {panel.INSTRUMENT_FAILS}
        rig.bench.device("up").condition = "ok"
        rig.network = "up"
        rig.run_for(400)
        assert loggers.blink_counts(rig) == {panel.WELL}


def test_an_interruption_over_usb_first_syncs_the_open_batch():
    with loggers.start(QUIET) as rig:
        rig.run_for(330)
        assert loggers.rows(rig) == []
        rig.interrupt()
    assert len(loggers.rows(rig)) == 5
