"""Any document, shown on a page."""

import re
from collections.abc import Callable, Sequence

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.parts import widgets
from taualpha.reports.document import Block, Chart, Document, Figure, Section, Table
from taualpha.reports.documents.field.standing import simulation_warnings
from taualpha.reports.render.html import fragment, report_html
from taualpha.reports.render.interactive import Plotly, plotly_figure

LONG_TABLE_ROWS = 14  # a longer table scrolls in its own frame


class _Plot(ui.element, component="chart.js"):
    """`ui.plotly` brings the library, but would keep the page blank until every chart is drawn."""

    def __init__(self, figure: Plotly) -> None:
        super().__init__()
        self.classes("js-plotly-plot").props["options"] = figure


def show_document(document: Document) -> None:
    """Everything but the title, which belongs to the page's heading."""
    show_summary(document)
    show_sections(document.sections)


def show_summary(document: Document) -> None:
    if document.verdict:
        widgets.verdict(document.verdict, document.tone)
    _show_figures(document.figures)
    said = simulation_warnings(context().settings)  # the frame has them
    show_warnings([warning for warning in document.warnings if warning not in said])


def _show_figures(figures: Sequence[Figure]) -> None:
    if figures:
        show_part("figures", figures, linked=True)


def show_warnings(warnings: Sequence[str]) -> None:
    if warnings:
        show_part("warnings", warnings)


def show_sections(sections: Sequence[Section]) -> None:
    """Details with no chart, such as the method and its limits, are folded away at the end."""
    folded = [s for s in sections if s.detail and not any(isinstance(b, Chart) for b in s.blocks)]
    for section in sections:
        if section.blocks and not any(section is other for other in folded):
            with widgets.card(section.title):
                repeated = [b.title for b in section.blocks if isinstance(b, Chart)] == [
                    section.title
                ]
                show_blocks(section.blocks, titled=not repeated)
    if any(section.blocks for section in folded):
        with widgets.card() as card:
            card.classes("folds")
            for section in folded:
                if section.blocks:
                    with widgets.folded(section.title):
                        show_blocks(section.blocks)


def show_blocks(blocks: Sequence[Block], titled: bool = True) -> None:
    for block in blocks:
        if isinstance(block, Chart):
            show_chart(block, titled)
        elif isinstance(block, Table):
            show_table(block)
        else:
            widgets.text(block).classes("prose")


def show_table(table: Table) -> None:
    shown = show_part("table", table, linked=True).classes("table")
    if len(table.rows) > LONG_TABLE_ROWS:
        shown.classes("long")


def show_chart(chart: Chart, titled: bool = True) -> None:
    with ui.element("figure").classes("chart") as figure:
        figure.props["aria-label"] = f"{chart.title}: {chart.y_label} against {chart.x_label}"
        if titled and chart.title:
            widgets.heading(chart.title, 3)
        _Plot(plotly_figure(chart))
        if chart.caption:
            widgets.text(chart.caption, "figcaption").classes("caption")


def report_button(make: Callable[[], Document], label: str = "Download report") -> ui.button:
    """`make` runs off the event loop."""

    def write() -> tuple[bytes, str]:
        document = make()
        return report_html(document).encode(errors="replace"), file_name(document.title, "html")

    return download_button(label, write)


def download_button(label: str, write: Callable[[], tuple[bytes, str]]) -> ui.button:
    """`write` runs off the event loop, and gives a file's content and name."""

    async def download() -> None:
        button.props("loading")
        try:
            ui.download.content(*await run.io_bound(write))
        finally:
            button.props(remove="loading")

    button = widgets.button(label, download, "download")
    return button


def file_name(title: str, extension: str) -> str:
    stem = re.sub(r"\W+", "-", title.lower()).strip("-")[:80]
    return f"{stem or 'taualpha'}.{extension}"


def show_part(name: str, content: object, **options: object) -> ui.html:
    """The same markup as in the printed report, whose template escapes all text."""
    return ui.html(fragment(name, content, **options), sanitize=False)
