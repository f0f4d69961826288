"""The form of an IAM curve, apart from its parameters' values, so that any fit can take any."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from taualpha.errors import InputError
from taualpha.iam import models
from taualpha.iam.angles import Angles
from taualpha.iam.uncertainty import Array

INNER_NODES_DEG = tuple(float(angle) for angle in range(10, 90, 10))


@dataclass(frozen=True)
class Parameter:
    """`typical` starts a fit; `spread` is how far real collectors stray from it."""

    name: str
    typical: float
    spread: float
    lower: float = -np.inf
    upper: float = np.inf


@dataclass(frozen=True)
class Formula:
    """A curve given by an equation in θ."""

    name: str
    equation: str
    function: Callable[..., Array]
    parameters: tuple[Parameter, ...]

    def curve(self, values: Array, theta_deg: Array) -> Array:
        return self.function(theta_deg, *values)

    def at(self, values: Array, angles: Angles) -> Array:
        return self.curve(values, angles.theta_deg)


@dataclass(frozen=True)
class Nodal:
    """Straight lines between nodes, with K(0°) = 1 and K(90°) = 0 unless those are nodes too.

    A `bridged` node lies where no data do. It follows the line between its neighbours, and its
    parameter is the offset from that line: held at 0, it carries the doubt about that stretch.
    """

    nodes_deg: tuple[float, ...] = INNER_NODES_DEG
    bridged_deg: tuple[float, ...] = ()

    name: ClassVar[str] = "nodal"
    equation: ClassVar[str] = "straight lines between nodes"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(self._parameter(angle) for angle in self.nodes_deg)

    def curve(self, values: Array, theta_deg: Array) -> Array:
        heights = {0.0: 1.0, 90.0: 0.0} | dict(zip(self.nodes_deg, values, strict=True))
        known = sorted(set(heights) - set(self.bridged_deg))
        for angle in self.bridged_deg:
            heights[angle] += float(np.interp(angle, known, [heights[a] for a in known]))
        nodes = sorted(heights)
        return np.asarray(np.interp(abs(theta_deg), nodes, [heights[a] for a in nodes], right=0.0))

    def at(self, values: Array, angles: Angles) -> Array:
        return self.curve(values, angles.theta_deg)

    def _parameter(self, angle: float) -> Parameter:
        name, share = f"kb_{angle:g}", angle / 90.0
        if angle in self.bridged_deg:
            return Parameter(name, 0.0, 0.01 + 0.2 * share**2)
        return Parameter(name, float(models.ambrosetti(angle, 3.5)), 0.01 + 0.8 * share**2)


Uniaxial = Formula | Nodal


@dataclass(frozen=True)
class Biaxial:
    """K = KL(θL) · KT(θT), for tubes. The longitudinal parameters come first."""

    longitudinal: Uniaxial
    transversal: Uniaxial

    equation: ClassVar[str] = "K = KL(θL) · KT(θT)"

    @property
    def name(self) -> str:
        along, across = self.longitudinal.name, self.transversal.name
        return along if along == across else f"{along} × {across}"

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        return tuple(
            Parameter(axis_name(p.name, axis), p.typical, p.spread, p.lower, p.upper)
            for axis, shape in (("l", self.longitudinal), ("t", self.transversal))
            for p in shape.parameters
        )

    def split(self, values: Array) -> tuple[Array, Array]:
        count = len(self.longitudinal.parameters)
        return values[:count], values[count:]

    def at(self, values: Array, angles: Angles) -> Array:
        if angles.theta_l_deg is None or angles.theta_t_deg is None:
            raise InputError(
                "a biaxial IAM needs both projected angles, theta_l_deg and theta_t_deg"
            )
        along, across = self.split(values)
        longitudinal = self.longitudinal.curve(along, angles.theta_l_deg)
        return longitudinal * self.transversal.curve(across, angles.theta_t_deg)


Shape = Uniaxial | Biaxial


def axis_name(name: str, axis: str) -> str:
    """kb_40 becomes kl_40 or kt_40, and b0 becomes b0_l or b0_t."""
    return f"k{axis}{name[2:]}" if name.startswith("kb_") else f"{name}_{axis}"


_B0 = Parameter("b0", 0.15, 0.15)
_TROUGH = (Parameter("c1", 0.0, 0.005), Parameter("c2", 0.0, 1e-4))
ASHRAE = Formula("ashrae", "K = 1 − b0 (1/cos θ − 1)", models.ashrae, (_B0,))
FORMULAS = {
    formula.name: formula
    for formula in (
        ASHRAE,
        Formula(
            "second-order",
            "K = 1 − b0 x − b1 x², with x = 1/cos θ − 1",
            models.second_order,
            (_B0, Parameter("b1", 0.001, 0.1)),
        ),
        Formula(
            "ambrosetti",
            "K = 1 − tan^κ(θ/2)",
            models.ambrosetti,
            (Parameter("kappa", 3.5, 1.5, 0.3, 30.0),),
        ),
        Formula(
            "martin-ruiz",
            "K = (1 − exp(−cos θ/a_r))/(1 − exp(−1/a_r))",
            models.martin_ruiz,
            (Parameter("a_r", 0.2, 0.1, 0.01, 5.0),),
        ),
        Formula(
            "physical",
            "Fresnel's loss at index n, and absorption KL in the glass",
            models.physical,
            (Parameter("n", 1.526, 0.3, 1.02, 3.0), Parameter("kl", 0.02, 0.1, 0.0, 3.0)),
        ),
        Formula("trough", "K = 1 + c1 θ + c2 θ², θ in degrees", models.trough, _TROUGH),
        Formula(
            "trough-cosine", "K = cos θ + c1 θ + c2 θ², θ in degrees", models.trough_cosine, _TROUGH
        ),
    )
}
MODEL_NAMES = (*FORMULAS, Nodal.name)


def model_name(spelling: str) -> str:
    """A model's name, from any letter case and with pvlib's underscores too."""
    name = spelling.strip().lower().replace("_", "-")
    if name not in MODEL_NAMES:
        raise InputError(f"no IAM model {spelling!r}. Choose from: {', '.join(MODEL_NAMES)}")
    return name
