import re
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import expect

from support.browser import desktop_only
from support.documents import MARKUP
from support.field import ODD_NAME, copy_demo, plant_field
from taualpha.app.context import context, use_context
from taualpha.app.parts import live
from taualpha.settings.model import load_settings
from taualpha.usecases.alerts import check_alerts


@pytest.fixture(autouse=True)
def quick_updates(monkeypatch):
    monkeypatch.setattr(live, "LOOK_EVERY_S", 0.5)


def axis_titles(page):
    return page.locator(".xtitle, .ytitle").all_text_contents()


def test_from_the_overview_to_the_readings_and_the_wash(app):
    plant_field(app.home, app.store, ODD_NAME)
    page = app.open("/")
    expect(page.locator(".verdict")).to_have_text(f"Clean {ODD_NAME}.")
    expect(page.locator(".line-name")).to_have_text([ODD_NAME, "Clean", "one", "two"])
    assert app.fits_width()

    app.follow(ODD_NAME)
    expect(page.get_by_role("heading", level=1)).to_have_text(ODD_NAME)
    expect(page).to_have_title(f"{ODD_NAME} · taualpha")
    loss = page.locator(".figure", has_text="Loss to dust").locator(".figure-text").inner_text()
    assert float(loss.split()[0]) == pytest.approx(100 * 0.045 / 0.88, abs=1.5)
    assert app.fits_width()
    app.sees("Certificate: b0 0.18")

    app.follow("Loss to dust")
    app.sees("Left out: the light changed during the reading")
    with page.expect_navigation():
        app.press("Left out")
    expect(page.locator("tbody tr")).to_have_count(10)
    assert app.fits_width()

    app.follow(ODD_NAME)
    app.fill("Note", MARKUP)
    with page.expect_navigation():
        app.press("Log a wash")
    app.sees("It was washed after its last reading")
    app.sees(MARKUP)
    assert page.locator(".main img, .main b").count() == 0
    app.follow("Field", exact=True)
    expect(page.locator(".verdict")).to_have_text("Nothing needs doing.")


def test_a_logger_is_followed_live_and_asked_to_measure(app):
    logger, commands = plant_field(app.home, app.store)[0], []
    use_context(replace(context(), send_command=lambda *sent: commands.append(sent)))
    page = app.open("/loggers?name=one")
    app.sees("802.5 W/m²")
    app.press("Measure now")
    app.sees("Asked.")
    assert commands == [("one", {"command": "measure"})]

    logger.now_s += 120
    logger.lose(3)
    logger.event(event="link_down", reason=MARKUP)
    logger.minutes([640, 655.5], diffuse_answers=False)
    for words in ("655.5 W/m²", "Fault. diffuse: no reply.", "3 lost", f"Link down: {MARKUP}"):
        app.sees(words)
    assert app.fits_width()

    check_alerts(app.home, app.store, logger.now_s)
    app.follow("Field", exact=True)
    app.follow("Alerts: 2 open")
    expect(page.get_by_role("row", name="Sensor fault")).to_contain_text("one, diffuse")
    assert app.fits_width()


@desktop_only
def test_the_demos_collector_shows_the_main_job_and_says_it_is_simulated(app, tmp_path_factory):
    copy_demo(app.home, app.store, tmp_path_factory)
    page = app.open("/collectors?name=Row%201")
    app.wait_for_charts()
    for words in ("Simulated field", "(τα)n", "By angle, on", "By date, near", "never on hardware"):
        app.sees(words)
    assert {"Wavelength (nm)", "Reflectance (%)", "Angle of incidence (°)"} <= set(
        axis_titles(page)
    )
    assert len(axis_titles(page)) == 2 * page.locator(".js-plotly-plot").count()
    app.fill("Angle (°)", 85)
    app.sees("No spectrum was taken near 85°")
    app.follow("b0")
    expect(page.get_by_role("button", name="In the fit")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_role("cell", name="Accepted").first).to_be_visible()


@desktop_only
def test_reports_exports_and_a_backup_are_downloaded(app):
    plant_field(app.home, app.store)
    app.open("/reports")
    assert "Dust cost most on Dusty" in app.download("Month's report").read_text(encoding="utf-8")
    assert "<h1>Clean</h1>" in app.download("Collector's report").read_text(encoding="utf-8")
    app.choose("Data", "A logger's sensor values")
    assert pd.read_csv(app.download("Export"))["global (W/m2)"].tolist() == [801.5, 802.5]
    app.fill("Last day", "2001-01-01")
    app.press("Export")
    app.sees("no such data on those days")
    assert app.download("Download backup").read_bytes().startswith(b"PK")


@desktop_only
def test_the_keyboard_alone_reaches_a_collector_and_silences_a_logger(app):
    plant_field(app.home, app.store)
    page = app.open("/")
    for key in ("Tab", "Enter", "Tab", "Tab"):  # skip the navigation, and pass the alerts
        page.keyboard.press(key)
    focused = page.locator(":focus")
    expect(focused).to_contain_text("Dusty")
    expect(focused).to_have_css("outline-style", "solid")
    page.keyboard.press("Enter")
    page.wait_for_url(re.compile("collectors.name=Dusty"))

    app.open("/loggers?name=one")
    page.get_by_role("checkbox").focus()
    page.keyboard.press("Space")
    app.until(lambda: load_settings(app.home).alerts.unwatched == ("one",))


@desktop_only
def test_what_is_wrong_is_said_on_the_page(app):
    plant_field(app.home, app.store)
    use_context(replace(context(), troubles=lambda: ["The broker is out of reach."]))
    for path, words in (
        ("/", "The broker is out of reach."),
        ("/collectors?name=Nobody", "no collector named 'Nobody'"),
        ("/reports/month?month=May", "is not a month"),
    ):
        expect(app.open(path).get_by_role("alert")).to_contain_text(words)
    app.home.settings_path.write_text("site = [")
    expect(app.open("/").get_by_role("alert")).to_contain_text("not valid TOML")
    missing = app.page.request.get(f"{app.url}/nowhere")
    assert (missing.status, "no such page" in missing.text()) == (404, True)
