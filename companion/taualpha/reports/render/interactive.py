"""Charts as Plotly figures, for the app."""

import html
from typing import Any

import numpy as np

from taualpha.reports.document import Chart, Marks, Series, Values
from taualpha.reports.render import palette
from taualpha.reports.render.axis_values import axis_array, x_kind

Plotly = dict[str, Any]

SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")
MARK_DASHES = ("dash", "dot", "dashdot")
MANY_POINTS = 150  # from here on, points are drawn small
_HOUR_MS, _DAY_MS = 3_600_000, 86_400_000
# By the distance between ticks. What follows the line break is written only where it changes.
_DATE_TICKS = [
    {"dtickrange": [None, _HOUR_MS / 120], "value": "%H:%M:%S\n%-d %b %Y"},
    {"dtickrange": [None, _DAY_MS - _HOUR_MS], "value": "%H:%M\n%-d %b"},
    {"dtickrange": [None, 20 * _DAY_MS], "value": "%-d %b\n%Y"},
    {"dtickrange": [None, "M6"], "value": "%b\n%Y"},
    {"dtickrange": [None, None], "value": "%Y"},
]
_X_AXES: dict[str, Plotly] = {
    "f": {"type": "linear"},
    "M": {
        "type": "date",
        "tickangle": 0,
        "tickformatstops": _DATE_TICKS,
        "hoverformat": "%-d %b %Y, %H:%M",
    },
    "U": {"type": "category"},
}
_HOVER = "%{x}<br><b>%{y:.4~g}</b><extra>%{fullData.name}</extra>"
_CONFIG = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtons": [["zoom2d", "resetScale2d", "toImage"]],
}


def plotly_figure(chart: Chart) -> Plotly:
    """The chart, without its title, as plain JSON for plotly.js."""
    traces: list[Plotly] = []
    symbol_place = 0
    for one, colour in zip(chart.series, palette.series_colours(chart.series), strict=True):
        if len(one.x):
            traces += _traces(one, colour, SYMBOLS[symbol_place % len(SYMBOLS)])
            symbol_place += one.style == "points" and not one.muted
    traces += [_marks(marks, place) for place, marks in enumerate(chart.marks) if len(marks.x)]
    named = sum(trace["showlegend"] for trace in traces)
    return {"data": traces, "layout": _layout(chart, named > 1), "config": _CONFIG}


def _layout(chart: Chart, with_legend: bool) -> Plotly:
    top, bottom = 50 if with_legend else 12, 68 if x_kind(chart) == "M" else 50
    y_axis = _axis(chart.y_label) | ({"range": list(chart.y_range)} if chart.y_range else {})
    layout: Plotly = {
        "font": {"family": "Roboto, system-ui, sans-serif", "size": 13, "color": palette.INK},
        # Room for the usual labels: Plotly draws again whenever it has to widen a margin.
        "margin": {"l": 62, "r": 12, "t": top, "b": bottom},
        "showlegend": with_legend,
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "maxheight": 0.35,
            "traceorder": "normal",
            "tracegroupgap": 0,
        },
        "modebar": {"orientation": "v", "bgcolor": "rgba(255,255,255,0.8)", "color": palette.MUTED},
        "hovermode": "closest",
        "dragmode": False,  # so that a finger on a chart scrolls the page
        "xaxis": _axis(chart.x_label) | _X_AXES[x_kind(chart)],
        "yaxis": y_axis,
    }
    if any(one.right_axis for one in chart.series):
        on_right = {"overlaying": "y", "side": "right", "showgrid": False, "tickmode": "auto"}
        layout["margin"]["r"] = 52
        layout["yaxis2"] = _axis(chart.right_label) | on_right
    if chart.marks:
        layout["yaxis3"] = {
            "overlaying": "y",
            "range": [0, 1],
            "visible": False,
            "fixedrange": True,
        }
    return layout


def _axis(label: str) -> Plotly:
    return {
        "title": {"text": _literal(label), "standoff": 8, "font": {"size": 14}},
        "automargin": True,
        "gridcolor": palette.GRID,
        "linecolor": palette.MUTED,
        "zeroline": False,
        "exponentformat": "power",
        "minexponent": 6,
    }


def _traces(series: Series, colour: str, symbol: str) -> list[Plotly]:
    common = {
        "x": _listed(series.x),
        "yaxis": "y2" if series.right_axis else "y",
        "legendgroup": _literal(series.label),
    }
    trace = common | {
        "y": _listed(series.y),
        "name": _literal(series.label),
        "showlegend": bool(series.label),
        "hovertemplate": _HOVER,
    }
    if series.style == "bars":
        bars = {"type": "bar", "marker": {"color": colour}}
        opacity = {"opacity": 0.55 if series.right_axis else 1.0}
        return [trace | bars | opacity | _error_bars(series, palette.INK)]
    if series.style == "points":
        many = len(series.x) > MANY_POINTS
        marker = {
            "color": colour,
            "symbol": ("circle" if many else "x") if series.muted else symbol,
            "size": 4.5 if many else 7,
            "opacity": 0.65 if many else 1.0,
        }
        return [trace | {"mode": "markers", "marker": marker} | _error_bars(series, colour)]
    line = {"color": colour, "width": 2.2, "dash": "dash" if series.style == "dashed" else "solid"}
    mode = "markers" if len(series.x) == 1 else "lines"
    return [*_band(series, colour, common), trace | {"mode": mode, "line": line}]


def _band(series: Series, colour: str, common: Plotly) -> list[Plotly]:
    """One closed shape for each unbroken stretch, so that gaps stay empty."""
    if series.low is None or series.high is None:
        return []
    low, high = _listed(series.low), _listed(series.high)
    known = np.flatnonzero(np.isfinite(axis_array(series.low) + axis_array(series.high)))
    x: list[Any] = []
    y: list[Any] = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        x += [common["x"][i] for i in (*run, *run[::-1])] + [None]
        y += [low[i] for i in run] + [high[i] for i in run[::-1]] + [None]
    red, green, blue = palette.channels(colour)
    fill = {"fill": "toself", "fillcolor": f"rgba({red},{green},{blue},{palette.BAND_OPACITY})"}
    quiet = {"mode": "lines", "line": {"width": 0}, "showlegend": False, "hoverinfo": "skip"}
    return [common | fill | quiet | {"x": x, "y": y}]


def _error_bars(series: Series, colour: str) -> Plotly:
    if series.low is None or series.high is None:
        return {}
    y = axis_array(series.y)
    up, down = axis_array(series.high) - y, y - axis_array(series.low)
    style = {"color": colour, "thickness": 1, "width": 0}
    return {"error_y": {"array": _listed(up), "arrayminus": _listed(down), **style}}


def _marks(marks: Marks, place: int) -> Plotly:
    places = _listed(marks.x)
    colour = palette.MARKS[place % len(palette.MARKS)]
    return {
        "x": [value for x in places for value in (x, x, None)],
        "y": [0, 1, None] * len(places),
        "yaxis": "y3",
        "name": _literal(marks.label),
        "showlegend": True,
        "mode": "lines",
        "line": {"color": colour, "width": 1.2, "dash": MARK_DASHES[place % len(MARK_DASHES)]},
        "hoverinfo": "x+name",
    }


def _listed(values: Values) -> list[Any]:
    array = axis_array(values)
    if array.dtype.kind == "U":
        return [_literal(name) for name in array.tolist()]
    if array.dtype.kind == "M":
        return [None if text == "NaT" else text for text in array.astype(str).tolist()]
    return [None if value != value else value for value in array.tolist()]


def _literal(text: str) -> str:
    """Plotly reads a subset of HTML in every label."""
    return html.escape(text, quote=False)
