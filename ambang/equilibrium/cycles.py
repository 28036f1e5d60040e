"""The cycles that are born at Hopf points, followed over one parameter.

A cycle is found by Fourier collocation in the logarithms of the compartments, which smooths deep troughs,
and followed by pseudo-arclength continuation. So unstable cycles are found too, which no run would reach.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import groupby

import numpy as np
from scipy.linalg import expm

from .. import limits
from ..algebra.program import Array
from ..language import Message
from ..scenario import Scenario
from .bifurcation import Diagram, Point, diagram
from .continuation import Axis
from .dynamics import dynamics
from .steady import Steady
from .structure import structure_of
from .threshold import without

UNKNOWNS = 800
"""Compartments times points on the cycle."""
_STEPS = 120
_NODES = (15, 25, 39, 63, 99, 153, 243)


@dataclass(frozen=True)
class Cycles:
    """A stretch of cycles of one stability."""

    values: Array
    low: Array
    high: Array
    """The least and the most infected on each cycle."""
    periods: Array
    stable: bool


@dataclass(frozen=True)
class _Cycle:
    position: float
    low: float
    high: float
    period: float
    stable: bool


def cycles(scenario: Scenario, drawn: Diagram) -> tuple[tuple[Cycles, ...], tuple[Message, ...]]:
    """The cycles that belong in a diagram of this scenario, and any note on those left out."""
    if not any(not branch.stable and branch.endemic for branch in drawn.branches):
        return (), ()
    return _cycles(Axis(without(scenario, drawn.name), drawn.name, drawn.low, drawn.high, drawn.log))


@lru_cache(16)
def _cycles(axis: Axis) -> tuple[tuple[Cycles, ...], tuple[Message, ...]]:
    waiting, found, notes = _hopf_points(axis), [], []
    while waiting:
        family = _Family(axis, waiting.pop(0))
        with np.errstate(all="ignore"):
            rows = list(family.follow(waiting))
        if family.lost is not None and 0 <= family.lost < 1:
            lost = Message(
                "The cycle could not be followed past {name} = {value}: it grows too long or too sharp.",
                name=axis.scenario.model.parameters[axis.name].symbol,
                value=float(axis.value(family.lost)),
            )
            notes.append(lost)
        last: list[_Cycle] = []
        for (inside, stable), group in groupby(rows, lambda row: (0 <= row.position <= 1, row.stable)):
            stretch = [*last, *group] if inside else []
            last = stretch[-1:]
            if len(stretch) > 1:
                position, low, high, period = np.array(
                    [(r.position, r.low, r.high, r.period) for r in stretch]
                ).T
                found.append(Cycles(axis.value(position), low, high, period, stable))
    return tuple(found), tuple(notes)


def _hopf_points(axis: Axis) -> list[Point]:
    """Those in the range, and those nearby, whose cycles may reach into it."""
    drawn = diagram(axis.scenario, axis.name, axis.low, axis.high)
    points = [point for point in drawn.points if point.kind == "hopf"]
    system = dynamics(structure_of(axis.scenario, axis.name))
    for branch in drawn.branches:
        for end in (0, -1) if branch.endemic and not branch.stable else ():
            position = axis.position(branch.values[end])
            if min(position, 1 - position) > 1e-6:
                continue
            face = frozenset(
                n for n in system.structure.infected if branch.states[end, system.model.index[n]]
            )
            eigenvalues = system.eigenvalues(face, branch.states[[end]], axis.values(position))[0]
            if eigenvalues[0].real > 0 and abs(eigenvalues[0].imag) > 0:
                top = (
                    1.0 if system.model.parameters[axis.name].proportion else min(4 * axis.high, limits.VALUE)
                )
                wide = diagram(axis.scenario, axis.name, axis.low / 4, top).points
                return points + [p for p in wide if p.kind == "hopf" and not axis.low <= p.value <= axis.high]
    return points


@lru_cache(len(_NODES))
def _derivative(nodes: int) -> Array:
    """The matrix that differentiates a function of period 1 from its values at even steps."""
    waves = 2j * np.pi * np.fft.rfftfreq(nodes, 1 / nodes)
    return np.fft.irfft(waves[:, None] * np.fft.rfft(np.eye(nodes), axis=0), nodes, axis=0)


def _resampled(z: Array, nodes: int) -> Array:
    return np.fft.irfft(np.fft.rfft(z, axis=0), nodes, axis=0) * nodes / len(z)


class _Family:
    """A cycle is one vector: its coordinates at each node, the logarithm of its period, and its position."""

    def __init__(self, axis: Axis, hopf: Point) -> None:
        self.axis, self.hopf = axis, hopf
        self.system = system = dynamics(structure_of(axis.scenario, axis.name))
        model = system.model
        self.face = frozenset(name for name in system.structure.infected if hopf.state[model.index[name]])
        self.steady = Steady(model, system.system(self.face).equations)
        self.size, self.centre = len(self.steady.unknowns), hopf.state[self.steady.columns]
        signed = np.array([model.compartments[name].signed for name in self.steady.unknowns])
        self.logged = (self.centre > 0) & ~signed
        self.unit = np.abs(np.where(self.centre, self.centre, hopf.infected))
        self.free = system.free_names(self.face)
        self.moving = np.isin(self.steady.unknowns, self.free)  # The others follow from a constant total.
        self.sick = np.isin(self.steady.unknowns, model.infected)
        self.lost: float | None = None

    def shape(self, cycle: Array) -> Array:
        return cycle[:-2].reshape(-1, self.size)

    def states(self, z: Array) -> tuple[Array, Array]:
        """The compartments, and their derivatives by the coordinates."""
        stretch = self.unit * np.exp(z * self.logged)
        return np.where(self.logged, stretch, self.centre + self.unit * z), stretch

    def weighted(self, step: Array) -> Array:
        """So that lengths do not depend on the number of nodes."""
        return np.concatenate([step[:-2] / (len(step) - 2), step[-2:]])

    def length(self, step: Array) -> float:
        return math.sqrt(step @ self.weighted(step))

    def correct(self, guess: Array, across: Array, previous: Array) -> Array | None:
        """Newton's method, through `guess` at right angles to `across`, in phase with `previous`."""
        cycle, size, nodes = guess.copy(), self.size, len(self.shape(guess))
        phase = np.append(_derivative(nodes) @ self.shape(previous), [0, 0])
        turning, each = np.kron(_derivative(nodes), np.diag(self.moving)), np.arange(nodes)
        for _ in range(8):
            limits.check()
            x, stretch = self.states(self.shape(cycle))
            period = math.exp(min(cycle[-2], 700))
            slopes, jacobians = self.steady.linearise(x, self.axis.inputs(cycle[-1]))
            shifted = self.steady.linearise(x, self.axis.inputs(cycle[-1] + 1e-7))[0]
            pull = period * slopes / stretch
            blocks = period * jacobians * stretch[:, None, :] / stretch[:, :, None]
            matrix = np.zeros((len(cycle), len(cycle)))
            inner: Array = turning.reshape(nodes, size, nodes, size).copy()
            inner[each, :, each, :] -= blocks - np.eye(size) * (pull * self.logged)[:, :, None]
            matrix[:-2, :-2] = inner.reshape(turning.shape)
            matrix[:-2, -2] = -pull.ravel()
            matrix[:-2, -1] = -(period * (shifted - slopes) / stretch).ravel() / 1e-7
            matrix[-2:] = phase, across
            residual = np.append(
                turning @ cycle[:-2] - pull.ravel(), [phase @ cycle, across @ (cycle - guess)]
            )
            try:
                step = np.linalg.solve(matrix, residual)
            except np.linalg.LinAlgError:
                return None
            cycle -= step
            if not self.length(step) < 10:
                return None
            if self.length(step) < 1e-5:  # What is left is about its square.
                return cycle
        return None

    def follow(self, others: list[Point]) -> Iterator[_Cycle]:
        """The cycles from the Hopf point on. A Hopf point at which they end is taken from `others`."""
        cycle, tangent = self.first()
        step, level, last = 0.02, 0, None
        places = [self.axis.position(point.value) for point in (self.hopf, *others)]
        ends = [0.0, 1.0, *(place + 0.1 * (place - 0.5) for place in places if not 0 <= place <= 1)]
        for _ in range(_STEPS if len(cycle) <= UNKNOWNS else 0):
            reach = 0.02 + 0.3 * max(0.0, abs(cycle[-1] - 0.5) - 0.5)
            step = min(step, reach / (abs(tangent[-1]) + 1e-12))
            wave, turn = (self.shape(v) - self.shape(v).mean(axis=0) for v in (cycle, tangent))
            left = -(wave * wave).sum() / (wave * turn).sum() if last else -1.0  # Until the cycle vanishes.
            if last and 0 < left < 0.06 and others:
                end = min(others, key=lambda point: abs(self.axis.position(point.value) - cycle[-1]))
                if abs(self.axis.position(end.value) - cycle[-1]) < 3 * reach:
                    others.remove(end)
                    yield self.at_hopf(end, last.stable)
                    return
            if last and 0 < left < 0.01:
                return
            step = min(step, 0.6 * left) if left > 0 else step
            found = self.correct(cycle + step * tangent, self.weighted(tangent), cycle if last else tangent)
            # The equilibrium solves the equations too, and past it lies this family again, half a turn on.
            if (
                found is None
                or self.length(found - cycle) > 1.5 * step
                or abs(found[-1] - cycle[-1]) > 2 * reach
                or (last and (wave * self.shape(found)).sum() < 0.3 * (wave * wave).sum())
            ):
                step /= 2
                if step < 1e-4:
                    break
                continue
            spectrum = np.abs(np.fft.rfft(self.shape(found), axis=0)) / len(self.shape(found))
            if spectrum[-2:].max() > 2e-5:
                level += 1
                if level == len(_NODES) or _NODES[level] * self.size > UNKNOWNS:
                    break
                cycle, tangent = self.remeshed(cycle, level), self.remeshed(tangent, level)
                continue
            row = self.describe(found)
            if last is None:
                yield self.at_hopf(self.hopf, row.stable)
            yield from self.at_edges(cycle, found)
            yield row
            if not min(ends) <= found[-1] <= max(ends):
                return
            if row.period > 3 * (self.hopf.period or 0) and abs(found[-1] - cycle[-1]) < 1e-4:
                cycle = found
                break  # It is running into a saddle, where its period has no bound.
            tangent = (found - cycle) / self.length(found - cycle)
            cycle, last, step = found, row, min(1.5 * step, 0.1 + 0.25 * float(wave.std()))
            if level and spectrum[_NODES[level - 1] // 2 - 1 :].max() < 2e-6:
                level -= 1
                cycle, tangent = self.remeshed(cycle, level), self.remeshed(tangent, level)
        self.lost = float(cycle[-1])

    def remeshed(self, cycle: Array, level: int) -> Array:
        return np.append(_resampled(self.shape(cycle), _NODES[level]), cycle[-2:])

    def at_edges(self, before: Array, after: Array) -> Iterator[_Cycle]:
        for edge in (0.0, 1.0):
            if (before[-1] - edge) * (after[-1] - edge) < 0:
                guess = before + (after - before) * (edge - before[-1]) / (after[-1] - before[-1])
                found = self.correct(guess, np.eye(len(guess))[-1], after)
                if found is not None:
                    yield self.describe(np.append(found[:-1], edge))

    def first(self) -> tuple[Array, Array]:
        """The Hopf point as a cycle of no size, and the wave in which it starts to grow."""
        position, period = self.axis.position(self.hopf.value), self.hopf.period or math.nan
        matrix = self.steady.linearise(self.centre[None], self.axis.inputs(position))[1][0]
        matrix = (matrix * self.unit / self.unit[:, None]) - 2j * np.pi / period * np.diag(self.moving)
        mode = np.linalg.svd(matrix)[2][-1].conj()
        wave = np.append(np.outer(np.exp(2j * np.pi * np.arange(_NODES[0]) / _NODES[0]), mode).real, [0, 0])
        return np.append(0 * wave[:-2], [math.log(period), position]), wave / self.length(wave)

    def at_hopf(self, point: Point, stable: bool) -> _Cycle:
        return _Cycle(
            self.axis.position(point.value), point.infected, point.infected, point.period or math.nan, stable
        )

    def describe(self, cycle: Array) -> _Cycle:
        z, period = self.shape(cycle), math.exp(cycle[-2])
        infected = self.states(_resampled(z, 4096))[0] @ self.sick
        stable = self.multiplier(_resampled(z, 2 * len(z) + 64), period, cycle[-1]) < 1
        return _Cycle(float(cycle[-1]), float(infected.min()), float(infected.max()), period, stable)

    def multiplier(self, z: Array, period: float, position: float) -> float:
        """The largest Floquet multiplier, leaving out the 1 that belongs to motion along the cycle."""
        x, stretch = self.states(z)
        speed = self.steady.linearise(x, self.axis.inputs(position))[0] / stretch
        rows = [self.free.index(name) for name in self.steady.unknowns if name in self.free]
        scale, along = np.ones((len(z), len(self.free))), np.zeros((len(z), len(self.free)))
        scale[:, rows], along[:, rows] = stretch[:, self.moving], speed[:, self.moving]
        shrink = np.zeros_like(along)
        shrink[:, rows] = (speed * self.logged)[:, self.moving]
        jacobians = self.system.jacobian(
            self.face, self.system.whole(self.face, x), self.axis.values(position)
        )
        identity = np.eye(len(self.free))
        matrices = jacobians * scale[:, None, :] / scale[:, :, None] - identity * shrink[:, :, None]
        along /= np.linalg.norm(along, axis=1, keepdims=True)
        across = identity - along[:, :, None] * along[:, None, :]
        steps = across @ expm((matrices + np.roll(matrices, 1, axis=0)) * period / (2 * len(z)))
        monodromy = reduce(lambda product, step: step @ product, steps)
        return float(np.abs(np.linalg.eigvals(monodromy)).max()) if np.isfinite(monodromy).all() else math.inf
