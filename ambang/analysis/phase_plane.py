"""Runs from many starts, for the plane of two compartments."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..equilibrium.equilibria import Equilibrium, find_equilibria
from ..equilibrium.structure import structure_of
from ..errors import AmbangError, LimitError, SolverError, shorten, suggest
from ..language import Message
from ..model import Model
from ..scenario import Scenario, check_value
from ..simulation.solver import Run, solve

EXTRA_STARTS = 20

# Shares of the plane's width and height. The low ones fall on either side of a tipping point.
_STARTS = (
    (0.1, 0.1),
    (0.35, 0.02),
    (0.65, 0.1),
    (0.92, 0.02),
    (0.92, 0.4),
    (0.7, 0.85),
    (0.4, 0.6),
    (0.08, 0.85),
)
# Denser at first, where runs move fastest.
_TIMES = np.linspace(0, 1, 1501) ** 1.5

Span = tuple[float, float]


@dataclass(frozen=True)
class Portrait:
    spans: tuple[Span, Span]
    own: Run
    spread: tuple[Run, ...]
    chosen: tuple[Run, ...]
    """From the starts that were asked for."""
    equilibria: tuple[Equilibrium, ...]
    """The feasible ones."""
    notes: tuple[Message, ...]

    @property
    def runs(self) -> tuple[Run, ...]:
        return self.own, *self.chosen, *self.spread


def usual_plane(model: Model) -> tuple[str, str]:
    """The first susceptible compartment, and the first that infects it."""
    names = list(model.compartments)
    if len(names) < 2:
        raise AmbangError("A phase plane needs two compartments, and this model has one.")
    for flow, rate in zip(model.flows, model.rates, strict=True):
        if flow.kind == "infection" and flow.source:
            written = [name for name in model.infected if name in flow.rate.names]
            spreaders = written or [name for name in model.infected if name in rate.names]
            return flow.source, next(name for name in (*spreaders, *names) if name != flow.source)
    return names[0], names[1]


def portrait(scenario: Scenario, x: str, y: str, starts: Sequence[Sequence[float | str]] = ()) -> Portrait:
    model = scenario.model
    for name in (x, y):
        if name not in model.compartments:
            hint = suggest(name, model.compartments)
            raise AmbangError("The model has no compartment '{name}'. {hint}", name=shorten(name), hint=hint)
    if x == y:
        raise AmbangError("Choose two different compartments.")
    if len(starts) > EXTRA_STARTS or any(len(start) != 2 for start in starts):
        raise LimitError("Give at most {limit} starts, each a pair of numbers.", limit=EXTRA_STARTS)
    own = _run(scenario)
    rows = tuple(row for row in find_equilibria(scenario).rows if row.feasible)
    across, up = (_span(own, rows, name) for name in (x, y))
    spread = [(float(np.interp(a, (0, 1), across)), float(np.interp(b, (0, 1), up))) for a, b in _STARTS]
    chosen = [(check_value(model, x, a), check_value(model, y, b)) for a, b in starts]
    groups: list[list[Run]] = [[], []]
    for runs, points in zip(groups, (spread, chosen), strict=True):
        for a, b in points:
            try:
                runs.append(_run(started_at(scenario, {x: a, y: b})))
            except SolverError:
                continue
    failed = len(spread) + len(chosen) - sum(map(len, groups))
    notes = (
        (Message("{count} of the runs could not be solved and are left out.", count=failed),)
        if failed
        else ()
    )
    return Portrait((across, up), own, tuple(groups[0]), tuple(groups[1]), rows, notes)


def started_at(scenario: Scenario, point: dict[str, float]) -> Scenario:
    """The scenario from another start, at which a population of fixed size keeps that size.

    Otherwise its run would head for other equilibria than those drawn. The other uninfected compartments make
    up the difference, and a point for which there are too few people moves to the nearest possible one.
    """
    model = scenario.model
    start = dict(zip(model.compartments, scenario.start, strict=True)) | point
    structure = structure_of(scenario)
    tallies = [name for name in model.compartments if name not in structure.core]
    for population in structure.populations:
        members = list(population.members)
        if not population.births:
            members += [n for n in tallies if any(f.target == n and f.source in members for f in model.flows)]
        moved = [name for name in members if name in point]
        fixed_size = population.balanced or not population.births
        if not moved or not fixed_size or any(model.compartments[name].signed for name in members):
            continue
        others = [name for name in members if name not in point and name not in model.infected]
        room, asked = sum(scenario[name] for name in (*moved, *others)), sum(point[name] for name in moved)
        if asked and (asked > room or not others):
            start |= {name: point[name] * room / asked for name in moved}
        held = sum(scenario[name] for name in others)
        for name in others:
            share = scenario[name] / held if held else float(name == others[-1])
            start[name] = share * max(room - asked, 0.0)
    return replace(scenario, given_start=tuple(start.values()))


@lru_cache(64)
def _run(scenario: Scenario) -> Run:
    return solve(scenario, scenario.until * _TIMES, totals=(), tolerance=1e-6)


def _span(run: Run, rows: Sequence[Equilibrium], name: str) -> Span:
    """What the run and the equilibria cover, with a margin; and from zero, unless that would squeeze them."""
    marks = [row.state[name] for row in rows]
    if any(row.endemic for row in rows) and run[name].max() < 0.1 * max(marks):
        marks = [row.state[name] for row in rows if row.endemic]  # The disease-free state is far away.
    seen = np.concatenate([run[name], marks])
    low, high = float(np.nanmin(seen)), float(np.nanmax(seen))
    margin = 0.2 * (high - low) or 0.5 * abs(high) or 1.0
    if run.scenario.model.compartments[name].signed or low > 0.6 * high:
        return low - margin, high + margin
    return 0.0, high + margin
