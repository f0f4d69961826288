"""What a visit in progress still needs."""

from collections.abc import Sequence
from dataclasses import dataclass

from taualpha.optics.quick.angles import LOWEST_SUN_DEG, WANTED_DEG, Offer, sun_offers
from taualpha.usecases.visits.history import KeptVisit
from taualpha.usecases.visits.keeping import FRESH_S, SAME_VISIT_S, State
from taualpha.usecases.visits.place import Place


@dataclass(frozen=True)
class AngleAdvice:
    """`offers` is empty, and `sun_now_deg` None, when the site is not known.

    `sun_now_deg` is also None while the sun is too low to measure by, or behind the collector.
    """

    missing_deg: tuple[float, ...]
    offers: Sequence[Offer]
    sun_now_deg: float | None
    now_s: int


def visit_in_progress(
    history: Sequence[KeptVisit], state: State, now_s: int, washes_s: Sequence[int] = ()
) -> KeptVisit | None:
    """The latest visit in this state, while it still describes the cover."""
    last = next((kept for kept in reversed(history) if kept.state == state), None)
    if last is None or now_s - last.time_s >= (FRESH_S if last.from_logger else SAME_VISIT_S):
        return None
    washed_since = any(last.time_s < wash_s <= now_s for wash_s in washes_s)
    return None if washed_since and state != "baseline" else last


def advise_angles(kept: KeptVisit | None, place: Place, now_s: int) -> AngleAdvice:
    missing = kept.visit.missing_angles_deg if kept else WANTED_DEG
    if place.placement is None:
        return AngleAdvice(missing, (), None, now_s)
    theta_deg, elevation_deg = place.placement.sun(now_s)
    shining = elevation_deg >= LOWEST_SUN_DEG and theta_deg < 90
    offers = sun_offers(missing, place.placement, now_s)
    return AngleAdvice(missing, offers, theta_deg if shining else None, now_s)
