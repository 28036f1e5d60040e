"""A run at just enough times to draw it with straight lines."""

from functools import lru_cache

import numpy as np

from ..algebra.program import Array
from ..scenario import Scenario
from .solver import TOLERANCE, Run, even_times, flow_rates, solve

_POINTS = 401
_FINER = 10


@lru_cache(24)
def curves(scenario: Scenario, tolerance: float = TOLERANCE) -> Run:
    """The run at even times, and between them wherever a straight line would miss a sharp turn."""
    until, model, fastest = scenario.until, scenario.model, _fastest(scenario)
    times = even_times(until, _POINTS)
    moments = [t for change in scenario.changes for t in (change.start, change.end) if t < until]
    if not (fastest * until > 2 * _POINTS or model.depends_on_time):
        run = solve(scenario, np.union1d(times, moments), totals=(), tolerance=tolerance)
        # A straight line misses a curve by an eighth of its second difference.
        bends = np.abs(np.diff(run.states[:, np.searchsorted(run.times, times)], 2)).max(axis=1)
        if (bends <= 0.16 * np.abs(run.states).max(axis=1)).all():
            return run

    early = np.geomspace(min(0.1 / min(1e30, max(fastest, 1 / until)), until / 1e4), until / 50, 300)
    fine = np.unique(np.concatenate([times, even_times(until, _FINER * (_POINTS - 1) + 1), early, moments]))
    run = solve(scenario, fine, totals=(), tolerance=tolerance)
    keep = _turns(fine, run.states, np.isin(fine, [*times, *moments]))
    return Run(scenario, fine[keep], run.states[:, keep], {}, run.settings)


def _turns(times: Array, states: Array, keep: Array) -> Array:
    """Add to `keep` the worst-drawn point of each gap, until every curve is within 0.3% of its height."""
    scaled = states / np.maximum(np.abs(states).max(axis=1, keepdims=True), 1e-300)
    keep[scaled.argmax(axis=1)] = True
    for _round in range(6):
        kept = np.flatnonzero(keep)
        error = np.max([np.abs(np.interp(times, times[kept], row[kept]) - row) for row in scaled], axis=0)
        worst = np.maximum.reduceat(error, kept)[np.cumsum(keep) - 1]
        added = (error == worst) & (error > 0.003)
        if not added.any():
            break
        keep |= added
    return keep


def _fastest(scenario: Scenario) -> float:
    """The highest rate per person at the start: of leaving a compartment, or of new cases adding to one."""
    model, start = scenario.model, np.maximum(scenario.start, 1e-6 * max(scenario.start))
    rates = flow_rates(model)(0, start, scenario.values).tolist()
    ends = (flow.target if flow.kind == "infection" else flow.source for flow in model.flows)
    sizes = (start[model.index[name]] if name else 0 for name in ends)
    return max((rate / size for rate, size in zip(rates, sizes, strict=True) if size), default=0)
