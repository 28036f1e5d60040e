"""`ambang.bifurcate`."""

from typing import Any

from ..catalogue import ModelLike, load
from ..equilibrium.bifurcation import diagram
from ..equilibrium.cycles import cycles
from ..equilibrium.reproduction import reproduction
from ..equilibrium.threshold import thresholds
from ..language import _
from ..scenario import Scenario, Values


def bifurcate(
    model: ModelLike,
    values: Values | None = None,
    *,
    over: str,
    start: float | None = None,
    stop: float | None = None,
    preset: str | None = None,
) -> dict[str, Any]:
    """The feasible equilibria as `over` runs from `start` to `stop` (by default, along its slider).

    The result is the plain data that `ambang bifurcate --json` prints.
    """
    scenario = Scenario.of(load(model), values, preset=preset)
    drawn, names = diagram(scenario, over, start, stop, resolution=201), list(scenario.model.compartments)
    stretches, left_out = cycles(scenario, drawn)
    notes = [str(note) for note in (*drawn.notes, *left_out)]
    if scenario.model.depends_on_time:
        notes += map(str, reproduction(scenario).notes)
    if drawn.closed:
        notes.append(_("The population is closed, so there are no branches of equilibria."))
    return {
        "over": over,
        "from": drawn.low,
        "to": drawn.high,
        "branches": [
            {
                "stability": "stable" if branch.stable else "unstable",
                "endemic": branch.endemic,
                "values": branch.values.tolist(),
                "infected": branch.infected.tolist(),
                "states": dict(zip(names, branch.states.T.tolist(), strict=True)),
            }
            for branch in drawn.branches
        ],
        "points": [
            {
                "kind": point.kind,
                "value": point.value,
                **({"direction": point.direction} if point.direction else {}),
                **({"period": point.period} if point.period else {}),
                "state": dict(zip(names, point.state.tolist(), strict=True)),
            }
            for point in drawn.points
        ],
        "cycles": [
            {
                "stability": "stable" if stretch.stable else "unstable",
                "values": stretch.values.tolist(),
                "low": stretch.low.tolist(),
                "high": stretch.high.tolist(),
                "periods": stretch.periods.tolist(),
            }
            for stretch in stretches
        ],
        "bistable": [list(span) for span in drawn.spans(stable=2)],
        "thresholds": [threshold.value for threshold in thresholds(scenario, over)],
        "notes": notes,
    }
