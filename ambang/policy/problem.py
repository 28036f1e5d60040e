"""What is asked of the optimiser: the controls, what things cost, and the limits to keep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .. import limits
from ..algebra.expression import TWO, ZERO, Expr, add, at_zero, constant, power, substitute, variable, walk
from ..algebra.parser import parse
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, SolverError, shorten
from ..model import TALLIES, Compartment, Flow, Model
from ..scenario import Change, Scenario, Values, changeable, check_parameter, check_value, read_number
from ..simulation.solver import Run, solve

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
        [direct] = at_zero([written], [total.value for total in totals])
        controls = tuple(
            Control(name, *ends, _idle_value(scenario, name, *ends, direct)) for name, ends in ranges.items()
        )

        terms = substitute([written], totals)
        for name, kind, price in (("case_cost", "infection", case_cost), ("death_cost", "death", death_cost)):
            terms.append(constant(people * (_amount(name, price) or 0)) * model.total(kind, model.rates))
        for name, price in (effort or {}).items():
            if name not in ranges:
                raise AmbangError("{name} has a cost of effort but is not a control.", name=shorten(name))
            control = controls[list(ranges).index(name)]
            reach = max(control.high - control.idle, control.idle - control.low) or 1.0
            share = (variable(name) - constant(control.idle)) / constant(reach)
            terms.append(constant(_amount(name, price) or 0) * power(share, TWO))
        if add(*terms) is ZERO:
            raise AmbangError("Nothing has a cost. Say what a case, a death or the effort costs.")

        budget, ceiling = _amount("dose_budget", dose_budget), _amount("cap", cap)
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
        schedule = [
            Change(control.name, column[k], float(edges[k]))
            for control, column in zip(self.controls, levels.T.tolist(), strict=True)
            for k in range(len(column))
            if k == 0 or column[k] != column[k - 1]
        ]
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
            raise SolverError(
                "The cost cannot be computed along the run. "
                "Look for a division by zero or the logarithm of zero."
            ) from None

    @property
    def most_steps(self) -> int:
        """How many steps leave the schedule short enough to be a scenario's timed changes."""
        return min(STEPS, (limits.CHANGES - len(self.scenario.changes)) // len(self.controls))

    @cached_property
    def jumps_with_state(self) -> bool:
        """Whether a rate, the cost or a parameter jumps in a way that derivatives cannot see."""
        model = self.costed.model
        moving = {*model.compartments, *(control.name for control in self.controls)}
        tests = [node.args[0] for node in walk(model.rates) if node.op in ("step", "floor", "ifelse")]
        for event in model.events:
            tests += [tree for name, tree in event.assignments.items() if name in model.parameters]
        return any(test.names & moving for test in tests)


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


def _amount(name: str, value: float | str | None) -> float | None:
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


def infections_at(scenario: Scenario, name: str, value: float) -> float:
    """Cumulative infections with one parameter held at `value` throughout."""
    held = replace(scenario, changes=(*scenario.changes, Change(name, value, 0.0)))
    try:
        run = solve(held, np.array([scenario.until]), totals=["infections"], tolerance=1e-7)
    except SolverError:
        return -np.inf
    return float(run.totals["infections"][-1])


def _idle_value(scenario: Scenario, name: str, low: float, high: float, direct_cost: Expr) -> float:
    """The value that itself costs least; where the cost does not say, the bound with more infections."""
    choices = [low, high, min(max(scenario[name], low), high)]
    costs = scenario.model.program([direct_cost])(
        0.0, scenario.start, scenario.varied({name: np.array(choices)})
    )
    costs = np.nan_to_num(costs[0], nan=np.inf)
    if costs[0] == costs[1] == costs[2]:
        return (
            high
            if infections_at(scenario, name, high) > infections_at(scenario, name, low) * (1 + 1e-5)
            else low
        )
    return choices[int(costs.argmin())]
