"""How every command hands over its result."""

import datetime
import json
import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from taualpha.cli.options.groups import Group
from taualpha.estimate import Estimate

if TYPE_CHECKING:
    from taualpha.reports.document import Document


@dataclass(frozen=True)
class Output:
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object and nothing else.")
    ] = False
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Also write a self-contained report.")
    ] = None
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write the plots, as .png, .svg or .pdf."),
    ] = None

    def emit(self, payload: Mapping[str, Any], document: "Document") -> None:
        """Write the files that were asked for, then print the JSON or the summary."""
        if self.report is not None:
            from taualpha.reports.render.html import write_report

            write_report(document, self.report)
        if self.plot is not None:
            from taualpha.reports.render.plots import write_plots

            write_plots(document.charts, self.plot)
        if self.as_json:
            print(json.dumps(_plain(payload), allow_nan=False))
        else:
            from taualpha.reports.render.terminal import print_document

            print_document(document, Console(highlight=False))


JsonOutput = Annotated[Output, Group(Output, "as_json")]
ReportOutput = Annotated[Output, Group(Output, "as_json", "report")]
FullOutput = Annotated[Output, Group(Output)]


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Show a bar on a terminal's standard error; the callback takes the share done, 0 to 1."""
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def _plain(value: Any) -> Any:
    """Turn estimates, arrays, times and paths into JSON's own types, and NaN into null."""
    if isinstance(value, Estimate):
        return _plain(value.as_json())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Path):
        return str(value)
    return _plain(value.tolist()) if hasattr(value, "tolist") else value
