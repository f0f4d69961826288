"""`taualpha access`: who may connect, log in and read."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome
from taualpha.cli.output import JsonOutput

_Name = Annotated[str, typer.Argument(metavar="NAME", help="Small letters, digits, - and _.")]

access = typer.Typer(
    no_args_is_help=True, help="Passwords, tokens and certificates. Changes hold at once."
)


@access.command("list")
@with_groups
def list_access(output: JsonOutput, home: OpenHome) -> None:
    """Show who has access. No secret is shown."""
    from taualpha.link.logins import Logins
    from taualpha.reports.documents.system.upkeep import access_document
    from taualpha.usecases.system.access import list_admitted

    admitted, has_password = list_admitted(home), Logins(home.secrets_path).has_password
    payload = {"password_set": has_password, "admitted": [vars(each) for each in admitted]}
    output.emit(payload, access_document(admitted, has_password))


@access.command()
@with_groups
def password(
    remove: Annotated[
        bool, typer.Option("--remove", help="Ask for no login on this computer any more.")
    ] = False,
    *,
    home: OpenHome,
) -> None:
    """Set the app's password, from the keyboard or standard input, and log everybody out."""
    from taualpha.link.logins import Logins

    logins = Logins(home.secrets_path)
    if remove:
        logins.remove_password()
        print("The app has no password now, so it serves this computer only.")
        return
    if sys.stdin.isatty():
        logins.set_password(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    else:
        logins.set_password(sys.stdin.readline().rstrip("\r\n"))
    print("The app's password is set.")


@access.command()
@with_groups
def token(name: _Name, home: OpenHome) -> None:
    """Print a new token for the API. It is shown only this once."""
    from taualpha.link.logins import Logins

    print(Logins(home.secrets_path).issue_token(name))


@access.command()
@with_groups
def reader(name: _Name, home: OpenHome) -> None:
    """Print a new MQTT password for a control system, which can read the results only."""
    from taualpha.link.accounts import Accounts

    print(Accounts(home.secrets_path).issue(name, "reader"))


@access.command()
@with_groups
def revoke(name: _Name, home: OpenHome) -> None:
    """Shut out a logger, reader or token. A logger's records stay."""
    from taualpha.settings.model import load_settings
    from taualpha.usecases.system import access as use_case

    revoked = use_case.revoke(home, name)
    print(f"Revoked the {' and the '.join(revoked)} {name}.")
    if "logger" in revoked:
        print("A lost board also holds the Wi-Fi password.", file=sys.stderr)
    if load_settings(home).server.broker_url:
        print("Mosquitto obeys after `taualpha access mosquitto FOLDER` and a reload.")


@access.command()
@with_groups
def certificate(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="Write it here, and do not print it.")
    ] = None,
    *,
    home: OpenHome,
) -> None:
    """Give the certificate that browsers and MQTT clients must trust. It is no secret."""
    from taualpha.link.certificates import Certificates

    certificates = Certificates(home.secrets_path)
    if file is None:
        print(certificates.authority_file().read_text(encoding="ascii"), end="")
    else:
        file.write_bytes(certificates.authority_file().read_bytes())
        print(f"Wrote {file}\nSHA-256 fingerprint {certificates.fingerprint()}")


@access.command()
@with_groups
def mosquitto(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to write the files.")],
    home: OpenHome,
) -> None:
    """Write the same accounts, topic rules and limits for Mosquitto 2."""
    from taualpha.usecases.system.access import write_mosquitto_files

    main_file = write_mosquitto_files(home, folder)
    print(f"Wrote {main_file}\nLet Mosquitto's user read that folder, then start or reload it.")


def register(app: typer.Typer) -> None:
    app.add_typer(access, name="access", rich_help_panel="Run the system")
