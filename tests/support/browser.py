"""The app in Chromium. One server and one browser serve all tests of a process.

The `app` fixture gives a page on the test's own home, once at each width. A test fails on any
console error, on any error in the server's log, and on any request to another address.
"""

import asyncio
import logging
import queue
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect, sync_playwright

from support.programs import require_program
from taualpha.app.context import Context, use_context
from taualpha.settings.home import Home, open_home
from taualpha.store.database import Store, open_store

PATIENCE_MS = 90_000
WIDTHS = {
    "desktop": {"viewport": {"width": 1280, "height": 860}},
    "phone": {"viewport": {"width": 375, "height": 740}, "has_touch": True, "is_mobile": True},
}
CHROMIUM_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]

desktop_only = pytest.mark.parametrize("width", ["desktop"])
phone_only = pytest.mark.parametrize("width", ["phone"])


@dataclass
class App:
    page: Page
    url: str
    home: Home
    store: Store
    faults: list = field(default_factory=list)

    def open(self, path):
        """Go to a page, and wait until it answers clicks."""
        self.page.goto(self.url + path)
        return self.ready()

    def ready(self):
        self.page.wait_for_function("window.did_handshake === true")
        return self.page

    def follow(self, name, exact=False):
        """Click the first link of this name, and wait for its page."""
        with self.page.expect_navigation():
            self.page.get_by_role("link", name=name, exact=exact).first.click()
        return self.ready()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def fill(self, label, value):
        self.page.get_by_label(label).first.fill(str(value))

    def choose(self, label, option, place=0):
        self.page.locator(".q-select", has_text=label).nth(place).click()
        self.page.get_by_role("option", name=option).first.click()
        expect(self.page.get_by_role("listbox")).to_have_count(0)

    def drop(self, *paths):
        self.page.locator("input[type=file]").last.set_input_files(paths)

    def sees(self, text):
        expect(self.page.get_by_text(text).filter(visible=True).first).to_be_visible()

    def until(self, condition):
        """Wait for something outside the page."""
        deadline = time.monotonic() + PATIENCE_MS / 1000
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self.page.wait_for_timeout(50)

    def download(self, name):
        """Press a button, and give the path of the file that comes."""
        with self.page.expect_download() as download:
            self.press(name)
        return Path(download.value.path())

    def wait_for_charts(self):
        self.page.wait_for_function(
            "[...document.querySelectorAll('.js-plotly-plot')].every(plot => plot._fullLayout)"
        )

    def fits_width(self):
        self.wait_for_charts()
        width = self.page.viewport_size["width"]
        return self.page.evaluate("document.documentElement.scrollWidth") <= width

    def screenshot(self, path):
        self.wait_for_charts()
        self.page.evaluate("scrollTo(0, 0)")
        self.page.screenshot(path=path, full_page=True, animations="disabled")


@pytest.fixture(scope="session")
def browser():
    chromium = require_program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=CHROMIUM_FLAGS)
        loop = asyncio.get_running_loop()
        asyncio._set_running_loop(None)  # or asyncio.run() fails in every other test
        yield launched, loop
        asyncio._set_running_loop(loop)
        launched.close()


_server = {}


def _serve(context):
    """NiceGUI can start only once in a process, so later tests only change the home."""
    from taualpha.app.server import run_app

    use_context(context)
    if not _server:
        ready = queue.Queue()
        arguments = (context, "127.0.0.1", 0)
        options = {"on_ready": ready.put}
        threading.Thread(target=run_app, args=arguments, kwargs=options, daemon=True).start()
        _server["url"] = ready.get(timeout=PATIENCE_MS / 1000)
    return _server["url"]


@pytest.fixture(params=list(WIDTHS))
def width(request):
    return request.param


@pytest.fixture
def app(browser, width, home_path, caplog):
    launched, loop = browser
    asyncio._set_running_loop(loop)
    home = open_home(home_path)
    with open_store(home.database_path) as store:
        url = _serve(Context(home, store))
        tab = launched.new_context(reduced_motion="reduce", **WIDTHS[width])
        tab.set_default_timeout(PATIENCE_MS)
        shown = App(tab.new_page(), url, home, store)
        _watch(shown)
        yield shown
        tab.close()
        _forget_pages()
    asyncio._set_running_loop(None)
    logged = [r.getMessage() for r in caplog.get_records("call") if r.levelno >= logging.ERROR]
    assert shown.faults + logged == []


def _watch(app):
    def on_console(message):
        if message.type == "error":
            app.faults.append(f"console: {message.text}")

    def on_request(request):
        if not request.url.startswith((app.url + "/", "data:", "blob:")):
            app.faults.append(f"request: {request.url}")

    app.page.on("console", on_console)
    app.page.on("pageerror", lambda error: app.faults.append(f"script: {error}"))
    app.page.context.on("request", on_request)


def _forget_pages():
    """The server keeps closed pages for a while, and they would look at the next test's home."""
    from nicegui import Client, core

    async def delete():
        for client in list(Client.instances.values()):
            client.delete()
            client.delete = lambda: None  # NiceGUI does it again once the time to reconnect is up

    asyncio.run_coroutine_threadsafe(delete(), core.loop).result(PATIENCE_MS / 1000)
