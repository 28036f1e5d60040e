"""Finding the best fit: a wide scatter of starting points, then a descent from the most promising."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import least_squares

from .. import limits
from ..algebra.program import Array
from ..errors import AmbangError, SolverError
from ..progress import Progress
from ..scenario import Scenario
from .likelihood import Likelihood
from .observation import Observations, expected
from .unknowns import Unknowns

_SOLVE_SECONDS = 10.0
_TOLERANCE = 1e-9


class Problem:
    """The expected counts as a function of the unknowns' coordinates."""

    def __init__(self, unknowns: Unknowns, data: Observations, tick: Callable[[], None]) -> None:
        self.unknowns, self.data, self.tick = unknowns, data, tick
        self.failure: AmbangError | None = None
        # A move in the reporting share alone needs no new solve.
        self._solve = lru_cache(32)(self._solve_now)

    def _solve_now(self, scenario: Scenario, dense: bool) -> Array:
        with limits.within(_SOLVE_SECONDS):
            return expected(scenario, self.data.throughout() if dense else self.data, _TOLERANCE)

    def means(self, x: Array, dense: bool = False) -> Array:
        """At the observations, or if `dense` all along the curve. NaN where the model cannot run."""
        self.tick()
        try:
            scenario, reporting = self.unknowns.apply(x)
            return reporting * self._solve(scenario, dense)
        except AmbangError as refusal:
            limits.check()
            self.failure = self.failure or refusal
            return np.full(len((self.data.throughout() if dense else self.data).ends), np.nan)

    def slopes(self, function: Callable[[Array], Array], x: Array, *, central: bool = False) -> Array:
        """The Jacobian by differences, taken on whichever side lies within bounds and can be computed."""
        here, columns = function(x), []
        step = 3e-4 if central else 1e-5
        for i in range(len(x)):
            sides: list[Array] = []
            for move in (step, -step):
                if self.unknowns.lower[i] <= x[i] + move <= self.unknowns.upper[i] and (central or not sides):
                    slope = (function(x + move * np.eye(len(x))[i]) - here) / move
                    sides += [slope] if np.isfinite(slope).all() else []
            columns.append(np.mean(sides, axis=0) if sides else np.zeros(len(here)))
        return np.array(columns).T

    def descend(
        self, residuals: Callable[[Array], Array], x: Array, tolerance: float, steps: int = 80
    ) -> Array:
        """The nearest least-squares minimum. It is sought as a move from `x`, so the first step is modest."""
        lower, upper = self.unknowns.lower, self.unknowns.upper
        x = np.clip(x, lower + 1e-8, upper - 1e-8)
        if not np.isfinite(residuals(x)).all():
            return x
        with np.errstate(all="ignore"):
            found = least_squares(
                lambda move: residuals(x + move),
                np.zeros(len(x)),
                lambda move: self.slopes(residuals, x + move),
                bounds=(lower - x, upper - x),
                ftol=tolerance,
                xtol=1e-8,
                gtol=1e-14,
                max_nfev=steps,
            )
        return x + found.x


@dataclass(frozen=True)
class Optimum:
    x: Array
    likelihood: Likelihood
    misfit: float


def polish(problem: Problem, likelihood: Likelihood, x: Array) -> Optimum:
    """Descend to full accuracy. The negative binomial's size and the means are improved in turn."""
    likelihood = likelihood.tuned(problem.means(x))
    for _ in range(12):
        x = _descend(problem, likelihood, x, 1e-9)
        before, likelihood = likelihood, likelihood.tuned(problem.means(x))
        if before.misfit(problem.means(x)) - likelihood.misfit(problem.means(x)) < 1e-5:
            break
    return Optimum(x, likelihood, likelihood.misfit(problem.means(x)))


def _descend(problem: Problem, likelihood: Likelihood, x: Array, tolerance: float, steps: int = 80) -> Array:
    return problem.descend(lambda x: likelihood.residuals(problem.means(x)), x, tolerance, steps)


def search(problem: Problem, likelihood: Likelihood, progress: Progress) -> list[Optimum]:
    """The distinct optima found, best first. The scatter is seeded, so a fit can be repeated exactly."""
    unknowns, size = problem.unknowns, len(problem.unknowns.names)
    number = min(40 * size, 240)
    strata = np.random.default_rng(0).permuted(np.tile(np.arange(number) + 0.5, (size, 1)), axis=1)
    scatter = [unknowns.given(), *unknowns.spread(strata.T / number)]
    scores = []
    for i, x in enumerate(scatter):
        progress(0.25 * i / len(scatter))
        _match_reporting(problem, x)
        scores.append(likelihood.misfit(problem.means(x)))
    ranked = [i for i in np.argsort(scores).tolist() if math.isfinite(scores[i])]
    if not ranked:
        raise problem.failure or SolverError("The model cannot be run at any of the values tried.")
    chosen = list(dict.fromkeys([*ranked[: min(3 + size, 8)], *([0] if 0 in ranked else [])]))

    rough = []
    for done, i in enumerate(chosen):
        progress(0.25 + 0.6 * done / len(chosen))
        x = _descend(problem, likelihood, scatter[i], 1e-4, 40)
        means = problem.means(x)
        if np.isfinite(means).all():
            rough.append((likelihood.tuned(means).misfit(means), i, x))
    distinct: list[Array] = []
    for _, _, x in sorted(rough):
        if all(np.abs(x - other).max() > 0.05 for other in distinct):
            distinct.append(x)
    if not distinct:
        raise problem.failure or SolverError("The model cannot be run at any of the values tried.")
    progress(0.85)
    return sorted((polish(problem, likelihood, x) for x in distinct[:3]), key=lambda optimum: optimum.misfit)


def _match_reporting(problem: Problem, x: Array) -> None:
    """Move a starting point's reporting share, if it is free, to where the totals agree."""
    unknowns = problem.unknowns
    for i, unknown in enumerate(unknowns.each):
        if unknown.kind == "reporting" and (total := problem.means(x).sum()) > 1e-100:
            values = unknowns.values(x)
            values[i] *= problem.data.counts.sum() / total
            x[i] = np.clip(unknowns.coordinates(values)[i], unknowns.lower[i], unknowns.upper[i])
