"""`ambang.fit`."""

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ..catalogue import ModelLike, load
from ..fitting import observation
from ..fitting.estimate import estimate
from ..progress import Progress
from ..scenario import Change, Scenario, Values
from ..surveillance.reading import Reading
from .cases import Counts, load_series


def fit(
    model: ModelLike,
    file: Counts,
    values: Values | None = None,
    *,
    free: Iterable[str] | str,
    observe: str = "infections",
    loss: str = "negative-binomial",
    reporting: float | str = 1.0,
    first_at: float | str | None = None,
    population: float | str | None = None,
    preset: str | None = None,
    changes: Iterable[Change | str] = (),
    progress: Progress | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """Fit the `free` parameters, starting values or `reporting` to case counts, as `ambang fit --json` does.

    `column`, `time` and the other keywords of `ambang.cases` say how to read the file.
    """
    scenario = Scenario.of(load(model), values, preset=preset, changes=changes)
    series = load_series(file, Reading(**reading))
    data = observation.observe(series, scenario, observe, first_at, population)
    found = estimate(
        scenario, data, free.split(",") if isinstance(free, str) else free, loss, reporting, progress
    )
    rows = zip(data.labels, data.ends, data.counts, found.fitted, found.residuals, strict=True)
    return {
        "parameters": {name: asdict(each) for name, each in found.parameters.items()},
        "r0": found.r0 and found.r0.value,
        "r0_interval": found.r0 and {"low": found.r0.low, "high": found.r0.high},
        "loss": loss,
        "observe": data.observable.name,
        "size": found.size,
        "warnings": [str(warning) for warning in found.warnings],
        "notes": [str(remark) for remark in (*series.remarks, *data.remarks)],
        "points": [
            {"label": label, **dict(zip(("t", "cases", "fitted", "residual"), map(float, row), strict=True))}
            for label, *row in rows
        ],
        "band": dict(zip(("t", "fitted", "low", "high"), found.band.tolist(), strict=True)),
    }
