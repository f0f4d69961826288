import sys
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from support.browser import desktop_only
from support.field import ODD_NAME, SITE, collector
from taualpha.app import demo_process
from taualpha.app.context import context, use_context
from taualpha.errors import InputError
from taualpha.link.logins import Logins
from taualpha.optics.cover import Cover
from taualpha.settings.alerts import load_addresses
from taualpha.settings.model import Settings, load_settings, save_settings
from taualpha.settings.server import ServerSettings
from taualpha.usecases.loggers.stations import NewLogger, add_logger, check_logger


def submit(app, button):
    with app.page.expect_navigation():
        app.press(button)
    app.ready()


def test_an_empty_app_leads_through_site_collector_and_logger(app):
    app.open("/")
    app.sees("Open the demo")
    page = app.follow("Begin")
    app.fill("Latitude", 470.5)
    app.press("Next")
    expect(page.locator(".problem")).to_contain_text("Longitude (°): Needs a value")
    app.fill("Latitude", 47.05)
    app.fill("Longitude", 15.44)
    app.fill("Time zone", "Vien")
    page.get_by_role("option", name="Europe/Vienna").click()
    app.fill("Ageing limit", 0.7)
    assert app.fits_width()
    submit(app, "Next")

    app.fill("Name", ODD_NAME)
    app.fill("Tilt", 35)
    app.choose("Cover", "Textured glass")
    submit(app, "Add collector")
    app.sees(f"Added: {ODD_NAME}")
    app.follow("Next")
    app.fill("Name", "North 1")
    app.press("Add logger")
    expect(page.locator(".problem")).to_contain_text("small letters")
    app.fill("Name", "north-1")
    submit(app, "Add logger")
    app.sees("Ready. Wire it as below")
    assert app.fits_width()

    settings, station = load_settings(app.home), check_logger(app.home, "north-1").station
    assert (settings.site.timezone, settings.site.ageing_limit_per_year) == ("Europe/Vienna", 0.007)
    assert (settings.collectors[0].cover, settings.collectors[0].certificate) == (
        Cover("textured"),
        None,
    )
    assert (station.heads[0].collector, station.heads[0].tilt_deg) == (ODD_NAME, 35)
    app.follow("Field", exact=True)
    expect(page.locator(".badge")).to_have_text(["No result yet", "Waiting"])


@desktop_only
def test_a_collector_is_edited_and_calibrated_and_keeps_the_rest(app, tmp_path):
    before = collector("Row", cover=Cover("foil", extinction=0.01))
    save_settings(app.home, Settings(site=SITE, collectors=(before,)))
    app.open("/settings/collector?name=Row").get_by_text("Add a calibration").click()
    (tmp_path / "white.csv").write_text("wavelength (nm),reflectance (%)\n300,97\n900,99\n")
    app.drop(tmp_path / "white.csv")
    app.sees("white.csv")
    app.fill("Sensor factors", "global = 1.012")
    submit(app, "Add calibration")
    app.sees("white standard 0.970 to 0.990 by wavelength, receptor ratio 1, global × 1.012")
    app.fill("Area", 12.5)
    submit(app, "Save")
    after = load_settings(app.home).collectors[0]
    assert after == before.model_copy(update={"area_m2": 12.5, "calibrations": after.calibrations})
    assert len(after.calibrations) == 1

    app.follow("Add a collector")
    app.fill("Name", "Row")
    app.press("Save")
    app.sees("already a collector named Row")


@desktop_only
def test_a_schedule_is_checked_saved_and_sent(app):
    server = ServerSettings(mqtt_host="0.0.0.0", names=("companion.test",))
    save_settings(app.home, Settings(site=SITE, collectors=(collector("Row"),), server=server))
    add_logger(app.home, NewLogger("north", wifi_ssid="Plant", wifi_password="wifi-secret"))
    commands = []
    use_context(replace(context(), send_command=lambda *sent: commands.append(sent)))
    page = app.open("/settings/logger?name=north")
    app.fill("Readings a day", 9000)
    app.press("Save and send")
    app.sees("Must be less than or equal to 500")
    app.fill("Readings a day", 12)
    app.press("Save and send")
    app.sees("Sent.")
    assert [(name, sent["settings"]["cycle"]["per_day"]) for name, sent in commands] == [
        ("north", 12)
    ]
    assert check_logger(app.home, "north").station.cycle.per_day == 12
    assert "wifi-secret" not in page.content() + repr(commands)
    app.press("Install")
    app.sees("choose its USB port")


@desktop_only
def test_secrets_are_kept_and_not_shown_again(app):
    page = app.open("/settings/alerts")
    app.fill("New address", "json://user:hunter2@127.0.0.1/hook")
    app.press("Add address")
    app.sees("1. JSON (json://…)")
    assert load_addresses(app.home) == ["json://user:hunter2@127.0.0.1/hook"]
    assert "hunter2" not in page.request.get(page.url).text()

    app.open("/settings/access")
    app.choose("The app is open to", "The local network too")
    app.press("Save")
    app.sees("Set the app's password first")
    assert load_settings(app.home).server.host == "127.0.0.1"
    app.fill("Name of a new token", "script")
    app.press("Make token")
    token = page.locator(".secret").inner_text()
    assert Logins(app.home.secrets_path).accepts_token(token)
    assert token not in page.request.get(page.url).text()


def test_a_demo_that_cannot_start_says_why(monkeypatch):
    monkeypatch.setattr(demo_process, "_COMMAND", (sys.executable, "-c", "exit('no runtime')"))
    with pytest.raises(InputError, match="did not start: no runtime"):
        demo_process.demo_url()
