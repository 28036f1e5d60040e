"""Every isolated equilibrium, with its eigenvalues and stability."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..algebra.program import Array
from ..language import Message
from ..scenario import Scenario
from .dynamics import Dynamics, dynamics, noise, spectrum
from .search import attractor, search
from .structure import FACES, Face, structure_of

# Equilibria closer than this, relative to each compartment, are one: a threshold typed to nine digits.
_MERGED = 1e-8


@dataclass(frozen=True)
class Equilibrium:
    state: dict[str, float]
    """Every compartment. One that only counts, such as the dead, has no equilibrium value and is NaN."""
    infected: tuple[str, ...]
    """The infected compartments that are not zero. None are at a disease-free state."""
    feasible: bool
    stability: str
    """stable, unstable or marginal."""
    eigenvalues: Array
    """Complex, the leading one first."""
    jacobian: Array
    variables: tuple[str, ...]
    """The Jacobian's rows and columns. A population with a constant total has one member left out."""

    @property
    def endemic(self) -> bool:
        return self.feasible and bool(self.infected)


@dataclass(frozen=True)
class Equilibria:
    rows: tuple[Equilibrium, ...]
    """Stable ones first, and infeasible ones last."""
    closed: bool
    """The population is closed, so an outbreak ends and there is no endemic state."""
    notes: tuple[Message, ...]


@lru_cache(64)
def find_equilibria(scenario: Scenario) -> Equilibria:
    structure = structure_of(scenario)
    if structure.exhausted:
        note = Message("The population is closed, so there is no endemic state: every outbreak ends.")
        return Equilibria((), True, (note,))
    if structure.closed:
        note = Message(
            "Part of the population is closed, so no equilibrium is isolated. The curves still hold."
        )
        return Equilibria((), False, (note,))

    system = dynamics(structure)
    rows: list[Equilibrium] = []
    for face in structure.faces:
        if system.system(face).closed_form is not None:
            roots = system.system(face).exact([*scenario.values, *scenario.start])
        else:
            [roots] = search(system, face, scenario, scenario.values, infeasible=True)
        _add(rows, system, face, roots, scenario)
    if not structure.complete or not (
        system.exact or any(row.endemic or (row.feasible and row.stability != "unstable") for row in rows)
    ):
        _add(rows, system, *attractor(system, scenario), scenario)

    notes = []
    if not structure.complete:
        notes.append(
            Message(
                "There are more than {limit} ways for the groups to be infected, "
                "so not every equilibrium is listed.",
                limit=FACES,
            )
        )
    if not rows:
        notes.append(Message("No isolated equilibrium was found at these values."))
    order = {"stable": 0, "marginal": 1, "unstable": 2}
    rows.sort(key=lambda row: (not row.feasible, order[row.stability]))
    return Equilibria(tuple(rows), False, tuple(notes))


def _add(rows: list[Equilibrium], system: Dynamics, face: Face, roots: Array, scenario: Scenario) -> None:
    model, core = system.model, system.structure.core
    states = system.whole(face, roots[np.isfinite(roots).all(axis=1)])
    if not len(states):
        return
    jacobians = system.jacobian(face, states, scenario.values)
    for state, feasible, jacobian, eigenvalues in zip(
        states.tolist(), system.feasible(states).tolist(), jacobians, spectrum(jacobians), strict=True
    ):
        # A search can shrink a whole population to rounding error, which is no equilibrium.
        if np.isnan(eigenvalues).any() or 0 < max(map(abs, state)) < 1e-14 * sum(map(abs, scenario.start)):
            continue
        named = {
            n: x + 0.0 if n in core else math.nan for n, x in zip(model.compartments, state, strict=True)
        }
        largest, tolerance = max(map(abs, state)), noise(eigenvalues)
        twin = next((i for i, row in enumerate(rows) if _same(row.state, named, core, largest)), None)
        if twin is not None:
            if set(rows[twin].infected) < face and _on_threshold(rows[twin]):
                rows[twin] = replace(rows[twin], stability="marginal")
            continue
        if np.abs(eigenvalues).min(initial=np.inf) <= tolerance and _in_continuum(
            system, face, state, scenario
        ):
            continue
        leading = eigenvalues[0].real if len(eigenvalues) else -1.0
        stability = "marginal" if abs(leading) <= tolerance else "stable" if leading < 0 else "unstable"
        if feasible:
            named = {n: x if model.compartments[n].signed or not x < 0 else 0.0 for n, x in named.items()}
        infected = tuple(name for name in model.carriers if name in face and named[name])
        variables = tuple(system.free_names(face))
        rows.append(Equilibrium(named, infected, feasible, stability, eigenvalues, jacobian, variables))


def _same(a: dict[str, float], b: dict[str, float], names: tuple[str, ...], largest: float) -> bool:
    return all(abs(a[name] - b[name]) <= _MERGED * (abs(a[name]) or largest) for name in names)


def _on_threshold(row: Equilibrium) -> bool:
    """Whether the leading eigenvalue is the one that passes through zero as two equilibria merge."""
    return bool(abs(row.eigenvalues[0].real) <= 1e-6 * np.abs(row.jacobian).diagonal().max())


def _in_continuum(system: Dynamics, face: Face, state: list[float], scenario: Scenario) -> bool:
    steady = system.system(face)
    if steady.closed_form is not None:
        return False
    with np.errstate(all="ignore"):
        matrix = steady.linearise(np.array([state])[:, steady.columns], [*scenario.values, *scenario.start])[
            1
        ]
    eigenvalues = spectrum(matrix)[0]
    return not np.abs(eigenvalues).min(initial=np.inf) > noise(eigenvalues)
