"""The moments at which a run's rates jump, so that the solver restarts there and steps over no pulse."""

from collections.abc import Sequence

import numpy as np

from .. import limits
from ..algebra.expression import TIME, Expr, call, walk
from ..algebra.program import Array, Program
from ..errors import LimitError
from ..model import Event, Model, per_model
from ..scenario import Scenario

_SAMPLES = 20_001
_SWITCHES, _PULSES = 5_000, 2_000


def boundaries(scenario: Scenario, until: float) -> list[float]:
    """0, each moment before `until` at which a timed change or an event acts, and `until`."""
    moments = {t for change in scenario.changes for t in (change.start, change.end)}
    moments.update(t for t, _ in event_times(scenario))
    return [0.0, *sorted(t for t in moments if 0 < t < until), until]


def event_times(scenario: Scenario) -> list[tuple[float, Event]]:
    model = scenario.model
    if not model.events:
        return []
    times = _event_programs(model)[0](0, scenario.start, scenario.values).tolist()
    return list(zip(times, model.events, strict=True))


def apply_event(
    model: Model, event: Event, t: float, state: Array, values: Sequence[float]
) -> dict[str, float]:
    """The new value of each name that the event sets."""
    program = _event_programs(model)[1 + model.events.index(event)]
    return dict(zip(event.assignments, program(t, state, values).tolist(), strict=True))


@per_model()
def _event_programs(model: Model) -> list[Program]:
    times = model.program([event.at for event in model.events])
    return [times, *(model.program(list(event.assignments.values())) for event in model.events)]


@per_model()
def _switches(model: Model) -> Program | None:
    """A value that changes whenever a step, a choice or a corner in a rate turns on time alone."""
    tests: list[Expr] = []
    for node in walk(model.rates):
        if node.op in ("step", "ifelse", "abs"):
            tests.append(call("step", node.args[0]))
        elif node.op in ("min", "max"):
            tests.append(call("step", node.args[0] - node.args[1]))
        elif node.op == "floor":
            tests.append(node)
    timed = [test for test in tests if TIME in test.names and test.names.isdisjoint(model.compartments)]
    return Program(timed, [], list(model.parameters)) if timed else None


def time_parts(model: Model) -> list[Expr]:
    """The largest parts of the rates that depend on time and on no compartment."""
    parts, seen, waiting = [], set(), list(model.rates)
    while waiting:
        node = waiting.pop()
        if TIME in node.names and node not in seen:
            seen.add(node)
            if node.names.isdisjoint(model.compartments):
                parts.append(node)
            else:
                waiting += node.args
    return parts


@per_model()
def _curved(model: Model) -> Program | None:
    """The parts in time alone that could hide a smooth pulse, as exp(-(t - 40)^2) does."""

    def bends(node: Expr) -> bool:
        argument = node.args[1] if node.op == "div" else node
        return node.op in ("exp", "pow", "tanh", "div") and TIME in argument.names

    parts = [part for part in time_parts(model) if any(map(bends, walk([part])))]
    return Program(parts, [], list(model.parameters)) if parts else None


def timing_parameters(model: Model) -> frozenset[str]:
    """The parameters that decide when an event comes, or a rate switches or peaks."""
    outputs = (tree for program in (_switches(model), _curved(model)) if program for tree in program.outputs)
    timed = (node for node in walk(outputs) if TIME in node.names and node.op not in ("mul", "add", "neg"))
    trees = [*(event.at for event in model.events), *timed]
    return frozenset[str]().union(*(tree.names for tree in trees)) - {TIME}


def switch_times(model: Model, values: Sequence[float], start: float, end: float) -> list[float]:
    """The moments between `start` and `end` at which the model's own rates switch, or peak in a pulse."""
    if not model.depends_on_time:
        return []
    finders = ((_jumps, _switches(model)), (_pulses, _curved(model)))
    found = [find(program, values, _grid(program, start, end)) for find, program in finders if program]
    moments, margin = np.unique(np.concatenate([[], *found])), 1e-12 * end
    moments = moments[(moments > start + margin) & (moments < end - margin)]
    return moments[np.diff(moments, prepend=start) > margin].tolist()


def _grid(program: Program, start: float, end: float) -> Array:
    return np.linspace(start, end, min(_SAMPLES, max(201, 4_000_000 // len(program.outputs))))


def _pulses(program: Program, values: Sequence[float], grid: Array) -> Array:
    """The tops and bottoms of the curves. Where there are very many, the solver's steps are short anyway."""
    sampled = np.nan_to_num(program(grid, [], values))
    rises = np.diff(sampled)
    rises[np.abs(rises) < 1e-12 * np.abs(sampled[:, 1:])] = 0.0
    signs = np.sign(rises)
    turns = grid[1:-1][((signs[:, :-1] != 0) & (signs[:, 1:] != signs[:, :-1])).any(axis=0)]
    return turns if len(turns) <= _PULSES else turns[:0]


def _jumps(program: Program, values: Sequence[float], grid: Array) -> Array:
    sampled = np.nan_to_num(program(grid, [], values))
    which, where = np.nonzero(sampled[:, 1:] != sampled[:, :-1])
    if len(which) > _SWITCHES:
        raise LimitError("The rates switch more than {limit} times. Use a shorter run.", limit=_SWITCHES)
    low, high, before = grid[where], grid[where + 1], sampled[which, where]
    for _ in range(60 if len(which) else 0):
        limits.check()
        middle = (low + high) / 2
        same = np.nan_to_num(program(middle, [], values)[which, np.arange(len(which))]) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high
