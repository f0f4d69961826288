"""The maintenance crew's page: take readings, get a verdict, log the wash."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from nicegui import run, ui

from taualpha.app.context import context
from taualpha.app.pages.visits.form import VisitForm
from taualpha.app.pages.visits.shared import (
    choose_collector,
    collector_statuses,
    history_of,
    last_recipe,
)
from taualpha.app.parts import frame, widgets
from taualpha.app.parts.document_view import show_table, show_warnings
from taualpha.app.parts.live import follow
from taualpha.app.parts.work import Progress, ResultArea
from taualpha.reports.documents.field.standing import differing_advice
from taualpha.reports.documents.optics import visit as documents
from taualpha.reports.paths import link, visit_link
from taualpha.store.logbook import list_washes
from taualpha.times import show_time
from taualpha.usecases.visits import from_logger, keeping
from taualpha.usecases.visits.advice import AngleAdvice, advise_angles, visit_in_progress
from taualpha.usecases.visits.history import KeptVisit
from taualpha.usecases.visits.keeping import Entry, State
from taualpha.usecases.visits.place import find_place
from taualpha.usecases.visits.station import station_clean_states

_STEPS: dict[State, str] = {"as-found": "As found", "washed": "Just washed", "baseline": "Baseline"}
_BASELINE = (
    "Wash a patch about a metre across, with clean water and a soft cloth.",
    "Let it dry: wet glass reads like dust.",
    "Measure in the middle of the patch, at as many angles as the sun offers.",
)


@dataclass(frozen=True)
class _Scene:
    collector: str
    state: State
    history: list[KeptVisit]
    current: KeptVisit | None
    advice: AngleAdvice
    has_clean_state: bool
    logger: str | None
    last_wash: str
    field_advice: str

    def path(self, state: State) -> str:
        return link("/crew", collector=self.collector, state=state)

    @property
    def wash_due(self) -> bool:
        return self.current is not None and self.current.verdict.action == "clean it"

    @property
    def entry(self) -> Entry:
        return Entry(self.collector, self.state, join=True)


@frame.page("/crew", "Crew")
async def crew(collector: str = "", state: str = "") -> None:
    if not collector:
        widgets.page_heading("Crew", "Which collector are you at?")
        await choose_collector("/crew")
        return
    scene = await run.io_bound(lambda: _load(collector, state))
    widgets.page_heading(collector, scene.last_wash, back=("Collectors", "/crew"))
    widgets.note("How is the glass that you measure?")
    with widgets.row().props('role="group" aria-label="The state of the glass"'):
        for choice, label in _STEPS.items():
            if choice != "washed" or scene.has_clean_state:
                button = widgets.link_button(
                    label, scene.path(choice), primary=choice == scene.state
                )
                button.props["aria-current"] = str(choice == scene.state).lower()
    if scene.current:
        _verdict(scene, scene.current)
    elif scene.state == "baseline":
        _baseline_guide(scene)
    steps = (
        (_log_wash, _angles, _take_reading)
        if scene.wash_due
        else (_angles, _take_reading, _log_wash)
    )
    for show in steps:
        show(scene)


def _load(collector: str, asked: str) -> _Scene:
    settings, now_s = context().settings, int(time.time())
    history = history_of(collector)
    with context().store.read() as connection:
        washes = list_washes(connection, collector)
        logger = from_logger.logger_of(connection, settings, collector)
        has_clean_state = any(
            kept.state == "baseline" and kept.visit.readings.accepted.any() for kept in history
        ) or bool(logger and station_clean_states(connection, settings, collector, ()))
    state = next((one for one in _STEPS if one == asked), None)
    state = state or ("as-found" if has_clean_state else "baseline")
    current = visit_in_progress(history, state, now_s, [wash.time_s for wash in washes])
    last_wash = "No wash is logged yet."
    if washes:
        when = show_time(washes[-1].time_s, settings.zone)
        last_wash = f"Last washed {when}" + (f": {washes[-1].note}" if washes[-1].note else "")
    advice = advise_angles(current, find_place(settings, collector), now_s)
    return _Scene(
        collector,
        state,
        history,
        current,
        advice,
        has_clean_state,
        logger,
        last_wash,
        _field_advice(current) if current else "",
    )


def _field_advice(kept: KeptVisit) -> str:
    """A verdict has only the visit and the site's limit; the overview has prices and history."""
    action, settings = kept.verdict.action, context().settings
    if kept.state != "as-found" or action not in ("fine", "clean it"):
        return ""
    status = collector_statuses().get(kept.collector)
    return differing_advice(status, action == "clean it", settings) if status else ""


def _verdict(scene: _Scene, kept: KeptVisit) -> None:
    def show_advice(words: str) -> None:
        with beside.clear():
            if words:
                widgets.verdict(words, "watch").props('role="status"')

    action = kept.verdict.action
    widgets.verdict(documents.verdict_text(kept.verdict), documents.TONES[action])
    beside = widgets.stack()
    show_advice(scene.field_advice)
    # The field's results take in new readings a moment after the verdict does.
    follow(scene.field_advice, lambda: _field_advice(kept), show_advice)
    show_warnings([warning for warning in kept.visit.warnings if warning.startswith("Left out")])
    with widgets.row():
        if action == "take a baseline":
            widgets.link_button("Take the baseline", scene.path("baseline"), primary=True)
        if kept.state == "baseline" and action == "fine":
            widgets.link_button("Measure the unwashed glass", scene.path("as-found"), primary=True)
        widgets.link_button("See the details", visit_link(kept.id))
        widgets.note(f"Measured from {show_time(kept.time_s, context().settings.zone)}")


def _baseline_guide(scene: _Scene) -> None:
    why = "This collector has no clean state yet, and dust is judged against one."
    if scene.has_clean_state:
        why = "A new baseline replaces the old. Take one after a repair, or with a new instrument."
    with widgets.card("Take the baseline", why), ui.element("ol"):
        for step in _BASELINE:
            widgets.text(step, "li")
        if scene.logger:
            widgets.text("For the logger, wash under its sensor and log the wash below.", "li")


def _angles(scene: _Scene) -> None:
    advice = scene.advice
    with widgets.card("Angles still missing" if advice.missing_deg else "Every angle is taken"):
        if scene.current:
            readings = scene.current.visit.readings
            taken = ", ".join(
                f"{angle:.0f}°" for angle in sorted(readings.theta_deg[readings.accepted])
            )
            widgets.text(f"Taken so far: {taken or 'none that can be used'}.")
        if advice.sun_now_deg is not None:
            widgets.text(f"The sun is at {advice.sun_now_deg:.0f}° on this collector now.")
        elif advice.offers:
            widgets.text("The sun is too low now, or behind the collector.")
        if advice.missing_deg:
            show_table(documents.angles_table(advice, context().settings.zone))
            widgets.note("Two readings give a verdict, best with the sun high. All five give b0.")


def _take_reading(scene: _Scene) -> None:
    store, send = context().store, context().send_command

    async def attempt(area: ResultArea, label: str, work: Callable[[Progress], int]) -> None:
        if await area.run(label, work):
            ui.navigate.to(scene.path(scene.state))
        else:
            area.scroll_to()

    def latest(_: Progress) -> int:
        return from_logger.keep_latest_readings(
            store, context().settings, scene.entry, int(time.time())
        )

    def ask(progress: Progress) -> int:
        assert send is not None
        return from_logger.measure_now(store, context().settings, scene.entry, send, progress)

    async def add_files() -> None:
        read = form.source(int(time.time()))
        await attempt(
            from_files,
            "Working",
            lambda _: keeping.keep_visit(store, context().settings, scene.entry, read()),
        )

    if scene.logger:
        with widgets.card(f"From the logger {scene.logger}", "Stand clear of its sensors."):
            with widgets.row():
                if send:
                    widgets.button(
                        "Measure now",
                        lambda: attempt(asked, "Measuring", ask),
                        "wb_sunny",
                        primary=True,
                    )
                widgets.button("Use its latest readings", lambda: attempt(asked, "Working", latest))
            asked = ResultArea()
    hint = "Leave the angle empty for a single reading that you have just taken."
    with widgets.card("From files", hint):
        form = VisitForm(last_recipe(scene.history), explain=False)
        widgets.button("Add the readings", add_files, "add", primary=not scene.logger)
        from_files = ResultArea(form.tidy)


def _log_wash(scene: _Scene) -> None:
    async def log() -> None:
        words = note.value or ""
        await run.io_bound(lambda: keeping.record_wash(context().store, scene.collector, words))
        ui.navigate.to(scene.path("washed" if scene.has_clean_state else "baseline"))

    with widgets.card("Washed the collector?"):
        note = ui.input("Note", placeholder="Who, and with what").classes("w-full")
        widgets.button("Log the wash", log, "water_drop", primary=scene.wash_due)
