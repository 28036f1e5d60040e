"""`ambang.simulate`."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..catalogue import ModelLike, load
from ..ensemble.chunks import Mapper
from ..ensemble.runs import random_runs
from ..errors import AmbangError
from ..progress import Progress
from ..scenario import Change, Scenario, Values
from ..simulation.integrand import TOTALS
from ..simulation.solver import even_times, solve


def simulate(
    model: ModelLike,
    values: Values | None = None,
    *,
    until: float | None = None,
    points: int = 401,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    totals: bool = False,
    runs: int | None = None,
    seed: int | None = None,
    population: float | None = None,
    method: str = "auto",
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The model through time: `t`, the compartments and cumulative `infections`.

    `totals` adds cumulative `deaths`, `doses` and `quarantine_time`. `attrs["notes"]` holds any warnings.

    With `runs`, the flows are random events in whole people, and a `run` column counts from 1. `population`
    is how many people there are at the start; `method` is auto, exact or leap. See docs/chance.md.
    """
    scenario = Scenario.of(load(model), values, preset=preset, until=until, changes=changes)
    names = [name for name in (TOTALS if totals else TOTALS[:1]) if name not in scenario.model.compartments]
    times, shown = even_times(scenario.until, points), [*scenario.model.compartments, *names]
    if runs is None:
        if seed is not None or population is not None or method != "auto":
            raise AmbangError("A seed, population or method applies to random runs only. Say how many runs.")
        run = solve(scenario, times, totals=names)
        frame = pd.DataFrame(run.table(), columns=pd.Index(["t", *shown], dtype=object), copy=False)
        notes = run.notes()
    else:
        if "run" in shown:
            raise AmbangError("Random runs are numbered in a column named run. Rename that compartment.")
        found = random_runs(
            scenario,
            times,
            shown,
            runs=runs,
            seed=1 if seed is None else seed,
            population=population,
            method=method,
            mapper=mapper,
            progress=progress,
        )
        count = len(found.peak)
        columns = {"run": np.arange(1, count + 1).repeat(len(times)), "t": np.tile(times, count)}
        for name, curves in found.curves.items():
            whole = name != "quarantine_time" or name in scenario.model.compartments
            columns[name] = curves.T.astype(np.int64 if whole else float, order="C").ravel()
        frame, notes = pd.DataFrame(columns, copy=False), found.notes()
    frame.attrs["notes"] = [str(note) for note in notes]
    return frame
