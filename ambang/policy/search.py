"""The search for the best schedule: where it starts, and how its steps are refined."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from ..algebra.program import Array
from ..errors import SolverError
from .problem import DOSES
from .schedule import Schedule, even, halved, joined, tidy
from .trials import Trials

FEW = "few"
"""In place of a number of steps: as few as keep nearly all of the gain."""
# Steps are halved no further after about two seconds' work, counted so that every machine agrees.
_WORK = 220_000


def _best(*schedules: Schedule) -> Schedule:
    return min(schedules, key=lambda schedule: schedule.rank)


def best_constant(trials: Trials) -> Schedule:
    count, whole = len(trials.low), np.array([0.0, trials.until])

    def held(shares: Array) -> Schedule:
        return trials.judge(Schedule(whole, np.array([shares], dtype=float)), rough=True)

    grid = {1: [0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 1], 2: [0, 0.1, 0.5, 1]}.get(count, [0, 1])
    starts = dict.fromkeys([*product(grid, repeat=count), (0.5,) * count, tuple(trials.shares("idle"))])
    tried = [held(np.array(start)) for start in starts]
    best = _best(*tried)
    # Where no start could be solved, this raises the solver's own reason.
    trials.problem.run(whole, trials.levels(best.shares), whole)
    # The bounds may be far wider than a control needs.
    for i in np.flatnonzero((best.shares[0] <= 0.1) & (trials.high > trials.low)):
        last = np.inf
        for share in 10.0 ** -np.arange(2, 13):
            trial = held(np.where(np.arange(count) == i, share, best.shares[0]))
            best = _best(best, trial)
            if abs(trial.cost - last) < 1e-2 * abs(best.cost):
                break
            last = trial.cost
    costs = [abs(schedule.cost) for schedule in tried if 0 < abs(schedule.cost) < np.inf]
    trials.cost_scale = abs(best.cost) or min(costs, default=1.0)
    trials.move_in_units_of(best)
    best = trials.improve(best)
    trials.move_in_units_of(best)
    return best


def best_schedule(trials: Trials, constant: Schedule, steps: int | str | None) -> Schedule:
    """On `steps` equal steps, on FEW, or else on steps that are halved wherever that pays."""
    marks, slowed = _landmarks(trials, trials.shares("idle")), _landmarks(trials, constant.shares[0])
    bursts = [*_bursts(trials, marks), *_cut_short(trials, constant, slowed)]
    if isinstance(steps, int):
        first = _first(trials, constant, even(trials.until, min(steps, 10)), bursts)
        starts = (trials.judge(each.on(even(trials.until, steps))) for each in (first, constant))
        return trials.improve(_best(*starts))
    usual = 48 if steps == FEW else 80 if trials.limited else 160
    most = min(trials.problem.most_steps, usual // max(2, len(trials.low)))
    late = max(marks[3], slowed[3]) if trials.problem.cap else marks[3]
    best = _first(trials, constant, _coarse(trials.until, late), bursts)
    if len(best.edges) > trials.problem.most_steps + 1:
        best = trials.improve(trials.judge(best.on(joined(best, most))), rough=True)
    for turn in range(9):
        edges = halved(best if turn else replace(best, gains=None), most)
        # An unfinished search needs much of the work that is left.
        spent = turn and trials.sensitivity.work > (_WORK if best.converged and not steps else _WORK / 2)
        if spent or len(edges) == len(best.edges):
            break
        coarse, best = best, trials.improve(best.on(edges), rough=True)
        if turn and coarse.excess <= 0 and coarse.cost - best.cost < 1e-5 * trials.cost_scale:
            break
    if steps == FEW:
        best = _simplified(trials, best)
    return best if best.converged and trials.sensitivity.work > _WORK else trials.improve(best)


def _simplified(trials: Trials, best: Schedule) -> Schedule:
    """On five or ten steps, where that keeps the limits and costs under 3% more."""
    for count in (10,) if trials.sensitivity.work > _WORK else (5, 10):
        plain = trials.improve(trials.judge(best.on(joined(best, count))), rough=True)
        if plain.excess <= 0 and plain.cost - best.cost < 0.03 * abs(best.cost):
            return plain
    return best


def _landmarks(trials: Trials, shares: Array) -> Array:
    """When 2%, 15%, 50% and 90% of the time spent infected has passed, with the controls held so."""
    until = trials.until
    times = np.union1d(np.linspace(0, until, 1001), np.geomspace(1e-7 * until, until, 1000)[:-1])
    passed = 0 * times
    with suppress(SolverError):
        run = trials.problem.run(times[[0, -1]], trials.levels(shares[None]), times, 1e-6)
        passed = np.cumsum(run.infected * np.gradient(times))
    passed = passed / passed[-1] if passed[-1] > 0 else times / until
    return tidy(np.maximum(np.interp([0.02, 0.15, 0.5, 0.9], passed, times), times[1]), 2)


def _coarse(until: float, late: float) -> Array:
    """The first steps. They crowd into an outbreak that is over long before the run is."""
    if 3 * late > until:
        return even(until, 10)
    return np.concatenate([even(2 * late, 8), tidy(np.geomspace(2 * late, until, 4)[1:-1], 3), [until]])


def _first(trials: Trials, constant: Schedule, edges: Array, bursts: list[Schedule]) -> Schedule:
    """A rough optimum from the best constant, or from one burst of effort where that does better.

    A constant can be a dead end: effort may pay only once there is enough of it, or only if it comes early.
    """
    best = trials.improve(constant.on(edges), rough=True)
    burst = _best(*(trials.judge(each, rough=True) for each in bursts))
    stuck = best.excess > 0 or best.cost > constant.cost - 1e-6 * trials.cost_scale
    promising = burst.cost < min(constant.cost, best.cost + abs(best.cost) / 2)
    if stuck or promising or (burst.excess > 0 and trials.problem.cap):
        apart = np.abs(edges[:, None] - burst.edges).min(axis=1) > 0.2 * np.diff(edges).min()
        best = _best(best, trials.improve(burst.on(np.union1d(edges[apart], burst.edges)), rough=True))
    return best


def _burst(trials: Trials, start: float, end: float, shares: Array) -> Schedule:
    """A schedule that does nothing but for one stretch."""
    edges = np.unique([0.0, start, min(end, trials.until), trials.until])
    within = (edges[:-1] >= start) & (edges[:-1] < end)
    return Schedule(edges, np.where(within[:, None], shares, trials.shares("idle")))


def _cut_short(trials: Trials, constant: Schedule, marks: Array) -> Iterator[Schedule]:
    """The best constant, until its own outbreak is well past its peak."""
    for end in (marks[2], marks[3], 1.3 * marks[3]):
        if end < trials.until:
            yield _burst(trials, 0.0, end, constant.shares[0])


def _bursts(trials: Trials, marks: Array) -> Iterator[Schedule]:
    """Stretches of full or of half effort, timed by the outbreak that doing nothing gives."""
    until, idle, full = trials.until, trials.shares("idle"), trials.shares("full")
    ends = dict.fromkeys(np.minimum([*marks[1:], 2 * marks[3]], until).tolist())
    for start, end, effort in product([0.0, *marks[:2]], ends, (0.5, 1)):
        if start < end:
            yield _burst(trials, start, end, idle + effort * (full - idle))
    if budget := trials.problem.budget:
        # Every dose that can be spared, as early as it can be given.
        times = np.geomspace(1e-7 * until, until, 4001)
        with suppress(SolverError):
            most, least = (
                trials.problem.run(np.array([0, until]), trials.levels(shares[None]), times)[DOSES]
                for shares in (full, idle)
            )
            if (affordable := most + least[-1] - least < budget).any():
                yield _burst(trials, 0.0, tidy([0.999 * times[affordable].max()], 4)[0], full)
