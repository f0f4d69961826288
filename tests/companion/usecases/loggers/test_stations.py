import json
import stat

import pytest

from support.examples import EXAMPLES
from taualpha.link.accounts import Accounts
from taualpha.settings.home import open_home
from taualpha.settings.model import load_settings
from taualpha.usecases.loggers import presets, stations
from taualpha_logger.settings import complete
from taualpha_sim.devices.bench import Bench

PLACE = ("--latitude", 47.05, "--longitude", 15.44, "--tilt", 35, "--azimuth", 170)
EXTRA = '[[sensors]]\nname = "x"\nrole = "other"\n'


@pytest.fixture
def station_file(taualpha, home_path):
    taualpha("logger", "add", "n", "--board", "pico-w", "--view", "directional", *PLACE)
    return home_path / "loggers/n/station.toml"


@pytest.mark.parametrize("board", presets.BOARDS)
@pytest.mark.parametrize("view", ["hemispherical", "directional"])
@pytest.mark.parametrize("spectrometer", [None, *presets.SPECTROMETERS])
def test_every_preset_suits_its_board_the_firmware_and_the_simulator(board, view, spectrometer):
    place = {"latitude_deg": 47, "longitude_deg": 15, "tilt_deg": 35, "azimuth_deg": 170}
    new = stations.NewLogger("n", board, view, spectrometer=spectrometer, **place)
    assert stations.add_logger(open_home(), new).to_do == ()
    settings = complete(
        json.loads(json.dumps(stations.ready_station(open_home(), "n").for_board()))
    )
    assert (settings["heads"][0]["view"], settings["heads"][0]["azimuth_deg"]) == (view, 170)
    assert Bench(settings, signal=min, light=min).device("global").address == 1


def test_add_keeps_secrets_apart_and_teaches_the_home_its_site(taualpha, home_path):
    (home_path / "settings.toml").write_text('[server]\nmqtt_host = "0.0.0.0"\nnames = ["pc.test"]')
    wifi = ("--wifi", 'Büro "2"', "--wifi-password", "open sesame")
    added = taualpha("logger", "add", "n", "--collector", "row 1", *PLACE, *wifi, "--json")
    station = added.json["station"]
    assert added.json["ready"]
    assert (station["wifi"]["ssid"], station["broker"]["host"]) == ('Büro "2"', "pc.test")
    assert station["broker"]["tls"]
    assert load_settings(open_home()).collector("row 1").tilt_deg == 35
    secrets_file = home_path / "secrets/loggers/n.json"
    secrets = json.loads(secrets_file.read_text())
    assert Accounts(home_path / "secrets").find("n").accepts(secrets["mqtt_password"])
    assert stat.S_IMODE(secrets_file.stat().st_mode) == 0o600
    shown = added.out + (home_path / "loggers/n/station.toml").read_text(encoding="utf-8")
    assert not any(secret in shown for secret in secrets.values())


def test_no_site_is_ever_guessed(taualpha):
    added = taualpha("logger", "add", "n", "--json").json
    assert (added["ready"], added["station"], len(added["to_do"])) == (False, None, 2)
    refused = taualpha("logger", "deploy", "n", "--port", "unopened")
    assert refused.status == 2
    assert "latitude_deg" in refused.err


def test_a_broker_on_loopback_is_named_before_deploying(taualpha):
    taualpha("logger", "add", "n", *PLACE, "--wifi", "farm", "--wifi-password", "")
    assert "mqtt_host" in taualpha("logger", "deploy", "n", "--port", "unopened").err


def test_a_revoked_logger_is_not_let_in_again_by_accident(taualpha, home_path):
    taualpha("logger", "add", "n", *PLACE, "--wifi", "farm")
    assert taualpha("access", "revoke", "n").status == 0
    assert Accounts(home_path / "secrets").find("n") is None
    assert "--new-password" in taualpha("logger", "deploy", "n", "--port", "unopened").err
    assert taualpha("access", "revoke", "n").status == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["n"], "exists"),
        (["../up"], "cannot name a logger"),
        (["m", "--latitude", 12, "--longitude", 15.44], "change it there"),
        (["m", "--tilt", 30], "both tilt and azimuth"),
        (["m", "--collector", "new", "--tilt", 95, "--azimuth", 0], "tilt_deg"),
        (["m", "--wifi", "farm", "--wifi-password", "short"], "8 to 64"),
        (["m", "--station", "absent.toml"], "absent.toml"),
    ],
)
def test_a_refused_add_leaves_nothing(taualpha, station_file, home_path, arguments, cause):
    before = {path: path.read_bytes() for path in home_path.rglob("*.*") if path.is_file()}
    refused = taualpha("logger", "add", *arguments)
    assert (refused.status, cause in refused.err) == (2, True), refused.err
    assert {path: path.read_bytes() for path in home_path.rglob("*.*") if path.is_file()} == before


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("batch_s", "batch_sec", "batch_sec: no such setting"),
        ("batch_s = 600", "batch_s = 610", "multiple of mean_interval_s"),
        ("baud = 19200", "baud = ", "not valid TOML"),
        ('name = "n"', 'name = "m"', "but says m"),
        ("tx = 4", "tx = 6", "buses.rs485, tx: pin 6 of the pico-w cannot do that; use 4, 8, 20"),
        ("button_pin = 14", "button_pin = 25", "pin 25 of the pico-w"),
        ("button_pin = 14", "button_pin = 10", "pin 10 is used for 'button_pin' and 'head n, sh"),
        ("address = 2", "address = 1", "global and diffuse have the same Modbus address"),
        ("address = 2", "address = 255", "sensors no. 2"),
        ('driver = "kipp-smp"', 'driver = "kipp"', "'kipp-smp'"),
        ('bus = "rs485"', 'bus = "rs458"', "there is no [buses.rs458]"),
        ('bus = "rs485"', 'bus = "i2c"', "is of kind i2c, not uart"),
        ('bus = "rs232"', 'bus = "rs485"', "needs the line rs485 to itself"),
        ("id = 1\ntx = 4\nrx = 5", "id = 0\ntx = 16\nrx = 17", "both use uart 0"),
        ('role = "diffuse"', 'role = "global"', "same role"),
        ('role = "global"', 'role = "ground"', "needs a sensor with the role global"),
        ("white = 12, ", "", "also needs white"),
        ("[350, 800]", "[800, 350]", "band_nm must rise"),
        ('spectrometer = "vis"', 'spectrometer = "nir"', "none is named nir"),
        ('[clock]\ndriver = "ds3231"\nbus = "i2c"', "", "only a clock can tell"),
        ("[clock]", '[broker]\nhost = "localhost"\nport = 1\n[clock]', "no address at which"),
        ("[[heads]]", EXTRA + 'driver = "ads1115"\nbus = "i2c"\n[[heads]]', "sensitivity_uv"),
        (
            "[[heads]]",
            EXTRA + 'driver = "ads1115"\nbus = "i2c"\naddress = 0x68\n'
            "sensitivity_uv_per_w_m2 = 10\n[[heads]]",
            "x and the clock have the same I²C address",
        ),
    ],
)
def test_mistakes_are_named_before_anything_is_copied(taualpha, station_file, old, new, named):
    good = station_file.read_text(encoding="utf-8")
    assert old in good
    station_file.write_text(good.replace(old, new), encoding="utf-8")
    refused = taualpha("logger", "deploy", "n", "--port", "unopened")
    assert refused.status == 2
    assert f"{station_file}: " in refused.err
    assert named in refused.err


def test_an_edit_with_a_mistake_is_not_saved(station_file):
    home, good = open_home(), station_file.read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="sample_interval_s"):
        stations.save_station_text(home, "n", good.replace("_s = 10", "_s = 0"))
    assert stations.read_station_text(home, "n") == good
    saved = stations.save_station_text(home, "n", good.replace("_s = 10", "_s = 5"))
    assert saved.station.sample_interval_s == 5


def test_the_example_with_every_kind_of_part(taualpha):
    example = EXAMPLES / "station/station.toml"
    added = taualpha("logger", "add", "roof-1", "--station", example, "--json").json
    assert added["ready"]
    assert Bench(complete(added["station"]), signal=min, light=min).device("wind").address == 9
    assert load_settings(open_home()).collector("row-2").azimuth_deg == 200
