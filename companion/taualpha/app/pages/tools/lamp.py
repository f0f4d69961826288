"""The lamp correction, from dropped files."""

from typing import Any

from nicegui import ui

from taualpha.app.pages.tools.tool_page import Job, Role, Tool, tool_page
from taualpha.estimate import Estimate
from taualpha.reports.document import Document


def _inputs() -> dict[str, Any]:
    suns = {"global": "ASTM G173 global", "direct": "ASTM G173 direct"}
    columns = {"": "Only its first spectrum", "all": "Every column is a sample"}
    return {
        "eta0": ui.number("η0 measured under the lamp, optional", step=0.001),
        "f_prime": ui.number("Highest F′ of the absorber's design, optional", step=0.01),
        "sun": ui.select(suns, label="Sun", value="global"),
        "columns": ui.select(columns, label="An absorber's file holds", value=""),
    }


def _analyse(job: Job) -> Document:
    from taualpha.reports.documents.optics.lamp import lamp_document
    from taualpha.usecases.analyse.lamp import LampFiles, correct_lamp_files

    values = job.values
    files = LampFiles(
        job.files["glass"],
        job.files["absorber"],
        job.files["lamp"][0],
        values["sun"],
        absorptance_column=values["columns"] or None,
    )
    eta0 = None if values["eta0"] is None else Estimate(values["eta0"])
    return lamp_document(
        correct_lamp_files(files, job.table_options, eta0=eta0, f_prime_limit=values["f_prime"])
    )


tool_page(
    Tool(
        "/tools/lamp",
        "Lamp correction",
        "Correct a solar simulator's η0 for the spectrum of its lamp.",
        "Three spectra or more: the glass's transmittance, the absorptance or reflectance of each "
        "absorber sample, and the lamp's spectral irradiance.",
        [
            Role("lamp", "Lamp", "lamp|halogen|xenon|simul|irr"),
            Role("absorber", "Absorber sample", "absor|alpha|coat", many=True),
            Role("glass", "Glass", "glas|trans|tau|cover", many=True),
        ],
        _analyse,
        _inputs,
    )
)
