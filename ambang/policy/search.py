"""The search for a schedule: SciPy's L-BFGS-B within bounds, and its SLSQP under a budget or a cap."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np
from scipy.optimize import Bounds, OptimizeResult, minimize

from .. import limits
from ..algebra.program import Array
from ..errors import LimitError, SolverError
from .gradient import Sensitivity
from .problem import COST, DOSES, Problem

ITERATIONS = 150
# The search stays this far inside a limit, which leaves room to round the schedule.
_MARGIN = 1e-4
# A trial that cannot be solved counts as very costly, so that the optimiser backs away from it.
_UNSOLVABLE, _FAILED = (SolverError, LimitError, np.linalg.LinAlgError), 1e6
# Steps are halved no further after about two seconds' work, counted so that every machine agrees.
_WORK = 220_000


@dataclass(frozen=True)
class Schedule:
    edges: Array
    shares: Array
    """A row for each step, a column for each control: 0 at its lower bound and 1 at its upper."""
    cost: float = np.inf
    excess: float = np.inf
    """How far it passes the budget or the cap, as a share of that limit. Zero or less is within both."""
    converged: bool = False
    peaks: tuple[float, ...] = ()
    """Times at which the infected have come near the cap."""
    gains: Array | None = None
    """For each step, what there is to gain from giving its halves values of their own."""

    @property
    def rank(self) -> tuple[float, float]:
        return max(self.excess, 0.0), self.cost

    def on(self, edges: Array) -> "Schedule":
        steps = np.searchsorted(self.edges, (edges[:-1] + edges[1:]) / 2, side="right") - 1
        return replace(self, edges=edges, shares=self.shares[steps])


class Search:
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

    def judge(self, schedule: Schedule) -> Schedule:
        """The schedule with its cost, and with its excess taken on a grid far finer than the search's."""
        self.tick()
        cap, budget = self.problem.cap, self.problem.budget
        times = np.union1d(np.linspace(0, self.until, 8001), schedule.edges) if cap else schedule.edges[-1:]
        try:
            run = self.problem.run(schedule.edges, self.levels(schedule.shares), times)
        except _UNSOLVABLE:
            limits.check()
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
            peaks = (*peaks, *times[tops[np.argsort(over[tops])]].tolist())[-150:]
        return replace(schedule, cost=float(run[COST][-1]), excess=float(excess), peaks=peaks)

    def best_constant(self) -> Schedule:
        count, whole = len(self.low), np.array([0.0, self.until])
        grid = {1: [0, 1e-4, 1e-3, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 1], 2: [0, 0.1, 0.5, 1]}.get(
            count, [0, 1]
        )
        starts = dict.fromkeys([*product(grid, repeat=count), (0.5,) * count])
        tried = [self.judge(Schedule(whole, np.array([start], dtype=float))) for start in starts]
        best = min(tried, key=lambda schedule: schedule.rank)
        # Where no start could be solved, this raises the solver's own reason.
        self.problem.run(whole, self.levels(best.shares), whole)
        costs = [abs(schedule.cost) for schedule in tried if 0 < abs(schedule.cost) < np.inf]
        self.cost_scale = abs(best.cost) or min(costs, default=1.0)
        best = self.improve(best)
        # Where the bounds are far wider than a control needs, it moves in units nearer to its own size.
        self.units = np.where(best.shares[0] > 0, np.minimum(1, 5 * best.shares[0]), 1)
        return best

    def best_schedule(self, constant: Schedule, steps: int | None) -> Schedule:
        """On `steps` equal steps, or else on steps that are halved wherever that pays."""
        first = min(steps or 10, 10, self.problem.most_steps)
        best = self.improve(constant.on(self._even(first)), rough=True)
        if best.cost > constant.cost - 1e-6 * self.cost_scale or best.excess > 0:
            # A constant can be a dead end, as when effort pays only once there is enough of it.
            middle = self.improve(
                self.judge(replace(best, shares=np.full_like(best.shares, 0.5))), rough=True
            )
            best = min(best, middle, key=lambda schedule: schedule.rank)
        if steps:
            starts = [self.judge(each.on(self._even(steps))) for each in (best, constant)]
            return self.improve(min(starts, key=lambda schedule: schedule.rank))
        most = min(self.problem.most_steps, (80 if self.limited else 160) // max(2, len(self.low)))
        best = self.improve(best.on(self._even(min(20, most))), rough=True)
        for _ in range(8):
            edges = _halved(best, most)
            # An unfinished search needs much of the work that is left.
            spent = self.sensitivity.work > (_WORK if best.converged else _WORK / 2)
            if spent or len(edges) == len(best.edges):
                break
            coarse, best = best, self.improve(best.on(edges), rough=True)
            if coarse.excess <= 0 and coarse.cost - best.cost < 1e-5 * self.cost_scale:
                break
        return best if best.converged and self.sensitivity.work > _WORK else self.improve(best)

    def _even(self, steps: int) -> Array:
        return np.array([*(float(f"{k * self.until / steps:.10g}") for k in range(steps)), self.until])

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


def _iterations(rough: bool) -> int:
    return ITERATIONS // 10 if rough else ITERATIONS


def _halved(schedule: Schedule, most: int) -> Array:
    """The edges, with those steps halved that hold nearly all there is to gain."""
    edges, gains = schedule.edges, schedule.gains
    if gains is None:
        gains = np.diff(edges)
    order = np.argsort(-gains)
    wanted = np.searchsorted(np.cumsum(gains[order]), 0.97 * gains.sum()) + 1 if gains.sum() > 1e-14 else 0
    chosen = order[: min(wanted, max(0, most - len(gains)))]
    return np.union1d(edges, [float(f"{t:.10g}") for t in (edges[chosen] + edges[chosen + 1]) / 2])


class _Programme:
    """One nonlinear programme. Its variables are the shares, weighted by the root of their step's length so
    that short steps and long ones are equally easy to move."""

    def __init__(self, search: Search, start: Schedule) -> None:
        self.search, self.start, edges = search, start, start.edges
        self.weights = np.outer(np.sqrt(np.diff(edges) / search.until), 1 / search.units).ravel()
        self.checks = np.empty(0)
        if search.problem.cap:
            steps = len(edges) - 1
            parts = max(3, 60 // steps)
            even = np.interp(np.arange(1, steps * parts + 1) / parts, np.arange(steps + 1), edges)
            self.checks = np.union1d(even, start.peaks)
        self._cheapest = (np.inf, start.shares.ravel() * self.weights)
        self._remembered = lru_cache(2)(self._evaluate)

    def terms(self, edges: Array, shares: Array) -> tuple[Array, Array]:
        """The scaled cost, then the room left under each limit; and their derivatives by the shares."""
        search, budget, cap = self.search, self.search.problem.budget, self.search.problem.cap
        search.tick()
        try:
            response = search.sensitivity(edges, search.levels(shares), self.checks)
        except _UNSOLVABLE:
            limits.check()
            count = 1 + (budget is not None) + len(self.checks)
            return np.append(_FAILED, np.full(count - 1, -_FAILED)), np.zeros((count, shares.size))
        found, slopes = response.values, response.slopes * np.tile(search.high - search.low, len(shares))
        # Nearly the logarithm of the cost, which tames the cliff where a trial lets an epidemic loose.
        knee = search.cost_scale / 10
        values = [np.arcsinh(found[:1] / knee) - np.arcsinh(10)]
        rows = [slopes[:1] / np.hypot(found[0], knee)]
        if budget is not None:
            values.append((budget * (1 - _MARGIN) - found[1:2]) / (budget or search.dose_scale))
            rows.append(-slopes[1:2] / (budget or search.dose_scale))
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

    def _descend(self, method: str, point: Array, rough: bool) -> OptimizeResult:
        room = {"type": "ineq", "fun": lambda x: self.at(x)[0][1:], "jac": lambda x: self.at(x)[1][1:]}
        options = {"maxiter": _iterations(rough), "ftol": 2e-6 if rough else 2e-7}
        return minimize(
            lambda x: self.at(x)[0][0],
            point,
            jac=lambda x: self.at(x)[1][0],
            method=method,
            bounds=Bounds(0, self.weights),
            constraints=[room] if self.search.limited else (),
            options=options if method == "SLSQP" else {**options, "gtol": 1e-8, "maxcor": 30, "maxls": 6},
        )

    def minimise(self, rough: bool) -> Schedule:
        limited = self.search.limited
        result = self._descend(
            "SLSQP" if limited else "L-BFGS-B", self.start.shares.ravel() * self.weights, rough
        )
        # L-BFGS-B's line search gives up at a sharp corner, and SLSQP's curvature estimate can go astray.
        # A fresh SLSQP from the best point so far usually gets past either.
        for _ in range(2):
            if not result.success and result.nit < _iterations(rough):
                result = self._descend("SLSQP", self._cheapest[1], rough)
        shares, edges = self._shares(result.x), self.start.edges
        if not result.fun < _FAILED:
            return replace(self.start, converged=False)
        halves = self.start.on(np.union1d(edges, (edges[:-1] + edges[1:]) / 2)).edges
        doubled = shares.repeat(2, axis=0)
        values, slopes = self.terms(halves, doubled)
        pull = (slopes[0] - (result.multipliers @ slopes[1:] if limited else 0)).reshape(doubled.shape)
        whole = pull[::2] + pull[1::2]
        # What the best move within the bounds would save if the cost were linear in the levels.
        gap = np.where(whole > 0, whole * shares, whole * (shares - 1)).sum()
        density = pull / np.diff(halves)[:, None] * self.search.until * self.search.units**2
        gains = (pull * (doubled - np.clip(doubled - density, 0, 1))).reshape(len(shares), -1).sum(axis=1)
        stationary = gap < 1e-4 and values[0] < _FAILED and values[1:].min(initial=0) > -_MARGIN / 2
        return replace(self.start, shares=shares, converged=bool(result.success or stationary), gains=gains)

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
