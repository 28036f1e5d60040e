"""The best schedule, beside doing nothing and the best constant policy."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from .. import language
from ..algebra.program import Array
from ..errors import AmbangError, LimitError
from ..language import Message
from ..progress import Progress
from ..scenario import Scenario, read_whole
from ..simulation.solver import solve
from .problem import COST, DOSES, Problem
from .search import Schedule, Search


@dataclass(frozen=True)
class Policy:
    """A schedule and what simulating it gives. Amounts are people where the model says how many there are."""

    scenario: Scenario
    edges: Array
    levels: Array
    """A row for each step between two edges, a column for each control."""
    cost: float
    cases: float
    deaths: float
    doses: float
    peak: float
    within_limits: bool


@dataclass(frozen=True)
class Advice:
    problem: Problem
    best: Policy
    constant: Policy
    nothing: Policy
    converged: bool
    notes: tuple[Message, ...]

    @property
    def policies(self) -> dict[str, Policy]:
        return {"nothing": self.nothing, "constant": self.constant, "best": self.best}


def advise(problem: Problem, steps: int | str | None = None, progress: Progress | None = None) -> Advice:
    """Solve the problem on `steps` equal steps, or on as many as pay. Refuses if the limits cannot be met."""
    if problem.most_steps < 1:
        raise LimitError("The timed changes leave no room for a schedule. Remove some.")
    number = None if steps is None else read_whole("steps", steps, 1, problem.most_steps)
    solves = count(1)

    def tick() -> None:
        # The number of solves is not known beforehand; most searches take one or two hundred.
        if progress:
            progress(1 - 1 / (1 + next(solves) / 80) ** 2)

    search = Search(problem, tick)
    steady = search.best_constant()
    found = steady if number == 1 else search.best_schedule(steady, number)
    idle = np.array([[control.idle for control in problem.controls]])
    nothing = simulate_policy(problem, steady.edges, idle)
    constant, best = _rounded(search, steady), _rounded(search, found)
    for simpler in (constant, nothing):
        if simpler.within_limits and (not best.within_limits or simpler.cost <= best.cost):
            best = simpler
    if not best.within_limits:
        raise _out_of_reach(problem, best)
    converged = found.converged and not problem.jumps_with_state
    return Advice(problem, best, constant, nothing, converged, tuple(_notes(problem, found, best)))


def simulate_policy(problem: Problem, edges: Array, levels: Array) -> Policy:
    """Every figure that is reported comes from here, by running the timed changes as any scenario is run."""
    moves = np.append(True, (levels[1:] != levels[:-1]).any(axis=1))
    edges, levels = edges[np.append(moves, True)], levels[moves]
    scenario = problem.scenario.with_changes(problem.changes(edges, levels))
    times = np.union1d(np.linspace(0, scenario.until, 20_001), edges)
    run = problem.run(edges, levels, times, 1e-10, ["infections", "deaths"])
    doses, peak, people = float(run[DOSES][-1]), float(run.infected.max()), scenario.model.population or 1.0
    limits = ((doses, problem.budget), (peak, problem.cap))
    return Policy(
        scenario,
        edges,
        levels,
        cost=float(run[COST][-1]),
        cases=float(run.totals["infections"][-1]) * people,
        deaths=float(run.totals["deaths"][-1]) * people,
        doses=doses * people,
        peak=peak * people,
        within_limits=all(limit is None or used <= limit * (1 + 1e-9) for used, limit in limits),
    )


def _rounded(search: Search, schedule: Schedule) -> Policy:
    """The schedule in as few digits as keep its cost and its limits, so that its link is short."""
    exact = search.levels(schedule.shares)
    for digits in (4, 6, 17):
        levels = np.array([[float(f"{level:.{digits}g}") for level in row] for row in exact])
        levels = np.where(np.isin(schedule.shares, (0, 1)), exact, np.clip(levels, search.low, search.high))
        policy = simulate_policy(search.problem, schedule.edges, levels)
        allowed = 2e-5 if search.limited else 1e-6
        if (policy.within_limits or schedule.excess > 0) and math.isclose(
            policy.cost, schedule.cost, rel_tol=allowed
        ):
            break
    return policy


def _out_of_reach(problem: Problem, closest: Policy) -> AmbangError:
    peak, doses = language.count(closest.peak), language.count(closest.doses)
    if problem.budget is None:
        return AmbangError(
            "The cap cannot be met: the lowest peak found within these bounds is {peak} infected at once. "
            "Raise the cap or widen the bounds.",
            peak=peak,
        )
    if problem.cap is None:
        return AmbangError(
            "The dose budget cannot be met: the fewest doses found within these bounds is {doses}. "
            "Raise the budget or widen the bounds.",
            doses=doses,
        )
    return AmbangError(
        "The cap and the dose budget cannot both be met: the closest schedule found peaks at {peak} infected "
        "and uses {doses} doses. Raise either, or widen the bounds.",
        peak=peak,
        doses=doses,
    )


def _notes(problem: Problem, found: Schedule, best: Policy) -> list[Message]:
    notes = []
    if problem.jumps_with_state:
        notes.append(
            Message(
                "A rate or the cost jumps with the state or a control, which the optimiser cannot follow. "
                "The figures are right for this schedule, but a cheaper one may exist."
            )
        )
    elif not found.converged:
        notes.append(
            Message(
                "The optimiser did not converge. The figures are right for this schedule, but a cheaper one "
                "may exist. Try fewer steps, a shorter run or narrower bounds."
            )
        )
    return notes + solve(best.scenario, np.linspace(0, best.scenario.until, 2001), totals=()).notes()
