"""`ambang.chance`."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..catalogue import ModelLike, load
from ..ensemble.chunks import Mapper
from ..ensemble.outbreak import outbreak_chance
from ..progress import Progress
from ..scenario import Change, Scenario, Values


def chance(
    model: ModelLike,
    values: Values | None = None,
    *,
    runs: int = 2000,
    seed: int = 1,
    population: float | None = None,
    cases: int | None = None,
    until: float | None = None,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The chance that one imported case leads to `cases` more, as `ambang chance --json` prints it."""
    scenario = Scenario.of(load(model), values, preset=preset, until=until, changes=changes)
    found = outbreak_chance(
        scenario, runs=runs, seed=seed, population=population, cases=cases, mapper=mapper, progress=progress
    )
    return {
        "chance": asdict(found.chance),
        "cases": found.cases,
        "imported": found.imported,
        "theory": found.theory,
        "notes": [str(note) for note in found.notes],
    }
