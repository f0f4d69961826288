"""The folder of settings and data."""

from pathlib import Path
from typing import Annotated

import typer

from taualpha.cli.options.groups import Group
from taualpha.settings.home import Home, open_home

HomeOption = Annotated[
    Path | None,
    typer.Option(
        "--home", metavar="DIR", envvar="TAUALPHA_HOME", help="The folder of settings and data."
    ),
]


def _opened(home: HomeOption = None) -> Home:
    return open_home(home)


# For a command that always needs the home: this makes it if it is new.
OpenHome = Annotated[Home, Group(_opened)]
