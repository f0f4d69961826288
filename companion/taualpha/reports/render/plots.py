"""Charts drawn by matplotlib, for files and printed reports."""

import io
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from taualpha.errors import InputError
from taualpha.reports.document import Chart, Series
from taualpha.reports.render import palette
from taualpha.reports.render.axis_values import axis_array, x_kind

FORMATS = (".png", ".svg", ".pdf")
WIDTH_IN, HEIGHT_IN = 7.2, 2.65
MARKERS = "osD^v"
MARK_LINES = ("--", ":", "-.")
MANY_POINTS = 150  # from here on, points are drawn small
MOST_VECTOR_POINTS = 2000  # more are drawn as a bitmap, to keep files small

_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a user's "$" stays a dollar sign
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "taualpha",
    "font.size": 8.5,
    "text.color": palette.INK,
    "axes.labelcolor": palette.INK,
    "axes.edgecolor": palette.MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": palette.GRID,
    "xtick.color": palette.INK,
    "ytick.color": palette.INK,
    "legend.frameon": False,
    "savefig.dpi": 160,
}
_DATE_FORMATS: dict[str, Any] = {  # for ticks of years, months, days, hours, minutes and seconds
    "formats": ["%Y", "%b %Y", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"],
    "zero_formats": ["", "%b %Y", "%d %b", "%d %b", "%H:%M", "%H:%M:%S"],
    "offset_formats": ["", "", "%Y", "%d %b %Y", "%d %b %Y", "%d %b %Y"],
}
_drawing = threading.Lock()  # matplotlib's style is global, and the app draws in threads


class _DateTicks(dates.ConciseDateFormatter):
    """Days with no leading zero, for which strftime has no portable code."""

    def format_ticks(self, values: Any) -> list[str]:
        ticks: list[str] = super().format_ticks(values)  # type: ignore[no-untyped-call]
        return [tick if ":" in tick else tick.lstrip("0") for tick in ticks]


def write_plots(charts: Sequence[Chart], path: Path) -> None:
    """Write the charts one below the other, in the format that the file's name ends in."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: a plot's name must end in {', '.join(FORMATS)}")
    if not charts:
        raise InputError(f"{path}: this result has nothing to plot")
    with _styled():
        heights = [_height_in(chart) + 0.3 for chart in charts]
        figure = Figure(figsize=(WIDTH_IN, sum(heights)), layout="constrained")
        panels = figure.subplots(len(charts), squeeze=False)[:, 0]
        for axes, chart in zip(panels, charts, strict=True):
            _draw(axes, chart)
            lift_pt = 10 + 13 * _legend_shape(chart)[0]
            axes.set_title(_printable(chart.title), loc="left", weight="bold", pad=lift_pt)
        figure.savefig(path)


def chart_svg(chart: Chart) -> str:
    """The chart, without its title, as an <svg> element."""
    text = io.StringIO()
    with _styled():
        figure = Figure(figsize=(WIDTH_IN, _height_in(chart)), layout="constrained")
        _draw(figure.subplots(), chart)
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=no_metadata)
    svg = text.getvalue()
    return svg[svg.index("<svg") :]


@contextmanager
def _styled() -> Iterator[None]:
    with _drawing, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        yield


def _legend_shape(chart: Chart) -> tuple[int, int]:
    """Rows and columns that fit the page's width."""
    labels = [one.label for one in chart.series if one.label and len(one.x)]
    labels += [marks.label for marks in chart.marks if len(marks.x)]
    if not labels or (len(labels) == 1 and not chart.marks):
        return 0, 0
    if sum(len(label) + 8 for label in labels) <= 105:
        return 1, len(labels)
    columns = max(1, 105 // (max(map(len, labels)) + 8))
    return -(-len(labels) // columns), columns


def _height_in(chart: Chart) -> float:
    return HEIGHT_IN + 0.18 * max(0, _legend_shape(chart)[0] - 1)


def _draw(axes: Axes, chart: Chart) -> None:
    right = axes.twinx() if any(one.right_axis for one in chart.series) else None
    legend = _draw_series(axes, right or axes, chart) + _draw_marks(axes, chart)
    axes.set(xlabel=_printable(chart.x_label), ylabel=_folded(chart.y_label))
    axes.grid(axis="y" if x_kind(chart) == "U" else "both")
    if chart.y_range:
        axes.set_ylim(chart.y_range)
    if right is not None:
        right.set_ylabel(_folded(chart.right_label))
        right.spines["right"].set_visible(True)
        axes.set_zorder(right.get_zorder() + 1)
        axes.patch.set_visible(False)
    if x_kind(chart) == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(_DateTicks(locator, **_DATE_FORMATS))  # type: ignore[no-untyped-call]
    if columns := _legend_shape(chart)[1]:
        named = [(handle, _printable(label)) for handle, label in legend if label]
        named = [entry for column in range(columns) for entry in named[column::columns]]  # by rows
        axes.legend(
            *zip(*named, strict=True),
            loc="lower left",
            bbox_to_anchor=(0, 1.02),
            ncols=columns,
            borderaxespad=0,
            borderpad=0,
            columnspacing=1.4,
        )


def _draw_series(left: Axes, right: Axes, chart: Chart) -> list[tuple[Any, str]]:
    shown = [one for one in chart.series if len(one.x)]
    names = _categories(chart)
    bar_count = sum(one.style == "bars" for one in shown)
    legend: list[tuple[Any, str]] = []
    bar_place = marker_place = 0
    for one, colour in zip(chart.series, palette.series_colours(chart.series), strict=True):
        if not len(one.x):
            continue
        axes = right if one.right_axis else left
        x = axis_array(one.x)
        if names:
            x = np.array([names.index(str(name)) for name in x], dtype=float)
        if one.style == "bars":
            handle = _bars(axes, one, x, colour, bar_place, bar_count)
            bar_place += 1
        elif one.style == "points":
            muted_marker = "o" if len(x) > MANY_POINTS else "x"
            marker = muted_marker if one.muted else MARKERS[marker_place % len(MARKERS)]
            handle = _points(axes, one, x, colour, marker)
            marker_place += not one.muted
        else:
            handle = _line(axes, one, x, colour)
        legend.append((handle, one.label))
    if names:
        crowded = len(names) * max(map(len, names)) > 90
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        left.set_xticks(range(len(names)), list(map(_printable, names)), **slant)
    return legend


def _categories(chart: Chart) -> list[str]:
    if x_kind(chart) != "U":
        return []
    return list(dict.fromkeys(str(name) for one in chart.series for name in axis_array(one.x)))


def _line(axes: Axes, series: Series, x: NDArray[Any], colour: str) -> Any:
    if series.low is not None and series.high is not None:
        band = axis_array(series.low), axis_array(series.high)
        axes.fill_between(x, *band, color=colour, alpha=palette.BAND_OPACITY, linewidth=0)
    style = "--" if series.style == "dashed" else "-"
    marker = "o" if len(x) == 1 else ""
    return axes.plot(x, axis_array(series.y), style, color=colour, linewidth=1.5, marker=marker)[0]


def _points(axes: Axes, series: Series, x: NDArray[Any], colour: str, marker: str) -> Any:
    _error_bars(axes, series, x, colour)
    many = len(x) > MANY_POINTS
    return axes.plot(
        x,
        axis_array(series.y),
        linestyle="",
        marker=marker,
        color=colour,
        markersize=2.2 if many else 4.0,
        alpha=0.6 if many else 1.0,
        rasterized=len(x) > MOST_VECTOR_POINTS,
    )[0]


def _bars(axes: Axes, series: Series, x: NDArray[Any], colour: str, place: int, count: int) -> Any:
    is_time = x.dtype.kind == "M"
    if is_time:
        axes.xaxis_date()
        x = dates.date2num(x)  # type: ignore[no-untyped-call]
    steps = np.diff(np.unique(x))
    width = 0.8 * (np.nanmin(steps) if len(steps) else 1.0) / count
    x = x + (place - (count - 1) / 2) * width
    y = axis_array(series.y)
    _error_bars(axes, series, x, palette.INK)
    drawn = np.isfinite(y) & (y != 0) if is_time and np.nansum(y) else np.full(len(y), True)
    opacity = 0.6 if series.right_axis else 1.0
    return axes.bar(x[drawn], y[drawn], width, color=colour, alpha=opacity, linewidth=0)


def _error_bars(axes: Axes, series: Series, x: NDArray[Any], colour: str) -> None:
    if series.low is not None and series.high is not None:
        ends = axis_array(series.low), axis_array(series.high)
        many = len(x) > MOST_VECTOR_POINTS
        axes.vlines(x, *ends, color=colour, linewidth=0.8, zorder=2.5, rasterized=many)


def _draw_marks(axes: Axes, chart: Chart) -> list[tuple[Any, str]]:
    legend = []
    for place, marks in enumerate(chart.marks):
        colour = palette.MARKS[place % len(palette.MARKS)]
        style = MARK_LINES[place % len(MARK_LINES)]
        lines = [
            axes.axvline(x, color=colour, linestyle=style, linewidth=0.9, zorder=1.5)
            for x in axis_array(marks.x)
        ]
        if lines:
            legend.append((lines[0], marks.label))
    return legend


def _folded(label: str) -> str:
    """A label along the chart's short side."""
    return textwrap.fill(_printable(label), 32)


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
