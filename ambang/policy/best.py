"""The best schedule, beside doing nothing and the best constant policy."""

import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from .. import language, limits
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, SolverError
from ..language import Message
from ..progress import Progress
from ..scenario import Scenario, read_whole
from ..simulation.outcomes import vector_notes
from ..simulation.solver import Run, solve
from .problem import COST, DOSES, Problem
from .schedule import Schedule
from .search import FEW, best_constant, best_schedule
from .trials import Trials

_AFTERWARDS = 4
"""How many horizons are looked at for cases that were only delayed."""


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
    """Solve on `steps` equal steps, on FEW, or on as many as pay. Refuses limits that it cannot meet."""
    if problem.most_steps < 1:
        raise LimitError("The timed changes leave no room for a schedule. Remove some.")
    number = steps if steps in (None, FEW) else read_whole("steps", steps, 1, problem.most_steps)
    solves = count(1)

    def tick() -> None:
        # The number of solves is not known beforehand; most searches take one or two hundred.
        if progress:
            progress(1 - 1 / (1 + next(solves) / 80) ** 2)

    trials = Trials(problem, tick)
    steady = best_constant(trials)
    found = steady if number == 1 else best_schedule(trials, steady, number)
    idle = np.array([[control.idle for control in problem.controls]])
    nothing = simulate_policy(problem, steady.edges, idle)
    constant, best = _rounded(trials, steady), _rounded(trials, found)
    found = replace(found, converged=found.converged and best.within_limits)
    for simpler in (constant, nothing):
        if simpler.within_limits and (not best.within_limits or simpler.cost <= best.cost):
            best = simpler
    if not best.within_limits:
        raise _out_of_reach(problem, best)
    converged = found.converged and not problem.jumps_with_state
    return Advice(problem, best, constant, nothing, converged, tuple(_notes(problem, found, best, nothing)))


def simulate_policy(problem: Problem, edges: Array, levels: Array) -> Policy:
    """Every figure that is reported comes from here, by running the timed changes as any scenario is run."""
    moves = np.append(True, (levels[1:] != levels[:-1]).any(axis=1))
    edges, levels = edges[np.append(moves, True)], levels[moves]
    scenario = problem.scenario.with_changes(problem.changes(edges, levels))
    run = problem.survey(edges, levels, 1e-10, ["infections", "deaths"])
    problem.check_cost(run)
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


def _rounded(trials: Trials, schedule: Schedule) -> Policy:
    """The schedule in as few digits as keep its cost and its limits, so that its link is short."""
    exact, idle = trials.levels(schedule.shares), [control.idle for control in trials.problem.controls]
    for digits in (4, 6, 17):
        levels = np.array([[float(f"{level:.{digits}g}") for level in row] for row in exact])
        levels = np.where(np.isin(schedule.shares, (0, 1)), exact, np.clip(levels, trials.low, trials.high))
        levels = np.where(
            np.abs(schedule.shares - trials.shares("idle")) < 10.0**-digits * trials.units, idle, levels
        )
        policy = simulate_policy(trials.problem, schedule.edges, levels)
        allowed = 2e-5 if trials.limited else 1e-6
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


def _notes(problem: Problem, found: Schedule, best: Policy, nothing: Policy) -> list[Message]:
    notes = []
    if problem.jumps_with_state:
        notes.append(
            Message(
                "A rate or the cost jumps with the state or a control, which the optimiser cannot follow. "
                "The figures are right for this schedule, but a cheaper one may exist."
            )
        )
    elif not found.converged and problem.cost_has_corners:
        notes.append(
            Message(
                "The optimiser did not converge, as the cost has a corner (min, max or abs). The figures are "
                "right for this schedule, but a cheaper one may exist. Square that term, or use a cap."
            )
        )
    elif not found.converged:
        notes.append(
            Message(
                "The optimiser did not converge. The figures are right for this schedule, but a cheaper one "
                "may exist. Try fewer steps, a shorter run or narrower bounds."
            )
        )
    run = solve(best.scenario, np.linspace(0, best.scenario.until, 2001), totals=())
    return [*notes, *_delay(problem, best, nothing, run), *run.notes(), *vector_notes(best.scenario.model)]


def _delay(problem: Problem, best: Policy, nothing: Policy, run: Run) -> list[Message]:
    """A warning where most of the averted cases come after all, once the measures stop."""
    model, until, saved = run.scenario.model, run.scenario.until, nothing.cases - best.cases
    people, later = model.population or 1.0, _AFTERWARDS * until
    if saved < 0.01 * nothing.cases or not saved or (model.population and run.infected[-1] * people < 1e-3):
        return []
    edges, levels = np.append(best.edges, later), np.vstack([best.levels, nothing.levels])
    lifted = replace(problem.scenario, changes=problem.changes(edges, levels))
    try:
        with_measures, without = (
            people
            * float(solve(each, edges[-1:], totals=["infections"], tolerance=1e-6).totals["infections"][-1])
            for each in (lifted, nothing.scenario)
        )
    except (SolverError, LimitError):
        limits.check()
        return []
    if without - with_measures > saved / 2:
        return []
    return [
        Message(
            "Most of the averted cases are only delayed. If the measures stop at time {until}, there are "
            "{cases} cases by time {later}, against {without} if nothing is done. Plan over a longer run.",
            until=until,
            later=later,
            cases=with_measures,
            without=without,
        )
    ]
