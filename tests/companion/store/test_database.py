# ruff: noqa: F811
import sqlite3
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest
from sqlalchemy import select

from support.engines import database, store  # noqa: F401
from support.programs import free_port
from taualpha.errors import InputError
from taualpha.store import logbook
from taualpha.store.database import StoreUnavailableError, open_store, upsert
from taualpha.store.locks import turn_to_analyse


def notes(store):
    with store.read() as connection:
        return [entry.note for entry in logbook.list_washes(connection)]


def test_too_old_an_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 31, 1))
    with pytest.raises(InputError, match=r"needs 3\.35"):
        open_store(tmp_path / "taualpha.db")
    assert not list(tmp_path.iterdir())


def test_a_failed_transaction_changes_nothing(store):
    def fail():
        with store.write() as connection:
            logbook.log_wash(connection, "row", 1, "never")
            raise KeyError

    with pytest.raises(KeyError):
        fail()
    assert notes(store) == []


def test_a_reader_keeps_its_view_and_holds_up_no_writer(store):
    with store.read() as reading:
        assert logbook.list_washes(reading) == []
        with store.write() as writing:
            logbook.log_wash(writing, "row", 1, "new")
        assert logbook.list_washes(reading) == []
    assert notes(store) == ["new"]


def test_upsert_replaces_or_keeps(store):
    row = {"collector": "row", "time_s": 2**33, "note": "first", "source": ""}
    with store.write() as connection:
        upsert(connection, logbook.washes, [row])
        upsert(connection, logbook.washes, [row | {"note": "second"}])
        upsert(connection, logbook.washes, [row | {"note": "third"}], replace=False)
        upsert(connection, logbook.washes, [])
        assert connection.scalars(select(logbook.washes.c.note)).all() == ["second"]


def test_the_logbook_keeps_users_text_and_its_two_logs_apart(store):
    name = "Süd'; DROP TABLE washes; --"
    with store.write() as connection:
        logbook.log_wash(connection, name, 20, "100 % \0<b>", "crew")
        logbook.log_wash(connection, name, 10)
        logbook.log_wash(connection, "other", 10)
        logbook.log_step(connection, name, 10, "new sensor")
        logbook.remove_wash(connection, name, 10)
        assert logbook.list_washes(connection, name) == [
            logbook.Entry(name, 20, "100 % <b>", "crew")
        ]
        assert [step.note for step in logbook.list_steps(connection)] == ["new sensor"]
        logbook.remove_step(connection, name, 10)
        assert logbook.list_steps(connection) == []


def test_several_may_open_a_new_database_at_once(database):
    def log(number):
        with open_store(database) as store, store.write() as connection:
            logbook.log_wash(connection, "row", number, str(number))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(log, range(4)))
    with open_store(database) as store:
        assert notes(store) == list("0123")


def test_sqlite_syncs_every_commit(tmp_path):
    with open_store(tmp_path / "a?b #c.db") as store, store.read() as connection:
        assert connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL
        assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    assert (tmp_path / "a?b #c.db").exists()


def test_what_is_not_our_database_is_named_and_left_alone(tmp_path):
    text, foreign = tmp_path / "text.db", tmp_path / "foreign.db"
    text.write_text("not a database " * 100)
    with closing(sqlite3.connect(foreign)) as connection:
        connection.execute("CREATE TABLE theirs (x)")
    before = text.read_bytes(), foreign.read_bytes()
    with pytest.raises(StoreUnavailableError, match=r"text\.db: file is not a database"):
        open_store(text)
    with pytest.raises(InputError, match="not taualpha's"):
        open_store(foreign)
    assert (text.read_bytes(), foreign.read_bytes()) == before


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://me:hunter2@127.0.0.1:{port}/x",
        "postgresql://me@127.0.0.1:{port}/x?password=hunter2",
        "postgresql://me:hunter2@127.0.0.1:port/x",
        "mysql://me:hunter2@127.0.0.1/x",
    ],
)
def test_an_unusable_url_is_refused_without_its_password(url):
    with pytest.raises((InputError, StoreUnavailableError)) as refusal:
        open_store(url.format(port=free_port()))
    assert "hunter2" not in str(refusal.value)


def test_analyses_take_turns_and_hold_up_no_writer(database):
    def analyse():
        with open_store(database) as other, turn_to_analyse(other):
            order.append("second")

    order = []
    with open_store(database) as store, ThreadPoolExecutor(1) as pool:
        with turn_to_analyse(store):
            second = pool.submit(analyse)
            with store.write() as connection:
                logbook.log_wash(connection, "row", 1)
            assert not wait([second], timeout=0.3).done
            order.append("first")
        second.result(60)
    assert order == ["first", "second"]
