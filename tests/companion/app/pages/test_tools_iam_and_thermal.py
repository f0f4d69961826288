import pandas as pd
from playwright.sync_api import expect

from support.browser import desktop_only
from support.examples import EXAMPLES


def test_an_iam_table_is_plotted_fitted_and_averaged(app):
    app.open("/tools/iam")
    app.drop(EXAMPLES / "iam" / "flat-plate.csv")
    expect(app.page.locator(".js-plotly-plot")).to_have_count(1)
    app.fill("Tilt", 45)
    app.press("Fit")
    expect(app.page.locator(".verdict")).to_have_text("Recommended model: ashrae.")
    app.sees("0.1286 ± 0.0026")
    app.sees("from the ground")
    assert app.fits_width()


def test_test_days_are_plotted_and_fitted(app):
    app.open("/tools/thermal")
    app.drop(EXAMPLES / "thermal" / "test-days.csv")
    expect(app.page.locator(".js-plotly-plot")).to_have_count(1)
    app.press("Fit")
    app.sees("Give the gross area")
    app.fill("Gross area", 2)
    app.press("Fit")
    app.sees("0.756")
    app.sees("broken clouds, at any temperature")
    assert app.fits_width()


@desktop_only
def test_a_site_file_names_the_columns_and_a_missing_test_day_is_said(app, tmp_path):
    data = pd.read_csv(EXAMPLES / "thermal" / "test-days.csv").query("theta_deg < 40")
    data.rename(columns={"t_in": "inlet"}).to_csv(tmp_path / "plant.csv", index=False)
    (tmp_path / "site.toml").write_text('array.area_m2 = 2\ncolumns.t_in = "inlet"')
    app.open("/tools/thermal")
    app.drop(tmp_path / "plant.csv", tmp_path / "site.toml")
    expect(app.page.locator(".file-row")).to_have_count(2)
    app.press("Fit")
    expect(app.page.locator(".verdict")).to_have_text("These data cannot support b0.")
    app.sees("day type 1")
