# ruff: noqa: F811
import datetime
import io
import os
import sys

import pytest
from cryptography import x509

from benchmarks.serving import set_server
from support.engines import home  # noqa: F401
from taualpha.link.certificates import Certificates
from taualpha.link.logins import Logins
from taualpha.usecases.system.access import broker_for_loggers, issue_logger_password


def test_secrets_are_shown_once_and_kept_only_as_hashes(home, taualpha, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "stdin", io.StringIO("a long password\n"))
    assert taualpha("access", "password").status == 0
    token = taualpha("access", "token", "scada").out.strip()
    reader = taualpha("access", "reader", "plant").out.strip()
    secrets = ["a long password", token, reader, issue_logger_password(home, "north")]
    assert Logins(home.secrets_path).accepts_token(token)
    assert Logins(home.secrets_path).log_in("a long password")
    listed = taualpha("access", "list", "--json").json
    assert listed["password_set"]
    assert {each["name"]: each["kind"] for each in listed["admitted"]} == {
        "north": "logger",
        "plant": "reader",
        "scada": "token",
    }
    taualpha("access", "mosquitto", tmp_path)
    for path in [*home.path.rglob("*"), *tmp_path.iterdir()]:
        if path.is_file():
            assert not any(secret in path.read_text() for secret in secrets)
            assert sys.platform == "win32" or not path.stat().st_mode & 0o077


@pytest.mark.skipif(sys.platform == "win32" or os.geteuid() != 0, reason="needs root")
def test_what_root_writes_belongs_to_the_folders_owner(home, taualpha, tmp_path):
    set_server(home, broker_url="mqtts://127.0.0.1:1")
    (tmp_path / "broker").mkdir()
    for folder, owner in ((home.path, 4001), (tmp_path / "broker", 4002)):
        os.chown(folder, owner, owner)
    taualpha("access", "mosquitto", tmp_path / "broker")
    assert {path.stat().st_uid for path in home.secrets_path.rglob("*")} == {4001}
    assert {path.stat().st_uid for path in (tmp_path / "broker").iterdir()} == {4002}


def test_a_worker_trusts_the_home_without_its_key(home, taualpha, tmp_path):
    worker = Certificates(tmp_path / "worker")
    worker.folder.mkdir(parents=True)
    taualpha("access", "certificate", worker.folder / "ca.crt")
    assert worker.trusted_der() == Certificates(home.secrets_path).authority_der()
    assert [path.name for path in worker.folder.iterdir()] == ["ca.crt"]


def test_revoking(home, taualpha):
    token = taualpha("access", "token", "north").out.strip()
    issue_logger_password(home, "north")
    assert taualpha("access", "revoke", "north").out == "Revoked the logger and the token north.\n"
    assert not Logins(home.secrets_path).accepts_token(token)
    assert taualpha("access", "revoke", "north").status == 2


def test_bad_names_and_weak_passwords_are_refused(home, taualpha, monkeypatch):
    issue_logger_password(home, "north")
    monkeypatch.setattr(sys, "stdin", io.StringIO("short\n"))
    assert "10 to 256 characters" in taualpha("access", "password").err
    assert "cannot be a name" in taualpha("access", "token", "../x").err
    assert "taken by a logger" in taualpha("access", "reader", "north").err


def test_the_certificate_comes_without_its_key(taualpha):
    printed = taualpha("access", "certificate").out
    assert "PRIVATE" not in printed
    authority = x509.load_pem_x509_certificate(printed.encode())
    assert authority.extensions.get_extension_for_class(x509.BasicConstraints).value.ca


def test_certificates_suit_unset_clocks_and_browsers_and_follow_the_names(home):
    certificates = Certificates(home.secrets_path)

    def issued(purpose, *names):
        return x509.load_pem_x509_certificate(certificates.server_file(purpose, names).read_bytes())

    first, app = issued("broker", "a.example"), issued("app", "a.example")
    assert first.not_valid_before_utc.year < 2000
    assert app.not_valid_after_utc - app.not_valid_before_utc < datetime.timedelta(days=825)
    assert issued("broker", "a.example") == first
    renewed = issued("broker", "a.example", "192.0.2.7")
    assert renewed != first
    renewed.verify_directly_issued_by(x509.load_der_x509_certificate(certificates.authority_der()))


def test_loggers_are_told_where_the_broker_is(home):
    assert not broker_for_loggers(home).is_reachable
    set_server(home, mqtt_host="0.0.0.0", names=["plant.example"], mqtt_port=8883)
    told = broker_for_loggers(home)
    assert (told.host, told.port, told.tls, told.is_reachable) == (
        "plant.example",
        8883,
        True,
        True,
    )
    assert told.authority_der == Certificates(home.secrets_path).authority_der()
