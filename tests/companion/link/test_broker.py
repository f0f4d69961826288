import logging
import socket
import time
from contextlib import ExitStack, suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from benchmarks.serving import wait_until
from support.delivery import Peer, frames, raw_client, read_until_closed, stored_frames
from taualpha.errors import InputError
from taualpha.link import broker, connection
from taualpha.link.accounts import Accounts
from taualpha.link.attempts import Attempts
from taualpha.usecases.system.access import issue_logger_password, revoke_logger
from taualpha.usecases.system.service import run_service
from taualpha_sim.fleet import connect_packet, packet, records_packet, text

PING, PONG = b"\xc0\x00", b"\xd0\x00"


@pytest.fixture
def service(home):
    with run_service(home, mqtt_port=0, jobs=()) as running:
        yield running


@pytest.fixture
def port(service):
    return service.mqtt_port


@pytest.fixture
def password(home):
    return issue_logger_password(home, "north")


@pytest.mark.parametrize("change", [revoke_logger, issue_logger_password])
def test_an_old_password_stops_working_in_mid_connection(home, port, password, change):
    other = issue_logger_password(home, "south")
    with Peer(port, "north", password) as north, Peer(port, "south", other) as south:
        assert north.send(frames([0])) == 1
        change(home, "north")
        wait_until(lambda: north.is_closed)
        assert south.send(frames([0], "south")) == 1
    with Peer(port, "north", password) as north:
        assert not north.is_admitted


def test_a_client_id_does_not_take_over_anothers_session(home, port, password):
    other = issue_logger_password(home, "south")
    with Peer(port, "north", password) as north:
        north.subscribe("taualpha/logger/north/ack")
        with Peer(port, "north", "wrong"), Peer(port, "south", other, client_id="north") as south:
            assert north.send(frames([0])) == 1
            assert south.messages.empty()


def test_a_logger_that_reconnects_replaces_its_half_open_connection(port, password):
    with raw_client(port, "north", password) as old, Peer(port, "north", password) as new:
        assert read_until_closed(old) == b""
        assert new.send(frames([0])) == 1


def test_one_account_has_only_so_many_connections(port, password):
    with ExitStack() as stack:
        peers = [stack.enter_context(Peer(port, "north", password, f"id-{n}")) for n in range(9)]
        wait_until(lambda: peers[0].is_closed)
        assert not any(peer.is_closed for peer in peers[1:])


def test_guessing_is_cut_off_and_no_secret_is_logged(home, port, password, caplog):
    caplog.set_level(logging.DEBUG)
    with raw_client(port, "north", password), Peer(port, password, "in the wrong field"):
        pass
    for guess in [f"guess-{n}" for n in range(broker.FAILED_LOGINS)] + [password]:
        with raw_client(port) as client:
            client.sendall(connect_packet("north", guess))
            assert read_until_closed(client) == b"\x20\x02\x00\x05"
    with Peer(port, "south", issue_logger_password(home, "south")) as south:
        assert south.is_admitted
    assert "wrong password for north" in caplog.text
    for secret in (password, "guess-", Accounts(home.secrets_path).companion_password()):
        assert secret not in caplog.text


def test_failed_attempts_are_forgotten_in_time():
    now = [0.0]
    attempts = Attempts(2, 60, lambda: now[0])
    attempts.failed("a")
    now[0] = 10
    assert attempts.wait_s("a") == 0
    attempts.failed("a")
    assert (attempts.wait_s("a"), attempts.wait_s("b")) == (50, 0)
    now[0] = 60
    assert attempts.wait_s("a") == 0


@pytest.mark.parametrize(
    ("opening", "logged"),
    [
        (b"\x10\xff\xff\xff\x7f", "268,435,455 bytes is over the limit of 4,096"),
        (b"\x10\xff\xff\xff\xff\x01", "length is malformed"),
        (b"\x10\x03\x00\x04M", "CONNECT packet is malformed"),
        (PING, "does not speak MQTT"),
    ],
)
def test_a_bad_opening_is_refused_with_its_reason(port, caplog, opening, logged):
    with raw_client(port) as client:
        client.sendall(opening)
        assert read_until_closed(client) == b""
    assert logged in caplog.text


def test_a_client_that_never_logs_in_is_dropped(port, monkeypatch):
    monkeypatch.setattr(broker, "LOGIN_DEADLINE_S", 0.1)
    with raw_client(port) as client:
        assert read_until_closed(client) == b""


def test_a_silent_client_is_dropped_after_its_keepalive(port, password):
    with raw_client(port, "north", password, keepalive_s=1) as north:
        assert read_until_closed(north) == b""


def test_a_flood_is_held_to_the_rate(port, password, monkeypatch):
    monkeypatch.setattr(connection, "MAX_PACKETS_PER_S", 100)
    started = time.monotonic()
    with raw_client(port, "north", password) as north:
        north.sendall(PING * 200)
        assert north.makefile("rb").read(400) == PONG * 200
    assert time.monotonic() - started > 0.9


def test_what_is_sent_just_before_hanging_up_is_stored(service, password):
    with raw_client(service.mqtt_port, "north", password) as north:
        messages = b"".join(records_packet("north", frames([n])) for n in range(100))
        north.sendall(messages + b"\xe0\x00")
    wait_until(lambda: service.worker.stored == 100)
    assert stored_frames(service.store) == frames(range(100))


def test_a_reader_that_does_not_read_loses_messages_and_holds_nobody_up(home, service):
    password = Accounts(home.secrets_path).issue("plant", "reader")
    with raw_client(service.mqtt_port, "plant", password) as plant:
        plant.sendall(packet(0x82, b"\0\1" + text("#") + b"\0"))
        assert plant.recv(5) == b"\x90\x03\x00\x01\x00"
        for _ in range(150):
            service.publish_result("taualpha/results/big", bytes(200_000))
        service.send_command("north", {"command": "measure"})
        plant.shutdown(socket.SHUT_WR)
        assert len(read_until_closed(plant)) < 15_000_000


bodies = st.binary(max_size=40) | st.binary(max_size=8).map(
    lambda rest: text("taualpha/logger/north/records") + rest
)
kinds = st.sampled_from([0x30, 0x32, 0x34, 0x36, 0x40, 0x62, 0x82, 0xA2]) | st.integers(0, 255)
packets = st.lists(st.builds(packet, kinds, bodies) | st.binary(max_size=6), max_size=4)


@settings(suppress_health_check=list(HealthCheck), max_examples=120)
@given(packets, st.booleans())
def test_no_packets_upset_the_broker(port, password, caplog, sent, logged_in):
    with raw_client(port, "north" if logged_in else None, password) as client:
        with suppress(OSError):
            client.sendall(b"".join(sent))
            client.shutdown(socket.SHUT_WR)
        read_until_closed(client)
    with raw_client(port, "north", password) as north:
        north.sendall(PING)
        assert north.recv(2) == PONG
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


def test_a_busy_port_is_named(home, port):
    with (
        pytest.raises(InputError, match=f"port {port}: .*--mqtt-port"),
        broker.embedded_broker(Accounts(home.secrets_path), "127.0.0.1", port),
    ):
        pass
