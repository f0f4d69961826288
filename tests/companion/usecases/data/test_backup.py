# ruff: noqa: F811
import json
import shutil
import sqlite3
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from benchmarks.serving import count_wrong, make_loggers, set_server, until_caught_up, wait_until
from support.delivery import Peer, frames, stored_frames
from support.engines import database, home, new_postgresql_database  # noqa: F401
from taualpha.link.accounts import Accounts
from taualpha.link.certificates import Certificates
from taualpha.link.intake import ingest
from taualpha.settings.home import open_home
from taualpha.settings.model import load_settings
from taualpha.store.database import open_store
from taualpha.store.home import open_home_store
from taualpha.store.records import list_streams
from taualpha.usecases.system.service import run_service
from taualpha_sim.fleet import running


def add(home, sequences, logger="north"):
    with open_home_store(home) as store:
        ingest(store, logger, frames(sequences, logger))


def held(home, logger="north"):
    with open_home_store(home) as store:
        return stored_frames(store, logger)


@pytest.fixture
def backup(home, taualpha, tmp_path):
    """Of three records, in a home that has since got five."""
    add(home, range(3))
    path = Path(taualpha("backup", tmp_path, "--json").json["file"])
    add(home, range(5))
    return path


def rewritten(backup, change):
    with zipfile.ZipFile(backup) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(backup, "w") as archive:
        for name, data in (files | change(files)).items():
            archive.writestr(name, data)
    return backup


def test_a_backup_under_load_restores_elsewhere_and_the_loggers_refill(
    home, database, taualpha, tmp_path
):
    loggers = make_loggers(home, 2, logged=10**6, resend_s=0.2)
    with run_service(home, mqtt_port=0, jobs=()) as service, running(loggers, service.mqtt_port):
        wait_until(lambda: min(logger.acknowledged for logger in loggers) > 10)
        promised = sum(logger.acknowledged for logger in loggers)
        saved = taualpha("backup", tmp_path / "b.zip", "--json").json["records"]
        for logger in loggers:
            logger.logged = logger.acknowledged + 40
        until_caught_up(loggers)
    assert promised <= saved < sum(logger.logged for logger in loggers)

    new = open_home(tmp_path / "new")
    assert (
        taualpha("restore", tmp_path / "b.zip", "--home", new.path, "--json").json["records"]
        == saved
    )
    assert load_settings(new).server.database_url is None
    with run_service(new, mqtt_port=0, jobs=()) as service:
        with service.store.read() as connection:
            assert all(s.stored == s.next_sequence for s in list_streams(connection))
        for logger in loggers:
            logger.logged = logger.acknowledged + 1
        with running(loggers, service.mqtt_port):
            until_caught_up(loggers)
        assert all(logger.setbacks for logger in loggers)
        assert count_wrong(service.store, loggers) == 0


def test_restore_keeps_what_it_replaces(home, backup, taualpha):
    replaced = Path(taualpha("restore", backup, "--json").json["replaced"])
    assert held(home) == frames(range(3))
    with open_store(replaced / "taualpha.db") as store:
        assert stored_frames(store) == frames(range(5))


def test_restore_mends_a_damaged_home(home, backup, taualpha):
    home.database_path.write_bytes(b"ruined" * 1000)
    home.settings_path.write_text("[[[")
    assert taualpha("restore", backup).status == 0
    assert held(home) == frames(range(3))


def test_restore_does_not_let_a_revoked_logger_back_in(home, taualpha, tmp_path):
    accounts = Accounts(home.secrets_path)
    accounts.issue("stolen")
    taualpha("backup", tmp_path / "b.zip")
    accounts.revoke("stolen")
    accounts.issue("newer")
    assert "left as this home had them" in taualpha("restore", tmp_path / "b.zip").out
    assert [account.name for account in accounts.all()] == ["newer"]


def test_secrets_travel_privately_or_not_at_all(home, taualpha, tmp_path):
    password = Accounts(home.secrets_path).issue("north")
    fingerprint = Certificates(home.secrets_path).fingerprint()
    set_server(home, mqtt_port=0)
    taualpha("backup", tmp_path / "bare.zip", "--no-secrets")
    assert not any("secret" in name for name in zipfile.ZipFile(tmp_path / "bare.zip").namelist())
    taualpha("backup", tmp_path / "b.zip")
    new = open_home(tmp_path / "new")
    taualpha("restore", tmp_path / "b.zip", "--home", new.path)
    assert Certificates(new.secrets_path).fingerprint() == fingerprint
    assert load_settings(new).server.mqtt_port == 0
    with run_service(new, jobs=()) as service, Peer(service.mqtt_port, "north", password) as north:
        assert north.is_admitted
    private = [tmp_path / "b.zip", new.secrets_path, *new.secrets_path.rglob("*.*")]
    assert sys.platform == "win32" or not any(path.stat().st_mode & 0o077 for path in private)


def test_a_backup_without_secrets_has_no_password_in_a_url(home, taualpha, tmp_path, request):
    database_url = new_postgresql_database(request.config).replace("@", ":hunter2@")
    set_server(home, database_url=database_url, broker_url="mqtts://me:hunter2@127.0.0.1:1")
    taualpha("backup", tmp_path / "bare.zip", "--no-secrets")
    settings = zipfile.ZipFile(tmp_path / "bare.zip").read("settings.toml").decode()
    assert "hunter2" not in settings
    assert "mqtts://127.0.0.1:1" in settings


def test_a_backup_moves_a_home_to_postgresql_but_overwrites_none(home, backup, taualpha, request):
    url = new_postgresql_database(request.config)
    assert taualpha("restore", backup, "--database-url", url).status == 0
    assert load_settings(home).server.database_url == url
    add(home, range(2), "south")
    assert "holds data" in taualpha("restore", backup).err
    assert (held(home), held(home, "south")) == (frames(range(3)), frames(range(2), "south"))


def test_restore_waits_for_serve_to_stop(home, backup, taualpha):
    with run_service(home, mqtt_port=0, jobs=()):
        assert "stop it first" in taualpha("restore", backup).err
    assert held(home) == frames(range(5))


def from_a_newer_schema(backup):
    path = Path(zipfile.ZipFile(backup).extract("taualpha.db", backup.parent))
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    rewritten(backup, lambda _: {"taualpha.db": path.read_bytes()})


def with_files(**files):
    names = {"manifest": "taualpha-backup.json", "db": "taualpha.db", "settings": "settings.toml"}
    return lambda backup: rewritten(backup, lambda _: {names[k]: v for k, v in files.items()})


def with_a_bad_byte(backup):
    data = backup.read_bytes()
    backup.write_bytes(data[:600] + bytes([data[600] ^ 0xFF]) + data[601:])


def with_bad_pages(backup):
    rewritten(backup, lambda files: {"taualpha.db": files["taualpha.db"][:-8192] + b"?" * 8192})


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (Path.unlink, "no such file"),
        (lambda backup: backup.write_bytes(backup.read_bytes()[:-40]), "cut short"),
        (with_a_bad_byte, "damaged"),
        (with_bad_pages, "taualpha.db"),
        (with_files(db=b""), "no database"),
        (with_files(manifest="[]"), "damaged"),
        (with_files(manifest=json.dumps({"format": 2, "made_s": 0})), "newer taualpha"),
        (with_files(settings="colour = 1"), "settings.toml: colour"),
        (from_a_newer_schema, "newer taualpha"),
    ],
)
def test_a_bad_backup_is_named_and_changes_nothing(home, backup, taualpha, spoil, named):
    spoil(backup)
    outcome = taualpha("restore", backup)
    assert outcome.status == 2
    assert str(backup) in outcome.err
    assert named in outcome.err
    assert held(home) == frames(range(5))
    assert {path.name for path in home.path.iterdir()} == {"taualpha.db", "serve.lock"}


def test_a_backup_writes_nothing_outside_the_home(backup, taualpha, tmp_path):
    rewritten(backup, lambda _: {"../../out": b"x", f"{tmp_path}/out": b"x"})
    assert taualpha("restore", backup, "--home", tmp_path / "new").status == 0
    assert list(tmp_path.rglob("out")) == []


def test_a_backup_too_large_for_the_disk_is_not_unpacked(backup, taualpha, monkeypatch):
    usage = shutil.disk_usage(backup.parent)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert "MB are free" in taualpha("restore", backup).err


def test_backup_replaces_only_a_backup(home, backup, taualpha):
    assert taualpha("backup", backup, "--json").json["records"] == 5
    assert "not a backup" in taualpha("backup", home.database_path).err
    assert "no such folder" in taualpha("backup", backup.parent / "a" / "b.zip").err
