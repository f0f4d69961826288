"""A document as one HTML file that needs nothing else and prints on A4."""

import datetime
import re
import time
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from taualpha.errors import InputError
from taualpha.reports.document import Chart, Document, Table
from taualpha.times import show_time
from taualpha_core import __version__

_NUMBER = re.compile(r"[-+−<>≤≥≈]? ?\d[\d.,]*( ± [\d.]+)? ?\S{0,8}$|[–-]?$")
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[%€$£±]|nm\b)")


def write_report(document: Document, path: Path) -> None:
    """A slip such as `--report visit.csv` must not destroy a measurement."""
    if path.is_file() and path.stat().st_size and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path}: a report would replace this file; give a name ending in .html")
    path.write_text(report_html(document), encoding="utf-8", errors="replace")


def report_html(document: Document) -> str:
    from taualpha.reports.render.plots import chart_svg  # the app's pages do without matplotlib

    template = _templates().get_template("report.html")
    return template.render(
        document=document,
        chart_svg=chart_svg,
        styles=stylesheet("document.css") + stylesheet("report.css"),
        version=__version__,
        written=show_time(int(time.time()), datetime.UTC),
    )


def fragment(name: str, *arguments: Any, **options: Any) -> str:
    """One of the parts in templates/parts.html, with all text escaped."""
    return str(getattr(_templates().get_template("parts.html").module, name)(*arguments, **options))


def stylesheet(name: str) -> str:
    return (resources.files(__package__) / "templates" / name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.tests["chart"] = lambda block: isinstance(block, Chart)
    templates.tests["table"] = lambda block: isinstance(block, Table)
    templates.filters["unbroken"] = lambda text: _BEFORE_UNIT.sub("\N{NO-BREAK SPACE}", text)
    templates.filters["numeric_columns"] = _numeric_columns
    return templates


def _numeric_columns(table: Table) -> set[int]:
    """The columns to align on the right."""
    return {
        place
        for place in range(1, len(table.columns))
        if any(cell for row in table.rows for cell in row[place : place + 1])
        and all(_NUMBER.match(str(cell)) for row in table.rows for cell in row[place : place + 1])
    }
