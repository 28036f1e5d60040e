"""`ambang.phase_plane`."""

from collections.abc import Sequence

import pandas as pd

from ..analysis.phase_plane import portrait
from ..catalogue import ModelLike, load
from ..scenario import Scenario, Values


def phase_plane(
    model: ModelLike,
    values: Values | None = None,
    *,
    x: str,
    y: str,
    starts: Sequence[tuple[float, float]] = (),
    until: float | None = None,
    preset: str | None = None,
) -> pd.DataFrame:
    """The compartments along runs from many starts in the plane of `x` and `y`, indexed by `run` and `t`.

    Run 0 is the scenario's own, the next begin at `starts`, and the rest are spread over the plane.
    """
    scenario = Scenario.of(load(model), values, preset=preset, until=until)
    found, names = portrait(scenario, x, y, starts), list(scenario.model.compartments)
    runs = [pd.DataFrame(run.states.T, run.times, names, copy=True) for run in found.runs]
    frame = pd.concat(runs, keys=range(len(runs)), names=["run", "t"])
    frame.attrs["notes"] = [str(note) for note in found.notes]
    return frame
