"""The values of one parameter at which R0 is 1."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from .. import limits
from ..algebra.program import Array
from ..scenario import Scenario
from .disease_free import disease_free
from .reproduction import closed_r0, next_generation
from .structure import structure_of


@dataclass(frozen=True)
class Threshold:
    value: float
    falling: bool
    """R0 is below 1 just above this value."""


def without(scenario: Scenario, name: str) -> Scenario:
    """The scenario less all that an analysis over `name` ignores, so that a drag of it hits the cache."""
    model = scenario.model
    values = tuple(scenario.varied({name: model.parameters[name].value}))
    return replace(scenario, values=values, until=model.horizon, changes=())


def thresholds(scenario: Scenario, name: str) -> tuple[Threshold, ...]:
    """Every crossing from zero to a billion times the slider's end, or to 1 for a proportion."""
    return _thresholds(without(scenario, name), name)


@lru_cache(256)
def _grid(low: float, high: float, proportion: bool) -> Array:
    grid = np.concatenate([[0], np.linspace(low, high, 41), high * np.geomspace(1e-12, 1e9, 43)])
    return np.unique(np.minimum(grid, 1.0) if proportion else grid)


@lru_cache(64)
def _thresholds(scenario: Scenario, name: str) -> tuple[Threshold, ...]:
    parameter = scenario.model.parameters[name]
    structure = structure_of(scenario, name)
    free, matrix, closed = disease_free(structure), next_generation(scenario.model), closed_r0(structure)

    def excess(value: float | Array) -> Array:
        limits.check()
        values = scenario.varied({name: value})
        return np.minimum(matrix.at(free.states(scenario, values), values), 1e300) - 1

    def excess_at(value: float) -> float:
        values = scenario.varied({name: value})
        r0 = max(closed(0, [], [*values, *scenario.start_for(values)]).tolist()) if closed else math.nan
        return r0 - 1 if math.isfinite(r0) else excess(value)[0]

    grid = _grid(parameter.min, parameter.max, parameter.proportion)
    sampled = excess(grid)
    known = ~np.isnan(sampled) & (np.abs(sampled) > 1e-13)
    grid, above = grid[known], sampled[known] > 0
    found = []
    for i in np.flatnonzero(above[1:] != above[:-1]):
        try:
            value = brentq(excess_at, grid[i], grid[i + 1], xtol=1e-300, rtol=1e-13, disp=False)
        except ValueError:  # R0 is undefined somewhere between.
            continue
        if math.isclose(excess(value)[0], 0, abs_tol=1e-6):
            found.append(Threshold(value, bool(above[i])))
    return tuple(found)
