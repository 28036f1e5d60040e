"""Normalised sensitivity indices, p/X · ∂X/∂p, of R0 and of the endemic level.

Nothing is differenced. An eigenvalue's derivative comes from its two eigenvectors, and an equilibrium's from
the implicit function theorem, in its adjoint form: one linear solve serves every parameter.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ..algebra.expression import Expr, add, differentiate, mul, variable
from ..algebra.program import Array, Program
from ..equilibrium.disease_free import disease_free
from ..equilibrium.dynamics import dynamics
from ..equilibrium.equilibria import Equilibrium, find_equilibria
from ..equilibrium.reproduction import next_generation, reproduction
from ..equilibrium.steady import Steady, solve_each
from ..equilibrium.structure import Structure, structure_of
from ..errors import AmbangError
from ..language import Message
from ..model import Model, per_model
from ..scenario import Scenario

_ROUNDING = 1e-12


@dataclass(frozen=True)
class Sensitivity:
    value: float
    indices: dict[str, float]
    """By parameter, in the model's order. NaN where the quantity has a corner."""
    notes: tuple[Message, ...] = ()

    def ranked(self) -> list[tuple[str, float]]:
        """The parameters that matter, the strongest first."""
        acting = [(name, index) for name, index in self.indices.items() if abs(index) > 0]
        return sorted(acting, key=lambda item: -round(abs(item[1]), 10))


@lru_cache(32)
def r0_sensitivity(scenario: Scenario) -> Sensitivity:
    model, found = scenario.model, reproduction(scenario)
    if not 0 < found.r0 < math.inf:
        raise AmbangError("R0 is {r0} here, so a percentage change in it has no meaning.", r0=found.r0)
    matrix, steady = next_generation(model), disease_free(_smooth_structure(scenario)).system
    gains, moves = (stack[0] for stack in matrix.matrices(found.state[None], scenario.values))
    leaders = []
    for number, block in enumerate(matrix.blocks):
        f, v = gains[np.ix_(block, block)], moves[np.ix_(block, block)]
        radius, right = _perron(v, f)
        if math.isclose(radius, found.r0, rel_tol=1e-10):
            left = _perron(v.T, f.T)[1]
            weights = [*(left / (left @ v @ right)), *right, radius]
            target, names = _eigenvalue_change(model, number)
            slopes = _gradient(scenario, steady, found.state, target, dict(zip(names, weights, strict=True)))
            leaders.append(_normalised(scenario, slopes, found.r0))
    if not leaders or not np.isfinite(leaders).all():
        raise AmbangError("R0 has no slope at these values. Move a slider away from its end.")
    agree: Any = np.isclose(leaders, leaders[0], rtol=1e-8, atol=_ROUNDING).all(axis=0)
    notes = found.notes
    if not agree.all():
        tie = Message(
            "Two groups share the largest R0, so it has a corner and no index for: {names}.",
            names=", ".join(name for name, same in zip(model.parameters, agree, strict=True) if not same),
        )
        notes = (*notes, tie)
    indices = np.where(agree, leaders[0], np.nan).tolist()
    return Sensitivity(found.r0, dict(zip(model.parameters, indices, strict=True)), notes)


def endemic_state(scenario: Scenario) -> Equilibrium:
    """The stable endemic equilibrium with the most infected, or failing that an unstable one."""
    found = find_equilibria(scenario)
    endemic = [row for row in found.rows if row.endemic]
    if not endemic:
        if found.closed:
            raise AmbangError("The population is closed, so there is no endemic state: every outbreak ends.")
        raise AmbangError("There is no endemic state at these values. Raise transmission until there is one.")
    return max(endemic, key=lambda row: (row.stability == "stable", sum(row.state[n] for n in row.infected)))


@lru_cache(32)
def endemic_sensitivity(scenario: Scenario, compartment: str | None = None) -> Sensitivity:
    """Of one compartment's endemic level, or by default of the total infected."""
    model, row = scenario.model, endemic_state(scenario)
    names = [compartment] if compartment else row.infected
    level = sum(row.state[name] for name in names)
    if not level > 0:
        raise AmbangError("{name} has no endemic level above zero at these values.", name=compartment)
    steady = dynamics(_smooth_structure(scenario)).system(frozenset(row.infected))
    state = np.array(list(row.state.values()))
    indices = _normalised(scenario, _gradient(scenario, steady, state, add(*map(variable, names)), {}), level)
    if not np.isfinite(indices).all():
        raise AmbangError("The endemic level has no slope at a bifurcation. Move a slider away from it.")
    notes = []
    if row.stability != "stable":
        notes.append(Message("This endemic state is not stable, so runs do not settle at it."))
    elif sum(each.endemic and each.stability == "stable" for each in find_equilibria(scenario).rows) > 1:
        notes.append(Message("Several endemic states are stable. This is the one with the most infected."))
    if model.depends_on_time or scenario.changes:
        notes += reproduction(scenario).notes
    return Sensitivity(level, dict(zip(model.parameters, indices.tolist(), strict=True)), tuple(notes))


def _smooth_structure(scenario: Scenario) -> Structure:
    """A factor 1 − p switches its flow off at p = 1, but the flow's slope by p is not zero there."""
    own = structure_of(scenario)
    nearby = structure_of(scenario, *(name for name in scenario.model.parameters if scenario[name] == 1))
    return own if nearby.rates == own.rates else nearby


def _perron(v: Array, f: Array) -> tuple[float, Array]:
    """The spectral radius of V⁻¹F and its eigenvector."""
    product = solve_each(v[None], f[None])[0]
    if not np.isfinite(product).all():
        return math.nan, product[0]
    eigenvalues, vectors = np.linalg.eig(product)
    leading = eigenvalues.real.argmax()
    return float(eigenvalues[leading].real), vectors[:, leading].real


@per_model(16)
def _eigenvalue_change(model: Model, number: int) -> tuple[Expr, list[str]]:
    """u·(F − R0 V)·v of a block, whose derivatives are R0's when u·V·v is 1; and the names in it."""
    matrix = next_generation(model)
    block, radius = matrix.blocks[number], variable("#r0")
    left, right = ([variable(f"#{side} {i}") for i in block] for side in ("left", "right"))
    rows = [
        mul(
            u,
            add(*((matrix.f[i][j] - radius * matrix.v[i][j]) * v for j, v in zip(block, right, strict=True))),
        )
        for i, u in zip(block, left, strict=True)
    ]
    return add(*rows), [part.value for part in (*left, *right, radius)]


def _gradient(
    scenario: Scenario, steady: Steady, state: Array, target: Expr, given: dict[str, float]
) -> Array:
    """The derivative of `target` by each parameter, as the root `state` of `steady` moves along."""
    model, size = scenario.model, len(steady.unknowns)
    x, inputs = state[steady.columns], [*scenario.values, *scenario.start]
    program = _lagrangian(model, steady, target, tuple(given))
    by_state = program(0, x, [*inputs, *given.values(), *[0.0] * size])[:size]
    with np.errstate(all="ignore"):
        matrix = steady.linearise(x[None], inputs)[1][0]
    multipliers = -solve_each(matrix.T[None], by_state[None, :, None])[0, :, 0]
    slopes = program(0, x, [*inputs, *given.values(), *multipliers])[size:]
    by_value, by_start = np.split(slopes, [len(model.parameters)])
    follows = [given_start is None for given_start in scenario.given_start]
    return by_value + _start_slopes(model)(0, by_start * follows, scenario.values)


@per_model(32)
def _lagrangian(model: Model, steady: Steady, target: Expr, given: Sequence[str]) -> Program:
    multipliers = [f"#multiplier {name}" for name in steady.unknowns]
    whole = add(target, *map(mul, map(variable, multipliers), steady.equations.values()))
    slopes = [differentiate([whole], name)[0] for name in (*steady.unknowns, *steady.inputs)]
    return Program(slopes, steady.unknowns, [*steady.inputs, *given, *multipliers])


@per_model()
def _start_slopes(model: Model) -> Program:
    """Each parameter's derivative of a weighted sum of the starting values; the state holds the weights."""
    weighted = add(*(variable(name) * each.initial for name, each in model.compartments.items()))
    return model.program([differentiate([weighted], name)[0] for name in model.parameters])


def _normalised(scenario: Scenario, slopes: Array, value: float) -> Array:
    values = np.array(scenario.values)
    with np.errstate(all="ignore"):
        indices = np.where(values == 0, 0.0, values * slopes / value)
    return np.where(np.abs(indices) < _ROUNDING, 0.0, indices)
