"""The same rules hold on the embedded broker and, written out, on Mosquitto."""

import json
import signal
import ssl

import pytest

from benchmarks.serving import wait_until
from support.delivery import Peer, frames, raw_client, read_until_closed, stored_frames
from support.engines import mosquitto
from support.programs import free_port
from taualpha.link.accounts import COMPANION, Accounts
from taualpha.link.certificates import Certificates
from taualpha.usecases.system.access import broker_for_loggers
from taualpha.usecases.system.service import run_service
from taualpha_sim.fleet import records_packet


@pytest.fixture
def passwords(home):
    accounts = Accounts(home.secrets_path)
    roles = {"north": "logger", "south": "logger", "plant": "reader"}
    return {name: accounts.issue(name, role) for name, role in roles.items()}


@pytest.fixture
def service(home, passwords, start_broker):
    start_broker()
    with run_service(home, jobs=()) as running:
        yield running


@pytest.fixture
def connect(service, passwords):
    return lambda name, **options: Peer(service.mqtt_port, name, passwords[name], **options)


def test_nobody_gets_in_without_the_right_password(service, passwords):
    wrong = [(None, None), ("north", None), ("north", passwords["south"]), ("west", "x")]
    for user, password in [*wrong, (COMPANION, ""), ("../mqtt/north", passwords["north"])]:
        with Peer(service.mqtt_port, user, password) as peer:
            assert not peer.is_admitted


@pytest.mark.parametrize("qos", [0, 1, 2])
def test_a_record_is_stored_before_it_is_acknowledged(service, connect, qos):
    with connect("north") as north:
        assert north.send(frames(range(3)), qos) == 3
        assert stored_frames(service.store) == frames(range(3))


@pytest.mark.parametrize("intruder", ["north", "plant"])
def test_nobody_publishes_to_anothers_topics(service, connect, intruder):
    with connect("south") as south:
        south.subscribe("taualpha/logger/south/command")
        for topic in ("logger/south/records", "logger/south/command", "results/x"):
            with connect(intruder) as peer:
                peer.client.publish(f"taualpha/{topic}", frames([5])).wait_for_publish()
            with connect(intruder) as peer:
                sent = peer.client.publish(f"taualpha/{topic}", frames([5]), qos=1, retain=True)
                wait_until(lambda: peer.is_closed or sent.is_published())  # noqa: B023
        assert south.send(frames([0], "south")) == 1
        assert south.messages.empty()
    assert stored_frames(service.store, "south") == frames([0], "south")
    with connect("plant") as plant:
        plant.subscribe("taualpha/results/#")
        service.publish_result("taualpha/results/y", b"ours")
        assert plant.receive().payload == b"ours"


def test_each_reads_only_its_own_topics(service, connect):
    with connect("plant") as plant, connect("south") as south:
        for peer in (plant, south):
            for wish in ("#", "taualpha/logger/+/ack", "taualpha/logger/north/#", "$SYS/#"):
                peer.subscribe(wish)
        plant.subscribe("taualpha/results/#")
        south.subscribe("taualpha/logger/south/command")
        with connect("north") as north:
            assert north.send(frames([0])) == 1
        service.send_command("north", {"command": "settings"})
        service.publish_result("taualpha/results/row", b"{}")
        service.send_command("south", {"command": "measure"})
        assert plant.receive().topic == "taualpha/results/row"
        assert json.loads(south.receive().payload)["command"] == "measure"
        with connect("north") as north:  # while another's subscription has a retained message
            assert north.send(frames([1])) == 2


def test_a_result_waits_for_its_reader(service, connect):
    service.publish_result("taualpha/results/row", b"1")
    service.send_command("north", {"command": "measure"})  # the broker has both after this
    with connect("plant") as plant:
        plant.subscribe("taualpha/results/+")
        message = plant.receive()
    assert (message.payload, message.retain) == (b"1", True)


def test_a_will_cannot_reach_a_foreign_topic(service, connect):
    with connect("south") as south:
        south.subscribe("taualpha/logger/south/command")
        north = connect("north", will="taualpha/logger/south/command")
        north.client.loop_stop()
        if north.client.socket():
            north.client.socket().close()
        with connect("north") as again:
            again.send(frames([0]))
        service.send_command("south", {"command": "measure"})
        assert b"measure" in south.receive().payload


def test_an_oversized_packet_is_refused_before_its_body(service, passwords):
    with raw_client(service.mqtt_port, "north", passwords["north"]) as north:
        north.sendall(records_packet("north", bytes(300_000))[:100])
        assert read_until_closed(north) == b""


def test_tls_is_verified_with_the_homes_certificate(home, passwords, start_broker, tmp_path):
    port = start_broker(tls=True)
    told = broker_for_loggers(home)
    assert (told.host, told.port, told.tls) == ("127.0.0.1", port, True)
    trusting = ssl.create_default_context(cadata=told.authority_der)
    trusting.verify_flags |= ssl.VERIFY_X509_STRICT
    foreign = ssl.create_default_context(cadata=Certificates(tmp_path).authority_der())
    with run_service(home, jobs=()):
        with Peer(port, "north", passwords["north"], tls=trusting) as north:
            assert north.send(frames([0])) == 1
        with pytest.raises(ssl.SSLCertVerificationError):
            Peer(port, "north", passwords["north"], tls=foreign)
        with pytest.raises((AssertionError, ConnectionError)):
            raw_client(port, "north", passwords["north"]).__enter__()


def test_mosquitto_hangs_up_on_a_revoked_logger_after_a_reload(home, passwords, taualpha):
    port = free_port()
    with mosquitto(home, port) as broker, Peer(port, "north", passwords["north"]) as north:
        assert north.is_admitted
        assert "reload" in taualpha("access", "revoke", "north").out
        taualpha("access", "mosquitto", home.path / "mosquitto")
        broker.process.send_signal(signal.SIGHUP)
        wait_until(lambda: north.is_closed)
        with Peer(port, "north", passwords["north"]) as again:
            assert not again.is_admitted
