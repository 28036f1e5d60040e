"""The server's time for one update of all four panels, and what a slow request does to it."""

import json
import runpy
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import count

from ambang.components.live import reply

from .report import Plan, Row, race
from .servers import ambang_server, baseline_server
from .visitors import SCENARIO, VALUES, BaselineVisitor, Visitor, theta_for

SLOW = "model=measles-seasonal&until=2000"


def measure(plan: Plan) -> Iterator[Row]:
    turns = 30 if plan.quick else 200
    update = runpy.run_path(str(plan.baseline))["update"]
    ours, theirs = race(
        turns,
        lambda turn: json.dumps(reply(f"{SCENARIO}&theta={0.02 + turn / 2}", dragging=True)),
        lambda turn: update(*VALUES.values(), 0.02 + turn / 2),
    )
    yield Row("Four panels, uncached: the function", "ms", ours, theirs, "baseline's callback", at_most=0.25)

    with ambang_server() as server, baseline_server(plan.baseline) as baseline, ThreadPoolExecutor() as pool:
        visitor, other = Visitor(server), BaselineVisitor(baseline)
        ours, theirs = race(
            turns, lambda turn: visitor.move(0.02 + turn / 2), lambda turn: other.move(0.02 + turn / 2)
        )
        yield Row("Four panels, uncached: the whole request", "ms", ours, theirs, "baseline", at_most=0.25)

        patient, waits = Visitor(server), []
        slow = pool.submit(patient.post, "/live", SLOW)
        for number in count():
            visitor.move(theta_for(number))
            waits.append(visitor.waited)
            time.sleep(0.01)
            if slow.done():
                break
        slow.result()
        usual = statistics.median(waits)
        yield Row("An update beside a slow request", "ms", usual, patient.waited, "the slow one", at_most=0.1)
