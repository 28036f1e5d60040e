"""The waves by which runs approach or leave an equilibrium."""

import math
from dataclasses import dataclass

from ..equilibrium.equilibria import Equilibrium


@dataclass(frozen=True)
class Oscillation:
    period: float
    growth: float
    """The real part of its eigenvalues. Below zero, the waves are damped."""


def oscillations(equilibrium: Equilibrium) -> list[Oscillation]:
    """One for each complex pair of eigenvalues, the longest-lasting first."""
    return [
        Oscillation(2 * math.pi / value.imag, value.real)
        for value in equilibrium.eigenvalues.tolist()
        # Rounding splits a repeated real eigenvalue into a pair with a tiny imaginary part.
        if value.imag > 1e-3 * abs(value.real)
    ]
