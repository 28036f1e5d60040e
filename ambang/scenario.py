"""A Scenario: one model with its values, starting state, horizon and timed changes, validated once."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from . import limits
from .algebra.program import Array, Program
from .errors import AmbangError, LimitError, shorten, suggest
from .model import Model, Preset, per_model

Values = Mapping[str, float | str]


def read_number(name: str, value: object) -> float:
    """A finite number, from a number or from text with a decimal point or comma."""
    if isinstance(value, str):
        text = value.strip().replace("−", "-")
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
            raise AmbangError(
                "{name}: '{text}' can be read in two ways. Write {whole} or {decimal}.",
                name=name,
                text=text,
                whole=text.replace(",", ""),
                decimal=text.replace(",", "."),
            )
        value = text.replace(",", ".") if text.count(",") == 1 and "." not in text else text
    try:
        result = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise AmbangError(
            "{name}: '{text}' is not a number. Write it like 0.25 or 7.3e-7.", name=name, text=shorten(value)
        ) from None
    if not abs(result) <= limits.VALUE:
        raise AmbangError("{name} must be a finite number, at most {top}.", name=name, top=limits.VALUE)
    return result + 0.0


def write_number(value: float) -> str:
    """The shortest text that `read_number` reads back exactly."""
    return repr(float(value)).removesuffix(".0")


def read_whole(name: str, value: object, low: int, high: int) -> int:
    result = read_number(name, value)
    if not (low <= result <= high and result.is_integer()):
        raise AmbangError(
            "{name} must be a whole number from {low} to {high}.", name=name, low=low, high=high
        )
    return int(result)


def check_parameter(model: Model, name: str) -> str:
    if name not in model.parameters:
        raise AmbangError(
            "The model has no parameter '{name}'. {hint}",
            name=shorten(name),
            hint=suggest(name, model.parameters),
        )
    return name


def check_value(model: Model, name: str, value: object) -> float:
    """A parameter's value or a compartment's start, if the model can take it."""
    if name not in model.parameters and name not in model.compartments:
        raise AmbangError(
            "The model has no parameter or compartment '{name}'. {hint}",
            name=shorten(name),
            hint=suggest(name, [*model.parameters, *model.compartments]),
        )
    result = read_number(name, value)
    if result < 0 and not (name in model.compartments and model.compartments[name].signed):
        raise AmbangError("{name} cannot be negative ({value}). Give zero or more.", name=name, value=result)
    if result > 1 and name in model.parameters and model.parameters[name].proportion:
        raise AmbangError(
            "{name} is a proportion, so it is at most 1, not {value}. Write 85% as 0.85.",
            name=name,
            value=result,
        )
    return result


def check_horizon(value: object) -> float:
    until = read_number("until", value)
    if not 1e-9 <= until <= limits.HORIZON:
        raise AmbangError("The horizon (until) must be above 0 and at most {top}.", top=limits.HORIZON)
    return until


def round_step(until: float) -> float:
    """A round step in time, and a whole day where the run has some tens or hundreds of them."""
    return 1.0 if 30 <= until < 3000 else float(f"1e{math.floor(math.log10(until / 30))}")


def find_preset(model: Model, name: str) -> Preset:
    preset = model.presets.get(name) or model.presets.get(name.strip().lower().replace(" ", "-"))
    if preset is None:
        raise AmbangError(
            "The model has no preset '{name}'. {hint}", name=shorten(name), hint=suggest(name, model.presets)
        )
    return preset


@dataclass(frozen=True)
class Change:
    """A parameter held at `value` from `start` up to `end`.

    Where changes to one parameter overlap, the one that began last holds; on a tie, the one listed last.
    """

    name: str
    value: float
    start: float
    end: float = math.inf

    @classmethod
    def read(cls, model: Model, change: "Change | str") -> "Change":
        """Check a change, which may be written NAME=VALUE@FROM[:TO]."""
        match = re.fullmatch(r"([^=]+)=([^@]*)@([^:]*)(?::(.*))?", str(change))
        if not match:
            raise AmbangError(
                "'{text}' is not a timed change. Write NAME=VALUE@FROM:TO, such as beta=0.2@10:30.",
                text=shorten(change),
            )
        name = check_parameter(model, match[1].strip())
        if name not in changeable(model):
            raise AmbangError(
                "{name} is in no flow's rate, so changing it during the run does nothing. "
                "Set it from the start.",
                name=name,
            )
        start = read_number(name, match[3])
        end = read_number(name, match[4]) if (match[4] or "").strip() else math.inf
        if not 0 <= start < end:
            raise AmbangError(
                "A change to {name} must start at 0 or later, and end after it starts.", name=name
            )
        return cls(name, check_value(model, name, match[2]), start, end)

    def __str__(self) -> str:
        end = "" if self.end == math.inf else f":{write_number(self.end)}"
        return f"{self.name}={write_number(self.value)}@{write_number(self.start)}{end}"


@per_model()
def changeable(model: Model) -> tuple[str, ...]:
    """The parameters that act during a run, as against those that only set its start."""
    used = frozenset[str]().union(*(rate.names for rate in model.rates))
    return tuple(name for name in model.parameters if name in used)


@per_model()
def _starts(model: Model) -> Program:
    return Program([each.initial for each in model.compartments.values()], [], list(model.parameters))


@dataclass(frozen=True)
class Scenario:
    """Immutable and hashable, so results can be cached by it. Make one with `Scenario.of`."""

    model: Model
    values: tuple[float, ...]
    """The parameters, in the model's order."""
    given_start: tuple[float | None, ...]
    """Starting values that were set by hand. The others follow the model file."""
    until: float
    changes: tuple[Change, ...] = ()

    @classmethod
    def of(
        cls,
        model: Model,
        values: Values | None = None,
        *,
        preset: str | None = None,
        until: float | str | None = None,
        changes: Iterable[Change | str] = (),
    ) -> "Scenario":
        chosen = find_preset(model, preset) if preset else Preset("", "", {})
        if until is None:
            until = model.horizon if chosen.until is None else chosen.until
        defaults = tuple(parameter.value for parameter in model.parameters.values())
        blank = cls(model, defaults, (None,) * len(model.compartments), check_horizon(until))
        return blank.with_values({**chosen.values, **(values or {})}).with_changes(changes)

    def with_values(self, values: Values) -> "Scenario":
        """The same scenario with these parameters or starting values."""
        model, parameters, start = self.model, list(self.values), list(self.given_start)
        for name, given in values.items():
            value = check_value(model, name, given)
            if name in model.parameters:
                parameters[model.parameter_index[name]] = value
            else:
                start[model.index[name]] = value
        scenario = replace(self, values=tuple(parameters), given_start=tuple(start))
        scenario._check_start()
        return scenario

    def with_changes(self, changes: Iterable[Change | str]) -> "Scenario":
        """The same scenario with these timed changes in place of its own."""
        listed = list(changes)
        if len(listed) > limits.CHANGES:
            raise LimitError("There are more than {limit} timed changes. Remove some.", limit=limits.CHANGES)
        if not listed and not self.changes:
            return self
        return replace(self, changes=tuple(Change.read(self.model, change) for change in listed))

    def __getitem__(self, name: str) -> float:
        """A parameter's value, or a compartment's starting value."""
        model = self.model
        return (
            self.start[model.index[name]] if name in model.index else self.values[model.parameter_index[name]]
        )

    @cached_property
    def start(self) -> tuple[float, ...]:
        return tuple(self.start_for(self.values).tolist())

    def start_for(self, values: Sequence[Any] | Array) -> Array:
        """The starting state under other parameter values, each a number or an array. Not validated."""
        start = _starts(self.model)(0, [], values)
        for i, given in enumerate(self.given_start):
            if given is not None:
                start[i] = given
        # 1 - a - b can miss zero by a rounding error.
        start[(start < 0) & (start > -1e-14 * np.abs(start).max(axis=0))] = 0.0
        return start

    def varied(self, columns: Mapping[str, Any]) -> list[Any]:
        """The parameter values with some replaced, by numbers or arrays. Not validated."""
        return [
            columns.get(name, value) for name, value in zip(self.model.parameters, self.values, strict=True)
        ]

    def values_at(self, t: float, base: Sequence[float] | None = None) -> list[float]:
        """The parameter values in force at time `t`, with the timed changes laid over `base`."""
        values = list(self.values if base is None else base)
        for change in sorted(self.changes, key=lambda change: change.start):
            if change.start <= t < change.end:
                values[self.model.parameter_index[change.name]] = change.value
        return values

    def _check_start(self) -> None:
        for compartment, value in zip(self.model.compartments.values(), self.start, strict=True):
            if not math.isfinite(value) or (value < 0 and not compartment.signed):
                raise AmbangError(
                    "{name} would start at {value}, which is impossible. Check {inputs}.",
                    name=compartment.name,
                    value=value,
                    inputs=", ".join(sorted(compartment.initial.names)) or compartment.name,
                )
        for name in self.model.infected:
            if self.model.amounts == "shares" and self.model.population and self[name] > 1:
                raise AmbangError(
                    "{name} is a share of the population, so it is at most 1, not {value}. "
                    "Write 85% as 0.85.",
                    name=name,
                    value=self[name],
                )
