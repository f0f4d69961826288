"""`taualpha demo`."""

import datetime
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from taualpha.cli.options.groups import with_groups
from taualpha.cli.options.home import HomeOption
from taualpha.cli.output import JsonOutput, Output, progress
from taualpha.settings.home import Home

if TYPE_CHECKING:
    from taualpha.usecases.demo.runs import DemoResult
    from taualpha.usecases.demo.scene import Scene

DAYS_WITHOUT_APP = 10
DAYS_WITH_APP = 760  # enough to tell ageing from dust
_UPDATE_INTERVAL_S = 5


@with_groups
def demo(
    days: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help=f"Days to simulate: {DAYS_WITH_APP}, or {DAYS_WITHOUT_APP} without the app. "
            "The firmware runs the last ten.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="Picks the weather, dust and noise.")] = 1,
    start: Annotated[
        datetime.datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="The first day; else the last is yesterday."
        ),
    ] = None,
    no_app: Annotated[
        bool, typer.Option("--no-app", help="Print the results beside the truth, and end.")
    ] = False,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Open nothing.")] = False,
    port: Annotated[int, typer.Option(metavar="P", help="The app's port; 0 is any free one.")] = 0,
    *,
    output: JsonOutput,
    home: HomeOption = None,
) -> None:
    """Run everything on a simulated field. Its data are kept only in a --home that is empty."""
    from taualpha.usecases.demo.scene import demo_home, make_scene

    once = no_app or output.as_json
    days = (DAYS_WITHOUT_APP if once else DAYS_WITH_APP) if days is None else days
    scene = make_scene(days, seed, start.date() if start else None, watched=not once)
    with demo_home(scene, home) as place:
        if home and not place.path.samefile(home.expanduser()):
            print(f"{home} holds a site already, so the demo keeps out of it.", file=sys.stderr)
        if once:
            _print_results(scene, place, output)
        else:
            _serve(scene, place, port, no_browser)


def _print_results(scene: "Scene", home: Home, output: Output) -> None:
    from taualpha.reports.documents.system.demo import demo_document
    from taualpha.usecases.demo.runs import run_once

    with progress("Simulating") as advance:
        result = run_once(scene, home, advance)
    output.emit(_payload(result), demo_document(result))


def _serve(scene: "Scene", home: Home, port: int, no_browser: bool) -> None:
    from taualpha.app.guarded import run_guarded_app
    from taualpha.cli.running import until_stopped
    from taualpha.usecases.demo.runs import run_live
    from taualpha.usecases.system.service import server_settings

    server = server_settings(home, port=port, mqtt_port=0, update_interval_s=_UPDATE_INTERVAL_S)
    with until_stopped(), run_live(scene, home, server) as (service, runtime):
        print(f"A simulated field, with the firmware on {runtime}. It fills in as you watch.")
        run_guarded_app(
            service,
            server,
            "none" if no_browser else "browser",
            lambda url: print(f"App  {url}\nPress Ctrl+C to stop.", flush=True),
        )


def _payload(result: "DemoResult") -> dict[str, Any]:
    collectors = [
        {
            "name": found.summary.collector,
            "view": found.summary.view,
            "band_nm": found.summary.band_nm,
            "theta_range_deg": found.clean_fit and found.clean_fit.fit.theta_range_deg,
            "dust_factor": found.summary.dust_factor,
            "tau_alpha_n": found.summary.tau_alpha_n,
            "b0": found.summary.b0,
            "b0_is_lower_bound": found.summary.b0_is_lower_bound,
            "b0_modelled": found.modelled_fit and found.modelled_fit.fit.b0,
            "soiling_ratio": found.summary.soiling_ratio,
            "ageing_per_year": found.summary.ageing_per_year,
            "truth": vars(truth),
        }
        for found, truth in result.collectors
    ]
    return {
        "simulated": True,
        "runtime": result.runtime,
        "records_logged": result.records_logged,
        "records_stored": result.records_stored,
        "collectors": collectors,
    }


def register(app: typer.Typer) -> None:
    app.command(rich_help_panel="Run the system")(demo)
