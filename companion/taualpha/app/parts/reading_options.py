"""Inputs for what a file may leave open, such as its decimal sign."""

from collections.abc import Callable
from typing import Any

from nicegui import ui

from taualpha.app.parts import widgets
from taualpha.files.options import TableOptions

_CHOICES = {
    "unit": ("Unit of ratios (--unit)", {"fraction": "Fraction, 0 to 1", "percent": "Percent"}),
    "wavelength_unit": (
        "Unit of wavelengths (--wavelength-unit)",
        {"nm": "nm", "um": "µm", "angstrom": "Å", "cm-1": "cm⁻¹"},
    ),
    "decimal": ("Decimal sign (--decimal)", {"point": "Point: 0.5", "comma": "Comma: 0,5"}),
    "date_order": (
        "Order of dates (--date-order)",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    ),
}
_TYPED = {
    "timezone": "Time zone (--timezone)",
    "encoding": "Text encoding (--encoding)",
    "sheet": "Workbook sheet (--sheet)",
}


def reading_options(on_change: Callable[[], Any], zone: str) -> Callable[[], TableOptions]:
    """Build the inputs, folded away. Their labels name the options that messages ask for."""
    inputs: dict[str, ui.select | ui.input] = {}
    with widgets.folded("If a file is read wrongly"), widgets.fields():
        for name, (label, choices) in _CHOICES.items():
            options = {"": "Detect", **choices}
            inputs[name] = ui.select(options, label=label, value="", on_change=on_change)
        for name, label in _TYPED.items():
            placeholder = zone if name == "timezone" else "Detect"
            inputs[name] = ui.input(label, placeholder=placeholder, on_change=on_change)
            inputs[name].props("debounce=800")

    def chosen() -> TableOptions:
        given: dict[str, Any] = {name: box.value for name, box in inputs.items() if box.value}
        return TableOptions(**{"timezone": zone, **given})

    return chosen
