"""How far counts are from their means, as residuals whose squares add up to the deviance."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln, xlog1py, xlogy

from ..algebra.program import Array
from ..errors import AmbangError, shorten, suggest

LOSSES = ("squares", "poisson", "negative-binomial")


@dataclass(frozen=True)
class Likelihood:
    loss: str
    counts: Array
    size: float = 5.0
    """The negative binomial's k, in variance = mean + mean² / k."""

    def __post_init__(self) -> None:
        if self.loss not in LOSSES:
            raise AmbangError(
                "There is no loss named '{name}'. {hint}",
                name=shorten(self.loss),
                hint=suggest(self.loss, LOSSES),
            )

    def _positive(self, means: Array) -> Array:
        return np.maximum(means, 0) + 1e-15 * self.counts.max()

    def variance(self, means: Array) -> Array:
        """Up to a common factor."""
        if self.loss == "squares":
            return np.full(len(means), self.counts.max() ** 2)
        means = self._positive(means)
        return means if self.loss == "poisson" else means + means**2 / self.size

    def residuals(self, means: Array) -> Array:
        y, k = self.counts, self.size
        if self.loss == "squares":
            return (y - means) / y.max()
        means = self._positive(means)
        rest = y - means if self.loss == "poisson" else (y + k) * np.log((y + k) / (means + k))
        return np.sign(y - means) * np.sqrt(2 * np.maximum(xlogy(y, y / means) - rest, 0))

    def misfit(self, means: Array) -> float:
        """Lower is better. For the negative binomial it is -2 log likelihood, comparable across sizes."""
        if self.loss != "negative-binomial":
            return float(np.sum(self.residuals(means) ** 2))
        y, k, means = self.counts, self.size, self._positive(means)
        ways = -betaln(k, y + 1) - np.log(k + y)
        return -2 * float(np.sum(ways - xlog1py(k, means / k) + xlogy(y, means / (means + k))))

    def tuned(self, means: Array, slopes: Array | None = None) -> "Likelihood":
        """With the size that suits these means best.

        Fitted means lie closer to the counts than the true ones do. Given their `slopes` in the unknowns,
        the size allows for that, by the Cox-Reid adjustment.
        """
        if self.loss != "negative-binomial":
            return self

        def misfit(log_size: float) -> float:
            trial = replace(self, size=math.exp(log_size))
            if slopes is None:
                return trial.misfit(means)
            information = slopes.T / trial.variance(means) @ slopes + 1e-4 * np.eye(slopes.shape[1])
            return trial.misfit(means) + np.linalg.slogdet(information)[1]

        best = minimize_scalar(
            misfit,
            bounds=(math.log(1e-2), math.log(1e7)),
            options={"xatol": 1e-4},
        )
        return replace(self, size=math.exp(best.x))
