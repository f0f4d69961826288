"""Every acknowledged record is stored exactly once, whatever happens to the companion."""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import event

from benchmarks.killing import kill_under_load
from benchmarks.serving import (
    command,
    count_wrong,
    make_loggers,
    set_server,
    until_caught_up,
    wait_until,
)
from support.delivery import Peer, frames
from support.engines import mosquitto, new_postgresql_database, postgresql_server
from support.field import SITE
from support.programs import free_port
from taualpha.errors import InputError
from taualpha.link import worker
from taualpha.link.accounts import Accounts
from taualpha.link.intake import Batch
from taualpha.settings.model import change_settings
from taualpha.store.database import open_store
from taualpha.store.home import open_home_store
from taualpha.store.records import count_records
from taualpha.usecases.system import service as service_module
from taualpha.usecases.system.service import run_service
from taualpha_sim.fleet import running


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0.05)


def test_a_restart_in_mid_run_loses_and_doubles_nothing(home, database, start_broker):
    loggers = make_loggers(home, 3, logged=150, resend_s=0.3)
    with running(loggers, start_broker()):
        with run_service(home, jobs=()):
            wait_until(lambda: loggers[0].acknowledged > 20)
            for logger in loggers:
                logger.logged = 300
        with run_service(home, jobs=()) as service:
            until_caught_up(loggers)
            assert count_wrong(service.store, loggers) == 0
            with service.store.read() as connection:
                assert count_records(connection) == 900


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_kills_at_random_moments_lose_nothing(home, database):
    loggers = make_loggers(home, 5, resend_s=0.3, reconnect_s=0.02)
    change_settings(home, lambda settings: settings.model_copy(update={"site": SITE}))
    kill_under_load(home, loggers, kills=5)
    with open_home_store(home) as store:
        assert count_wrong(store, loggers) == 0
    # A setback would show that an acknowledged record had gone, even if it was then sent again.
    assert [logger.setbacks for logger in loggers] == [0] * 5


def outage(service, loggers, trouble):
    """While the store is in trouble nothing is acknowledged, and the trouble is named."""
    for logger in loggers:
        logger.logged += 2000
    wait_until(service.troubles)
    assert trouble in service.troubles()[0]
    assert not any(logger.is_caught_up for logger in loggers)


def recovery(service, loggers):
    for logger in loggers:
        logger.logged = logger.acknowledged + 50
    until_caught_up(loggers)
    assert service.troubles() == []
    assert count_wrong(service.store, loggers) == 0
    assert not any(logger.setbacks for logger in loggers)


def test_a_full_database_holds_records_back_until_there_is_room(home):
    loggers, pages = make_loggers(home, 2, resend_s=0.5), [0]
    with run_service(home, mqtt_port=0, jobs=()) as service, running(loggers, service.mqtt_port):
        with service.store.read() as connection:
            pages[0] = connection.exec_driver_sql("PRAGMA page_count").scalar() + 5

        @event.listens_for(service.store.engine, "checkout")
        def limit(connection, *_):
            connection.execute(f"PRAGMA max_page_count = {pages[0]}")

        outage(service, loggers, "disk is full")
        assert count_wrong(service.store, loggers) == 0
        pages[0] = 10**6
        recovery(service, loggers)


def test_a_locked_database_is_outwaited(home, monkeypatch):
    monkeypatch.setattr(service_module, "open_store", lambda place: open_store(place, 0.1))
    loggers = make_loggers(home, 2, resend_s=0.5)
    with run_service(home, mqtt_port=0, jobs=()) as service, running(loggers, service.mqtt_port):
        with closing(sqlite3.connect(home.database_path, isolation_level=None)) as other:
            other.execute("BEGIN EXCLUSIVE")
            outage(service, loggers, "database is locked")
            assert [logger.acknowledged for logger in loggers] == [0, 0]
        recovery(service, loggers)


def test_postgresql_may_go_away_and_come_back(home):
    loggers, port = make_loggers(home, 2, logged=20, resend_s=0.5), free_port()
    with tempfile.TemporaryDirectory() as folder:
        first = postgresql_server(Path(folder), port)
        set_server(home, database_url=f"{first.__enter__()}/postgres")
        with (
            run_service(home, mqtt_port=0, jobs=()) as service,
            running(loggers, service.mqtt_port),
        ):
            try:
                until_caught_up(loggers)
            finally:
                first.__exit__(None, None, None)
            outage(service, loggers, f"127.0.0.1:{port}")
            with postgresql_server(Path(folder), port):
                recovery(service, loggers)


def test_a_worker_that_is_behind_drops_messages_and_they_come_again(home, monkeypatch, caplog):
    monkeypatch.setattr(worker, "MAX_WAITING_BYTES", 1000)
    loggers = make_loggers(home, 1, resend_s=0.1)
    with run_service(home, mqtt_port=0, jobs=()) as service, running(loggers, service.mqtt_port):
        with service.store.write():
            loggers[0].logged = 20
            wait_until(lambda: "Ingest is behind" in caplog.text)
        until_caught_up(loggers)
        assert count_wrong(service.store, loggers) == 0


def test_a_message_that_breaks_the_code_holds_up_no_other(home, monkeypatch):
    add_message = Batch.add_message
    monkeypatch.setattr(
        Batch,
        "add_message",
        lambda b, name, m: 1 / 0 if name == "logger-0" else add_message(b, name, m),
    )
    loggers = make_loggers(home, 2, logged=30)
    with run_service(home, mqtt_port=0, jobs=()) as service, running(loggers, service.mqtt_port):
        until_caught_up(loggers[1:])
    assert loggers[0].acknowledged == 0


def test_three_workers_share_a_fleet_and_one_may_be_killed(home, request):
    set_server(home, database_url=new_postgresql_database(request.config))
    loggers, port = make_loggers(home, 6, logged=100, resend_s=0.5), free_port()
    with (
        mosquitto(home, port),
        command(home, "ingest") as first,
        command(home, "ingest") as second,
        run_service(home, jobs=()) as service,
        running(loggers, port),
    ):
        wait_until(lambda: loggers[0].acknowledged > 30)
        first.process.kill()
        for logger in loggers:
            logger.logged = 200
        until_caught_up(loggers)
        assert count_wrong(service.store, loggers) == 0
    share = int(second.output.split()[-2])
    assert second.process.returncode == 0
    assert 100 < share < 900
    assert 100 < service.worker.stored < 900


def test_results_and_ingest_come_back_after_mosquitto_restarts(home):
    accounts, port = Accounts(home.secrets_path), free_port()
    reader, logger = accounts.issue("plant", "reader"), accounts.issue("north")
    first = mosquitto(home, port)
    first.__enter__()
    with run_service(home, jobs=()) as service:
        first.__exit__(None, None, None)
        wait_until(service.troubles)
        service.publish_result("taualpha/results/row", b"7")
        with pytest.raises(InputError, match="out of reach"):
            service.send_command("north", {"command": "measure"})
        with mosquitto(home, port):
            wait_until(lambda: not service.troubles())
            with Peer(port, "plant", reader) as plant, Peer(port, "north", logger) as north:
                plant.subscribe("taualpha/results/#")
                assert plant.receive().payload == b"7"
                assert north.send(frames([0])) == 1


def test_a_wrong_broker_or_password_is_named_but_not_shown(home, taualpha):
    port = free_port()
    assert "--broker-url" in taualpha("ingest").err
    assert "Cannot reach" in taualpha("ingest", "--broker-url", f"mqtt://127.0.0.1:{port}").err
    with mosquitto(home, port):
        refused = taualpha("ingest", "--broker-url", f"mqtt://who:hunter2@127.0.0.1:{port}")
    assert refused.status == 2
    assert "refuses the user who" in refused.err
    assert "hunter2" not in refused.err + refused.out
