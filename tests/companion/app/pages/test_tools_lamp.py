from support.browser import desktop_only
from support.examples import EXAMPLES

LAMP = EXAMPLES / "lamp"


@desktop_only
def test_dropped_spectra_give_the_correction_and_its_report(app):
    app.open("/tools/lamp")
    app.drop(LAMP / "glass-low-iron.csv", *LAMP.glob("absorber-*.csv"))
    app.sees("Absorptance (fraction)")
    app.sees("Transmittance (percent)")
    app.press("Analyse")
    app.sees("No file is marked “Lamp”")
    app.drop(LAMP / "lamp.csv")
    app.sees("Irradiance (W/m²/nm)")
    app.fill("η0 measured under the lamp", 0.8)
    app.press("Analyse")
    app.sees("Multiply η0 by 0.987")
    app.sees("0.7893")
    assert app.fits_width()
