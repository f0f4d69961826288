"""Running the app for a service, behind its guard and with TLS where the settings call for it."""

from collections.abc import Callable
from functools import partial

from taualpha.app.context import Context
from taualpha.app.guard import Guard
from taualpha.app.server import run_app
from taualpha.app.window import Show
from taualpha.link.certificates import Certificates, own_names
from taualpha.link.logins import Logins
from taualpha.settings.server import ServerSettings, is_loopback
from taualpha.usecases.system.service import Service


def run_guarded_app(
    service: Service,
    server: ServerSettings,
    show: Show = "none",
    on_ready: Callable[[str], None] | None = None,
) -> None:
    """Serve until SIGINT or SIGTERM, then return."""
    secrets, names = service.home.secrets_path, own_names(server)
    pem = Certificates(secrets).server_file("app", names) if server.app_tls else None
    guard = partial(
        Guard, logins=Logins(secrets), names=names, off_loopback=not is_loopback(server.host)
    )
    run_app(
        Context(service.home, service.store, service.send_command, service.troubles),
        server.host,
        server.port,
        show=show,
        guard=guard,
        tls=(pem, pem) if pem else None,
        on_ready=on_ready,
    )
