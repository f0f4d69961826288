import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.soiling.scores import score_track, track_with_logs
from benchmarks.soiling.sites import other_site
from support.soiling import holds, sawtooth
from taualpha.errors import InputError
from taualpha.soiling.hidden_steps import find_hidden_steps
from taualpha.soiling.timeline import build_timeline
from taualpha.soiling.tracker import track_soiling
from taualpha_sim.soiling_scenarios import generate


def dates(events):
    return [event.date for event in events]


def test_dirt_ageing_and_washes_are_recovered_from_values_alone():
    values, ratio = sawtooth(days=800, ageing=0.012)
    track = track_soiling(values)
    assert (track.daily["soiling_ratio"] - ratio).abs().max() < 0.006
    assert holds(track.mean_soiling_ratio, ratio.mean())
    assert holds(track.ageing_per_year, 0.012)
    assert track.ageing_per_year.u < 0.002
    assert track.soiling_rate_per_day.value == pytest.approx(0.002, rel=0.05)
    assert track.monthly_rates["rate_per_day"].between(0.0016, 0.0024).all()
    assert dates(track.cleanings) == list(values.index[40::40].date)
    assert all(cleaning.full for cleaning in track.cleanings)
    assert not track.storms
    assert not track.steps


def test_a_desert_with_its_logs():
    scenario = generate("desert", 20)
    track = track_with_logs(scenario)
    scores = score_track(scenario, track)
    assert scores["rmse"] < 100 * scenario.noise
    assert scores["f1"] > 0.95
    assert {cleaning.cause for cleaning in track.cleanings} >= {"wash", "rain"}


def test_lingering_noise_is_not_dirt():
    scenario = generate("wandering_clean", 20)
    track = track_soiling(scenario.value[:800])
    assert not track.cleanings
    assert track.mean_loss.value < 0.002
    assert track.lingering_noise == pytest.approx(0.007, rel=0.3)
    assert holds(track.ageing_per_year, scenario.ageing_per_year)


def test_a_storm_a_shower_and_an_outlier_are_told_apart():
    values, ratio = sawtooth(days=160, noise=0.002)
    values.iloc[50:80] *= 0.94
    values.iloc[110:120] *= 1.03  # half of the 6 % that had gathered
    values.iloc[140] *= 0.85
    track = track_soiling(values)
    (storm,) = track.storms
    assert storm.date == values.index[50].date()
    assert storm.loss.value == pytest.approx(0.06 * ratio.iloc[50], abs=0.008)
    (shower,) = [cleaning for cleaning in track.cleanings if not cleaning.full]
    assert shower.date == values.index[110].date()
    assert shower.share_removed == pytest.approx(0.5, abs=0.12)
    assert list(track.readings.query("outlier").index) == [values.index[140]]


@pytest.mark.parametrize("factor", [1.06, 0.93, 100.0])
def test_a_known_step_is_no_cleaning_and_no_storm(factor):
    values, ratio = sawtooth()
    values.iloc[100:] *= factor
    track = track_soiling(values, steps=[values.index[100]])
    assert dates(track.cleanings) == list(values.index[40::40].date)
    assert not track.storms
    assert track.steps[0].size.value + 1 == pytest.approx(factor, rel=0.006)
    assert (track.daily["soiling_ratio"] - ratio).abs().max() < 0.008


def test_a_step_that_nobody_logged_is_reported_and_is_not_ageing():
    scenario = other_site("unlogged_step", 20)
    track = track_soiling(scenario.value)
    (step,) = track.steps
    assert not step.logged
    assert step.size.value == pytest.approx(-0.04, abs=0.008)
    assert track.ageing_per_year.value == pytest.approx(scenario.ageing_per_year, abs=0.005)
    assert any("changed sensor" in warning for warning in track.warnings)


def test_a_short_record_gives_no_ageing():
    track = track_soiling(sawtooth(days=300, ageing=0.01)[0])
    assert track.ageing_per_year is None
    assert "too short" in track.why_no_ageing


def test_a_surface_that_is_never_clean_gives_no_ageing():
    values, ratio = sawtooth(days=600, rate=0.0002, wash_every=9999)
    track = track_soiling(values)
    assert track.ageing_per_year is None
    assert "never seen clean" in track.why_no_ageing
    assert not track.clean_level_known
    assert track.soiling_ratio_now.value == pytest.approx(ratio.iloc[-1], abs=0.015)


def test_clean_references_pin_the_level_of_a_dirty_surface():
    values, ratio = sawtooth(days=90, rate=0.001, wash_every=9999)
    references = pd.Series(0.85, values.index[[5, 45, 85]])
    track = track_soiling(0.9 * values, clean_references=references)
    assert track.clean_level_known
    assert track.mean_soiling_ratio.value == pytest.approx(0.9 * ratio.mean(), abs=0.005)


@pytest.mark.parametrize("days", [2, 3, 10])
def test_days_from_a_logged_wash(days):
    values, ratio = sawtooth(days=days, rate=0.004, noise=0.002)
    track = track_soiling(values, washes=[values.index[0]])
    assert track.soiling_ratio_now.value == pytest.approx(ratio.iloc[-1], abs=0.006)
    assert holds(track.soiling_ratio_now, ratio.iloc[-1])


def test_monthly_visits_give_every_day_a_ratio():
    values, ratio = sawtooth(days=721, rate=0.0008, wash_every=170)
    track = track_soiling(values[::30], washes=values.index[::170])
    assert (track.daily["soiling_ratio"] - ratio).abs().mean() < 0.004
    assert len(track.daily) == 721


def test_the_dust_factor_scales_the_loss_and_not_the_values():
    values, _ = sawtooth(days=90)
    plain, scaled = track_soiling(values), track_soiling(values, dust_factor=1.5)
    assert scaled.mean_loss.value == pytest.approx(1.5 * plain.mean_loss.value)
    assert scaled.soiling_rate_per_day.value == pytest.approx(
        1.5 * plain.soiling_rate_per_day.value
    )
    pd.testing.assert_series_equal(scaled.daily["clean_value"], plain.daily["clean_value"])


def test_unit_and_order_do_not_matter():
    values, _ = sawtooth(days=90)
    percent = track_soiling(100 * values[::-1]).daily["soiling_ratio"]
    assert (percent - track_soiling(values).daily["soiling_ratio"]).abs().max() < 1e-3


def test_a_wash_after_the_reading_shows_on_the_next_day():
    values, _ = sawtooth(days=60)
    noons = values.set_axis(values.index + pd.Timedelta(hours=12)).tz_localize("Australia/Sydney")
    wash = pd.Timestamp("2022-02-09 05:00", tz="UTC")  # 16:00 in Sydney
    (cleaning,) = track_soiling(noons, washes=[wash]).cleanings
    assert (cleaning.date, cleaning.cause) == (datetime.date(2022, 2, 10), "wash")


@pytest.mark.parametrize("hours_later", [3, 24 * 20])
def test_a_wash_after_the_last_reading_leaves_the_surface_clean(hours_later):
    values = sawtooth(days=30)[0].shift(freq="12h")
    track = track_soiling(values, washes=[values.index[-1] + pd.Timedelta(hours=hours_later)])
    assert track.soiling_ratio_now.value > 0.995
    assert track.daily["soiling_ratio"].iloc[29] == pytest.approx(0.998**29, abs=0.006)


def test_a_wash_before_the_first_reading_counts():
    values, ratio = sawtooth(days=30, rate=0.003)
    track = track_soiling(values[10:], washes=[values.index[0]])
    assert track.soiling_ratio_now.value == pytest.approx(ratio.iloc[-1], abs=0.012)


def test_a_record_without_noise():
    values, ratio = sawtooth(noise=0.0)
    assert (track_soiling(values).daily["soiling_ratio"] - ratio).abs().max() < 0.003


def test_washes_of_cemented_dirt_are_not_steps():
    assert not len(find_hidden_steps(build_timeline(other_site("cemented", 1).value)))


DAYS = pd.date_range("2022-01-01", periods=4)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (pd.Series([], dtype=float), "no readings"),
        (pd.Series(np.nan, DAYS), "no readings"),
        (pd.Series(0.9, DAYS), "constant"),
        (pd.Series([0.9, -0.1, 0.8, 0.7], DAYS), "2022-01-02 00:00:00 is negative"),
        (pd.Series([0.9, np.inf, 0.8, 0.7], DAYS), "infinite"),
        (pd.Series([0.9, 0.8, 0.7], DAYS[[0, 1, 1]]), "2022-01-02 00:00:00 has more than one"),
        (pd.Series([0.9, 0.0, 0.0, 0.0], DAYS), "two readings"),
        (pd.Series([0.9, 0.8]), "needs a time"),
        (pd.Series(["a", "b", "c", "d"], DAYS), "must be a number"),
        (pd.Series([0.9, 0.8], pd.to_datetime(["1900-01-01", "2022-01-01"])), "wrong date"),
    ],
)
def test_bad_values_get_a_clear_message(values, message):
    with pytest.raises(InputError, match=message):
        track_soiling(values)


@settings(max_examples=8)
@given(
    st.dictionaries(st.integers(0, 2000), st.floats(1e-3, 1e3), min_size=2, max_size=12),
    st.lists(st.integers(-50, 2050), max_size=3),
    st.lists(st.integers(-50, 2050), max_size=2),
)
def test_any_positive_record_gives_finite_results_or_a_message(readings, washes, steps):
    def times(hours):
        return pd.Timestamp("2022-01-01") + pd.to_timedelta(list(hours), unit="h")

    values = pd.Series(list(readings.values()), times(readings))
    try:
        track = track_soiling(values, washes=times(washes), steps=times(steps))
    except InputError:
        assert values.nunique() == 1 or values.index.normalize().nunique() == 1
    else:
        assert track.daily["soiling_ratio"].between(0, 1).all()
        assert track.mean_soiling_ratio.u is not None


def test_cycles_of_dirt_between_monthly_readings_do_not_pass_for_a_clean_site():
    days = np.arange(0, 1096, 30)
    ratio = 1 - 0.002 * (days % 45)
    noise = np.random.default_rng(1).normal(1, 0.004, len(days))
    times = pd.Timestamp("2021-01-01") + pd.to_timedelta(days, unit="D")
    track = track_soiling(pd.Series(0.8 * ratio * noise, times))
    assert holds(track.mean_soiling_ratio, 1 - 0.002 * 22)
    assert holds(track.soiling_rate_per_day, 0.002)
    monthly = track.monthly_rates
    assert (monthly["rate_per_day"] + 1.96 * monthly["u"] > 0.002).all()
    assert "not noise" in track.warnings[0]


def test_the_dust_that_settles_between_a_wash_and_its_reading_counts():
    read_at = pd.date_range("2026-03-01 18:00", periods=12, freq="D")
    washed_at = pd.Timestamp("2026-03-01 06:00")
    ratio = 1 - 0.01 * ((read_at - washed_at) / pd.Timedelta(days=1)).to_numpy()
    noise = np.random.default_rng(0).normal(1, 0.0003, len(ratio))
    track = track_soiling(pd.Series(0.8 * ratio * noise, read_at), washes=[washed_at])
    assert track.daily["soiling_ratio"].to_numpy() == pytest.approx(ratio, abs=0.002)


def test_readings_before_and_after_a_wash_on_one_day_stay_apart():
    values, _ = sawtooth(days=60)
    values = values.iloc[:35].shift(10, "h")
    last_day = values.index[-1].normalize() + pd.Timedelta(days=20)
    values[last_day + pd.Timedelta(hours=10)] = values.iloc[0] * (1 - 0.002 * 54)
    values[last_day + pd.Timedelta(hours=14)] = values.iloc[0]
    track = track_soiling(values, washes=[values.index[0], last_day + pd.Timedelta(hours=12)])
    assert track.soiling_ratio_now.value == pytest.approx(1, abs=0.004)
    assert track.cleanings[-1].recovery.value == pytest.approx(0.108, abs=0.01)
    assert not track.readings["outlier"].any()


def test_a_weekly_round_that_hides_in_the_noise_is_told_and_allowed_for():
    values, ratio = sawtooth(days=300, wash_every=7, noise=0.005)
    track = track_soiling(values)
    assert "every 7 days" in track.warnings[0]
    assert holds(track.mean_soiling_ratio, ratio.mean())
    assert holds(track.soiling_rate_per_day, 0.002)
    monthly = track.monthly_rates
    assert (monthly["rate_per_day"] + 1.96 * monthly["u"] > 0.002).all()
