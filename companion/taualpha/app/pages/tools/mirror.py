"""The SolarPACES mirror report, from dropped files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from nicegui import ui

from taualpha.app.pages.tools.tool_page import Job, Role, Tool, tool_page
from taualpha.app.parts.previews import preview_spectrum
from taualpha.errors import InputError
from taualpha.files.options import TableOptions
from taualpha.reports.document import Chart, Document, Series


def _inputs() -> dict[str, Any]:
    return {
        "theta": ui.number("Angle of incidence (°), if not listed", value=8, min=0, max=89),
        "u": ui.number("Type B standard uncertainty, optional", step=0.001),
    }


def _preview(path: Path, options: TableOptions) -> Sequence[Chart]:
    from taualpha.files.mirror import is_scan_list, read_specular

    if path.suffix.lower() == ".toml" or is_scan_list(path, options):
        return []
    try:
        readings, _ = read_specular(path, options, 0.0)
    except InputError:
        return preview_spectrum(path, options)
    x, y = [r.acceptance_mrad for r in readings], [r.measurement for r in readings]
    points = Series(path.name, x, y, "points")
    return [Chart("", "Acceptance angle (mrad)", "Specular reading", [points])]


def _analyse(job: Job) -> Document:
    from taualpha.optics.mirror.setup import USUAL_THETA_DEG
    from taualpha.reports.documents.optics.mirror import mirror_document
    from taualpha.usecases.analyse.mirror import MirrorFiles, assess_mirror_files

    # A list of scans and a set-up name their own files, whatever those are marked as.
    listed, setup = job.files["list"], job.file("setup")
    if not (listed or job.files["scan"]):
        raise InputError("No file is marked “Hemispherical scan” or “List of scans”.")
    files = MirrorFiles(
        listed or job.files["scan"],
        job.file("specular"),
        setup,
        None if listed else job.file("reference"),
        None if listed else job.file("zero"),
        None if setup else job.file("calibration"),
        one_folder=True,
    )
    theta_deg = USUAL_THETA_DEG if job.values["theta"] is None else job.values["theta"]
    result = assess_mirror_files(files, job.table_options, theta_deg=theta_deg, u=job.values["u"])
    return mirror_document(result)


tool_page(
    Tool(
        "/tools/mirror",
        "Mirror report",
        "Solar-weighted and specular reflectance of a mirror, after the SolarPACES guideline.",
        "Hemispherical spectra, one for each spot, with the reference mirror's scan, calibration "
        "and zero line if they are raw. For a full report, add a list of the scans (sample, spot, "
        "measurement), a table of specular readings (wavelength_nm, acceptance_mrad, reflectance) "
        "and a set-up file.",
        [
            Role("setup", "Set-up", r"\.toml$", required=False),
            Role("list", "List of scans", "scans|list", required=False),
            Role("specular", "Specular readings", "specul", required=False),
            Role("calibration", "Reference's calibration", "calib|certif", required=False),
            Role("reference", "Reference scan", "ref(?!l)|baseline", required=False),
            Role("zero", "Zero line", "zero|dark", required=False),
            Role("scan", "Hemispherical scan", ".", required=False, many=True),
        ],
        _analyse,
        _inputs,
        _preview,
    )
)
