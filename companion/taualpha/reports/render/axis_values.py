"""A chart's values as the three kinds of array that an axis can show."""

import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from taualpha.reports.document import Chart, Values


def axis_array(values: Values) -> NDArray[Any]:
    """Floats (NaN where missing), wall-clock times, or category names."""
    array = np.asarray(values)
    if array.dtype.kind == "M":
        return array.astype("datetime64[s]")
    if array.dtype.kind == "U":
        return array
    if array.dtype.kind == "O":
        if any(isinstance(item, datetime.date) for item in array):
            return np.array([_wall_clock(item) for item in array], dtype="datetime64[s]")
        if any(isinstance(item, str) for item in array):
            return array.astype(str)
    numbers = array.astype(float)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def x_kind(chart: Chart) -> str:
    """NumPy's letter for the x axis: "f" for numbers, "M" for times, "U" for categories."""
    first: Values = next((one.x for one in chart.series if len(one.x)), [])
    return str(axis_array(first).dtype.kind)


def _wall_clock(moment: datetime.date | None) -> datetime.date | None:
    if moment != moment:  # pandas' missing time
        return None
    return moment.replace(tzinfo=None) if isinstance(moment, datetime.datetime) else moment
