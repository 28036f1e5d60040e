"""`ambang.lyapunov`."""

from dataclasses import asdict
from typing import Any

from ..analysis.descent import autonomous, follow
from ..analysis.lyapunov import candidate, names
from ..analysis.phase_plane import portrait, usual_plane
from ..catalogue import ModelLike, load
from ..errors import AmbangError, LimitError
from ..scenario import Scenario, Values


def lyapunov(
    model: ModelLike, values: Values | None = None, *, until: float | None = None, preset: str | None = None
) -> dict[str, dict[str, Any]]:
    """Whether each Lyapunov function falls along the phase plane's runs. That is evidence, not proof.

    `outcome` is fell, fell-in-region, rose, or not-applicable with a `reason`.
    """
    scenario = Scenario.of(load(model), values, preset=preset, until=until)
    runs = portrait(autonomous(scenario), *usual_plane(scenario.model)).runs
    result: dict[str, dict[str, Any]] = {}
    for name in names(scenario):
        try:
            found = follow(candidate(scenario, name), runs)
        except LimitError:
            raise
        except AmbangError as refusal:
            result[name] = {"outcome": "not-applicable", "reason": str(refusal)}
        else:
            result[name] = {
                "outcome": found.outcome,
                "samples": found.samples,
                "rise": found.rise and asdict(found.rise),
            }
    return result
