"""The shape of a model at given values: which populations are closed, and which infections can coexist.

A rate at zero changes that shape (no births closes a population), so it is worked out for each pattern of
zeros and remembered.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import limits
from ..algebra.expression import ONE, ZERO, Expr, add, at_zero, substitute, variable
from ..algebra.program import Program
from ..model import Model, per_model
from ..reach import connected, reachable
from ..scenario import Scenario

FACES = 64
Face = frozenset[str]


@dataclass(frozen=True)
class Population:
    """Compartments joined by flows, such as the hosts or the vectors."""

    members: tuple[str, ...]
    births: bool
    conserved: bool
    """Its total never changes."""
    balanced: bool
    """Its total never changes while nobody is infected."""
    runs_out: bool
    """It is closed, and infection uses its susceptible up for good."""


@dataclass(frozen=True, eq=False)
class Structure:
    model: Model
    rates: tuple[Expr, ...]
    """The model's steady rates, with those that these values switch off at zero."""
    fixed: tuple[Expr, ...]
    """The same with parameters at 0 or 1 written in, to tell what vanishes."""
    core: tuple[str, ...]
    """Every compartment but the tallies, such as the dead, which nobody leaves and no rate uses."""
    populations: tuple[Population, ...]

    @cached_property
    def infected(self) -> tuple[str, ...]:
        return tuple(name for name in self.model.carriers if name in self.core)

    @cached_property
    def uninfected(self) -> tuple[str, ...]:
        return tuple(name for name in self.core if name not in self.infected)

    @cached_property
    def closed(self) -> bool:
        """An outbreak ends and leaves one of infinitely many states, so no equilibrium is isolated."""
        return any(population.runs_out for population in self.populations)

    @cached_property
    def exhausted(self) -> bool:
        """Closed, with no other population that could keep the infection going."""
        spent = {name for each in self.populations if each.runs_out for name in each.members}
        left = zip(self.model.flows, at_zero(self.fixed, spent), strict=True)
        return self.closed and all(rate is ZERO for flow, rate in left if flow.kind == "infection")

    @cached_property
    def imported(self) -> Face:
        """Infected compartments that fill even when nobody is infected."""
        return self.closure(frozenset())

    def closure(self, infected: Face) -> Face:
        """The infected compartments that cannot stay empty while `infected` are occupied."""
        return reachable(self.model, self.fixed, [*self.uninfected, *infected]).intersection(self.infected)

    @cached_property
    def _seeds(self) -> set[Face]:
        entries = {
            flow.target
            for flow, rate in zip(self.model.flows, self.fixed, strict=True)
            if rate is not ZERO and (flow.kind == "infection" or flow.source not in self.infected)
        }
        return {self.closure(frozenset([name])) for name in self.infected if name in entries}

    @cached_property
    def faces(self) -> tuple[Face, ...]:
        """The sets of infected compartments that an equilibrium can occupy, smallest first.

        Past FACES of them, only the smallest and the largest are kept, and `complete` is false.
        """
        found = [self.imported]
        for face in found:
            limits.check()
            larger = {self.closure(face | seed) for seed in self._seeds if not seed <= face}
            found += [each for each in larger if each not in found]
            if len(found) > FACES:
                return self.imported, self.closure(frozenset().union(*self._seeds))
        return tuple(sorted(found, key=lambda face: (len(face), sorted(map(self.core.index, face)))))

    @property
    def complete(self) -> bool:
        return self._seeds.issubset(self.faces)

    def blocks(self, face: Face) -> list[list[str]]:
        """The parts of a face that can each die out alone."""
        smaller = [other for other in self.faces if other < face]
        blocks: list[list[str]] = []
        for other in smaller:
            part = [name for name in self.infected if name in face - other]
            if not any(other < third for third in smaller) and not any(set(part) & set(b) for b in blocks):
                blocks.append(part)
        return blocks

    def totals(self, face: Face) -> dict[str, tuple[str, ...]]:
        """The populations whose total is constant on a face, each under the member that it determines."""
        return {
            pivot: population.members
            for population in self.populations
            if (population.conserved if face else population.balanced)
            and (pivot := next((name for name in population.members if name in self.uninfected), None))
        }


def start_of(name: str) -> Expr:
    return variable(f"#start {name}")


def total_equation(members: tuple[str, ...]) -> Expr:
    return add(*map(variable, members)) - add(*map(start_of, members))


def structure_of(scenario: Scenario, *free: str) -> Structure:
    """The structure at the scenario's values, and at any ordinary value of the `free` parameters."""
    model = scenario.model
    values = scenario.varied({name: scenario[name] * 0.83 + 0.00137 * (i + 1) for i, name in enumerate(free)})
    special = tuple(
        (name, value) for name, value in zip(model.parameters, values, strict=True) if value in (0, 1)
    )
    # Births may equal deaths by value alone, which only numbers can show.
    state = 0.3 + np.sqrt(np.arange(len(model.compartments)) + 2.1) % 1
    sums = _shape(model, special)[3](0, state, values).tolist()
    pairs = zip(sums[::2], sums[1::2], strict=True)
    return _structure(model, special, tuple(abs(gain - loss) <= 1e-13 * abs(gain) for gain, loss in pairs))


@per_model(64)
def _shape(
    model: Model, special: tuple[tuple[str, float], ...]
) -> tuple[list[Expr], list[str], list[list[str]], Program]:
    """The fixed rates, the core, the populations, and their gains and losses with and without disease."""
    fixed = substitute(
        model.steady_rates, {variable(name): ONE if value else ZERO for name, value in special}
    )
    active = [(flow, rate) for flow, rate in zip(model.flows, fixed, strict=True) if rate is not ZERO]
    used = {flow.source for flow, _ in active}.union(*(rate.names for _, rate in active))
    fed = {flow.target for flow, _ in active}
    core = [name for name in model.compartments if name in used or name not in fed]
    groups = connected(core, [(flow.source, flow.target) for flow, _ in active])
    sums: list[Expr] = []
    for members in groups:
        gain = add(*(rate for flow, rate in active if flow.target in members and flow.source is None))
        loss = add(*(rate for flow, rate in active if flow.source in members and flow.target not in members))
        sums += [gain, loss, *at_zero([gain, loss], model.carriers)]
    return fixed, core, groups, model.program(sums)


@per_model(64)
def _structure(model: Model, special: tuple[tuple[str, float], ...], balances: tuple[bool, ...]) -> Structure:
    fixed, core, groups, _ = _shape(model, special)
    active = [flow for flow, rate in zip(model.flows, fixed, strict=True) if rate is not ZERO]
    healthy = zip(model.flows, at_zero(fixed, model.carriers), strict=True)
    born = {flow.target for flow, rate in healthy if flow.source is None and rate is not ZERO}
    links = [(flow.source, flow.target) for flow in active]
    cycles = connected(core, links, "strong")
    exits = {flow.source for flow in active if flow.target not in model.carriers}
    lifelong = {n for chain in connected(model.carriers, links) if exits.isdisjoint(chain) for n in chain}
    populations = []
    for members, conserved, balanced in zip(groups, balances[::2], balances[1::2], strict=True):
        births = not born.isdisjoint(members)
        infections = [flow for flow in active if flow.kind == "infection" and flow.source in members]
        recurs = any({flow.source, flow.target} <= set(cycle) for flow in infections for cycle in cycles)
        runs_out = not births and bool(infections) and not (conserved and (recurs or lifelong & set(members)))
        populations.append(Population(tuple(members), births, conserved, balanced, runs_out))
    rates = tuple(ZERO if off is ZERO else rate for rate, off in zip(model.steady_rates, fixed, strict=True))
    return Structure(model, rates, tuple(fixed), tuple(core), tuple(populations))
