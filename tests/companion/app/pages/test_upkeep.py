"""Importing records, the app's password, and a board on USB."""

import json
from types import SimpleNamespace

from playwright.sync_api import expect

from support.browser import desktop_only
from support.delivery import frames, stored_frames
from support.field import SITE, collector
from support.prompt import prompt
from taualpha.link.logins import Logins
from taualpha.settings.model import Settings, save_settings
from taualpha.usecases.loggers.stations import NewLogger, add_logger

pytestmark = desktop_only


def test_dropped_records_are_stored_once_and_lost_ones_given_up(app, tmp_path):
    def drop(name, data):
        (tmp_path / name).write_bytes(data)
        app.drop(tmp_path / name)

    page = app.open("/reports")
    drop("notes.txt", b"not records")
    expect(page.get_by_role("alert")).to_contain_text("notes.txt: holds no logger's records")
    drop("north.records", frames([0, 1, 4]))
    app.sees("Stored 3 new records")
    app.sees("tick the box above and drop the file again")
    page.get_by_role("checkbox").click()
    drop("north.records", frames([0, 1, 4]))
    app.sees("Stored 0 new records")
    expect(page.get_by_text("have not arrived")).to_have_count(0)
    assert stored_frames(app.store) == frames([0, 1, 4])


def test_a_password_is_checked_and_set(app):
    def set_password(first, second):
        app.fill("New password", first)
        app.fill("The same again", second)
        app.press("Set password")

    page = app.open("/settings/access")
    set_password("a sunny afternoon", "a sunny morning")
    app.sees("The two passwords differ.")
    set_password("sun", "sun")
    expect(page.get_by_role("alert")).to_contain_text("characters")
    assert not Logins(app.home.secrets_path).has_password
    set_password("a sunny afternoon", "a sunny afternoon")
    app.sees("A password is set.")
    assert Logins(app.home.secrets_path).log_in("a sunny afternoon")


def test_a_board_is_installed_and_its_records_fetched(app, tmp_path, monkeypatch):
    save_settings(app.home, Settings(site=SITE, collectors=(collector("Row"),)))
    add_logger(app.home, NewLogger("north"))
    flash = tmp_path / "flash"
    flash.mkdir()
    with prompt(flash) as port:
        board = SimpleNamespace(device=port, description="Stand-in", vid=1)
        app.open("/settings/logger?name=north")
        monkeypatch.setattr("taualpha.app.pages.settings.logger.comports", lambda: [board])
        app.choose("USB port", "Stand-in")
        app.press("Install")
        app.sees("Deployed.")
        assert json.loads((flash / "station.json").read_text())["name"] == "north"

        (flash / "journal").mkdir(exist_ok=True)
        (flash / "journal/d0000000000").write_bytes(frames([0]))
        (flash / "journal/r0000000001").write_bytes(frames([1, 2]))
        app.press("Fetch records")
        app.sees("Stored 3 new records of north")
    assert stored_frames(app.store) == frames(range(3))
