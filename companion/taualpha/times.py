"""Unix seconds as a site's days, and times as people read them. JSON and exports use ISO 8601."""

import datetime

_UNKNOWN = "–"


def day_of(time_s: float, zone: datetime.tzinfo) -> datetime.date:
    return datetime.datetime.fromtimestamp(time_s, zone).date()


def midnight_s(day: datetime.date, zone: datetime.tzinfo) -> int:
    return int(datetime.datetime.combine(day, datetime.time(), zone).timestamp())


def day_end_s(day: datetime.date, zone: datetime.tzinfo) -> int:
    """The next midnight, even on the calendar's last day."""
    return int(datetime.datetime.combine(day, datetime.time.max, zone).timestamp()) + 1


def show_date(date: datetime.date | None) -> str:
    return f"{date.day} {date:%b %Y}" if date else _UNKNOWN


def show_day(time_s: float, zone: datetime.tzinfo) -> str:
    return show_date(day_of(time_s, zone))


def show_time(time_s: int | None, zone: datetime.tzinfo) -> str:
    if not time_s:
        return _UNKNOWN
    moment = datetime.datetime.fromtimestamp(time_s, zone)
    return f"{show_date(moment)}, {moment:%H:%M}"


def show_age(time_s: int | None, now_s: int) -> str:
    if time_s is None:
        return "never"
    age_s = now_s - time_s
    for unit, size_s in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if age_s >= 2 * size_s:
            return f"{age_s // size_s} {unit} ago"
    return "just now"
