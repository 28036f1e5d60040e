"""R0 over a grid of two parameters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import limits
from ..errors import AmbangError
from ..program import Array
from ..reproduction import r0_over
from ..scenario import Scenario, check_parameter, read_whole
from ..threshold import without

GRID = 501


@dataclass(frozen=True)
class R0Map:
    x: Array
    y: Array
    r0: Array
    """A row for each y, a column for each x. NaN where there is no disease-free state."""


def map_r0(scenario: Scenario, x: str, y: str, points: int = 51) -> R0Map:
    """Over both sliders, each widened if need be to hold the scenario's own value."""
    if check_parameter(scenario.model, x) == check_parameter(scenario.model, y):
        raise AmbangError("Choose two different parameters.")
    spans = tuple(_span(scenario, name) for name in (x, y))
    return _map(without(without(scenario, x), y), (x, y), spans, read_whole("points", points, 2, GRID))


def _span(scenario: Scenario, name: str) -> tuple[float, float]:
    parameter, value = scenario.model.parameters[name], scenario[name]
    return min(parameter.min, value) if value else parameter.min * parameter.log, max(parameter.max, value)


@lru_cache(16)
def _map(
    scenario: Scenario, names: tuple[str, str], spans: tuple[tuple[float, float], ...], points: int
) -> R0Map:
    model, axes = scenario.model, []
    for name, span in zip(names, spans, strict=True):
        log = model.parameters[name].log
        # Short decimals, since a click puts them in the sliders' boxes.
        digits = 4 if log and span[1] > 10 * span[0] else 12
        spaced = np.geomspace(*span, points) if log else np.linspace(*span, points)
        axes.append(np.array([float(f"{value:.{digits}g}") for value in spaced]))
    cases = np.array([grid.ravel() for grid in np.meshgrid(*axes)])
    size, parts = max(2, 1_000_000 // len(model.compartments) ** 2), []
    for first in range(0, points**2, size):
        limits.check()
        part = cases[:, first : first + size]
        parts.append(np.broadcast_to(r0_over(scenario, dict(zip(names, part, strict=True))), part.shape[1]))
    return R0Map(axes[0], axes[1], np.concatenate(parts).reshape(points, points))
