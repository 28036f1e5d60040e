"""Whether a Lyapunov candidate falls along sampled runs. That is evidence, never proof."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.expression import Expr, add, call, differentiate
from ..algebra.program import Array, Program
from ..errors import AmbangError
from ..model import Model, per_model
from ..scenario import Scenario
from ..simulation.solver import Run, solve
from .lyapunov import Candidate

# A slope counts as a rise only above this share of the flows that it is the balance of.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Rise:
    run: int
    time: float
    """When the function begins to rise."""
    state: dict[str, float]
    slope: float
    """The steepest slope of that rise, which it has at `state`."""


@dataclass(frozen=True)
class Evidence:
    values: list[Array]
    """The function along each run."""
    rising: list[Array]
    samples: int
    rise: Rise | None
    """The first rise inside the function's region, or failing that outside it."""
    outcome: str
    """fell, fell-in-region or rose."""


def autonomous(scenario: Scenario) -> Scenario:
    """The scenario that the equilibria refer to: no timed changes or events, and seasons averaged."""
    model = scenario.model
    return replace(scenario, model=_timeless(model) if model.depends_on_time else model, changes=())


@per_model()
def _timeless(model: Model) -> Model:
    flows = tuple(
        replace(flow, rate=rate) for flow, rate in zip(model.flows, model.steady_rates, strict=True)
    )
    return replace(model, flows=flows, events=())


def evaluate(scenario: Scenario, function: Candidate, states: Array) -> tuple[Array, Array, Array, Array]:
    """For each column of `states`: the value, its exact slope, whether it rises, and if in the region."""
    program = _program(scenario.model, function.function, function.region, tuple(function.constants))
    value, slope, turnover, *margins = program(0, states, [*scenario.values, *function.constants.values()])
    inside = np.all([np.ones_like(value, dtype=bool), *(margin >= 0 for margin in margins)], axis=0)
    # Infected in a deep trough underflow, and there the slope is rounding alone.
    rising = (slope > _ROUNDING * turnover) & (slope > 1e-280)
    return value, slope, rising & ~_arrived(scenario.model, function, states), inside


def _arrived(model: Model, function: Candidate, states: Array) -> Array:
    """Where a run is so near the equilibrium that the solver's error decides the slope's sign."""
    names = [name for name in model.compartments if name in function.function.names]
    stars = np.array([[function.constants.get(f"#star {name}", 0.0)] for name in names])
    margins = np.where(stars, 1e-4 * np.abs(stars), 1e-9 * np.abs(stars).max())
    return (np.abs(states[[model.index[name] for name in names]] - stars) < margins).all(axis=0)


@per_model(16)
def _program(model: Model, function: Expr, region: tuple[Expr, ...], constants: tuple[str, ...]) -> Program:
    slopes = dict(zip(model.compartments, model.balance(model.steady_rates), strict=True))
    partials: dict[str | None, Expr] = {
        name: differentiate([function], name)[0] for name in model.compartments if name in function.names
    }
    slope = add(*(partials[name] * slopes[name] for name in slopes if name in partials))
    turnover = add(
        *(
            call("abs", partials[end] * rate)
            for flow, rate in zip(model.flows, model.steady_rates, strict=True)
            for end in (flow.source, flow.target)
            if end in partials
        )
    )
    return Program(
        [function, slope, turnover, *region], list(model.compartments), [*model.parameters, *constants]
    )


def follow(function: Candidate, runs: Sequence[Run]) -> Evidence:
    """The function along runs of an `autonomous` scenario that differ only in their start."""
    scenario = runs[0].scenario
    joined = evaluate(scenario, function, np.hstack([run.states for run in runs]))
    known = np.isfinite(joined[0]) & np.isfinite(joined[1])
    if not known.any():
        raise AmbangError("The function cannot be computed along these runs. Look for a logarithm of zero.")
    cuts = np.cumsum([len(run.times) for run in runs])[:-1]
    values, slopes, rising, inside = (
        np.split(row, cuts) for row in (*joined[:2], joined[2] & known, joined[3])
    )
    within = [up & there for up, there in zip(rising, inside, strict=True)]
    excused = not any(map(np.any, within)) and (joined[3] & known).any()
    for number, marks in enumerate(within if any(map(np.any, within)) else rising):
        if marks.any():
            first = int(marks.argmax())
            last = first + int(np.append(marks[first:], False).argmin())
            steepest, run = first + int(slopes[number][first:last].argmax()), runs[number]
            state = dict(zip(scenario.model.compartments, run.states[:, steepest].tolist(), strict=True))
            rise = Rise(number, _onset(function, run, first), state, float(slopes[number][steepest]))
            return Evidence(values, rising, int(known.sum()), rise, "fell-in-region" if excused else "rose")
    return Evidence(values, rising, int(known.sum()), None, "fell")


def _onset(function: Candidate, run: Run, first: int) -> float:
    """When the rise that shows at sample `first` began."""
    if not first:
        return float(run.times[0])
    times = np.linspace(run.times[first - 1], run.times[first], 1001)
    rising = evaluate(run.scenario, function, solve(run.scenario, times, totals=()).states)[2]
    return float(times[rising.argmax() if rising.any() else -1])
