"""The demo's results against the simulator's truth, over seeds and seasons, and its time."""

import datetime
import json
import statistics
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Figure

RUNS = 12
FIRST_SEED = 1000  # tune on seeds under it
TARGETS = {"b0": 0.015, "tau_alpha_n": 0.02, "soiling_ratio": 0.01}
_FIRST_PAGE_S = 30


def _demo(*options: str) -> list[str]:
    return [sys.executable, "-m", "taualpha", "demo", *options]


def _ten_days(seed: int, month: int) -> tuple[dict[str, Any], float]:
    start = datetime.date(2026, month, 1).isoformat()
    began_s = time.monotonic()
    command = _demo("--days", "10", "--seed", str(seed), "--start", start, "--json")
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return json.loads(printed), time.monotonic() - began_s


def _first_page_s() -> float:
    began_s = time.monotonic()
    with subprocess.Popen(_demo("--no-browser"), stdout=subprocess.PIPE, text=True) as demo:
        try:
            assert demo.stdout is not None
            url = next(line for line in demo.stdout if "http://" in line).split()[-1]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as page:
                page.read()
            return time.monotonic() - began_s
        finally:
            demo.terminate()
            demo.communicate()


def measure() -> Iterator[Figure]:
    runs = [_ten_days(FIRST_SEED + number, 1 + number % 12) for number in range(RUNS)]
    collectors = [collector for result, _ in runs for collector in result["collectors"]]
    hemispherical = [each for each in collectors if each["view"] == "hemispherical"]
    for key, target in TARGETS.items():
        judged = collectors if key == "soiling_ratio" else hemispherical
        signed = [each[key]["value"] - each["truth"][key] for each in judged]
        errors = [abs(error) for error in signed]
        yield Figure(f"{key}, mean error", statistics.mean(signed))
        yield Figure(f"{key}, standard deviation", statistics.stdev(signed))
        yield Figure(f"{key}, worst error of {len(errors)}", max(errors), at_most=target)
        held = [error <= 1.96 * each[key]["u"] for error, each in zip(errors, judged, strict=True)]
        yield Figure(f"{key}, 95 % intervals that hold", 100 * sum(held) / len(held), "%")
    missing = sum(result["records_logged"] - result["records_stored"] for result, _ in runs)
    yield Figure("Records logged and not stored", missing, at_most=0, at_least=0)
    yield Figure("Ten days, slowest run", max(seconds for _, seconds in runs), "s", at_most=60)
    yield Figure("Until the first page is served", _first_page_s(), "s", at_most=_FIRST_PAGE_S)
