"""The effective reproduction number along a run: how many people a case infects, as things then stand.

It is the spectral radius of the next-generation matrix, built from each flow's rate per infected person at
that moment. A plain Jacobian would do at the disease-free state only: in mid-outbreak it also counts how a
case changes the population's total, and would not cross 1 at the peak.
"""

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..algebra.expression import Expr, at_zero, build, differentiate, substitute, variable, walk
from ..algebra.program import Array, Program
from ..errors import AmbangError
from ..model import Model, per_model
from ..scenario import Scenario
from . import timeline
from .solver import Run, even_times, solve

_ENDLESS = 1e9
"""Above this the infected have no way out, and the number is infinite."""


@dataclass(frozen=True)
class _Rates:
    flows: list[int]
    """The flows that touch an infected compartment."""
    spreaders: list[list[str]]
    """For each of them, the infected compartments that its rate grows with."""
    program: Program
    """For each of them: its rate, its rate with no one infected, and its slope by each spreader."""


def effective_r(scenario: Scenario, points: object = 401) -> tuple[Array, Array]:
    """Even times, with both sides of each timed change, and the number at each."""
    times = np.union1d(even_times(scenario.until, points), timeline.boundaries(scenario, scenario.until))
    return stepped(solve(scenario, times, totals=()))


def stepped(run: Run) -> tuple[Array, Array]:
    """The run's times and numbers, and the instant before each timed change, so that steps are upright."""
    moments = [t for change in run.scenario.changes for t in (change.start, change.end) if t > 0]
    jumps = np.flatnonzero(np.isin(run.times, moments))
    times = np.insert(run.times, jumps, np.nextafter(run.times[jumps], 0))
    states = np.insert(run.states, jumps, run.states[:, jumps], axis=1)
    return times, along(replace(run, times=times, states=states))


def along(run: Run) -> Array:
    """The number at each of the run's times: infinite where cases never end, NaN where it has no value."""
    model = run.scenario.model
    if not model.has("infection"):
        raise AmbangError('The model has no reproduction number. Mark a flow with kind = "infection".')
    values, size = run.values_over_time(), max(1, 500_000 // len(model.carriers) ** 2)
    parts = []
    for first in range(0, len(run.times), size):
        limits.check()
        part = slice(first, first + size)
        with np.errstate(all="ignore"):
            parts.append(_radius(*_matrices(model, run.times[part], run.states[:, part], values[:, part])))
    return np.concatenate(parts)


def _matrices(model: Model, times: Array, states: Array, values: Array) -> tuple[Array, Array]:
    """F and V at each time, such that the infected x change at the rate (F - V) x."""
    rates, place = _rates(model), {name: i for i, name in enumerate(model.carriers)}
    rows = iter(rates.program(times, np.vstack([states, states]), values))
    new, moves = np.zeros((2, len(times), len(place), len(place)))
    trace = 1e-10 * np.abs(states).sum(axis=0)
    for number, spreaders in zip(rates.flows, rates.spreaders, strict=True):
        flow, rate, background = model.flows[number], next(rows), next(rows)
        slopes = np.array([next(rows) for _ in spreaders]).reshape(-1, len(times))
        amounts = states[[model.index[name] for name in spreaders]]
        linear, caused = (slopes * amounts).sum(axis=0), rate - background
        # Saturating or convex rates: the average per person, not the slope, decides growth.
        scale = np.where((amounts.sum(axis=0) > trace) & (linear != 0), caused / linear, 1.0)
        each = np.zeros((len(times), len(place)))
        each[:, [place[name] for name in spreaders]] = (slopes * scale).T
        if flow.source in place:
            held, leaving = states[model.index[flow.source]], np.zeros_like(each)
            leaving[:, place[flow.source]] = np.where(held > 0, rate / held, 0.0)
            # A fixed number treated each day has no slope, and is shared among those who wait.
            each = np.where(((linear == 0) & (held > trace))[:, None], leaving, each)
            reinfection = flow.kind == "infection" and flow.source not in spreaders
            moves[:, place[flow.source]] += leaving if reinfection else each
        if flow.target in place:
            if flow.kind == "infection":
                new[:, place[flow.target]] += each
            else:
                moves[:, place[flow.target]] -= each
    return new, moves


def _radius(new: Array, moves: Array) -> Array:
    result = np.full(len(new), np.nan)
    usable = np.isfinite(new + moves).all(axis=(1, 2))
    new, moves = new[usable], moves[usable]
    # A hair's breadth of leaving keeps V invertible where a compartment that infects no one has no way out.
    pace = np.abs(new).max(axis=(1, 2)) + np.abs(moves).max(axis=(1, 2))
    moves = moves + np.maximum(1e-15 * pace, 1e-200)[:, None, None] * np.eye(moves.shape[1])
    entered = np.flatnonzero(new.any(axis=(0, 2)))
    matrix = new[:, entered] @ np.linalg.inv(moves)[:, :, entered]
    result[usable] = np.abs(np.linalg.eigvals(matrix)).max(axis=1, initial=0.0)
    return np.where(result > _ENDLESS, np.inf, result)


@per_model()
def _rates(model: Model) -> _Rates:
    infected = set(model.carriers)
    held = {variable(name): variable(f"#held {name}") for name in model.compartments}
    flows = [i for i, flow in enumerate(model.flows) if {flow.source, flow.target} & infected]
    spreaders, outputs = [], []
    for number, rate in zip(flows, _hold_divisors([model.rates[i] for i in flows], held), strict=True):
        flow = model.flows[number]
        if flow.kind == "infection" and flow.source in infected and rate.names & infected - {flow.source}:
            [rate] = substitute([rate], {variable(flow.source): held[variable(flow.source)]})
        spreaders.append([name for name in model.carriers if name in rate.names])
        outputs += [rate, *at_zero([rate], infected)]
        outputs += [differentiate([rate], name)[0] for name in spreaders[-1]]
    states = [*model.compartments, *(twin.value for twin in held.values())]
    return _Rates(flows, spreaders, Program(outputs, states, list(model.parameters)))


def _hold_divisors(rates: list[Expr], held: dict[Expr, Expr]) -> list[Expr]:
    """The rates with each compartment in a divisor replaced by its twin, which derivatives leave alone."""
    nodes = list(walk(rates))
    still = dict(zip(nodes, substitute(nodes, held), strict=True))
    done: dict[Expr, Expr] = {}
    for node in nodes:
        if node.op == "div":
            done[node] = done[node.args[0]] / still[node.args[1]]
        elif not node.args:
            done[node] = node
        elif node.op == "pow" and node.args[1].op == "number" and node.args[1].value < 0:
            done[node] = still[node]
        else:
            done[node] = build(node.op, [done[arg] for arg in node.args])
    return [done[rate] for rate in rates]
