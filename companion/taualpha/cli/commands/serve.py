"""`taualpha serve` and `taualpha ingest`."""

import time
from typing import Annotated

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import OpenHome

_BrokerUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Use this broker, such as mqtts://broker.example:8883."),
]
_DatabaseUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="Use this database, such as postgresql://user@host/name."),
]


@with_groups
def serve(
    port: Annotated[
        int | None, typer.Option(metavar="P", help="The app's port: 8765, or as in the settings.")
    ] = None,
    mqtt_port: Annotated[
        int | None,
        typer.Option(metavar="Q", help="The broker's port: 1883, or as in the settings."),
    ] = None,
    host: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="The app's address. Off loopback: TLS and a login."),
    ] = None,
    mqtt_host: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="The broker's address. Off loopback: TLS.")
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open nothing.")] = False,
    window: Annotated[
        bool, typer.Option("--window", help="Open the app in a window of its own.")
    ] = False,
    broker_url: _BrokerUrl = None,
    database_url: _DatabaseUrl = None,
    *,
    home: OpenHome,
) -> None:
    """Run the broker, the ingest and the app until stopped. Port 0 takes any free port."""
    from taualpha.cli.running import until_stopped

    with until_stopped():
        from taualpha.usecases.system.access import require_password_off_loopback
        from taualpha.usecases.system.service import run_service, server_settings

        server = server_settings(
            home,
            host=host,
            port=port,
            mqtt_host=mqtt_host,
            mqtt_port=mqtt_port,
            broker_url=broker_url,
            database_url=database_url,
        )
        require_password_off_loopback(home, server)
        from taualpha.app.guarded import run_guarded_app

        with run_service(home, server) as service:
            print(f"Home    {home.path}\nBroker  {service.worker.client.address}", flush=True)
            run_guarded_app(
                service,
                server,
                "window" if window else "none" if no_browser else "browser",
                lambda url: print(f"App     {url}\nPress Ctrl+C to stop.", flush=True),
            )
    print("Stopped.")


@with_groups
def ingest(
    broker_url: _BrokerUrl = None, database_url: _DatabaseUrl = None, *, home: OpenHome
) -> None:
    """Store records until stopped, as one of a fleet's workers on a shared broker."""
    from taualpha.cli.running import until_stopped

    worker = None
    with until_stopped():
        from taualpha.usecases.system.service import run_worker, server_settings

        server = server_settings(home, broker_url=broker_url, database_url=database_url)
        with run_worker(home, server) as worker:
            print(f"Broker  {worker.client.address}\nPress Ctrl+C to stop.", flush=True)
            while True:
                time.sleep(3600)
    print(f"Stopped. This worker stored {worker.stored if worker else 0} records.")


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run the system")(serve)
    app.command(rich_help_panel="Run the system")(ingest)
