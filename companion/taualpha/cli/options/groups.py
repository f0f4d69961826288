"""Options that a command takes as one value, which Typer alone cannot do."""

import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any


class Group:
    """In `Annotated[T, Group(make)]`: the parameters of `make` are options, and it returns the T.

    Where some are named, the others keep their defaults. A group may hold groups.
    """

    def __init__(self, make: Callable[..., Any], *only: str) -> None:
        declared = inspect.signature(make).parameters
        self._make = make
        self._parameters = [declared[name] for name in only or declared]

    def options(self) -> Iterator[inspect.Parameter]:
        for parameter in self._parameters:
            if inner := _group_of(parameter):
                yield from inner.options()
            else:
                yield parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)

    def build(self, given: dict[str, Any]) -> Any:
        arguments = {
            each.name: inner.build(given) if (inner := _group_of(each)) else given[each.name]
            for each in self._parameters
        }
        return self._make(**arguments)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer each group's options in its place, and hand the command the built values."""
    whole = Group(command)
    options = list(whole.options())

    @functools.wraps(command)
    def run(**given: Any) -> None:
        whole.build(given)

    run.__signature__ = inspect.Signature(options)  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in options}
    return run


def _group_of(parameter: inspect.Parameter) -> Group | None:
    marks = getattr(parameter.annotation, "__metadata__", ())
    return next((mark for mark in marks if isinstance(mark, Group)), None)
