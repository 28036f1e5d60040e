"""A structure's steady-state systems, one for each face, and the Jacobian that decides stability."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..algebra.expression import at_zero
from ..algebra.program import Array, Program
from .steady import Steady, evaluate, jacobian_trees
from .structure import Face, Structure, total_equation


class Dynamics:
    def __init__(self, structure: Structure) -> None:
        self.structure, self.model = structure, structure.model
        self.slopes = dict(zip(self.model.compartments, self.model.balance(structure.rates), strict=True))
        self._systems: dict[Face, Steady] = {}

    def system(self, face: Face) -> Steady:
        """The equations of the equilibria at which just these infected compartments are occupied."""
        if face not in self._systems:
            structure, totals = self.structure, self.structure.totals(face)
            absent = set(structure.infected) - face
            names = [name for name in structure.core if name not in absent]
            equations = [
                total_equation(totals[name]) if name in totals else self.slopes[name] for name in names
            ]
            named = dict(zip(names, at_zero(equations, absent), strict=True))
            self._systems[face] = Steady(self.model, named, structure.blocks(face))
        return self._systems[face]

    @cached_property
    def exact(self) -> bool:
        """Whether every face has a closed form, and so exactly one equilibrium."""
        return all(self.system(face).closed_form is not None for face in self.structure.faces)

    def whole(self, face: Face, x: Array) -> Array:
        """Rows of a face's unknowns as rows of every compartment, the others at zero."""
        states = np.zeros((len(x), len(self.model.compartments)))
        states[:, self.system(face).columns] = x
        return states

    def feasible(self, states: Array) -> Array:
        slack = np.where(self._signed, np.inf, np.where(self._infected, 0.0, 1e-13))
        with np.errstate(invalid="ignore"):
            floor = -slack * np.abs(states).max(axis=1, keepdims=True)
        return np.isfinite(states).all(axis=1) & (self._signed | (states >= floor)).all(axis=1)

    @cached_property
    def _signed(self) -> Array:
        return np.array([each.signed for each in self.model.compartments.values()])

    @cached_property
    def _infected(self) -> Array:
        return np.array([name in self.model.carriers for name in self.model.compartments])

    @cached_property
    def flow(self) -> Program:
        """The slopes of the core compartments."""
        core = self.structure.core
        return Program([self.slopes[name] for name in core], core, list(self.model.parameters))

    @cached_property
    def _jacobian(self) -> Program:
        core = self.structure.core
        return self.model.program(jacobian_trees([self.slopes[name] for name in core], core))

    def free_names(self, face: Face) -> list[str]:
        """The Jacobian's rows: the core, less one compartment for each constant total."""
        totals = self.structure.totals(face)
        return [name for name in self.structure.core if name not in totals]

    def jacobian(self, face: Face, states: Array, values: Sequence[Any]) -> Array:
        """A matrix for each state. A constant total is eliminated, since it adds an eigenvalue of zero."""
        core, totals = self.structure.core, self.structure.totals(face)
        matrix = evaluate(self._jacobian, states, values).reshape(len(states), len(core), len(core))
        if not totals:
            return matrix
        for pivot, members in totals.items():
            matrix = matrix - matrix[:, :, [core.index(pivot)]] * np.isin(core, members)
        kept = [i for i, name in enumerate(core) if name not in totals]
        return matrix[:, kept][:, :, kept]

    def eigenvalues(self, face: Face, states: Array, values: Sequence[Any]) -> Array:
        return spectrum(self.jacobian(face, states, values))


def spectrum(matrices: Array) -> Array:
    """Each matrix's eigenvalues, the leading one first. They are NaN where the matrix is not finite."""
    finite = np.isfinite(matrices).all(axis=(1, 2))
    result = np.full(matrices.shape[:2], np.nan, dtype=complex)
    result[finite] = np.linalg.eigvals(matrices[finite])
    return np.sort(result, axis=1)[:, ::-1]


def noise(eigenvalues: Array) -> Array:
    """The size below which rounding hides the sign of each row's real parts."""
    return 1e-13 * np.abs(eigenvalues).max(axis=-1, initial=0)


@lru_cache(64)
def dynamics(structure: Structure) -> Dynamics:
    return Dynamics(structure)
