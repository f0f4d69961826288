"""Where things are in the app. Names go in the query, since they may hold any character."""

from urllib.parse import quote, urlencode


def link(path: str, **query: object) -> str:
    given = {key: value for key, value in query.items() if value not in (None, "")}
    return f"{path}?{urlencode(given, quote_via=quote)}" if given else path


def collector_link(name: str) -> str:
    return link("/collectors", name=name)


def logger_link(name: str) -> str:
    return link("/loggers", name=name)


def visit_link(number: int) -> str:
    return f"/visits/{number}"
