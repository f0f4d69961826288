"""A collector's log of washes and of changes to its sensors."""

import datetime
import time
from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui
from sqlalchemy import Connection

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.app.parts.forms import time_input, typed_time
from taualpha.app.parts.work import ResultArea
from taualpha.store import logbook
from taualpha.times import show_time
from taualpha.usecases.monitoring.update import update

LATEST_ENTRIES = 5
_CLOCK_SLACK_S = 300
_EARLIEST_YEAR = 1990
_KINDS = {
    "Wash": (logbook.log_wash, logbook.remove_wash),
    "Sensor change": (logbook.log_step, logbook.remove_step),
}


def logbook_editor(
    name: str, washes: Sequence[logbook.Entry], steps: Sequence[logbook.Entry]
) -> None:
    zone = context().settings.zone
    entries = [("Wash", entry) for entry in washes] + [("Sensor change", entry) for entry in steps]
    entries.sort(key=lambda pair: -pair[1].time_s)

    async def write(change: Callable[[Connection], None]) -> None:
        if await outcome.attempt("Working out the results again", partial(_write, change)):
            ui.navigate.reload()

    async def add(kind: str) -> None:
        moment = typed_time(when.value, zone)
        if moment is None or moment.year < _EARLIEST_YEAR:
            outcome.refuse("Give the day and the time.")
        elif moment.timestamp() > time.time() + _CLOCK_SLACK_S:
            outcome.refuse("That time has not come yet.")
        else:
            entry = (name, int(moment.timestamp()), note.value.strip(), "operator")
            await write(lambda connection: _KINDS[kind][0](connection, *entry))

    async def remove(kind: str, time_s: int) -> None:
        question = f"Take the {kind.lower()} of {show_time(time_s, zone)} out of the log?"
        if await widgets.confirm(question, "Yes, remove"):
            await write(lambda connection: _KINDS[kind][1](connection, name, time_s))

    def show(some: Sequence[tuple[str, logbook.Entry]]) -> None:
        for kind, entry in some:
            line = f"{kind}, {show_time(entry.time_s, zone)}"
            with widgets.row().classes("entry"):
                widgets.text(f"{line}: {entry.note}" if entry.note else line).classes("grow")
                button = ui.button(icon="o_delete", on_click=partial(remove, kind, entry.time_s))
                button.props("flat").props["aria-label"] = f"Remove {line}"

    def show_older() -> None:
        with older.clear():
            show(entries[LATEST_ENTRIES:])

    hint = "A wash gives the clean state. Log a swapped sensor too, or it reads as dust or ageing."
    with widgets.card("Washes and changes", hint):
        show(entries[:LATEST_ENTRIES])
        with widgets.stack() as older:
            if len(entries) > LATEST_ENTRIES:
                widgets.button(f"Show {len(entries) - LATEST_ENTRIES} older", show_older)
        with widgets.row():
            when = time_input("When", datetime.datetime.now(zone))
            note = ui.input("Note").props("maxlength=500").classes("grow")
        with widgets.row():
            widgets.button("Log a wash", partial(add, "Wash"), "water_drop", primary=True)
            widgets.button("Log a sensor change", partial(add, "Sensor change"))
        outcome = ResultArea()


def _write(change: Callable[[Connection], None]) -> None:
    with context().store.write() as connection:
        change(connection)
    update(context().store, context().settings)
