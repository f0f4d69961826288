"""Times of day and time zones as people write them."""

import datetime
import functools
import re
import unicodedata
import zoneinfo

from taualpha.errors import InputError
from taualpha.files.cells.numbers import quote

# Only abbreviations with one meaning: CST, IST and BST each have several.
ZONE_HOURS = {
    **dict.fromkeys(("Z", "UTC", "GMT", "UT", "WET"), 0),
    **dict.fromkeys(("CET", "MEZ", "WEST"), 1),
    **dict.fromkeys(("CEST", "MESZ", "EET", "SAST"), 2),
    **{"EEST": 3, "AWST": 8, "JST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
    **{"EDT": -4, "EST": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8},
}
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?)[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?(?![\d:])"
    r"\s*(?:([ap])\.? ?m\b\.?|uhr)?"
    r"\s*((?:UTC|GMT)?\s*[+-]\d\d?(?::?\d\d)?(?!\d)|[a-z][a-z/_]*)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^(\d{8})[T _]?(\d\d)(\d\d)(\d\d)?(?!\d)")


@functools.lru_cache(maxsize=64)
def find_zone(text: str) -> datetime.tzinfo | None:
    """A zone from its IANA name, its offset or its abbreviation."""
    text = text.strip()
    if (offset := _OFFSET.fullmatch(text)) and int(offset[2]) <= 14:
        minutes = 60 * int(offset[2]) + int(offset[3] or 0)
        return datetime.timezone(datetime.timedelta(minutes=int(f"{offset[1]}{minutes}")))
    if text.upper() in ZONE_HOURS:
        return datetime.timezone(datetime.timedelta(hours=ZONE_HOURS[text.upper()]))
    try:
        return zoneinfo.ZoneInfo(text)
    except (KeyError, ValueError, OSError):
        return None


def stated_zone(name: str | None) -> datetime.tzinfo:
    """The zone that a user named, or UTC."""
    zone = find_zone(name) if name else datetime.UTC
    if zone is None:
        raise InputError(f"the time zone {name!r} is not known; write Europe/Vienna or +01:00")
    return zone


def split_time(text: str) -> tuple[str, float, str]:
    """Take a time stamp apart into its date, its seconds since midnight and its zone."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = text.strip()
    if compact := _COMPACT.match(text):
        text = "{} {}:{}:{}".format(*compact.groups("00")) + text[compact.end() :]
    clock = _CLOCK.search(text)
    if clock is None:
        return text, 0.0, ""
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if clock[4] and hour <= 12:
        hour = hour % 12 + (12 if clock[4].lower() == "p" else 0)
    seconds = 3600 * hour + 60 * minute + second
    if minute > 59 or second >= 61 or seconds > 86400:
        raise ValueError(f"{quote(text)} is not a time of day")
    date = f"{text[: clock.start()]} {text[clock.end() :]}".strip(" ,T_")
    return date, seconds, (clock[5] or "").strip()
