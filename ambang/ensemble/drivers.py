"""Which inputs drive an outcome: Sobol indices and partial rank correlation coefficients (PRCC)."""

from dataclasses import dataclass

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..interval import Estimate

_RESAMPLES = 300


@dataclass(frozen=True)
class Driver:
    name: str
    first_order: Estimate
    """The share of the outcome's variance that this input explains alone."""
    total_order: Estimate
    """The same, with its interactions with the others."""
    prcc: Estimate
    """From -1 to 1: whether the outcome falls or rises with this input, once the others are allowed for."""

    @property
    def settled(self) -> bool:
        """Whether the sample is large enough for the total index to mean something."""
        return self.total_order.high - self.total_order.low < 0.5 and self.total_order.low <= 1


def sobol(at_a: Array, at_b: Array, at_ab: Array, random: np.random.Generator) -> list[list[Estimate]]:
    """Each input's first-order and total index, by Saltelli's (2010) estimators, with bootstrap intervals.

    The outcome is given at two samples A and B, and for each input at A with that input taken from B.
    """
    from scipy import stats  # It is slow to import, and the dashboard loads this module as it starts.

    count = len(at_a)

    def indices(rows: Array) -> Array:
        limits.check()
        outputs = {"f_A": at_a[None, rows], "f_B": at_b[None, rows], "f_AB": at_ab[:, None, rows]}
        result = stats.sobol_indices(func=outputs, n=count)
        return np.array([result.first_order, result.total_order]).T

    rows = np.arange(count)
    # SobolResult.bootstrap also makes a jackknife, whose memory grows with the square of the sample.
    low, high = stats.bootstrap(
        [rows], indices, n_resamples=_RESAMPLES, method="percentile", vectorized=False, batch=16, rng=random
    ).confidence_interval
    return [[Estimate(*each) for each in pair] for pair in np.stack([indices(rows), low, high], -1).tolist()]


def prcc(inputs: Array, outcome: Array) -> list[Estimate]:
    """The coefficient of each row of `inputs`, with Fisher's interval."""
    from scipy import stats

    ranks = stats.rankdata(np.vstack([inputs, outcome]), axis=1)
    ranks -= ranks.mean(axis=1, keepdims=True)
    margin = stats.norm.ppf(0.975) / np.sqrt(len(outcome) - len(inputs) - 2)
    found = []
    for i in range(len(inputs)):
        others, pair = np.delete(ranks[:-1], i, axis=0).T, ranks[[i, -1]].T
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        # Where the others explain the outcome's order in full, only rounding errors are left to correlate.
        value = float(stats.pearsonr(*left.T).statistic) if np.abs(left[:, 1]).max() > 1e-6 else 0.0
        with np.errstate(divide="ignore"):
            found.append(Estimate(value, *np.tanh(np.arctanh(value) + np.array([-margin, margin])).tolist()))
    return found
