"""`ambang.vary`."""

import pandas as pd

from ..analysis.variation import variation
from ..catalogue import ModelLike, load
from ..scenario import Scenario, Values


def vary(
    model: ModelLike,
    values: Values | None = None,
    *,
    over: str,
    percent: float = 10,
    until: float | None = None,
    points: int = 401,
    preset: str | None = None,
) -> pd.DataFrame:
    """The total infected through `t`, with `over` a percentage `lower`, `current` and `higher`.

    `attrs["values"]` holds the three values of the parameter, and `attrs["notes"]` any warnings.
    """
    found = variation(Scenario.of(load(model), values, preset=preset, until=until), over, percent, points)
    curves = {case: run.infected for case, run in found.runs.items()}
    frame = pd.DataFrame({"t": found.runs["current"].times, **curves})
    frame.attrs["values"] = {case: run.scenario[over] for case, run in found.runs.items()}
    frame.attrs["notes"] = [str(note) for note in found.notes]
    return frame
