"""The quantities that a fit may move, and the coordinates in which it moves them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.expression import ZERO, at_zero
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, shorten, suggest
from ..scenario import Scenario, changeable, read_number, write_number
from .observation import Observations

REPORTING = "reporting"
MOST = 12


@dataclass(frozen=True)
class Unknown:
    name: str
    kind: str
    """parameter, start, change or reporting."""
    value: float
    likely: tuple[float, float]
    """Where the search looks for starting points."""
    ceiling: float


def candidates(scenario: Scenario) -> dict[str, str]:
    """Each name that can be fitted, and its kind. A timed change's value is NAME@FROM."""
    return {
        REPORTING: "reporting",
        **dict.fromkeys(scenario.model.parameters, "parameter"),
        **dict.fromkeys(scenario.model.compartments, "start"),
        **{f"{change.name}@{write_number(change.start)}": "change" for change in scenario.changes},
    }


def usual(scenario: Scenario, new_cases: bool) -> list[str]:
    """A first choice of what to fit: the rate of transmission and the size of the start, then the reporting
    share for new cases. A head count also shows how long people stay, so it takes the main sliders."""
    model = scenario.model
    rates = [rate for flow, rate in zip(model.flows, model.rates, strict=True) if flow.kind == "infection"]
    plain = [name for name in changeable(model) if not model.parameters[name].proportion and scenario[name]]
    used = frozenset[str]().union(*(rate.names for rate in rates))
    transmission = next(([name] for name in plain if name in used and ZERO in at_zero(rates, [name])), [])
    if not new_cases:
        return list(dict.fromkeys([*transmission, *(name for name in model.controls if name in plain)]))[:3]
    seed = [name for name in model.infected if scenario[name] > 0][:1]
    for name in seed:
        initial = model.compartments[name].initial.names
        if len(initial) == 1 and initial.isdisjoint(changeable(model)):
            seed = list(initial)
    return [*transmission, *seed, REPORTING]


def read_share(value: object) -> float:
    share = read_number(REPORTING, value)
    if not 0 < share <= 1:
        raise AmbangError("The reporting share must be above 0 and at most 1. Write 25% as 0.25.")
    return share


class Unknowns:
    """A coordinate is log(value + offset): relative at every scale, yet with a slope left at zero."""

    def __init__(
        self, scenario: Scenario, data: Observations, names: Iterable[str], reporting: float
    ) -> None:
        self.scenario, self.reporting = scenario, reporting
        self.names = list(dict.fromkeys(filter(None, map(str.strip, names))))
        if not self.names:
            raise AmbangError("Nothing is chosen to fit. Choose at least one parameter.")
        if len(self.names) > MOST:
            raise LimitError("At most {limit} quantities can be fitted at once. Choose fewer.", limit=MOST)
        self.each = [self._describe(name, data) for name in self.names]
        self.offset = np.array([0.01 * unknown.likely[0] for unknown in self.each])
        # Just above zero, since a model may divide by the value.
        self.lower = self.coordinates(1e-3 * self.offset)
        self.upper = self.coordinates([unknown.ceiling for unknown in self.each])

    def _describe(self, name: str, data: Observations) -> Unknown:
        scenario, model, kinds = self.scenario, self.scenario.model, candidates(self.scenario)
        if name not in kinds:
            raise AmbangError(
                "The model has nothing named '{name}' to fit. {hint}",
                name=shorten(name),
                hint=suggest(name, kinds),
            )
        kind = kinds[name]
        if kind == "reporting":
            return Unknown(name, kind, self.reporting, (1e-3, 1.0), 1.0)
        if kind == "start":
            peak = float(data.counts.max()) / data.people
            total = max(sum(map(abs, scenario.start)), peak)
            low, high = (1e-3 * peak, 2 * peak) if name in model.infected else (peak, 3 * total)
            ceiling = 1.0 if model.amounts == "shares" and name in model.infected else 1e3 * total
            low = min(low, scenario[name] if scenario[name] > 0 else low, ceiling / 10)
            return Unknown(name, kind, max(scenario[name], 0), (low, min(high, ceiling)), ceiling)
        parameter = model.parameters[name.partition("@")[0]]
        value = scenario[name] if kind == "parameter" else scenario.changes[self._change(name)].value
        high = parameter.max or value or 1.0
        low = parameter.min if 0 < parameter.min < high else min(high / 50, parameter.value / 5 or high)
        return Unknown(
            name, kind, value, (low, high), 1.0 if parameter.proportion else 1e3 * max(high, value)
        )

    def _change(self, name: str) -> int:
        listed = [f"{change.name}@{write_number(change.start)}" for change in self.scenario.changes]
        return len(listed) - 1 - listed[::-1].index(name)

    def coordinates(self, values: Iterable[float] | Array) -> Array:
        return np.log(np.asarray(values, dtype=float) + self.offset)

    def values(self, x: Array) -> Array:
        return np.clip(np.exp(x) - self.offset, 0, [unknown.ceiling for unknown in self.each])

    def given(self) -> Array:
        return np.clip(self.coordinates([unknown.value for unknown in self.each]), self.lower, self.upper)

    def spread(self, cube: Array) -> Array:
        """Points of the unit cube as starting points: proportions evenly, the rest by order of magnitude."""
        low, high = np.array([unknown.likely for unknown in self.each]).T
        even = np.array([unknown.ceiling == 1 and unknown.kind != "start" for unknown in self.each])
        values = np.where(even, cube * high, low * (high / low) ** cube)
        return np.clip(self.coordinates(values), self.lower, self.upper)

    def apply(self, x: Array) -> tuple[Scenario, float]:
        """The scenario and the reporting share at these coordinates."""
        plain, changes, reporting = {}, list(self.scenario.changes), self.reporting
        for unknown, value in zip(self.each, self.values(x).tolist(), strict=True):
            if unknown.kind == "reporting":
                reporting = value
            elif unknown.kind == "change":
                i = self._change(unknown.name)
                changes[i] = replace(changes[i], value=value)
            else:
                plain[unknown.name] = value
        return replace(self.scenario, changes=tuple(changes)).with_values(plain), reporting
