"""What every request passes before it reaches a page, a websocket or the API."""

import asyncio
import math
import time
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import quote

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from taualpha.app.login import LOGIN_PATH, LOGOUT_PATH, Login
from taualpha.app.parts.file_drop import UPLOAD_LIMIT_BYTES
from taualpha.link.attempts import Attempts
from taualpha.link.logins import Logins
from taualpha.settings.server import is_loopback

BODY_LIMIT_BYTES = 1_000_000
REQUESTS_PER_S = 100
REQUEST_BURST = 2000
FAILED_TOKENS = 10
FAILED_TOKENS_WINDOW_S = 60.0
_LOOK_AT_LOGIN_EVERY_S = 1.0
_POLICY_VIOLATION = 1008
_MOST_ADDRESSES = 10_000
_HEALTH_PATH = "/api/health"
_HEADERS = {
    "Content-Security-Policy": "frame-ancestors 'self'",
    "X-Frame-Options": "SAMEORIGIN",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Guard:
    """ASGI middleware. A login is asked for off loopback, and wherever a password is set."""

    def __init__(
        self, app: ASGIApp, logins: Logins, names: Collection[str], off_loopback: bool
    ) -> None:
        self._app = app
        self._logins = logins
        self._names = frozenset(names)
        self._off_loopback = off_loopback
        self._login = Login(logins)
        self._token_attempts = Attempts(FAILED_TOKENS, FAILED_TOKENS_WINDOW_S)
        self._paid_until: dict[str, float] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
            return
        request = HTTPConnection(scope)
        needs_login = self._needs_login()
        refusal = self._foreign(request, needs_login) or self._excessive(request)
        is_login = scope["type"] == "http" and scope["path"] in (LOGIN_PATH, LOGOUT_PATH)
        if refusal is None and needs_login and not is_login:
            refusal = self._stranger(request)
        if scope["type"] == "websocket":
            if refusal:
                await send({"type": "websocket.close"})
            else:
                await self._while_logged_in(request, receive, send)
            return
        receive, send = _limited(receive, _body_limit(scope)), _with_headers(send)
        if refusal is None and needs_login and is_login:
            refusal = await self._login.answer(Request(scope, receive))
        await (refusal or self._app)(scope, receive, send)

    def _needs_login(self) -> bool:
        return self._off_loopback or self._logins.has_password

    async def _while_logged_in(self, request: HTTPConnection, receive: Receive, send: Send) -> None:
        """A websocket can do all that its page can, so it must end when its login does."""
        is_open = True

        async def still_open() -> bool:
            nonlocal is_open
            if is_open and self._needs_login() and not self._login.knows(request):
                is_open = False
                with suppress(OSError, RuntimeError):  # it has closed already
                    await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            return is_open

        async def checked_receive() -> Message:
            message = await receive()
            if await still_open():
                return message
            return {"type": "websocket.disconnect", "code": _POLICY_VIOLATION}

        async def checked_send(message: Message) -> None:
            if is_open:
                await send(message)

        async def watch() -> None:
            while await still_open():
                await asyncio.sleep(_LOOK_AT_LOGIN_EVERY_S)

        watching = asyncio.create_task(watch())
        try:
            await self._app(request.scope, checked_receive, checked_send)
        finally:
            watching.cancel()

    def _foreign(self, request: HTTPConnection, needs_login: bool) -> Response | None:
        """Other sites' pages can reach loopback too, by a form or by a name that points there."""
        hosts, origin = request.headers.getlist("host"), request.headers.get("origin")
        host = hosts[0].lower() if len(hosts) == 1 else ""
        name = _without_port(host)
        if name not in self._names or not (needs_login or is_loopback(name)):
            return _refusal(400, "Unknown host name. See `names` under [server] in the settings.")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return _refusal(403, "Requests from other sites are refused.")
        return None

    def _excessive(self, request: HTTPConnection) -> Response | None:
        now, address = time.monotonic(), _address(request)
        paid_until = max(
            self._paid_until.get(address, -math.inf), now - REQUEST_BURST / REQUESTS_PER_S
        )
        if paid_until > now:
            return _refusal(429, f"More than {REQUESTS_PER_S} requests a second.", wait_s=1)
        if len(self._paid_until) > _MOST_ADDRESSES:
            self._paid_until.clear()
        self._paid_until[address] = paid_until + 1 / REQUESTS_PER_S
        length, limit = request.headers.get("content-length", "0"), _body_limit(request.scope)
        if not length.isdecimal() or len(length) > 18 or int(length) > limit:
            return _refusal(413, _too_large(limit))
        return None

    def _stranger(self, request: HTTPConnection) -> Response | None:
        path = request.scope["path"]
        if path == _HEALTH_PATH or self._login.knows(request):
            return None
        if path.startswith("/api/"):
            return self._without_token(request)
        if request.scope.get("method") != "GET":
            return _refusal(401, "Log in first.")
        query = request.scope["query_string"].decode("latin-1")
        wanted = quote(path) + (f"?{query}" if query else "")
        return RedirectResponse(f"{LOGIN_PATH}?next={quote(wanted)}", 303)

    def _without_token(self, request: HTTPConnection) -> Response | None:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if wait_s := self._token_attempts.wait_s(_address(request)):
            return _refusal(429, "Too many wrong tokens.", wait_s)
        if scheme.lower() == "bearer":
            if self._logins.accepts_token(token.strip()):
                return None
            self._token_attempts.failed(_address(request))
        refusal = _refusal(401, "Send a token from `taualpha access token` as a Bearer token.")
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal


def _address(request: HTTPConnection) -> str:
    return request.client.host if request.client else ""


def _without_port(host: str) -> str:
    name, colon, port = host.rpartition(":")
    return (name if colon and port.isdecimal() else host).strip("[]")


def _refusal(status: int, reason: str, wait_s: int = 0) -> Response:
    headers = {"Connection": "close"} | ({"Retry-After": str(wait_s)} if wait_s else {})
    return JSONResponse({"detail": reason}, status, headers)


def _body_limit(scope: Scope) -> int:
    is_upload = scope["path"].startswith("/_nicegui/client/") and "/upload/" in scope["path"]
    return BODY_LIMIT_BYTES + (UPLOAD_LIMIT_BYTES if is_upload else 0)


def _too_large(limit_bytes: int) -> str:
    return f"The request is larger than the limit of {limit_bytes // 1_000_000} MB."


def _limited(receive: Receive, limit_bytes: int) -> Receive:
    """A body sent in chunks declares no length, so it is counted as it comes."""
    received = 0

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit_bytes:
            raise HTTPException(413, _too_large(limit_bytes), {"Connection": "close"})
        return message

    return counting


def _with_headers(send: Send) -> Send:
    async def adding(message: Message) -> None:
        if message["type"] == "http.response.start":
            message.setdefault("headers", [])
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return adding
