"""A document as a summary in the terminal."""

import re

from rich import box
from rich import table as rich_table
from rich.console import Console
from rich.text import Text

from taualpha.reports.document import Document, Table

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def print_document(document: Document, console: Console) -> None:
    console.print(_text(document.title, style="bold"))
    if document.subtitle:
        console.print(_text(document.subtitle, style="dim"))
    if document.verdict:
        console.print(_text(f"\n{document.verdict}", style="bold"))
    if document.figures:
        grid = rich_table.Table.grid(padding=(0, 2))
        for _ in ("label", "text", "note"):
            grid.add_column(overflow="fold")
        for figure in document.figures:
            grid.add_row(_text(figure.label), _text(figure.text, "bold"), _text(figure.note, "dim"))
        console.print()
        console.print(grid)
    for section in document.sections:
        blocks = [block for block in section.blocks if isinstance(block, str | Table)]
        if section.detail or not blocks:
            continue
        console.print(_text(f"\n{section.title}", style="bold"))
        for block in blocks:
            console.print(_text(block) if isinstance(block, str) else _table(block))
    if document.warnings:
        console.print()
    for warning in document.warnings:
        console.print(_text(f"! {warning}", style="yellow"))


def _table(table: Table) -> rich_table.Table:
    shown = rich_table.Table(
        title=_text(table.title) if table.title else None,
        caption=_text(table.caption) if table.caption else None,
        title_justify="left",
        caption_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        show_header=any(table.columns),
    )
    for column in table.columns:
        shown.add_column(_text(column), overflow="fold")
    for row in table.rows:
        shown.add_row(*map(_text, row))
    return shown


def _text(words: str, style: str = "") -> Text:
    """A name from a file must not steer the terminal."""
    return Text(_CONTROL.sub(" ", words), style)
