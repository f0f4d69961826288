"""Three pyranometers and a spectrometer in the view that takes most frames, on a small heap."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure
from benchmarks.logger import setups, trials
from taualpha_sim.rig.rig import PICO_W_FLASH_BYTES
from taualpha_sim.rig.runtime import find_runtime

HEAP_KB = 192
DAYS = 30
_WEEK_H = 7 * 24


def _run(view: str, days: float, heap_kb: int) -> trials.HeapRun:
    station = setups.spectrometer_station(view)
    with tempfile.TemporaryDirectory() as folder, setups.Companion(Path(folder)) as companion:
        return trials.heap_run(companion, station, days, heap_kb, PICO_W_FLASH_BYTES)


def _smallest_heap_kb(view: str) -> int:
    """Downwards in steps, since a heap that fails says nothing of a smaller one."""
    heap_kb = HEAP_KB
    while not _run(view, 0.6, heap_kb - 4).troubles:
        heap_kb -= 4
    return heap_kb


def measure() -> Iterator[Figure]:
    if not find_runtime().is_micropython:
        return
    run = _run("directional", DAYS, HEAP_KB)
    free = run.free_heap_bytes
    yield Figure(f"days run within {HEAP_KB} kB", len(free) // 24, at_least=DAYS)
    yield Figure("restarts and errors", len(run.troubles), at_most=0)
    if run.troubles:
        return
    yield Figure("measuring cycles", run.readings)
    yield Figure("least free heap at an hourly status", min(free), "bytes")
    growth = statistics.median(free[_WEEK_H : 2 * _WEEK_H]) - statistics.median(free[-_WEEK_H:])
    yield Figure("heap growth from the second week to the last", growth, "bytes", at_most=0)
    for view in ("directional", "hemispherical"):
        yield Figure(f"smallest heap for a morning's cycles, {view}", _smallest_heap_kb(view), "kB")
