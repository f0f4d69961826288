"""The tracker on real records: mirror campaigns in Australia, and a year of heat output in Graz.

The campaigns are from mirror-soiling-data (MIT; Picotti, Cholette, Anderson, Steinberg and
Manzolini). The Graz data are from sunpeek-exampledata (CC BY-SA 4.0; SOLID Solar Energy Systems).
"""

from collections.abc import Iterator
from pathlib import Path

import mirror_soiling_data
import sunpeek_exampledata

from benchmarks.harness import Figure
from taualpha.files.soiling_records import read_records
from taualpha.settings.plant import load_plant
from taualpha.soiling.tracker import track_soiling
from taualpha.thermal.fit_result import FitOptions
from taualpha.usecases.analyse.soiling import track_record
from taualpha.usecases.thermal.data import read_heat_data
from taualpha.usecases.thermal.fit import fit_heat_data

GRAZ_PLANT = Path(__file__).resolve().parents[2] / "docs/examples/thermal/graz.toml"
# The flat mirror's least-squares loss and its standard error, in points of reflectance a day.
FLAT_MIRROR_RATES = {
    "mount_isa_20200901_20200908": (0.322, 0.022),
    "qut_20170807_20170811": (0.634, 0.118),
    "wodonga_20230209_20230215": (1.151, 0.029),
}
RAINY_CAMPAIGN = "wodonga_20220220_20220226"


def measure() -> Iterator[Figure]:
    yield from _mirrors()
    yield from _graz()


def _mirrors() -> Iterator[Figure]:
    paths = Path(mirror_soiling_data.__file__).parent.glob("*/*_20*.xlsx")
    campaigns = {path.stem: read_records(path) for path in paths}
    yield Figure("campaigns loaded", len(campaigns), at_least=14)
    flat = {
        name: next(r for r in mirrors if r.tilt_deg == 0) for name, mirrors in campaigns.items()
    }
    for name, (rate, error) in FLAT_MIRROR_RATES.items():
        track = track_record(flat[name])
        points = 100 * track.soiling_rate_per_day.value * track.daily["fitted"].mean()
        yield Figure(f"{name}: rate", points, "points a day", rate + error, rate - error)
    rinses = [c for c in track_record(flat[RAINY_CAMPAIGN]).cleanings if c.cause == "rain"]
    yield Figure(f"{RAINY_CAMPAIGN}: cleanings by rain", len(rinses), at_least=1)


def _graz() -> Iterator[Figure]:
    data = read_heat_data([Path(sunpeek_exampledata.DEMO_DATA_PATH_1YEAR)], load_plant(GRAZ_PLANT))
    daily = fit_heat_data(data, FitOptions()).daily
    track = track_soiling(daily["eta0b"], u=daily["u"])
    yield Figure("Graz: days with an η0", len(daily))
    for name, estimate in (
        ("mean loss", track.mean_loss),
        ("rate a day", track.soiling_rate_per_day),
    ):
        yield Figure(f"Graz: {name}", 100 * estimate.value, "%")
        yield Figure(f"Graz: {name}, uncertainty", 100 * (estimate.u or 0.0), "%")
    for storm in track.storms:
        yield Figure(f"Graz: sudden loss by {storm.date}", 100 * storm.loss.value, "%")
    yield Figure("Graz: cleanings found", len(track.cleanings))
    yield Figure("Graz: an ageing is given", track.ageing_per_year is not None, at_most=0)
