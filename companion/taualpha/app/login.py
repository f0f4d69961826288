"""The login page. It needs nothing else of the app, all of which stays behind it."""

import asyncio
import html
import logging
import math
import re
from string import Template
from urllib.parse import parse_qs

from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from taualpha.link.attempts import Attempts
from taualpha.link.logins import MAX_PASSWORD_LENGTH, SESSION_S, Logins

LOGIN_PATH = "/login"
LOGOUT_PATH = "/logout"
COOKIE = "taualpha_session"
FAILED_PASSWORDS = 5
FAILED_PASSWORDS_WINDOW_S = 300.0

_OWN_PAGE = re.compile(r"/(?![/\\])[!-~]*")
_PAGE = Template("""<!doctype html>
<html lang="en-GB"><meta charset="utf-8"><title>Log in · taualpha</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<style>
body { margin: 0; background: #f4f6f8; color: #1a2027; font: 1rem/1.5 system-ui, sans-serif; }
form { display: grid; gap: .6rem; max-width: 20rem; margin: 15vh auto; padding: 1.5rem; }
h1, p { margin: 0; } p { color: #a32d00; }
input, button { min-width: 0; padding: .75rem; border-radius: 9px; font: inherit; }
input { border: 1px solid #6b7682; } button { border: 0; background: #005a8f; color: #fff; }
</style>
<main><form method="post"><h1>taualpha</h1><label for="password">Password</label>
<input id="password" name="password" type="password" autocomplete="current-password" required
 autofocus><p role="alert">$message</p><button>Log in</button></form></main></html>
""")

_log = logging.getLogger(__name__)


class Login:
    def __init__(self, logins: Logins) -> None:
        self._logins = logins
        self._attempts = Attempts(FAILED_PASSWORDS, FAILED_PASSWORDS_WINDOW_S)
        self._hashing = asyncio.Lock()  # each check takes 64 MiB

    def knows(self, request: HTTPConnection) -> bool:
        return COOKIE in request.cookies and self._logins.accepts_session(request.cookies[COOKIE])

    async def answer(self, request: Request) -> Response:
        if request.scope["path"] == LOGOUT_PATH:
            self._logins.log_out(request.cookies.get(COOKIE, ""))
            response = RedirectResponse(LOGIN_PATH, 303)
            response.delete_cookie(COOKIE)
            return response
        if request.method != "POST":
            return _page()
        try:
            form = parse_qs((await request.body()).decode(errors="replace"))
        except (HTTPException, ClientDisconnect):
            return _page("That is too long for a password.", 413)
        return await self._check(request, form.get("password", [""])[0][: MAX_PASSWORD_LENGTH + 1])

    async def _check(self, request: Request, password: str) -> Response:
        address = request.client.host if request.client else ""
        if wait_s := self._attempts.wait_s(address):
            refusal = _page(f"Too many attempts. Try again in {math.ceil(wait_s / 60)} min.", 429)
            refusal.headers["Retry-After"] = str(wait_s)
            return refusal
        self._attempts.failed(address)  # counted first, or many at once would all get their turn
        async with self._hashing:
            session = await asyncio.to_thread(self._logins.log_in, password)
        if session is None:
            _log.warning("A wrong password for the app came from %s", address)
            return _page("That password is wrong.", 401)
        self._attempts.forgive(address)
        wanted = request.query_params.get("next", "")
        response = RedirectResponse(wanted if _OWN_PAGE.fullmatch(wanted) else "/", 303)
        secure = request.scope["scheme"] == "https"
        response.set_cookie(COOKIE, session, SESSION_S, secure=secure, httponly=True)
        return response


def _page(message: str = "", status: int = 200) -> Response:
    body = _PAGE.substitute(message=html.escape(message))
    return HTMLResponse(body, status, {"Cache-Control": "no-store"})
