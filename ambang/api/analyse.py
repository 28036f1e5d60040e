"""`ambang.analyse`."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from ..analysis.oscillation import oscillations
from ..analysis.routh_hurwitz import ORDER, routh_hurwitz
from ..analysis.sensitivity import Sensitivity, endemic_sensitivity, r0_sensitivity
from ..analysis.variants import r0_variants
from ..catalogue import ModelLike, load
from ..equilibrium.equilibria import Equilibrium, find_equilibria
from ..equilibrium.reproduction import reproduction
from ..equilibrium.verdict import verdict
from ..errors import AmbangError, LimitError
from ..model_file.writing import write_expression
from ..scenario import Scenario, Values
from ..simulation.final_size import final_size


def analyse(
    model: ModelLike, values: Values | None = None, *, preset: str | None = None, formulas: bool = False
) -> dict[str, Any]:
    """R0, the verdict, every equilibrium and the sensitivity indices, as `ambang analyse --json` prints them.

    An index that does not exist is None, and `notes` says why. `formulas` adds those of R0 and its indices.
    """
    scenario = Scenario.of(load(model), values, preset=preset)
    number, found = reproduction(scenario), find_equilibria(scenario)
    ending = final_size(scenario) if found.closed else None
    notes = [str(note) for note in (*number.notes, *found.notes)]
    endemic = any(row.endemic for row in found.rows)
    result = {
        "r0": number.r0,
        "groups": dict(number.groups),
        "r0_variants": {scenario.model.say(each.label): r0 for each, r0 in r0_variants(scenario).items()},
        "verdict": verdict(scenario).sentence,
        "equilibria": [_equilibrium(row) for row in found.rows],
        "sensitivity": _indices(r0_sensitivity, scenario, notes),
        "endemic_sensitivity": _indices(endemic_sensitivity, scenario, notes) if endemic else None,
        "final_size": asdict(ending) if ending else None,
        "notes": list(dict.fromkeys(notes)),
    }
    return result | {"formulas": _formulas(scenario)} if formulas else result


def _equilibrium(row: Equilibrium) -> dict[str, Any]:
    waves = oscillations(row)
    conditions = routh_hurwitz(row.jacobian) if len(row.variables) <= ORDER else None
    return {
        "state": dict(row.state),
        "feasible": row.feasible,
        "stability": row.stability,
        "eigenvalues": [[value.real, value.imag] for value in row.eigenvalues.tolist()],
        "period": waves[0].period if waves else None,
        "variables": list(row.variables),
        "jacobian": row.jacobian.tolist(),
        "polynomial": conditions and list(map(float, conditions.coefficients)),
        "routh_hurwitz": conditions
        and {
            "determinants": list(map(float, conditions.determinants)),
            "positive": [determinant > 0 for determinant in conditions.determinants],
            "holds": None if row.stability == "marginal" else conditions.holds,
        },
    }


def _indices(
    find: Callable[[Scenario], Sensitivity], scenario: Scenario, notes: list[str]
) -> dict[str, float | None]:
    try:
        found = find(scenario)
    except LimitError:
        raise
    except AmbangError as refusal:
        notes.append(str(refusal))
        return dict.fromkeys(scenario.model.parameters)
    notes += map(str, found.notes)
    return {name: None if math.isnan(index) else index for name, index in found.indices.items()}


def _formulas(scenario: Scenario) -> dict[str, Any]:
    from ..analysis.index_formulas import index_formulas  # SymPy takes a second to load.

    whole, indices = index_formulas(scenario)
    return {
        "r0": whole and write_expression(whole),
        "sensitivity": {name: write_expression(tree) for name, tree in indices.items()},
    }
