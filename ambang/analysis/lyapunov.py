"""Candidate Lyapunov functions: the two usual ones, and those that a model file declares."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expression import TIME, ZERO, Expr, add, call, differentiate, substitute, variable
from ..algebra.program import Array, Program
from ..equilibrium.equilibria import find_equilibria
from ..equilibrium.reproduction import next_generation, reproduction
from ..equilibrium.steady import solve_each
from ..errors import AmbangError
from ..files.toml_table import Table
from ..language import Message
from ..model import Flow, Model, per_model
from ..reach import connected
from ..scenario import Scenario
from .sensitivity import endemic_state

STAR = "_star"


@dataclass(frozen=True)
class Candidate:
    """A function of the compartments, the parameters and the `constants`."""

    name: str
    label: Message | str
    """A text is the model's own."""
    function: Expr
    constants: dict[str, float]
    region: tuple[Expr, ...] = ()
    """The function is meant to fall where none of these is negative."""
    note: Message | str = ""


@dataclass(frozen=True)
class Declared:
    label: str
    function: Expr
    equilibrium: str
    region: tuple[Expr, ...]
    note: str


def names(scenario: Scenario) -> list[str]:
    """The functions to try: the usual one for this R0, then those that the model file declares."""
    endemic = any(row.endemic for row in find_equilibria(scenario).rows)
    usual = ["linear"] * (reproduction(scenario).r0 <= 1) + ["volterra"] * endemic
    return [*usual, *declared(scenario.model)]


def candidate(scenario: Scenario, name: str) -> Candidate:
    if name == "linear":
        return _linear(scenario)
    if name == "volterra":
        return _volterra(scenario)
    row, model = declared(scenario.model)[name], scenario.model
    if row.equilibrium == "endemic":
        state = list(endemic_state(scenario).state.values())
    else:
        found = reproduction(scenario)
        if found.r0 > 1:
            raise AmbangError("This function is for R0 ≤ 1, and R0 is {r0} here.", r0=found.r0)
        state = found.state.tolist()
    stars = {f"#star {each}": x for each, x in zip(model.compartments, state, strict=True)}
    return Candidate(name, row.label, row.function, stars, row.region, row.note)


@per_model()
def declared(model: Model) -> dict[str, Declared]:
    """The model file's [[lyapunov]] tables, in which X_star is X at the equilibrium."""
    own = [*model.compartments, *model.derived]
    starred = {variable(name): variable(f"#star {name}") for name in model.compartments}
    at_rest = substitute(model.expand(map(variable, own)), starred)
    meanings = {variable(name + STAR): tree for name, tree in zip(own, at_rest, strict=True)}
    known = {*own, *model.parameters, *(star.value for star in meanings)}
    found: dict[str, Declared] = {}
    for row in Table(dict(model.analysis), model.text).tables("lyapunov", 20):
        row.allow("name", "label", "function", "equilibrium", "region", "note")
        keys = ["function", "region"] if "region" in row.data else ["function"]
        function, *region = substitute(model.expand(row.expression(key, known) for key in keys), meanings)
        name = row.text("name", f"function-{len(found) + 1}")
        if name in (*found, "linear", "volterra"):
            raise row.mistake("name", Message("This name is defined twice. Rename one of the two."))
        if TIME in function.names or function.names.isdisjoint(model.compartments):
            raise row.mistake("function", Message("This must depend on the compartments, and not on time."))
        equilibrium = row.choice("equilibrium", ("endemic", "disease-free"))
        found[name] = Declared(
            row.text("label", name), function, equilibrium, tuple(region), row.text("note", "")
        )
    return found


def _weighted(terms: dict[str, Expr]) -> Expr:
    return add(*(variable(f"#weight {name}") * term for name, term in terms.items()))


def _susceptible(model: Model) -> list[str]:
    sources = {flow.source for flow in model.flows if flow.kind == "infection"}
    return [name for name in model.compartments if name in sources and name not in model.carriers]


def _linear(scenario: Scenario) -> Candidate:
    """Each infected counts by the cases that they will cause."""
    model, found, matrix = scenario.model, reproduction(scenario), next_generation(scenario.model)
    if found.r0 > 1:
        raise AmbangError("This function is for R0 ≤ 1, and R0 is {r0} here.", r0=found.r0)
    gains, moves = (stack[0] for stack in matrix.matrices(found.state[None], scenario.values))
    weights: dict[str, float] = {}
    for block in matrix.blocks:
        f, v = gains[np.ix_(block, block)], moves[np.ix_(block, block)]
        if f.any():
            left = _leading(solve_each(v.T[None], f.T[None])[0])
            weights |= {
                model.carriers[i]: w for i, w in zip(block, left / left.max(), strict=True) if w > 1e-12
            }
    weights = weights or dict.fromkeys(model.carriers, 1.0)
    limits = {name: float(found.state[model.index[name]]) for name in _susceptible(model)}
    return Candidate(
        "linear",
        Message("Linear, for the disease-free state"),
        _weighted({name: variable(name) for name in weights}),
        {f"#weight {name}": float(w) for name, w in weights.items()}
        | {f"#star {n}": x for n, x in limits.items()},
        tuple(variable(f"#star {name}") - variable(name) for name in limits),
        Message("It is meant to fall wherever the susceptible are at or below their disease-free level."),
    )


def _leading(matrix: Array) -> Array:
    if not np.isfinite(matrix).all():
        raise AmbangError("The function has no weights at these values. Move a slider away from its end.")
    eigenvalues, vectors = np.linalg.eig(matrix)
    return np.abs(vectors[:, eigenvalues.real.argmax()])


def _volterra(scenario: Scenario) -> Candidate:
    """Σ c (x − x* − x* ln(x/x*)) over the susceptible and those who carry infection on.

    The weights balance each infected compartment's inflow against what it sends on and causes, at the
    equilibrium.
    """
    model, row = scenario.model, endemic_state(scenario)
    state = {name: np.nan_to_num(x) for name, x in row.state.items()}
    table = _causes(model)(0, list(state.values()), scenario.values).reshape(len(model.flows), -1)
    place = {name: i for i, name in enumerate(model.carriers)}
    owed = np.zeros((len(place), len(place)))  # The flow into each row that each column is responsible for.
    for flow, (rate, *pulls) in zip(model.flows, table, strict=True):
        spread = np.maximum(np.nan_to_num(pulls), 0)
        if flow.target in place and spread.any():
            owed[place[flow.target]] += rate * spread / spread.sum()
        elif flow.target in place and flow.source in place:
            owed[place[flow.target], place[flow.source]] += rate
    links = [(a, b) for a in place for b in place if owed[place[a], place[b]] > 0]
    weights: dict[str, float] = {}
    for cycle in connected(row.infected, links, "strong"):
        block = owed[np.ix_(*[[place[name] for name in cycle]] * 2)]
        if not block.any():
            continue
        found = dict(zip(cycle, _leading(block.T / block.sum(axis=1)[:, None]).tolist(), strict=True))
        for name in _susceptible(model):
            out = [
                (found[f.target], r)
                for f, r in zip(model.flows, table[:, 0], strict=True)
                if f.source == name and f.kind == "infection" and f.target in cycle and r > 0
            ]
            if out:
                found[name] = sum(w * r for w, r in out) / sum(r for _, r in out)
        unit = max((w for name, w in found.items() if name not in place), default=max(found.values()))
        weights |= {name: w / unit for name, w in found.items()}
    for group in next_generation(model).blocks:  # Groups without disease count as in the linear function.
        weights |= {model.carriers[i]: 1.0 for i in group if not state[model.carriers[i]]}
    weights |= {name: 1.0 for name in _susceptible(model) if name not in weights}
    terms = {}
    for name in filter(weights.__contains__, model.compartments):
        x, star = variable(name), variable(f"#star {name}")
        terms[name] = x - star - star * call("log", x / star) if state[name] else x
    return Candidate(
        "volterra",
        Message("Volterra's, for the endemic state"),
        _weighted(terms),
        {f"#weight {name}": weights[name] for name in terms}
        | {f"#star {name}": state[name] for name in terms},
    )


def _is_caused(model: Model, flow: Flow) -> bool:
    """An infection, or such a flow as germs shed into water, as against a move between carriers."""
    return flow.kind == "infection" or flow.source not in model.carriers


@per_model()
def _causes(model: Model) -> Program:
    """For each flow: its rate, then x ∂rate/∂x for each carrier if they cause it."""
    return model.program(
        [
            tree
            for flow, rate in zip(model.flows, model.steady_rates, strict=True)
            for tree in (
                rate,
                *(
                    differentiate([rate], {name: variable(name)})[0] if _is_caused(model, flow) else ZERO
                    for name in model.carriers
                ),
            )
        ]
    )
