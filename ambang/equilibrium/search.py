"""Finding a face's equilibria where there is no closed form: Newton's method from many starts at once."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ..algebra.program import Array
from ..scenario import Scenario
from .disease_free import disease_free, settle
from .dynamics import Dynamics
from .steady import select, solve_each
from .structure import Face

# The share of its population that is infected at each start. Negative ones find infeasible equilibria.
_FEASIBLE = (1e-5, 1e-3, 0.01, 0.04, 0.12, 0.3, 0.7)
_INFEASIBLE = (-0.01, -0.3, -3.0)


def search(
    dynamics: Dynamics, face: Face, scenario: Scenario, values: Sequence[Any], *, infeasible: bool = False
) -> list[Array]:
    """For each case in `values`, the distinct roots of the face's system, a row each."""
    system, structure, model = dynamics.system(face), dynamics.structure, dynamics.model
    start = scenario.start_for(values)
    healthy = disease_free(structure).states(scenario, values)
    healthy = np.where(np.isnan(healthy), np.atleast_2d(start.T), healthy)
    sizes = np.ones_like(healthy)
    for population in structure.populations:
        members = [model.index[name] for name in population.members]
        size = np.abs(healthy[:, members]).sum(axis=1, keepdims=True)
        sizes[:, members] = np.where(size > 0, size, np.abs(healthy).max(axis=1, keepdims=True, initial=1e-9))

    shares = np.array((_FEASIBLE + _INFEASIBLE * infeasible) if face else (0.0, 0.01, 0.1, 1.0))
    case = np.repeat(np.arange(len(healthy)), len(shares))
    share = np.tile(shares, len(healthy))[:, None]
    inputs, scale = select([*values, *start], case), sizes[case][:, system.columns]
    sick = np.array([name in face for name in system.unknowns], dtype=bool)
    x = healthy[case][:, system.columns]
    x = np.where(sick, share * scale / max(1, len(face)), x + 0.1 * np.abs(share) * scale)
    if not face:  # A population that breeds in proportion to its size can also be extinct.
        born = [name for each in structure.populations if each.births for name in each.members]
        x[share[:, 0] == 0.01] *= ~np.isin(system.unknowns, born)
    with np.errstate(all="ignore"):
        for _ in range(
            2 if face and not sick.all() else 0
        ):  # Let the uninfected settle around these infected.
            residual, matrix = system.linearise(x, inputs)
            relaxed = (
                x[:, ~sick] - solve_each(matrix[:, ~sick][:, :, ~sick], residual[:, ~sick, None])[:, :, 0]
            )
            x[:, ~sick] = np.where(relaxed > 0, relaxed, 0.3 * x[:, ~sick])
    roots = system.newton(x, inputs, scale, share[:, 0] >= 0)
    found = [distinct(roots[case == i], sizes[i, system.columns]) for i in range(len(healthy))]

    # An unstable state that separates two stable ones draws few starts, so look between neighbours.
    between = [
        (i, weight * low + (1 - weight) * high)
        for i, rows in enumerate(found)
        for low, high in pairwise(rows[np.argsort(rows[:, sick].sum(axis=1))])
        for weight in (0.3, 0.7)
        if high.min() >= 0
    ]
    if between:
        case, x = (np.array(column) for column in zip(*between, strict=True))
        roots = system.newton(x, select([*values, *start], case), sizes[case][:, system.columns])
        found = [
            distinct(np.vstack([rows, roots[case == i]]), sizes[i, system.columns])
            for i, rows in enumerate(found)
        ]
    return found


def distinct(roots: Array, scale: Array) -> Array:
    rest = roots[np.isfinite(roots).all(axis=1)]
    kept = []
    while len(rest):
        kept.append(rest[0])
        rest = rest[(np.abs(rest - rest[0]) > 1e-7 * np.abs(rest[0]) + 1e-12 * scale).any(axis=1)]
    return np.array(kept).reshape(len(kept), roots.shape[1])


def attractor(dynamics: Dynamics, scenario: Scenario) -> tuple[Face, Array]:
    """The equilibrium, if any, that Newton's method finds from the end of a long run with every infection."""
    structure, model = dynamics.structure, dynamics.model
    start = np.array([scenario[name] for name in structure.core])
    scale = np.abs(start).max(initial=1e-9)
    sick = np.isin(structure.core, structure.infected)
    end = settle(dynamics.flow, np.maximum(start, 1e-3 * scale * sick), scenario.values, 1e3 * model.horizon)
    state = dict(zip(structure.core, end.tolist(), strict=True))
    face = structure.closure(frozenset(name for name in structure.infected if state[name] > 1e-10 * scale))
    system = dynamics.system(face)
    guess = np.array([[state[name] for name in system.unknowns]])
    roots = system.newton(guess, [*scenario.values, *scenario.start], np.array(scale), np.array([True]))
    return face, distinct(roots, np.array(scale))
