"""The server's CPU time for one frame of a drag, for models in 16 groups and as they are built in.

python benchmarks/groups.py [POPULATIONS CONTACTS]
"""

import os
import statistics
import sys
import time

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

import ambang
from ambang.components.live import reply
from ambang.components.page import link
from ambang.model import Model
from ambang.scenario import Scenario


def frame_ms(model: Model, name: str, *, dragging: bool) -> float:
    scenario, times = Scenario.of(model), []
    value = scenario[name] or 0.1 * model.parameters[name].max
    for step in range(8):
        moved = scenario.with_values({name: value * (1 - 0.01 * step - 0.1 * dragging)})
        query = link.write(link.entries_of(moved))
        start = time.process_time()
        reply(query, dragging=dragging)
        times.append(1000 * (time.process_time() - start))
    return statistics.median(times)


def main() -> None:
    ages = np.arange(16)
    made_up = dict.fromkeys(map(str, 5 * ages), 1e6), 0.5 + 8 * np.exp(-np.abs(ages[:, None] - ages))
    print("model               compartments  slider      whole ms  groups ms  ratio  at rest ms")
    for name in ("sir", "seir", "mumps-siqr", "measles-sveir", "measles-community"):
        whole = ambang.load(name)
        split = ambang.split(whole, *(sys.argv[1:] or made_up))
        for control in whole.controls[:2]:
            before, after = (frame_ms(model, control, dragging=True) for model in (whole, split))
            print(
                f"{name:20}{len(split.compartments):12}  {control:12}{before:8.1f}{after:11.1f}"
                f"{after / before:7.1f}{frame_ms(split, control, dragging=False):12.0f}"
            )


if __name__ == "__main__":
    main()
