"""A column's heading, taken apart into its name and its unit."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from taualpha.files.cells.units import find_unit

_GREEK = str.maketrans({"θ": "theta", "ρ": "rho", "τ": "tau", "α": "alpha", "λ": "lambda"})
_BRACKETED = re.compile(r"(.*?)\s*(?:\[(.*)\]|\((.*)\))\W*")
_SUFFIX_START = re.compile(r"\s+in\s+|\s*[/,]\s*|[\s_]+|(?=[%°])")
# Endings that are more often part of a name, as in t_in or kd_1, than a unit.
_NOT_SUFFIXES = {"in", "1", "d", "h", "s", "w", "f", "m", "min", "day", "ratio", "abs", "count"}
_ZONE_SUFFIX = re.compile(r"(?i)(?:utc|gmt)(?:[+-]\d\d?(?::?\d\d)?)?")


@dataclass(frozen=True)
class Heading:
    """`key` is the whole heading without case or punctuation; `stem` is that less the unit."""

    text: str
    key: str
    stem: str
    unit: str


def name_key(text: str) -> str:
    """A name reduced to its letters and digits, so that its spellings compare equal."""
    folded = unicodedata.normalize("NFKD", text).casefold().translate(_GREEK)
    return "".join(letter for letter in folded if letter.isalnum())


@functools.lru_cache(maxsize=4096)
def parse_heading(text: str) -> Heading:
    text = text.strip().lstrip("#").strip()
    name, unit = _split_unit(text[:200])
    return Heading(text, name_key(text[:200]), name_key(name), unit)


def _split_unit(text: str) -> tuple[str, str]:
    if bracketed := _BRACKETED.fullmatch(text):
        return bracketed[1], (bracketed[2] or bracketed[3] or "").strip()
    if text.startswith("%"):
        return text[1:], "%"
    for gap in _SUFFIX_START.finditer(text, 1):
        ending = text[gap.end() :]
        is_unit = ending.lower() not in _NOT_SUFFIXES and find_unit(ending) is not None
        if is_unit or _ZONE_SUFFIX.fullmatch(ending):
            return text[: gap.start()], ending
    return text, ""
