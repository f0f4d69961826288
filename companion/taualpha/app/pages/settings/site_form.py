"""The form for the site."""

import zoneinfo
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.forms import Form
from taualpha.settings.model import Site, change_settings

_LIMITS = (
    ("cleaning_loss", "Clean at a loss of (%)", "For visits, and where costs are not known."),
    ("damage_loss", "Lasting damage from (%)", "Loss that is left after a wash."),
    ("ageing_limit_per_year", "Ageing limit (% a year)", "Lasting loss past which to warn."),
)


def site_editor(on_saved: Callable[[], object], action: str = "Save") -> None:
    site = context().settings.site
    form = Form(Site, site)
    with (
        widgets.card("Where it is", "The sun's angle on each collector follows from this."),
        widgets.fields(),
    ):
        form.text("name", "Name")
        form.number("latitude_deg", "Latitude (°)", "North is positive, such as 47.05.")
        form.number("longitude_deg", "Longitude (°)", "East is positive, such as 15.44.")
        form.number("altitude_m", "Altitude (m)")
        zone = form.choice("timezone", "Time zone", _zones(), "All times are shown in it.")
    with (
        widgets.card("What a loss costs", "Optional. It can be filled in later."),
        widgets.fields(),
    ):
        form.number("heat_price_per_kwh", "Value of heat (per kWh)", "For dates to clean.")
        form.text("currency", "Currency")
        form.number("dust_factor", "Dust factor")
    with widgets.card("When to act"), widgets.fields():
        for key, label, hint in _LIMITS:
            form.number(key, label, hint, scale=100)
    form.problems()

    def save() -> None:
        if (changed := form.checked()) is not None:
            change_settings(context().home, lambda old: old.model_copy(update={"site": changed}))
            on_saved()

    widgets.button(action, save, primary=True)
    if site is None:
        ui.timer(0, lambda: _offer_own_zone(zone), once=True)


async def _offer_own_zone(choice: ui.select) -> None:
    with suppress(TimeoutError):
        own = await ui.run_javascript("Intl.DateTimeFormat().resolvedOptions().timeZone", timeout=5)
        if choice.value == "UTC" and own in _zones():
            choice.set_value(own)


@cache
def _zones() -> dict[str, str]:
    # Etc/GMT+1 is an hour *behind* Greenwich, so those names would mislead.
    names = (n for n in zoneinfo.available_timezones() if "/" in n and not n.startswith("Etc/"))
    return {name: name for name in ("UTC", *sorted(names))}
