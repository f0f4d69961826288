"""Locks between processes. Each ends with its process, however that ends."""

import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import func, select

from taualpha.errors import InputError
from taualpha.store.database import Store

_ANALYSIS = 0x616E_616C  # any number that the processes agree on
_RETRY_S = 0.2


@contextmanager
def file_lock(path: Path, wait_s: float) -> Iterator[bool]:
    """Gives whether it was had. SQLite's lock works on every system."""
    try:
        lock = sqlite3.connect(path, timeout=wait_s, isolation_level=None, check_same_thread=False)
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from None
    with closing(lock):
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise InputError(f"{path}: {error}") from None
        yield lock.in_transaction


@contextmanager
def turn_to_analyse(store: Store) -> Iterator[None]:
    """Wait for any other analysis, such as that of `serve`, whose steps would undo ours."""
    while True:
        with _try_analysis_lock(store) as is_had:
            if is_had:
                yield
                return
        time.sleep(_RETRY_S)


@contextmanager
def _try_analysis_lock(store: Store) -> Iterator[bool]:
    if store.is_sqlite:
        with file_lock(Path(f"{store.name}-analysis"), 0) as is_had:
            yield is_had
    else:
        with store.write() as connection:
            yield bool(connection.scalar(select(func.pg_try_advisory_xact_lock(_ANALYSIS))))
