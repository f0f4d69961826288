"""A first look at dropped files, before anything is computed from them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from taualpha.errors import InputError
from taualpha.files.options import TableOptions
from taualpha.files.table import Column, column_names, read_table
from taualpha.reports.document import Chart, Series
from taualpha.reports.documents.words import WAVELENGTH_AXIS, show_unit

Preview = Callable[[Path, TableOptions], Sequence[Chart]]

MOST_POINTS = 1500
MOST_COLUMNS = 6


def preview_spectrum(path: Path, options: TableOptions) -> list[Chart]:
    from taualpha.files.spectra import read_spectrum

    spectrum = read_spectrum(path, options)
    quantity = "value" if spectrum.quantity == "unknown" else spectrum.quantity
    unit = "as in the file" if spectrum.unit == "unknown" else show_unit(spectrum.unit)
    step = len(spectrum.values) // MOST_POINTS + 1
    line = Series(path.name, spectrum.wavelength_nm[::step], spectrum.values[::step])
    return [Chart("", WAVELENGTH_AXIS, f"{quantity.capitalize()} ({unit})", [line])]


def preview_table(path: Path, options: TableOptions, main: str = "") -> list[Chart]:
    """The column `main`, or else the first ones with numbers, against the first column."""
    first, *others = column_names(path, options)
    others = [name for name in others if name.strip().lower() == main] or others
    try:
        x = read_table(path, [Column(first)], options).frame[first]
    except InputError:
        x = read_table(path, [Column(first, "time")], options).frame[first]
    step = len(x) // MOST_POINTS + 1
    series = []
    for name in others[:MOST_COLUMNS]:
        try:
            y = read_table(path, [Column(name)], options).frame[name]
        except InputError:
            continue  # text has no curve, and the analysis reports a damaged column
        series.append(Series(name, x.iloc[::step], y.iloc[::step], "points"))
    y_label = series[0].label if len(series) == 1 else "Value (as in the file)"
    return [Chart(path.name, first, y_label, series)] if series else []


def preview_files(
    paths: Sequence[Path], preview: Preview, options: TableOptions
) -> tuple[list[Chart], list[str]]:
    """The files' charts, joined where their axes agree, and what is wrong with the others."""
    charts: dict[tuple[str, str, str], Chart] = {}
    problems = []
    for path in paths:
        try:
            found = preview(path, options)
        except InputError as error:
            problems.append(str(error))
            continue
        for chart in found:
            key = (chart.title, chart.x_label, chart.y_label)
            earlier = charts[key].series if key in charts else ()
            charts[key] = replace(chart, series=[*earlier, *chart.series])
    return [_titled(chart) for chart in charts.values()], problems


def _titled(chart: Chart) -> Chart:
    """One curve has no legend to say which file it is."""
    alone = chart.series[0].label if len(chart.series) == 1 else f"{len(chart.series)} files"
    return chart if chart.title else replace(chart, title=alone)
