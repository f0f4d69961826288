"""Keep a small home of this release in tests/releases, for every later release to open.

python tools/release_fixtures.py    Run it once a release, and never again after that is out.
"""

import datetime
import json
import shutil
import tempfile
from dataclasses import replace
from pathlib import Path

from sqlalchemy import func, select

from taualpha.link.intake import ingest
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings, save_settings
from taualpha.settings.station_file import station_path, station_text
from taualpha.settings.toml_file import write_atomically
from taualpha.store import alerts, logbook
from taualpha.store.copying import snapshot
from taualpha.store.database import Store
from taualpha.store.home import open_home_store
from taualpha.store.schema import whole_metadata
from taualpha.usecases.demo.running import log_washes
from taualpha.usecases.demo.scene import Scene, make_scene, scene_settings
from taualpha.usecases.monitoring.update import update
from taualpha.usecases.visits.keeping import Entry, keep_visit
from taualpha.usecases.visits.sources import Recipe, Source
from taualpha_core import __version__, bodies, records
from taualpha_sim.past import past_records

ROOT = Path(__file__).resolve().parents[1]


def _frames(scene: Scene) -> list[bytes]:
    """A simulated day, and then the kinds of record that it lacks."""
    frames = [f for _, some in past_records(scene.field, [*scene.stations], 1, 1) for f in some]
    last = records.decode_record(frames[-1])
    others = (
        (records.STATUS, bytes(bodies.encode_status({"supply_mv": 4980, "signal_dbm": -67}))),
        (records.EVENT, bodies.encode_json({"event": "cleaned"})),
    )
    frames.append(records.encode_gap(last.stream, last.sequence + 1, 3))
    for sequence, (kind, body) in enumerate(others, last.sequence + 4):
        frames.append(records.Record(last.stream, sequence, kind, 0, last.stamp, body).encode())
    return frames


def describe(frame: bytes) -> dict[str, object]:
    """All that a frame says, with a spectrum's counts summed up."""
    record = records.decode_record(frame)
    content: object
    match record.kind:
        case records.MINUTES:
            content = vars(bodies.decode_minutes(record.body))
        case records.SPECTRUM:
            spectrum = bodies.decode_frame(record.body)
            moment = sum(pixel * count for pixel, count in enumerate(spectrum.counts, 1))
            content = vars(spectrum) | {"counts": [len(spectrum.counts), moment]}
        case records.READING:
            content = vars(bodies.decode_reading(record.body))
        case records.STATUS:
            content = bodies.decode_status(record.body)
        case records.GAP:
            content = records.gap_count(record)
        case _:
            content = bodies.decode_json(record.body)
    return vars(record) | {"stamp": vars(record.stamp), "body": content}


def _fill(home: Home, store: Store, scene: Scene, frames: list[bytes]) -> None:
    name, end_s = scene.stations[0]["name"], scene.midnight_s(1)
    settings = load_settings(home)
    ingest(store, name, [*frames, b"noise"], end_s)
    log_washes(store, scene, 0, end_s)
    visit = Source.of_table(ROOT / "docs/examples/visit/pyranometers.csv", Recipe())
    keep_visit(store, settings, Entry("Row 2", "baseline", end_s), visit)
    with store.write() as connection:
        logbook.log_step(connection, "Row 4", end_s, "new sensor")
        alerts.raise_alert(connection, "silent", name, "", "It has fallen silent.", end_s)
    update(store, settings, end_s)


def main() -> None:
    folder = ROOT / "tests" / "releases" / __version__
    folder.mkdir(parents=True, exist_ok=True)
    scene = make_scene(1, 1, datetime.date(2026, 6, 1))
    scene = replace(scene, stations=scene.stations[:1])
    frames = _frames(scene)
    with tempfile.TemporaryDirectory() as scratch:
        home, kept = Home(Path(scratch)), Home(folder)
        save_settings(home, scene_settings(scene))
        with open_home_store(home) as store:
            _fill(home, store, scene, frames)
            kept.database_path.unlink(missing_ok=True)
            snapshot(store, kept.database_path)
            with store.read() as connection:
                rows = {
                    name: connection.scalar(select(func.count()).select_from(table))
                    for name, table in sorted(whole_metadata().tables.items())
                }
        shutil.copyfile(home.settings_path, kept.settings_path)
    (station,) = scene.stations
    write_atomically(station_path(kept, station["name"]), station_text(station).encode())
    (folder / "records.bin").write_bytes(b"".join(frames))
    (folder / "rows.json").write_text(json.dumps(rows, indent=1) + "\n")
    (folder / "records.jsonl").write_text("".join(f"{json.dumps(describe(f))}\n" for f in frames))
    print(folder)


if __name__ == "__main__":
    main()
