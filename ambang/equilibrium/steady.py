"""A system of steady-state equations, solved in closed form or by Newton's method on many cases at once.

States are arrays with a row for each case. `values` and `start` have a row for each parameter and
compartment, which is a number or holds one for each case.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..algebra.closed_form import solve_exactly
from ..algebra.expression import ZERO, Expr, differentiate
from ..algebra.program import Array, Program
from ..model import Model
from .structure import start_of


def jacobian_trees(equations: Sequence[Expr], names: Sequence[str]) -> list[Expr]:
    """The partial derivatives, row by row."""
    columns = [differentiate(equations, name) for name in names]
    return [column[row] for row in range(len(equations)) for column in columns]


def evaluate(program: Program, states: Array, values: Sequence[Any]) -> Array:
    """A program's outputs, with a row for each row of `states`."""
    if len(states) == 1:
        return program(0, states[0], [v.item() if isinstance(v, np.ndarray) else v for v in values])[None]
    if 1 < len(states) <= 10 and len(program.outputs) > 400:
        # NumPy's cost for each operation outweighs so few cases, as when Newton's method has a few left.
        return np.vstack([evaluate(program, row[None], select(values, i)) for i, row in enumerate(states)])
    return np.broadcast_to(program(0, states.T, values).T, (len(states), len(program.outputs)))


def select(values: Sequence[Any], cases: Any) -> list[Any]:
    return [row[cases] if isinstance(row, np.ndarray) else row for row in values]


def solve_each(matrices: Array, right: Array) -> Array:
    """Solve a stack of linear systems. A singular one gives NaN."""
    try:
        return np.linalg.solve(matrices, right)
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(matrices)[0] == 0
        result = np.linalg.solve(
            np.where(singular[:, None, None], np.eye(matrices.shape[-1]), matrices), right
        )
        result[singular] = np.nan
        return result


class Steady:
    """`equations` gives one equation for each unknown. They may use `start_of` any compartment.

    Each of `blocks` is a set of infected compartments for which zero is a solution too. Dividing a block's
    equations by its total removes that solution, and leaves mass action nearly linear.
    """

    def __init__(
        self, model: Model, equations: Mapping[str, Expr], blocks: Sequence[Sequence[str]] = ()
    ) -> None:
        self.model, self.equations, self.blocks = model, equations, blocks
        self.unknowns = list(equations)
        self.columns = [model.index[name] for name in equations]
        self.inputs = [*model.parameters, *(start_of(name).value for name in model.compartments)]
        member = np.array([[name in block for name in equations] for block in blocks], dtype=float)
        self.membership = member.reshape(len(blocks), len(equations))
        self.together = self.membership.T @ self.membership
        self.outside = 1.0 - self.membership.sum(axis=0)

    @cached_property
    def closed_form(self) -> dict[str, Expr] | None:
        return solve_exactly(self.equations, self.blocks)

    @cached_property
    def _exact(self) -> Program:
        form = self.closed_form or {}
        return Program([form.get(name, ZERO) for name in self.unknowns], [], self.inputs)

    @cached_property
    def _linearised(self) -> Program:
        equations = list(self.equations.values())
        return Program([*equations, *jacobian_trees(equations, self.unknowns)], self.unknowns, self.inputs)

    def exact(self, inputs: Sequence[Any]) -> Array:
        """The closed form at `inputs`, which are the values and then the start."""
        return np.atleast_2d(self._exact(0, [], inputs).T)

    def linearise(self, x: Array, inputs: Sequence[Any]) -> tuple[Array, Array]:
        """The residuals, and the matrix of Newton's method for the divided equations."""
        size = x.shape[1]
        both = evaluate(self._linearised, x, inputs)
        residual, matrix = both[:, :size], both[:, size:].reshape(len(x), size, size)
        if self.blocks:
            matrix = matrix - (residual / (x @ self.together + self.outside))[:, :, None] * self.together
        return residual, matrix

    def move(self, x: Array, step: Array) -> Array:
        """Take a Newton step in each block's total and shares, so that a total can pass through zero."""
        if not self.blocks:
            return x + step
        growth = (step @ self.together) / (x @ self.together + self.outside)
        return (1 + growth) * (x + step - x * growth)

    def newton(self, x: Array, inputs: Sequence[Any], scale: Array, careful: Array | None = None) -> Array:
        """The root reached from each row, or NaN. `careful` rows stay positive for their first steps."""
        roots = np.full(x.shape, np.nan)
        cases = np.arange(len(x))
        scale = np.broadcast_to(scale, x.shape)
        with np.errstate(all="ignore"):
            for iteration in range(45):
                limits.check()
                residual, matrix = self.linearise(x, inputs)
                step = -solve_each(matrix, residual[:, :, None])[:, :, 0]
                step[~residual.any(axis=1)] = 0.0
                size = (np.abs(step) / (np.abs(x) + 1e-6 * scale[cases])).max(axis=1, initial=0)
                moved = self.move(x, step)
                if careful is not None and iteration < 12:
                    moved = np.where(careful[cases, None] & (moved < 0.1 * x), 0.1 * x, moved)
                done = size < 1e-9
                roots[cases[done]] = x[done] + step[done]
                going = ~done & (np.abs(moved) < 1e12 * scale[cases]).all(axis=1)
                if not going.any():
                    break
                x, cases, inputs = moved[going], cases[going], select(inputs, going)
        return roots
