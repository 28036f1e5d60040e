"""Random runs, many at once. Each has its own clock, and every operation acts on all of them together.

The exact method is Gillespie's (1977), with thinning where rates depend on time. Leaping keeps that for every
flow that touches a small compartment, and draws the others in bulk by the second-order trapezoidal leap of
Hu, Li and Min (2011).
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..errors import LimitError, SolverError
from ..model import TALLIES, Event
from ..progress import Progress
from ..scenario import Scenario
from ..simulation import timeline
from .people import MOST_PEOPLE, People, events, knots, rounded

SMALL = 100
"""A compartment with fewer people than this changes by one person at a time."""
DRIFT, TURNOVER = 0.05, 0.2
"""In one leap, the most that a compartment may change by, and the most of it that may leave."""
STEPS = 1_000_000
_HEADROOM = 1.3  # Events are proposed this much too often, so that a rate may rise during a step.


@dataclass(frozen=True)
class Chunk:
    scenario: Scenario
    people: People
    times: Array
    shown: tuple[str, ...]
    """What to record at each time: compartments, TALLIES, quarantine_time, or "" for everyone infected."""
    leap: bool
    runs: int
    seed: tuple[int, ...]
    enough: float | None = None
    """If set, a run ends with this many infections, or with no carrier left. Nothing is then `shown`."""


@dataclass(frozen=True)
class Paths:
    curves: Array
    """By name shown, time and run."""
    infections: Array
    peak: Array
    infected: Array
    """How many are infected when each run ends."""


def too_many_steps() -> LimitError:
    return LimitError(
        "A random run would need more than {limit} steps. Try a shorter run or a smaller population.",
        limit=STEPS,
    )


def run_chunk(chunk: Chunk, progress: Progress | None = None) -> Paths:
    with np.errstate(all="ignore"):
        return _Runs(chunk, progress).run()


class _Runs:
    def __init__(self, chunk: Chunk, progress: Progress | None) -> None:
        self.chunk, self.progress, self.model = chunk, progress, chunk.scenario.model
        model = self.model
        self.events = events(model, chunk.people.scale != 1)
        self.random = np.random.default_rng(chunk.seed)
        self.size, self.steps = len(model.compartments), 0
        # Two more rows follow those that events change: the peak, and the time spent in quarantine.
        self.infected = self.size + len(TALLIES)
        self.peak, self.waited = self.infected + 1, self.infected + 2
        rows = {name: self.size + i for i, name in enumerate([*TALLIES, ""])}
        rows = {**rows, "quarantine_time": self.waited, **model.index}
        self.shown = np.array([rows[name] for name in chunk.shown], dtype=int)[:, None]
        held = [model.index[name] for name, each in model.compartments.items() if each.quarantined]
        self.quarantined = held if self.waited in self.shown else []
        self.state = np.zeros((self.waited + 1, chunk.runs))
        self.state[: self.size] = np.array(chunk.people.start)[:, None]
        self.curves = np.zeros((len(chunk.shown), len(chunk.times), chunk.runs))
        self.recount()

    def recount(self) -> None:
        state = self.state
        state[self.infected] = state[[self.model.index[name] for name in self.model.infected]].sum(axis=0)
        np.maximum(state[self.peak], state[self.infected], out=state[self.peak])

    def run(self) -> Paths:
        scenario, base = self.chunk.scenario, list(self.chunk.scenario.values)
        planned = timeline.event_times(scenario)
        for start, end in pairwise(timeline.boundaries(scenario, float(self.chunk.times[-1]))):
            for moment, event in planned:
                if moment == start:
                    self.jump(event, start, base)
            values = scenario.values_at(start, base)
            for piece in pairwise([start, *timeline.switch_times(self.model, values, start, end), end]):
                self.advance(values, *piece)
        return Paths(self.curves, *self.state[[self.size, self.peak, self.infected]])

    def jump(self, event: Event, t: float, values: list[float]) -> None:
        scale, before = self.chunk.people.scale, list(values)
        for counts in self.state[: self.size].T:
            amounts = counts.copy()
            for name, value in timeline.apply_event(self.model, event, t, counts / scale, before).items():
                if name in self.model.index:
                    amounts[self.model.index[name]] = value * scale
                else:
                    values[self.model.parameter_index[name]] = value
            if not (np.isfinite(amounts).all() and amounts.min() > -1e-6):
                raise SolverError(
                    "The event at time {time} takes more people than a random run has. "
                    "Write it as a share of those who are there.",
                    time=t,
                )
            counts[:] = rounded(np.maximum(amounts, 0))
        self.recount()

    def advance(self, values: list[float], start: float, end: float) -> None:
        """Take every run from `start` to `end`. Waits have no memory, so a run may pause at any time."""
        chunk, clock = self.chunk, self.events.clock
        inputs = np.array([*values, chunk.people.scale])
        self.evaluate, self.relaxation = self.events.bind(inputs), self.events.bind_relaxation(inputs)
        self.window = (start + 1e-13 * end, end - 1e-13 * end)
        wanted = np.flatnonzero((chunk.times >= start) & (chunk.times <= end))
        stops = np.unique(np.concatenate([chunk.times[wanted], knots(clock, values, start, end), [end]]))
        # Where each stop is recorded. One that is not wanted is written to the next, and overwritten.
        slots = np.searchsorted(chunk.times, stops)
        step = self.general_step if chunk.leap or clock else self.exact_step
        carriers = [self.model.index[name] for name in self.model.carriers]
        runs, x = np.arange(chunk.runs), self.state.copy()
        t, due = np.full(chunk.runs, start), np.zeros(chunk.runs, dtype=int)
        while len(runs):
            held = x[self.quarantined].sum(axis=0) if self.quarantined else None
            stop, before = stops[due], t
            t = step(x, t, stop)
            np.maximum(x[self.peak], x[self.infected], out=x[self.peak])
            if held is not None:
                held = (held + x[self.quarantined].sum(axis=0)) / 2 if chunk.leap else held
                x[self.waited] += held * (t - before)
            arrived = (t == stop).nonzero()[0]
            if len(arrived):
                self.curves[:, slots[due[arrived]], runs[arrived]] = x[self.shown, arrived]
                due[arrived] += 1
            over = due == len(stops)
            if chunk.enough is not None:
                over |= (x[self.size] >= chunk.enough) | ~x[carriers].any(axis=0)
            self.count_step(x, t)
            if over.any():
                self.state[:, runs[over]] = x[:, over]
                runs, x, t, due = (array.compress(~over, axis=-1) for array in (runs, x, t, due))

    def count_step(self, x: Array, t: Array) -> None:
        self.steps += 1
        if self.steps % 64 == 0:
            limits.check()
            if self.steps > STEPS:
                raise too_many_steps()
            if x[: self.size].max() > 10 * MOST_PEOPLE:
                raise SolverError("A random run grows without limit. Try a shorter run or lower rates.")
            if self.progress:
                self.progress(float(t.min() / self.chunk.times[-1]))

    def rates(self, x: Array, t: Array) -> Array:
        """A row for each event, a column for each run."""
        rates = np.empty((len(self.events.sources), x.shape[1]))
        moment = np.clip(t, *self.window) if self.events.clock else t
        for i, row in enumerate(self.evaluate(x[: self.size], moment)):
            rates[i] = row
        if not (rates.min() >= 0 and rates.max() < math.inf):
            sources = self.events.sources
            # Nobody leaves an empty compartment, even where the rate is 0/0.
            rates[(sources >= 0)[:, None] & (x[sources] <= 0)] = 0.0
            rates[(rates < 0) & (rates > -1e-12 * np.nanmax(rates, axis=0))] = 0.0
            for i, run in np.argwhere(~((rates >= 0) & (rates < math.inf)))[:1].tolist():
                number = [*range(len(self.model.flows)), *self.events.reversible][i]
                flow = self.model.flows[number]
                raise SolverError(
                    "In a random run, the rate of flow {number} ({route}) is negative or undefined at time "
                    "{time}. Write it so that it is zero or more for any number of people.",
                    number=number + 1,
                    route=f"{flow.source or ''} → {flow.target or ''}".strip(),
                    time=float(t[run]),
                )
        return rates

    def fire(self, x: Array, running: Array, mark: Array) -> None:
        """In each run, the event under the mark, or none if the mark lies beyond them all."""
        x[: self.peak] += self.events.change.take((running <= mark).sum(axis=0), axis=1)

    def exact_step(self, x: Array, t: Array, stop: Array) -> Array:
        running = _accumulate(self.rates(x, t))
        total = np.abs(running[-1])  # A total of -0.0 would wait for minus infinity.
        after = np.fmin(t + self.random.standard_exponential(len(t)) / total, stop)
        self.fire(x, running, np.where(after < stop, self.random.random(len(t)) * total, math.inf))
        return after

    def general_step(self, x: Array, t: Array, stop: Array) -> Array:
        model, rates = self.events, self.rates(x, t)
        highest = np.maximum(rates, self.rates(x, stop)) if model.clock else rates
        single, limit = np.ones_like(rates, dtype=bool), stop
        if self.chunk.leap:
            small = np.zeros((self.size + 1, len(t)), dtype=bool)
            small[model.felt] = x[model.felt] < SMALL
            single = small[model.sources] | small[model.targets]
            bulk = np.where(single, 0.0, highest)
            moves, counts = model.change[model.felt, :-1], np.maximum(x[model.felt], 1.0)
            pace = np.maximum(np.abs(moves @ bulk) / DRIFT, ((moves < 0) @ bulk) / TURNOVER) / counts
            pace = pace.max(axis=0, initial=0.0)
            for i, speed in zip(model.reversible, self.relaxation(x[: self.size], t), strict=True):
                pace = np.fmax(pace, np.where(single[i], 0.0, speed / TURNOVER))
            # Single precision hides the last digits, in which matrix products differ between machines.
            limit = np.minimum(stop, t + 1 / pace.astype(np.float32).astype(float))
        bound = _HEADROOM * np.abs((highest * single).sum(axis=0))
        after = np.fmin(t + self.random.standard_exponential(len(t)) / bound, limit)
        if not single.all():
            self.leap(x, t, after - t, rates, ~single)
        mark = np.where(after < limit, self.random.random(len(t)) * bound, math.inf)
        self.fire(x, _accumulate(self.rates(x, after) * single), mark)
        return after

    def leap(self, x: Array, t: Array, span: Array, rates: Array, bulk: Array) -> None:
        half = bulk * (span / 2)
        self.move(x, rates * half)
        self.move(x, np.maximum(2 * self.rates(x, t + span / 2) - rates, 0.0) * half)

    def move(self, x: Array, expected: Array) -> None:
        """Draw each flow's number of events. One that overdraws a compartment is made again, smaller."""
        change = self.events.change[:, :-1]
        moved = change @ self.random.poisson(np.minimum(expected, 1e17)).astype(float)
        while (short := (x[: self.size] + moved[: self.size] < 0).any(axis=0)).any():
            expected = expected / 2
            moved[:, short] = change @ self.random.poisson(np.minimum(expected[:, short], 1e17))
        x[: self.peak] += moved


def _accumulate(rates: Array) -> Array:
    """Running totals down the rows, in place. For few, long rows this is quicker than cumsum."""
    for i in range(1, len(rates)):
        rates[i] += rates[i - 1]
    return rates
