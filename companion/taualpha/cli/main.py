"""The `taualpha` command."""

import importlib
import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from taualpha.errors import InputError, in_words
from taualpha_core import __version__

BAD_INPUT_STATUS = 2

# In the order of the help.
_COMMAND_MODULES = (
    *("demo", "serve", "access"),
    *("quick", "soiling", "spectrum", "weight", "mirror", "lamp_correction", "iam", "thermal"),
    "logger",
    *("visits", "report", "export", "import_records", "reprocess", "backup"),
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"taualpha {__version__}")
        raise typer.Exit


def _before_any_command(
    home: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder of settings and data.")
    ] = None,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Optical efficiency, incidence angle modifier, soiling and ageing of solar collectors."""
    if home is not None:
        os.environ["TAUALPHA_HOME"] = str(home)


def build_app() -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    app.callback()(_before_any_command)
    for name in _COMMAND_MODULES:
        importlib.import_module(f"taualpha.cli.commands.{name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command; bad input ends with its message and status 2, never a traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no τ
    try:
        build_app()(args=arguments, prog_name="taualpha")
    except (InputError, OSError) as error:
        print(f"taualpha: {in_words(error)}", file=sys.stderr)
        raise SystemExit(BAD_INPUT_STATUS) from None
