"""The ISO 9806 thermal fit, from a dropped data file and perhaps a site file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from nicegui import ui

from taualpha.app.context import context
from taualpha.app.pages.tools.tool_page import Job, Role, Tool, tool_page
from taualpha.errors import InputError
from taualpha.files.options import TableOptions
from taualpha.reports.document import Chart, Document

_METHODS = {
    "mlr": "Quasi-dynamic, by regression",
    "dpi": "Quasi-dynamic, by simulation",
    "sst": "Steady state",
}
_IAMS = {"": "As the data need", "ashrae": "b0 (ASHRAE)", "nodal": "Nodes every 10°"}
_DIFFUSE_MODELS = {
    0: "Kd fitted (Model 0)",
    1: "Kd from Kb (Model 1)",
    2: "Sky and ground (Model 2)",
}


def _inputs() -> dict[str, Any]:
    return {
        "area": ui.number("Gross area (m²)", min=0),
        "method": ui.select(_METHODS, label="Method", value="mlr"),
        "iam": ui.select(_IAMS, label="Beam IAM", value=""),
        "diffuse_model": ui.select(_DIFFUSE_MODELS, label="Diffuse IAM", value=0),
        "tilt": ui.number("Tilt (°), for Model 2", min=0, max=180),
    }


def _preview(path: Path, options: TableOptions) -> list[Chart]:
    from taualpha.app.parts.previews import preview_table
    from taualpha.reports.documents.thermal.fit import temperatures_chart
    from taualpha.settings.plant import load_plant
    from taualpha.usecases.thermal.data import read_temperatures

    if path.suffix.lower() == ".toml":
        load_plant(path)
        return []
    try:
        return [temperatures_chart(path.name, read_temperatures(path, options))]
    except InputError:
        return preview_table(path, options)  # a site file may yet say what its columns are


def _analyse(job: Job) -> Document:
    from taualpha.reports.documents.thermal.fit import fit_document
    from taualpha.thermal.fit_result import FitOptions
    from taualpha.usecases.thermal.fit import fit_heat_data
    from taualpha.usecases.thermal.sources import DataSource

    values, site, options = job.values, job.file("site"), job.table_options
    if site is None and values["area"] is None:
        raise InputError("Give the gross area below the files, or add a site file.")
    if site is not None and options.timezone == context().settings.zone.key:
        options = replace(options, timezone=None)  # the site file's zone goes before the home's
    data = DataSource(job.files["data"], site, values["area"], options=options).load()
    job.progress(0.5)
    chosen = FitOptions(
        values["method"], values["iam"] or None, values["diffuse_model"], values["tilt"]
    )
    return fit_document(fit_heat_data(data, chosen))


tool_page(
    Tool(
        "/tools/thermal",
        "Thermal fit",
        "Identify a collector's ISO 9806 parameters from its measured heat.",
        "A table with time, g_beam, g_diffuse, theta_deg, t_in, t_out, t_ambient, mass_flow and "
        "cp, about a row a minute. For other columns, units or sensors, add a site file (.toml).",
        [Role("site", "Site file", r"\.toml$", required=False), Role("data", "Data", many=True)],
        _analyse,
        _inputs,
        _preview,
        "Fit",
    )
)
