"""Real campaigns, from mirror-soiling-data (MIT; Picotti et al., Solar Energy 263, 111945)."""

import datetime
from dataclasses import replace
from pathlib import Path

import mirror_soiling_data
import pytest

from taualpha.files.soiling_records import read_campaign
from taualpha.usecases.analyse.soiling import track_record

PATHS = {path.stem: path for path in Path(mirror_soiling_data.__file__).parent.glob("*/*_20*.xlsx")}


@pytest.fixture(scope="module")
def campaigns():
    return {name: read_campaign(path) for name, path in PATHS.items()}


def flat(mirrors):
    return next(mirror for mirror in mirrors if mirror.tilt_deg == 0)


def test_all_fourteen_load(campaigns):
    assert len(campaigns) == 14
    for mirrors in campaigns.values():
        assert len(mirrors) >= 5
        assert all(mirror.values.dropna().between(0.6, 1).all() for mirror in mirrors)
        assert all(mirror.u is not None for mirror in mirrors)


def test_sheets_are_joined_by_the_mirrors_names(campaigns):
    tilts = {m.mirror: m.tilt_deg for m in campaigns["mount_isa_20210821_20210827"]}
    assert all(tilt == int(name[-2:]) for name, tilt in tilts.items())


@pytest.mark.parametrize(
    ("name", "points_a_day", "error"),
    [
        ("mount_isa_20200901_20200908", 0.322, 0.022),
        ("qut_20170807_20170811", 0.634, 0.118),
        ("wodonga_20230209_20230215", 1.151, 0.029),
    ],
)
def test_the_flat_mirror_soils_at_its_least_squares_rate(campaigns, name, points_a_day, error):
    track = track_record(flat(campaigns[name]))
    # The rate is a share of what is left, and the reference is in points of reflectance.
    found = 100 * track.soiling_rate_per_day.value * track.daily["fitted"].mean()
    assert found == pytest.approx(points_a_day, abs=error)
    assert not track.cleanings
    assert track.ageing_per_year is None


def test_the_rain_at_wodonga_is_found_with_or_without_the_gauge(campaigns):
    mirror = flat(campaigns["wodonga_20220220_20220226"])
    for record, cause in ((mirror, "rain"), (replace(mirror, rain_mm=None), "unknown")):
        first = track_record(record).cleanings[0]
        assert (first.date, first.cause) == (datetime.date(2022, 2, 24), cause)  # the next morning
        assert first.recovery.value == pytest.approx((94.54 - 91.46) / 95.34, abs=0.01)


def test_the_command_takes_one_mirror_of_a_workbook(taualpha):
    path = PATHS["qut_20170807_20170811"]
    assert taualpha("soiling", path, "--column", "Mirror_2", "--json").json["tilt_deg"] == 15
    assert "Mirror_1, Mirror_2" in taualpha("soiling", path, "--column", "M9").err
