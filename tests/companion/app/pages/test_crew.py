"""The maintenance crew's path."""

import time

from playwright.sync_api import expect

from support.browser import phone_only
from support.field import SITE, collector, plant_field
from support.visit_station import Station
from support.visits import planted_reflectance, settle, write_levels, write_spectrum
from taualpha.app.context import Context, use_context
from taualpha.app.parts import live
from taualpha.reports.documents.field.standing import differing_advice
from taualpha.settings.collector import Collector
from taualpha.settings.model import Settings, load_settings, save_settings
from taualpha.store.logbook import list_washes
from taualpha.usecases.monitoring.update import update
from taualpha.usecases.operations.field import field_status
from taualpha.usecases.visits.keeping import record_wash


def press_and_wait(app, name):
    with app.page.expect_navigation():
        app.press(name)
    app.ready()


def add_readings(app, folder, rise, *angles_deg):
    paths = [folder / f"rho-{angle}deg.csv" for angle in angles_deg]
    for path, angle in zip(paths, angles_deg, strict=True):
        write_spectrum(path, planted_reflectance(angle, 0.95) + rise, heading="reflectance")
    app.drop(*paths)
    app.sees("Wavelength (nm)")
    press_and_wait(app, "Add the readings")


def test_from_no_clean_state_to_a_logged_wash_with_files(app, tmp_path):
    settle(app.home, "Row 1", "Row 2", dust_factor=1.5)
    app.open("/crew")
    app.follow("Row 1")
    app.sees("This collector has no clean state yet")
    app.sees("The sun offers it")
    assert app.fits_width()
    add_readings(app, tmp_path, 0, 20, 30)
    app.sees("Taken so far: 20°, 30°.")

    app.follow("Measure the unwashed glass")
    add_readings(app, tmp_path, 0.04, 21)
    app.sees("Measure again. One reading is not enough")
    add_readings(app, tmp_path, 0.042, 29)
    app.sees("Clean it. Dust costs")
    assert app.fits_width()

    app.fill("Note", "Ana, <b>soft</b> brush")
    press_and_wait(app, "Log the wash")
    app.sees("Ana, <b>soft</b> brush")
    add_readings(app, tmp_path, 0.03, 22, 31)
    app.sees("Lasting damage.")
    with app.store.read() as connection:
        assert [wash.collector for wash in list_washes(connection)] == ["Row 1"]


def test_readings_from_a_logger(app):
    save_settings(app.home, Settings(collectors=(Collector(name="Row 1", dust_factor=2),)))
    now_s, station = int(time.time()), Station(app.store, "Row 1")
    record_wash(app.store, "Row 1", time_s=now_s - 20 * 86_400)
    station.send(now_s - 20 * 86_400 + 60, rise=0)
    station.send(now_s - 3 * 3600, rise=0.025)
    update(app.store, load_settings(app.home))
    asked = []

    def answer(logger, command):
        asked.append((logger, command["command"]))
        station.send(int(time.time()), rise=0.025, angles_deg=(35,))

    use_context(Context(app.home, app.store, answer))
    app.open("/crew?collector=Row+1")
    press_and_wait(app, "Use its latest readings")
    app.sees("Clean it.")
    press_and_wait(app, "Measure now")
    app.sees("35°")
    assert asked == [("north", "measure")]
    app.follow("Just washed")
    app.press("Use its latest readings")
    app.sees("Log the wash first")


@phone_only
def test_the_fields_advice_is_given_while_it_differs_from_the_verdict(
    app, taualpha, tmp_path, monkeypatch
):
    def set_field(wash_cost):
        row = collector("Row", area_m2=100, yield_kwh_per_m2_year=1000, wash_cost=wash_cost)
        site = SITE.model_copy(update={"heat_price_per_kwh": 0.1})
        save_settings(app.home, Settings(site=site, collectors=(row,)))
        update(app.store, load_settings(app.home))

    monkeypatch.setattr(live, "LOOK_EVERY_S", 0.5)
    plant_field(app.home, app.store, "Row")
    clean, dusty = write_levels(tmp_path / "a.csv"), write_levels(tmp_path / "b.csv", 0.05)
    taualpha("visit", "add", "Row", clean, "--state", "baseline", "--date", "2025-05-01")
    taualpha("visit", "add", "Row", dusty, "--state", "as-found")
    set_field(wash_cost=5000)
    page = app.open("/crew?collector=Row")
    app.sees("Clean it.")
    app.sees("The field's advice differs: do not wash it yet. It goes by prices")
    assert app.fits_width()
    set_field(wash_cost=1)
    expect(page.get_by_text("advice differs")).to_have_count(0)

    field = field_status(app.home, app.store, int(time.time()))
    assert "wash it now" in differing_advice(field.collectors[0], False, field.settings)
