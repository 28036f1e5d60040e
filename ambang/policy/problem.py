"""What is asked of the optimiser: the controls, what things cost, and the limits to keep."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from .. import limits
from ..algebra.expression import TWO, ZERO, Expr, add, at_zero, constant, power, substitute, variable, walk
from ..algebra.parser import parse
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, SolverError, shorten
from ..model import TALLIES, Compartment, Flow, Model
from ..scenario import Change, Scenario, Values, changeable, check_parameter, check_value, read_number
from ..simulation.solver import Run, even_times, solve

CONTROLS = 6
COMPARTMENTS = 100
STEPS = 250

# The running cost and the doses are integrated as two more compartments, by the one solver.
COST, DOSES = "#cost", "#doses"

Bounds = Mapping[str, str | Sequence[float | str]]


@dataclass(frozen=True)
class Control:
    name: str
    low: float
    high: float
    idle: float
    """Its value when nothing is done."""
    full: float
    """The bound that curbs the disease."""


@dataclass(frozen=True)
class Problem:
    """Make one with `Problem.of`. `budget` and `cap` are in the model's own amounts."""

    scenario: Scenario
    """Without any timed change to a control."""
    controls: tuple[Control, ...]
    running_cost: Expr
    budget: float | None
    cap: float | None

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        bounds: Bounds,
        cost: str | None = None,
        *,
        case_cost: float | str | None = None,
        death_cost: float | str | None = None,
        effort: Values | None = None,
        dose_budget: float | str | None = None,
        cap: float | str | None = None,
    ) -> "Problem":
        model, people = scenario.model, scenario.model.population or 1.0
        _check_size(model, len(bounds))
        ranges = {name: _read_bounds(model, name, given) for name, given in bounds.items()}
        scenario = scenario.with_changes(change for change in scenario.changes if change.name not in ranges)
        totals = {
            variable(name): model.total(kind, model.rates)
            for name, kind in TALLIES.items()
            if name not in (*model.compartments, *model.parameters, *model.derived)
        }
        written = _read_cost(model, cost, [total.value for total in totals])
        # What the controls cost in themselves, apart from what they do to the disease.
        [direct] = at_zero([written], [*(total.value for total in totals), *model.infected])
        controls = tuple(_control(scenario, name, *ends, direct) for name, ends in ranges.items())

        terms = substitute([written], totals)
        for name, kind, price in (("case_cost", "infection", case_cost), ("death_cost", "death", death_cost)):
            if (amount := read_amount(name, price)) and not model.has(kind):
                raise AmbangError(
                    'The model has no flow with kind = "{kind}", so {name} prices nothing. Remove it.',
                    kind=kind,
                    name=name,
                )
            terms.append(constant(people * (amount or 0)) * model.total(kind, model.rates))
        for name, price in (effort or {}).items():
            if name not in ranges:
                raise AmbangError("{name} has a cost of effort but is not a control.", name=shorten(name))
            control = controls[list(ranges).index(name)]
            reach = control.full - control.idle or control.high - control.low or 1.0
            share = (variable(name) - constant(control.idle)) / constant(reach)
            terms.append(constant(read_amount(name, price) or 0) * power(share, TWO))
        if add(*terms) is ZERO:
            raise AmbangError("Nothing has a cost. Say what a case, a death or the effort costs.")

        budget, ceiling = read_amount("dose_budget", dose_budget), read_amount("cap", cap)
        if budget is not None and not model.has("vaccination"):
            raise AmbangError("The model has no vaccination flow, so it uses no doses. Remove the budget.")
        if ceiling is not None:
            _check_cap(scenario, ceiling)
        return cls(
            scenario,
            controls,
            add(*terms),
            None if budget is None else budget / people,
            None if ceiling is None else ceiling / people,
        )

    @cached_property
    def costed(self) -> Scenario:
        """The scenario, on a model that also accumulates the cost and the doses."""
        model = self.scenario.model
        rates = {COST: self.running_cost, DOSES: model.total("vaccination", model.rates)}
        sums = {name: Compartment(name, ZERO, name, name, signed=True) for name in rates}
        wider = replace(
            model,
            compartments={**model.compartments, **sums},
            flows=(*model.flows, *(Flow(None, name, rate) for name, rate in rates.items())),
        )
        return replace(self.scenario, model=wider, given_start=(*self.scenario.given_start, None, None))

    def changes(self, edges: Array, levels: Array) -> tuple[Change, ...]:
        """The scenario's timed changes and a schedule's: a row of `levels` from each edge to the next."""
        schedule = []
        for control, column in zip(self.controls, levels.T, strict=True):
            moves = np.flatnonzero(np.diff(column, prepend=np.nan) != 0)
            spans = pairwise([*edges[moves].tolist(), math.inf])
            steps = (
                Change(control.name, level, *span)
                for level, span in zip(column[moves].tolist(), spans, strict=True)
            )
            schedule += [step for step in steps if step.value != self.scenario[control.name]]
        return (*self.scenario.changes, *schedule)

    def run(
        self, edges: Array, levels: Array, times: Array, tolerance: float = 1e-8, totals: Sequence[str] = ()
    ) -> Run:
        """A schedule's run, with its cost and its doses."""
        changes = self.changes(edges, levels)
        try:
            return solve(replace(self.costed, changes=changes), times, totals=totals, tolerance=tolerance)
        except SolverError:
            # If the model itself is at fault, this raises the solver's own reason.
            solve(replace(self.scenario, changes=changes), edges, totals=(), tolerance=tolerance)
            raise _undefined_cost() from None

    def survey(
        self,
        edges: Array,
        levels: Array,
        tolerance: float = 1e-8,
        totals: Sequence[str] = (),
        *,
        rough: bool = False,
    ) -> Run:
        """The run at times that miss no peak: even ones, more after each edge, and more at each summit.

        A `rough` one shows only on which side of the cap the peak is.
        """
        until = self.scenario.until
        within = edges[:-1, None] + np.diff(edges)[:, None] * np.geomspace(1e-4, 1, 2000 // len(edges))[:-1]
        early = np.geomspace(1e-7 * until, until, 1000)[:-1]
        times = np.unique(np.concatenate([even_times(until, 4001), early, within.ravel(), edges]))
        run = self.run(edges, levels, times, tolerance, totals)
        curve = run.infected
        tops = 1 + np.flatnonzero((curve[1:-1] > curve[:-2]) & (curve[1:-1] >= curve[2:]))
        tops = tops[curve[tops] > 0.95 * curve.max()][:200]
        # A summit is no further above its highest point than that is above its neighbours.
        hidden = (curve[tops] - np.minimum(curve[tops - 1], curve[tops + 1])).max(initial=0.0)
        if not hidden or (rough and self.cap and abs(curve.max() - self.cap) > hidden):
            return run
        around = np.linspace(times[tops - 1], times[tops + 1], 33)
        return self.run(edges, levels, np.union1d(times, around), tolerance, totals)

    def check_cost(self, run: Run) -> None:
        """The solver forgives the root of a negative number, for the sake of its trial steps."""
        cost = self.costed.model.program([self.running_cost])
        if np.isnan(cost(run.times, run.states, run.values_over_time())).any():
            raise _undefined_cost()

    @property
    def most_steps(self) -> int:
        """How many steps leave the schedule short enough to be a scenario's timed changes."""
        return min(STEPS, (limits.CHANGES - len(self.scenario.changes)) // len(self.controls))

    @cached_property
    def cost_has_corners(self) -> bool:
        """At a corner an optimiser may stall and yet report success."""
        corners = (node for node in walk([self.running_cost]) if node.op in ("min", "max", "abs"))
        in_rates = set(walk(self.scenario.model.rates))
        return any(
            not node.names.isdisjoint(self.scenario.model.compartments) for node in set(corners) - in_rates
        )

    @cached_property
    def jumps_with_state(self) -> bool:
        """Whether a rate, the cost or a parameter jumps in a way that derivatives cannot see."""
        model = self.costed.model
        moving = {*model.compartments, *(control.name for control in self.controls)}
        tests = [node.args[0] for node in walk(model.rates) if node.op in ("step", "floor", "ifelse")]
        for event in model.events:
            tests += [tree for name, tree in event.assignments.items() if name in model.parameters]
        return any(test.names & moving for test in tests)


def _undefined_cost() -> SolverError:
    return SolverError(
        "The cost cannot be computed along the run. "
        "Look for a division by zero, or the logarithm or root of a number that is not positive."
    )


def _check_size(model: Model, controls: int) -> None:
    if not 1 <= controls <= CONTROLS:
        raise AmbangError("Choose from 1 to {limit} controls.", limit=CONTROLS)
    if len(model.compartments) > COMPARTMENTS:
        raise LimitError(
            "The best policy is found for at most {limit} compartments. Use a smaller model.",
            limit=COMPARTMENTS,
        )


def _read_bounds(model: Model, name: str, given: str | Sequence[float | str]) -> tuple[float, float]:
    if check_parameter(model, name) not in changeable(model):
        raise AmbangError("{name} is in no flow's rate, so it controls nothing. Choose another.", name=name)
    if any(name in event.assignments for event in model.events):
        raise AmbangError(
            "An event in the model sets {name}. Remove it, or choose another control.", name=name
        )
    ends = given.split(":") if isinstance(given, str) else given
    if np.shape(ends) != (2,):
        raise AmbangError("Give {name} a lowest and a highest value, as in {name}=0:0.5.", name=name)
    low, high = (check_value(model, name, end) for end in ends)
    if low > high:
        raise AmbangError("The lowest value of {name} is above its highest. Swap them.", name=name)
    return low, high


def _read_cost(model: Model, text: str | None, totals: list[str]) -> Expr:
    if text is None:
        return ZERO
    return model.expand(
        [parse(str(text), [*model.compartments, *model.parameters, *model.derived, *totals])]
    )[0]


def read_amount(name: str, value: float | str | None) -> float | None:
    amount = None if value is None else read_number(name, value)
    if amount is not None and amount < 0:
        raise AmbangError("{name} cannot be negative ({value}). Give zero or more.", name=name, value=amount)
    return amount


def _check_cap(scenario: Scenario, cap: float) -> None:
    model = scenario.model
    if not model.infected:
        raise AmbangError("The model marks no compartment as infected, so nothing can be capped.")
    at_start = sum(scenario[name] for name in model.infected) * (model.population or 1.0)
    if at_start > cap * (1 + 1e-12):
        raise AmbangError(
            "The cap of {cap} cannot be met: {start} are already infected at the start. Raise the cap.",
            cap=cap,
            start=at_start,
        )


def curbing_bound(scenario: Scenario, name: str, low: float, high: float) -> float:
    """The bound with less time spent infected, or else fewer deaths, or else the one further from now."""

    def burden(value: float) -> tuple[float, float]:
        held = replace(scenario, changes=(*scenario.changes, Change(name, value, 0.0)))
        try:
            run = solve(held, even_times(scenario.until, 1001), totals=["deaths"], tolerance=1e-7)
        except SolverError:
            return math.nan, math.nan
        return float(np.trapezoid(run.infected)), float(run.totals["deaths"][-1])

    for at_low, at_high in zip(burden(low), burden(high), strict=True):
        if abs(at_low - at_high) > 1e-4 * max(at_low, at_high):
            return low if at_low < at_high else high
    return low if scenario[name] - low > high - scenario[name] else high


def _control(scenario: Scenario, name: str, low: float, high: float, direct_cost: Expr) -> Control:
    """Doing nothing leaves it as it is now, unless the cost itself charges less for a bound."""
    choices = [min(max(scenario[name], low), high), low, high]
    [costs] = scenario.model.program([direct_cost])(
        0.0, scenario.start, scenario.varied({name: np.array(choices)})
    )
    idle = choices[int(np.nan_to_num(costs, nan=np.inf).argmin())]
    if idle != choices[0] or (idle in (low, high) and costs.max() > costs.min()):
        return Control(name, low, high, idle, low if idle == high else high)
    return Control(name, low, high, idle, curbing_bound(scenario, name, low, high))
