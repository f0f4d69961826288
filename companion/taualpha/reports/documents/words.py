"""Labels that several documents share, so that they agree."""

ANGLE_AXIS = "Angle of incidence (°)"
WAVELENGTH_AXIS = "Wavelength (nm)"

_UNITS = {"m2": "m²", "degC": "°C"}


def show_unit(unit: str) -> str:
    """A stored unit, such as W/m2, as it is printed."""
    for stored, printed in _UNITS.items():
        unit = unit.replace(stored, printed)
    return unit
