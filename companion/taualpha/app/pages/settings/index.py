"""The settings: their list, the site and the collectors."""

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.pages.settings.calibration_form import calibrations_editor
from taualpha.app.pages.settings.collector_form import collector_editor
from taualpha.app.pages.settings.site_form import site_editor
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_table
from taualpha.link.logins import Logins
from taualpha.reports.document import Table
from taualpha.reports.paths import collector_link, link
from taualpha.settings.model import change_settings
from taualpha.settings.station_file import station_names
from taualpha_core import __version__

_BACK = ("Settings", "/settings")


@frame.page("/settings", "Settings")
def settings_page() -> None:
    home, settings = context().home, context().settings
    with widgets.page_heading("Settings"):
        if Logins(home.secrets_path).has_password:
            widgets.link_button("Log out", "/logout", "logout")
    site = f"{settings.site.name}, {settings.site.timezone}" if settings.site else "Not set yet"
    with widgets.tiles():
        widgets.tile("Site", site, "/settings/site", "place")
        widgets.tile(
            "Alerts", "What raises them, and where they go", "/settings/alerts", "notifications"
        )
        widgets.tile(
            "Network and access", "Phones, passwords and tokens", "/settings/access", "lock"
        )
    with widgets.card("Collectors"):
        rows = [
            (
                c.name,
                f"{c.tilt_deg:g}°",
                f"{c.azimuth_deg:g}°",
                c.cover.kind if c.cover else "not known",
            )
            for c in settings.collectors
        ]
        links = [link("/settings/collector", name=row[0]) for row in rows]
        if rows:
            show_table(Table("", ("Name", "Tilt", "Facing", "Cover"), rows, links=links))
        widgets.link_button("Add a collector", "/settings/collector", "add")
    with widgets.card("Loggers"):
        if names := station_names(home):
            links = [link("/settings/logger", name=name) for name in names]
            show_table(Table("", ("Name",), [(name,) for name in names], links=links))
        widgets.link_button("Add a logger", "/settings/logger", "add")
    widgets.note(f"taualpha {__version__}. Settings and data are in {home.path}")


@frame.page("/settings/site", "Site")
def site_page() -> None:
    widgets.page_heading("Site", back=_BACK)
    site_editor(lambda: ui.navigate.to("/settings"))


@frame.page("/settings/collector", "Collector settings")
def collector_page(name: str = "") -> None:
    collector = context().settings.collector(name)
    with widgets.page_heading(f"Set up {name}" if collector else "Add a collector", back=_BACK):
        if collector:
            widgets.link_button("See its results", collector_link(name))
    collector_editor(collector or {"name": name}, lambda _: ui.navigate.to("/settings"))
    if collector:
        calibrations_editor(name)
        widgets.button("Remove this collector", lambda: _remove(name), "delete")


async def _remove(name: str) -> None:
    question = (
        f"Remove the settings of {name}, with its calibrations? Any readings and visits stay, and "
        "keep it on the overview."
    )
    if await widgets.confirm(question, "Yes, remove"):
        change_settings(
            context().home,
            lambda old: old.model_copy(
                update={"collectors": tuple(c for c in old.collectors if c.name != name)}
            ),
        )
        ui.navigate.to("/settings")
