"""`ambang.summarise`."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from ..catalogue import ModelLike, load
from ..scenario import Change, Scenario, Values
from ..simulation.effective_r import effective_r
from ..simulation.outcomes import Outcomes, new_cases, outcomes


@dataclass(frozen=True)
class Summary(Outcomes):
    """A scenario's outcomes, and two of its courses through time."""

    scenario: Scenario

    def __repr__(self) -> str:
        return repr(outcomes(self.scenario))

    def new_cases(self, per: str = "day") -> pd.DataFrame:
        """The new `cases` from `start` to `end` of each day or week."""
        found = new_cases(self.scenario, per)
        return pd.DataFrame({"start": found.edges[:-1], "end": found.edges[1:], "cases": found.cases})

    def effective_r(self, points: int = 401) -> pd.DataFrame:
        """The effective reproduction number `rt` at each time `t`."""
        times, numbers = effective_r(self.scenario, points)
        return pd.DataFrame({"t": times, "rt": numbers})


def summarise(
    model: ModelLike,
    values: Values | None = None,
    *,
    until: float | None = None,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
) -> Summary:
    """`infections`, `deaths`, `peak`, `peak_time`, `quarantine_time` and `doses`, up to the horizon."""
    scenario = Scenario.of(load(model), values, preset=preset, until=until, changes=changes)
    return Summary(**vars(outcomes(scenario)), scenario=scenario)
