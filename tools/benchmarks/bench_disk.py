"""Bytes on disk for a logger-year: the firmware's simulated days, stored, analysed and scaled."""

import datetime
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sqlalchemy import func, select

from benchmarks.harness import Figure
from taualpha.settings.home import Home
from taualpha.settings.model import load_settings, save_settings
from taualpha.store.home import open_home_store
from taualpha.store.records import records
from taualpha.usecases.demo.running import Loggers
from taualpha.usecases.demo.scene import Scene, make_scene, scene_settings
from taualpha.usecases.monitoring.update import update
from taualpha.usecases.system.service import run_service

DAYS = 10
_OF_ANY_HEAD = ("collector", "view", "tilt_deg", "azimuth_deg")
_PACE = {
    "sample_interval_s": 60,
    "mean_interval_s": 60,
    "batch_s": 600,
    "status_interval_s": 3600,
    "cycle": {"per_day": 24},
}


def _logger_year(label: str, scene: Scene) -> Iterator[Figure]:
    years = DAYS / 365.25
    with tempfile.TemporaryDirectory() as folder:
        home = Home(Path(folder))
        save_settings(home, scene_settings(scene))
        with open_home_store(home) as store:
            update(store, load_settings(home), scene.midnight_s(0))
        empty_bytes = home.database_path.stat().st_size
        with run_service(home, mqtt_port=0, jobs=()) as service, Loggers(scene, service) as loggers:
            loggers.catch_up(lambda _: None)
            start_s = time.process_time()
            update(service.store, load_settings(home), scene.midnight_s(DAYS))
            analysis_s = time.process_time() - start_s
            with service.store.read() as connection:
                totals = select(func.count(), func.sum(func.length(records.c.frame)))
                count, sent_bytes = connection.execute(totals).one()
        disk_bytes = home.database_path.stat().st_size - empty_bytes
    yield Figure(f"{label}: one pass of analysis", analysis_s / DAYS, "processor s a logger-day")
    yield Figure(f"{label}: records", count / years / 1000, "thousand a year")
    yield Figure(f"{label}: frames", sent_bytes / years / 1e6, "MB a year")
    yield Figure(
        f"{label}: on disk with indexes and results", disk_bytes / years / 1e6, "MB a year"
    )


def measure() -> Iterator[Figure]:
    scene = make_scene(DAYS, 1, datetime.date(2026, 3, 15))
    spectral, with_thermopile = scene.stations[:2]
    head = {key: with_thermopile["heads"][0][key] for key in _OF_ANY_HEAD}
    broadband = with_thermopile | {"spectrometers": [], "heads": [head]}
    for label, station in (("spectrometer", spectral), ("pyranometers alone", broadband)):
        yield from _logger_year(label, replace(scene, stations=[station | _PACE]))
