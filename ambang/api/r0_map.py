"""`ambang.r0_map`."""

import pandas as pd

from ..analysis.r0_map import map_r0
from ..catalogue import ModelLike, load
from ..scenario import Scenario, Values


def r0_map(
    model: ModelLike,
    values: Values | None = None,
    *,
    x: str,
    y: str,
    points: int = 51,
    preset: str | None = None,
) -> pd.DataFrame:
    """R0 along two parameters' sliders, with a column for each value of `x` and a row for each of `y`."""
    found = map_r0(Scenario.of(load(model), values, preset=preset), x, y, points)
    return pd.DataFrame(
        found.r0, index=pd.Index(found.y, name=y), columns=pd.Index(found.x, name=x), copy=True
    )
