"""Units as people write them in headers, and conversion between them."""

import functools
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import TypeVar

from taualpha.errors import InputError
from taualpha.optics.spectrum import Floats

Numbers = TypeVar("Numbers", float, Floats)


@dataclass(frozen=True)
class Unit:
    """A value in this unit, times `factor` plus `offset`, is in its dimension's base unit."""

    name: str
    dimension: str
    factor: float = 1.0
    offset: float = 0.0


# Each entry is a unit's name followed by its other spellings.
_FACTORS: dict[str, dict[str, float]] = {
    "ratio": {
        "fraction|fractions|frac|ratio|1|1.0|0-1|0..1|-|dimensionless|unitless": 1,
        "percent|%|pct|pc|percentage|prozent|0-100|%R|%T|R%|T%": 0.01,
    },
    "angle": {"deg|°|degree|degrees|grad": 1, "rad|radian|radians": 180 / math.pi}
    | {"mrad": 0.18 / math.pi},
    "length": {
        "m|meter|metre|meters|metres": 1,
        "cm": 1e-2,
        "mm": 1e-3,
        "um|micron|microns|micrometer|micrometers|micrometre|micrometres": 1e-6,
        "nm|nanometer|nanometers|nanometre|nanometres": 1e-9,
        "angstrom|angstroms|Å": 1e-10,
        "inch|inches|in": 0.0254,
    },
    "duration": {"s|sec|seconds": 1, "min|minutes": 60, "h|hours": 3600, "days|day|d": 86400},
    "irradiance": {"W/m2|W/meter2|watts/m2": 1, "kW/m2": 1e3, "mW/cm2": 10},
    "spectral irradiance": {
        "W/m2/nm|W/nm/m2|watts/m2/nm": 1,
        "mW/m2/nm": 1e-3,
        "W/m2/um|W/m2/micron": 1e-3,
        "uW/cm2/nm|uWatt/cm2/nm|uWatt/cm2": 1e-2,
        "mW/cm2/nm": 10,
        "mW/cm2/um": 1e-2,
        "W/cm2/nm": 1e4,
    },
    "mass flow": {"kg/s": 1, "kg/min": 1 / 60, "kg/h|kg/hr": 1 / 3600, "g/s": 1e-3, "t/h": 1 / 3.6},
    "volume flow": {
        "m3/s": 1,
        "m3/h|m3/hr": 1 / 3600,
        "l/s": 1e-3,
        "l/min|lpm": 1e-3 / 60,
        "l/h|l/hr": 1e-3 / 3600,
    },
    "specific heat": {
        "J/(kg K)|J/(kg °C)|J/(K kg)": 1,
        "kJ/(kg K)|kJ/(kg °C)|kJ/(K kg)|J/(g K)": 1e3,
        "Wh/(kg K)": 3600,
    },
    "density": {"kg/m3": 1, "kg/l|g/cm3": 1e3},
    "power": {"W": 1, "kW": 1e3},
    "speed": {"m/s": 1, "km/h": 1 / 3.6},
    "counts": {"counts|count|cts|DN|ADC counts": 1},
    "absorbance": {"absorbance|abs|OD": 1},
}
_TEMPERATURES = {
    "degC|C|°C|celsius|degrees C|oC": (1.0, 0.0),
    "K|kelvin|°K": (1.0, -273.15),
    "degF|F|°F|fahrenheit|degrees F": (5 / 9, -160 / 9),
}


def _key(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().strip()
    text = text.replace("μ", "u").replace("°", "deg").replace("−", "-")
    return re.sub(r"(?<=[a-z])\^?-1|(?<=[a-z^])-|[\s/^*·.()\[\]_]", "", text)


def _all_units() -> dict[str, Unit]:
    entries = [
        (spellings, dimension, factor, 0.0)
        for dimension, factors in _FACTORS.items()
        for spellings, factor in factors.items()
    ] + [(spellings, "temperature", *scale) for spellings, scale in _TEMPERATURES.items()]
    return {
        _key(spelling): Unit(spellings.split("|")[0], dimension, factor, offset)
        for spellings, dimension, factor, offset in entries
        for spelling in spellings.split("|")
    }


_UNITS = _all_units()


@functools.lru_cache(maxsize=1024)
def find_unit(text: str) -> Unit | None:
    return _UNITS.get(_key(text))


def convert(values: Numbers, unit: str, wanted: str) -> Numbers:
    """Convert between two units of one dimension, in any of their usual spellings."""
    source, target = find_unit(unit), find_unit(wanted)
    if source is None or target is None:
        raise InputError(f"the unit {unit if source is None else wanted!r} is not known")
    if source.dimension != target.dimension:
        raise InputError(f"{unit} is a unit of {source.dimension}, but {wanted} is needed")
    if source == target:
        return values
    if source.offset == target.offset and source.factor < target.factor:
        return values / (target.factor / source.factor)  # 95 % becomes exactly 0.95
    return (values * source.factor + source.offset - target.offset) / target.factor
