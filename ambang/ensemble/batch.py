"""Many draws of a scenario, integrated as one system.

All draws take the same Dormand-Prince steps, and every one of them must pass the error test. Draws that this
does not suit (stiff ones, very deep troughs, jumps at times that differ between draws) go one by one to the
ordinary solver, so the batch changes the speed and never the answer.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import RK45

from .. import limits
from ..algebra.expression import TIME, add
from ..algebra.program import ON_ARRAYS, Array, generate
from ..errors import AmbangError, LimitError, SolverError, shorten
from ..model import Model, per_model
from ..progress import Progress
from ..reach import connected
from ..scenario import Scenario
from ..simulation import timeline
from ..simulation.outcomes import outcomes
from ..simulation.solver import solve

TOLERANCE = 1e-6
SUMS = ("infections", "deaths")
_FAINT = 1e-250  # Below this, floats are about to lose the infected.
_STEPS_PER_DRAW = 10  # A step of the whole batch costs about a tenth of one easy solve.


@dataclass(frozen=True)
class Solved:
    curves: Array
    """By time, row and draw. The rows are the compartments, the SUMS, then everyone infected."""
    peak: Array
    """The most who are infected at once, between the times too. Complete only if it was asked for."""


class _UnsuitedError(Exception):
    """The draws are better solved one by one."""


def solve_draws(
    scenario: Scenario,
    draws: Mapping[str, Array],
    times: Array,
    *,
    peak: bool = False,
    tolerance: float = TOLERANCE,
    progress: Progress | None = None,
) -> Solved:
    """The scenario with each draw's parameters and starting values, at `times`, which end at its horizon."""
    model, count = scenario.model, len(next(iter(draws.values())))
    solved = Solved(np.empty((len(times), len(model.compartments) + 3, count)), np.zeros(count))
    try:
        with np.errstate(all="ignore"):
            left = np.flatnonzero(_Batch(scenario, draws, times, tolerance, solved, progress).run())
    except _UnsuitedError:
        left = np.arange(count)
    for done, i in enumerate(left):
        values = {name: float(column[i]) for name, column in draws.items()}
        try:
            drawn = scenario.with_values(values)
            run = solve(drawn, times, totals=SUMS)
            solved.peak[i] = (outcomes(drawn).peak or 0.0) if peak else math.nan
        except LimitError:
            raise
        except AmbangError as cause:
            raise failed_draw(values, cause) from None
        solved.curves[..., i] = np.vstack([run.states, *run.totals.values(), run.infected]).T
        if progress and done % 16 == 0:
            progress(done / len(left))
    return solved


def failed_draw(values: Mapping[str, float], cause: AmbangError) -> SolverError:
    return SolverError(
        "The draw with {values} fails, so narrow the ranges. {cause}",
        values=shorten(", ".join(f"{name}={value:.6g}" for name, value in values.items()), 200),
        cause=cause.message,
    )


@per_model()
def _slopes(model: Model) -> Callable[..., Any]:
    slopes = model.balance(model.rates)
    sums = [model.total("infection", model.rates), model.total("death", model.rates)]
    infected = add(*(slopes[model.index[name]] for name in model.infected))
    return generate([*slopes, *sums, infected], list(model.compartments), list(model.parameters), ON_ARRAYS)


def _mix(weights: Array, stages: Array) -> Array:
    """A weighted sum of the first stages. A matrix product's last digits would depend on its threads."""
    return np.einsum("i,i...->...", weights, stages[: len(weights)])


class _Batch:
    def __init__(
        self,
        scenario: Scenario,
        draws: Mapping[str, Array],
        times: Array,
        tolerance: float,
        solved: Solved,
        progress: Progress | None,
    ) -> None:
        self.scenario, self.times, self.tolerance = scenario, times, tolerance
        self.solved, self.progress, self.model = solved, progress, scenario.model
        model, count = self.model, len(solved.peak)
        self.size = len(model.compartments)
        self.base = scenario.varied(draws)
        self.y = np.zeros((self.size + 3, count))
        self.y[: self.size] = scenario.start_for(self.base).reshape(self.size, -1)
        for name in draws.keys() & model.index.keys():
            self.y[model.index[name]] = draws[name]
        self.unsigned = [i for i, each in enumerate(model.compartments.values()) if not each.signed]
        self.infected = [model.index[name] for name in model.infected]
        links = [(flow.source, flow.target) for flow in model.flows]
        self.groups = [[model.index[name] for name in group] for group in connected(model.infected, links)]
        sizes = np.abs(self.y[: self.size])
        largest = np.where(sizes.any(axis=0), sizes.max(axis=0), 1.0)
        smallest = np.minimum(np.where(sizes > 0, sizes, math.inf).min(axis=0), largest)
        self.floor = np.tile(1e-3 * np.maximum(smallest, 1e-12 * largest), (len(self.y), 1))
        self.left: Array = ~np.all(self.y[self.unsigned] >= 0, axis=0)
        self.steps, self.stiff, self.budget = 0, 0, 100 + _STEPS_PER_DRAW * count

    def run(self) -> Array:
        """Fill in the results, and return which draws must be solved again."""
        scenario, model = self.scenario, self.model
        planned = timeline.event_times(scenario)
        timing = [model.parameter_index[name] for name in timeline.timing_parameters(model)]
        for start, end in pairwise(timeline.boundaries(scenario, float(self.times[-1]))):
            for moment, event in planned:
                if moment == start:
                    rows = model.program(list(event.assignments.values()))(
                        start, self.y[: self.size], self.base
                    )
                    for name, row in zip(event.assignments, rows, strict=True):
                        if name in model.index:
                            self.y[model.index[name]] = row
                        else:
                            self.base[model.parameter_index[name]] = row
            if any(np.ndim(self.base[i]) and (self.base[i] != self.base[i][0]).any() for i in timing):
                raise _UnsuitedError
            values = [np.asarray(value, dtype=float)[()] for value in scenario.values_at(start, self.base)]
            first = [float(np.ravel(value)[0]) for value in values]
            for piece in pairwise([start, *timeline.switch_times(model, first, start, end), end]):
                self.advance(_slopes(model)(values), *piece)
        curves = self.solved.curves
        for i in self.unsigned:
            curve = curves[:, i]
            if curve.min() < 0:
                self.left |= curve.min(axis=0) < -self.tolerance * self.floor[i]
                np.maximum(curve, 0.0, out=curve)  # What is left is within the tolerance of zero.
        return self.left

    def advance(self, evaluate: Callable[..., Any], start: float, end: float) -> None:
        y, inset = self.y, 1e-13 * end
        y[-1] = y[self.infected].sum(axis=0)
        np.maximum(self.solved.peak, y[-1], out=self.solved.peak)
        stages = np.empty((7, *y.shape))

        def slope(stage: int, state: Array, t: float) -> None:
            moment = np.float64(min(max(t, start + inset), end - inset))
            for i, row in enumerate(evaluate(state[: self.size], moment)):
                stages[stage, i] = row

        timed = any(TIME in rate.names for rate in self.model.rates)
        longest = self.scenario.until / (200 if timed else 10)
        t, step = start, 1e-4 * (end - start)
        done = int(np.searchsorted(self.times, start))
        slope(0, y, t)
        while t < end:
            self.steps += 1
            after = min(t + min(step, longest), end)
            step = after - t
            for stage in range(1, 6):
                trial = y + _mix(step * RK45.A[stage, :stage], stages)
                slope(stage, trial, t + RK45.C[stage] * step)
            new = y + _mix(step * RK45.B, stages)
            slope(6, new, after)
            error = self.error(y, new, _mix(step * RK45.E, stages))
            if self.steps % 50 == 0:
                # Stiffness holds the step times the fastest rate near 3 (Hairer and Wanner's test).
                apart = np.abs(new - trial).max(axis=0)
                self.review(t, step, (step * np.abs(stages[6] - stages[5]).max(axis=0) > 2 * apart).any())
            if error <= 1:
                new[-1] = new[self.infected].sum(axis=0)
                last = int(np.searchsorted(self.times, after, side="right"))
                self.record(y, stages, (self.times[done:last] - t) / step, step, done)
                t, y, done, stages[0] = after, new, last, stages[6]
                np.maximum(self.solved.peak, y[-1], out=self.solved.peak)
            step *= min(5.0, max(0.2, 0.9 * (error + 1e-10) ** -0.2)) if math.isfinite(error) else 0.2
            if t < end and t + step == t:
                raise _UnsuitedError
        self.y = y

    def review(self, t: float, step: float, stiff: bool) -> None:
        """Give up once solving the draws one by one would be quicker."""
        limits.check()
        self.stiff += stiff and self.times[-1] - t > self.budget * step
        if self.stiff > 5 or self.steps > 100 * self.budget or self.left.all():
            raise _UnsuitedError
        if self.progress:
            self.progress(t / self.times[-1])

    def error(self, y: Array, new: Array, estimate: Array) -> float:
        size = np.maximum(np.abs(y), np.abs(new))
        # The infected are held to a share of their own total, however small it becomes.
        for group in self.groups:
            total = size[group].sum(axis=0)
            self.floor[group] = 1e-3 * total + _FAINT
            self.left |= (total < 1e10 * _FAINT) & (total > 0)
        size += self.floor
        return float((np.abs(estimate[:-1]) / size[:-1]).max()) / self.tolerance

    def record(self, y: Array, stages: Array, fractions: Array, step: float, first: int) -> None:
        """The wanted times within a step, and any peak there, from the step's interpolating polynomial."""
        for i, fraction in enumerate(fractions, first):
            weights = step * (RK45.P * fraction ** np.arange(1, 5)).sum(axis=1)
            np.add(y, _mix(weights, stages), out=self.solved.curves[i])
        turning = np.flatnonzero((stages[0, -1] > 0) & (stages[6, -1] < 0))
        if len(turning):
            slopes = stages[:, -1, turning]
            a, b, c, d = (_mix(step * column, slopes) for column in RK45.P.T)
            s = slopes[0] / (slopes[0] - slopes[6])
            for _ in range(2):
                newton = (a + s * (2 * b + s * (3 * c + s * 4 * d))) / (2 * b + s * (6 * c + s * 12 * d))
                s = np.clip(s - newton, 0, 1)
            height = y[-1, turning] + s * (a + s * (b + s * (c + s * d)))
            self.solved.peak[turning] = np.fmax(self.solved.peak[turning], height)
