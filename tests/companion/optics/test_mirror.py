import datetime
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest

from taualpha.errors import InputError
from taualpha.optics.mirror.assessment import assess_mirror
from taualpha.optics.mirror.hemispherical import Scan, hemispherical_reflectance
from taualpha.optics.mirror.scatter import fit_scatter
from taualpha.optics.mirror.setup import Calibration, Instrument, MirrorSetup, ReferenceMirror
from taualpha.optics.mirror.specular import SpecularReading
from taualpha.optics.mirror.spots import mean_of

X = np.arange(300.0, 2501.0, 5)
WORKING = ReferenceMirror(
    "W",
    (Calibration(0.9),),
    calibrated=datetime.date(2025, 1, 1),
    valid_until=datetime.date(2025, 7, 1),
    u=0.003,
)
INSTRUMENT = Instrument("described", u=0.004, spot_size_mm=10)
SETUP = MirrorSetup(
    **dict.fromkeys(["material", "surface", "edge_protection", "curvature", "positions"], "stated"),
    thickness_mm=4,
    date=datetime.date(2025, 3, 1),
    hemispherical=INSTRUMENT,
    specular=INSTRUMENT,
    reference_mirrors=(WORKING,),
)


def flat(value, x=X):
    return x, np.full(len(x), value)


def scans(x=X, samples="ABC", spots=3, **details):
    return [Scan(flat(0.94, x), sample=s, **details) for s in samples for _ in range(spots)]


def specular(ratio=lambda nm, phi: 1.0, wavelengths=(450, 550, 660), angles=(3.5, 7.5, 12.5)):
    return [
        SpecularReading(nm, phi, 0.94 * ratio(nm, phi), sample=sample)
        for nm, phi, sample, _ in product(wavelengths, angles, "ABC", range(3))
    ]


def test_equation_8():
    result = hemispherical_reflectance(flat(1050), flat(1000), ([280, 2500], [0.9, 0.9]), flat(50))
    assert result.values == pytest.approx(1000 / 950 * 0.9)


def test_a_baselined_instrument_is_multiplied_by_the_calibration():
    setup = replace(SETUP, hemispherical=replace(INSTRUMENT, baselined=True))
    assert assess_mirror([flat(1.05)], setup=setup).solar_weighted.value == pytest.approx(0.945)


def test_uncertainty_by_hand():
    spots = [Scan(flat(v), sample=s) for s, v in zip("AABC", [0.92, 0.94, 0.94, 0.95], strict=True)]
    mean = assess_mirror(spots, setup=SETUP).hemispherical[0].solar_weighted
    assert mean.value == pytest.approx(0.94)  # of the samples 0.93, 0.94 and 0.95
    assert mean.std == pytest.approx(0.012583, abs=1e-6)
    assert mean.type_a == pytest.approx(0.01 / 3**0.5 * 4.3027 / 1.96, rel=1e-4)
    assert mean.type_b == pytest.approx(0.005)
    assert mean.expanded == pytest.approx(2 * np.hypot(mean.type_a, 0.005))


def test_no_combined_uncertainty_is_claimed_without_type_b():
    assert assess_mirror(scans()).solar_weighted.u is None


def test_the_interval_holds_the_truth_when_samples_differ():
    random = np.random.default_rng(1)
    held = []
    for _ in range(1000):
        values = random.normal(0, 0.001) + np.repeat(random.normal(0, 0.004, 3), 3)
        mean = mean_of(list("AAABBBCCC"), values + random.normal(0, 0.001, 9), 0.001)
        held.append(abs(mean.value) <= mean.expanded)
    assert 0.93 <= np.mean(held) <= 0.99


def test_s_and_p_are_averaged_and_both_are_needed():
    s, p = (
        Scan(flat(v), theta_deg=50, polarisation=light) for v, light in [(0.96, "s"), (0.9, "p")]
    )
    oblique = assess_mirror([flat(0.94), s, p, s, p]).hemispherical[1].solar_weighted
    assert (oblique.value, oblique.spots, oblique.std) == (pytest.approx(0.93), 2, 0)
    with pytest.raises(InputError, match="has s polarisation but no p"):
        assess_mirror([s, p, s])


def test_each_angle_and_polarisation_takes_its_own_calibration():
    curves = (Calibration(0.9), Calibration(0.95, 45, "s"), Calibration(0.85, 45, "p"))
    setup = replace(SETUP, reference_mirrors=(replace(WORKING, calibrations=curves),))
    table = pd.DataFrame({"polarisation": ["s", "p"], "measurement": [101, 91]}).assign(
        wavelength_nm=660, acceptance_mrad=12.5, theta_deg=45, reference=101, zero=1
    )
    (result,) = assess_mirror(scans(), table, setup).specular
    assert result.mean.value == pytest.approx((0.95 + 0.9 * 0.85) / 2)
    assert result.ratio is None  # no hemispherical scan at 45°


def test_acceptance_angles_in_radians_are_refused():
    table = pd.DataFrame({"wavelength_nm": [660], "acceptance_mrad": 0.0125, "measurement": 0.9})
    with pytest.raises(InputError, match="is it in rad"):
        assess_mirror(scans(), table, SETUP)


def gaussians(phi, *terms):
    return 1 - sum(share * np.exp(-(phi**2) / 2 / sigma**2) for share, sigma in terms)


@pytest.mark.parametrize("terms", [[(0.1, 4)], [(1.0, 0.9)], [(0.7, 1), (0.12, 9)]])
def test_the_gaussian_sum_recovers_planted_terms(terms):
    phi = np.array([0.5, 1, 1.5, 2.3, 3.5, 5, 7.5, 12.5, 18, 23])
    fit = fit_scatter(phi, gaussians(phi, *terms) + np.random.default_rng(0).normal(0, 3e-4, 10))
    found = [(term.share.value, term.sigma_mrad.value) for term in fit.terms]
    assert np.array(found) == pytest.approx(np.array(terms), rel=0.02)
    assert fit.warnings == ()


def test_the_fits_interval_holds_the_width():
    random, phi = np.random.default_rng(2), np.array([2.3, 3.5, 7.5, 12.5])
    fits = (
        fit_scatter(phi, gaussians(phi, (0.1, 4)) + random.normal(0, 1e-3, 4)) for _ in range(60)
    )
    intervals = [fit.terms[0].sigma_mrad.interval for fit in fits]
    assert sum(low < 4 < high for low, high in intervals) >= 53


def test_a_width_beyond_the_angles_is_not_passed_off_as_known():
    assert "not fixed" in fit_scatter([3.5, 7.5, 12.5], [0.9, 0.9, 0.9]).warnings[0]


@pytest.mark.parametrize(
    ("readings", "setup", "allowed"),
    [
        (specular(lambda nm, phi: 0.997), SETUP, True),
        (specular(lambda nm, p: gaussians(p, (1, 0.3)), angles=(0.3, 0.6, 3.5, 7.5)), SETUP, True),
        (specular(lambda nm, p: gaussians(p, (1, 0.6)), angles=(0.3, 0.6, 3.5, 7.5)), SETUP, False),
        (specular(lambda nm, phi: gaussians(phi, (0.1, 4))), SETUP, False),
        (specular(lambda nm, phi: 0.95), SETUP, False),
        (specular(lambda nm, phi: 0.988 if nm == 450 else 1.01), SETUP, False),
        (specular(), replace(SETUP, beam_spread_mrad=0.8), False),
        (specular(wavelengths=[660]), SETUP, None),
        (specular(), MirrorSetup(), None),
        (specular(wavelengths=[660], angles=[12.5]), replace(SETUP, specularity_proven=True), True),
    ],
)
def test_the_simplified_procedure(readings, setup, allowed):
    assert assess_mirror(scans(), readings, setup).simplified.allowed is allowed


def test_a_specular_spectrum_is_weighted():
    readings = [SpecularReading(nm, 12.5, 0.91) for nm in range(300, 2501, 50)]
    (solar,) = assess_mirror(scans(), readings, SETUP).solar_specular
    assert (solar.weighted.value, solar.weighted.u) == pytest.approx((0.91, 0.005))


def with_mirror(**changes):
    return replace(SETUP, reference_mirrors=(replace(WORKING, **changes),))


@pytest.mark.parametrize(
    ("changes", "missed"),
    [
        ({}, []),
        ({"scans": scans(X[::2])}, ["Steps of 5 nm"]),
        ({"scans": scans(X[10:])}, ["from 280 or 300 nm"]),
        ({"scans": scans(samples="AB")}, ["Three samples"]),
        ({"scans": scans(spots=2)}, ["Three spots"]),
        ({"scans": scans() + scans(theta_deg=45)}, ["s and p", "at the angles used"]),
        ({"specular": specular(wavelengths=(550, 660))}, ["at three λ"]),
        ({"specular": specular(angles=(7.5, 12.5, 23))}, ["at three λ"]),
        ({"setup": with_mirror(valid_until=datetime.date(2025, 2, 1))}, ["valid on the day"] * 2),
        ({"setup": with_mirror(diffuse=True)}, ["calibrated mirror"] * 2),
        ({"setup": with_mirror(u=None)}, ["Combined"]),
        ({"setup": replace(SETUP, material="")}, ["Samples and positions"]),
    ],
)
def test_each_shortfall_is_listed_and_nothing_else(changes, missed):
    given = {"scans": scans(), "specular": specular(), "setup": SETUP} | changes
    found = [check.demand for check in assess_mirror(**given).missed]
    assert len(found) == len(missed)
    assert all(part in demand for part, demand in zip(missed, found, strict=True))


def test_more_specular_than_hemispherical_light_is_called_impossible():
    result = assess_mirror(scans(), specular(lambda nm, phi: 1.03), SETUP)
    assert "not possible" in result.warnings[0]
