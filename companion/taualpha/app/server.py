"""The web server that carries the pages and the JSON API."""

import importlib
import logging
import pkgutil
import socket
from collections.abc import Callable
from pathlib import Path
from types import FrameType

import uvicorn
from fastapi import FastAPI
from nicegui import app as pages_app
from nicegui import ui
from starlette.types import ASGIApp

from taualpha.app import pages
from taualpha.app.api import build_api
from taualpha.app.context import Context, use_context
from taualpha.app.parts import frame
from taualpha.app.window import Show, show_app
from taualpha.errors import InputError

RECONNECT_WITHIN_S = 600  # a phone that sleeps between two readings keeps its page
STOP_WITHIN_S = 3


def run_app(
    context: Context,
    host: str,
    port: int,
    *,
    show: Show = "none",
    guard: Callable[[ASGIApp], ASGIApp] | None = None,
    tls: tuple[Path, Path] | None = None,
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Serve until SIGINT or SIGTERM, then return. Closing the window or browser stops nothing.

    `guard` wraps every request. `tls` is a certificate and its key. Port 0 takes any free port,
    and `on_ready` is given the address. A process can do this once.
    """
    with _listen(host, port) as listener:
        url = _url(host, listener.getsockname()[1], secure=tls is not None)

        def ready() -> None:
            if on_ready is not None:
                on_ready(url)
            show_app(url, show)

        use_context(context)
        app = _build()
        config = uvicorn.Config(
            guard(app) if guard else app,
            interface="asgi3",
            lifespan="on",
            log_config=None,
            log_level="warning",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=STOP_WITHIN_S,
            ssl_certfile=str(tls[0]) if tls else None,
            ssl_keyfile=str(tls[1]) if tls else None,
        )
        _Server(config, ready).run(sockets=[listener])


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, on_started: Callable[[], None]) -> None:
        super().__init__(config)
        self._on_started = on_started

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            self._on_started()

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn, do not raise the signal again: the caller has more to close."""
        self.force_exit = self.should_exit
        self.should_exit = True


def _build() -> FastAPI:
    logging.getLogger("nicegui").setLevel(logging.ERROR)
    frame.install_look()
    for module in pkgutil.walk_packages(pages.__path__, f"{pages.__name__}."):
        importlib.import_module(module.name)
    pages_app.openapi_url = pages_app.docs_url = pages_app.redoc_url = None
    app = build_api()
    ui.run_with(
        app,
        root=frame.page_not_found,
        title="taualpha",
        favicon=frame.STATIC / "icon.svg",
        language="en-GB",
        binding_refresh_interval=0.25,
        reconnect_timeout=RECONNECT_WITHIN_S,
        tailwind=False,
        show_welcome_message=False,
    )
    return app


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (")[0]
        raise InputError(
            f"The app cannot listen on {host} port {port}: {cause}. "
            "Is taualpha running already? If not, choose another port with --port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
    return listener


def _url(host: str, port: int, secure: bool) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"{'https' if secure else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
