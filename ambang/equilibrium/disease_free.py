"""The disease-free state at which R0 is taken.

A population with births is at its equilibrium. One without is as it starts, with its infected put back where
they would have come from. One model may hold both.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from .. import limits
from ..algebra.expression import ONE, ZERO, Expr, add, at_zero, call, constant, substitute, variable
from ..algebra.program import Array, Program
from ..reach import connected
from ..scenario import Scenario
from .steady import Steady, select, solve_each
from .structure import Structure, start_of, total_equation


class DiseaseFree:
    """`system` has an equation for each uninfected compartment of the core; the others are zero."""

    def __init__(self, structure: Structure) -> None:
        model = structure.model
        healthy = at_zero(structure.rates, model.carriers)
        rates = [
            ZERO if flow.target in model.carriers else r for flow, r in zip(model.flows, healthy, strict=True)
        ]
        slopes = dict(zip(model.compartments, model.balance(rates), strict=True))
        restored = _put_back(structure)
        equations, moving = {}, {}
        self.growing = False
        for population in structure.populations:
            members = [name for name in population.members if name in structure.uninfected]
            settles, steady_size = population.births, population.balanced
            if settles and not population.balanced and _proportional(structure, rates, members):
                # Its size never settles but its make-up does, so follow that at the starting size.
                growth = add(*(slopes[name] for name in members)) / add(*map(variable, members))
                slopes |= {name: slopes[name] - growth * variable(name) for name in members}
                self.growing = steady_size = True
            for name in members:
                equations[name] = slopes[name] if settles else variable(name) - restored[name]
                moving[name] = slopes[name] if settles else ZERO
            if settles and steady_size and members:
                [equations[members[0]]] = at_zero([total_equation(population.members)], model.carriers)
        self.model, self.system = model, Steady(model, equations)
        self._restored = Program([restored[name] for name in equations], [], self.system.inputs)
        self._slopes = Program(list(moving.values()), list(moving), list(model.parameters))

    def states(self, scenario: Scenario, values: Sequence[Any]) -> Array:
        """A row for each case in `values`, which is NaN where the population has no such state."""
        start = scenario.start_for(values)
        inputs = [*values, *start]
        found = self.system.exact(inputs) if self.system.closed_form is not None else self._search(inputs)
        states = np.zeros((len(found), len(start)))
        states[:, self.system.columns] = found
        states[~(np.isfinite(states).all(axis=1) & self._possible(found))] = np.nan
        return states

    def _possible(self, x: Array) -> Array:
        signed = np.array([self.model.compartments[name].signed for name in self.system.unknowns], dtype=bool)
        return (signed | (x >= -1e-12 * np.abs(x).max(axis=1, keepdims=True, initial=0))).all(axis=1)

    def _search(self, inputs: list[Any]) -> Array:
        """Newton's method from the start; where that finds nothing stable, from where the population goes."""
        guess = np.atleast_2d(self._restored(0, [], inputs).T)
        scale = np.abs(guess).max(axis=1, keepdims=True, initial=1e-9)
        found = self.system.newton(guess, inputs, scale, np.ones(len(guess), dtype=bool))
        for case in np.flatnonzero(~self._attracts(found, inputs)):
            one = [float(value) for value in select(inputs, case)]
            neighbour = self.system.newton(found[case - 1][None], one, scale[case])
            if not self._attracts(neighbour, one)[0]:
                neighbour = self.system.newton(self._settle(guess[case], one)[None], one, scale[case])
            found[case] = neighbour[0] if self._attracts(neighbour, one)[0] else np.nan
        return found

    def _attracts(self, x: Array, inputs: Sequence[Any]) -> Array:
        good = np.isfinite(x).all(axis=1) & self._possible(x)
        pairs = zip(self._slopes.outputs, self.system.equations.values(), strict=True)
        moves = np.array([slope is equation for slope, equation in pairs], dtype=bool)
        matrix = self.system.linearise(x, inputs)[1]
        good &= np.isfinite(matrix).all(axis=(1, 2))
        if moves.any() and good.any():
            # The other equations hold a start or a total fixed, so their unknowns are eliminated.
            free, held = matrix[good][:, moves], matrix[good][:, ~moves]
            reduced = free[:, :, moves] - free[:, :, ~moves] @ solve_each(
                held[:, :, ~moves], held[:, :, moves]
            )
            good[good] = np.linalg.eigvals(reduced).real.max(axis=1) < 0
        return good

    def _settle(self, x: Array, inputs: list[float]) -> Array:
        values = inputs[: len(self.model.parameters)]
        return settle(self._slopes, x, values, 1e3 * self.model.horizon)


def settle(slopes: Program, x: Array, values: Sequence[float], duration: float) -> Array:
    """Roughly where a system is after a long time, as a start for Newton's method."""
    calls, last = 0, x

    def slope(t: float, y: Array) -> Array:
        nonlocal calls, last
        limits.check()
        calls, rates = calls + 1, slopes(0, y, values)
        if calls > 4000 or not np.isfinite(rates).all():
            raise StopIteration
        last = y.copy()
        return rates

    try:
        solve_ivp(slope, (0, duration), x, "LSODA", rtol=1e-5, atol=1e-14 * np.abs(x).max(initial=1e-9))
    except StopIteration:
        return last
    return last


def _proportional(structure: Structure, rates: list[Expr], members: list[str]) -> bool:
    """Whether the population's growth is linear in its size, so that it never settles."""
    model = structure.model
    slopes = dict(zip(model.compartments, model.balance(rates), strict=True))
    growth = model.program([add(*(slopes[name] for name in members))])
    values = 0.2 + np.sqrt(np.arange(len(model.parameters)) + 2.3) % 0.5
    inside = np.isin(list(model.compartments), members)
    small, middle, large = (growth(0, np.where(inside, size, 1.0), values)[0] for size in (1e-3, 1.0, 1e3))
    return bool(np.allclose([1e3 * small, 1e-3 * large], middle, rtol=1e-9, atol=0))


def _put_back(structure: Structure) -> dict[str, Expr]:
    """Each uninfected compartment's start, plus its share of the infected who would have come from it."""
    model = structure.model
    restored = {name: start_of(name) for name in structure.uninfected}
    at_start = {variable(name): start_of(name) for name in model.compartments}
    at_start |= {variable(name): start_of(name) + constant(1e-30) for name in model.carriers}
    links = [(flow.source, flow.target) for flow in model.flows]
    for chain in connected(model.carriers, links):
        pulls: dict[str, Expr] = {}
        for flow, rate in zip(model.flows, substitute(structure.rates, at_start), strict=True):
            if flow.kind == "infection" and flow.target in chain and flow.source in restored:
                pulls[flow.source] = pulls.get(flow.source, ZERO) + rate
        cases, whole = add(*map(start_of, chain)), add(*pulls.values())
        for place, (name, pull) in enumerate(pulls.items()):
            share = ONE if len(pulls) == 1 else call("ifelse", whole, pull / whole, ZERO if place else ONE)
            restored[name] = restored[name] + cases * share
    return restored


@lru_cache(64)
def disease_free(structure: Structure) -> DiseaseFree:
    return DiseaseFree(structure)
