"""Diffuse IAM: the beam IAM averaged over an isotropic sky, ground, or both.

Equations 4, 6 and 7 of Rodríguez-Muñoz, Bove and Alonso-Suárez. A ray belongs to the sky or to
the ground by its elevation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, get_args

import numpy as np

from taualpha.errors import InputError, require_choice
from taualpha.estimate import Estimate
from taualpha.iam.angles import Angles
from taualpha.iam.beam import TABLE_ANGLES_DEG, BeamIam
from taualpha.iam.shapes import Biaxial, Shape
from taualpha.iam.uncertainty import Array, as_estimates, propagate

Integration = Literal["exact", "sum"]
Tubes = Literal["up-slope", "across"]

_PANEL_DEG = 1.0
_GAUSS_POINTS = 3
_ON_THE_HORIZON = 1e-9


@dataclass(frozen=True)
class DiffuseIam:
    """For the whole half space, for its sky and for its ground."""

    kd: Estimate
    kds: Estimate
    kdg: Estimate
    tilt_deg: float
    integration: Integration


def diffuse_iam(
    beam: BeamIam, tilt_deg: float, integration: Integration = "exact", tubes: Tubes = "up-slope"
) -> DiffuseIam:
    """Kd, Kds and Kdg, with the uncertainty that the beam IAM's covariance gives them.

    `integration="sum"` is the sum over 10° nodes that ISO 9806 advises. A collector that sees
    no ground gets Kdg = 0, the limit for a grazing ray; likewise Kds when it faces down.
    """
    averages = diffuse_averages(beam.shape, tilt_deg, integration, tubes)
    kd, kds, kdg = as_estimates(*propagate(averages, beam.values, beam.covariance))
    return DiffuseIam(kd, kds, kdg, tilt_deg, integration)


def diffuse_averages(
    shape: Shape, tilt_deg: float, integration: Integration = "exact", tubes: Tubes = "up-slope"
) -> Callable[[Array], Array]:
    """The function from a shape's parameters to (Kd, Kds, Kdg), cheap enough for use in a fit."""
    require_choice("integration", integration, get_args(Integration))
    require_choice("tubes", tubes, get_args(Tubes))
    if not 0.0 <= tilt_deg <= 180.0:
        raise InputError(f"the tilt must lie from 0° to 180°, not {tilt_deg:g}°")
    if integration == "sum":
        angles, node_weights = _standard_nodes(tilt_deg, tubes)
        return lambda values: node_weights @ shape.at(values, angles)
    if not isinstance(shape, Biaxial):
        theta_deg, ring_weights = _rings(tilt_deg)
        return lambda values: ring_weights @ shape.curve(values, theta_deg)
    grid_deg, cell_weights = _projected_cells(tilt_deg, tubes)

    def averages(values: Array) -> Array:
        along, across = shape.split(values)
        transversal = shape.transversal.curve(across, grid_deg)
        return cell_weights @ transversal @ shape.longitudinal.curve(along, grid_deg)

    return averages


def _quadrature(tilt_deg: float) -> tuple[Array, Array]:
    """Gauss points over 0° to 90°, with a panel's edge where the horizon comes into view."""
    edges = np.unique(np.append(np.arange(0.0, 90.5, _PANEL_DEG), abs(90.0 - tilt_deg)))
    points, weights = np.polynomial.legendre.leggauss(_GAUSS_POINTS)
    half = np.diff(edges)[:, None] / 2.0
    return (edges[:-1, None] + half * (1.0 + points)).ravel(), (half * weights).ravel()


def _regions(weights: Array, sky_share: Array) -> Array:
    """Weights that average over everything, the sky and the ground."""
    regions = [weights, weights * sky_share, weights * (1.0 - sky_share)]
    return np.array([region / (region.sum() or 1.0) for region in regions])


@lru_cache(maxsize=16)
def _rings(tilt_deg: float) -> tuple[Array, Array]:
    """A uniaxial K is the same all round a ring of equal θ, so one integral is enough."""
    theta_deg, widths = _quadrature(tilt_deg)
    theta, tilt = np.radians(theta_deg), np.radians(tilt_deg)
    with np.errstate(divide="ignore"):
        cos_horizon = np.cos(theta) * np.cos(tilt) / (np.sin(theta) * np.sin(tilt))
    sky_share = 1.0 - np.arccos(np.clip(cos_horizon, -1.0, 1.0)) / np.pi
    return theta_deg, _regions(widths * np.cos(theta) * np.sin(theta), sky_share)


@lru_cache(maxsize=16)
def _projected_cells(tilt_deg: float, tubes: Tubes) -> tuple[Array, Array]:
    """In (θL, θT) both K and the horizon follow the grid's lines, so the integral separates.

    With x = tan θL and y = tan θT, cos θ dω = dx dy/(1 + x² + y²)².
    """
    grid_deg, widths = _quadrature(tilt_deg)
    squares = np.tan(np.radians(grid_deg)) ** 2
    steps = widths * (1.0 + squares)
    weights = np.outer(steps, steps) / (1.0 + squares[:, None] + squares[None, :]) ** 2
    sky_share = np.mean([side * grid_deg > tilt_deg - 90.0 for side in (1, -1)], axis=0)
    along_slope = sky_share[:, None] if tubes == "up-slope" else sky_share[None, :]
    return grid_deg, _regions(weights, along_slope)


@lru_cache(maxsize=16)
def _standard_nodes(tilt_deg: float, tubes: Tubes) -> tuple[Angles, Array]:
    """The standard's quarter of 10° nodes in θ and γ, mirrored to lie up and down the slope."""
    theta_deg, gamma_deg = (a.ravel() for a in np.meshgrid(TABLE_ANGLES_DEG, TABLE_ANGLES_DEG))
    theta, gamma, tilt = np.radians(theta_deg), np.radians(gamma_deg), np.radians(tilt_deg)
    up_slope = np.sin(theta) * (np.cos(gamma) if tubes == "up-slope" else np.sin(gamma))
    heights = np.cos(theta) * np.cos(tilt) + np.outer([1, -1], up_slope) * np.sin(tilt)
    in_sky = np.where(np.abs(heights) < _ON_THE_HORIZON, 0.5, heights > 0.0)
    weights = _regions(np.cos(theta) * np.sin(theta), in_sky.mean(axis=0))
    return Angles.of(theta_deg, gamma_deg), weights
