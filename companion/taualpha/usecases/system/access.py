"""Letting loggers, control systems and people in, and shutting them out."""

from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from taualpha.errors import InputError
from taualpha.link.accounts import COMPANION, Accounts
from taualpha.link.certificates import Certificates, own_names
from taualpha.link.client import broker_port
from taualpha.link.connection import MAX_PACKET_BYTES
from taualpha.link.logins import Logins
from taualpha.link.rules import mosquitto_acl
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.settings.server import ServerSettings, is_loopback
from taualpha.settings.toml_file import write_atomically


@dataclass(frozen=True)
class BrokerForLoggers:
    """What a logger needs in order to find the broker and to trust it."""

    host: str
    port: int
    tls: bool
    authority_der: bytes | None = field(repr=False)

    @property
    def is_reachable(self) -> bool:
        """Whether another machine can reach it at all."""
        return not is_loopback(self.host)


@dataclass(frozen=True)
class Admitted:
    name: str
    kind: str  # logger, reader or token


def list_admitted(home: Home) -> list[Admitted]:
    accounts = [Admitted(each.name, each.role) for each in Accounts(home.secrets_path).all()]
    return accounts + [Admitted(name, "token") for name in Logins(home.secrets_path).token_names()]


def issue_logger_password(home: Home, name: str) -> str:
    """A new MQTT password for this logger. It works at once, and any earlier one stops working."""
    return Accounts(home.secrets_path).issue(name, "logger")


def revoke_logger(home: Home, name: str) -> bool:
    """Shut a logger out, and hang up on it. Its records stay. False if it had no password."""
    return Accounts(home.secrets_path).revoke(name)


def revoke(home: Home, name: str) -> list[str]:
    """Revoke whatever has this name, and say what that was."""
    account = Accounts(home.secrets_path).find(name)
    revoked: list[str] = [account.role] if account and revoke_logger(home, name) else []
    if Logins(home.secrets_path).revoke_token(name):
        revoked.append("token")
    if not revoked:
        raise InputError(
            f"No logger, reader or token is named {name!r}; see `taualpha access list`"
        )
    return revoked


def require_password_off_loopback(home: Home, server: ServerSettings) -> None:
    if not is_loopback(server.host) and not Logins(home.secrets_path).has_password:
        raise InputError(
            f"The app would be open to others on {server.host}, so it needs a password: "
            "set one with `taualpha access password`"
        )


def broker_for_loggers(home: Home) -> BrokerForLoggers:
    server = load_settings(home).server
    if server.broker_url:
        url = urlsplit(server.broker_url)
        host, port, tls = str(url.hostname), broker_port(url), url.scheme == "mqtts"
    else:
        host, port, tls = server.mqtt_host, server.mqtt_port, server.mqtt_tls
        if not is_loopback(host):
            host = next((name for name in own_names(server) if not is_loopback(name)), "localhost")
    authority = Certificates(home.secrets_path).authority_der() if tls else None
    return BrokerForLoggers(host, port, tls, authority)


def write_mosquitto_files(home: Home, folder: Path) -> Path:
    """Write the home's accounts, rules and limits for Mosquitto; give the main file's path.

    Mosquitto will listen where `broker_url` says, or else where the embedded broker would.
    """
    folder, accounts = folder.absolute(), Accounts(home.secrets_path)
    everyone = [*accounts.all(), *filter(None, [accounts.find(COMPANION)])]
    broker = broker_for_loggers(home)
    passwords = "".join(f"{account.name}:{account.password_hash}\n" for account in everyone)
    write_atomically(folder / "passwords", passwords.encode())
    write_atomically(folder / "acl", mosquitto_acl(everyone).encode())
    lines = [
        "allow_anonymous false",
        f"password_file {folder / 'passwords'}",
        f"acl_file {folder / 'acl'}",
        f"max_packet_size {MAX_PACKET_BYTES}",
        "max_queued_messages 100000",
        "max_queued_bytes 33554432",
        "set_tcp_nodelay true",
        f"listener {broker.port}" + ("" if broker.is_reachable else f" {broker.host}"),
    ]
    if broker.tls:
        names = [broker.host, *own_names(load_settings(home).server)]
        key_pair = Certificates(home.secrets_path).server_file("broker", dict.fromkeys(names))
        write_atomically(folder / "broker.pem", key_pair.read_bytes())
        lines += [f"{option} {folder / 'broker.pem'}" for option in ("certfile", "keyfile")]
    write_atomically(folder / "mosquitto.conf", "\n".join([*lines, ""]).encode())
    return folder / "mosquitto.conf"
