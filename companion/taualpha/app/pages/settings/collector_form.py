"""The form for a collector."""

from collections.abc import Callable
from typing import Any

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.forms import Form
from taualpha.errors import InputError
from taualpha.settings.collector import Collector
from taualpha.settings.model import Settings, change_settings

_COVERS = {
    "": "Not known",
    "plain": "Plain glass",
    "textured": "Textured glass",
    "anti-reflective": "Anti-reflective glass",
    "foil": "Foil",
}


def collector_editor(
    start: Collector | dict[str, Any], on_saved: Callable[[Collector], object], action: str = "Save"
) -> None:
    """Edit a collector, or make a new one from the values in a dictionary."""
    form = Form(Collector, start)
    is_new = not isinstance(start, Collector)
    with (
        widgets.card("The collector", "One collector, or a row that one of them stands for."),
        widgets.fields(),
    ):
        name = form.text("name", "Name", "Its history is kept under it, so it cannot change.")
        if not is_new:
            name.props("readonly")
        form.number("tilt_deg", "Tilt (°)")
        form.number("azimuth_deg", "Facing (°)", "Clockwise from north: 180 is south.")
        form.choice("cover.kind", "Cover", _COVERS, "To allow for light lost in the glass.")
        form.choice("cover.layers", "Layers of cover", {1: "One", 2: "Two"}, "", default=1)
    with (
        widgets.card("What cleaning is worth", "Optional. With these, taualpha gives a date."),
        widgets.fields(),
    ):
        form.number("area_m2", "Area (m²)")
        form.number("yield_kwh_per_m2_year", "Yield (kWh/m² a year)")
        form.number("wash_cost", "Cost of a wash")
    with widgets.card() as more:
        more.classes("folds")
        _certificate_inputs(form)
        _sensor_inputs(form)
    form.problems()

    def save() -> None:
        if (changed := form.checked(_settle_cover)) is None:
            return
        try:
            change_settings(context().home, lambda old: _with(old, changed, is_new))
        except InputError as error:
            form.complain(str(error))
        else:
            on_saved(changed)

    widgets.button(action, save, primary=True)


def _certificate_inputs(form: Form[Collector]) -> None:
    with widgets.folded("Certificate, to compare with"), widgets.fields():
        form.number("certificate.eta0b", "η0,b")
        form.number("certificate.b0", "b0")
        form.number("certificate.kd", "Kd")
        form.number("certificate.a1", "a1 (W/m²K)", "Heat loss.")
        form.number("certificate.a2", "a2 (W/m²K²)", "Heat loss.")
        form.number("certificate.a5", "a5 (J/m²K)", "Heat capacity.")


def _sensor_inputs(form: Form[Collector]) -> None:
    with widgets.folded("Sensor position, dust and fluid"), widgets.fields():
        form.number("cover_width_m", "Cover width (m)")
        form.number("cover_length_m", "Cover length (m)")
        form.number("sensor_height_m", "Sensor height (m)")
        form.number("sensor_radius_m", "Sensor radius (m)")
        form.number("surroundings_reflectance", "Reflectance of the surroundings")
        form.number("dust_factor", "Dust factor")
        form.number("fluid_cp_j_per_kg_k", "Fluid's heat capacity (J/kg K)")


def _settle_cover(content: dict[str, Any]) -> None:
    cover = content.get("cover")
    if not cover or cover.get("kind") is None:
        content["cover"] = None
    elif cover["layers"] == 1:
        cover["inner"] = None


def _with(settings: Settings, collector: Collector, is_new: bool) -> Settings:
    existing = settings.collector(collector.name)
    if existing is None:
        return settings.with_collector(collector)
    if is_new:
        raise InputError(f"There is already a collector named {collector.name}.")
    # Calibrations have a form of their own, which may have been used since this one opened.
    kept = {"calibrations": existing.calibrations}
    return settings.with_collector(collector.model_copy(update=kept))
