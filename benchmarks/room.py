"""A room of forty visitors, ten of whom are dragging at any moment, all with different values."""

import statistics
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from http.client import HTTPException
from itertools import count, cycle
from typing import Any

from .report import Plan, Row
from .servers import Server, ambang_server, baseline_server
from .visitors import BaselineVisitor, Visitor, theta_for

VISITORS, DRAGGING, DRAG_SECONDS, MOVES_A_SECOND = 40, 10, 2.0, 30


@dataclass
class Log:
    waits: list[float] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    samples: dict[float, Any] = field(default_factory=dict)


def fill(server: Server, kind: type[Visitor], seconds: float) -> Log:
    """Visitors take turns to drag and let go. Each sends its newest value as soon as it has a reply."""
    visitors, numbers, log = [kind(server) for _ in range(VISITORS)], count(1), Log()
    visitors[0].release(theta_for(0))
    closing = time.monotonic() + seconds

    def drag(visitor: Visitor, until: float) -> None:
        while True:
            began, number = time.monotonic(), next(numbers)
            reply = visitor.move(theta_for(number))
            log.waits.append(visitor.waited)
            if number % 25 == 0:
                log.samples[theta_for(number)] = reply
            if began > until:
                break
            time.sleep(max(0.0, began + 1 / MOVES_A_SECOND - time.monotonic()))
        visitor.release(theta_for(number))
        log.waits.append(visitor.waited)

    def take_turns(seat: int) -> None:
        length = DRAG_SECONDS * (seat + 1) / DRAGGING  # So that they do not all let go together.
        for visitor in cycle(visitors[seat::DRAGGING]):
            if time.monotonic() > closing:
                return
            try:
                drag(visitor, min(closing, time.monotonic() + length))
            except (OSError, HTTPException, ValueError) as error:
                log.errors.append(repr(error))
                visitor.connection.close()
                time.sleep(1 / MOVES_A_SECOND)
            length = DRAG_SECONDS

    with ThreadPoolExecutor(DRAGGING) as pool:
        list(pool.map(take_turns, range(DRAGGING)))
    return log


def measure(plan: Plan) -> Iterator[Row]:
    with ambang_server() as server:
        ours = fill(server, Visitor, 5 if plan.quick else 60)
    with ambang_server() as fresh:
        alone = Visitor(fresh)
        mixed = sum(alone.move(theta) != reply for theta, reply in ours.samples.items())
    with baseline_server(plan.baseline) as baseline:
        theirs = fill(baseline, BaselineVisitor, 5 if plan.quick else 15)
    for error in (ours.errors + theirs.errors)[:5]:
        print(error, file=sys.stderr)
    yield Row(f"Forty visitors: errors in {len(ours.waits):,} updates", "", len(ours.errors), at_most=0)
    yield Row(
        f"Forty visitors: replies unlike a lone visitor's, of {len(ours.samples)}", "", mixed, at_most=0
    )
    slowest, usual = statistics.quantiles(ours.waits, n=20)[-1], statistics.median(theirs.waits)
    yield Row(
        "Forty visitors: 95th percentile of update time",
        "ms",
        slowest,
        usual,
        "baseline's median",
        at_most=0.5,
    )
