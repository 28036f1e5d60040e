"""A scenario in whole people, with each flow as a random event."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..algebra.expression import TIME, ZERO, Expr, call, constant, differentiate, substitute, variable, walk
from ..algebra.program import ON_ARRAYS, Array, Program, generate
from ..errors import AmbangError
from ..language import Message
from ..model import TALLIES, Model, per_model
from ..scenario import Scenario, read_number
from ..simulation.timeline import time_parts

MOST_PEOPLE = 1e13
"""Counts are held as floats, which are exact far beyond this."""
_KNOT_SAMPLES, _KNOT_CHANGE = 20_001, 0.1


@dataclass(frozen=True)
class People:
    start: tuple[float, ...]
    """The whole number in each compartment."""
    scale: float
    """How many people a compartment value of 1 stands for."""
    notes: tuple[Message, ...] = ()


def _needs_population(scenario: Scenario) -> bool:
    """Whether nothing says how many people the model's values stand for."""
    model = scenario.model
    whole = all(value.is_integer() for value in scenario.start)
    return not model.population and (model.amounts == "shares" or not whole)


def people_per_unit(scenario: Scenario, population: object = None) -> float:
    """How many people a compartment value of 1 stands for, if there are `population` in all at the start."""
    _check_countable(scenario.model)
    total, scale = sum(scenario.start), scenario.model.population or 1.0
    if population is not None:
        size = read_number("population", population)
        if size < 1 or total == 0:
            raise AmbangError("The population must be 1 or more, and someone must be there at the start.")
        scale = size / total
    elif _needs_population(scenario):
        raise AmbangError(
            "Chance acts on whole people, but this model does not count people. "
            "Give a population, such as 10000."
        )
    if total * scale > MOST_PEOPLE:
        raise AmbangError("There are more than {top} people. Give a smaller population.", top=MOST_PEOPLE)
    return scale


def whole_people(scenario: Scenario, population: object = None) -> People:
    model, start, scale = scenario.model, np.array(scenario.start), people_per_unit(scenario, population)
    notes = []
    if population is None and not model.population:
        notes.append(
            Message(
                "The model does not say how many people it holds, so each unit is taken as one person: "
                "{people} in all. Give a population to change that.",
                people=int(start.sum()),
            )
        )
    counts = rounded(start * scale)
    infected = [model.index[name] for name in model.infected]
    exact, whole = float(start[infected].sum() * scale), counts[infected].sum()
    if exact and not whole:
        raise AmbangError(
            "The infected at the start come to {people} of a person, which rounds to nobody. "
            "Give a larger population, or start with more infected.",
            people=exact,
        )
    if abs(whole - exact) > 0.01 * exact:
        notes.append(
            Message(
                "The {exact} infected at the start are rounded to {whole}.", exact=exact, whole=int(whole)
            )
        )
    return People(tuple(counts.tolist()), float(scale), tuple(notes))


def rounded(amounts: Array) -> Array:
    """Whole numbers with the same total, by largest remainder."""
    counts = np.floor(amounts)
    counts[np.argsort(counts - amounts, kind="stable")[: round(float((amounts - counts).sum()))]] += 1
    return counts


def _check_countable(model: Model) -> None:
    for name, compartment in model.compartments.items():
        if compartment.signed:
            raise AmbangError(
                "{name} may be negative, so it is not a count of people. Use the model without chance.",
                name=name,
            )
    for event in model.events:
        for name, tree in event.assignments.items():
            if name in model.parameters and not tree.names.isdisjoint(model.compartments):
                raise AmbangError(
                    "An event sets {name} from the compartments, which random runs cannot follow. "
                    "Write that rule in the flow's rate.",
                    name=name,
                )


@dataclass(frozen=True)
class Events:
    """The flows as events. A run's state is its compartments, the TALLIES, then everyone infected.

    There is an event for each flow, then one in the other direction for each of the `reversible`.
    """

    bind: Callable[..., Any]
    """Takes the parameter values and the scale, and gives the rates as a function of (compartments, t)."""
    change: Array
    """What each event does to the state: a column for each, and a last one of zeros for no event."""
    sources: Array
    """The row that each event leaves, or -1."""
    targets: Array
    reversible: list[int]
    """The flows whose rate may turn negative, such as logistic growth above its ceiling."""
    bind_relaxation: Callable[..., Any]
    """Like `bind`: how quickly each of those changes its own rate, which near zero the rate does not show."""
    felt: Array
    """The rows that some rate depends on."""
    clock: Program | None
    """The parts of the rates that depend on time alone."""


@per_model(2)
def events(model: Model, scaled: bool) -> Events:
    rates, scale = list(model.rates), variable("#scale")
    if scaled:
        each = constant(1) / scale
        shares = {variable(name): variable(name) * each for name in model.compartments}
        rates = [rate * scale for rate in substitute(rates, shares)]
    routes = [(flow.source, flow.target) for flow in model.flows]
    reversible = [i for i, rate in enumerate(rates) if _may_turn_negative(model, rate)]
    relaxation = []
    for i in reversible:
        rate, (source, target) = rates[i], routes[i]
        along = {name: constant(sign) for name, sign in ((source, -1), (target, 1)) if name}
        relaxation.append(call("abs", *differentiate([rate], along)))
        back = call("ifelse", -rate, -rate, ZERO)
        rates[i] = call("max", rate, ZERO)
        rates.append(call("ifelse", variable(target), back, ZERO) if target else back)
        routes.append((target, source))
    sources, targets = np.array([[model.index.get(name or "", -1) for name in route] for route in routes]).T
    rows = np.arange(len(model.compartments))[:, None]
    moves = (rows == targets).astype(float) - (rows == sources)
    tallies = np.array(
        [[flow.kind == kind for flow in model.flows] for kind in TALLIES.values()], dtype=float
    )
    infected = moves[[model.index[name] for name in model.infected]].sum(axis=0)
    used = frozenset[str]().union(*(rate.names for rate in rates))
    timed, names = time_parts(model), (list(model.compartments), [*model.parameters, scale.value])
    return Events(
        generate(rates, *names, ON_ARRAYS),
        np.pad(np.vstack([moves, np.hstack([tallies, -tallies[:, reversible]]), infected]), ((0, 0), (0, 1))),
        sources,
        targets,
        reversible,
        generate(relaxation, *names, ON_ARRAYS),
        np.array([i for name, i in model.index.items() if name in used], dtype=int),
        Program(timed, [], list(model.parameters)) if timed else None,
    )


def _may_turn_negative(model: Model, rate: Expr) -> bool:
    """Whether the rate has a difference, a negative number or a function of either sign that can change."""
    moving = {*model.compartments, TIME}
    return any(
        not moving.isdisjoint(node.names)
        and (
            node.op in ("neg", "log", "log10", "sin", "cos", "tan")
            or any(arg.op == "neg" or (arg.op == "number" and arg.value < 0) for arg in node.args)
        )
        for node in walk([rate])
    )


def knots(clock: Program | None, values: list[float], start: float, end: float) -> Array:
    """Times so close that between two of them each rate changes little, and in one direction."""
    if clock is None:
        return np.empty(0)
    grid = np.linspace(start, end, min(_KNOT_SAMPLES, max(201, 4_000_000 // len(clock.outputs))))[1:-1]
    curves = np.nan_to_num(clock(grid, [], values), posinf=0, neginf=0)
    heights = np.maximum(np.abs(curves).max(axis=1, keepdims=True), 1e-300)
    slopes = np.diff(curves) / heights
    # Near zero it is the relative change that matters.
    folds = np.diff(np.log(np.abs(curves) / heights + 1e-7))
    moved = np.diff(np.cumsum(np.maximum(np.abs(slopes) / _KNOT_CHANGE, np.abs(folds)).max(axis=0)) // 1) > 0
    turned = (slopes[:, 1:] * slopes[:, :-1] < -1e-24).any(axis=0)
    return grid[1:-1][moved | turned]
