"""A home's own database, and the lock that keeps two companions out of one home."""

from collections.abc import Iterator
from contextlib import contextmanager

from taualpha.errors import InputError
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings
from taualpha.store.database import Store, open_store
from taualpha.store.locks import file_lock

LOCK_FILE = "serve.lock"


class HomeInUseError(InputError):
    """Another companion is at work in this home."""


def open_home_store(home: Home) -> Store:
    """The database that the home's settings name, or else its SQLite file."""
    return open_store(load_settings(home).server.database_url or home.database_path)


@contextmanager
def sole_use(home: Home) -> Iterator[None]:
    with file_lock(home.path / LOCK_FILE, wait_s=1) as is_had:
        if not is_had:
            raise HomeInUseError(f"{home.path}: taualpha is running in this home; stop it first")
        yield
