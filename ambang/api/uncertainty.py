"""`ambang.uncertainty`."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from ..algebra.program import Array
from ..catalogue import ModelLike, load
from ..ensemble.chunks import Mapper
from ..ensemble.draws import Uncertainty, explore
from ..ensemble.estimates import quantiles
from ..errors import AmbangError, shorten
from ..language import _
from ..model import Model
from ..progress import Progress
from ..scenario import Change, Scenario, Values

_LEVELS = ("low", "lower_quartile", "median", "upper_quartile", "high")


def uncertainty(
    model: ModelLike,
    values: Values | None = None,
    *,
    ranges: Mapping[str, tuple[float, float] | str] | None = None,
    fit: Mapping[str, Any] | None = None,
    draws: int = 1024,
    seed: int = 1,
    outcome: str | None = None,
    versus: Values | None = None,
    versus_changes: Iterable[Change | str] = (),
    drivers: bool = True,
    until: float | None = None,
    points: int = 201,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """What follows when values are known only as `ranges`, or as the intervals of a `fit`.

    Scenario B is this one with `versus` and `versus_changes` laid over it. The result is the plain data that
    `ambang uncertainty --json` prints, and two DataFrames, `bands` and `draws`. See docs/uncertainty.md.
    """
    loaded = load(model)
    fitted = _intervals(loaded, fit) if fit is not None else {}
    scenario = Scenario.of(loaded, values, preset=preset, until=until, changes=changes)
    added, other = list(versus_changes), None
    if versus or added:
        other = scenario.with_values(versus or {}).with_changes([*scenario.changes, *added])
    found = explore(
        scenario,
        {**fitted, **(ranges or {})},
        draws=draws,
        seed=seed,
        outcome=outcome,
        versus=other,
        drivers=drivers,
        points=points,
        mapper=mapper,
        progress=progress,
    )
    notes = [str(note) for note in found.notes]
    if len(fitted) > 1:
        notes.append(
            _("Fitted values are drawn independently, so the bands may be wider than the fit's own.")
        )
    contest, above = found.contest, found.r0_above_one
    return {
        "ranges": {name: list(ends) for name, ends in found.ranges.items()},
        "outcome": {
            "name": found.outcome,
            "unit": "" if found.outcome == "r0" else loaded.amounts,
            **_spread(quantiles(found.values)),
        },
        "r0": None if found.r0 is None else _spread(quantiles(found.r0)),
        "r0_above_one": above and asdict(above),
        "versus": contest
        and {
            "b_wins": asdict(contest.b_wins),
            "ties": contest.ties,
            "difference": _spread(contest.difference),
        },
        "drivers": [asdict(driver) for driver in found.drivers],
        "notes": notes,
        "bands": _bands(found),
        "draws": _draws(found),
    }


def _intervals(model: Model, fit: Mapping[str, Any]) -> dict[str, tuple[float, float]]:
    """The fit's intervals for the model's own names, so without a reporting share or a dispersion."""
    try:
        rows = {name: (row["low"], row["high"]) for name, row in fit["parameters"].items()}
    except (AttributeError, KeyError, TypeError):
        raise AmbangError("This is not the result of a fit. Save one with 'ambang fit --json'.") from None
    known = {name: ends for name, ends in rows.items() if name in model.parameters or name in model.index}
    if not known:
        raise AmbangError("The fit has none of this model's parameters. Use the model that was fitted.")
    for name, ends in known.items():
        if None in ends or np.inf in ends:
            raise AmbangError(
                "The fit leaves {name} without limits. Fit again with it fixed, or give ranges instead.",
                name=shorten(name),
            )
    return known


def _spread(levels: Array) -> dict[str, float]:
    return dict(zip(_LEVELS, levels.tolist(), strict=True))


def _bands(found: Uncertainty) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"name": name or "all infected", "t": found.times, **dict(zip(_LEVELS, band, strict=True))}
        )
        for name, band in found.bands.items()
    ]
    return pd.concat(frames, ignore_index=True)


def _draws(found: Uncertainty) -> pd.DataFrame:
    """The results' columns hold a space, so that no name in a model can clash with them."""
    results = {
        "A outcome": found.values,
        "B outcome": found.contest and found.contest.values,
        "A r0": found.r0,
    }
    return pd.DataFrame({**found.draws, **{name: each for name, each in results.items() if each is not None}})
