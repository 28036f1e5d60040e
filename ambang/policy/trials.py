"""From a schedule to the nearest optimum: by SciPy's L-BFGS-B within bounds, and its SLSQP under limits."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from .. import limits
from ..algebra.program import Array
from ..errors import LimitError, SolverError
from .gradient import Sensitivity
from .problem import COST, DOSES, Problem
from .schedule import Schedule

ITERATIONS = 150
# The search stays this far inside a limit, which leaves room to round the schedule.
_MARGIN = 1e-4
# A trial that cannot be solved counts as very costly, so that the optimiser backs away from it.
_UNSOLVABLE, _FAILED = (SolverError, LimitError, np.linalg.LinAlgError), 1e6


class Trials:
    """Judges schedules for one problem, and improves them."""

    def __init__(self, problem: Problem, tick: Callable[[], None]) -> None:
        self.problem, self.tick, self.until = problem, tick, problem.scenario.until
        self.sensitivity = Sensitivity(problem)
        self.low = np.array([control.low for control in problem.controls])
        self.high = np.array([control.high for control in problem.controls])
        self.units = np.ones(len(self.low))
        self.limited = problem.budget is not None or problem.cap is not None
        self.cost_scale, self.dose_scale = 1.0, sum(map(abs, problem.scenario.start)) or 1.0

    def levels(self, shares: Array) -> Array:
        return np.clip(self.low * (1 - shares) + self.high * shares, self.low, self.high)

    def shares(self, level: str) -> Array:
        """Where each control's `idle` or `full` level lies between its bounds."""
        levels = np.array([getattr(control, level) for control in self.problem.controls])
        return (levels - self.low) / np.where(self.high > self.low, self.high - self.low, 1)

    def move_in_units_of(self, constant: Schedule) -> None:
        """Where the bounds are far wider than a control needs, it moves in units nearer to its own size."""
        self.units = np.where(constant.shares[0] > 0, np.minimum(1, 5 * constant.shares[0]), 1)

    def judge(self, schedule: Schedule, rough: bool = False) -> Schedule:
        """The schedule with its cost, and with its excess taken on a grid far finer than the search's."""
        self.tick()
        cap, budget = self.problem.cap, self.problem.budget
        edges, levels = schedule.edges, self.levels(schedule.shares)
        try:
            run = (
                self.problem.survey(edges, levels, rough=rough)
                if cap
                else self.problem.run(edges, levels, edges[-1:])
            )
        except _UNSOLVABLE as failure:
            limits.check()
            if isinstance(failure, LimitError) and self.problem.jumps_with_state:
                raise LimitError(
                    "A rate or the cost switches on and off too quickly to follow. "
                    "Write the switch as a smooth change, with tanh in place of step or ifelse."
                ) from None
            return replace(schedule, cost=np.inf, excess=np.inf)
        excess, peaks = -1.0, schedule.peaks
        if budget is not None:
            excess = (run[DOSES][-1] - budget) / (budget or self.dose_scale)
        if cap:
            over = run.infected / cap - 1
            excess = max(excess, over[1:].max())
            tops = 1 + np.flatnonzero(
                (over[1:-1] > over[:-2]) & (over[1:-1] >= over[2:]) & (over[1:-1] > -_MARGIN / 2)
            )
            peaks = (*peaks, *run.times[tops[np.argsort(over[tops])]].tolist())[-150:]
        return replace(schedule, cost=float(run[COST][-1]), excess=float(excess), peaks=peaks)

    def improve(self, start: Schedule, rough: bool = False) -> Schedule:
        """The nearest optimum on the same steps, or the schedule that comes closest to the limits."""
        self.cost_scale = (
            max(abs(start.cost), 1e-6 * self.cost_scale) if start.cost < np.inf else self.cost_scale
        )
        self.sensitivity.forget_mesh()
        found = start
        for _ in range(5):
            if found.excess > 0.02:
                found = self.judge(_Programme(self, found).approach_limits())
                if found.excess > 0.02:
                    break
            found = self.judge(_Programme(self, found).minimise(rough))
            if found.excess <= -_MARGIN / 4 or not self.limited:
                break
            if not found.converged:
                found = self.judge(_Programme(self, found).approach_limits())
                break
        if start.excess <= 0 and start.rank < found.rank:
            same = found.cost - start.cost < 10 * _MARGIN * self.cost_scale and found.excess <= 0
            return replace(start, converged=found.converged and same, gains=found.gains)
        return found


class _Programme:
    """One nonlinear programme. Its variables are the shares, weighted by the root of their step's length so
    that short steps and long ones are equally easy to move."""

    def __init__(self, trials: Trials, start: Schedule) -> None:
        self.trials, self.start, edges = trials, start, start.edges
        self.weights = np.outer(np.sqrt(np.diff(edges) / trials.until), 1 / trials.units).ravel()
        self.checks = np.empty(0)
        if trials.problem.cap:
            steps = len(edges) - 1
            parts = max(3, 60 // steps)
            even = np.interp(np.arange(1, steps * parts + 1) / parts, np.arange(steps + 1), edges)
            self.checks = np.union1d(even, start.peaks)
        self._cheapest = (np.inf, start.shares.ravel() * self.weights)
        self._remembered = lru_cache(2)(self._evaluate)

    def terms(self, edges: Array, shares: Array) -> tuple[Array, Array]:
        """The scaled cost, then the room left under each limit; and their derivatives by the shares."""
        trials, budget, cap = self.trials, self.trials.problem.budget, self.trials.problem.cap
        trials.tick()
        try:
            response = trials.sensitivity(edges, trials.levels(shares), self.checks)
        except _UNSOLVABLE:
            limits.check()
            count = 1 + (budget is not None) + len(self.checks)
            return np.append(_FAILED, np.full(count - 1, -_FAILED)), np.zeros((count, shares.size))
        found, slopes = response.values, response.slopes * np.tile(trials.high - trials.low, len(shares))
        # Nearly the logarithm of the cost, which tames the cliff where a trial lets an epidemic loose.
        knee = trials.cost_scale / 10
        values = [np.arcsinh(found[:1] / knee) - np.arcsinh(10)]
        rows = [slopes[:1] / np.hypot(found[0], knee)]
        if budget is not None:
            values.append((budget * (1 - _MARGIN) - found[1:2]) / (budget or trials.dose_scale))
            rows.append(-slopes[1:2] / (budget or trials.dose_scale))
        if cap:
            # A logarithm is nearly linear in the controls while the epidemic grows.
            padded = found[2:] + 0.01 * cap
            values.append(np.log(1.01 * cap / padded) - _MARGIN)
            rows.append(-slopes[2:] / padded[:, None])
        return np.concatenate(values), np.vstack(rows)

    def _evaluate(self, point: bytes) -> tuple[Array, Array]:
        values, slopes = self.terms(self.start.edges, self._shares(np.frombuffer(point)))
        if values[0] < self._cheapest[0] and values[1:].min(initial=0) > -_MARGIN / 2:
            self._cheapest = (values[0], np.frombuffer(point).copy())
        return values, slopes / self.weights

    def at(self, point: Array) -> tuple[Array, Array]:
        values, slopes = self._remembered(point.tobytes())
        return values.copy(), slopes.copy()

    def _shares(self, point: Array) -> Array:
        shares = np.clip(point / self.weights, 0, 1).reshape(self.start.shares.shape)
        return np.where(np.abs(shares - shares.round()) < 1e-11, shares.round(), shares)

    def _iterations(self, rough: bool) -> int:
        """Along a corner in the cost, further iterations gain next to nothing."""
        return ITERATIONS // 10 if rough or self.trials.problem.cost_has_corners else ITERATIONS

    def _descend(self, method: str, point: Array, rough: bool) -> OptimizeResult:
        room = {"type": "ineq", "fun": lambda x: self.at(x)[0][1:], "jac": lambda x: self.at(x)[1][1:]}
        options = {"maxiter": self._iterations(rough), "ftol": 2e-6 if rough else 2e-7}
        return minimize(
            lambda x: self.at(x)[0][0],
            point,
            jac=lambda x: self.at(x)[1][0],
            method=method,
            bounds=Bounds(0, self.weights),
            constraints=[room] if self.trials.limited else (),
            options=options if method == "SLSQP" else {**options, "gtol": 1e-8, "maxcor": 30, "maxls": 6},
        )

    def minimise(self, rough: bool) -> Schedule:
        limited = self.trials.limited
        result = self._descend(
            "SLSQP" if limited else "L-BFGS-B", self.start.shares.ravel() * self.weights, rough
        )
        # L-BFGS-B's line search gives up at a sharp corner, and SLSQP's curvature estimate can go astray.
        # A fresh SLSQP from the best point so far usually gets past either.
        for _ in range(2):
            if not result.success and result.nit < self._iterations(rough):
                result = self._descend("SLSQP", self._cheapest[1], rough)
        shares, edges = self._shares(result.x), self.start.edges
        if not result.fun < _FAILED:
            return replace(self.start, converged=False)
        halves = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
        doubled = shares.repeat(2, axis=0)
        values, slopes = self.terms(halves, doubled)
        pull = (slopes[0] - (result.multipliers @ slopes[1:] if limited else 0)).reshape(doubled.shape)
        whole = pull[::2] + pull[1::2]
        # What the best move within the bounds would save if the cost were linear in the levels.
        gap = np.where(whole > 0, whole * shares, whole * (shares - 1)).sum()
        density = pull / np.diff(halves)[:, None] * self.trials.until * self.trials.units**2
        gains = (pull * (doubled - np.clip(doubled - density, 0, 1))).reshape(len(shares), -1).sum(axis=1)
        stationary = gap < 1e-4 and values[0] < _FAILED and values[1:].min(initial=0) > -_MARGIN / 2
        converged = stationary or (result.success and not self.trials.problem.cost_has_corners)
        return replace(self.start, shares=shares, converged=bool(converged), gains=gains)

    def approach_limits(self) -> Schedule:
        """Make the largest excess over a limit, which is one more variable, as small as possible."""
        start = self.start.shares.ravel() * self.weights
        room = self.at(start)[0][1:]
        if not len(room):
            return self.start
        result = minimize(
            lambda x: (x[-1], np.eye(1, len(x), len(x) - 1)[0]),
            np.append(start, max(0.0, -room.min())),
            jac=True,
            method="SLSQP",
            bounds=Bounds(0, np.append(self.weights, np.inf)),
            constraints={
                "type": "ineq",
                "fun": lambda x: self.at(x[:-1])[0][1:] + x[-1],
                "jac": lambda x: np.column_stack([self.at(x[:-1])[1][1:], np.ones(len(room))]),
            },
            options={"maxiter": ITERATIONS // 3, "ftol": 1e-6},
        )
        better = self.at(result.x[:-1])[0][1:].min() > room.min()
        shares = self._shares(result.x[:-1] if better else start)
        return replace(self.start, shares=shares, converged=False, gains=None)
