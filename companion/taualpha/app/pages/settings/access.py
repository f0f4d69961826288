"""Who can reach this computer: phones, loggers, scripts and control systems."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.forms import Form
from taualpha.app.parts.work import ResultArea
from taualpha.link.accounts import Accounts
from taualpha.link.certificates import Certificates, own_names
from taualpha.link.logins import MIN_PASSWORD_LENGTH, Logins
from taualpha.settings.model import change_settings
from taualpha.settings.server import ServerSettings, is_loopback

_REACH = {"127.0.0.1": "This computer only", "0.0.0.0": "The local network too"}


@frame.page("/settings/access", "Network and access")
def access_settings() -> None:
    subtitle = "Until you change it here, nothing outside this computer can reach taualpha."
    widgets.page_heading("Network and access", subtitle, back=("Settings", "/settings"))
    logins, accounts = Logins(context().home.secrets_path), Accounts(context().home.secrets_path)
    _password(logins)
    _network(logins)
    with widgets.card("API tokens", "For scripts that read /api once there is a password."):
        _keys("token", logins.token_names, logins.issue_token, logins.revoke_token)
    with widgets.card("Control systems", "An MQTT account that can read taualpha/results/# only."):
        _keys(
            "account",
            lambda: [account.name for account in accounts.all() if account.role == "reader"],
            lambda name: accounts.issue(name, "reader"),
            accounts.revoke,
        )


def _password(logins: Logins) -> None:
    async def save() -> None:
        if first.value != second.value:
            outcome.refuse("The two passwords differ.")
        elif await outcome.attempt("Saving", partial(logins.set_password, first.value)):
            ui.navigate.reload()

    state = "A password is set." if logins.has_password else "There is none yet."
    with widgets.card("The app's password", f"{state} A new one logs everybody out."):
        with widgets.fields():
            first = ui.input("New password", password=True, password_toggle_button=True)
            first.props["hint"] = f"At least {MIN_PASSWORD_LENGTH} characters."
            second = ui.input("The same again", password=True)
        for box in (first, second):
            box.props("autocomplete=new-password")
        widgets.button("Set password", save)
        outcome = ResultArea()


def _network(logins: Logins) -> None:
    home, server = context().home, context().settings.server
    form = Form(ServerSettings, server)

    def save() -> None:
        if (new := form.checked()) is None:
            return
        if not is_loopback(new.host) and not logins.has_password:
            form.complain("Set the app's password first, as others could then reach it.")
            return
        change_settings(home, lambda old: old.model_copy(update={"server": new}))
        with outcome.clear():
            widgets.verdict("Saved. It holds from the next time that taualpha starts.", "good")
            _phone_steps(new)

    with widgets.card("Network", "Anything that leaves this computer is encrypted."):
        with widgets.fields():
            form.choice("host", "The app is open to", _REACH, "The crew's phones need the network.")
            form.number("port", "The app's port", "")
            form.choice("mqtt_host", "Records come from", _REACH, "Real loggers need the network.")
            form.number("mqtt_port", "The loggers' port", "")
        form.problems()
        widgets.button("Save", save, primary=True)
        with widgets.stack() as outcome:
            _phone_steps(server)


def _phone_steps(server: ServerSettings) -> None:
    name = next((name for name in own_names(server) if not is_loopback(name)), None)
    if is_loopback(server.host) or name is None:
        return
    certificates = Certificates(context().home.secrets_path)
    widgets.text("On a phone, install this site's certificate once, then open:")
    widgets.text(f"https://{f'[{name}]' if ':' in name else name}:{server.port}").classes("secret")
    widgets.button(
        "Download certificate",
        lambda: ui.download.content(certificates.authority_file().read_bytes(), "taualpha.crt"),
        "download",
    )


def _keys(
    noun: str,
    names: Callable[[], list[str]],
    issue: Callable[[str], str],
    revoke: Callable[[str], bool],
) -> None:
    def show() -> None:
        with listing.clear():
            for name in names():
                with widgets.row():
                    widgets.text(name).classes("grow")
                    widgets.button("Revoke", partial(remove, name))

    async def add() -> None:
        name = typed.value.strip()
        if name in names():
            outcome.refuse(f"{name} exists already. Revoke it first, or take another name.")
        elif secret := await outcome.run("Making", lambda _: issue(name)):
            with outcome.element:
                widgets.text(f"The secret for {name}. Copy it now: it is not shown again.")
                widgets.text(secret).classes("secret")
            show()

    async def remove(name: str) -> None:
        if await widgets.confirm(f"Shut {name} out for good?", "Yes, revoke"):
            revoke(name)
            outcome.clear()
            show()

    listing = widgets.stack()
    with widgets.row():
        typed = ui.input(f"Name of a new {noun}").classes("grow")
        widgets.button(f"Make {noun}", add, "add")
    outcome = ResultArea()
    show()
