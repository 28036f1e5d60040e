"""The form of a rate: how it grows with the population, and where it stands for meeting the infected."""

import math
from collections.abc import Iterable

from ..algebra.expression import Expr, build, variable, walk
from ..model import Flow, Model


def degrees(trees: Iterable[Expr], compartments: Iterable[str]) -> dict[Expr, float]:
    """The power by which each part grows with the population: 1 for S, 0 for I / N, else NaN."""
    names, found = frozenset(compartments), dict[Expr, float]()
    for node in walk(trees):
        parts = [found[arg] for arg in node.args]
        if names.isdisjoint(node.names):
            found[node] = 0
        elif node.op == "name":
            found[node] = 1
        elif node.op in ("mul", "div"):
            found[node] = sum(parts) if node.op == "mul" else parts[0] - parts[1]
        elif node.op == "pow" and node.args[1].op == "number":
            found[node] = parts[0] * node.args[1].value
        elif node.op in ("add", "neg", "min", "max", "abs") or parts[0] == 0:
            found[node] = parts[0] if all(part == parts[0] for part in parts) else math.nan
        else:
            found[node] = math.nan
    return found


def mark_contacts(model: Model, flow: Flow, rate: Expr) -> Expr:
    """An infection's rate with `#I` for each infected I that is met.

    Those that are counted in a total, subtracted from one, or themselves reinfected stay as they are.
    """
    infectious = set(model.infected) - {flow.source}
    healthy = model.compartments.keys() - set(model.infected)
    degree = degrees([rate], model.compartments)
    linear: dict[Expr, bool] = {}
    done: dict[Expr, Expr] = {}
    for node in walk([rate]):
        divides = node.op == "div" and degree[node.args[1]] != 0
        linear[node] = degree[node] in (0, 1) and not divides and all(linear[arg] for arg in node.args)
        total = node.op == "add" and linear[node] and not healthy.isdisjoint(node.names)
        if node.op == "name" and node.value in infectious:
            done[node] = variable(f"#{node.value}")
        elif total or not node.args or (node.op == "neg" and node.args[0].op == "name"):
            done[node] = node
        else:
            done[node] = build(node.op, [done[arg] for arg in node.args])
    return done[rate]
