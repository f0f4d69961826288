"""The words and the tone for each state of a collector or a logger, and for its figures."""

from taualpha.estimate import Estimate
from taualpha.reports.document import Tone
from taualpha.reports.numbers import UNKNOWN
from taualpha.settings.model import Settings
from taualpha.times import show_date
from taualpha.usecases.operations.collectors import CollectorState, CollectorStatus
from taualpha.usecases.operations.loggers import LoggerState

STATES: dict[CollectorState | LoggerState, tuple[str, Tone]] = {
    "clean_now": ("Clean now", "act"),
    "ageing": ("Ageing fast", "act"),
    "check_sensors": ("Check sensors", "act"),
    "clean_soon": ("Clean soon", "watch"),
    "out_of_date": ("Out of date", "watch"),
    "no_data": ("No result yet", "plain"),
    "washed": ("Washed", "good"),
    "silent": ("Silent", "act"),
    "fault": ("Fault", "act"),
    "check": ("Check", "watch"),
    "waiting": ("Waiting", "plain"),
    "offline": ("Offline", "plain"),
    "fine": ("Fine", "good"),
}


def simulation_warnings(settings: Settings) -> list[str]:
    return [f"Simulated, not measured. {settings.simulation}"] if settings.simulation else []


def show_loss(loss: Estimate | None, at_least: bool = False, unit: str = "%") -> str:
    """To a tenth of a point, which is all that a decision needs."""
    if loss is None:
        return UNKNOWN
    spread = "" if loss.u is None else f" ± {max(100 * loss.u, 0.1):.1f}"
    return f"{'≥ ' * at_least}{100 * loss.value:z.1f}{spread} {unit}"


def show_money(amount: Estimate | None, settings: Settings) -> str:
    currency = settings.site.currency if settings.site else ""
    if amount is None:
        return UNKNOWN
    return f"{amount.value:z,.{0 if abs(amount.value) >= 10 else 2}f} {currency}".rstrip()


def cleaning_advice(status: CollectorStatus, settings: Settings) -> tuple[str, str]:
    """When to clean, and what that is worth or why it is not known."""
    summary = status.summary
    if status.washed_since:
        return "Just washed", "waiting for the next reading"
    if status.cleaning_due is None:
        return UNKNOWN, ""
    if summary.wash_return is None:
        return "Now" if status.cleaning_due else "Not yet", "give prices in the settings for a date"
    money = show_money(Estimate(abs(summary.wash_return.value)), settings)
    worth = f"a wash today {'gains' if summary.wash_return.value >= 0 else 'loses'} {money} net"
    if status.cleaning_due:
        return "Now", worth
    if summary.wash_return.value >= 0:
        worth = f"a wash today gains only {money} net"
    return show_date(summary.next_cleaning) if summary.next_cleaning else "Over a year off", worth


def differing_advice(status: CollectorStatus, says_clean: bool, settings: Settings) -> str:
    """The field's advice, for a crew whose own verdict is the opposite; otherwise nothing."""
    if status.washed_since or status.cleaning_due in (None, says_clean):
        return ""
    advice = "wash it now" if status.cleaning_due else "do not wash it yet"
    if status.summary.wash_return is None:
        loss = show_loss(status.loss, status.summary.loss_is_at_least)
        why = f"It goes by all the collector's readings, which put the loss at {loss}."
    else:
        when, worth = cleaning_advice(status, settings)
        best_day = "" if status.cleaning_due else f" Next wash: {when}."
        why = f"It goes by prices, not by a fixed limit: {worth}.{best_day}"
    return f"The field's advice differs: {advice}. {why}"
