"""Conversion, reporting conditions and yield, against the paper's tables and pvlib."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest

from support.thermal import flat_plate
from taualpha.errors import InputError
from taualpha.iam.beam import TABLE_ANGLES_DEG, BeamIam
from taualpha.settings.plant import Plant
from taualpha.thermal.annual_yield import annual_yield
from taualpha.thermal.collector import Collector
from taualpha.thermal.conversion import enhanced_conversion, standard_conversion
from taualpha.thermal.mount import Mount
from taualpha.thermal.power_check import power_check
from taualpha.thermal.reporting import mean_difference, reporting_light, reporting_power
from taualpha.usecases.thermal.annual import read_weather

PVLIB_DATA = Path(pvlib.__file__).parent / "data"


def tubes(eta0, kl, kt, a1, kd=None, model=None):
    curves = (BeamIam.from_table(TABLE_ANGLES_DEG, table) for table in (kl, kt))
    collector = Collector.of(eta0, a1=a1, beam=BeamIam.biaxial(*curves), kd=kd)
    return replace(collector, diffuse_model=model or collector.diffuse_model)


def steady_tubes(model):
    kl = [1, 0.99, 0.99, 1, 0.97, 0.77, 0.58, 0.39, 0.19, 0]
    return tubes(
        0.3712, kl, [1, 1.01, 1.07, 1.15, 1.29, 1.40, 1.44, 1.18, 0.59, 0], 1.682, model=model
    )


def test_the_standard_conversion_gives_tables_1_and_2():
    khem = BeamIam.from_table(TABLE_ANGLES_DEG, [1, 1, 1, 1, 1, 0.97, 0.90, 0.72, 0.36, 0])
    flat = Collector.of(0.726 * (0.85 + 0.15 * 0.905), a1=4.5, beam=khem)
    steady = [flat, replace(flat, diffuse_model=2), steady_tubes(1), steady_tubes(2)]
    found = [standard_conversion(each).eta0b for each in steady]
    assert found == pytest.approx([0.726, 0.727, 0.371, 0.372], abs=0.0007)


@pytest.mark.parametrize(
    ("model", "printed"),
    [(1, {"eta0b": 0.369, "kd": 1.039}), (2, {"eta0b": 0.370, "kds": 1.095, "kdg": 0.702})],
)
def test_the_enhanced_conversion_moves_tubes_as_in_table_4(model, printed):
    # The paper does not print its diffuse fractions; with 15 % throughout it comes this close.
    converted = enhanced_conversion(steady_tubes(model))
    assert {name: converted.parameters[name].value for name in printed} == pytest.approx(
        printed, rel=0.025
    )
    assert converted.beam.at([20, 30, 40, 50, 60], "t") == pytest.approx(
        [1.08, 1.18, 1.34, 1.48, 1.54], rel=0.025
    )


def test_the_enhanced_conversion_undoes_planted_diffuse_light():
    angles, fractions = np.array([20.0, 40, 60, 70]), np.array([0.12, 0.15, 0.22, 0.3])
    true = Collector.of(0.7, a1=3, beam=BeamIam.from_table(angles, [0.99, 0.96, 0.85, 0.68]))
    kd = true.parameters["kd"].value
    normal = 0.85 + 0.15 * kd
    khem = (true.beam.values * (1 - fractions) + kd * fractions) / normal
    steady = Collector.of(0.7 * normal, a1=3, beam=BeamIam.from_table(angles, khem))
    converted = enhanced_conversion(steady, fractions, angles)
    assert [converted.eta0b, *converted.beam.values] == pytest.approx([0.7, *true.beam.values])


def test_the_reporting_skies_and_their_power():
    assert reporting_light(45).ground == pytest.approx([28, 22, 13], abs=0.5)
    powers = reporting_power(Collector.of(0.8, a1=3, a2=0.01, b0=0.1, kd=0.9))
    assert powers["blue"][0].value == pytest.approx(0.8 * (850 + 135))
    assert powers["grey"][3].value == pytest.approx(0.8 * 360 - 180 - 36)


def test_the_papers_parameters_give_its_difference_between_the_methods():
    kl = [1, 0.98, 1, 1, 1, 0.8, 0.6, 0.4, 0.2, 0]
    dynamic = tubes(0.365, kl, [1, 1, 1.09, 1.18, 1.36, 1.57, 1.56, 1.74, 0.87, 0], 1.678, kd=1.235)
    steady = replace(steady_tubes(1), diffuse_model=0)
    steady.values[:2] = 0.371, 1.007
    assert mean_difference(steady, dynamic) == pytest.approx(0.16, abs=0.005)


def test_a_years_yield_is_that_of_a_plain_pvlib_sum():
    path = PVLIB_DATA / "723170TYA.CSV"
    weather, collector = read_weather(path, Plant()), Collector.of(0.75, a1=3, a2=0.01, b0=0.15)
    result = annual_yield(
        collector, weather.frame, weather.place_deg, Mount(tilt_deg=35), 0.95, [50]
    )

    raw, meta = pvlib.iotools.read_tmy3(path, coerce_year=2001)
    raw.index -= pd.Timedelta("30min")
    sun = pvlib.solarposition.get_solarposition(raw.index, meta["latitude"], meta["longitude"])
    view = 35, 180, sun["apparent_zenith"], sun["azimuth"]
    extra = pvlib.irradiance.get_extra_radiation(raw.index)
    plane = pvlib.irradiance.get_total_irradiance(
        *view, raw["dni"], raw["ghi"], raw["dhi"], extra, albedo=0.2, model="perez"
    )
    diffuse = pvlib.iam.marion_diffuse("ashrae", 35, b=0.15)
    light = plane["poa_direct"] * pvlib.iam.ashrae(pvlib.irradiance.aoi(*view), 0.15)
    light += (
        diffuse["sky"] * plane["poa_sky_diffuse"] + diffuse["ground"] * plane["poa_ground_diffuse"]
    )
    excess = 50 - raw["temp_air"]
    expected = [
        (0.75 * ratio * light - 3 * excess - 0.01 * excess**2).clip(lower=0).sum() / 1e3
        for ratio in (1, 0.95)
    ]

    found = result.yields[0]
    assert [found.clean.value, found.soiled.value] == pytest.approx(expected, rel=0.01)
    assert sum(found.monthly_soiled) == pytest.approx(found.soiled.value)
    assert not result.warnings


def as_epw(tmy3, path):
    """Both formats stamp an hour at its end; an EPW row has 35 fields."""
    raw, meta = pvlib.iotools.read_tmy3(tmy3)
    lines = ["LOCATION,a,b,c,d,0,{latitude},{longitude},{TZ},{altitude}".format(**meta), *["x"] * 7]
    for date, clock, air, *light in raw[[*raw.columns[:2], "temp_air", "ghi", "dni", "dhi"]].values:
        when = [2001, int(date[:2]), int(date[3:5]), int(clock[:2]), 60, "?"]
        lines.append(",".join(map(str, [*when, air, *[0] * 6, *light, *[0] * 19])))
    path.write_text("\n".join(lines))
    return path


def test_an_epw_year_gives_more_on_a_tracker_and_takes_dust_by_season(tmp_path):
    tmy3 = PVLIB_DATA / "723170TYA.CSV"
    weather = read_weather(as_epw(tmy3, tmp_path / "year.epw"), Plant())
    assert weather.frame["ghi"].idxmax() == read_weather(tmy3, Plant()).frame["ghi"].idxmax()
    dust = pd.Series([1.0, 0.8, 1.0], pd.to_datetime(["2024-05-31", "2024-07-15", "2024-09-01"]))
    fixed, tracked = (
        annual_yield(
            Collector.of(0.75, a1=3, b0=0.15), weather.frame, weather.place_deg, mount, dust, [50]
        ).yields[0]
        for mount in (Mount(tilt_deg=35), Mount("two-axis"))
    )
    assert tracked.clean.value > 1.2 * fixed.clean.value
    assert fixed.monthly_soiled[2] == pytest.approx(fixed.monthly_clean[2])
    assert fixed.monthly_soiled[6] < 0.8 * fixed.monthly_clean[6]


@pytest.mark.parametrize("formula", [1, 2])
def test_the_power_check_finds_a_planted_shortfall(formula):
    sheet = Collector.of(0.76, a1=3.4, a2=0.014, a5=8500, b0=0.16)
    good, short = (power_check(flat_plate(), area_m2, sheet, formula) for area_m2 in (2, 2 / 0.85))
    assert (good.ratio.value, short.ratio.value) == pytest.approx((1, 0.85), abs=0.005)
    assert (good.passed, short.passed) == (True, False)
    assert power_check(flat_plate().iloc[:600], 2, sheet, formula).passed is None


def test_the_power_check_passes_no_field_for_a_wrong_area_or_swapped_thermometers():
    sheet = Collector.of(0.76, a1=3.4, a2=0.014, a5=8500, b0=0.16)
    assert "1.25 times" in power_check(flat_plate(), 1.6, sheet).warnings[0]
    swapped = flat_plate().rename(columns={"t_in": "t_out", "t_out": "t_in"})
    for data, area_m2 in ((flat_plate(), 0.2), (swapped, 2)):
        with pytest.raises(InputError, match="times the light on the area"):
            power_check(data, area_m2, sheet)
