"""A schedule while it is searched for, and the ways in which its steps are cut and joined."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..algebra.program import Array
from ..scenario import round_step


@dataclass(frozen=True)
class Schedule:
    edges: Array
    shares: Array
    """A row for each step, a column for each control: 0 at its lower bound and 1 at its upper."""
    cost: float = np.inf
    excess: float = np.inf
    """How far it passes the budget or the cap, as a share of that limit. Zero or less is within both."""
    converged: bool = False
    peaks: tuple[float, ...] = ()
    """Times at which the infected have come near the cap."""
    gains: Array | None = None
    """For each step, what there is to gain from giving its halves values of their own."""

    @property
    def rank(self) -> tuple[float, float]:
        return max(self.excess, 0.0), self.cost

    def on(self, edges: Array) -> "Schedule":
        """On other steps, each with this schedule's average over it."""
        so_far = np.vstack(
            [0 * self.shares[0], np.cumsum(self.shares * np.diff(self.edges)[:, None], axis=0)]
        )
        sums = np.diff([np.interp(edges, self.edges, column) for column in so_far.T]).T
        return replace(self, edges=edges, shares=np.clip(sums / np.diff(edges)[:, None], 0, 1))


def tidy(times: Iterable[float], digits: int = 10) -> Array:
    return np.array([float(f"{t:.{digits}g}") for t in times])


def even(until: float, steps: int) -> Array:
    return np.append(tidy(np.arange(steps) * until / steps), until)


def halved(schedule: Schedule, most: int) -> Array:
    """The edges, with those steps halved that hold nearly all there is to gain."""
    edges, gains = schedule.edges, schedule.gains
    if gains is None:
        gains = np.ones(len(edges) - 1)
    order = np.argsort(-gains)
    wanted = np.searchsorted(np.cumsum(gains[order]), 0.97 * gains.sum()) + 1 if gains.sum() > 1e-14 else 0
    chosen = order[: min(wanted, max(0, most - len(gains)))]
    return np.union1d(edges, tidy((edges[chosen] + edges[chosen + 1]) / 2))


def joined(schedule: Schedule, most: int) -> Array:
    """At most this many steps, between round times. The neighbours that differ least are joined first."""
    edges, until = schedule.edges, schedule.edges[-1]
    spans = np.ptp(schedule.shares, axis=0)
    while len(edges) > 2:
        widths, levels = np.diff(edges), schedule.on(edges).shares / np.where(spans > 0, spans, 1)
        loss = (np.diff(levels, axis=0) ** 2).sum(axis=1) / (1 / widths[1:] + 1 / widths[:-1])
        if len(widths) <= most and loss.min() > 1e-6 * until:
            break
        edges = np.delete(edges, loss.argmin() + 1)
    # Early times keep a finer grain, since a first step may be far shorter than the run.
    grains = [round_step(min(until, 100 * t)) for t in edges[1:-1]]
    inner = tidy(round(t / grain) * grain for t, grain in zip(edges[1:-1], grains, strict=True))
    return np.unique([0.0, *inner[inner < until], until])
