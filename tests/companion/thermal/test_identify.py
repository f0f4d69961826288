"""Planted parameters come back by every method, and what the data lack is withheld."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from support.thermal import flat_plate, tubes, with_held_inputs
from taualpha.errors import InputError
from taualpha.thermal.collector import Collector
from taualpha.thermal.daily import daily_eta0
from taualpha.thermal.fit_result import FitOptions
from taualpha.thermal.identify import fit_collector
from taualpha_sim.thermal import FLAT_PLATE, TUBES, Bench, Day, Errors, simulate

METHODS = ["mlr", "dpi", "sst"]
CLEAR_DAYS = [Day("clear", inlet_k) for inlet_k in (0, 20, 40, 65)]


def values(fit):
    return {name: found and found.value for name, found in fit.parameters.items()}


def assert_flat_plate(fit, a5_within=0.05):
    found = values(fit)
    assert found["eta0b"] == pytest.approx(FLAT_PLATE.eta0b, abs=0.005)
    assert found["b0"] == pytest.approx(FLAT_PLATE.b0, abs=0.006)
    assert found["a1"] == pytest.approx(FLAT_PLATE.a1, abs=0.1)
    assert found["a2"] == pytest.approx(FLAT_PLATE.a2, abs=0.0015)
    assert found["a5"] == pytest.approx(FLAT_PLATE.a5, rel=a5_within)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model", [0, 1, 2])
def test_a_flat_plate_comes_back(method, model):
    fit = fit_collector(flat_plate(), 2, FitOptions(method, diffuse_model=model, tilt_deg=40))
    assert_flat_plate(fit)
    assert values(fit)["kd"] == pytest.approx(1 / (1 + FLAT_PLATE.b0), abs=0.03)
    assert not fit.unsupported
    assert min(fit.t_statistics.values()) > 3
    if model == 2:
        sky_and_ground = values(fit)["kds"], values(fit)["kdg"]
        assert sky_and_ground == pytest.approx(FLAT_PLATE.sky_and_ground_iam(40), abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_heavy_tubes_come_back_on_biaxial_nodes_without_being_asked(method):
    fit = fit_collector(tubes(), 2, FitOptions(method))
    found = values(fit)
    assert found["eta0b"] == pytest.approx(TUBES.eta0b, abs=0.005)
    assert found["a1"] == pytest.approx(TUBES.a1, abs=0.05)
    assert found["a5"] == pytest.approx(170_000, rel=0.03)
    assert (found["a2"], fit.a2_held) == (0, True)
    assert [found[f"kt_{angle}"] for angle in range(10, 80, 10)] == pytest.approx(
        TUBES.kt[1:8], abs=0.03
    )
    assert [found[f"kl_{angle}"] for angle in range(10, 50, 10)] == pytest.approx(
        TUBES.kl[1:5], abs=0.03
    )
    assert found["kl_80"] is None


def test_noisy_thermometers_do_not_drag_a_large_capacity_down():
    data = simulate(TUBES, bench=Bench(errors=Errors(temperature_k=0.08)))
    assert values(fit_collector(data, 2))["a5"] == pytest.approx(170_000, rel=0.03)


def test_uniaxial_nodes_follow_the_planted_curve():
    found = values(fit_collector(flat_plate(), 2, FitOptions(iam="nodal")))
    angles = np.arange(10, 70, 10)
    planted = 1 - FLAT_PLATE.b0 * (1 / np.cos(np.radians(angles)) - 1)
    assert [found[f"kb_{angle}"] for angle in angles] == pytest.approx(planted, abs=0.01)


@pytest.mark.parametrize("method", ["mlr", "dpi"])
@pytest.mark.parametrize("timing", ["start", "end"])
def test_rows_that_hold_for_a_step_are_recognised(method, timing):
    data = with_held_inputs(flat_plate(), replace(FLAT_PLATE, kd=0.9), timing)
    fit = fit_collector(data, 2, FitOptions(method))
    assert fit.timing == timing
    assert_flat_plate(fit)


@pytest.mark.parametrize("method", METHODS)
def test_gaps_spikes_shade_a_stopped_pump_and_disorder_change_little(method):
    data, random = flat_plate(), np.random.default_rng(0)
    data["shaded"] = (data.index.day == 17) & (data.index.hour == 10)
    data.loc[data["shaded"], "g_beam"] *= 1.3
    data.loc["2025-03-18 12:00":"2025-03-18 13:00", ["mass_flow", "t_out"]] = 0.0, 120.0
    data.iloc[random.choice(len(data), 8), data.columns.get_loc("t_out")] += 40
    data.iloc[random.choice(len(data), 30), data.columns.get_loc("g_beam")] = np.nan
    data.iloc[random.choice(len(data), 5), data.columns.get_loc("t_in")] = -999
    fit = fit_collector(data.sample(frac=0.98, random_state=1), 2, FitOptions(method))
    assert_flat_plate(fit, a5_within=0.1)
    assert {"shaded", "with the pump off", "incomplete", "out of range"} <= set(fit.left_out)


@pytest.mark.parametrize(("column", "factor"), [("t_out", 1.1), ("g_beam", 0.0)])
def test_frequent_spikes_do_not_pass_for_scatter(column, factor):
    data = flat_plate()
    data.iloc[::47, data.columns.get_loc(column)] *= factor
    fit = fit_collector(data, 2)
    found, clean = values(fit), values(fit_collector(flat_plate(), 2))
    for name, within in (("eta0b", 0.003), ("b0", 0.004), ("a1", 0.05), ("a5", 400)):
        assert found[name] == pytest.approx(clean[name], abs=within)
    assert fit.left_out["far from the model"] > 100


@pytest.mark.parametrize(
    "misspelt",
    [{"method": "SST"}, {"diffuse_model": 5}, {"tubes": "level"}, {"timing": "middle"}],
    ids=str,
)
def test_a_misspelt_option_is_refused(misspelt):
    with pytest.raises(InputError, match=f"{next(iter(misspelt))} must be one of"):
        fit_collector(flat_plate(), 2, FitOptions(**misspelt))


@pytest.mark.parametrize("method", ["mlr", "sst"])
def test_angles_from_a_clock_on_summer_time_are_pointed_out(method):
    data = flat_plate()
    late = data.assign(theta_deg=data["theta_deg"].shift(freq="1h"))
    for rows, suspect in ((late, True), (data, False)):
        warnings = fit_collector(rows, 2, FitOptions(method)).warnings
        assert ("summer time" in " ".join(warnings)) == suspect


def test_tubes_under_the_b0_form_are_pointed_out():
    fit = fit_collector(tubes(), 2, FitOptions(iam="ashrae"))
    assert "The IAM rises with the angle" in " ".join(fit.warnings)


def test_kd_is_not_derived_from_a_plane_that_the_sun_hardly_entered():
    data = tubes().query("abs(theta_l_deg) < 20")
    assert (
        "along the tubes" in fit_collector(data, 2, FitOptions(diffuse_model=1)).unsupported["kd"]
    )
    assert "kd" not in fit_collector(data, 2).unsupported


def test_a_simulation_over_coarse_rows_is_doubted():
    coarse = flat_plate().resample("5min").mean().dropna()
    assert "5 minutes apart" in " ".join(fit_collector(coarse, 2, FitOptions("dpi")).warnings)


def test_the_four_day_types_are_counted():
    met = [
        [kind.met for kind in fit_collector(flat_plate(days), 2).coverage.day_types]
        for days in (CLEAR_DAYS, [*CLEAR_DAYS[1:], Day("broken", 20)])
    ]
    assert met == [[True, False, True, True], [False, True, True, True]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("inlet_k", "missing"), [(0, "day types 3 and 4"), (50, "day type 1")])
def test_one_temperature_level_gives_no_losses(method, inlet_k, missing):
    data = flat_plate([Day(sky, inlet_k) for sky in ("clear", "broken", "clear", "broken")])
    fit = fit_collector(data, 2, FitOptions(method))
    assert (values(fit)["a1"], values(fit)["a2"]) == (None, None)
    assert missing in fit.unsupported["a1"]
    low, high = fit.parameters["eta0b"].interval
    assert low - 0.005 < FLAT_PLATE.eta0b < high + 0.005


@pytest.mark.parametrize("method", ["mlr", "dpi"])
def test_at_one_level_noise_cannot_trade_the_losses_for_kd(method):
    """Diffuse light that rises just as the beam falls leaves a constant loss hard to see."""
    data = flat_plate([Day("broken", 40)] * 6)
    sun = data["g_beam"] / np.cos(np.radians(data["theta_deg"]))
    data = data.assign(g_diffuse=310 - 0.2 * sun, t_in=60.0, t_ambient=data["t_ambient"] / 2 + 10)
    data = with_held_inputs(data, replace(FLAT_PLATE, kd=0.9), "start")
    data["g_diffuse"] += np.random.default_rng(1).normal(0, 4, len(data))
    fit = fit_collector(data, 2, FitOptions(method))
    assert fit.a2_held
    for name, planted in (("eta0b", FLAT_PLATE.eta0b), ("b0", FLAT_PLATE.b0)):
        low, high = fit.parameters[name].interval
        assert low < planted < high


def test_hourly_rows_give_no_capacity():
    fit = fit_collector(flat_plate().resample("h").mean().dropna(), 2)
    assert values(fit)["a5"] is None
    assert values(fit)["eta0b"] == pytest.approx(FLAT_PLATE.eta0b, abs=0.01)


@pytest.mark.parametrize(("method", "iam"), [("mlr", "nodal"), ("sst", "ashrae")])
def test_estimated_light_gives_no_iam(method, iam):
    options = FitOptions(method, iam, diffuse_model=2, light_estimated=True)
    found = values(fit_collector(flat_plate(), 2, options))
    assert {name for name in found if found[name] is not None} == {"eta0b", "a1", "a2", "a5"}


def test_mistaken_columns_and_unused_rows_are_pointed_out():
    data = flat_plate()
    direct_normal = data["g_beam"] / np.cos(np.radians(data["theta_deg"]))
    mistakes = {
        "not direct normal": data.assign(g_beam=direct_normal),
        "name it g_global": data.assign(g_diffuse=data["g_diffuse"] + data["g_beam"]),
        "swapped": data.rename(columns={"g_beam": "g_diffuse", "g_diffuse": "g_beam"}),
        "sensor is stuck": data.assign(t_ambient=0.0),
        "no neighbour": pd.concat([data[:3000], data[3000::5]]),
    }
    sound = " ".join(fit_collector(data, 2).warnings)
    for words, mistaken in mistakes.items():
        assert words in " ".join(fit_collector(mistaken, 2).warnings)
        assert words not in sound


@pytest.mark.parametrize("method", METHODS)
def test_no_large_angles_give_no_b0(method):
    fit = fit_collector(flat_plate().query("theta_deg < 35"), 2, FitOptions(method))
    assert values(fit)["b0"] is None
    assert "day type 1" in fit.unsupported["b0"]
    assert values(fit)["a1"] == pytest.approx(FLAT_PLATE.a1, abs=0.2)


@pytest.mark.parametrize("method", ["mlr", "dpi"])
def test_no_clouds_give_no_kd_and_no_capacity(method):
    fit = fit_collector(flat_plate(CLEAR_DAYS), 2, FitOptions(method))
    assert set(fit.unsupported) == {"kd", "a5"}
    assert "day type 2" in fit.warnings[0]


def test_the_steady_state_test_needs_no_clouds_but_a_capacity_test():
    fit = fit_collector(flat_plate(CLEAR_DAYS), 2, FitOptions("sst"))
    assert list(fit.unsupported) == ["a5"]
    assert "capacity test" in fit.unsupported["a5"]
    assert "clear days cannot measure it" in fit.warnings[-1]
    assert fit.steady.pairs > 40
    points = fit.steady.iam_points.query("paired and 58 < theta_deg < 62")
    assert 1 - FLAT_PLATE.b0 < points["iam"].mean() < 0.89  # diffuse light lifts Khem over Kb


def test_a_table_of_steady_points_is_a_steady_state_test():
    excess, theta = (a.ravel() for a in np.meshgrid([0.0, 20, 40, 60], [0.0, 0, 30, 45, 60]))
    beam = 900 * np.cos(np.radians(theta))
    power = 0.8 * (beam * (1 - 0.1 * (900 / beam - 1)) + 100 / 1.1) - 3 * excess - 0.01 * excess**2
    rise = power * 2 / (0.04 * 4180)
    columns = {"g_beam": beam, "theta_deg": theta, "t_in": 20 + excess - rise / 2}
    data = pd.DataFrame(columns, pd.date_range("2025-06-01", periods=20, freq="h", tz="UTC"))
    data = data.assign(
        t_out=data["t_in"] + rise, g_diffuse=100, t_ambient=20, mass_flow=0.04, cp=4180
    )
    found = values(fit_collector(data, 2, FitOptions("sst")))
    assert found.pop("a5") is None
    assert found == pytest.approx(
        {"eta0b": 0.8, "kd": 1 / 1.1, "a1": 3, "a2": 0.01, "b0": 0.1}, rel=1e-3
    )
    with pytest.raises(InputError, match="--method sst"):
        fit_collector(data.iloc[:8], 2)


def test_intervals_hold_when_whole_days_err_together():
    planted, held = replace(FLAT_PLATE, kd=0.88), []
    bench = Bench(errors=Errors(daily_gain=0.01, daily_loss=0.04, persistence=0.5))
    for seed in range(12):
        for name, found in fit_collector(
            simulate(planted, bench=bench, seed=seed), 2
        ).parameters.items():
            held.append(found.interval[0] <= getattr(planted, name) <= found.interval[1])
            assert name != "eta0b" or 0.001 < found.u < 0.02
    assert np.mean(held) >= 0.9


def test_the_daily_eta0_follows_planted_dust_in_any_time_zone():
    data = simulate(replace(FLAT_PLATE, kd=0.9))
    clean = 1 / (1 - 0.005 * (data.index.day - 15))
    data[["g_beam", "g_diffuse"]] = data[["g_beam", "g_diffuse"]].mul(clean, axis="index")
    data.index = (data.index - pd.Timedelta(hours=12)).tz_convert("Pacific/Auckland")
    held = Collector.of(0.76, a1=3.4, a2=0.014, a5=8500, b0=0.16, kd=0.9)
    daily = daily_eta0(data, 2, held)
    assert daily.index.day.tolist() == list(range(15, 25))
    assert daily["eta0b"].to_numpy() == pytest.approx(0.76 * (1 - 0.005 * np.arange(10)), abs=0.002)
