"""A number that is known only so far."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. `high` is infinite where there is no upper limit."""

    value: float
    low: float
    high: float
