"""The server's CPU time for one frame of a drag, for models in 16 groups and as they are built in."""

import statistics
import time
from collections.abc import Iterator

import numpy as np

import ambang
from ambang.components.live import reply
from ambang.components.page import link
from ambang.model import Model
from ambang.scenario import Scenario

from .report import Plan, Row


def measure(plan: Plan) -> Iterator[Row]:
    ages = np.arange(16)
    populations, contacts = (
        dict.fromkeys(map(str, 5 * ages), 1e6),
        0.5 + 8 * np.exp(-np.abs(ages[:, None] - ages)),
    )
    for name in ("sir", "seir", "mumps-siqr", "measles-sveir", "measles-community"):
        whole = ambang.load(name)
        split = ambang.split(whole, populations, contacts.tolist())
        grouped, plain = (
            max(_frame_ms(model, control) for control in whole.controls[:2]) for model in (split, whole)
        )
        what = f"A frame of `{name}` in 16 groups, {len(split.compartments)} compartments"
        yield Row(what, "ms of CPU", grouped, plain, "unsplit")


def _frame_ms(model: Model, name: str) -> float:
    scenario, times = Scenario.of(model), []
    value = scenario[name] or 0.1 * model.parameters[name].max
    for step in range(8):
        query = link.write(link.entries_of(scenario.with_values({name: value * (0.9 - 0.01 * step)})))
        start = time.process_time()
        reply(query, dragging=True)
        times.append(1000 * (time.process_time() - start))
    return statistics.median(times)
