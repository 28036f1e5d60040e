"""The coverage at which vaccination alone brings R0 to 1, for a model file with a [herd_immunity] table."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..errors import AmbangError
from ..files.toml_table import Table
from ..language import Message, _, number, percent
from ..model import Model, per_model
from ..scenario import Scenario, check_value
from .reproduction import r0_over
from .threshold import without


@dataclass(frozen=True)
class HerdImmunity:
    coverage: float | None
    """The least coverage that holds R0 at 1 or below, or None where even full coverage does not."""
    r0_at_full_coverage: float

    def __str__(self) -> str:
        if self.coverage is None:
            return _(
                "This vaccine alone cannot give herd immunity: with everyone vaccinated and no other "
                "measure, a case still infects {r0} people.",
                r0=number(self.r0_at_full_coverage, 3, zeros=True),
            )
        if self.coverage == 0:
            return _("No vaccination is needed for herd immunity at these values.")
        # Rounded up, so that the figure shown is itself enough.
        enough = math.ceil(1000 * self.coverage - 1e-6) / 1000
        return _("Herd immunity needs {share} coverage, with no other measure.", share=percent(enough))


def herd_immunity(scenario: Scenario) -> HerdImmunity | None:
    """None if the model does not say which parameter is its coverage, or R0 is not defined."""
    if "herd_immunity" not in scenario.model.analysis:
        return None
    name, others = _settings(scenario.model)
    return _herd_immunity(without(scenario.with_values(others), name), name)


@per_model()
def _settings(model: Model) -> tuple[str, dict[str, float]]:
    table = Table(dict(model.analysis), model.text).table("herd_immunity")
    table.allow("coverage", "set")
    name = table.choice("coverage", model.parameters)
    if not model.parameters[name].proportion:
        raise table.mistake(
            "coverage", Message("Coverage is a share. Give this parameter proportion = true.")
        )
    others = table.table("set")
    others.allow(*model.parameters)
    values = {key: others.number(key) for key in others.data}
    for key, value in values.items():
        try:
            check_value(model, key, value)
        except AmbangError as cause:
            raise others.mistake(key, cause) from None
    return name, values


@lru_cache(64)
def _herd_immunity(scenario: Scenario, name: str) -> HerdImmunity | None:
    grid = np.linspace(0, 1, 11)
    r0 = np.broadcast_to(r0_over(scenario, {name: grid}), grid.shape)
    if np.isnan(r0).any():
        return None
    above, full = np.flatnonzero(r0 > 1 + 1e-12), float(r0[-1])
    if not len(above):
        return HerdImmunity(0.0, full)
    i = above[-1]
    if i == len(grid) - 1:
        return HerdImmunity(None, full)

    def excess(coverage: float) -> float:
        return min(float(r0_over(scenario, {name: coverage})[0]), 1e300) - 1

    # R0 is usually linear in coverage, and then one step finds the crossing.
    guess = grid[i + 1] - (grid[i + 1] - grid[i]) * max(0, 1 - r0[i + 1]) / (r0[i] - r0[i + 1])
    if abs(excess(guess)) > 1e-10:
        guess = brentq(excess, grid[i], grid[i + 1], xtol=1e-12)
    return HerdImmunity(float(guess), full)
