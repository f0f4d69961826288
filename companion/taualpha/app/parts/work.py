"""Running work off the event loop, with its progress and its failure shown on the page."""

import logging
from collections.abc import Callable
from typing import TypeVar

from nicegui import run, ui

from taualpha.app.parts import widgets
from taualpha.app.parts.document_view import report_button, show_document
from taualpha.errors import InputError, in_words
from taualpha.reports.document import Document

Result = TypeVar("Result")
Progress = Callable[[float], None]  # takes the share done, 0 to 1

_log = logging.getLogger(__name__)


def explain(error: BaseException) -> str:
    """A failure in words for the user. A fault of the program's own also goes to the log."""
    if isinstance(error, InputError | OSError):
        return in_words(error)
    _log.error("Unexpected failure", exc_info=error)
    return "taualpha failed here through a fault of its own. Its log has the details."


class ResultArea:
    """A place on the page that shows a bar while work runs, then its result or why it failed."""

    def __init__(self, tidy: Callable[[str], str] = str) -> None:
        self.element = widgets.stack().classes("result").props('aria-live="polite"')
        self._tidy = tidy
        self._turn = 0

    def clear(self) -> None:
        """Also drops the result of any work that is still running."""
        self._turn += 1
        self.element.clear()

    async def run(self, label: str, work: Callable[[Progress], Result]) -> Result | None:
        """Gives None when the work failed, or when later work has taken its place."""
        self.clear()
        turn = self._turn
        with self.element:
            progress = _progress_bar(label)
        result, failure = None, ""
        try:
            result = await run.io_bound(work, progress)
        except Exception as error:  # noqa: BLE001 - whatever failed, the page says so
            failure = self._tidy(explain(error))
        if turn != self._turn or self.element.is_deleted:
            return None
        self.element.clear()
        if failure:
            self.refuse(failure)
        return result

    def refuse(self, message: str) -> None:
        self.clear()
        with self.element:
            widgets.problem(message)

    async def attempt(self, label: str, work: Callable[[], object], success: str = "") -> bool:
        """For work that is done for its effect."""
        worked = await self.run(label, lambda _: [work()]) is not None
        if worked and success:
            with self.element:
                widgets.verdict(success, "good")
        return worked

    async def show(self, label: str, work: Callable[[Progress], Document]) -> Document | None:
        """Run the work and show its document, with a button for the printable report."""
        document = await self.run(label, work)
        if document is not None:
            with self.element:
                with widgets.row().classes("spread"):
                    with ui.element("div"):
                        widgets.heading(document.title)
                        widgets.note(document.subtitle)
                    report_button(lambda: document)
                show_document(document)
        self.scroll_to()
        return document

    def scroll_to(self) -> None:
        if not self.element.is_deleted:
            found = f"getHtmlElement({self.element.id})"
            self.element.client.run_javascript(f"{found}?.scrollIntoView({{behavior: 'smooth'}})")


def _progress_bar(label: str) -> Progress:
    """The worker only leaves a number; the event loop's own timer moves the bar."""
    shares = [0.0]
    with widgets.card() as card:
        card.classes("working")
        widgets.text(f"{label}…")
        bar = ui.linear_progress(show_value=False, size="8px").props("indeterminate rounded")
        bar.props["aria-label"] = label

    def follow() -> None:
        if shares[0] > 0:
            bar.props(remove="indeterminate").set_value(shares[0])

    ui.timer(0.3, follow)
    return lambda share: shares.__setitem__(0, share)
