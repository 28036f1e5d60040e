"""`ambang.analyse`."""

from dataclasses import asdict
from typing import Any

from ..catalogue import ModelLike, load
from ..equilibria import find_equilibria
from ..final_size import final_size
from ..reproduction import reproduction
from ..scenario import Scenario, Values
from ..verdict import verdict


def analyse(model: ModelLike, values: Values | None = None, *, preset: str | None = None) -> dict[str, Any]:
    """R0, the verdict and every equilibrium, as the plain data that `ambang analyse --json` prints."""
    scenario = Scenario.of(load(model), values, preset=preset)
    number, found = reproduction(scenario), find_equilibria(scenario)
    ending = final_size(scenario) if found.closed else None
    return {
        "r0": number.r0,
        "groups": dict(number.groups),
        "verdict": verdict(scenario).sentence,
        "equilibria": [
            {
                "state": dict(row.state),
                "feasible": row.feasible,
                "stability": row.stability,
                "eigenvalues": [[value.real, value.imag] for value in row.eigenvalues.tolist()],
            }
            for row in found.rows
        ],
        "final_size": asdict(ending) if ending else None,
        "notes": [str(note) for note in (*number.notes, *found.notes)],
    }
