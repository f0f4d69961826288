"""What a user can say about a file that the file itself leaves open."""

from dataclasses import dataclass
from typing import Literal, get_args

from taualpha.errors import require_choice

Decimal = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
WavelengthUnit = Literal["nm", "um", "angstrom", "cm-1"]


@dataclass(frozen=True)
class TableOptions:
    """Each is detected when left out. `unit` is that of ratios and spectra that state none."""

    encoding: str | None = None
    decimal: Decimal | None = None
    date_order: DateOrder | None = None
    timezone: str | None = None
    sheet: str | None = None
    unit: str | None = None
    wavelength_unit: WavelengthUnit | None = None

    def __post_init__(self) -> None:
        kinds = {"decimal": Decimal, "date_order": DateOrder, "wavelength_unit": WavelengthUnit}
        for name, kind in kinds.items():
            require_choice(name, getattr(self, name), (None, *get_args(kind)))


DETECT = TableOptions()
