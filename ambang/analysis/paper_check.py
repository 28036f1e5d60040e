"""Each of a paper's claims beside what Ambang computes for it."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..algebra.expression import Expr
from ..algebra.parser import NAME
from ..algebra.program import Array, Program
from ..equilibrium.bifurcation import diagram
from ..equilibrium.equilibria import Equilibrium, find_equilibria
from ..equilibrium.reproduction import reproduction
from ..equilibrium.threshold import thresholds
from ..errors import AmbangError, LimitError
from ..language import Message, number
from ..model import Model, per_model
from ..scenario import Scenario
from ..simulation.solver import even_times, solve
from .claims import Claim, Figure, claims
from .descent import Evidence, autonomous, evaluate, follow
from .lyapunov import candidate
from .phase_plane import portrait, usual_plane
from .sensitivity import endemic_sensitivity, r0_sensitivity
from .variants import r0_variants

Computed = list[float] | str

STATUS = {
    "agrees": Message("Agrees"),
    "differs": Message("Differs"),
    "unchecked": Message("Cannot be checked"),
    "remark": Message("Remark"),
}
_WORDS = {
    "stable": Message("stable"),
    "unstable": Message("unstable"),
    "marginal": Message("marginal"),
    "forward": Message("forward"),
    "backward": Message("backward"),
    "falls": Message("falls"),
    "rises": Message("rises"),
    "none": Message("none"),
}
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_SIGNS = {"=": "", "<": "< ", "<=": "≤ ", ">": "> ", ">=": "≥ "}
# The accuracy of a run. Nothing that is printed can be told apart more finely.
_ACCURACY = 1e-9


@dataclass(frozen=True)
class Finding:
    claim: Claim
    expected: list[float]
    """The printed figures, with any formula evaluated."""
    computed: Computed
    status: str
    """A key of STATUS."""
    failure: Message | None = None

    def printed_text(self) -> str:
        claim = self.claim
        if claim.words:
            return _word(claim.scenario.model, claim.words)
        pairs = zip(claim.printed, self.expected, strict=True)
        return _listed([_SIGNS[claim.relation] + _as_printed(claim.scenario.model, *pair) for pair in pairs])

    def computed_text(self) -> str:
        if isinstance(self.computed, str):
            return _word(self.claim.scenario.model, self.computed)
        digits = [_digits(figure, x) for figure, x in zip(self.claim.printed, self.expected, strict=True)]
        return _listed([number(value, max(6, *digits) if digits else 7) for value in self.computed])

    def reason_text(self) -> str:
        return f"{self.failure or ''} {self.claim.scenario.model.say(self.claim.reason)}".strip()


def _word(model: Model, word: str) -> str:
    return str(_WORDS.get(word) or model.say(word) or "–")


def _listed(texts: list[str]) -> str:
    return "; ".join(texts) or "–"


def _digits(figure: Figure, value: float) -> int:
    if not figure.last_digit:
        return 10
    return min(15, max(1, math.floor(math.log10(abs(value) / figure.last_digit) + 1e-9) + 1)) if value else 1


def _as_printed(model: Model, figure: Figure, value: float) -> str:
    shown = number(value, _digits(figure, value), zeros=bool(figure.last_digit))
    if figure.last_digit:
        return shown
    symbols = {name: parameter.symbol for name, parameter in model.parameters.items()}
    formula = NAME.sub(lambda name: symbols.get(name[0], name[0]), figure.text)
    return f"{formula.replace(' * ', '·')} = {shown}"


@per_model()
def paper_check(model: Model) -> tuple[Finding, ...]:
    return tuple(map(_finding, claims(model)))


def _finding(claim: Claim) -> Finding:
    scenario = claim.scenario
    formulas = Program([figure.tree for figure in claim.printed], [], list(scenario.model.parameters))
    expected = formulas(0, [], scenario.values).tolist()
    try:
        computed = _MEASURES[claim.measure](claim)
    except LimitError:
        raise
    except AmbangError as refusal:
        return Finding(claim, expected, [], "unchecked", refusal.message)
    if claim.measure == "none" or not (claim.words or claim.printed):
        status = "remark"
    elif not claim.checkable:
        status = "unchecked"
    elif isinstance(computed, str):
        same = set(computed.replace(",", " ").split()) == set(claim.words.replace(",", " ").split())
        status = "agrees" if same else "differs"
    else:
        rows = zip(claim.printed, expected, computed, strict=True)
        status = "agrees" if all(_agrees(claim, *row) for row in rows) else "differs"
    return Finding(claim, expected, computed, status)


def _agrees(claim: Claim, figure: Figure, printed: float, computed: float) -> bool:
    if claim.relation != "=":
        return _ORDER[claim.relation](computed, printed)
    # Decimals may be cut off as well as rounded. A whole number is rounded, and a printed zero is exact.
    digit = figure.last_digit * (1 if figure.last_digit < 1 else 0.5 if printed else 0)
    allowed = digit if claim.tolerance is None else claim.tolerance
    return abs(computed - printed) <= allowed + _ACCURACY * abs(printed)


def _along(scenario: Scenario, tree: Expr, times: Array) -> Array:
    run = solve(scenario, times, totals=(), tolerance=1e-10)
    return scenario.model.program([tree])(run.times, run.states, run.values_over_time())[0]


def _equilibrium(scenario: Scenario, place: str | float) -> Equilibrium:
    """An endemic one may be infeasible, since papers print those too."""
    rows = [
        row
        for row in find_equilibria(scenario).rows
        if (
            row.feasible and row.stability == "stable"
            if place == "stable"
            else bool(row.infected) == (place == "endemic")
        )
    ]
    if not rows:
        raise AmbangError("The model has no such equilibrium at these values.")
    return rows[0]


def _value(claim: Claim) -> Computed:
    scenario = claim.scenario
    if not isinstance(claim.at, str):
        return [float(_along(scenario, tree, np.array([0, claim.at or 1e-300]))[-1]) for tree in claim.trees]
    if claim.at == "start":
        state = list(scenario.start)
    elif claim.at == "disease-free":
        state = reproduction(scenario).state.tolist()
    else:
        state = list(_equilibrium(scenario, claim.at).state.values())
    return scenario.model.program(claim.trees)(0, state, scenario.values).tolist()


def _peak(scenario: Scenario, tree: Expr) -> tuple[float, float]:
    times = even_times(scenario.until, 4001)
    top = int(_along(scenario, tree, times).argmax())
    times = np.linspace(times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)], 20_001)
    curve = _along(scenario, tree, times)
    return float(times[curve.argmax()]), float(curve.max())


def _last_case(scenario: Scenario, tree: Expr) -> float:
    """The time from which fewer than one person is left."""
    people, times = scenario.model.population, even_times(scenario.until, 4001)
    if not people:
        raise AmbangError("The model does not say how many people it holds. Give its population.")
    present = np.flatnonzero(_along(scenario, tree, times) * people >= 1)
    if not len(present):
        return 0.0
    if present[-1] == len(times) - 1:
        raise AmbangError("More than one person is still left at the end of the run.")
    times = np.linspace(times[present[-1]], times[present[-1] + 1], 1001)
    return float(np.interp(1, _along(scenario, tree, times)[::-1] * people, times[::-1]))


def _threshold(scenario: Scenario, name: str) -> float:
    found = thresholds(scenario, name)
    if not found:
        raise AmbangError("No value of {name} makes R0 equal 1.", name=name)
    return found[0].value


def _direction(claim: Claim) -> Computed:
    points = diagram(claim.scenario, claim.of[0]).points
    return next((point.direction for point in points if point.direction), "none")


def _r0(claim: Claim) -> Computed:
    variants = {variant.name: value for variant, value in r0_variants(claim.scenario).items()}
    return [variants[name] for name in claim.of] or [reproduction(claim.scenario).r0]


def _evidence(scenario: Scenario, name: str) -> Evidence:
    return follow(
        candidate(scenario, name), portrait(autonomous(scenario), *usual_plane(scenario.model)).runs
    )


def _rise_time(scenario: Scenario, name: str) -> float:
    rise = _evidence(scenario, name).rise
    if rise is None or rise.run:
        raise AmbangError("The function does not rise along this run.")
    return rise.time


def _slope(scenario: Scenario, name: str) -> float:
    return float(evaluate(scenario, candidate(scenario, name), np.array(scenario.start)[:, None])[1][0])


_MEASURES: dict[str, Callable[[Claim], Computed]] = {
    "r0": _r0,
    "value": _value,
    "peak": lambda c: [_peak(c.scenario, tree)[1] for tree in c.trees],
    "peak-time": lambda c: [_peak(c.scenario, tree)[0] for tree in c.trees],
    "last-case": lambda c: [_last_case(c.scenario, tree) for tree in c.trees],
    "threshold": lambda c: [_threshold(c.scenario, name) for name in c.of],
    "direction": _direction,
    "sensitivity": lambda c: [r0_sensitivity(c.scenario).indices[name] for name in c.of],
    "response": lambda c: [endemic_sensitivity(c.scenario).indices[name] for name in c.of],
    "equilibria": lambda c: [float(len(find_equilibria(c.scenario).rows))],
    "stability": lambda c: _equilibrium(c.scenario, c.at).stability,
    "persisting": lambda c: ", ".join(_equilibrium(c.scenario, "stable").infected) or "none",
    "lyapunov": lambda c: "rises" if _evidence(c.scenario, c.of[0]).outcome == "rose" else "falls",
    "lyapunov-slope": lambda c: [_slope(c.scenario, name) for name in c.of],
    "lyapunov-rise": lambda c: [_rise_time(c.scenario, name) for name in c.of],
    "none": lambda c: [],
}
