"""A spectrum's axis in nanometres."""

import numpy as np

from taualpha.errors import InputError
from taualpha.files.cells.units import find_unit
from taualpha.files.formats.contents import Trace
from taualpha.optics.spectrum import Floats

_SHORTEST_NM = 50.0
_LONGEST_START_NM = 50_000.0
_LONGEST_START_UM = 5.0
_SETTLE = "say which with --wavelength-unit nm, um, angstrom or cm-1"


def in_nanometres(name: str, trace: Trace, stated: str | None) -> Floats:
    """Convert from the unit stated by the user or the file, or from the one that the range fits."""
    x = trace.x
    low, high = (float(end.reduce(x, initial=np.nan)) for end in (np.fmin, np.fmax))
    if not low > 0:
        what = "no wavelengths" if np.isnan(low) else f"a wavelength of {low:g}"
        raise InputError(f"{name}: has {what}, which is not possible")
    unit = stated or trace.x_unit or _unit_by_range(name, low, high)
    if unit == "cm-1":
        return np.asarray(1e7 / x)
    length = find_unit(unit)
    if length is None or length.dimension != "length":
        raise InputError(f"{name}: its axis is in {unit!r}; export it by wavelength")
    factor = length.factor / 1e-9
    if low * factor < _SHORTEST_NM or low * factor > _LONGEST_START_NM:
        raise InputError(
            f"{name}: wavelengths from {low:g} to {high:g} cannot be in {unit}; {_SETTLE}"
        )
    return x if length.name == "nm" else np.round(x * factor, 9)


def _unit_by_range(name: str, low: float, high: float) -> str:
    if low >= _SHORTEST_NM:
        return "nm"
    if _SHORTEST_NM / 1000 <= low <= _LONGEST_START_UM and high <= 200:
        return "um"
    if high < 1e-3:
        return "m"
    raise InputError(f"{name}: wavelengths from {low:g} to {high:g} fit no usual unit; {_SETTLE}")
