"""The first run: site, collectors and logger, or the demo."""

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.demo_process import demo_url
from taualpha.app.pages.settings.collector_form import collector_editor
from taualpha.app.pages.settings.logger_form import new_logger_editor
from taualpha.app.pages.settings.site_form import site_editor
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.work import ResultArea
from taualpha.reports.paths import link
from taualpha.settings.server import is_loopback

_STEPS = {"site": "1. Site", "collectors": "2. Collectors", "logger": "3. Logger"}


@frame.page("/start", "Welcome")
def start(step: str = "") -> None:
    settings = context().settings
    if step not in _STEPS:
        _welcome()
    elif step == "site" or settings.site is None:
        _step_heading("site", "Your site")
        site_editor(lambda: ui.navigate.to("/start?step=collectors"), "Next")
    elif step == "collectors" or not settings.collectors:
        _collectors()
    else:
        with _step_heading("logger", "A logger, if you have one"):
            widgets.link_button("I have none: finish", "/")
        new_logger_editor(lambda name: ui.navigate.to(link("/settings/logger", name=name)))


def _welcome() -> None:
    widgets.page_heading(
        "Welcome to taualpha",
        "It measures the sunlight that a collector throws back, and tells you what dust costs "
        "today, what age has taken for good, and when to clean.",
    )
    with widgets.tiles():
        with _way(
            "solar_power",
            "Set up my site",
            "Where it is, its collectors, and a logger if you have one.",
        ):
            widgets.link_button("Begin", "/start?step=site", primary=True)
        with _way(
            "wb_sunny", "Look around first", "A simulated field, kept apart from your own data."
        ):
            widgets.button("Open the demo", lambda: _open_demo(outcome))
        with _way("science", "Just analyse files", "Mirrors, lamps, IAM tables and thermal tests."):
            widgets.link_button("Go to the tools", "/tools")
    outcome = ResultArea()


def _way(icon: str, title: str, words: str) -> ui.element:
    with widgets.card() as card:
        ui.icon(f"o_{icon}")
        widgets.heading(title)
        widgets.note(words).classes("fill")
    return card.classes("way")


async def _open_demo(outcome: ResultArea) -> None:
    if not is_loopback(ui.context.client.request.url.hostname or ""):
        outcome.refuse("The demo opens only on the computer that runs taualpha.")
    elif url := await outcome.run("Starting a simulated field", lambda _: demo_url()):
        ui.navigate.to(url)


def _step_heading(current: str, title: str) -> ui.element:
    actions = widgets.page_heading(title, back=("Welcome", "/start"))
    with ui.element("ol").classes("steps"):
        for step, label in _STEPS.items():
            widgets.text(label, "li").props('aria-current="step"' if step == current else "")
    return actions


def _collectors() -> None:
    known = context().settings.collectors
    with _step_heading("collectors", "Your collectors"):
        if known:
            widgets.link_button("Next", "/start?step=logger", primary=True)
    like_last = {}
    if known:
        names = ", ".join(collector.name for collector in known)
        widgets.verdict(f"Added: {names}. Add another, or go on with Next.", "good")
        like_last = known[-1].model_dump(exclude={"name", "calibrations"})
    collector_editor(like_last, lambda _: ui.navigate.reload(), "Add collector")
