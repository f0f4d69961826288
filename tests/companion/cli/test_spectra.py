"""`spectrum`, `weight`, `mirror` and `lamp-correction`, as a user runs them."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

from support.examples import EXAMPLES
from taualpha.errors import InputError
from taualpha.usecases.analyse.mirror import MirrorFiles, assess_mirror_files

MIRROR, LAMP = EXAMPLES / "mirror", EXAMPLES / "lamp"
MODELLED_REFLECTANCE = 0.9466  # of the curve from which the example's scans were made


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


def test_spectrum_reports_fractions_and_what_was_stored(taualpha, tmp_path):
    path = write(tmp_path / "a.csv", "wavelength (um),R (%)", [0.6, 0.4], [50, 25])
    found = taualpha("spectrum", path, "--json").json
    expected = {"format": "table", "quantity": "reflectance", "unit": "fraction"}
    expected |= {"wavelength_nm": [400, 600], "values": [0.25, 0.5], "stored_values": [25, 50]}
    assert {key: found[key] for key in expected} == expected
    assert "400–600 nm" in taualpha("spectrum", path).out


def test_weight_covers_what_the_file_covers(taualpha, tmp_path):
    x = np.arange(348, 1003)
    path = write(tmp_path / "a.csv", "nm,R (%)", x, 0 * x + 8)
    found = taualpha("weight", path, "--factors", "--uncertainty", 0.002, "--json").json
    assert found["weighted"] == pytest.approx({"value": 0.08, "u": 0.002})
    assert (found["first_nm"], found["last_nm"], len(found["factors"])) == (350, 1000, 131)
    assert found["coverage"] == pytest.approx(0.72, abs=0.005)


def test_one_bad_file_does_not_end_a_batch(taualpha, tmp_path):
    outcome = taualpha("weight", tmp_path / "gone.csv", MIRROR / "calibration.csv", "--json")
    gone, good = json.loads(outcome.out)["files"]
    assert outcome.status == 2
    assert "gone.csv" in outcome.err
    assert "gone.csv" in gone["error"]
    assert 0.85 < good["weighted"]["value"] < 0.95


def full_report(folder):
    specular, setup = folder / "specular.csv", folder / "setup.toml"
    return "mirror", folder / "scans.csv", "--specular", specular, "--setup", setup


def test_the_mirror_example_recovers_its_model(taualpha):
    found = taualpha(*full_report(MIRROR), "--json").json
    assert found["solar_weighted"]["value"] == pytest.approx(MODELLED_REFLECTANCE, abs=0.001)
    assert found["minimum_requirements_met"]
    assert found["simplified_procedure"]["allowed"] is False
    widths = [fit["terms"][0]["sigma_mrad"]["value"] for fit in found["beam_spread"]]
    assert widths == pytest.approx([4.5] * 3, abs=0.15)


def test_a_mirror_from_bare_spectra(taualpha):
    options = ["--reference", MIRROR / "reference.csv", "--zero", MIRROR / "zero.csv"]
    spectra = sorted(MIRROR.glob("a?.csv"))
    assert "--reference-reflectance" in taualpha("mirror", *spectra, *options).err
    options += ["--reference-reflectance", MIRROR / "calibration.csv", "--uncertainty", 0.004]
    found = taualpha("mirror", *spectra, *options, "--json").json
    assert found["solar_weighted"] == pytest.approx({"value": 0.9466, "u": 0.004}, abs=0.001)
    assert not found["minimum_requirements_met"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("scans.csv", "b2.csv", "b9.csv", "scans.csv, line 6, column 'measurement'"),
        ("scans.csv", "A,2,8", "A,2,98", "scans.csv, line 3, column 'theta_deg'"),
        ("specular.csv", "A,1,15,450,3.5", "A,1,15,450,-3.5", "specular.csv, line 3: -3.5 mrad"),
        ("setup.toml", "thickness_mm", "thikness_mm", "setup.toml: thikness_mm: no such setting"),
        ("setup.toml", "u = 0.002", "u = 0.2", "setup.toml: hemispherical: u is a standard"),
        ("setup.toml", '"master"', '"working"', "setup.toml: there are several reference mirrors"),
    ],
)
def test_faults_in_a_mirrors_files_are_located(taualpha, tmp_path, name, old, new, message):
    folder = Path(shutil.copytree(MIRROR, tmp_path / "mirror"))
    (folder / name).write_text((folder / name).read_text("utf-8").replace(old, new, 1), "utf-8")
    outcome = taualpha(*full_report(folder))
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_an_uploaded_list_cannot_name_files_elsewhere(tmp_path):
    (tmp_path / "list.csv").write_text(f"reflectance\n{MIRROR / 'calibration.csv'}\n", "utf-8")
    assert assess_mirror_files(MirrorFiles([tmp_path / "list.csv"])).solar_weighted.value > 0.85
    with pytest.raises(InputError, match="No such file"):
        assess_mirror_files(MirrorFiles([tmp_path / "list.csv"], one_folder=True))


def correct(taualpha, *arguments, glass=LAMP / "glass-low-iron.csv"):
    return taualpha(
        "lamp-correction", "--transmittance", glass, "--lamp", LAMP / "lamp.csv", *arguments
    )


def test_an_absorbers_reflectance_and_columns_of_samples(taualpha, tmp_path):
    files = sorted(LAMP.glob("absorber-*.csv"))
    tables = [np.loadtxt(file, delimiter=",", skiprows=1) for file in files]
    options = [part for file in files for part in ("--absorptance", file)]
    separate = correct(taualpha, *options, "--eta0", 0.8, "--json").json
    header = "nm,R1 (%),R2 (%),R3 (%)"
    joined = write(
        tmp_path / "r.csv", header, tables[0][:, 0], *(100 - 100 * t[:, 1] for t in tables)
    )
    found = correct(taualpha, "--absorptance", joined, "--absorptance-column", "all", "--json").json
    assert found["correction"] == pytest.approx(separate["correction"])
    assert len(found["samples"]) == 3
    assert "1 − ρ" in found["warnings"][0]
    assert separate["eta0_corrected"]["value"] == pytest.approx(0.8 * found["correction"]["value"])


def test_files_in_the_wrong_place_are_refused(taualpha):
    absorber = LAMP / "absorber-1.csv"
    assert "holds absorptance" in correct(taualpha, "--absorptance", absorber, glass=absorber).err
    assert "holds irradiance" in correct(taualpha, "--absorptance", LAMP / "lamp.csv").err
    assert "--eta0" in correct(taualpha, "--absorptance", absorber, "--f-prime", 0.9).err


def test_an_instruments_padding_is_not_taken_for_a_dark_lamp(taualpha, tmp_path):
    x, light = np.loadtxt(LAMP / "lamp.csv", delimiter=",", skiprows=1)[:85].T
    header = '" File: lamp.IRR\n" RAD->  Wave:643.77nm  Time:100ms'
    padded = write(tmp_path / "lamp.IRR", header, x, np.where(x > 1100, 0, light))
    arguments = ("--absorptance", LAMP / "absorber-1.csv", "--lamp", padded)
    assert correct(taualpha, *arguments, "--json").json["last_nm"] == 1100
    assert "uncertain by more than 1 %" in correct(taualpha, *arguments).out


def test_an_uploaded_list_does_not_mix_up_files_of_one_name(tmp_path):
    (tmp_path / "list.csv").write_text("reflectance\na/spot.csv\nb/spot.csv\n")
    shutil.copy(MIRROR / "calibration.csv", tmp_path / "spot.csv")
    with pytest.raises(InputError, match="differ only in their folders"):
        assess_mirror_files(MirrorFiles([tmp_path / "list.csv"], one_folder=True))


def test_a_spike_that_makes_the_weighted_value_impossible_is_refused(taualpha, tmp_path):
    lines = (f"{nm},{90 if nm == 550 else 0.9}\n" for nm in range(280, 2501, 5))
    (tmp_path / "spike.csv").write_text("".join(lines))
    outcome = taualpha("weight", tmp_path / "spike.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert "at 550 nm" in outcome.err
