"""An ensemble of random runs of one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..algebra.program import Array
from ..errors import AmbangError, LimitError, shorten, suggest
from ..language import Message
from ..progress import Progress
from ..scenario import Scenario, read_whole
from ..simulation.solver import flow_rates, solve
from .chunks import Mapper, read_seed, split, spread
from .jumps import SMALL, STEPS, TURNOVER, Chunk, run_chunk, too_many_steps
from .people import People, events, whole_people

METHODS = ("auto", "exact", "leap")
RUNS = 100_000
RECORDED = 50_000_000
"""The most numbers that an ensemble records: runs × times × columns."""
EXACT_EVENTS = 25_000
"""Runs that are expected to have up to this many events are exact."""
_CHUNK = 500


@dataclass(frozen=True)
class Runs:
    """Everything is in whole people."""

    people: People
    exact: bool
    times: Array
    curves: dict[str, Array]
    """For each name shown, a row for each time and a column for each run."""
    infections: Array
    """Each run's new infections, so without those who are infected at the start."""
    peak: Array
    infected: Array
    """How many are still infected at the end of each run."""

    def notes(self) -> list[Message]:
        leaping = Message(
            "Flows between compartments of {small} people or more are drawn in bulk, which is approximate. "
            "The others are exact.",
            small=SMALL,
        )
        return [*self.people.notes, *([] if self.exact else [leaping])]


def random_runs(
    scenario: Scenario,
    times: Array,
    shown: Sequence[str],
    *,
    runs: object,
    seed: object,
    population: object = None,
    method: str = "auto",
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> Runs:
    """`shown` names compartments or cumulative totals; "" is everyone infected."""
    count, key = read_whole("runs", runs, 1, RUNS), read_seed(seed)
    if count * len(times) * len(shown) > RECORDED:
        raise LimitError(
            "That is more than {limit} numbers to record. Ask for fewer runs or fewer points.", limit=RECORDED
        )
    people = whole_people(scenario, population)
    leap = should_leap(scenario, people, method)
    parts = split(count, _CHUNK)
    chunks = [
        Chunk(scenario, people, times, tuple(shown), leap, part.stop - part.start, (key, 0, i))
        for i, part in enumerate(parts)
    ]
    curves, ends = np.empty((len(shown), len(times), count)), np.empty((3, count))
    for part, paths in zip(parts, spread(run_chunk, chunks, mapper, progress), strict=True):
        curves[..., part], ends[:, part] = paths.curves, (paths.infections, paths.peak, paths.infected)
    return Runs(people, not leap, times, dict(zip(shown, curves, strict=True)), *ends)


def should_leap(scenario: Scenario, people: People, method: str) -> bool:
    """Choose the method from the events along the smooth curves, and refuse now what would run too long."""
    if method not in METHODS:
        raise AmbangError(
            "There is no method '{name}'. {hint}", name=shorten(method), hint=suggest(method, METHODS)
        )
    model = scenario.model
    run = solve(scenario, np.linspace(0, scenario.until, 1001), totals=(), tolerance=1e-6)
    rates = np.abs(np.nan_to_num(flow_rates(model)(run.times, run.states, run.values_over_time())))
    rates *= people.scale

    def over_time(pace: Array) -> float:
        # The lower end of each interval, so that a brief spike is not counted for the whole of it.
        return float(np.minimum(pace[1:], pace[:-1]) @ np.diff(run.times))

    moves = events(model, people.scale != 1).change[: len(model.compartments), : len(model.flows)]
    counts, outflows = run.states * people.scale, (moves < 0) @ rates
    # A burst that passes between two times still shows as people who have moved.
    expected = max(over_time(rates.sum(axis=0)), np.abs(np.diff(counts)).sum() / 2)
    leaps = over_time((outflows / np.where(counts < SMALL, 1.0, TURNOVER * counts)).max(axis=0))
    leap = method == "leap" or (method == "auto" and expected > EXACT_EVENTS)
    if (leaps if leap else expected) > STEPS:
        raise too_many_steps()
    return leap
