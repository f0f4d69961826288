import datetime
from dataclasses import replace

import numpy as np
import pytest

from taualpha.link.intake import ingest
from taualpha.settings.model import Settings
from taualpha.store.database import open_store
from taualpha.store.logbook import log_wash
from taualpha.usecases.demo.running import write_past
from taualpha.usecases.demo.scene import make_scene, scene_settings
from taualpha.usecases.demo.verdict import compare_with_truth
from taualpha.usecases.monitoring import codec
from taualpha.usecases.monitoring.field import get_assessment
from taualpha.usecases.monitoring.readings import spectra_of_day
from taualpha.usecases.monitoring.update import update
from taualpha_sim import past


@pytest.mark.parametrize(("seed", "month"), [(11, 1), (12, 6)])
def test_a_simulated_field_is_found_as_it_is(tmp_path, seed, month):
    scene = make_scene(20, seed, datetime.date(2026, month, 5))
    settings = scene_settings(scene)
    with open_store(tmp_path / "taualpha.db") as store:
        write_past(store, scene, scene.days)
        update(store, settings)
        with store.read() as connection:
            compared = compare_with_truth(connection, settings, scene)
            spectra = spectra_of_day(connection, settings, "Row 1")

    for assessment, truth in compared:
        found = assessment.summary
        assert found.soiling_ratio.value == pytest.approx(truth.soiling_ratio, abs=0.01)
        assert found.ageing_per_year is None
        fit = (assessment.modelled_fit or assessment.clean_fit).fit
        assert fit.b0.value == pytest.approx(truth.b0, abs=0.015)
        assert fit.tau_alpha_n.value == pytest.approx(truth.tau_alpha_n, abs=0.02)
        assert found.b0_is_lower_bound == (found.view == "directional")
        assert found.b0_is_lower_bound == (found.b0.value < truth.b0 / 2)
    # The planted absorber is blue, and glass reflects more at a slant.
    assert spectra[0].reflectance[4] > spectra[0].reflectance[-4] + 0.02
    assert spectra[-1].reflectance.mean() > spectra[0].reflectance.mean()


def test_haze_after_the_wash_does_not_hide_the_dust(tmp_path):
    scene = make_scene(10, 100, datetime.date(2026, 1, 1))
    hazes = scene.field.weather.haze(np.array([scene.midnight_s(day) for day in (0, 1, 9)]))
    assert min(hazes[:2]) > 2 * hazes[2]
    settings = scene_settings(scene)
    with open_store(tmp_path / "taualpha.db") as store:
        write_past(store, scene, scene.days)
        update(store, settings)
        with store.read() as connection:
            compared = compare_with_truth(connection, settings, scene)
    errors = [found.summary.soiling_ratio.value - truth.soiling_ratio for found, truth in compared]
    assert abs(np.mean(errors)) < 0.005


def test_the_loss_to_reddish_dust_shows_less_in_the_blue(tmp_path):
    """Dust that absorbs the blue sends less of it back, and only that can be seen."""
    scene = make_scene(12, 3, datetime.date(2026, 3, 1))
    scene = replace(scene, stations=scene.stations[:1])
    history = scene.field.collectors["Row 1"]
    logged_s = history.washes_s[0]
    history.washes_s[1:] = [logged_s + 10 * 86400] * 4  # unlogged, and only to get spectra then
    with open_store(tmp_path / "taualpha.db") as store:
        for logger, frames in past.past_records(scene.field, scene.stations, 12, 3):
            ingest(store, logger, frames)
        with store.write() as connection:
            log_wash(connection, "Row 1", logged_s)
        update(store, scene_settings(scene))
        with store.read() as connection:
            signature = get_assessment(connection, scene_settings(scene), "Row 1").signature

    losses = {band.name: band.loss.value for band in signature.bands}
    assert (
        0 < losses["blue"] < losses["near infrared"] < 1 - history.soiling_ratio(logged_s + 1e6)[0]
    )


def test_a_hazy_baseline_does_not_hide_later_dust(tmp_path):
    scene = make_scene(10, 100, datetime.date(2026, 1, 1))
    scene = replace(scene, stations=scene.stations[:1])
    haze = scene.field.weather.haze(scene.midnight_s(0) + 86400.0 * np.array([0, 1, 9]))
    assert haze[:2].min() > 2 * haze[2]
    settings = scene_settings(scene)
    with open_store(tmp_path / "taualpha.db") as store:
        write_past(store, scene, scene.days)
        update(store, settings)
        with store.read() as connection:
            found, truth = compare_with_truth(connection, settings, scene)[0]
    assert found.summary.soiling_ratio.value == pytest.approx(truth.soiling_ratio, abs=0.008)


def test_one_angle_gives_a_note_and_no_b0(station):
    station.describe()
    station.read(0, 12)
    station.read(1, 12)
    summary = station.deliver().summary
    assert summary.b0 is None
    assert any("b0 needs angles at least 5° apart" in note for note in summary.notes)


def test_without_a_wash_or_a_dust_factor_it_says_so(station):
    station.describe()
    for day in range(6):
        station.read_day(day, rise=0.002 * day)
    summary = station.deliver().summary
    assert summary.fit_state == "as first found on 10 Mar 2026"
    assert summary.loss_is_at_least
    assert 0.98 < summary.soiling_ratio.value < 0.995
    assert "the collector's area" in summary.why_no_advice


def test_a_collector_that_only_a_logger_names_is_assessed_with_a_warning(station):
    station.settings = Settings(site=station.settings.site)
    station.describe()
    station.read_day(0)
    summary = station.deliver().summary
    assert summary.b0 is not None
    assert "settings do not describe it" in summary.notes[0]


def test_an_impossible_setting_gives_its_cause_and_no_figure(station):
    station.describe()
    station.read_day(0)
    station.deliver()
    collector = station.settings.collectors[0].model_copy(update={"sensor_radius_m": 0.5})
    station.settings = station.settings.with_collector(collector)
    summary = station.deliver().summary
    assert summary.b0 is None
    assert "its own shadow" in summary.notes[0]


def test_a_swapped_sensor_is_a_step_and_no_cleaning(station):
    station.describe(serial="1")
    station.press(0, 6)
    for day in range(20):
        if day == 12:
            station.describe(serial="2")
        station.read_day(day, rise=0.001 * day, gain=1 if day < 12 else 0.85)
    track = station.deliver().track
    assert [step.date for step in track.steps] == [datetime.date(2026, 3, 22)]
    assert track.cleanings == ()
    assert track.soiling_ratio_now.value < 0.985


def pair_day(station, day, true_ratio, rng):
    clean = np.full(8, 800.0)
    soiled = 1.03 * clean * true_ratio * rng.normal(1, 0.001)
    station.minutes(day, 8, clean, clean / 9, clean / 8, soiled, clean, interval_s=3600)


def test_a_sensor_pair_alone_gives_the_soiling_and_with_reflectance_the_dust_factor(station):
    rng = np.random.default_rng(5)
    station.describe(("global", "diffuse", "reflected", "soiled", "clean"))
    station.press(0, 6)
    for day in range(30):
        pair_day(station, day, 1 - 0.003 * day, rng)
    by_pair = station.deliver().summary
    assert (by_pair.source, by_pair.loss_is_at_least) == ("sensor pair", False)
    assert by_pair.soiling_ratio.value == pytest.approx(1 - 0.003 * 29, abs=0.004)

    for day in range(30):
        station.read_day(day, rise=0.001 * day)
    by_both = station.deliver().summary
    assert (by_both.source, by_both.dust_factor_fitted) == ("pyranometers", True)
    assert by_both.soiling_ratio.value == pytest.approx(1 - 0.003 * 29, abs=0.008)


def test_heat_output_alone_gives_the_soiling(station):
    rng = np.random.default_rng(6)
    certificate = {"eta0b": 0.78, "b0": 0.12, "kd": 0.9, "a1": 3.0, "a2": 0.0, "a5": 7000}
    station.change(area_m2=100, certificate=certificate)
    station.describe(("global", "diffuse", "t_in", "t_out", "t_ambient", "flow"), heads=False)
    station.press(0, 6)
    for day in range(15):
        times_s = station.start_s + 86400 * day + 9 * 3600 + 30 + 60 * np.arange(360)
        cosine = np.cos(np.radians([station.theta_deg(int(time_s)) for time_s in times_s]))
        beam, one = 900 * cosine, np.ones(360)
        eta0b = 0.78 * (1 - 0.004 * day) * rng.normal(1, 0.001)
        rise = (eta0b * (beam * (1 - 0.12 * (1 / cosine - 1)) + 90) - 3.0 * 30) * 100 / 4180
        station.minutes(day, 9, beam + 100, 100 * one, 50 - rise / 2, 50 + rise / 2, 20 * one, one)
    summary = station.deliver().summary
    assert summary.source == "heat output"
    assert summary.soiling_ratio.value == pytest.approx(1 - 0.004 * 14, abs=0.005)


@pytest.mark.parametrize(
    "text",
    [
        '{"class": ["subprocess", "Popen"], "fields": {"args": "true"}}',
        '{"class": ["taualpha.estimate", "Estimate"], "fields": {"renamed": 1}}',
        '{"array": "AAAAAAAAAAA=", "type": "O"}',
        "",
    ],
)
def test_a_stored_result_builds_nothing_but_todays_results(text):
    with pytest.raises(codec.OutdatedResultError):
        codec.loads(text)
