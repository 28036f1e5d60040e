"""`ambang.optimise`."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..catalogue import ModelLike, load
from ..policy.best import advise
from ..policy.problem import Bounds, Problem
from ..progress import Progress
from ..scenario import Change, Scenario, Values


@dataclass(frozen=True)
class BestPolicy:
    cost: float
    converged: bool
    schedule: pd.DataFrame
    """A row for each step: its `start`, its `end` and the value of each control."""
    changes: tuple[Change, ...]
    """The schedule and any other timed changes, ready for `ambang.simulate(changes=...)`."""
    comparison: pd.DataFrame
    """A row each for doing `nothing`, the best `constant` policy and the `best` schedule."""
    nothing: dict[str, float]
    constant: dict[str, float]
    """The controls' values in the two policies that are compared with the schedule."""
    notes: tuple[str, ...]


def optimise(
    model: ModelLike,
    values: Values | None = None,
    *,
    controls: Bounds,
    cost: str | None = None,
    case_cost: float | str | None = None,
    death_cost: float | str | None = None,
    effort: Values | None = None,
    dose_budget: float | str | None = None,
    cap: float | str | None = None,
    steps: int | str | None = None,
    until: float | None = None,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    progress: Progress | None = None,
) -> BestPolicy:
    """The schedule of `controls`, each within its (low, high), that costs least.

    The total is the integral of the expression `cost`, plus the price of each case and death, plus each
    control's `effort`: what a unit of time at full effort costs. Half the effort costs a quarter of that.
    """
    scenario = Scenario.of(load(model), values, preset=preset, until=until, changes=changes)
    problem = Problem.of(
        scenario,
        controls,
        cost,
        case_cost=case_cost,
        death_cost=death_cost,
        effort=effort,
        dose_budget=dose_budget,
        cap=cap,
    )
    advice = advise(problem, steps, progress)
    best, names = advice.best, list(controls)
    steps_taken = zip(best.edges[:-1], best.edges[1:], *best.levels.T, strict=True)
    rows = {
        name: {
            "cost": policy.cost,
            "cases": policy.cases,
            "averted": advice.nothing.cases - policy.cases,
            "deaths": policy.deaths,
            "doses": policy.doses,
            "peak": policy.peak,
            "within_limits": policy.within_limits,
        }
        for name, policy in advice.policies.items()
    }
    return BestPolicy(
        cost=best.cost,
        converged=advice.converged,
        schedule=pd.DataFrame(steps_taken, columns=["start", "end", *names]),
        changes=best.scenario.changes,
        comparison=pd.DataFrame.from_dict(rows, orient="index"),
        nothing=dict(zip(names, advice.nothing.levels[0].tolist(), strict=True)),
        constant=dict(zip(names, advice.constant.levels[0].tolist(), strict=True)),
        notes=tuple(map(str, advice.notes)),
    )
