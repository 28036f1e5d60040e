"""How many are infected in all, in an outbreak that ends."""

from dataclasses import dataclass

import numpy as np

from ..errors import LimitError, SolverError
from ..model import Model, per_model
from ..reach import connected
from ..scenario import Scenario
from .solver import solve


@dataclass(frozen=True)
class FinalSize:
    infections: float
    """New infections, so without those who were infected at the start."""
    share: float
    """Of the populations in which infections happen, as they start."""
    state: dict[str, float]


@per_model()
def _at_risk(model: Model) -> list[str]:
    entries = {flow.target for flow in model.flows if flow.kind == "infection"}
    populations = connected(list(model.compartments), [(flow.source, flow.target) for flow in model.flows])
    return [name for members in populations if entries.intersection(members) for name in members]


def final_size(scenario: Scenario) -> FinalSize | None:
    """The end of the outbreak, however far past the horizon. None where no end was reached."""
    model = scenario.model
    last_change = max((t for c in scenario.changes for t in (c.start, c.end) if np.isfinite(t)), default=0.0)
    first = max(model.horizon, last_change)
    for length in (3, 30) if model.depends_on_time else (30, 100, 300, 1e3, 1e4):
        try:
            run = solve(scenario, np.array([0, 0.9, 1]) * first * length, totals=["infections"])
        except (LimitError, SolverError):
            return None
        infections, infected = float(run["infections"][-1]), run.infected
        if infected[-1] <= min(infected[-2], 1e-9 * (infections + infected[0])):
            people = sum(scenario[name] for name in _at_risk(model))
            state = dict(zip(model.compartments, run.states[:, -1].tolist(), strict=True))
            return FinalSize(infections, infections / people if people else 0.0, state)
    return None
