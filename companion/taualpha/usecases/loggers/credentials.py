"""A logger's passwords, kept with the home's secrets until they are copied to its board."""

import json
from pathlib import Path

from taualpha.errors import InputError
from taualpha.link.accounts import Accounts, check_name
from taualpha.settings.home import Home
from taualpha.settings.toml_file import write_atomically
from taualpha.usecases.system import access


def load_secrets(home: Home, name: str) -> dict[str, str]:
    path = _path(home, name)
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except (ValueError, TypeError):
        raise InputError(f"{path}: damaged; delete it, and deploy with --new-password") from None


def check_wifi_password(password: str) -> None:
    if password and not 8 <= len(password.encode()) <= 64:
        raise InputError("A Wi-Fi password has 8 to 64 characters, or none for an open network")


def set_wifi_password(home: Home, name: str, password: str) -> None:
    check_wifi_password(password)
    _save(home, name, load_secrets(home, name) | {"wifi_password": password})


def renew_mqtt_password(home: Home, name: str) -> None:
    secrets = load_secrets(home, name)
    _save(home, name, secrets | {"mqtt_password": access.issue_logger_password(home, name)})


def may_connect(home: Home, name: str) -> bool:
    """Whether the broker would accept the password that is kept here."""
    account = Accounts(home.secrets_path).find(name)
    password = load_secrets(home, name).get("mqtt_password")
    return bool(account and password and account.accepts(password))


def _path(home: Home, name: str) -> Path:
    check_name(name)
    return home.secrets_path / "loggers" / f"{name}.json"


def _save(home: Home, name: str, secrets: dict[str, str]) -> None:
    home.secrets_path.mkdir(mode=0o700, exist_ok=True)
    write_atomically(_path(home, name), json.dumps(secrets).encode())
