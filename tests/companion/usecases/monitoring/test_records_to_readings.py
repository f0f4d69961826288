import numpy as np
import pytest

from taualpha.store.logbook import list_washes, remove_wash
from taualpha.store.records import read_stream
from taualpha.store.set_aside import list_set_aside
from taualpha.usecases.data.reprocess import reprocess
from taualpha.usecases.monitoring.health import logger_events, logger_health
from taualpha.usecases.monitoring.minutes import minute_series
from taualpha.usecases.monitoring.readings import list_readings
from taualpha_core import flags, records


def readings(station, **options):
    return station.ask(list_readings, station.settings, "row", **options)


@pytest.mark.parametrize(
    ("clock", "error_s"),
    [(records.CLOCK_UNSET, 0), (records.CLOCK_DOUBTFUL, -4e6), (records.CLOCK_RTC, 61 * 86400)],
)
def test_records_from_a_poor_clock_are_placed_once_it_is_set(station, clock, error_s):
    station.clock, station.clock_error_s = clock, int(error_s)
    station.describe()
    station.press(0, 6)
    station.read(0, 10)
    station.minutes(0, 10, [800, 810], [90, None], [100, 101])
    station.deliver()

    station.clock, station.clock_error_s = records.CLOCK_NETWORK, 0
    station.read(1, 10)
    station.deliver()

    ten_s = station.start_s + 36000
    found = readings(station)
    assert found["time_s"].tolist() == [ten_s, ten_s + 86400]
    assert found["accepted"].all()
    assert found["theta_deg"][0] == pytest.approx(station.theta_deg(ten_s))
    assert [wash.time_s for wash in station.ask(list_washes)] == [station.start_s + 6 * 3600]
    frame = station.ask(minute_series, "north", ten_s, ten_s + 3600).frame
    assert [time.timestamp() for time in frame.index] == [ten_s, ten_s + 60]
    np.testing.assert_equal(frame.to_numpy(), [[800, 90, 100], [810, np.nan, 101]])


@pytest.mark.parametrize(
    ("clock", "error_s"), [(records.CLOCK_DOUBTFUL, 0), (records.CLOCK_RTC, 200 * 86400)]
)
def test_a_time_that_nothing_vouches_for_gives_no_number(station, clock, error_s):
    station.clock, station.clock_error_s = clock, error_s
    station.describe()
    station.read_day(0)
    assessment = station.deliver()
    assert assessment.summary.b0 is None
    assert dict(assessment.rejections)["the logger's clock was not set"] == 8


def test_damaged_records_are_set_aside_and_block_nothing(station):
    station.describe()
    station.add(records.READING, station.start_s, b"\x00")
    station.add(records.READING, station.start_s, b"\x09\x00\x00\x00\x00\x00\x00")
    station.add(records.EVENT, station.start_s, b"{not json")
    station.minutes(0, 1, [1.0])
    station.read_day(0)

    assert station.deliver().summary.accepted == 8
    assert {each.reason for each in station.ask(list_set_aside, "north")} == {
        "the record ends too early",
        "the reading names a head or a channel that its description lacks",
        "the record's text is not JSON",
        "the record's channels are not those of its description",
    }


def test_analysis_waits_at_a_hole_and_takes_up_what_comes_late(station):
    station.describe()
    station.read_day(0)
    frames = station.frames
    assert station.deliver(frames[:3] + frames[5:]).summary.accepted == 2
    assert station.deliver([records.encode_gap(7, 3, 2)]).summary.accepted == 6
    assert station.deliver(frames[3:5]).summary.accepted == 8


def test_spoilt_readings_carry_their_reasons_and_stay_out_of_the_fit(station):
    station.describe()
    station.read_day(0)
    untouched = station.deliver().summary.b0
    station.read(0, 12, rise=0.3, diffuse=700)
    station.read(0, 12.1, rise=0.3, flags=flags.SATURATED)

    assert station.deliver().summary.b0 == untouched
    rejected = readings(station, accepted=False)
    assert rejected["reasons"].tolist() == [
        "too much of the light came from the sky",
        "the spectrometer was saturated",
    ]
    assert rejected["tau_alpha"].isna().all()


def test_a_corrected_calibration_changes_the_results_and_not_the_records(station):
    station.describe()
    station.read_day(0, gain=1.25)
    wrong = station.deliver().summary.tau_alpha_n
    station.change(calibrations=[{"name": "2026/14", "sensor_factors": {"reflected": 0.8}}])

    result = reprocess(station.store, station.settings)

    assert result.before[0].tau_alpha_n == wrong
    assert readings(station)["reflectance"].min() == pytest.approx(0.133, abs=0.002)
    assert result.after[0].tau_alpha_n.value > wrong.value + 0.03
    assert [stored.frame for stored in station.ask(read_stream, 1)] == station.frames
    assert station.deliver().calibrations == ("2026/14",)


def test_only_a_change_leads_to_a_new_assessment(station):
    station.describe()
    station.read_day(0)
    station.deliver()
    station.deliver()
    assert station.reassessed == []

    station.change(tilt_deg=45)
    assert "logger's angles differ" in station.deliver().summary.notes[0]


def test_a_wash_taken_out_of_the_log_stays_out_after_a_rebuild(station):
    station.describe()
    station.press(0, 6)
    station.deliver()
    with station.store.write() as connection:
        remove_wash(connection, "row", station.start_s + 6 * 3600)
    reprocess(station.store, station.settings)
    assert station.ask(list_washes) == []


def test_health_shows_the_latest_values_and_events(station):
    station.describe()
    station.press(0, 6)
    station.add(records.EVENT, station.start_s, rb'{"event": "half a character: \ud800"}')
    station.minutes(0, 10, [800, 810], [90, None], [100, 101])
    station.deliver()
    health = station.ask(logger_health, "north")
    assert [state.value for state in health.channels] == [810, None, 101]
    assert health.values_time_s == station.start_s + 36060
    assert [event.content for event in station.ask(logger_events, "north")] == [
        {"event": "cleaned"}
    ]
