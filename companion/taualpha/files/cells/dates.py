"""Dates in any country's spelling."""

import datetime
import functools
import re
from collections.abc import Sequence

from taualpha.files.cells.headings import name_key
from taualpha.files.cells.numbers import CellError, quote

# How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan ene gen",
    "feb fev",
    "mar mrz maa mrt",
    "apr avr abr",
    "may mai mag mei",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic",
)
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)")
_LAST_SHORT_YEAR = 68  # as in POSIX: 69 is 1969


def parse_dates(texts: Sequence[str], order: str | None) -> list[datetime.date]:
    """Read dates that share one order of day and month, which the dates themselves may settle."""
    readings = [_readings(text) for text in texts]
    possible = [order] if order else list(_ORDER_NAMES)
    for index, reading in enumerate(readings):
        possible = [candidate for candidate in possible if candidate in reading]
        if not possible:
            how = f" with the {_ORDER_NAMES[order]}" if order else " in the order of those above it"
            raise CellError(index, f"{quote(texts[index])} is not a date{how if reading else ''}")
    choices = {name: [reading[name] for reading in readings] for name in possible}
    if len(choices) > 1 and "ymd" in choices and _implausible(choices):
        del choices["ymd"]
    if "dmy" in choices and all(text.count(".") >= 2 for text in texts):
        return choices["dmy"]  # nobody writes the month first with dots
    first, *others = choices.values()
    for index, date in enumerate(first):
        if any(other[index] != date for other in others):
            meanings = " or ".join(f"{dates[index]:%d %B %Y}" for dates in choices.values())
            options = " or ".join(f"--date-order {name}" for name in choices)
            raise CellError(
                index,
                f"the order of day and month is ambiguous: {quote(texts[index])} may be "
                f"{meanings}; settle it with {options}",
            )
    return first


def _implausible(choices: dict[str, list[datetime.date]]) -> bool:
    """Whether taking a short year first would scatter a series over many more years."""
    spans = {name: (max(dates) - min(dates)).days for name, dates in choices.items()}
    return spans["ymd"] > 10 * max(min(spans.values()), 300)


@functools.lru_cache(maxsize=256)
def _readings(text: str) -> dict[str, datetime.date]:
    """The date under each order in which it is a valid one."""
    compact = _COMPACT.fullmatch(text)
    numbers = list(compact.groups()) if compact else re.findall(r"\d+", text)
    months = [month for word in re.findall(r"[^\W\d_]{3,}", text) if (month := _month(word))]
    if months and len(numbers) == 2:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        parts = dict.fromkeys(_ORDER_NAMES, (year, str(months[-1]), day))
    elif len(numbers) != 3:
        return {}
    elif len(numbers[0]) == 4:
        parts = dict.fromkeys(_ORDER_NAMES, (numbers[0], numbers[1], numbers[2]))
    else:
        a, b, c = numbers
        parts = {"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)}
    return {order: date for order, ymd in parts.items() if (date := _date(*ymd))}


@functools.lru_cache(maxsize=256)
def _month(word: str) -> int | None:
    key = name_key(word)
    for number, beginnings in enumerate(_MONTHS, start=1):
        if key.startswith(tuple(beginnings.split())):
            return number
    return None


def _date(year: str, month: str, day: str) -> datetime.date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) <= _LAST_SHORT_YEAR else 1900
    try:
        return datetime.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
