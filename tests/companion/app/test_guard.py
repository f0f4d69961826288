import time

import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from starlette.testclient import TestClient
from starlette.websockets import WebSocketDisconnect

from taualpha.app import guard, login
from taualpha.link.logins import SESSION_S, Logins

PASSWORD = "a long password"
UPLOAD = "/_nicegui/client/1/upload/2"


async def page(request):
    return PlainTextResponse(f"inside {len(await request.body())}")


async def socket(websocket):
    await websocket.accept()
    await websocket.send_text("inside")
    await websocket.close()


async def echo(websocket):
    await websocket.accept()
    async for text in websocket.iter_text():
        await websocket.send_text(text)


@pytest.fixture
def logins(tmp_path):
    return Logins(tmp_path)


@pytest.fixture
def visitor(logins):
    """Requests go straight to the application: no name here is ever looked up."""

    def make(off_loopback=False):
        routes = [WebSocketRoute("/ws", socket), Route("/{x:path}", page, methods=["GET", "POST"])]
        routes.append(WebSocketRoute("/echo", echo))
        names = ["localhost", "127.0.0.1", "::1", "plant.example"]
        app = guard.Guard(Starlette(routes=routes), logins, names, off_loopback)
        url = "https://plant.example:8765" if off_loopback else "http://127.0.0.1:8765"
        return TestClient(app, url, follow_redirects=False)

    return make


def opens_socket(client, **headers):
    url = str(client.base_url).replace("http", "ws") + "/ws"
    try:
        with client.websocket_connect(url, headers=headers) as websocket:
            return websocket.receive_text() == "inside"
    except WebSocketDisconnect:
        return False


@pytest.mark.parametrize("host", ["localhost:8765", "LOCALHOST", "[::1]:8765", "127.0.0.1:1"])
def test_this_computer_needs_no_login(visitor, host):
    answer = visitor().get("/", headers={"host": host, "origin": f"http://{host}"})
    assert answer.text == "inside 0"
    assert answer.headers["x-frame-options"] == "SAMEORIGIN"


@pytest.mark.parametrize(
    "host",
    ["evil.example", "127.0.0.1.evil.example", "localhost:1@evil.example", "", "plant.example"],
)
def test_a_foreign_host_is_refused(visitor, host):
    assert visitor().get("/api/health", headers={"host": host}).status_code == 400
    assert not opens_socket(visitor(), host=host)


@pytest.mark.parametrize("origin", ["http://evil.example", "null", "http://127.0.0.1:9", ""])
def test_a_foreign_origin_is_refused(visitor, origin):
    assert visitor().post("/", headers={"origin": origin}).status_code == 403
    assert not opens_socket(visitor(), origin=origin)
    assert opens_socket(visitor(), origin="http://127.0.0.1:8765")


def test_off_loopback_all_but_the_health_check_is_shut_even_with_no_password(visitor):
    client = visitor(off_loopback=True)
    assert client.get("/api/health").status_code == 200
    assert client.get("/a?b=c&d").headers["location"] == "/login?next=/a%3Fb%3Dc%26d"
    for path in ("/api/openapi.json", "/api/health/x"):
        assert client.get(path).status_code == 401
    assert client.post(UPLOAD).status_code == 401
    assert client.post("/login", data={"password": ""}).status_code == 401
    assert not opens_socket(client)


def test_a_session_lasts_until_logout_a_new_password_or_its_time(
    visitor, logins, monkeypatch, tmp_path
):
    logins.set_password(PASSWORD)
    client = visitor(off_loopback=True)
    answer = client.post("/login?next=/crew", data={"password": PASSWORD})
    assert answer.headers["location"] == "/crew"
    assert {"Secure", "HttpOnly", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert client.get("/api/x").text == "inside 0"
    assert opens_socket(client)
    session = client.cookies[login.COOKIE]
    client.get("/logout")
    assert client.get("/").status_code == 303
    assert not Logins(tmp_path).accepts_session(session)  # as after a restart
    session = logins.log_in(PASSWORD)
    assert logins.accepts_session(session)
    assert not any(map(logins.accepts_session, ["9" + session, session[:-1], ".", "é"]))
    with monkeypatch.context() as later:
        later.setattr(time, "time", lambda now=time.time(): now + SESSION_S + 5)  # noqa: B008
        assert not logins.accepts_session(session)
    logins.set_password(PASSWORD)
    assert not logins.accepts_session(session)


@pytest.mark.parametrize("is_idle", [False, True])
@pytest.mark.parametrize("cause", ["logout", "new password", "first password"])
def test_an_open_websocket_ends_with_its_login(visitor, logins, monkeypatch, cause, is_idle):
    monkeypatch.setattr(guard, "_LOOK_AT_LOGIN_EVERY_S", 0.01 if is_idle else 3600)
    client = visitor()
    if cause != "first password":
        logins.set_password(PASSWORD)
        client.post("/login", data={"password": PASSWORD})
    with client.websocket_connect("ws://127.0.0.1:8765/echo") as websocket:
        websocket.send_text("before")
        assert websocket.receive_text() == "before"
        client.get("/logout") if cause == "logout" else logins.set_password(PASSWORD)
        if not is_idle:
            websocket.send_text("after")
        assert websocket.receive()["type"] == "websocket.close"


def test_a_password_holds_on_loopback_too_and_leads_only_to_our_pages(visitor, logins):
    client = visitor()
    logins.set_password(PASSWORD)
    assert client.get("/").status_code == 303
    for target in ("//evil.example", "/\\evil.example", "https://evil.example"):
        answer = client.post("/login", params={"next": target}, data={"password": PASSWORD})
        assert answer.headers["location"] == "/"


def test_guessing_passwords_is_cut_off(visitor, logins, caplog):
    logins.set_password(PASSWORD)
    client = visitor()
    guesses = ["my guess"] * login.FAILED_PASSWORDS + [PASSWORD]
    answers = [client.post("/login", data={"password": guess}) for guess in guesses]
    assert [answer.status_code for answer in answers] == [401] * 5 + [429]
    assert "Too many attempts" in answers[-1].text
    assert "my guess" not in caplog.text


def test_a_token_opens_the_api_only_and_guessing_is_cut_off(visitor, logins):
    client, bearer = visitor(off_loopback=True), f"Bearer {logins.issue_token('scada')}"
    assert client.get("/api/x", headers={"authorization": bearer}).text == "inside 0"
    assert client.get("/", headers={"authorization": bearer}).status_code == 303
    logins.revoke_token("scada")
    answers = [client.get("/api/x", headers={"authorization": bearer}) for _ in range(11)]
    assert [answer.status_code for answer in answers] == [401] * 10 + [429]


def test_bodies_are_limited_whether_or_not_they_declare_their_size(visitor):
    client, body = visitor(), bytes(guard.BODY_LIMIT_BYTES + 1)
    assert client.post("/", content=body).status_code == 413
    assert client.post("/", content=iter([body])).status_code == 413
    assert client.post(UPLOAD, content=body).text == f"inside {len(body)}"
    refused = client.post(UPLOAD, headers={"content-length": str(10**9)})
    assert refused.json() == {"detail": "The request is larger than the limit of 201 MB."}


def test_requests_past_the_rate_are_refused(visitor, monkeypatch):
    monkeypatch.setattr(guard, "REQUEST_BURST", 5)
    monkeypatch.setattr(guard, "REQUESTS_PER_S", 0.001)
    client = visitor()
    statuses = [client.get("/").status_code for _ in range(8)]
    assert statuses[:5] == [200] * 5
    assert statuses[-2:] == [429] * 2
