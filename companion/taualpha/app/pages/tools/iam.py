"""The IAM fits and the diffuse IAM, from a dropped table."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from nicegui import ui

from taualpha.app.pages.tools.tool_page import Job, Role, Tool, tool_page
from taualpha.files.options import TableOptions
from taualpha.reports.document import Chart, Document

_MODELS = {
    "best": "The one recommended",
    "ashrae": "b0 (ASHRAE)",
    "second-order": "Second order",
    "ambrosetti": "Ambrosetti",
    "martin-ruiz": "Martin–Ruiz",
    "physical": "Physical glass",
    "nodal": "Nodes every 10°",
    "trough": "Trough polynomial",
    "trough-cosine": "Trough polynomial with cosine",
}


def _inputs() -> dict[str, Any]:
    return {
        "model": ui.select(_MODELS, label="Model", value="best"),
        "max_angle": ui.number("Largest angle to use (°), optional", min=1, max=90),
        "tilt": ui.number("Tilt (°), for Kd, Kds and Kdg", min=0, max=180),
    }


def _preview(path: Path, options: TableOptions) -> list[Chart]:
    from taualpha.reports.documents.optics.iam import readings_chart
    from taualpha.usecases.analyse.iam import read_iam_table

    return [replace(readings_chart(read_iam_table(path, options)), title=path.name)]


def _analyse(job: Job) -> Document:
    from taualpha.reports.documents.optics.iam import diffuse_document, fit_document
    from taualpha.usecases.analyse.iam import diffuse_of_table, fit_table, read_iam_table

    model, tilt_deg = job.values["model"], job.values["tilt"]
    table = read_iam_table(
        job.files["table"][0], job.table_options, job.values["max_angle"] or 90.0
    )
    document = fit_document(fit_table(table, model))
    if tilt_deg is None:
        return document
    diffuse = diffuse_document(diffuse_of_table(table, tilt_deg, model))
    return replace(
        document,
        figures=[*document.figures, *diffuse.figures],
        warnings=list(dict.fromkeys([*document.warnings, *diffuse.warnings])),
    )


tool_page(
    Tool(
        "/tools/iam",
        "IAM fits",
        "Fit and compare models of the incidence angle modifier, and average it for diffuse light.",
        "One table with theta_deg and iam, and u if it is known. For tubes: iam_l and iam_t. For "
        "efficiencies measured with the inlet at ambient temperature: efficiency.",
        [Role("table", "IAM table")],
        _analyse,
        _inputs,
        _preview,
        "Fit",
    )
)
