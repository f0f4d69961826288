"""One set of colours for paper and screen.

The distinct colours are Okabe and Ito's, and the ordered scale is viridis: people with any common
colour-vision deficiency can tell them apart. Points and marks also differ in shape.
"""

from collections.abc import Sequence

from taualpha.reports.document import Series

DISTINCT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
# Viridis without its last, pale yellow, which vanishes on white.
ORDERED = ("#440154", "#443983", "#31688e", "#21918c", "#35b779", "#90d743")
MARKS = ("#1f2933", "#56b4e9", "#cc79a7", "#e69f00")
MUTED = "#98a2ad"
INK = "#1f2933"
GRID = "#e4e7eb"
BAND_OPACITY = 0.18


def series_colours(series: Sequence[Series]) -> list[str]:
    """A colour for each series. Those that name none take the places that are still free."""
    taken = {one.colour for one in series}
    free = (place for place in range(2 * len(series)) if place not in taken)
    colours = []
    for one in series:
        if one.muted:
            colours.append(MUTED)
        elif one.shade is not None:
            colours.append(_on_ordered_scale(one.shade))
        else:
            place = next(free) if one.colour is None else one.colour
            colours.append(DISTINCT[place % len(DISTINCT)])
    return colours


def channels(colour: str) -> tuple[int, ...]:
    """Red, green and blue, 0 to 255."""
    return tuple(bytes.fromhex(colour[1:]))


def _on_ordered_scale(shade: float) -> str:
    place = min(1.0, max(0.0, shade)) * (len(ORDERED) - 1)
    below = min(int(place), len(ORDERED) - 2)
    ends = zip(channels(ORDERED[below]), channels(ORDERED[below + 1]), strict=True)
    return "#" + bytes(round(a + (b - a) * (place - below)) for a, b in ends).hex()
