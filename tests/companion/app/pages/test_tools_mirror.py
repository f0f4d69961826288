from playwright.sync_api import expect

from support.browser import desktop_only
from support.examples import EXAMPLES

MIRROR = EXAMPLES / "mirror"


@desktop_only
def test_a_dropped_folder_gives_the_full_report(app):
    files = sorted(MIRROR.iterdir())
    app.open("/tools/mirror")
    app.drop(*files)
    expect(app.page.locator(".file-row")).to_have_count(len(files))
    app.sees("Specular reading")
    app.press("Analyse")
    app.sees("The measurements meet the guideline's minimum requirements.")
    app.sees("0.9461")
    assert app.fits_width()
