"""Opening the database, and transactions that behave alike on SQLite and PostgreSQL."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DatabaseError, DBAPIError, InterfaceError
from sqlalchemy.exc import OperationalError as DatabaseOperationalError

from taualpha.errors import InputError

LOCK_WAIT_S = 30.0
_OLDEST_SQLITE = (3, 35)  # for RETURNING and UPDATE FROM
_WRITE_AHEAD_LOG_KEPT_BYTES = 16 << 20
_PAGE_CACHE_KIB = 512  # each connection fills its own, and the system caches the file anyway


class StoreUnavailableError(OSError):
    """The database is locked, full, damaged or out of reach. The transaction changed nothing."""


class Store:
    """A database that threads may share. Make one with `open_store`."""

    def __init__(self, location: Path | str, lock_wait_s: float = LOCK_WAIT_S) -> None:
        self.url = _parse_location(location)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self.engine = (_sqlite_engine if self.is_sqlite else _server_engine)(self.url, lock_wait_s)
        self._lock_wait_s = lock_wait_s
        # SQLite's own waiting polls, so a busy writer would starve the other threads.
        self._writer = threading.Lock() if self.is_sqlite else None

    @property
    def name(self) -> str:
        """Where the database is, without any password."""
        if self.is_sqlite:
            return str(self.url.database)
        return self.url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """One consistent view of the data. It never holds up a writer."""
        with self._clear_errors(), self.engine.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction that is on disk when the block ends. Keep it short, and never nest it."""
        with self._turn_to_write(), self._clear_errors(), self.engine.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def use_write_ahead_log(self) -> None:
        """Let SQLite read while it writes. The choice is kept in the file."""
        deadline = time.monotonic() + self._lock_wait_s
        while True:  # SQLite does not wait for this lock by itself
            try:
                with self._clear_errors(), self.engine.connect() as connection:
                    connection.exec_driver_sql("PRAGMA journal_mode = WAL")
                return
            except StoreUnavailableError as error:
                if "locked" not in str(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)

    def copy_sqlite_to(self, path: Path) -> None:
        """Write a consistent, compact copy as a new file."""
        with self._clear_errors(), self.engine.connect() as connection:
            connection.exec_driver_sql("VACUUM INTO ?", (str(path),))

    def close(self) -> None:
        self.engine.dispose()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _turn_to_write(self) -> Iterator[None]:
        if self._writer is None:
            yield
            return
        if not self._writer.acquire(timeout=self._lock_wait_s):
            raise StoreUnavailableError(f"{self.name}: database is locked")
        try:
            yield
        finally:
            self._writer.release()

    @contextmanager
    def _clear_errors(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            # The subclasses that are left out, such as IntegrityError, are mistakes in the code.
            if type(error) not in (DatabaseOperationalError, InterfaceError, DatabaseError):
                raise
            cause = str(error.orig).strip().partition("\n")[0]
            raise StoreUnavailableError(f"{self.name}: {cause}") from error


def open_store(location: Path | str, lock_wait_s: float = LOCK_WAIT_S) -> Store:
    """Open an SQLite file or a `postgresql://` URL, making or upgrading its tables."""
    from taualpha.store.migrations import upgrade

    store = Store(location, lock_wait_s)
    try:
        upgrade(store)
    except BaseException:
        store.close()
        raise
    return store


def upsert(
    connection: Connection,
    table: Table,
    rows: Sequence[Mapping[str, Any]],
    *,
    key: Sequence[str] | None = None,
    replace: bool = True,
) -> None:
    """Insert rows that all name the same columns.

    Where the key (by default the primary key) is taken, the given columns replace the stored
    ones, or with `replace=False` the stored row stays as it is.
    """
    if not rows:
        return
    key = key or [column.name for column in table.primary_key]
    insert = (sqlite if connection.dialect.name == "sqlite" else postgresql).insert(table)
    changed = {name: insert.excluded[name] for name in rows[0] if replace and name not in key}
    if changed:
        connection.execute(insert.on_conflict_do_update(index_elements=key, set_=changed), rows)
    else:
        connection.execute(insert.on_conflict_do_nothing(index_elements=key), rows)


def _parse_location(location: Path | str) -> URL:
    if isinstance(location, Path) or "://" not in location:
        return URL.create("sqlite", database=str(location))
    try:
        url = make_url(location)
    except (ArgumentError, ValueError):
        raise InputError("The database URL cannot be read") from None  # it may hold a password
    if url.get_backend_name() in ("postgresql", "postgres"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite" and url.database:
        return url
    raise InputError("The database URL must be postgresql://user@host/name or sqlite:///file")


def _sqlite_engine(url: URL, lock_wait_s: float) -> Engine:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise InputError(
            f"this Python has SQLite {sqlite3.sqlite_version}, and taualpha needs 3.35 or later: "
            "use a newer Python, or PostgreSQL"
        )
    Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
    engine = create_engine(
        url, connect_args={"timeout": lock_wait_s}, max_overflow=-1, hide_parameters=True
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.isolation_level = None  # `read` and `write` begin their own transactions
        connection.execute("PRAGMA synchronous = FULL")  # an acknowledgement outlives a power cut
        connection.execute("PRAGMA fullfsync = ON")  # on macOS a plain fsync does not
        connection.execute("PRAGMA foreign_keys = ON")
        connection.execute(f"PRAGMA cache_size = -{_PAGE_CACHE_KIB}")
        connection.execute(f"PRAGMA journal_size_limit = {_WRITE_AHEAD_LOG_KEPT_BYTES}")

    return engine


def _server_engine(url: URL, lock_wait_s: float) -> Engine:
    options = f"-c lock_timeout={round(lock_wait_s * 1000)} -c synchronous_commit=on"
    try:
        return create_engine(
            url,
            connect_args={"connect_timeout": 10, "options": options, "client_encoding": "utf8"},
            pool_pre_ping=True,
            max_overflow=20,
            hide_parameters=True,
        )
    except ImportError:
        raise InputError("PostgreSQL needs its driver: pip install 'taualpha[fleet]'") from None
