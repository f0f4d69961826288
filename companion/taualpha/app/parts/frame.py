"""What every page shares: its look, the navigation, and the handling of failures."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

from nicegui import app, ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.work import explain
from taualpha.errors import InputError
from taualpha.reports.render.html import stylesheet

STATIC = Path(__file__).parents[1] / "static"
BUILD_WITHIN_S = 120

Builder = TypeVar("Builder", bound=Callable[..., Any])


@dataclass(frozen=True)
class Place:
    """An entry of the navigation, and the paths that belong to it."""

    label: str
    path: str
    icon: str
    also: tuple[str, ...] = ()

    def holds(self, path: str) -> bool:
        return "/" + path.split("/")[1] in (self.path, *self.also)


PLACES = (
    Place("Field", "/", "solar_power", ("/collectors", "/loggers", "/alerts", "/start")),
    Place("Crew", "/crew", "cleaning_services"),
    Place("Visits", "/visits", "event_note"),
    Place("Tools", "/tools", "science"),
    Place("Reports", "/reports", "description"),
    Place("Settings", "/settings", "tune"),
)

tools: dict[str, tuple[str, str]] = {}  # title and purpose by path, for the page of tools


def page(path: str, title: str, purpose: str = "") -> Callable[[Builder], Builder]:
    """Declare a page. The builder, plain or async, takes its path and query parameters.

    It fills the main column, and begins with `widgets.page_heading`. An `InputError` that it
    raises is shown as the page. A page under /tools/ is listed there with its `purpose`.
    """
    if path.startswith("/tools/") and purpose:
        tools[path] = (title, purpose)

    def declare(build: Builder) -> Builder:
        @ui.page(path, title=f"{title} · taualpha", response_timeout=BUILD_WITHIN_S)
        @wraps(build)
        async def framed(**parameters: Any) -> Any:
            with _frame(path) as main:
                try:
                    built = build(**parameters)
                    return await built if inspect.isawaitable(built) else built
                except Exception as error:  # noqa: BLE001 - whatever failed, the page says so
                    main.clear()
                    widgets.page_heading(title)
                    widgets.problem(explain(error))
                    widgets.link_button("Go to the field", "/")
                    return None

        return build

    return declare


def page_not_found() -> None:
    ui.context.client.status_code = 404
    with _frame("/nowhere"):
        widgets.page_heading("There is no such page")
        widgets.link_button("Go to the field", "/", primary=True)


def install_look() -> None:
    styles = stylesheet("document.css") + (STATIC / "app.css").read_text(encoding="utf-8")
    ui.add_head_html(f"<style>{styles}</style>", shared=True)
    app.colors(primary="#005c91", positive="#00674b", negative="#a33a00", warning="#e69f00")
    for field in (ui.input, ui.number, ui.select, ui.textarea):
        field.default_props("outlined stack-label hide-bottom-space")
    ui.button.default_props("no-caps unelevated")


def _frame(path: str) -> ui.element:
    ui.on_exception(lambda error: ui.notify(explain(error), type="negative", multi_line=True))
    ui.query(".q-page").props("role=none")  # Quasar's <main> holds the navigation too
    with ui.element("nav").classes("places").props('aria-label="Main"'):
        with ui.link(target="/").classes("brand").props('aria-label="taualpha"'):
            widgets.text("τα", "span").classes("brand-mark")
            widgets.text("taualpha", "span")
        for place in PLACES:
            with ui.link(target=place.path).classes("place") as link:
                ui.icon(f"o_{place.icon}")
                widgets.text(place.label, "span")
            if place.holds(path):
                link.props('aria-current="page"')
    with ui.element("div").classes("sheet"):
        if not path.startswith("/tools"):  # the files dropped there are the user's own
            _simulation_banner()
        main = ui.element("div").classes("main").props("role=main")
    ui.skip_link(target=main)
    return main


def _simulation_banner() -> None:
    try:
        note = context().settings.simulation
    except (InputError, OSError):
        return  # the page itself reports settings that cannot be read
    if note:
        with ui.element("details").classes("simulated"):
            widgets.text("Simulated field: nothing here was measured.", "summary")
            widgets.text(note)
