"""Uncertainty budgets after the GUM (JCGM 100:2008)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from taualpha.iam.uncertainty import student_factor


@dataclass(frozen=True)
class BudgetLine:
    """What one source adds, as a standard uncertainty, to each result."""

    source: str
    kind: Literal["A", "B"]
    tau_alpha_n: float
    b0: float


def combine(type_a: float, degrees_of_freedom: float, type_b: Iterable[float]) -> float:
    """The combined uncertainty, widened by Student's t so that ± 1.96 u holds 95 %.

    The effective degrees of freedom are Welch and Satterthwaite's (GUM G.4).
    """
    combined = math.hypot(type_a, *type_b)
    if not type_a > combined * 1e-3:
        return combined
    effective = degrees_of_freedom * (combined / type_a) ** 4
    return combined * student_factor(effective)
