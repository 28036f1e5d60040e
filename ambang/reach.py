"""Which compartments can reach which, through a model's flows."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from scipy.sparse.csgraph import connected_components

from .algebra.expression import ZERO, Expr, at_zero
from .model import Model


def connected(
    names: Sequence[str],
    links: Iterable[tuple[str | None, str | None]],
    connection: Literal["weak", "strong"] = "weak",
) -> list[list[str]]:
    """The connected sets among `names`, in their order. Links that leave `names` are ignored."""
    if not names:
        return []
    index: dict[str | None, int] = {name: i for i, name in enumerate(names)}
    matrix = np.zeros((len(names), len(names)), dtype=bool)
    for source, target in links:
        if source in index and target in index:
            matrix[index[source], index[target]] = True
    sets: dict[int, list[str]] = {}
    for name, label in zip(names, connected_components(matrix, connection=connection)[1], strict=True):
        sets.setdefault(label, []).append(name)
    return list(sets.values())


def reachable(model: Model, rates: Sequence[Expr], occupied: Iterable[str]) -> frozenset[str]:
    """The compartments that can ever hold anyone, when at first only `occupied` do."""
    reached = set(occupied)
    while True:
        waiting = [
            (end, rate)
            for flow, rate in zip(model.flows, rates, strict=True)
            for end in (flow.target, flow.source)
            if end and end not in reached and (end == flow.target or model.compartments[end].signed)
        ]
        now = at_zero((rate for _, rate in waiting), model.compartments.keys() - reached)
        fed = {end for (end, _), rate in zip(waiting, now, strict=True) if rate is not ZERO}
        if not fed:
            return frozenset(reached)
        reached |= fed
