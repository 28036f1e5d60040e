"""Curves of feasible equilibria over one parameter, in closed form or by pseudo-arclength continuation."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..scenario import Scenario
from .dynamics import Dynamics
from .search import search
from .structure import Face

_COLUMNS = 13
_STEPS = 1500
# A rate's last decades above zero can hold a threshold, and zero itself often has no equilibrium.
_ENDS = (1e-9, 1e-6, 1e-4, 1e-3, 0.007, 1 - 1e-9)


@dataclass(frozen=True)
class Axis:
    """A parameter's range, and positions along it from 0 to 1."""

    scenario: Scenario
    name: str
    low: float
    high: float
    log: bool

    def value(self, position: Any) -> Any:
        if self.log:
            return self.low * (self.high / self.low) ** position
        return self.low + (self.high - self.low) * position

    def position(self, value: float) -> float:
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def values(self, position: Any) -> list[Any]:
        return self.scenario.varied({self.name: self.value(position)})

    def inputs(self, position: Any) -> list[Any]:
        values = self.values(position)
        return [*values, *(self.scenario.start_for(values) if self._moves_start else self.scenario.start)]

    @cached_property
    def _moves_start(self) -> bool:
        return any(self.name in each.initial.names for each in self.scenario.model.compartments.values())


@dataclass(frozen=True)
class Curve:
    """Rows of a face's unknowns followed by the position on the axis."""

    face: Face
    points: Array
    between: Callable[[Array, Array, float], Array]
    """The point of the curve at a share of the way from one of its points to a neighbour."""
    finished: bool = True


def curves(
    system: Dynamics, face: Face, axis: Axis, marks: Sequence[float], resolution: int
) -> Iterator[Curve]:
    """`marks` are the positions at which other branches bifurcate, where this face's may begin."""
    steady = system.system(face)
    if steady.closed_form is None:
        yield from _continued(system, face, axis, marks, resolution)
        return

    def between(a: Array, b: Array, share: float) -> Array:
        position = a[-1] + share * (b[-1] - a[-1])
        return np.append(steady.exact(axis.inputs(position))[0], position)

    near = np.add.outer(marks, [-0.004, -1e-9, 1e-9, 0.004]).ravel()
    grid = np.unique(np.clip(np.concatenate([np.linspace(0, 1, resolution), near, _ENDS]), 0, 1))
    x = steady.exact(axis.inputs(grid))
    points = np.column_stack([x, grid])
    edges = np.flatnonzero(np.diff(system.feasible(system.whole(face, x)), prepend=False, append=False))
    for first, last in edges.reshape(-1, 2):
        if last - first > 1:
            yield Curve(face, points[first:last], between)


def _continued(
    system: Dynamics, face: Face, axis: Axis, marks: Sequence[float], resolution: int
) -> Iterator[Curve]:
    """Seeds come from a search at many positions, so a branch is found whether or not it touches another."""
    columns = max(_COLUMNS, resolution // 3)
    near = np.add.outer(marks, [-0.002, 0.002]).ravel()
    grid = np.unique(np.clip(np.concatenate([np.linspace(0, 1, columns), near]), 1e-3, 1 - 1e-3))
    seeds = np.array(
        [
            [*root, position]
            for position, roots in zip(
                grid, search(system, face, axis.scenario, axis.values(grid)), strict=True
            )
            for root in roots[system.feasible(system.whole(face, roots))]
        ]
    )
    if not len(seeds):
        return
    size = np.percentile(np.abs(seeds[:, :-1]), 85, axis=0, method="higher")
    scale = np.append(np.maximum(size, 1e-9 * size.max(initial=1e-200)), 1.0)
    tracer = _Tracer(system, face, axis, scale, 3.0 / resolution)
    seeds = seeds[np.argsort(np.abs(seeds[:, -1] - 0.5))]
    while len(seeds):
        curve = tracer.through(seeds[0])
        seeds = seeds[1:]
        if len(curve.points) > 1:
            seeds = seeds[[tracer.distance(seed, curve.points) > 0.01 for seed in seeds]]
            yield curve


class _Tracer:
    def __init__(self, system: Dynamics, face: Face, axis: Axis, scale: Array, longest: float) -> None:
        self.system, self.steady, self.face = system, system.system(face), face
        self.axis, self.scale, self.longest = axis, scale, longest

    def units(self, point: Array) -> Array:
        """Lengths are relative to each compartment's usual size, or to its own where that is larger."""
        return np.maximum(self.scale, np.abs(point))

    def distance(self, point: Array, path: Array) -> float:
        starts, steps = (path[:-1] - point) / self.units(point), np.diff(path, axis=0) / self.units(point)
        along = np.clip(-(starts * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-300), 0, 1)
        return float(np.linalg.norm(starts + along[:, None] * steps, axis=1).min())

    def correct(self, point: Array, normal: Array, tolerance: float) -> tuple[Array, Array] | None:
        """The point of the curve in the plane through `point`, and the curve's direction there."""
        right = np.zeros((len(point), 2))
        right[-1, 1] = 1.0
        matrix = np.empty((len(point), len(point)))
        matrix[-1], size = normal, 1.0
        for _ in range(10):
            x, position = point[None, :-1], float(point[-1])
            residual, matrix[None, :-1, :-1] = self.steady.linearise(x, self.axis.inputs(position))
            if size > 3e-3:  # After a smaller step, the slope along the axis has barely changed.
                nudge = 1e-7 if position < 0.5 else -1e-7
                nudged = self.steady.linearise(x, self.axis.inputs(position + nudge))[0]
                matrix[:-1, -1] = (nudged[0] - residual[0]) / nudge
            right[:-1, 0] = -residual[0]
            try:
                step, direction = np.linalg.solve(matrix, right).T
            except np.linalg.LinAlgError:
                return None
            size = np.abs(step / self.units(point)).max()
            if not size < 1:
                return None
            point = np.append(self.steady.move(point[None, :-1], step[None, :-1])[0], point[-1] + step[-1])
            if size < tolerance:
                return point, direction / np.linalg.norm(direction / self.units(point))
        return None

    def between(self, a: Array, b: Array, share: float) -> Array:
        guess = a + share * (b - a)
        with np.errstate(all="ignore"):
            found = self.correct(guess, (b - a) / self.units(a) ** 2, 1e-10)
        return guess if found is None else found[0]

    def through(self, seed: Array) -> Curve:
        with np.errstate(all="ignore"):
            found = self.correct(seed, np.eye(len(seed))[-1], 1e-7)
            if found is None:
                return Curve(self.face, seed[None], self.between)
            ahead, ended = self.follow(*found)
            if len(ahead) > 2 and ahead[-1] is ahead[0]:
                return Curve(self.face, np.array(ahead), self.between)
            behind, began = self.follow(found[0], -found[1])
        return Curve(self.face, np.array(behind[:0:-1] + ahead), self.between, began and ended)

    def follow(self, point: Array, direction: Array) -> tuple[list[Array], bool]:
        """Points up to the edge of the axis or of what is feasible, and whether such an end was reached."""
        path, length, blocks = [point], self.longest / 2, self.steady.membership
        usual = blocks @ self.scale[:-1]
        for _ in range(_STEPS):
            limits.check()
            # Approach a block's extinction in ever shorter steps, so that no small fold beside it is missed.
            totals, falls = blocks @ point[:-1], blocks @ direction[:-1]
            if (totals < 1e-6 * usual)[falls < 0].any() or np.abs(point / self.scale).max() > 1e4:
                return path, True
            step = min(length, (-0.8 * totals / falls)[falls < 0].min(initial=np.inf))
            guess, normal = point + step * direction, direction / self.units(point) ** 2
            edge = min(max(guess[-1], 0.0), 1.0)
            if leaving := edge != guess[-1]:
                guess, normal = point + direction * (edge - point[-1]) / direction[-1], np.eye(len(point))[-1]
                normal *= np.sign(direction[-1])
            # Near extinction the leading eigenvalue is tiny, and its sign needs a point as accurate.
            found = self.correct(guess, normal, min(1e-5, 1e-3 * (totals / usual).min(initial=1.0)))
            feasible = (
                found is None or self.system.feasible(self.system.whole(self.face, found[0][None, :-1]))[0]
            )
            turn = 0.0 if found is None else (found[1] * direction / self.units(point) ** 2).sum()
            if (
                found is None
                or not feasible
                or not -1e-12 <= found[0][-1] <= 1 + 1e-12
                or (turn < 0.95 and step > 1e-4)
            ):
                if found is None and step < 1e-6 and (found := self.corner(point, direction)) is not None:
                    point, direction = found
                    path.append(point)
                    continue
                if step < 1e-7:
                    return path, not feasible or not 1e-4 < point[-1] < 1 - 1e-4
                length = step / 3
                continue
            point, direction = found
            path.append(point)
            if leaving:
                return path, True
            if len(path) > 8 and self.distance(path[0], np.array(path[-2:])) < 0.1 * step:
                return [*path[:-1], path[0]], True
            length = min(self.longest, length * 1.6) if turn > 0.99 else length
        return path, False

    def corner(self, point: Array, direction: Array) -> tuple[Array, Array] | None:
        """Past a kink, such as a capacity being reached, where the curve may turn sharply back."""
        onwards = np.append(direction[:-1], 0.0)
        moving = self.steady.membership.sum(axis=0) * np.sign(onwards[:-1])
        found = self.correct(point + 1e-4 * onwards, np.append(moving, 0.0) / self.units(point), 1e-7)
        return found if found is not None and 0 <= found[0][-1] <= 1 else None
