"""Markdown whose {placeholders} are computed from a scenario."""

import math
import re
from dataclasses import dataclass

from ..algebra.expression import TIME, Expr
from ..algebra.parser import parse
from ..algebra.program import Program
from ..equilibrium.herd_immunity import herd_immunity
from ..equilibrium.reproduction import reproduction
from ..equilibrium.threshold import thresholds
from ..errors import AmbangError, shorten
from ..language import count, percent
from ..model import Model, per_model
from ..scenario import Change, Scenario
from ..simulation.outcomes import outcomes
from ..simulation.solver import even_times, solve

_TOTALS = ("infections", "deaths", "peak", "doses", "quarantine_time")
_BRACES = re.compile(r"\{\{|\}\}|\{([^{}]*)\}|[{}]")


@dataclass(frozen=True)
class Number:
    value: float
    as_percent: bool

    def __str__(self) -> str:
        return percent(self.value) if self.as_percent else count(self.value)


@dataclass(frozen=True)
class Passage:
    """`str` gives the Markdown, with numbers written as the current language writes them."""

    parts: tuple[str | Number, ...] = ()

    def __str__(self) -> str:
        return "".join(map(str, self.parts)).strip()


def fill(text: str, scenario: Scenario) -> list[str | Number]:
    """One line of text, cut into its words and its computed numbers."""
    parts: list[str | Number] = []
    done = 0
    for match in _BRACES.finditer(text):
        if len(match[0]) == 1:
            raise AmbangError("A curly bracket has no partner. Close it, or write it twice to show it.")
        parts += [
            text[done : match.start()],
            match[0][0] if match[1] is None else compute(match[1], scenario),
        ]
        done = match.end()
    return [*parts, text[done:]]


def compute(placeholder: str, scenario: Scenario) -> Number:
    """The value of `EXPRESSION [with NAME=VALUE, NAME=VALUE@FROM:TO] [%]`."""
    text = " ".join(placeholder.split())
    formula, _with, settings = text.removesuffix("%").partition(" with ")
    if settings:
        scenario = _altered(scenario, settings)
    tree = parse(formula, _names(scenario.model))
    names = sorted(tree.names)
    value = float(Program([tree], [], names)(0, [], [_quantity(name, scenario) for name in names])[0])
    if not math.isfinite(value) or TIME in names:
        raise AmbangError(
            "'{text}' has no value in this scenario. Change the settings, or leave it out.",
            text=shorten(text),
        )
    if value >= 1 and _is_whole(tree, scenario.model):
        value = round(value)
    return Number(value, text.endswith("%"))


def _altered(scenario: Scenario, settings: str) -> Scenario:
    """A timed change takes the place of the step's own changes to that parameter."""
    values, changes = {}, []
    for item in re.split(r",(?!\d)", settings):
        name, _sign, value = item.partition("=")
        if "@" in value:
            changes.append(Change.read(scenario.model, item))
        else:
            values[name.strip()] = value
    kept = [old for old in scenario.changes if all(old.name != new.name for new in changes)]
    return scenario.with_values(values).with_changes([*kept, *changes])


def _is_whole(tree: Expr, model: Model) -> bool:
    """Counts of people and the day of the peak read best as whole numbers."""
    if tree.op != "name":
        return False
    if tree.value == "peak_time":
        return model.days_per_unit == 1
    return tree.value in _TOTALS and model.amounts == "people"


@per_model()
def _names(model: Model) -> tuple[str, ...]:
    return (
        *("r0", "herd_immunity", "peak_time", *_TOTALS, *model.parameters),
        *(f"{when}_{name}" for when in ("start", "final") for name in model.compartments),
        *(f"threshold_{name}" for name in model.parameters),
    )


def _quantity(name: str, scenario: Scenario) -> float:
    """NaN where the scenario has no such thing. Results win over parameters of the same name."""
    model, value = scenario.model, None
    kind, _bar, rest = name.partition("_")
    if name == "r0":
        value = reproduction(scenario).r0
    elif name in (*_TOTALS, "peak_time"):
        value = getattr(outcomes(scenario), name)
    elif name == "herd_immunity":
        value = herd.coverage if (herd := herd_immunity(scenario)) else None
    elif name in model.parameters:
        value = scenario[name]
    elif kind == "start":
        value = scenario[rest]
    elif kind == "final":
        value = float(solve(scenario, even_times(scenario.until, 2), totals=())[rest][-1])
    elif kind == "threshold":
        crossings = [each.value for each in thresholds(scenario, rest)]
        value = min(crossings, key=lambda crossing: abs(crossing - scenario[rest]), default=None)
    return math.nan if value is None else value
