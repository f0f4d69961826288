"""A table with units that is read piece by piece, and the choice of its rows."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from taualpha.settings.model import Settings
from taualpha.times import day_end_s, midnight_s

Kind = Literal["number", "count", "flag", "text", "date", "time"]
Part = Callable[[], pd.DataFrame]

_FIRST_DAY, _LAST_DAY = datetime.date(1970, 1, 2), datetime.date(2199, 12, 31)


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    unit: str = ""
    meaning: str = ""


@dataclass(frozen=True)
class Dataset:
    """Each of `parts` reads a frame with the fields as columns. Times are in `zone`."""

    name: str
    fields: Sequence[Field]
    parts: Sequence[Part]
    zone: str
    about: Mapping[str, str]


@dataclass(frozen=True)
class Selection:
    """Days are the site's, and both ends count. None selects all."""

    collector: str | None = None
    logger: str | None = None
    first_day: datetime.date | None = None
    last_day: datetime.date | None = None

    @property
    def days(self) -> tuple[datetime.date, datetime.date]:
        return self.first_day or _FIRST_DAY, self.last_day or _LAST_DAY

    def span_s(self, settings: Settings) -> tuple[int, int]:
        first, last = max(self.days[0], _FIRST_DAY), min(self.days[1], _LAST_DAY)
        return midnight_s(first, settings.zone), day_end_s(last, settings.zone)
