"""The dust assessor's path."""

import re
import zipfile

from support.browser import desktop_only
from support.examples import EXAMPLES
from support.visits import planted_reflectance, settle, write_spectrum

VISIT_FILES = EXAMPLES / "visit"
NAME = "Roof <b>1</b> / east"


def keep(app):
    app.press("Analyse and keep")
    app.page.wait_for_url(re.compile(r"/visits/\d+"))
    app.ready()


def test_a_baseline_and_a_dusty_visit_are_kept_and_compared(app):
    settle(app.home, NAME, dust_factor=1.4)
    app.open("/visits")
    app.follow(NAME)
    app.drop(VISIT_FILES / "clean.csv", *(VISIT_FILES / "clean").iterdir())
    app.sees("The table says what the other 22 files are.")
    app.sees("Wavelength (nm)")
    app.fill("Date, if the table has no times", "2025-05-01")
    keep(app)
    app.sees("Kept as the clean state")

    app.follow("All visits")
    app.drop(VISIT_FILES / "visit.csv", *(VISIT_FILES / "visit").iterdir())
    app.sees("The table says")
    app.fill("Note", "<i>pollen</i>")
    keep(app)
    for words in ("Clean it.", "since the clean state of 1 May 2025", "Since the last visit"):
        app.sees(words)
    app.sees("<i>pollen</i>")
    app.sees("Change by wavelength")
    assert app.fits_width()
    report = app.download("Download report").read_text(encoding="utf-8")
    assert "Scatter of the readings" in report
    assert "<i>pollen" not in report
    app.page.get_by_text("Files and corrections").click()
    assert "visit.csv" in zipfile.ZipFile(app.download("Download the raw files")).namelist()

    app.follow("All visits")
    app.sees("τα against the baseline")
    assert app.fits_width()


def test_loose_files_are_told_apart_and_a_visit_can_be_deleted(app, tmp_path):
    settle(app.home, "roof")
    names = {"rho-20deg.csv": 20, "rho-40deg.csv": 40, "last.csv": 60}
    for name, angle in names.items():
        write_spectrum(tmp_path / name, planted_reflectance(angle), heading="reflectance")
    app.open("/visits?collector=roof")
    app.press("Analyse and keep")
    app.sees("Choose the files first.")
    app.drop(*(tmp_path / name for name in names))
    app.sees("Wavelength (nm)")
    app.choose("This file is", "Reflectance")
    app.press("Analyse and keep")
    app.sees("last.csv: needs its angle of incidence.")
    app.fill("Angle of last.csv", "173.2/100")
    assert app.fits_width()
    keep(app)
    app.sees("0.9150")
    app.sees("Angles still missing")
    app.page.get_by_text("Files and corrections").click()
    app.press("Delete the visit")
    app.press("Delete")
    app.sees("begin with a visit to washed glass")


@desktop_only
def test_empty_and_wrong_places_say_what_to_do(app):
    app.open("/visits")
    app.sees("No collector yet")
    app.open("/visits/7")
    app.sees("there is no visit 7")
    app.open("/crew?collector=nobody")
    app.sees("there is no collector 'nobody'")
