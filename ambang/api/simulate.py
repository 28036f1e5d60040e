"""`ambang.simulate`."""

from collections.abc import Iterable

import pandas as pd

from ..catalogue import ModelLike, load
from ..integrand import TOTALS
from ..scenario import Change, Scenario, Values
from ..simulation import even_times, solve


def simulate(
    model: ModelLike,
    values: Values | None = None,
    *,
    until: float | None = None,
    points: int = 401,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    totals: bool = False,
) -> pd.DataFrame:
    """The model through time: `t`, the compartments and cumulative `infections`.

    `totals` adds cumulative `deaths`, `doses` and `quarantine_time`. `attrs["notes"]` holds any warnings.
    """
    scenario = Scenario.of(load(model), values, preset=preset, until=until, changes=changes)
    names = [name for name in (TOTALS if totals else TOTALS[:1]) if name not in scenario.model.compartments]
    run = solve(scenario, even_times(scenario.until, points), totals=names)
    columns = pd.Index(["t", *scenario.model.compartments, *names], dtype=object)
    frame = pd.DataFrame(run.table(), columns=columns, copy=False)
    frame.attrs["notes"] = [str(note) for note in run.notes()]
    return frame
