"""The equations in the coordinates that the solver integrates.

Between epidemics the infected can fall below 1e-300 and come back. So each self-contained group of infected
compartments is integrated as the logarithm of its total and the share of each member, which keeps its
relative accuracy at any depth and turns exponential decay into a straight line.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from ..algebra.expression import ZERO, Expr, add, at_zero, call, constant, substitute, variable
from ..algebra.program import ON_FLOATS, generate
from ..model import TALLIES, Model, per_model
from ..reach import connected, reachable

TOTALS = (*TALLIES, "quarantine_time")

# Below exp(-200) the equations are linear in the infected to every digit, so a group's growth rate and
# shares are evaluated there, where nothing underflows. The logarithm itself is free to fall further.
_LINEAR_BELOW = constant(-200)

# The solver's trial steps may overshoot. Its error control rejects them, provided that they can be evaluated.
_FORGIVING = {
    **ON_FLOATS,
    "pow": lambda base, exponent: math.pow(base if exponent % 1 == 0 else max(base, 0.0), exponent),
    "sqrt": lambda x: math.sqrt(max(x, 0.0)),
}


@dataclass(frozen=True)
class Integrand:
    """The solver's vector is: `plain` compartments; for each group its logarithm, then its members' shares
    unless it has only one; then the `totals`. Other compartments stay exactly zero."""

    plain: list[int]
    groups: list[list[int]]
    totals: list[str]
    bind: Callable[..., Any]


@per_model(64)
def integrand(
    model: Model,
    empty: frozenset[str],
    zero_parameters: frozenset[str],
    totals: tuple[str, ...],
    scaled: bool,
) -> Integrand:
    rates = at_zero(model.rates, zero_parameters)
    alive = reachable(model, rates, model.compartments.keys() - empty)
    rates = at_zero(rates, model.compartments.keys() - alive)
    groups = (
        _self_contained(model, rates, [name for name in model.infected if name in alive]) if scaled else []
    )
    grouped = {name for group in groups for name in group}
    plain = [name for name in model.compartments if name in alive and name not in grouped]
    slope = dict(zip(model.compartments, model.balance(rates), strict=True))
    quarantined = [name for name, each in model.compartments.items() if each.quarantined and name in alive]
    sums = {name: model.total(kind, rates) for name, kind in TALLIES.items()}
    sums["quarantine_time"] = add(*map(variable, quarantined))

    states, outputs = list(plain), [slope[name] for name in plain]
    amounts: dict[Expr, Expr] = {}
    for group in groups:
        log = variable(f"#log {group[0]}")
        floored = call("ifelse", log - _LINEAR_BELOW, log, _LINEAR_BELOW)
        size = call("exp", call("ifelse", log + _LINEAR_BELOW, -_LINEAR_BELOW, floored))
        states.append(log.value)
        if len(group) == 1:
            amounts[variable(group[0])] = size
            outputs.append(slope[group[0]] / size)
            continue
        shares = [variable(f"#share {name}") for name in group]
        growth = add(*(slope[name] for name in group)) / (size * add(*shares))
        outputs.append(growth)
        for name, share in zip(group, shares, strict=True):
            amounts[variable(name)] = size * share
            states.append(share.value)
            outputs.append(slope[name] / size - share * growth)
    kept = [name for name in totals if sums[name] is not ZERO]
    states += [f"#{name}" for name in kept]
    outputs = substitute([*outputs, *(sums[name] for name in kept)], amounts)
    return Integrand(
        [model.index[name] for name in plain],
        [[model.index[name] for name in group] for group in groups],
        kept,
        generate(outputs, states, list(model.parameters), _FORGIVING, metered=True),
    )


def _self_contained(model: Model, rates: Sequence[Expr], infected: list[str]) -> list[list[str]]:
    """Groups of infected compartments whose flows all stop when the group is empty."""

    def lasting(group: Iterable[str]) -> list[Expr]:
        members = set(group)
        touching = [r for f, r in zip(model.flows, rates, strict=True) if {f.source, f.target} & members]
        return [rate for rate in at_zero(touching, members) if rate is not ZERO]

    links = [
        (flow.source, flow.target) for flow, rate in zip(model.flows, rates, strict=True) if rate is not ZERO
    ]
    for group in connected(infected, links):
        links += [(group[0], name) for rate in lasting(group) for name in rate.names]
    return [
        group
        for group in connected(infected, links)
        if not lasting(group) and not any(model.compartments[name].signed for name in group)
    ]
