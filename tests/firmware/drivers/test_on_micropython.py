"""Every driver inside the real firmware, on the interpreter and in the form that a board runs."""

import tomllib

import pytest

from benchmarks.logger.setups import NOON_S
from support import loggers
from support.examples import EXAMPLES
from taualpha.settings.model import Settings
from taualpha.settings.station_file import checked_station

TRUE_VALUES = {
    "global-1": 900,
    "global-2": 880.5,
    "sky": 110.2,
    "reflected-2": 88,
    "wind": 3.4,
    "outlet": 71.25,
    "rain": 0,
}
WHEEL = {"dark": 1000, "sample": 1500, "irradiance_collector": 2000}


class SteadyWorld:
    def signal(self, sensor, time_s):
        return TRUE_VALUES[sensor["name"]]

    def light(self, head, view, wavelength_nm, time_s):
        return (0.12 if view == "sample" else 1) * wavelength_nm / 1000


@pytest.mark.parametrize(
    "spectrometer",
    [
        {"driver": "ocean-sts", "md5": True},
        {"driver": "ocean-flame", "wavelength_coefficients": [340, 0.38, -2e-5]},
        {"driver": "nanolambda-nsp32", "full_scale": 0.5, "exposure_us": 100_000},
        {"driver": "ams-as7265x", "bus": "i2c", "gain": 3.7},
    ],
    ids=lambda entry: entry["driver"],
)
def test_the_example_station_reads_true(spectrometer):
    example = EXAMPLES / "station/station.toml"
    content = tomllib.loads(example.read_text(encoding="utf-8"))
    content["spectrometers"][0] |= spectrometer
    wheel = {"kind": "wheel", "pin": 10, "pulses_us": WHEEL}
    content["heads"][0] |= {"band_nm": [420, 790], "switch": wheel}
    station = checked_station(content, "roof-1", Settings(), example).for_board()
    with loggers.start(station, world=SteadyWorld(), start_s=NOON_S) as rig:
        rig.run_for(60)
        rig.press_button()
        rig.run_for(545)
    channels = loggers.descriptions(rig)[-1]["channels"]
    last_minute = zip(channels, loggers.rows(rig)[-1][1], strict=True)
    means = {channel["name"]: value / 10 ** channel["decimals"] for channel, value in last_minute}
    assert means.pop("global-1_std") < 1
    assert means == pytest.approx(TRUE_VALUES, rel=0.005)
    reflectance = {reading.head: reading.reflectance for reading in loggers.readings(rig)}
    assert reflectance == pytest.approx({0: 0.12, 1: 0.1}, abs=0.001)
