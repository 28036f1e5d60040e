"""Bifurcation diagrams: the feasible equilibria over one parameter, and where their stability changes."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from ..algebra.program import Array
from ..errors import AmbangError
from ..language import Message
from ..scenario import Scenario, check_parameter, check_value
from .continuation import Axis, Curve, curves
from .dynamics import Dynamics, dynamics, noise
from .structure import Face, structure_of
from .threshold import without


@dataclass(frozen=True)
class Branch:
    """A stretch of equilibria of one stability."""

    values: Array
    states: Array
    """A row for each value, a column for each compartment."""
    infected: Array
    """The total of the infected compartments."""
    stable: bool
    endemic: bool


@dataclass(frozen=True)
class Point:
    kind: str
    """transcritical, fold or hopf."""
    value: float
    state: Array
    infected: float
    direction: str | None = None
    """Of a transcritical point: forward or backward."""
    period: float | None = None
    """Of the cycle that is born at a Hopf point."""


@dataclass(frozen=True)
class Diagram:
    name: str
    low: float
    high: float
    log: bool
    branches: tuple[Branch, ...]
    points: tuple[Point, ...]
    closed: bool
    """No equilibrium is isolated, so there are no branches."""
    notes: tuple[Message, ...]

    def spans(self, *, stable: int = 0, endemic: int = 0) -> list[tuple[float, float]]:
        """The ranges over which at least so many stable, and so many endemic, equilibria coexist."""
        extents = [(float(b.values.min()), float(b.values.max()), b) for b in self.branches]
        spans: list[tuple[float, float]] = []
        for low, high in pairwise(sorted({end for extent in extents for end in extent[:2]})):
            over = [branch for first, last, branch in extents if first <= low and high <= last]
            if sum(b.stable for b in over) >= stable and sum(b.endemic for b in over) >= endemic:
                spans.append((spans.pop()[0] if spans and spans[-1][1] == low else low, high))
        return [(low, high) for low, high in spans if high - low > 1e-7 * high]


def diagram(
    scenario: Scenario, name: str, low: float | None = None, high: float | None = None, resolution: int = 41
) -> Diagram:
    """The diagram over a range, by default the slider's. `resolution` is about the points on a branch."""
    model = scenario.model
    parameter = model.parameters[check_parameter(model, name)]
    low = parameter.min if low is None else check_value(model, name, low)
    high = parameter.max if high is None else check_value(model, name, high)
    if low == high:
        raise AmbangError("The range of {name} is empty. Give two different ends.", name=name)
    low, high = sorted((low, high))
    log = low > 0 and (parameter.log or high >= 1000 * low)
    return _diagram(Axis(without(scenario, name), name, low, high, log), resolution)


def is_quick(scenario: Scenario) -> bool:
    """Whether a diagram of this model takes few enough milliseconds to be redrawn during a drag."""
    structure = structure_of(scenario)
    return structure.closed or len(structure.core) * len(structure.faces) <= 30 or dynamics(structure).exact


@lru_cache(32)
def _diagram(axis: Axis, resolution: int) -> Diagram:
    structure = structure_of(axis.scenario, axis.name)
    survey = _Survey(dynamics(structure), axis)
    notes: list[Message] = []
    for face in () if structure.closed else structure.faces:
        marks = [axis.position(point.value) for _, point in survey.crossings]
        for curve in curves(survey.system, face, axis, marks, resolution):
            survey.add(curve)
            if not curve.finished and not notes:
                notes.append(
                    Message("A branch could not be followed to its end, so the diagram may be incomplete.")
                )
    if not structure.closed and not structure.complete:
        notes.append(
            Message("The groups can be infected in too many ways to draw. Only none and all are shown.")
        )
    points: list[Point] = []
    for point in sorted(survey.points, key=lambda point: (point.value, point.infected)):
        if not any(p.kind == point.kind and math.isclose(p.value, point.value, rel_tol=1e-7) for p in points):
            points.append(point)
    branches = tuple(survey.branches)
    return Diagram(
        axis.name, axis.low, axis.high, axis.log, branches, tuple(points), structure.closed, tuple(notes)
    )


class _Survey:
    """Cuts curves into branches where an eigenvalue crosses the imaginary axis, and names each crossing."""

    def __init__(self, system: Dynamics, axis: Axis) -> None:
        self.system, self.axis = system, axis
        self.sick = [system.model.index[name] for name in system.structure.infected]
        self.branches: list[Branch] = []
        self.points: list[Point] = []
        self.crossings: list[tuple[Face, Point]] = []

    def eigenvalues(self, face: Face, points: Array) -> Array:
        states = self.system.whole(face, points[:, :-1])
        return self.system.eigenvalues(face, states, self.axis.values(points[:, -1]))

    def add(self, curve: Curve) -> None:
        face, eigenvalues = curve.face, self.eigenvalues(curve.face, curve.points)
        # A point with an eigenvalue of zero, as at a rate of zero, says nothing about stability.
        clear = (np.abs(eigenvalues.real) > noise(eigenvalues)[:, None]).all(axis=1)
        if clear.sum() < 2:
            clear = ~np.isnan(eigenvalues).any(axis=1)
        points, eigenvalues = curve.points[clear], eigenvalues[clear]
        if len(points) < 2:
            return
        unstable = (eigenvalues.real > noise(eigenvalues)[:, None]).sum(axis=1).tolist()
        pieces, counts, first = [], [], 0
        head = curve.points[:0]
        for i in np.flatnonzero(np.diff(unstable)).tolist():
            ranks = range(*sorted(unstable[i : i + 2]))
            cuts = [self.locate(curve, points[i], points[i + 1], rank) for rank in ranks]
            for rank, cut in zip(ranks, cuts, strict=True):
                self.name(curve, points[i], points[i + 1], cut, rank)
            pieces.append(np.vstack([head, points[first : i + 1], cuts[0]]))
            counts.append(unstable[i])
            head, first = cuts[0][None], i + 1
        pieces.append(np.vstack([head, points[first:]]))
        counts.append(unstable[-1])
        for place, (piece, count) in enumerate(zip(pieces, counts, strict=True)):
            values, states = self.axis.value(piece[:, -1]), self.system.whole(face, piece[:, :-1])
            for end, outermost in ((0, place == 0), (-1, place == len(pieces) - 1)):
                if outermost and (origin := self.origin(face, piece[end, -1], states, end)):
                    values[end], states[end] = origin.value, origin.state
            self.branches.append(
                Branch(values, states, states[:, self.sick].sum(axis=1), not count, bool(face))
            )

    def origin(self, face: Face, position: float, states: Array, end: int) -> Point | None:
        """The transcritical point at which a branch's end meets a branch with fewer infected groups."""
        for parent, point in self.crossings:
            if parent < face and abs(self.axis.position(point.value) - position) < 1e-4:
                size = np.abs(states).max(axis=0) + np.abs(point.state)
                if (np.abs(states[end] - point.state) <= 1e-2 * size).all():
                    return point
        return None

    def locate(self, curve: Curve, a: Array, b: Array, rank: int) -> Array:
        """Where the real part of the eigenvalue of that rank is zero, between two points."""

        def real_part(share: float) -> float:
            return float(self.eigenvalues(curve.face, curve.between(a, b, share)[None])[0, rank].real)

        try:
            share = brentq(real_part, 0, 1, xtol=1e-13, disp=False)
        except ValueError:  # It is at one of the two, to within their accuracy.
            share = min((0.0, 1.0), key=lambda end: abs(real_part(end)))
        return curve.between(a, b, share)

    def name(self, curve: Curve, a: Array, b: Array, cut: Array, rank: int) -> None:
        system, face = self.system, curve.face
        state, values = system.whole(face, cut[None, :-1]), self.axis.values(float(cut[-1]))
        value, infected = float(self.axis.value(cut[-1])), float(state[0, self.sick].sum())
        matrix = system.jacobian(face, state, values)[0]
        if not np.isfinite(matrix).all():
            return
        eigenvalues, vectors = np.linalg.eig(matrix)
        which = np.argsort(eigenvalues)[::-1][rank]
        crossing, names = complex(eigenvalues[which]), system.free_names(face)
        if abs(crossing.imag) > 1e4 * abs(crossing.real) + 1e-9 * np.abs(eigenvalues).max():
            self.points.append(
                Point("hopf", value, state[0], infected, period=2 * math.pi / abs(crossing.imag))
            )
            return
        absent = [i for i, name in enumerate(names) if name in system.structure.infected and name not in face]
        if absent and np.abs(np.linalg.eigvals(matrix[np.ix_(absent, absent)]) - crossing).min() <= (
            1e-10 * np.abs(eigenvalues).max()
        ):
            invading = vectors[:, which].real * np.sign(vectors[absent, which].real.sum())
            if invading[absent].min() < -1e-6 * invading[absent].max():
                return  # The branch that crosses here has negative infected on both sides.
            direction = self.direction(face, state, values, matrix, invading, absent)
            self.points.append(Point("transcritical", value, state[0], infected, direction))
            self.crossings.append((face, self.points[-1]))
        elif (cut[-1] - a[-1]) * (cut[-1] - b[-1]) >= -1e-18 and system.system(face).closed_form is None:
            self.points.append(Point("fold", value, state[0], infected))

    def direction(
        self, face: Face, state: Array, values: list[float], matrix: Array, invading: Array, absent: list[int]
    ) -> str:
        """Backward where a few infected raise their own growth rate (Castillo-Chavez and Song 2004)."""
        system, index = self.system, self.system.model.index
        step = np.zeros(state.shape[1])
        step[[index[name] for name in system.free_names(face)]] = invading
        for pivot, members in system.structure.totals(face).items():
            step[index[pivot]] = -step[[index[name] for name in members]].sum()
        largest = np.abs(state).max() or 1.0
        sizes = np.where(state[0] > 1e-12 * largest, state[0], largest)
        step *= 1e-7 / np.abs(step / sizes).max()
        change = (system.jacobian(face, state + step, values)[0] - matrix)[absent] @ invading
        eigenvalues, vectors = np.linalg.eig(matrix[np.ix_(absent, absent)].T)
        weights = np.abs(vectors[:, np.abs(eigenvalues).argmin()])
        return "backward" if weights @ change > 0 else "forward"
