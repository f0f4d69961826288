"""The small parts that pages are made of. They all take plain text."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from nicegui import ui
from nicegui.elements.mixins.text_element import TextElement

from taualpha.reports.document import Tone


def text(words: str, tag: str = "p") -> TextElement:
    return TextElement(tag=tag, text=words)


def note(words: str) -> TextElement:
    """Quieter text, for hints and captions."""
    return text(words).classes("caption")


def heading(words: str, level: int = 2) -> TextElement:
    return text(words, f"h{level}")


def page_heading(title: str, subtitle: str = "", back: tuple[str, str] | None = None) -> ui.element:
    """`back` is a label and a path. Enter the result to put buttons beside the title."""
    with ui.element("header").classes("page-heading"):
        with ui.element("div"):
            if back:
                ui.link(f"‹ {back[0]}", back[1]).classes("back")
            heading(title, 1)
            if subtitle:
                text(subtitle).classes("subtitle")
        return row()


@contextmanager
def card(title: str = "", hint: str = "") -> Iterator[ui.element]:
    with ui.element("section").classes("card") as section:
        if title:
            heading(title)
        if hint:
            note(hint)
        yield section


def stack() -> ui.element:
    """Things one below the other, each at full width."""
    return ui.element("div").classes("stack")


def row() -> ui.element:
    """Buttons or short things side by side, wrapping on a phone."""
    return ui.element("div").classes("side-by-side")


def fields() -> ui.element:
    """Inputs in as many columns as fit."""
    return ui.element("div").classes("fields")


def folded(title: str, is_open: bool = False) -> ui.element:
    """Things that stay hidden until asked for."""
    with ui.element("details").classes("folded").props("open" if is_open else ""):
        text(title, "summary")
        return stack()


def verdict(words: str, tone: Tone = "plain") -> TextElement:
    return text(words).classes(f"verdict tone-{tone}")


def problem(words: str) -> TextElement:
    """Why something did not work."""
    return verdict(words, "act").classes("problem").props('role="alert"')


def badge(words: str, tone: Tone) -> TextElement:
    return text(words, "span").classes(f"badge tone-{tone}")


def empty_state(title: str, advice: str, icon: str = "wb_sunny") -> ui.element:
    """What a place says while it has nothing. Enter the result to add the next step's button."""
    with ui.element("div").classes("empty"):
        ui.icon(f"o_{icon}")
        heading(title)
        text(advice)
        return row()


def button(
    label: str, on_click: Callable[..., Any] | None, icon: str = "", primary: bool = False
) -> ui.button:
    made = ui.button(label, on_click=on_click, icon=f"o_{icon}" if icon else None)
    return made if primary else made.props("outline")


def link_button(label: str, path: str, icon: str = "", primary: bool = False) -> ui.button:
    made = button(label, None, icon, primary)
    made.props["href"] = path
    return made


def switcher(
    label: str, options: dict[Any, str], value: Any, on_change: Callable[[Any], Any]
) -> ui.toggle:
    """A few buttons side by side, of which one is chosen."""
    made = ui.toggle(options, value=value, on_change=lambda event: on_change(event.value))
    made.props("no-caps unelevated").classes("switcher").props["aria-label"] = label
    return made


def tile(title: str, words: str, path: str, icon: str = "") -> ui.link:
    """A large link, to be placed in `tiles()`."""
    with ui.link(target=path).classes("card tile") as link:
        if icon:
            ui.icon(f"o_{icon}")
        heading(title)
        note(words)
    return link


def tiles() -> ui.element:
    return ui.element("div").classes("tiles")


async def confirm(question: str, action: str) -> bool:
    with ui.dialog() as dialog, card():
        text(question)
        with row():
            button(action, lambda: dialog.submit(True), primary=True)
            button("Cancel", dialog.close)
    answer = await dialog
    if not dialog.is_deleted:
        dialog.delete()
    return bool(answer)
