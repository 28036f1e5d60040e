"""Integrating a scenario through time."""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise, repeat

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from .. import limits
from ..algebra.expression import TIME
from ..algebra.program import Array, Program
from ..errors import LimitError, SolverError
from ..language import Message
from ..model import Model, per_model
from ..scenario import Scenario, read_whole
from . import timeline
from .integrand import TOTALS, integrand

TOLERANCE = 1e-8

# A failed solve is raised as a SolverError, so SciPy's warning about it would only repeat that.
warnings.filterwarnings("ignore", category=ODEintWarning, module=__name__)


@dataclass(frozen=True)
class Run:
    scenario: Scenario
    times: Array
    states: Array
    """A row for each compartment, a column for each time."""
    totals: dict[str, Array]
    """Those asked for of the cumulative infections, deaths, doses and quarantine_time."""
    settings: list[tuple[float, list[float]]]
    """Each moment at which the parameters change, with their values from then on."""

    def __getitem__(self, name: str) -> Array:
        index = self.scenario.model.index
        return self.states[index[name]] if name in index else self.totals[name]

    @property
    def infected(self) -> Array:
        """Everyone in an infected compartment."""
        model = self.scenario.model
        return self.states[[model.index[name] for name in model.infected]].sum(axis=0)

    def table(self) -> Array:
        """A row for each time: the time, the compartments and the totals."""
        return np.vstack([self.times, self.states, *self.totals.values()]).T

    def values_over_time(self) -> Array:
        """A row for each parameter, a column for each time."""
        moments, values = zip(*self.settings, strict=True)
        return np.array(values)[np.searchsorted(moments, self.times, side="right") - 1].T

    def notes(self) -> list[Message]:
        """What a reader of these curves should be told."""
        model = self.scenario.model
        if not model.population:
            return []
        returned = []
        for group in _outbreaks(model):
            present = (
                self.states[[model.index[name] for name in group]].sum(axis=0) * model.population >= 0.999
            )
            if (present[1:] & ~present[:-1] & np.maximum.accumulate(present)[:-1]).any():
                returned += group
        if not returned:
            return []
        return [
            Message(
                "The infected ({names}) fall below one person and then rise again. "
                "In a real population, that rise would need a new case from outside.",
                names=" + ".join(returned) if len(_outbreaks(model)) == 1 else ", ".join(returned),
            )
        ]


@per_model()
def _outbreaks(model: Model) -> list[list[str]]:
    names = list(model.compartments)
    groups = integrand(model, frozenset(), frozenset(), (), True).groups
    return [[names[i] for i in group] for group in groups]


def even_times(until: float, points: object) -> Array:
    count = read_whole("points", points, 2, limits.POINTS)
    return np.minimum(np.arange(count) * until / (count - 1), until)


def solve(
    scenario: Scenario, times: Array, *, totals: Sequence[str] = TOTALS, tolerance: float = TOLERANCE
) -> Run:
    """The scenario at `times`, which rise from 0 or later and may pass its horizon."""
    times = np.asarray(times, dtype=float)
    try:
        return _Solver(scenario, times, tuple(totals), tolerance, scaled=True).run()
    except SolverError:
        # A logarithm cannot follow infected who reach exactly zero in a finite time.
        return _Solver(scenario, times, tuple(totals), tolerance, scaled=False).run()


def _meter() -> Callable[[], None]:
    """A very cheap call that enforces the limits on evaluations and time."""

    def batches() -> Iterator[Iterator[None]]:
        for _ in range(limits.SOLVER_EVALUATIONS // 250):
            limits.check()
            yield repeat(None, 250)
        raise LimitError(
            "The solver needs more than {limit} evaluations. Try a shorter run or less extreme values.",
            limit=limits.SOLVER_EVALUATIONS,
        )

    return chain.from_iterable(batches()).__next__


class _Solver:
    def __init__(
        self, scenario: Scenario, times: Array, totals: tuple[str, ...], tolerance: float, scaled: bool
    ) -> None:
        self.scenario, self.model, self.times = scenario, scenario.model, times
        self.tolerance, self.scaled, self.meter = tolerance, scaled, _meter()
        # Compartment i holds amount[i] * exp(shift[i]), which survives a restart in a deep trough.
        self.amount, self.shift = list(scenario.start), [0.0] * len(scenario.start)
        self.sums = dict.fromkeys(totals, 0.0)
        self.states = np.zeros((len(self.amount), len(times)))
        self.totals = {name: np.zeros(len(times)) for name in totals}
        sizes = [abs(value) for value in scenario.start if value] or [1.0]
        self.floor = 1e-4 * tolerance * max(min(sizes), 1e-12 * max(sizes))

    def run(self) -> Run:
        scenario, base = self.scenario, list(self.scenario.values)
        events, settings = timeline.event_times(scenario), []
        for start, end in pairwise(timeline.boundaries(scenario, float(self.times[-1]))):
            for moment, event in events:
                if moment == start:
                    self.jump(timeline.apply_event(self.model, event, start, self.state(), base), base)
            values = scenario.values_at(start, base)
            settings.append((start, values))
            for piece in pairwise([start, *timeline.switch_times(self.model, values, start, end), end]):
                self.advance(values, *piece)
        self.check_signs()
        return Run(scenario, self.times, self.states, self.totals, settings)

    def state(self) -> Array:
        return np.array(self.amount) * np.exp(self.shift)

    def jump(self, assignments: dict[str, float], values: list[float]) -> None:
        for name, value in assignments.items():
            if name in self.model.index:
                self.amount[self.model.index[name]], self.shift[self.model.index[name]] = value, 0.0
            else:
                values[self.model.parameter_index[name]] = value

    def advance(self, values: list[float], start: float, end: float) -> None:
        model, amount, shift, tolerance = self.model, self.amount, self.shift, self.tolerance
        empty = frozenset(name for name, value in zip(model.compartments, amount, strict=True) if not value)
        zeros = frozenset(name for name, value in zip(model.parameters, values, strict=True) if not value)
        system = integrand(model, empty, zeros, tuple(self.sums), self.scaled)

        # Each coordinate's value, relative tolerance and absolute tolerance.
        rows = [(amount[i] * math.exp(shift[i]), tolerance, self.floor) for i in system.plain]
        for group in system.groups:
            top = max(shift[i] for i in group if amount[i]) if any(amount[i] for i in group) else 0.0
            parts = [amount[i] and amount[i] * math.exp(shift[i] - top) for i in group]
            total = sum(parts)
            if not total > 0:
                raise _failed(start)
            rows.append((math.log(total) + top, 1e-13, tolerance))
            if len(group) > 1:
                rows += [(part / total, tolerance, tolerance * 1e-8) for part in parts]
        rows += [(self.sums[name], tolerance, self.floor) for name in system.totals]
        if not rows:
            return

        first, last = np.searchsorted(self.times, start), np.searchsorted(self.times, end, side="right")
        grid = np.concatenate([[start], self.times[first:last], [end]])
        path = self.integrate(system.bind, values, np.array(rows).T, grid)

        self.states[:, first:last] = 0.0
        columns = iter(path)
        for i in system.plain:
            column = next(columns)
            self.states[i, first:last], amount[i], shift[i] = column[1:-1], column[-1], 0.0
        for group in system.groups:
            log = next(columns)
            size = np.exp(np.minimum(log[1:-1], 700))
            for i in group:
                share = next(columns) if len(group) > 1 else np.ones_like(log)
                self.states[i, first:last], amount[i], shift[i] = size * share[1:-1], share[-1], log[-1]
        for name in self.sums:
            column = next(columns) if name in system.totals else np.full(len(grid), self.sums[name])
            self.totals[name][first:last], self.sums[name] = column[1:-1], column[-1]
        if start == self.times[0] == 0 and not model.events:
            self.states[:, 0] = self.scenario.start  # exp(log(x)) is not quite x.

    def integrate(
        self, bind: Callable[..., Callable], values: list[float], rows: Array, grid: Array
    ) -> Array:
        start, end = grid[0], grid[-1]
        timed = self.model.depends_on_time and any(TIME in rate.names for rate in self.model.rates)
        if end - start <= 1e-13 * end:
            return np.repeat(rows[0][:, None], len(grid), axis=1)
        try:
            slope = bind(values, self.meter)
            # Our own first step keeps the result the same whichever times are asked for.
            speed = np.max(np.abs(slope(rows[0], start)) / (rows[1] * np.abs(rows[0]) + rows[2]))
            step = min(1e-4 * (end - start), 1e3 / speed if speed > 0 else math.inf)
            # Time is counted from the restart, where very short steps can still be told apart.
            span, inset = end - start, 1e-13 * end
            path, report = odeint(
                (lambda y, t: slope(y, start + min(max(t, inset), span - inset))) if timed else slope,
                rows[0],
                grid - start,
                rtol=rows[1],
                atol=rows[2],
                h0=step,
                hmax=self.scenario.until / 200 if timed else 0.0,
                mxstep=limits.SOLVER_EVALUATIONS,
                full_output=True,
            )
        except LimitError:
            raise
        except (ArithmeticError, ValueError):
            raise self.undefined(values, start) from None
        if report["message"] != "Integration successful." or not np.abs(path).max() < 1e80:
            raise self.undefined(values, start)
        return np.ascontiguousarray(path.T)

    def undefined(self, values: list[float], t: float) -> SolverError:
        rates = flow_rates(self.model)(t, self.state(), values)
        for number, (flow, rate) in enumerate(zip(self.model.flows, rates, strict=True), 1):
            if not math.isfinite(rate):
                return SolverError(
                    "The rate of flow {number} ({route}) cannot be computed: look for a division by zero. "
                    "Check {names}.",
                    number=number,
                    route=f"{flow.source or ''} → {flow.target or ''}".strip(),
                    names=", ".join(sorted(flow.rate.names)),
                )
        return _failed(t)

    def check_signs(self) -> None:
        if self.states.max() > 1e80:
            raise _failed(0.0)
        for compartment, curve in zip(self.model.compartments.values(), self.states, strict=True):
            if compartment.signed or curve.min() >= 0:
                continue
            wrong = curve < -100 * (self.floor + self.tolerance * curve.max())
            if wrong.any():
                raise SolverError(
                    "{name} falls below zero at time {time}. Look for a flow whose rate turns negative.",
                    name=compartment.name,
                    time=float(self.times[wrong.argmax()]),
                )
            # What is left is within the solver's tolerance of zero.
            np.maximum(curve, 0.0, out=curve)


@per_model()
def flow_rates(model: Model) -> Program:
    """Every flow's rate, as a function of (t, state, values)."""
    return model.program(model.rates)


def _failed(t: float) -> SolverError:
    return SolverError(
        "The equations cannot be solved from time {time} on: a value grows without limit or is undefined. "
        "Try less extreme values or a shorter run.",
        time=float(t),
    )
