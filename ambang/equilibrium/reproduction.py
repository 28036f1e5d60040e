"""R0: the spectral radius of the next-generation matrix (van den Driessche and Watmough 2002)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..algebra.closed_form import solve_exactly
from ..algebra.expression import ZERO, Expr, add, at_zero, constant, substitute, variable
from ..algebra.program import Array, Program
from ..errors import AmbangError
from ..language import Message
from ..model import Model, per_model
from ..reach import connected
from ..scenario import Scenario
from .disease_free import disease_free
from .steady import evaluate, jacobian_trees, solve_each
from .structure import Structure, structure_of


@dataclass(frozen=True)
class Reproduction:
    r0: float
    groups: dict[str, float]
    """The cases that one case in each age group or strain causes. Empty where there is only one."""
    state: Array
    """The disease-free state at which it is taken."""
    notes: tuple[Message, ...]


class NextGeneration:
    """New infections F and transitions V among the infected, linearised where nobody is infected."""

    def __init__(self, model: Model, rates: Sequence[Expr]) -> None:
        self.model, names, size = model, model.carriers, len(model.carriers)
        gains: dict[str | None, list[Expr]] = {name: [] for name in names}
        moves: dict[str | None, list[Expr]] = {name: [] for name in names}
        for flow, rate in zip(model.flows, rates, strict=True):
            moves.get(flow.source, []).append(rate)
            if flow.kind == "infection":
                gains[flow.target].append(rate)
            else:
                moves.get(flow.target, []).append(-rate)
        sums = [add(*terms) for terms in (*gains.values(), *moves.values())]
        entries = at_zero(jacobian_trees(sums, names), names)
        self.f = [entries[row * size : (row + 1) * size] for row in range(size)]
        self.v = [entries[row * size : (row + 1) * size] for row in range(size, 2 * size)]
        self.program = model.program(entries)
        links = [
            (names[i], names[j])
            for i in range(size)
            for j in range(size)
            if self.f[i][j] is not ZERO or self.v[i][j] is not ZERO
        ]
        cycles = [[names.index(name) for name in cycle] for cycle in connected(names, links, "strong")]
        self.blocks = [
            block for block in cycles if any(self.f[i][j] is not ZERO for i in block for j in block)
        ]
        """Positions in `model.carriers` of each set that sustains a chain of infection by itself."""
        self.entries = [
            [k for k, i in enumerate(block) if any(self.f[i][j] is not ZERO for j in block)]
            for block in self.blocks
        ]

    def matrices(self, states: Array, values: Sequence[Any]) -> tuple[Array, Array]:
        """F and V, stacked with one of each for each row of `states`."""
        size = len(self.model.carriers)
        both = evaluate(self.program, states, values).reshape(len(states), 2, size, size)
        return both[:, 0], both[:, 1]

    def generations(self, states: Array, values: Sequence[Any]) -> list[Array]:
        """For each block, the stack of matrices F V⁻¹ among the compartments that new cases enter."""
        f, v = self.matrices(states, values)
        result = []
        for block, entries in zip(self.blocks, self.entries, strict=True):
            gains, moves = f[:, [block[k] for k in entries]][:, :, block], v[:, block][:, :, block]
            first = np.eye(len(block))[None, :, entries]
            matrix = gains @ solve_each(moves, first)
            stuck = np.isnan(matrix).any(axis=(1, 2))
            if stuck.any():  # Someone never leaves. If they infect others meanwhile, they do so without end.
                leak = 1e-15 * (np.abs(moves[stuck]).max() or 1.0) * np.eye(len(block))
                near, nearer = (gains[stuck] @ solve_each(moves[stuck] + k * leak, first) for k in (100, 1))
                matrix[stuck] = np.where(nearer > 2 * near, np.inf, nearer)
            result.append(matrix)
        return result

    def at(self, states: Array, values: Sequence[Any]) -> Array:
        """The reproduction number at each row of `states`, whose infected count as zero."""
        floor = np.where(np.isnan(states).any(axis=1), np.nan, 0.0)
        with np.errstate(all="ignore"):
            return np.max([floor, *map(_radius, self.generations(states, values))], axis=0)


def _radius(matrices: Array) -> Array:
    radius = np.abs(matrices).max(axis=(1, 2))
    finite = np.isfinite(radius)
    if matrices.shape[1] > 1 and finite.any():
        radius[finite] = np.abs(np.linalg.eigvals(matrices[finite])).max(axis=1)
    return radius


@per_model()
def next_generation(model: Model) -> NextGeneration:
    if not model.has("infection"):
        raise AmbangError(
            "The model has no infection, so it has no R0. "
            'Mark the flow of new cases with kind = "infection", '
            "and the compartments that carry the disease with infected = true."
        )
    return NextGeneration(model, model.steady_rates)


@lru_cache(64)
def closed_r0(structure: Structure) -> Program | None:
    """Each block's R0 as a function of the values and then the start, where all have closed forms.

    It is several times quicker than the matrices, but NaN wherever they need care.
    """
    system, matrix = disease_free(structure).system, next_generation(structure.model)
    if system.closed_form is None or not matrix.blocks or any(len(each) > 1 for each in matrix.entries):
        return None
    radii = []
    for block, [entry] in zip(matrix.blocks, matrix.entries, strict=True):
        stays = {j: variable(f"#stay {j}") for j in block}
        equations = {
            stays[i].value: add(*(matrix.v[i][j] * stays[j] for j in block)) - constant(i == block[entry])
            for i in block
        }
        if (form := solve_exactly(equations)) is None:
            return None
        radii.append(add(*(matrix.f[block[entry]][j] * form[stays[j].value] for j in block)))
    state = {variable(name): system.closed_form.get(name, ZERO) for name in structure.model.compartments}
    return Program(substitute(radii, state), [], system.inputs)


def r0_over(scenario: Scenario, columns: Mapping[str, Any]) -> Array:
    """R0 with the named parameters set to each case in `columns`: flat arrays of one length, or numbers.

    It is NaN where there is no disease-free state.
    """
    values = scenario.varied(columns)
    states = disease_free(structure_of(scenario, *columns)).states(scenario, values)
    return next_generation(scenario.model).at(states, values)


@lru_cache(64)
def reproduction(scenario: Scenario) -> Reproduction:
    """R0 at the scenario's values, before any timed change."""
    model, structure = scenario.model, structure_of(scenario)
    matrix, free = next_generation(model), disease_free(structure)
    states = free.states(scenario, scenario.values)
    if np.isnan(states).any():
        raise AmbangError(
            "R0 is not defined here, because without disease the population settles nowhere. "
            "Look for births with no deaths, or a division by zero."
        )
    with np.errstate(all="ignore"):
        generations = matrix.generations(states, scenario.values)
    radii = [float(_radius(block)[0]) for block in generations]
    if np.isnan(radii).any():
        raise AmbangError(
            "R0 is not defined here, because a rate has no slope where nobody is infected. "
            "Look for an empty population or a division by zero."
        )
    groups: dict[str, float] = {}
    for block, entries, generation, radius in zip(
        matrix.blocks, matrix.entries, generations, radii, strict=True
    ):
        members = [model.compartments[model.carriers[block[k]]] for k in entries]
        mixed = len({member.group for member in members}) > 1
        for member, cases in zip(members, generation[0].sum(axis=0).tolist(), strict=True):
            label = member.group or "+".join(each.name for each in members if not each.group)
            groups[label] = max(groups.get(label, 0.0), cases if mixed else radius)

    notes = []
    if model.seasonal_terms:
        notes.append(Message("R0 and the equilibria refer to the model with its seasons averaged out."))
    elif model.depends_on_time:
        notes.append(
            Message("The rates change with time. R0 and the equilibria refer to the rates at time 0.")
        )
    if scenario.changes:
        notes.append(
            Message("R0 and the equilibria refer to the sliders' values, without the timed changes.")
        )
    if free.growing:
        notes.append(Message("The population never settles, so R0 is taken at its lasting make-up."))
    if structure.imported:
        notes.append(Message("Cases keep arriving from outside. R0 counts only the spread inside."))
    return Reproduction(max(radii, default=0.0), groups if len(groups) > 1 else {}, states[0], tuple(notes))
