"""Where alerts go, and what raises them."""

from functools import partial

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.forms import Form
from taualpha.app.parts.work import ResultArea
from taualpha.settings.alerts import AlertSettings, load_addresses, save_addresses
from taualpha.settings.model import change_settings
from taualpha.usecases.alerts import delivery

_EXAMPLES = (
    "An Apprise address: mailtos://user:password@example.org for email, ntfy://topic for a phone, "
    "tgram://token/chat for Telegram, json://host/path for a web hook, and many more."
)


@frame.page("/settings/alerts", "Alert settings")
async def alert_settings() -> None:
    subtitle = "Each is sent once, and once more when it is over."
    widgets.page_heading("Alerts", subtitle, back=("Settings", "/settings"))
    await _addresses()
    _causes()


async def _addresses() -> None:
    home = context().home

    async def show() -> None:
        addresses = load_addresses(home)
        names = await run.io_bound(lambda: [delivery.shown_address(a) for a in addresses])
        with listing.clear():
            if not addresses:
                widgets.text("Nowhere yet: alerts appear only in this app.")
            for place, (address, name) in enumerate(zip(addresses, names, strict=True), start=1):
                with widgets.row():
                    widgets.text(f"{place}. {name}").classes("grow")
                    if delivery.is_failing(address):
                        widgets.badge("Last attempt failed", "act")
                    widgets.button("Send a test", partial(test, address))
                    widgets.button("Remove", partial(remove, address))

    async def add() -> None:
        address = typed.value.strip()
        if await outcome.attempt("Checking", lambda: delivery.check_address(address)):
            save_addresses(home, list(dict.fromkeys([*load_addresses(home), address])))
            typed.set_value("")
            await show()

    async def test(address: str) -> None:
        await outcome.attempt("Sending", lambda: delivery.send_test(home, address), "Test sent.")

    async def remove(address: str) -> None:
        save_addresses(home, [other for other in load_addresses(home) if other != address])
        await show()

    with widgets.card("Where they go"):
        listing = widgets.stack()
        typed = ui.input("New address").props("autocomplete=off").on("keydown.enter", add)
        widgets.note(f"{_EXAMPLES} It is kept with the secrets and never shown again.")
        widgets.button("Add address", add, "add")
        outcome = ResultArea()
    await show()


def _causes() -> None:
    form = Form(AlertSettings, context().settings.alerts)

    def save() -> None:
        if (new := form.checked()) is not None:
            change_settings(context().home, lambda old: old.model_copy(update={"alerts": new}))
            ui.notify("Saved")

    with widgets.card("What raises them"):
        with widgets.fields():
            for kind, (label, _) in delivery.KINDS.items():
                form.switch(kind, label)
        with widgets.fields():
            form.number("silent_after_h", "Silent after (hours)")
        form.problems()
        widgets.button("Save", save, primary=True)
