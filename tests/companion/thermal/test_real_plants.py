"""The two plants of sunpeek-exampledata (CC BY-SA 4.0), from their raw files."""

import pandas as pd
import pytest
import sunpeek_exampledata as plants

from support.examples import EXAMPLES
from taualpha.settings.plant import load_plant
from taualpha.thermal.fit_result import FitOptions
from taualpha.usecases.thermal.check import check_heat_data
from taualpha.usecases.thermal.data import read_heat_data
from taualpha.usecases.thermal.fit import fit_heat_data, write_daily

SITES = EXAMPLES / "thermal"


def test_the_year_at_graz(taualpha, tmp_path):
    data = read_heat_data([plants.DEMO_DATA_PATH_1YEAR], load_plant(SITES / "graz.toml"))
    result = fit_heat_data(data, FitOptions())
    found = result.fit.parameters
    assert found["eta0b"].value == pytest.approx(0.725, abs=0.02)
    assert found["b0"].value == pytest.approx(0.19, abs=0.04)
    assert found["a2"].value >= 0
    assert result.fit.validation.rmse_w_m2 <= 8.5
    assert result.fit.validation.hours > 350
    assert "a1 and a2 cannot be separated" in result.warnings[0]
    assert any("incidence angles end at 65°" in warning for warning in result.warnings)

    check = check_heat_data(data).check
    assert check.ratio.value == pytest.approx(0.934, abs=0.01)  # SunPeek 0.7.31, on 270 hours
    assert len(check.hours) == pytest.approx(270, abs=15)

    write_daily(result, tmp_path / "eta0.csv")
    by_month = (
        pd.read_csv(tmp_path / "eta0.csv", index_col="time", parse_dates=True)["value"]
        .resample("MS")
        .mean()
    )
    assert 0.015 < by_month["2017-04-01"] - by_month["2017-09-01"] < 0.04
    assert (
        0.9
        < taualpha("soiling", tmp_path / "eta0.csv", "--json").json["mean_soiling_ratio"]["value"]
        <= 1
    )


def test_a_month_on_the_trackers_at_condat(taualpha):
    given = (
        plants.SINGLE_AXIS_TRACKED_DEMO_DATA_PATH_1MONTH,
        "--site",
        SITES / "condat.toml",
        "--json",
    )
    fit = taualpha("thermal", "fit", *given, "--method", "dpi").json
    assert fit["irradiance_estimated"]
    assert fit["parameters"]["b0"] is fit["parameters"]["kd"] is fit["iam_table"] is None
    assert "estimated" in fit["unsupported"]["b0"]
    assert fit["parameters"]["eta0b"]["value"] == pytest.approx(0.82, abs=0.05)  # its certificate
    check = taualpha("thermal", "check", *given).json
    assert check["formula"] == 1
    assert check["ratio"]["value"] == pytest.approx(1, abs=0.05)
