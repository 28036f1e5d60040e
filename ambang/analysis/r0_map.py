"""R0 over a grid of two parameters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..equilibrium.disease_free import disease_free
from ..equilibrium.reproduction import next_generation
from ..equilibrium.structure import structure_of
from ..equilibrium.threshold import without
from ..errors import AmbangError
from ..scenario import Scenario, check_parameter, read_whole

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
    free, (across, up) = disease_free(structure_of(scenario, *names)), names
    shaping = frozenset[str]().union(
        *(tree.names for tree in free.system.equations.values()),
        *(each.initial.names for each in model.compartments.values()),
    )
    # The disease-free state may need a search, so it is found only along the axes that move it.
    seeds = axes[0] if across in shaping else scenario[across]
    rows, states = [], None
    for value in axes[1]:
        limits.check()
        if states is None or up in shaping:
            found = free.states(scenario, scenario.varied({across: seeds, up: value}))
            states = np.broadcast_to(found, (points, len(model.compartments)))
        rows.append(next_generation(model).at(states, scenario.varied({across: axes[0], up: value})))
    return R0Map(axes[0], axes[1], np.array(rows))
