"""How many are infected in all, in an outbreak that ends."""

from dataclasses import dataclass

import numpy as np

from ..errors import LimitError, SolverError
from ..model import Model, per_model
from ..reach import connected
from ..scenario import Scenario
from .solver import Run, solve

_VANISHED = 0.01
"""People. A young outbreak may dip below one and still grow, but not this far."""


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
        between = np.geomspace(1e-3 / length, 0.8, 200 if model.population else 0)
        try:
            run = solve(scenario, np.array([0, *between, 0.9, 1]) * first * length, totals=["infections"])
        except (LimitError, SolverError):
            return None
        infected = run.infected
        end = _died_out(run, max(scenario.until, last_change))
        if end or infected[-1] <= min(infected[-2], 1e-9 * (run["infections"][-1] + infected[0])):
            infections, people = (
                float(run["infections"][end or -1]),
                sum(scenario[n] for n in _at_risk(model)),
            )
            state = dict(zip(model.compartments, run.states[:, end or -1].tolist(), strict=True))
            return FinalSize(infections, infections / people if people else 0.0, state)
    return None


def _died_out(run: Run, horizon: float) -> int | None:
    """Where an outbreak that has all but vanished climbs back, past the horizon. That is a new outbreak."""
    model = run.scenario.model
    if not model.population:
        return None
    people = model.population * run.states[[model.index[name] for name in model.carriers]].sum(axis=0)
    vanished = False
    for i in np.flatnonzero(np.maximum.accumulate(people[:-1]) > 0.999).tolist():
        vanished = people[i] < (1 if vanished else _VANISHED)
        if vanished and run.times[i] >= horizon and people[i + 1] > people[i]:
            return i
    return None
