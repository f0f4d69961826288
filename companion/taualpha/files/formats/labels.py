"""What a column's label says of its values, in the words of many programs and languages."""

import functools
import re
from dataclasses import dataclass

from taualpha.files.cells.headings import parse_heading
from taualpha.files.cells.units import find_unit
from taualpha.files.formats.contents import Role
from taualpha.optics.spectrum import RATIOS, Quantity

_WAVELENGTH = re.compile(
    r"wave|wvl|wl$|wlen|lambda|lam$|w$|x$|(?:nm|[uμ]m|microns?|(?:nano|micro)met(?:er|re)s?)$"
    r"|wellen|longueur|longitud(?:de)?onda|lunghezza|comprimento|golflengte|vagl|波[长長]|длина"
)
_QUANTITIES: dict[Quantity, re.Pattern[str]] = {
    "reflectance": re.compile(r"refle|riflet|^rho|^r[fb]?\d?$|^rfr$|反射|отраж"),
    "transmittance": re.compile(r"tran?sm|^trans$|^tau|^t[fb]?\d?$|^tfr$|透[过過射]|пропуск"),
    "absorbance": re.compile(r"absorban|^abs$|extin[ck]tion|吸光度"),
    "absorptance": re.compile(r"absorpt|^alpha"),
    "irradiance": re.compile(r"irrad|bestrahl|eclairement"),
    "radiance": re.compile(r"radiance|^rad(?:ref|target)?$"),
    "signal": re.compile(r"counts|^scope|^normdn|^raw"),
}
_ROLES: dict[Role, re.Pattern[str]] = {
    "index": re.compile(r"(?:pixels?|pix|index|id|no|nr|row|chan|channel|unnamed0)$"),
    "u": re.compile(r"(?:u|sd|std|stdev|sigma|unc|err|error)$|(?:standard)?uncertaint"),
    "dark": re.compile(r"(?:dark|dunkel|zero)(?:counts|spectrum|signal|scan|current|line)?$"),
    "reference": re.compile(r"(?:ref|reference|referenz|white)$"),
    "signal": re.compile(r"(?:sample|raw|scope|target|signal)$"),
}
VALUE_DIMENSIONS = ("ratio", "spectral irradiance", "counts", "absorbance")


@dataclass(frozen=True)
class Meaning:
    quantity: Quantity
    unit: str
    role: Role


@functools.lru_cache(maxsize=1024)
def is_wavelength(label: str) -> bool:
    heading = parse_heading(label)
    return _WAVELENGTH.match(heading.stem or heading.key) is not None


@functools.lru_cache(maxsize=1024)
def wavelength_unit(label: str) -> str:
    """The unit that a wavelength column's label states, or ""."""
    if re.search(r"(?i)cm\W{0,2}[1¹]|1/cm|wave ?number|wellenzahl", label):
        return "cm-1"
    if re.search(r"\beV\b|(?i:^\W*(photon\W?_?)?energ(y|ie)|^ev$|_ev$)", label):
        return "eV"
    heading = parse_heading(label)
    unit = find_unit(heading.unit or heading.text or "?")
    return unit.name if unit and unit.dimension == "length" else ""


@functools.lru_cache(maxsize=1024)
def meaning(label: str) -> Meaning:
    heading = parse_heading(label)
    named = (name for name, pattern in _QUANTITIES.items() if pattern.search(heading.stem))
    quantity: Quantity = next(named, "unknown")
    role: Role = next(
        (name for name, pattern in _ROLES.items() if pattern.match(heading.stem)), "result"
    )
    stated = find_unit(heading.unit or heading.text or "?")
    unit = stated.name if stated and stated.dimension in VALUE_DIMENSIONS else "unknown"
    # A sample called "10% grey" is no unit.
    if re.search(r"(?<![\d.])(?<!\d )%|percent", label.lower()):
        unit = "percent"
    if quantity == "absorbance":
        quantity, unit = ("absorptance", unit) if unit == "percent" else (quantity, "absorbance")
    elif unit == "counts" or (quantity == "signal" and unit == "unknown"):
        quantity, unit = "signal", "counts"
    elif stated and stated.dimension == "spectral irradiance" and quantity not in RATIOS:
        quantity = "irradiance"
    return Meaning(quantity, unit, role)
