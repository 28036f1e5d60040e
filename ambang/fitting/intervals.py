"""95% intervals by profile likelihood, and what the counts cannot tell apart."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import chdtri, ndtri, stdtrit

from ..algebra.program import Array
from .search import Optimum, Problem

Quantity = Callable[[Array], float]

# An interval that runs on this far from the estimate, in natural logarithms, has no end.
_ENDLESS = math.log(1e4)


class Profile:
    """The likelihood around an optimum, in units of the counts' own scatter."""

    def __init__(self, problem: Problem, best: Optimum, others: Sequence[Optimum]) -> None:
        self.problem, self.x, self.likelihood = problem, best.x, best.likelihood
        self.means = problem.means(best.x)
        counts, loss = self.likelihood.counts, self.likelihood.loss
        # A long tail of zeros says nothing about the scatter.
        informative = int(np.sum((counts > 0) | (self.means > 0.1 * min(1, counts.max() / 100))))
        spare = max(informative - len(best.x), 2)
        deviance = float(np.sum(self.likelihood.residuals(self.means) ** 2))
        variance = self.likelihood.variance(self.means)
        # The mean is held at 0.5 or more here, so that one stray late case does not count as wide scatter.
        pearson = float(np.sum((counts - self.means) ** 2 / np.maximum(variance, 0.5)))
        self.overdispersed = loss == "poisson" and pearson > chdtri(spare, 0.05)
        self.scale, self.critical = 1.0, float(stdtrit(spare, 0.975))
        if loss == "squares":
            self.scale = max(deviance / spare, 1e-8)
        elif self.overdispersed:
            self.scale = pearson / spare
        elif loss == "poisson":
            self.critical = float(ndtri(0.975))
        self.deviance, self.least = deviance / self.scale, best.misfit / self.scale
        self.better: Array | None = None
        """A point met on the way that fits better than the optimum."""

        slopes = problem.slopes(problem.means, best.x, central=True)
        design = slopes / np.sqrt(self.scale * variance)[:, None]
        self.information = design.T @ design
        _, strengths, axes = np.linalg.svd(design, full_matrices=False)
        self.covariance = axes.T / (strengths**2 + 1e-4) @ axes
        self.sandwiches = [self.covariance]
        leverage = np.einsum("ij,jk,ik->i", design, self.covariance, design)
        if loss == "squares" or self.overdispersed:
            # Large counts scatter more than these losses allow for. Two sandwich estimates make up for that:
            # one from the residuals themselves (HC3), and one with their squares in proportion to the means.
            errors = (counts - self.means) / np.sqrt(self.scale * variance) / np.maximum(1 - leverage, 0.05)
            smooth = np.sqrt(self.means * (errors**2 @ (1 - leverage)) / self.means.sum())
            for spread in (errors, smooth):
                influence = design * spread[:, None] @ self.covariance
                self.sandwiches.append(influence.T @ influence)
        self.threshold: float | None = None
        if loss == "negative-binomial":
            adjusted = self.likelihood.tuned(self.means, slopes).variance(self.means)
            influence = design * np.sqrt(adjusted / variance)[:, None] @ self.covariance
            self.sandwiches.append(influence.T @ influence)
            # Only the larger counts reveal the size, so Satterthwaite's degrees of freedom are fewer.
            weights = self.means**2 / adjusted
            typical = max(leverage @ weights, 1e-100) / max(leverage.sum(), 1e-100)
            freedom = np.sum(((1 - leverage) * weights / typical) ** 2)
            freedom = min(spare, max(freedom, 6))
            self.critical = float(stdtrit(freedom, 0.975))
            # The size is refitted along a profile. This threshold would be exact for a normal variance.
            self.threshold = math.sqrt((freedom + len(best.x)) * math.log1p(self.critical**2 / freedom))
        self.extremes: list[Array] = []
        """The fits at the ends of the intervals found so far."""
        self.rivals = [
            other.x for other in others if self.distance(other.x) < (self.threshold or self.critical)
        ]

    def residuals(self, x: Array) -> Array:
        return self.likelihood.residuals(self.problem.means(x)) / math.sqrt(self.scale)

    def distance(self, x: Array) -> float:
        """The root of the likelihood-ratio statistic: roughly, standard errors from the optimum."""
        means = self.problem.means(x)
        if not np.isfinite(means).all():
            return math.inf
        excess = self.likelihood.tuned(means).misfit(means) / self.scale - self.least
        if excess < -0.02:
            self.better = x
        return math.sqrt(max(excess, 0.0))

    def errors(self, slopes: Array) -> tuple[Array, Array]:
        """For each row of slopes, its standard error, and how many of them make half an interval."""
        variances = np.maximum([np.einsum("ij,jk,ik->i", slopes, c, slopes) for c in self.sandwiches], 1e-300)
        return np.sqrt(variances[0]), self.critical * np.sqrt(variances.max(axis=0) / variances[0])

    def interval_of(self, i: int) -> tuple[float, float]:
        """The interval of one unknown's coordinate."""
        unknowns = self.problem.unknowns
        return self.interval(lambda x: float(x[i]), (unknowns.lower[i], unknowns.upper[i]))

    def interval(
        self, quantity: Quantity, bounds: tuple[float, float] = (-math.inf, math.inf)
    ) -> tuple[float, float]:
        """The least and greatest of a quantity, on a logarithmic scale, among fits that the counts allow."""
        slopes = self.problem.slopes(lambda x: np.array([quantity(x)]), self.x)
        if np.abs(slopes).max() < 1e-7:
            slopes = np.zeros_like(slopes)
        [error], [critical] = self.errors(slopes)
        critical = self.threshold or critical
        ends = []
        for sign, bound in zip((-1, 1), bounds, strict=True):
            end = (
                self._walk(quantity, self.x, sign, bound, error, critical)
                if slopes.any()
                else quantity(self.x)
            )
            for rival in self.rivals:
                if sign * quantity(rival) > sign * end + 1e-3:
                    end = self._walk(quantity, rival, sign, bound, error, critical)
            ends.append(end)
        return ends[0], ends[1]

    def _walk(
        self, quantity: Quantity, x: Array, sign: int, bound: float, error: float, critical: float
    ) -> float:
        """Pull the quantity outwards, refitting all else, until the distance reaches `critical`."""
        origin = quantity(x)
        inside, near = 0.0, self.distance(x)
        outside, far = math.inf, math.inf
        reach = float(np.clip(critical * error, 1e-7, 0.5))
        for _ in range(24):
            if inside > sign * (bound - origin) - 1e-4:
                return bound
            reach = min(reach, sign * (bound - origin) + 1e-3)
            goal, pull = origin + sign * reach, 20 / min(max(reach, min(error, 0.1)), 1.0)
            found = self._pull(quantity, x, goal, pull)
            moved, distance = sign * (quantity(found) - origin), self.distance(found)
            if abs(distance - critical) < 0.03 * critical and distance > near and moved > inside:
                self.extremes.append(found)
                return origin + sign * (
                    inside + (moved - inside) * min((critical - near) / (distance - near), 1.2)
                )
            if distance > critical:
                outside, far = min(moved, outside), distance
            elif moved - inside > 0.02 * (reach - inside):
                x, slope = found, (distance - near) / (moved - inside)
                inside, near = moved, distance
                if inside > _ENDLESS:
                    return sign * math.inf
                ahead = (critical - near) / slope if slope > 0 else math.inf
                reach = inside + min(1.02 * ahead, max(inside, 0.1), 2.0)
            else:
                inside = max(inside, moved)
                break  # Held by values at which the model cannot run.
            if outside < math.inf:
                if outside - inside < 0.01 * outside:
                    break
                reach = inside + (outside - inside) * float(
                    np.clip((critical - near) / (far - near), 0.15, 0.9)
                )
        self.extremes.append(x)
        return origin + sign * inside

    def _pull(self, quantity: Quantity, x: Array, goal: float, strength: float) -> Array:
        """The best fit with the quantity drawn towards `goal` by one more residual.

        Wherever that balances is a point of the profile, so the goal need not be met exactly.
        """
        likelihood = self.likelihood.tuned(self.problem.means(x))

        def residuals(x: Array) -> Array:
            fit = likelihood.residuals(self.problem.means(x)) / math.sqrt(self.scale)
            return np.append(fit, strength * (quantity(x) - goal))

        for _ in range(4):
            x = self.problem.descend(residuals, x, 2e-3 / (self.deviance + 4), 40)
            means = self.problem.means(x)
            before, likelihood = likelihood, likelihood.tuned(means)
            if not before.misfit(means) - likelihood.misfit(means) > 0.1:
                break
        return x

    def confounded(self, wide: Sequence[bool]) -> list[tuple[int, int]]:
        """Pairs in which a loosely known unknown would be known far better if the other were fixed."""
        errors = np.sqrt(np.diag(self.covariance))
        correlation = np.abs(self.covariance / np.outer(errors, errors)) - np.eye(len(errors))
        inflation = errors * np.sqrt(np.diag(self.information))
        tangled = [i for i in range(len(errors)) if inflation[i] > (5 if wide[i] else 300)]
        pairs = [(i, int(correlation[i].argmax())) for i in tangled]
        return sorted({(min(pair), max(pair)) for pair in pairs})
