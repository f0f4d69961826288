"""A mirror report from a laboratory's files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from taualpha.errors import InputError
from taualpha.files.mirror import (
    find_beside,
    is_scan_list,
    read_scan,
    read_scan_list,
    read_specular,
)
from taualpha.files.options import DETECT, TableOptions
from taualpha.files.spectra import read_ratio
from taualpha.optics.mirror.assessment import BeamSpread, MirrorAssessment, assess_mirror
from taualpha.optics.mirror.hemispherical import Hemispherical, Scan
from taualpha.optics.mirror.setup import USUAL_THETA_DEG, Calibration, MirrorSetup, ReferenceMirror
from taualpha.optics.mirror.specular import Specular
from taualpha.optics.mirror.spots import COVERAGE_FACTOR, Mean
from taualpha.settings.toml_file import Section, checked, read_toml


@dataclass(frozen=True)
class MirrorFiles:
    """`scans` are tables that list spectrum files, or spectra: each one spot of one sample.

    With `one_folder`, as for uploads, a file that another names is looked for only beside it.
    """

    scans: Sequence[Path]
    specular: Path | None = None
    setup: Path | None = None
    reference: Path | None = None
    zero: Path | None = None
    reference_reflectance: Path | float | None = None
    one_folder: bool = False


class _SetupFile(Section):
    setup: MirrorSetup


def assess_mirror_files(
    files: MirrorFiles,
    options: TableOptions = DETECT,
    *,
    theta_deg: float = USUAL_THETA_DEG,
    u: float | None = None,
    column: str | None = None,
) -> MirrorAssessment:
    """`theta_deg` serves where a table has no angle; `u` where the set-up has no type B."""
    setup = read_setup(files.setup, options, files.one_folder) if files.setup else MirrorSetup()
    setup = _completed(setup, files, options, theta_deg, u)
    shared = {"reference": files.reference, "zero": files.zero}
    spectra = {key: read_scan(path, options, column) for key, path in shared.items() if path}
    scans: list[Scan] = []
    warnings: list[str] = []
    for path in files.scans:
        if is_scan_list(path, options):
            listed, notes = read_scan_list(path, options, theta_deg, column, files.one_folder)
            warnings += notes
        else:
            listed = [Scan(read_scan(path, options, column), theta_deg=theta_deg)]
        for scan in listed:
            lacking: dict[str, Any] = {k: v for k, v in spectra.items() if getattr(scan, k) is None}
            scans.append(replace(scan, **lacking))
    readings, notes = (
        read_specular(files.specular, options, theta_deg) if files.specular else ([], ())
    )
    result = assess_mirror(scans, readings, setup)
    return replace(result, warnings=(*warnings, *notes, *result.warnings))


def read_setup(path: Path, options: TableOptions = DETECT, one_folder: bool = False) -> MirrorSetup:
    """The set-up file, with the calibration files that it names read in."""
    try:
        setup = checked(_SetupFile, {"setup": read_toml(path)}, path).setup
    except InputError as error:
        raise InputError(str(error).replace(": setup, ", ": ").replace(": setup: ", ": ")) from None

    def loaded(calibration: Calibration) -> Calibration:
        given = calibration.reflectance
        if isinstance(given, int | float):
            return calibration
        if not isinstance(given, str):
            raise InputError(f"{path}: a calibration's reflectance is a number or a file's name")
        return replace(
            calibration,
            reflectance=_read_calibration(find_beside(path, given, one_folder), options),
        )

    mirrors = [
        replace(mirror, calibrations=tuple(map(loaded, mirror.calibrations)))
        for mirror in setup.reference_mirrors
    ]
    return replace(setup, reference_mirrors=tuple(mirrors))


def _read_calibration(path: Path, options: TableOptions) -> Any:
    return read_ratio(path, replace(options, sheet=None), prefer=("reflectance",))


def _completed(
    setup: MirrorSetup, files: MirrorFiles, options: TableOptions, theta_deg: float, u: float | None
) -> MirrorSetup:
    """The set-up with what was given beside it. A `u` given so includes the reference mirror's."""
    given = files.reference_reflectance
    if given is not None:
        if setup.reference_mirrors:
            raise InputError(f"{files.setup}: has reference mirrors; drop --reference-reflectance")
        reflectance = _read_calibration(given, options) if isinstance(given, Path) else given
        calibrations = (Calibration(reflectance, theta_deg),)
        mirror = ReferenceMirror("reference mirror", calibrations, u=None if u is None else 0.0)
        setup = replace(setup, reference_mirrors=(mirror,))
        if files.reference is None and not any(is_scan_list(p, options) for p in files.scans):
            setup = replace(setup, hemispherical=replace(setup.hemispherical, baselined=True))
    return replace(
        setup,
        hemispherical=replace(setup.hemispherical, u=setup.hemispherical.u or u),
        specular=replace(setup.specular, u=setup.specular.u or u),
    )


def mirror_payload(result: MirrorAssessment) -> dict[str, Any]:
    first = result.hemispherical[0]
    return {
        "solar_weighted": result.solar_weighted,
        "theta_deg": first.theta_deg,
        "solar_spectrum": first.weights.source,
        "coverage_factor": COVERAGE_FACTOR,
        "hemispherical": [_hemispherical(each) for each in result.hemispherical],
        "specular": [_specular(each) for each in result.specular],
        "solar_weighted_specular": [asdict(each) for each in result.solar_specular],
        "beam_spread": [_beam_spread(each) for each in result.beam_spread],
        "simplified_procedure": asdict(result.simplified),
        "requirements": [asdict(check) for check in result.requirements],
        "minimum_requirements_met": not result.missed,
        "warnings": result.warnings,
    }


def _mean(mean: Mean) -> dict[str, Any]:
    return {
        "reflectance": mean.estimate,
        "expanded_u": mean.expanded,
        "std": mean.std,
        "type_a": mean.type_a,
        "type_b": mean.type_b,
        "spots": mean.spots,
        "samples": mean.by_sample,
    }


def _hemispherical(result: Hemispherical) -> dict[str, Any]:
    return {
        "theta_deg": result.theta_deg,
        **_mean(result.solar_weighted),
        "first_nm": result.weights.wavelength_nm[0],
        "last_nm": result.weights.wavelength_nm[-1],
        "coverage": result.weights.coverage,
        "wavelength_nm": result.wavelength_nm,
        "spectrum": result.spectrum(),
    }


def _specular(result: Specular) -> dict[str, Any]:
    return {
        "theta_deg": result.theta_deg,
        "wavelength_nm": result.wavelength_nm,
        "acceptance_mrad": result.acceptance_mrad,
        **_mean(result.mean),
        "hemispherical": _mean(result.hemispherical) if result.hemispherical else None,
        "ratio": result.ratio,
    }


def _beam_spread(spread: BeamSpread) -> dict[str, Any]:
    fit = asdict(spread.fit) if spread.fit else {"terms": [], "rmse": None, "warnings": []}
    return {"theta_deg": spread.theta_deg, "wavelength_nm": spread.wavelength_nm, **fit}
