"""Telling a clipped spectrum, also where the file does not say what full scale is."""

import numpy as np

from taualpha.optics.spectrum import Floats

_FULL_SCALES = tuple(float(2**width - 1) for width in (12, 14, 15, 16, 18))


def is_clipped(counts: Floats, saturation_counts: float | None) -> bool:
    if not len(counts):
        return False
    peak = counts.max()
    if saturation_counts is not None:
        return bool(peak >= saturation_counts)
    top = np.flatnonzero(counts == peak)
    if peak in _FULL_SCALES and (len(top) > 1 or peak == 65535):
        return True
    # Any other flat top is clipping only if the spectrum climbs steeply into it: a broad peak
    # rounded to whole counts is flat too, and so is a step.
    rest = counts[counts != peak]
    if len(top) < 4 or len(np.unique(rest)) < max(8, len(rest) / 4):
        return False
    beside = counts[np.clip([top[0] - len(top), top[-1] + len(top)], 0, len(counts) - 1)]
    return bool(beside.min() < 0.98 * peak)
