"""What a sample of runs or draws says. Its intervals cover the error of sampling and no other."""

import numpy as np
from scipy.special import betaincinv

from ..algebra.program import Array
from ..interval import Estimate

LEVELS = (0.025, 0.25, 0.5, 0.75, 0.975)
"""The quantiles of every band: the median, the middle half and the middle 95%."""


def share(happened: Array) -> Estimate:
    """How often something happened, with Clopper and Pearson's interval."""
    yes, count = int(np.count_nonzero(happened)), len(happened)
    low = betaincinv(yes, count - yes + 1, 0.025) if yes else 0.0
    high = betaincinv(yes + 1, count - yes, 0.975) if yes < count else 1.0
    return Estimate(yes / count, float(low), float(high))


def quantiles(samples: Array) -> Array:
    """The LEVELS along the first axis, of samples along the last. Sorting is quicker than np.quantile."""
    ordered = np.sort(samples, axis=-1)
    place = np.array(LEVELS) * (ordered.shape[-1] - 1)
    below, above = ordered[..., np.floor(place).astype(int)], ordered[..., np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.moveaxis(np.where(above == below, below, below + (above - below) * (place % 1)), -1, 0)
