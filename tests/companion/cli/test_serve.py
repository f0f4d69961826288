"""The real command, in a process of its own."""

# ruff: noqa: F811
import http.client
import re
import signal
import socket
import ssl
import sys
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from benchmarks.serving import (
    command,
    count_wrong,
    make_loggers,
    set_server,
    until_caught_up,
    wait_until,
)
from support.delivery import WAIT_S, Peer, frames, raw_client, read_until_closed
from support.engines import home  # noqa: F401
from taualpha.link.certificates import Certificates
from taualpha.link.logins import Logins
from taualpha.store.home import open_home_store
from taualpha.usecases.system.access import issue_logger_password
from taualpha_sim.fleet import records_packet, running

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="limits a running process")
MIB = 1 << 20


def serve(home):
    return command(home, "serve", "--port", 0, "--mqtt-port", 0, "--no-browser")


def port_of(served, label):
    return urlsplit(served.line(label)).port


def ask(served, path, method="GET", body=None, tls=None, **headers):
    address = ("127.0.0.1", port_of(served, "App"))
    plain = http.client.HTTPConnection(*address, timeout=WAIT_S)
    secure = http.client.HTTPSConnection(*address, timeout=WAIT_S, context=tls) if tls else None
    with closing(secure or plain) as connection:
        with suppress(ConnectionError):  # a refusal may come before the body is through
            connection.request(method, path, body, headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()


def memory_bytes(served, field):
    status = Path(f"/proc/{served.process.pid}/status").read_text()
    return 1024 * int(re.search(rf"{field}:\s*(\d+)", status)[1])


@linux_only
def test_an_empty_home_serves_outlives_a_full_disk_and_stops_cleanly(home):
    import resource

    with serve(home) as served:
        assert ask(served, "/api/health")[0] == ask(served, "/tools")[0] == 200
        assert ask(served, "/api/health", Host="evil.example")[0] == 400
        loggers = make_loggers(home, 3, logged=10**6, resend_s=0.5)
        with running(loggers, port_of(served, "Broker")):
            unlimited = resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, (MIB, unlimited[1]))
            wait_until(lambda: "Cannot store records" in served.output)
            assert "degraded" in ask(served, "/api/health")[1]
            stuck = loggers[0].acknowledged
            resource.prlimit(served.process.pid, resource.RLIMIT_FSIZE, unlimited)
            wait_until(lambda: loggers[0].acknowledged > stuck + 50)
            served.process.send_signal(signal.SIGTERM)
            assert served.process.wait(120) == 0
    assert served.output.endswith("Stopped.\n")
    assert "Traceback" not in served.output
    assert not any(logger.setbacks for logger in loggers)
    with open_home_store(home) as store:
        assert count_wrong(store, loggers) == 0


def test_with_tls_and_a_password_nothing_is_open_and_no_secret_is_printed(home):
    set_server(home, tls=True)
    logins = Logins(home.secrets_path)
    logins.set_password("a long password")
    token, password = logins.issue_token("scada"), issue_logger_password(home, "north")
    tls = ssl.create_default_context(cafile=Certificates(home.secrets_path).authority_file())
    with serve(home) as served:
        assert ask(served, "/", tls=tls)[0] == 303
        assert ask(served, "/login", "POST", "password=a+long+password", tls)[0] == 303
        assert ask(served, "/api/openapi.json", tls=tls)[0] == 401
        assert ask(served, "/api/openapi.json", tls=tls, Authorization=f"Bearer {token}")[0] == 200
        with Peer(port_of(served, "Broker"), "north", password, tls=tls) as north:
            assert north.send(frames([0])) == 1
        served.process.send_signal(signal.SIGINT)
        assert served.process.wait(120) == 0
    assert not any(text in served.output for text in ("long", token, password, "Traceback"))


@linux_only
def test_too_much_is_refused_quickly_under_a_cap_on_memory(home):
    import resource

    loggers = make_loggers(home, 2)
    noisy = loggers.pop()
    with serve(home) as served:
        assert ask(served, "/tools")[0] == 200
        port, cap = port_of(served, "Broker"), memory_bytes(served, "VmData") + 400 * MIB
        resource.prlimit(served.process.pid, resource.RLIMIT_DATA, (cap, cap))
        sent = 0
        for credentials in [(), (noisy.name, noisy.password)] * 4:
            with raw_client(port, *credentials) as client, suppress(ConnectionError):
                client.sendall(b"\x30\xff\xff\xff\x7f")  # a packet of 256 MiB
                while sent < 2000:
                    client.sendall(bytes(MIB))
                    sent += 1
        assert sent < 100
        upload = "/_nicegui/client/1/upload/1"
        assert ask(served, upload, "POST", **{"Content-Length": str(10**10)})[0] == 413
        with raw_client(port, noisy.name, noisy.password) as client:
            client.sendall(records_packet(noisy.name, b"\xd7\x01\xff\x7f" * 60_000) * 4)
            client.shutdown(socket.SHUT_WR)
            read_until_closed(client)
        loggers[0].logged = 20
        with running(loggers, port):
            until_caught_up(loggers, WAIT_S)
        assert ask(served, "/api/health")[0] == 200
    assert "268,435,455 bytes is over the limit of 262,144" in served.output
    assert "MemoryError" not in served.output


def test_the_app_is_not_opened_to_others_without_a_password(taualpha):
    outcome = taualpha("serve", "--host", "192.0.2.7", "--port", 0, "--mqtt-port", 0)
    assert outcome.status == 2
    assert "taualpha access password" in outcome.err
