import math

import numpy as np
import pandas as pd
import pytest
from pvlib import irradiance, solarposition
from scipy.stats import linregress

from support.examples import EXAMPLES
from support.visits import (
    ANGLES_DEG,
    NM,
    SUN,
    planted_reflectance,
    planted_rows,
    settle,
    write_levels,
    write_simulated,
    write_spectrum,
    write_table,
)
from taualpha.settings.home import open_home
from taualpha_sim.visits import simulate_visit

VISIT_FILES = EXAMPLES / "visit"
SITE = ("--latitude", 37.4, "--longitude", -6, "--tilt", 30, "--azimuth", 180)


@pytest.fixture
def rows(tmp_path):
    return planted_rows(tmp_path)


@pytest.fixture
def quick(taualpha, tmp_path):
    return lambda rows, *options: taualpha(
        "quick", write_table(tmp_path / "visit.csv", rows), "--json", *options
    )


def assert_planted(result, tolerance=1e-5):
    assert result["tau_alpha_n"]["value"] == pytest.approx(0.915, abs=tolerance)
    assert result["b0"]["value"] == pytest.approx(0.05, abs=tolerance)


def test_the_planted_answer_comes_back_under_the_contracts_keys(quick, rows):
    result = quick(rows).json
    assert_planted(result)
    assert (result["r2"], result["rmse"]) == pytest.approx((1, 0), abs=1e-6)
    assert result["b0_is_lower_bound"]
    assert result["warnings"] == []
    for reading, angle in zip(result["readings"], ANGLES_DEG, strict=True):
        rho = planted_reflectance(angle)
        found = [reading[key] for key in ("theta_deg", "reflectance", "tau_alpha")]
        assert found == pytest.approx([angle, rho, 1 - rho], abs=1e-6)


def test_a_white_standard_in_less_light_is_corrected_downwards(quick, rows):
    corrected = quick(rows).json["readings"][0]["reflectance"]
    bare = [{k: v for k, v in row.items() if not k.startswith("irr")} for row in rows]
    result = quick(bare).json
    assert result["readings"][0]["reflectance"] == pytest.approx(corrected / 0.6, rel=1e-5)
    assert "collector's plane" in result["warnings"][0]


def test_the_band_mean_is_an_integral_weighted_by_the_light(quick, tmp_path):
    light = write_spectrum(tmp_path / "light.csv", NM / 1000)
    rho = write_spectrum(tmp_path / "rho.csv", NM / 10_000, heading="reflectance")
    planes = {"irradiance_white": light, "irradiance_collector": light}
    result = quick(
        [{"theta_deg": a, "reflectance": rho, **planes} for a in (20, 50)], "--band", 400, 900
    )
    exact = (900**3 - 400**3) / 3 / ((900**2 - 400**2) / 2) / 10_000
    assert result.json["readings"][0]["reflectance"] == pytest.approx(exact, rel=1e-4)


def test_light_in_counts_gives_the_planes_ratio_but_is_no_weight(quick, tmp_path):
    rho = write_spectrum(tmp_path / "rho.csv", NM / 10_000, heading="reflectance")
    rows = [{"theta_deg": a, "reflectance": rho} for a in (20, 50)]
    planes = {
        name: write_spectrum(tmp_path / f"{name}.csv", share * NM**4 / 1e8, heading="counts")
        for name, share in (("irradiance_white", 0.8), ("irradiance_collector", 1))
    }
    under_the_sun = quick(rows).json["readings"][0]["reflectance"]
    found = quick([row | planes for row in rows]).json["readings"][0]["reflectance"]
    assert found == pytest.approx(0.8 * under_the_sun, rel=1e-4)


def test_the_standard_errors_are_those_of_the_regression(quick):
    noise = np.random.default_rng(1).normal(0, 0.003, 6)
    rho = [planted_reflectance(angle) for angle in ANGLES_DEG] + noise
    result = quick(
        [{"theta_deg": a, "reflectance": r} for a, r in zip(ANGLES_DEG, rho, strict=True)]
    ).json
    line = linregress(1 / np.cos(np.radians(ANGLES_DEG)) - 1, 1 - rho)
    assert result["b0"]["value"] == pytest.approx(-line.slope / line.intercept)
    assert result["r2"] == pytest.approx(line.rvalue**2)
    assert result["standard_errors"]["tau_alpha_n"] == pytest.approx(line.intercept_stderr)
    assert result["budget"][0]["b0"] == pytest.approx(result["standard_errors"]["b0"], rel=0.5)
    assert result["b0"]["u"] > result["standard_errors"]["b0"]


def test_rod_and_shadow_in_different_units(quick, rows):
    for row in rows:
        row |= {"Rod (cm)": 10, "Shadow (mm)": 100 * math.tan(math.radians(row.pop("theta_deg")))}
    assert_planted(quick(rows).json)


@pytest.mark.parametrize("by", ["options", "settings"])
def test_angles_from_the_time(quick, home_path, by):
    times = pd.date_range("2025-04-10 10:30", periods=5, freq="45min", tz="Europe/Madrid")
    sun = solarposition.spa_python(times, 37.4, -6)
    theta = irradiance.aoi(30, 180, sun["apparent_zenith"], sun["azimuth"])
    rows = [
        {"time": f"{t:%Y-%m-%d %H:%M}", "reflectance": planted_reflectance(a)}
        for t, a in theta.items()
    ]
    settle(open_home(home_path), "roof")
    options = (*SITE, "--timezone", "Europe/Madrid") if by == "options" else ("--collector", "roof")
    assert_planted(quick(rows, *options).json, 2e-4)
    assert "--latitude" in quick(rows).err
    assert "taken as UTC" in " ".join(quick(rows, *SITE).json["warnings"])
    assert "below the horizon" in quick(rows, *SITE, "--timezone", "+10:00").err


def test_a_site_whose_zone_was_never_set_says_so(quick, taualpha):
    taualpha("logger", "add", "n", "--collector", "roof", *SITE)
    rows = [{"time": f"2025-04-10 {hour}:00", "reflectance": 0.1} for hour in (10, 12)]
    assert "taken as UTC" in " ".join(quick(rows, "--collector", "roof").json["warnings"])


def test_a_clock_time_beside_the_angles_does_no_harm(quick, rows):
    assert_planted(quick([row | {"time": "about noon"} for row in rows]).json)


@pytest.mark.parametrize("as_file", [False, True])
def test_the_white_standards_reflectance(quick, rows, tmp_path, as_file):
    curve = tmp_path / write_spectrum(tmp_path / "certificate.csv", 95.0, heading="R (%)")
    result = quick(rows, "--white-reflectance", curve if as_file else 0.95).json
    assert result["readings"][0]["reflectance"] == pytest.approx(0.95 * planted_reflectance(10))


def test_exposures_and_a_nonlinear_detector(quick, tmp_path):
    def counts(name, linear):
        return write_spectrum(tmp_path / name, 900 + linear / (1 + 4e-6 * linear))

    rows = [
        {
            "theta_deg": angle,
            "sample": counts(f"s{angle}.csv", 30_000 * 5 * SUN * planted_reflectance(angle)),
            "white": counts("w.csv", 30_000 * SUN),
            "dark": counts("d.csv", 0 * SUN),
            "sample_exposure_ms": 50,
            "white_exposure_ms": 10,
        }
        for angle in ANGLES_DEG
    ]
    assert_planted(quick(rows, "--nonlinearity", "1,-4e-6").json)
    assert quick(rows).json["tau_alpha_n"]["value"] < 0.91


def test_spectrawiz_files_in_percent(quick, tmp_path):
    for angle in ANGLES_DEG:
        head = f'"File: C:\\data\\{angle}.TRM\n" TRANS->  Time:20ms  Avg:3  Sm:0\n'
        values = np.where((NM > 345) & (NM < 1010), 100 * planted_reflectance(angle), 0)
        lines = (f" {nm:.2f}  {value:.5E}\n" for nm, value in zip(NM, values, strict=True))
        (tmp_path / f"{angle}.TRM").write_text(head + "".join(lines))
    assert_planted(quick([{"theta_deg": a, "reflectance": f"{a}.trm"} for a in ANGLES_DEG]).json)


def test_dead_pixels_at_the_bands_end_do_not_spoil_the_mean(quick, rows, tmp_path):
    rng, alive = np.random.default_rng(0), NM < 985
    for row in rows:
        for role in ("sample", "white"):
            counts = np.loadtxt(tmp_path / row[role], delimiter=",", skiprows=1)[:, 1]
            write_spectrum(
                tmp_path / row[role], np.where(alive, counts, rng.normal(1500, 9, len(NM)))
            )
    assert_planted(quick(rows).json, 1e-4)


def spoil(tmp_path, name, change):
    values = np.loadtxt(tmp_path / name, delimiter=",", skiprows=1)[:, 1]
    write_spectrum(tmp_path / name, change(values))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"white": lambda c: np.minimum(3 * c, 65_535)}, "saturated"),
        ({"white": lambda c: np.minimum(c, 20_000)}, "saturated"),
        ({"sample": lambda c: 1500 + 0.4 * (c - 1500)}, "far from"),
        ({"sample": lambda c: 20 * c - 28_500}, "not between 0 and 1"),
        ({"white": lambda c: 0 * c + 1500}, "too little light"),
        ({"irradiance_white": lambda e: e / 5, "irradiance_collector": lambda e: e / 5}, "sky"),
    ],
)
def test_a_spoilt_reading_is_flagged_and_left_out(quick, rows, tmp_path, changes, reason):
    for role, change in changes.items():
        spoil(tmp_path, rows[2][role], change)
    result = quick(rows).json
    assert_planted(result)
    assert [reading["used"] for reading in result["readings"]] == [n != 2 for n in range(6)]
    assert reason in result["readings"][2]["flags"][0]
    assert any("Left out line 4" in warning for warning in result["warnings"])


def test_light_that_changed_and_stated_dew_are_left_out(quick, rows):
    rows[0]["white_after"], rows[1]["white_after"] = rows[5]["white"], rows[1]["white"]
    rows[2]["condition"] = "Dew"
    rows[3] |= {"t_ambient": 10, "t_cover": 6, "humidity": 90}
    flags = [" ".join(reading["flags"]) for reading in quick(rows).json["readings"]]
    assert flags == ["the light changed during the reading", "", *["dew is likely"] * 2, "", ""]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"sample": "lost.csv"}, ["line 3", "'sample'", "lost.csv"]),
        ({"theta_deg": 95}, ["line 3", "'theta_deg'", "under 90°"]),
        ({"theta_deg": ""}, ["line 3", "no angle"]),
        ({"theta_deg": "steep"}, ["line 3", "steep"]),
        ({"dark": ""}, ["line 3", "need a dark"]),
        ({"white": ""}, ["line 3", "white"]),
        ({"sample": ""}, ["line 3", "no reflectance"]),
        ({"irradiance_collector": ""}, ["line 3", "irradiance_collector"]),
        ({"white": "infrared.csv"}, ["infrared.csv", "no overlap"]),
        ({"sample": "visit.csv"}, ["line 3", "'sample'"]),
        ({"sample": "a\0b"}, ["line 3", "not a file's name"]),
        ({"condition": "muddy"}, ["line 3", "muddy"]),
    ],
)
def test_bad_input_names_the_place_and_the_cause(quick, rows, tmp_path, change, words):
    write_spectrum(tmp_path / "infrared.csv", 9000, NM + 1000)
    rows[1] |= change
    outcome = quick(rows)
    assert (outcome.status, outcome.out) == (2, "")
    assert [word for word in ["visit.csv", *words] if word not in outcome.err] == []


@pytest.mark.parametrize(
    "options",
    [
        ("--band", 1000, 350),
        ("--band", 1500, 2000),
        ("--white-reflectance", 98),
        ("--white-reflectance", "nan"),
        ("--white-reflectance", "lost.csv"),
        ("--nonlinearity", "a,b"),
        ("--height", 0),
        ("--latitude", 40),
        ("--dust-factor", -1),
        ("--collector", "nobody"),
    ],
)
def test_bad_options_are_refused(quick, rows, options):
    assert quick(rows, *options).status == 2


def test_a_forgotten_exposure_does_not_pass_in_silence(quick, rows, tmp_path):
    for row in rows:
        spoil(tmp_path, row["sample"], lambda counts: 1500 + 6 * (counts - 1500))
    assert "exposures" in quick(rows).json["warnings"][0]


def test_one_angle_only_is_refused(quick, rows):
    outcome = quick([rows[2]] * 3)
    assert outcome.status == 2
    assert "one angle only, 30.0°" in outcome.err


def test_the_band_shrinks_to_the_spectra_and_says_so(quick, tmp_path):
    rows = [
        {
            "theta_deg": a,
            "reflectance": write_spectrum(
                tmp_path / f"{a}.csv", planted_reflectance(a), [350, 600, 800]
            ),
        }
        for a in ANGLES_DEG
    ]
    result = quick(rows).json
    assert_planted(result)
    assert result["band_nm"] == [350, 800]
    assert result["coverage"] == pytest.approx(0.57, abs=0.02)
    assert any("350–800 nm of the band" in warning for warning in result["warnings"])


@pytest.mark.parametrize("view", ["directional", "hemispherical"])
def test_a_simulated_visit_before_and_after_cleaning(taualpha, tmp_path, view):
    made, dusty = simulate_visit(3, view), simulate_visit(3, view, dust_depth=0.1, day=9)
    clean = write_simulated(tmp_path / "clean.csv", made)
    white = 0.98 if view == "directional" else 1
    options = ("--view", view, "--cover", "plain", "--white-reflectance", white, "--json")
    options += ("--nonlinearity", "1,-1.2e-6")
    corrected = taualpha("quick", clean, *options).json["corrected"]
    assert corrected["tau_alpha_n"]["value"] == pytest.approx(made.true_fit[0], abs=0.02)
    assert corrected["b0"]["value"] == pytest.approx(made.true_fit[1], abs=0.015)
    options += ("--clean", clean, "--dust-factor", made.build.dust_factor)
    soiling = taualpha("quick", write_simulated(tmp_path / "dusty.csv", dusty), *options).json[
        "soiling"
    ]
    assert soiling["soiling_ratio"]["value"] == pytest.approx(dusty.true_soiling_ratio, abs=0.01)
    rise = soiling["by_wavelength"]["reflectance_rise"]
    assert np.mean(rise[30:45]) > np.mean(rise[:5])  # the dust is reddish
    assert len(soiling["by_angle"]["theta_deg"]) >= 5


def test_one_angle_is_enough_to_compare_with_a_clean_visit(taualpha, tmp_path):
    clean, dusty = (
        write_levels(tmp_path / "a.csv"),
        write_levels(tmp_path / "b.csv", 0.02, (30, 30)),
    )
    result = taualpha("quick", dusty, "--clean", clean, "--json").json
    assert result["b0"] is None
    assert result["soiling"]["soiling_ratio"]["value"] == pytest.approx(0.979, abs=0.002)
    assert result["soiling"]["loss_is_lower_bound"]


def test_the_summary_and_the_report_state_the_limits(taualpha, tmp_path):
    report = tmp_path / "visit.html"
    summary = " ".join(taualpha("quick", VISIT_FILES / "clean.csv", "--report", report).out.split())
    assert "a lower bound" in summary
    assert "72 % of the direct sun's energy" in summary
    assert "Scatter of the readings" in report.read_text(encoding="utf-8")


def test_pyranometers_give_the_hemispherical_view(taualpha):
    result = taualpha("quick", VISIT_FILES / "pyranometers.csv", "--cover", "plain", "--json").json
    assert (result["view"], result["b0_is_lower_bound"]) == ("hemispherical", False)
    assert result["b0"]["value"] == pytest.approx(0.118, abs=0.01)  # the simulator's truth


def test_the_real_spectrawiz_irradiance_serves_as_both_planes(quick, samples, tmp_path):
    light = next(
        p for p in samples.rglob("*") if p.suffix.lower() == ".irr" and b"RAD->" in p.read_bytes()
    )
    planes = {"irradiance_white": light, "irradiance_collector": light}
    rows = [
        {
            "theta_deg": a,
            "reflectance": write_spectrum(tmp_path / f"{a}.csv", planted_reflectance(a)),
            **planes,
        }
        for a in ANGLES_DEG
    ]
    assert_planted(quick(rows).json)


def flat_rows(folder, levels):
    for theta_deg, level in levels.items():
        (folder / f"{theta_deg}.csv").write_text(f"300,{level}\n700,{level}\n1100,{level}\n")
    return [{"theta_deg": theta_deg, "reflectance": f"{theta_deg}.csv"} for theta_deg in levels]


@pytest.mark.parametrize("steepest", [1.0, 2.5])
def test_small_percentages_do_not_pass_for_fractions(quick, tmp_path, steepest):
    rows = flat_rows(tmp_path, {0: 0.8, 60: steepest})
    outcome = quick(rows)
    assert (outcome.status, outcome.out) == (2, "")
    assert "0.csv states no unit" in outcome.err
    assert quick(rows, "--unit", "percent").json["tau_alpha_n"]["value"] == pytest.approx(0.992)


def test_a_refused_band_comes_with_one_that_works(quick, tmp_path):
    rows = flat_rows(tmp_path, {0: 0.08, 60: 0.1})
    assert "give --band 300 1100" in quick(rows, "--band", 300, 3000).err


def test_a_visit_that_is_clipped_throughout_names_its_lines_and_the_way_out(quick, tmp_path):
    white = np.minimum(12000 * np.exp(-(((NM - 620) / 260) ** 2)), 8000)
    for name, counts in {"white": white, "sample": white / 10}.items():
        np.savetxt(tmp_path / name, np.c_[NM, counts])
    files = {"sample": "sample", "white": "white", "dark": "none"}
    rows = [{"theta_deg": theta_deg, **files} for theta_deg in (20, 50)]
    message = quick(rows).err
    assert "line 2, line 3: no reading is usable" in message
    assert "--saturation" in message
    assert quick(rows, "--saturation", 65535).json["tau_alpha_n"]["value"] == pytest.approx(0.9)
