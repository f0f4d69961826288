"""The guideline's minimum requirements and recommendations, each checked against the data."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from taualpha.optics.mirror.hemispherical import Hemispherical
from taualpha.optics.mirror.setup import NEAR_NORMAL_DEG, Instrument, MirrorSetup, ReferenceMirror
from taualpha.optics.mirror.simplified import FEWEST_SETTINGS, Check, full_wavelengths
from taualpha.optics.mirror.specular import Specular
from taualpha.optics.mirror.spots import Mean
from taualpha.optics.weighting import GUIDELINE_STEP_NM
from taualpha.times import show_date

_LATEST_START_NM, _EARLIEST_END_NM = 300.0, 2500.0
_FEWEST_REPEATS = 3
_SMALLEST_SPHERE_MM = 150.0
_STATE_OF_THE_ART = 0.014
_JITTER = 1.02  # a monochromator's steps are never quite equal


@dataclass(frozen=True)
class Use:
    """An instrument, and the incidence angles and polarisations that it measured at."""

    name: str
    instrument: Instrument
    settings: frozenset[tuple[float, str]]


def check_requirements(
    hemispherical: Sequence[Hemispherical],
    specular: Sequence[Specular],
    uses: Sequence[Use],
    setup: MirrorSetup,
) -> tuple[Check, ...]:
    near = [r.mean for r in specular if r.theta_deg <= NEAR_NORMAL_DEG]
    means = [hemispherical[0].solar_weighted, *near]
    return (
        *_hemispherical(hemispherical[0], setup),
        *_specular(specular, setup),
        _polarisation(hemispherical, specular),
        *_repeats(means),
        *(check for use in uses for check in _reference(use, setup)),
        *_standards(uses, setup),
        *_descriptions(uses, setup),
    )


def _hemispherical(result: Hemispherical, setup: MirrorSetup) -> Iterator[Check]:
    theta, step = result.theta_deg, result.largest_step_nm
    first, last = result.wavelength_nm[[0, -1]]
    yield Check("4.2", "ρh at near-normal incidence", theta <= NEAR_NORMAL_DEG, f"θ = {theta:g}°")
    spans = bool(first <= _LATEST_START_NM + 0.5 and last >= _EARLIEST_END_NM - 0.5)
    yield Check("5.2.1", "ρh from 280 or 300 nm to 2500 nm", spans, f"{first:g}–{last:g} nm")
    fine = step <= GUIDELINE_STEP_NM * _JITTER
    yield Check("5.2.1", "Steps of 5 nm or less", fine, f"up to {step:.3g} nm")
    yield Check("4.4", "Weighting with the direct solar spectrum", True, result.weights.source)
    sphere = setup.hemispherical.sphere_diameter_mm
    large = None if sphere is None else sphere >= _SMALLEST_SPHERE_MM
    finding = "not stated" if sphere is None else f"{sphere:g} mm"
    yield Check("5.2.1", "A sphere of 150 mm or more", large, finding, mandatory=False)


def _specular(results: Sequence[Specular], setup: MirrorSetup) -> Iterator[Check]:
    near = [r for r in results if r.theta_deg <= NEAR_NORMAL_DEG]
    if setup.specularity_proven:
        demand = "ρs at near-normal incidence, at one λ and one φ (specularity proven before)"
        yield Check("A.4", demand, bool(near), f"settings measured: {len(near)}")
    else:
        count = len(full_wavelengths(results))
        demand = "ρs at near-normal incidence, at three λ, each at three φ up to 20 mrad"
        finding = f"wavelengths with three such angles: {count}" if results else "not measured"
        yield Check("4.3", demand, count >= FEWEST_SETTINGS, finding)
    lacking = sorted({r.wavelength_nm for r in near if r.hemispherical is None})
    finding = f"lacks {_listed(lacking)} nm" if lacking else "given" if near else "no ρs to compare"
    yield Check("8.1", "ρh at the wavelengths of ρs", not lacking if near else None, finding)


def _polarisation(hemispherical: Sequence[Hemispherical], specular: Sequence[Specular]) -> Check:
    paired = [(h.theta_deg, all(s.polarisation for s in h.spots)) for h in hemispherical]
    paired += [(r.theta_deg, r.both_polarisations) for r in specular]
    oblique = [(theta, both) for theta, both in paired if theta > NEAR_NORMAL_DEG]
    lacking = sorted({theta for theta, both in oblique if not both})
    demand = "s and p measured apart and averaged above 15°"
    if not oblique:
        return Check("2.1", demand, None, "no oblique angles")
    return Check("2.1", demand, not lacking, f"not at {_listed(lacking)}°" if lacking else "done")


def _repeats(means: Sequence[Mean]) -> Iterator[Check]:
    samples = min(len(mean.by_sample) for mean in means)
    spots = min(min(mean.spots_by_sample.values()) for mean in means)
    yield Check("6.1", "Three samples or more", samples >= _FEWEST_REPEATS, f"fewest: {samples}")
    yield Check("6.1", "Three spots on each sample", spots >= _FEWEST_REPEATS, f"fewest: {spots}")
    spread = all(mean.std is not None for mean in means)
    yield Check(
        "8.1", "Standard deviations", spread, "given" if spread else "some means have one spot"
    )
    type_b = all(mean.type_b is not None for mean in means)
    finding = "given" if type_b else "the u of an instrument or reference mirror is not stated"
    finding = finding if spread or not type_b else "no type A from one spot"
    yield Check("8.1", "Combined type A and type B uncertainty", type_b and spread, finding)
    worst = max(mean.expanded or 0.0 for mean in means)
    good = worst <= _STATE_OF_THE_ART if type_b else None
    finding = f"up to {worst:.4f}" if type_b else "not known"
    yield Check("8.3", "Uncertainty within 0.014 at k = 2", good, finding, mandatory=False)


def _reference(use: Use, setup: MirrorSetup) -> Iterator[Check]:
    mirror = setup.reference_of(use.instrument)
    demand = f"{use.name}: absolute, or against a calibrated mirror"
    if mirror is None:
        absolute = use.instrument.absolute
        yield Check("6.3", demand, absolute, "absolute" if absolute else "not stated")
        return
    finding = f"{mirror.name} is diffuse" if mirror.diffuse else mirror.name
    yield Check("6.3", demand, not mirror.diffuse, finding)
    lacking = [
        f"{theta:g}° {light}".strip()
        for theta, light in sorted(use.settings)
        if not any(calibration.fits(theta, light) for calibration in mirror.calibrations)
    ]
    finding = f"not at {', '.join(lacking)}" if lacking else "at all of them"
    yield Check("6.3", f"{use.name}: reference calibrated at the angles used", not lacking, finding)
    yield Check("6.3", f"{use.name}: calibration valid on the day", *_validity(mirror, setup))


def _validity(mirror: ReferenceMirror, setup: MirrorSetup) -> tuple[bool, str]:
    if setup.date is None:
        return False, "the date of measurement is not stated"
    if mirror.calibrated is None or mirror.valid_until is None:
        return False, "calibrated or valid_until is not stated"
    valid = mirror.calibrated <= setup.date <= mirror.valid_until
    dates = map(show_date, (mirror.calibrated, mirror.valid_until, setup.date))
    return valid, "valid {} to {}, measured {}".format(*dates)


def _standards(uses: Sequence[Use], setup: MirrorSetup) -> Iterator[Check]:
    used = [mirror for use in uses if (mirror := setup.reference_of(use.instrument))]
    if not used:
        return
    names = sorted({mirror.name for mirror in used})
    demand = "One reference mirror for all instruments"
    yield Check("6.3", demand, len(names) == 1, ", ".join(names), mandatory=False)
    masters = [m for m in setup.reference_mirrors if m.role == "master" and m.name not in names]
    valid, finding = _validity(masters[0], setup) if masters else (False, "none is stated")
    yield Check("6.3", "A calibrated master standard kept apart", valid, finding, mandatory=False)
    institutes = sorted({m.traceable_to for m in (*used, *masters)} - {""})
    finding = ", ".join(institutes) or "not stated"
    yield Check("6.3", "A traceable calibration", bool(institutes), finding, mandatory=False)


def _descriptions(uses: Sequence[Use], setup: MirrorSetup) -> Iterator[Check]:
    keys = ("description", "spot_size_mm")
    lacking = {key for use in uses for key in keys if not getattr(use.instrument, key)}
    yield _stated("Instruments and spot size described", sorted(lacking))
    keys_of_sample = ("material", "thickness_mm", "surface", "edge_protection", "curvature")
    missing = [key for key in (*keys_of_sample, "positions") if not getattr(setup, key)]
    yield _stated("Samples and positions described", missing)


def _stated(demand: str, lacking: Sequence[str]) -> Check:
    return Check("8.1", demand, not lacking, f"lacks {', '.join(lacking)}" if lacking else "given")


def _listed(numbers: Sequence[float]) -> str:
    return ", ".join(f"{number:g}" for number in numbers[:8]) + (" …" if len(numbers) > 8 else "")
