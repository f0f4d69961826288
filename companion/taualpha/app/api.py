"""The JSON API under /api. It only reads, but for logging a wash and asking for a reading."""

import datetime
import shutil
import tempfile
import time
from pathlib import Path
from typing import Annotated, Any, Literal

import pandas as pd
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse
from pydantic import BaseModel, Field
from starlette.background import BackgroundTask

from taualpha.app.context import context
from taualpha.errors import InputError
from taualpha.reports.export import write_export
from taualpha.store.alerts import list_alerts, open_alerts
from taualpha.store.logbook import log_wash
from taualpha.usecases.data.dataset import Selection
from taualpha.usecases.data.export import open_dataset
from taualpha.usecases.operations.field import FieldStatus, field_status
from taualpha.usecases.operations.loggers import logger_statuses
from taualpha.usecases.operations.results import (
    AlertResult,
    CollectorResult,
    FieldResult,
    LoggerResult,
)
from taualpha_core import __version__

MOST_ROWS = 100_000
MOST_ALERTS = 1000
_CLOCK_SLACK_S = 300

DataName = Literal["collectors", "daily", "readings", "spectra", "minutes", "visits", "washes"]
Chosen = Annotated[Selection, Depends()]

router = APIRouter(prefix="/api")


class Health(BaseModel):
    status: Literal["ok", "degraded"] = Field(description="Degraded: records are not being stored.")
    version: str


class Rows(BaseModel):
    about: dict[str, str]
    units: dict[str, str] = Field(description="By column, where it has one.")
    rows: list[dict[str, Any]]


class Asked(BaseModel):
    logger: str


class Wash(BaseModel):
    collector: str
    time: datetime.datetime | None = Field(
        None, description="Now; with no offset, the site's zone."
    )
    note: str = Field("", max_length=500)


def build_api() -> FastAPI:
    api = FastAPI(
        title="taualpha",
        version=__version__,
        description="Ratios and rates are fractions. Once the app has a password, send a token "
        "as `Authorization: Bearer TOKEN`.",
        openapi_url="/api/openapi.json",
        docs_url=None,  # the viewers load their scripts from the internet
        redoc_url=None,
    )
    api.include_router(router)
    api.add_exception_handler(InputError, _refusal)
    api.add_exception_handler(OSError, _refusal)
    return api


def _refusal(_: Request, error: Exception) -> JSONResponse:
    return JSONResponse({"detail": str(error)}, 400 if isinstance(error, InputError) else 503)


def _field() -> FieldStatus:
    return field_status(context().home, context().store, int(time.time()))


@router.get("/health")
async def health() -> Health:
    """Whether the companion runs. It needs no token."""
    return Health(status="degraded" if context().troubles() else "ok", version=__version__)


@router.get("/field")
def field() -> FieldResult:
    """How many collectors and loggers are in each state."""
    return FieldResult.of(_field(), int(time.time()))


@router.get("/collectors")
def collectors() -> list[CollectorResult]:
    """Worst first."""
    status = _field()
    return [CollectorResult.of(each, status.settings) for each in status.collectors]


@router.get("/collectors/{name:path}")
def collector(name: str) -> CollectorResult:
    for result in collectors():
        if result.name == name:
            return result
    raise HTTPException(404, f"there is no collector named {name!r}")


@router.get("/loggers")
def loggers() -> list[LoggerResult]:
    """Worst first."""
    status = _field()
    return [LoggerResult.of(each, status.settings) for each in status.loggers]


@router.get("/loggers/{name}")
def logger(name: str) -> LoggerResult:
    settings = context().settings
    for status in logger_statuses(
        context().home, context().store, settings, int(time.time()), name
    ):
        return LoggerResult.of(status, settings)
    raise HTTPException(404, f"there is no logger named {name!r}")


@router.post("/loggers/{name}/measure", status_code=202)
def measure(name: str) -> Asked:
    """Ask for a reading now. Only a logger that is connected hears it."""
    context().command(logger(name).name, {"command": "measure"})
    return Asked(logger=name)


@router.post("/washes", status_code=201)
def wash(entry: Wash) -> Wash:
    """Log a wash. Logging the same moment again only replaces its note."""
    zone, name = context().settings.zone, collector(entry.collector).name
    moment = entry.time or datetime.datetime.now(zone)
    time_s = int((moment if moment.tzinfo else moment.replace(tzinfo=zone)).timestamp())
    if not 0 < time_s <= time.time() + _CLOCK_SLACK_S:
        raise InputError("a wash's time must lie in the past, and after 1970")
    with context().store.write() as connection:
        log_wash(connection, name, time_s, entry.note, "api")
    return Wash(collector=name, time=datetime.datetime.fromtimestamp(time_s, zone), note=entry.note)


@router.get("/alerts")
def alerts(cleared: bool = False) -> list[AlertResult]:
    """The open alerts; with `cleared`, the latest thousand of any state."""
    with context().store.read() as connection:
        found = list_alerts(connection, limit=MOST_ALERTS) if cleared else open_alerts(connection)
    return [AlertResult.of(alert, context().settings) for alert in found]


@router.get("/data/{name}")
def data(name: DataName, selection: Chosen) -> Rows:
    """The same tables as the exports, up to 100,000 rows. Both days count."""
    dataset = open_dataset(context().store, context().settings, name, selection)
    names = [column.name for column in dataset.fields]
    rows: list[dict[str, Any]] = []
    for piece in (read() for read in dataset.parts):
        if len(rows) + len(piece) > MOST_ROWS:
            raise InputError(f"more than {MOST_ROWS:,} rows: choose fewer days, or use /api/export")
        for row in piece.reindex(columns=names).to_numpy(object):
            rows.append(
                {key: None if pd.isna(cell) else cell for key, cell in zip(names, row, strict=True)}
            )
    units = {column.name: column.unit for column in dataset.fields if column.unit}
    return Rows(about=dict(dataset.about), units=units, rows=rows)


@router.get("/export/{name}.{form}", response_class=FileResponse)
def export(
    name: DataName, form: Literal["csv", "xlsx", "parquet"], selection: Chosen
) -> FileResponse:
    """A table as a file, of any size."""
    dataset = open_dataset(context().store, context().settings, name, selection)
    path = Path(tempfile.mkdtemp(prefix="taualpha-"), f"{name}.{form}")
    try:
        write_export(dataset, path)
    except BaseException:
        shutil.rmtree(path.parent)
        raise
    return FileResponse(
        path, filename=path.name, background=BackgroundTask(shutil.rmtree, path.parent)
    )


@router.get("/{path:path}", include_in_schema=False)
def unknown(path: str) -> None:
    raise HTTPException(404, f"there is no /api/{path}; see /api/openapi.json")
