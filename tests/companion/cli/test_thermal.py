import json

import pandas as pd
import pvlib
import pytest

from support.examples import EXAMPLES
from support.thermal import flat_plate, tubes, written
from taualpha_sim.thermal import FLAT_PLATE, Day

THERMAL_FILES = EXAMPLES / "thermal"
FIVE_DAYS = [
    Day("clear", 0),
    Day("broken", 20),
    Day("clear", 25),
    Day("clear", 45),
    Day("cover test", 65),
]
SHEET = "eta0b = 0.76\nb0 = 0.16\nkd = 0.88\na1 = 3.4\na2 = 0.014\na5 = 8500\n"


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize("method", ["mlr", "dpi", "sst"])
def test_fit_gives_the_contracts_keys_and_a_report(taualpha, tmp_path, method):
    path = written(flat_plate(FIVE_DAYS).assign(wind=3.0), tmp_path)
    report = tmp_path / "fit.html"
    extra = ["--report", report] if method != "dpi" else []
    found = taualpha("thermal", "fit", path, "--area", 2, "--method", method, "--json", *extra).json
    assert set(found["parameters"]) == {"eta0b", "b0", "kd", "a1", "a2", "a5"}
    for name in ("eta0b", "b0", "a1", "a5"):
        assert found["parameters"][name]["value"] == pytest.approx(
            getattr(FLAT_PLATE, name), rel=0.06
        )
        assert found["parameters"][name]["u"] > 0
    if extra:
        expected = "Temperature against wind" if method == "mlr" else "Efficiency at normal"
        assert expected in report.read_text(encoding="utf-8")


def test_a_saved_fit_goes_on_to_power_and_export(taualpha, tmp_path, file):
    printed = taualpha("thermal", "fit", written(tubes(), tmp_path), "--area", 2, "--json")
    saved, found = file("fit.json", printed.out), printed.json["parameters"]
    blue = taualpha("thermal", "power", saved, "--json").json["skies"]["blue"]["power_w_m2"][0]
    assert blue["value"] == pytest.approx(
        found["eta0b"]["value"] * (850 + 150 * found["kd"]["value"])
    )
    assert 0 < blue["u"] < 3
    sunpeek = taualpha(
        "thermal", "export", saved, "--to", "sunpeek", "--area", 2, "--length", 2
    ).json
    transversal, longitudinal = sunpeek["iam_method"]["iam_reference"]["magnitude"]
    assert (transversal[3], longitudinal[3]) == (found["kt_40"]["value"], found["kl_40"]["value"])
    table = file("ten.csv", taualpha("thermal", "export", saved, "--to", "table").out)
    assert taualpha("iam", "diffuse", table, "--tilt", 40, "--json").json["kd"]["u"] > 0


def test_export_takes_json_like_every_command(taualpha, file):
    given = "thermal", "export", file("sheet.toml", SHEET), "--json", "--to"
    assert taualpha(*given, "pvlib").json["parameters"]
    at_60 = taualpha(*given, "table").json["iam_table"][6]
    assert at_60 == {"theta_deg": 60, "iam": {"value": pytest.approx(0.84), "u": None}}


def test_a_data_sheet_goes_to_pvlib_and_through_the_conversion(taualpha, file):
    exported = taualpha("thermal", "export", file("sheet.toml", SHEET), "--to", "pvlib").json
    assert pvlib.iam.ashrae(60, **exported["parameters"]) == pytest.approx(0.84)
    converted = taualpha("thermal", "convert", THERMAL_FILES / "tubes-steady.toml", "--json")
    standard, enhanced = (converted.json[way]["parameters"] for way in ("standard", "enhanced"))
    assert standard["eta0b"]["value"] == pytest.approx(
        0.45 / (0.85 + 0.15 * standard["kd"]["value"])
    )
    assert enhanced["kt_60"]["value"] > standard["kt_60"]["value"]
    power = taualpha("thermal", "power", file("qdt.json", converted.out), "--json").json
    assert power["skies"]["blue"]["power_w_m2"][0]["value"] == pytest.approx(450)


def test_what_was_withheld_cannot_be_used_later(taualpha, tmp_path, file):
    data = written(flat_plate([Day("clear", 0), Day("broken", 0)]), tmp_path)
    assert "cannot support a1, a2" in taualpha("thermal", "fit", data, "--area", 2).out
    saved = file("fit.json", taualpha("thermal", "fit", data, "--area", 2, "--json").out)
    assert json.loads(saved.read_text())["parameters"]["a1"] is None
    refusal = taualpha("thermal", "power", saved)
    assert (refusal.status, "day types 3 and 4" in refusal.err) == (2, True)


def test_a_site_file_maps_columns_units_fluid_and_local_time(taualpha, tmp_path, file):
    data = flat_plate(FIVE_DAYS)
    theirs = pd.DataFrame(
        {
            "Vorlauf": data["t_out"] + 273.15,
            "Rücklauf": data["t_in"] * 1.8 + 32,
            "V": data["mass_flow"] * 3600 / 1.03,
        }
    ).assign(G=data["g_beam"] + data["g_diffuse"], **data[["g_diffuse", "t_ambient", "theta_deg"]])
    theirs.index = theirs.index.tz_convert("Asia/Tokyo").tz_localize(None)
    halves = written(theirs[2000:], tmp_path, "b.csv"), written(theirs[:2000], tmp_path, "a.csv")
    site = """
        site = { latitude_deg = 40, longitude_deg = 0, timezone = "Asia/Tokyo" }
        array = { area_m2 = 2 }
        fluid = { density_kg_m3 = 1030, heat_capacity_j_kg_k = 4180 }
        [columns]
        t_out = { name = "Vorlauf", unit = "K" }
        t_in = { name = "Rücklauf", unit = "°F" }
        volume_flow = { name = "V", unit = "l/h" }
        g_global = "G"
    """
    mapped = taualpha("thermal", "fit", *halves, "--site", file("site.toml", site), "--json").json
    plain = taualpha("thermal", "fit", written(data, tmp_path), "--area", 2, "--json").json
    for name, estimate in plain["parameters"].items():
        assert mapped["parameters"][name]["value"] == pytest.approx(estimate["value"], rel=1e-3)


def test_the_yield_takes_the_soiling_commands_result(taualpha, file):
    days = [{"date": f"2024-06-{day:02}", "soiling_ratio": 0.9} for day in range(1, 12)]
    arguments = (
        file("sheet.toml", SHEET),
        THERMAL_FILES / "week.csv",
        "--site",
        THERMAL_FILES / "graz.toml",
        "--json",
    )
    by_file = taualpha(
        "thermal", "yield", *arguments, "--soiling", file("s.json", json.dumps({"daily": days}))
    ).json
    assert "share that is left" in taualpha("thermal", "yield", *arguments, "--soiling", 0.05).err
    by_number = taualpha("thermal", "yield", *arguments, "--soiling", 0.9).json
    assert by_file["yields"][1]["soiled"] == pytest.approx(by_number["yields"][1]["soiled"])
    assert by_file["yields"][1]["soiled"]["value"] < 0.9 * by_file["yields"][1]["clean"]["value"]


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda d: d.drop(columns="t_out"), "no column 't_out'"),
        (lambda d: d.drop(columns="theta_deg"), "no column 'theta_deg'"),
        (lambda d: d.drop(columns="g_diffuse"), "no column 'g_diffuse'"),
        (lambda d: d.drop(columns="cp"), "no column 'cp'"),
        (lambda d: d.assign(t_ambient=d["t_ambient"] + 273.15), "cannot be °C"),
        (lambda d: d.assign(t_in=d["t_in"] + 273.15, t_out=d["t_out"] + 273.15), "kelvin"),
        (lambda d: d.assign(cp=4.18), "cannot be J/(kg K)"),
        (lambda d: d.assign(mass_flow=144.0), "units of mass_flow"),
        (lambda d: d.assign(mass_flow=0.0), "with the pump off"),
        (lambda d: d.assign(t_in=d["t_out"], t_out=d["t_in"]), "swapped"),
        (lambda d: d.assign(theta_deg=d["theta_deg"] / 57.3), "not radians"),
        (lambda d: d.assign(g_beam=0.0, g_diffuse=0.0), "never reaches"),
        (lambda d: d.assign(g_beam=d["g_beam"].shift(200)), "does not follow"),
        (
            lambda d: d.assign(t_in=d["t_in"].astype(object).mask(d["theta_deg"] < 5, "oops")),
            "line",
        ),
        (lambda d: d.set_axis(d.index.floor("D")), "share a time"),
        (lambda d: d.iloc[300:330], "three hours of each"),
        (lambda d: d.iloc[:1], "there is one"),
    ],
)
def test_bad_data_are_refused_with_their_name_and_cause(taualpha, tmp_path, spoil, message):
    path = written(spoil(flat_plate(FIVE_DAYS).iloc[:1400]), tmp_path)
    outcome = taualpha("thermal", "fit", path, "--area", 2)
    assert outcome.status == 2
    assert "data.csv" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("site", "message"),
    [
        ("[array]\naera_m2 = 2", "aera_m2: no such setting"),
        ("[columns]\nt_in = { name = 'a', unit = 'kg/s' }", "unit of mass flow"),
        ("[columns]\ninlet = 'a'", "no quantity 'inlet'"),
        ("[fluid]\nheat_capacity_j_kg_k = 3.8", "check its unit"),
        ("[certificate]\neta0b = 0.7\na1 = 3", "needs one IAM"),
        (
            "site = {latitude_deg=40, longitude_deg=120}\narray = {tilt_deg=40, azimuth_deg=180}",
            "shines at night",
        ),
    ],
)
def test_bad_site_files_are_refused(taualpha, file, site, message):
    outcome = taualpha(
        "thermal",
        "fit",
        THERMAL_FILES / "test-days.csv",
        "--area",
        2,
        "--site",
        file("site.toml", site),
    )
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--area"),
        (["--area", "0"], "positive"),
        (["--area", "nan"], "positive"),
        (["--area", "1.2"], "Check the area"),
        (["--area", "2", "--iam", "cubic"], "Choose from"),
        (["--area", "2", "--from", "2030-01-01"], "no rows then"),
        (["--area", "2", "--until", "soon"], "not a date"),
        (["--area", "2", "--collector", "a"], "either"),
    ],
)
def test_bad_options_are_refused(taualpha, options, message):
    outcome = taualpha("thermal", "fit", THERMAL_FILES / "test-days.csv", *options)
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
