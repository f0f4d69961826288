"""Keeping a page in step with records that arrive while it is open."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from nicegui import run, ui

from taualpha.errors import InputError

State = TypeVar("State")

LOOK_EVERY_S = 5.0


def follow(
    shown: State,
    load: Callable[[], State],
    show: Callable[[State], object],
    look: Callable[[State], object] = lambda state: state,
) -> None:
    """Call `show` whenever what `load` gives would look different. `load` runs off the loop."""
    client, latest = ui.context.client, look(shown)

    async def compare() -> None:
        nonlocal latest
        if not client.has_socket_connection:
            return
        with suppress(InputError, OSError):  # what is on the page stays, until it can be read again
            state = await run.io_bound(load)
            if look(state) != latest and not client.is_deleted:
                latest = look(state)
                if inspect.isawaitable(pending := show(state)):
                    await pending

    ui.timer(LOOK_EVERY_S, compare, immediate=False)
