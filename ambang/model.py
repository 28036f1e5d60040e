"""A model: compartments and flows, and the equations that follow from them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, wraps
from typing import Any, TypeVar, cast

from . import language
from .algebra.expression import (
    TIME,
    ZERO,
    Expr,
    add,
    at_zero,
    call,
    constant,
    differentiate,
    substitute,
    variable,
    walk,
    written_out,
)
from .algebra.program import Program

# Nobody can leave an empty compartment. A flow that ignores this, such as a fixed number of doses a day,
# is held to this many times the compartment's content per unit of time.
EMPTYING_RATE = 1e6

TALLIES = {"infections": "infection", "deaths": "death", "doses": "vaccination"}
"""The running totals of flows, and the kind of flow that each adds up."""

DAYS = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}
_IN_ENGLISH = {
    "jam": "hour",
    "hari": "day",
    "minggu": "week",
    "pekan": "week",
    "bulan": "month",
    "tahun": "year",
}


@dataclass(frozen=True)
class Compartment:
    name: str
    initial: Expr
    label: str
    symbol: str
    infected: bool = False
    quarantined: bool = False
    signed: bool = False
    assumed: bool = False
    group: str = ""


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    min: float
    max: float
    label: str
    symbol: str
    unit: str = ""
    proportion: bool = False
    log: bool = False
    assumed: bool = False
    source: str = ""


@dataclass(frozen=True)
class Flow:
    source: str | None
    target: str | None
    rate: Expr
    """As the file writes it, so it may name derived quantities. `Model.rates` has them written out."""
    kind: str | None = None


@dataclass(frozen=True)
class Event:
    """At time `at`, parameters or compartments jump to new values."""

    at: Expr
    assignments: Mapping[str, Expr]


@dataclass(frozen=True)
class Preset:
    name: str
    label: str
    values: Mapping[str, float]
    until: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Source:
    citation: str
    doi: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A checked model file. Get one from `ambang.load`."""

    name: str
    text: str
    title: str
    time_unit: str
    horizon: float
    compartments: Mapping[str, Compartment]
    parameters: Mapping[str, Parameter]
    derived: Mapping[str, Expr]
    flows: tuple[Flow, ...]
    events: tuple[Event, ...]
    presets: Mapping[str, Preset]
    opening_preset: str
    controls: tuple[str, ...]
    amounts: str
    """What the compartments hold: people, shares or units."""
    population: float | None
    """How many people a compartment value of 1 stands for, where that is known."""
    description: str
    caveat: str
    assumptions: tuple[str, ...]
    sources: tuple[Source, ...]
    translations: Mapping[str, Mapping[str, str]]
    analysis: Mapping[str, Any]
    """Tables that one analysis alone reads and checks, such as `claims`, as the file has them."""
    _memo: dict[Any, Any] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        return f"<Model {self.name}: {', '.join(self.compartments)}>"

    def say(self, text: str) -> str:
        """One of the model's own texts, in the current language."""
        return self.translations.get(language.current(), {}).get(text) or language.translate(text)

    def caption(self, name: str) -> str:
        """A parameter or a compartment as lists name it, such as "β: Transmission rate"."""
        each = self.parameters.get(name) or self.compartments[name]
        return f"{each.symbol}: {self.say(each.label)}"

    def has(self, kind: str) -> bool:
        """Whether any flow is of this kind."""
        return any(flow.kind == kind for flow in self.flows)

    @property
    def days_per_unit(self) -> float | None:
        """The length in days of the unit of time, where that is known."""
        unit = self.time_unit.lower().removesuffix("s")
        return DAYS.get(_IN_ENGLISH.get(unit, unit))

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.compartments)}

    @cached_property
    def parameter_index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.parameters)}

    @cached_property
    def infected(self) -> tuple[str, ...]:
        return tuple(name for name, compartment in self.compartments.items() if compartment.infected)

    @cached_property
    def carriers(self) -> tuple[str, ...]:
        """The infected, then whatever only they fill and that makes new cases in their absence.

        R0 and the equilibria must count those who relapse, or germs in water, even if the file does not.
        """
        sources = {flow.source for flow in self.flows if flow.kind == "infection"}
        susceptible = {name for name in sources if name and self.compartments[name].initial is not ZERO}
        found = self.infected
        while True:
            fed, hidden = self._fed_only_by(found, susceptible), set()
            for flow, rate in zip(self.flows, at_zero(self.rates, found), strict=True):
                causes = rate.names & fed - ({flow.source} if flow.kind == "infection" else set())
                if flow.target in found and causes and at_zero([rate], causes) == [ZERO]:
                    # A cause is needed for the flow, or enough for it. A part of a total is neither.
                    hidden |= {name for name in causes if at_zero([rate], [name]) == [ZERO]}
                    hidden |= {name for name in causes if at_zero([rate], causes - {name}) != [ZERO]}
            if not hidden:
                return found
            found += tuple(name for name in self.compartments if name in hidden)

    def _fed_only_by(self, origins: tuple[str, ...], never: set[str]) -> set[str]:
        """The compartments into which nothing flows without these, directly or through one another."""
        fed: set[str] = set()
        while True:
            quiet = list(zip(self.flows, at_zero(self.rates, [*origins, *fed]), strict=True))
            filled = {flow.target for flow, rate in quiet if rate is not ZERO}
            more = {flow.target for flow, _ in quiet if flow.target} - filled - {*origins, *never, *fed}
            if not more:
                return fed
            fed |= more

    @cached_property
    def _definitions(self) -> dict[Expr, Expr]:
        return write_out(self.derived)

    def expand(self, trees: Iterable[Expr]) -> list[Expr]:
        """The trees with derived quantities written out."""
        return substitute(trees, self._definitions)

    @cached_property
    def rates(self) -> tuple[Expr, ...]:
        """Each flow's rate in compartments, parameters and time."""
        rates = self.expand(flow.rate for flow in self.flows)
        for i, flow in enumerate(self.flows):
            if flow.source is None or self.compartments[flow.source].signed:
                continue
            if at_zero([rates[i]], [flow.source]) != [ZERO]:
                rates[i] = call("min", rates[i], constant(EMPTYING_RATE) * variable(flow.source))
        return tuple(rates)

    @cached_property
    def seasonal_terms(self) -> tuple[Expr, ...]:
        """The sines and cosines of time, if the rates are linear in them, so that zero is their average."""
        waves = [node for node in walk(self.rates) if node.op in ("sin", "cos") and TIME in node.names]
        marked = substitute(self.rates, dict.fromkeys(waves, variable("#wave")))
        linear = not any("#wave" in slope.names for slope in differentiate(marked, "#wave"))
        return tuple(waves) if linear else ()

    @cached_property
    def steady_rates(self) -> tuple[Expr, ...]:
        """The rates that R0 and the equilibria refer to: seasons averaged, and otherwise at time zero."""
        return tuple(substitute(self.rates, dict.fromkeys([*self.seasonal_terms, variable(TIME)], ZERO)))

    @cached_property
    def depends_on_time(self) -> bool:
        return bool(self.events) or any(TIME in rate.names for rate in self.rates)

    def balance(self, rates: Sequence[Expr]) -> list[Expr]:
        """Each compartment's inflows less its outflows, given one rate for each flow."""
        terms: dict[str | None, list[Expr]] = {name: [] for name in (None, *self.compartments)}
        for flow, rate in zip(self.flows, rates, strict=True):
            terms[flow.target].append(rate)
            terms[flow.source].append(-rate)
        return [add(*terms[name]) for name in self.compartments]

    def total(self, kind: str, rates: Sequence[Expr]) -> Expr:
        """The sum of the flows of one kind."""
        return add(*(rate for flow, rate in zip(self.flows, rates, strict=True) if flow.kind == kind))

    def program(self, outputs: Sequence[Expr]) -> Program:
        """Compile trees to a function of (t, state, values), in the file's order of names."""
        return Program(outputs, list(self.compartments), list(self.parameters))


def write_out(derived: Mapping[str, Expr]) -> dict[Expr, Expr]:
    """Each derived name's full tree. Every definition must come after those that it uses."""
    full: dict[Expr, Expr] = {}
    for name, tree in derived.items():
        full[variable(name)] = written_out(tree, full)
    return full


Function = TypeVar("Function", bound=Callable[..., Any])


def per_model(size: int = 1) -> Callable[[Function], Function]:
    """Remember the last results of `function(model, *hashable)` on the model, so they go when it does."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def remembered(model: Model, *args: Any) -> Any:
            if function not in model._memo:
                model._memo[function] = lru_cache(size)(function)
            return model._memo[function](model, *args)

        return cast(Function, remembered)

    return decorate
