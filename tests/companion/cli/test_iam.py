import numpy as np
import pytest

FLAT = "theta_deg,iam\n0,1\n30,0.984\n45,0.959\n60,0.9\n"


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "iam.csv").write_text(text)
        return tmp_path / "iam.csv"

    return write


def test_fit_gives_the_contracts_keys_and_a_table_that_reads_back(taualpha, table, tmp_path):
    found = taualpha("iam", "fit", table(FLAT), "--json", "--table", tmp_path / "ten.csv").json
    assert found["model"] == "ashrae"
    assert found["parameters"]["b0"]["value"] == pytest.approx(0.1, abs=1e-3)
    assert 0 < found["parameters"]["b0"]["u"] < 0.002
    assert found["r2"] > 0.999
    assert found["rmse"] < 0.001
    again = taualpha("iam", "fit", tmp_path / "ten.csv", "--json").json
    assert again["parameters"]["b0"]["value"] == pytest.approx(
        found["parameters"]["b0"]["value"], abs=1e-4
    )


def test_percent_with_its_u_gives_the_same_as_fractions(taualpha, table):
    texts = (
        "theta_deg,iam,u\n30,0.984,0.005\n60,0.9,0.01\n",
        "Theta (°);IAM [%];u\n60;90;1\n30;98,4;0,5\n",
    )
    first, second = (taualpha("iam", "fit", table(text), "--json").json for text in texts)
    assert first["parameters"]["b0"] == pytest.approx(second["parameters"]["b0"])


def test_a_stray_reading_and_an_unnormalised_table_are_pointed_out(taualpha, table):
    assert taualpha("iam", "fit", table(FLAT), "--json").json["warnings"] == []
    stray = taualpha("iam", "fit", table(FLAT + "50,0.75\n"), "--json").json
    assert "misses the reading at 50°" in stray["warnings"][0]
    efficiencies = table("theta_deg,iam\n10,0.8\n40,0.77\n60,0.72\n70,0.65\n")
    for command in (["fit"], ["diffuse", "--tilt", 45]):
        found = taualpha("iam", *command, efficiencies, "--json").json
        assert "only 0.80 at 10°" in found["warnings"][-1]


def test_diffuse_integrates_the_table_or_a_model(taualpha, table):
    lines = taualpha("iam", "diffuse", table(FLAT), "--tilt", 45, "--json").json
    assert lines["kd"]["u"] is None
    assert "25% of the diffuse light" in lines["warnings"][0]
    fitted = taualpha(
        "iam", "diffuse", table(FLAT), "--tilt", 45, "--model", "ashrae", "--json"
    ).json
    assert fitted["kd"]["value"] == pytest.approx(1 / 1.1, abs=1e-3)
    assert fitted["kdg"]["u"] > fitted["kds"]["u"] > 0


def test_a_modifier_of_one_everywhere_averages_to_one(taualpha, table):
    path = table("theta_deg,iam_l,iam_t\n0,1,1\n45,1,1\n90,1,1\n")
    found = taualpha("iam", "diffuse", path, "--tilt", 70, "--json").json
    assert [found[name]["value"] for name in ("kd", "kds", "kdg")] == pytest.approx([1, 1, 1])


def test_two_planes_are_fitted_apart(taualpha, table):
    x = 1 / np.cos(np.radians([20, 40, 60])) - 1
    rows = [f"{20 * n + 20},{1 - 0.2 * x[n]},{1 - 0.05 * x[n]}\n" for n in range(3)]
    found = taualpha("iam", "fit", table("theta_deg,iam_l,iam_t\n" + "".join(rows)), "--json").json
    assert {name: p["value"] for name, p in found["parameters"].items()} == pytest.approx(
        {"b0_l": 0.2, "b0_t": 0.05}
    )


@pytest.mark.parametrize("command", [["fit"], ["diffuse", "--tilt", "30"]])
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta_deg,k\n10,1\n", "needs a column 'iam'"),
        ("theta_deg,iam\n30,0.98\n120,0.5\n", "line 3, column 'theta_deg'"),
        ("theta_deg,iam\n30,0.98\n50,-0.5\n", "line 3, column 'iam'"),
        ("theta_deg,iam\n30,0.98\n50,high\n", "line 3"),
        ("theta_deg,iam,u\n30,0.98,0.01\n50,0.9,-1\n", "line 3, column 'u'"),
        ("theta_deg,iam\n0,0.8\n50,0.7\n", "name the column 'efficiency'"),
        ("theta_deg,iam\n0,1\n", "no reading"),
        ("theta_deg,iam\n0.5,0.98\n1.0,0.9\n", "not radians"),
    ],
)
def test_bad_tables_are_refused_by_name_and_place(taualpha, table, command, text, message):
    outcome = taualpha("iam", *command, table(text))
    assert outcome.status == 2
    assert "iam.csv" in outcome.err
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["fit", "--model", "cubic"], "Choose from"), (["diffuse", "--tilt", "nan"], "tilt")],
)
def test_bad_options_are_refused(taualpha, table, arguments, message):
    outcome = taualpha("iam", *arguments, table(FLAT))
    assert (outcome.status, message in outcome.err) == (2, True)


def test_diffuse_makes_up_no_curve_for_most_of_the_light(taualpha, table):
    given = "iam", "diffuse", table("theta_deg,iam\n0,1\n20,0.9872\n30,0.9691\n"), "--tilt", 45
    refused = taualpha(*given)
    assert refused.status == 2
    assert "end at 30°" in refused.err
    assumed = taualpha(*given, "--model", "ashrae", "--json").json
    assert assumed["kd"]["value"] == pytest.approx(1 / 1.2, abs=0.002)
