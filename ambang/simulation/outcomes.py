"""What a scenario comes to, in plain numbers: totals, the peak, and new cases by day or week."""

import math
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..algebra.expression import ZERO, at_zero
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, shorten
from ..language import Message
from ..model import TALLIES, Model, per_model
from ..reach import connected
from ..scenario import Scenario
from . import timeline
from .solver import Run, solve

PERIODS = {"day": 1.0, "week": 7.0}
_ROUNDS, _CANDIDATES, _SPLIT = 6, 24, 64
_SURVEYED, _APART = 3_000, 1e-13
_LEVEL = 2e-7
"""Heights closer than this, relatively, are within the solver's error of each other."""


@dataclass(frozen=True)
class Outcomes:
    """Totals up to the horizon, in the model's own units. One that the model cannot count is None."""

    infections: float | None
    """New infections, so without those who are infected at the start."""
    deaths: float | None
    peak: float | None
    """The most who are in infected compartments at one time."""
    peak_time: float | None
    quarantine_time: float | None
    doses: float | None
    still_rising: bool
    """The infected are increasing as the run ends, so a longer run may find a higher peak."""


@dataclass(frozen=True)
class Incidence:
    """New infections in each period. The horizon may cut the last period short."""

    edges: Array
    cases: Array
    complete: int
    """How many of the periods have their full length."""


def counted(model: Model) -> tuple[str, ...]:
    """The cumulative totals that this model's flows and compartments give a meaning to."""
    quarantine = any(each.quarantined for each in model.compartments.values())
    return (*(name for name, kind in TALLIES.items() if model.has(kind)), *["quarantine_time"] * quarantine)


@per_model()
def vector_notes(model: Model) -> list[Message]:
    """A warning where populations that infect only each other, like people and mosquitoes, both count."""
    populations = connected(list(model.compartments), [(flow.source, flow.target) for flow in model.flows])
    cases = [(f, rate) for f, rate in zip(model.flows, model.rates, strict=True) if f.kind == "infection"]
    entered = []
    for members in populations:
        if into := [(flow, rate) for flow, rate in cases if flow.target in members]:
            carriers = set(model.carriers).intersection(members)
            if all(at_zero([rate], set(model.carriers) - carriers) == [ZERO] for _, rate in into):
                entered.append(str(into[0][0].target))
    if len(entered) < 2:
        return []
    return [
        Message(
            "Cases count the infections of {names} alike. If one of these is a vector, such as a mosquito, "
            "take infected and kind off it in the model file to count people alone.",
            names=", ".join(entered),
        )
    ]


def outcomes(scenario: Scenario) -> Outcomes:
    return _outcomes(scenario.model, scenario)


@per_model(64)
def _outcomes(model: Model, scenario: Scenario) -> Outcomes:
    run = _survey(model, scenario)
    totals = {name: float(curve[-1]) for name, curve in run.totals.items()}
    height, moment = _peak(run) if model.infected else (None, None)
    return Outcomes(
        infections=totals.get("infections"),
        deaths=totals.get("deaths"),
        peak=height,
        peak_time=moment,
        quarantine_time=totals.get("quarantine_time"),
        doses=totals.get("doses"),
        still_rising=bool(run.infected[-1] > run.infected[-2] * (1 + _LEVEL)),
    )


def averted(baseline: float | None, other: float | None) -> float | None:
    """How many fewer than the baseline. A difference within the solver's error is zero."""
    if baseline is None or other is None:
        return None
    return 0.0 if math.isclose(baseline, other, rel_tol=1e-6) else baseline - other


def new_cases(scenario: Scenario, per: str = "day") -> Incidence:
    """New infections in each day or week; in each unit of time where the model's unit has no known length."""
    if per not in PERIODS:
        raise AmbangError("New cases are counted by day or week, not by '{name}'.", name=shorten(per))
    if not scenario.model.has("infection"):
        raise AmbangError('The model has no new cases to count. Mark a flow with kind = "infection".')
    return _new_cases(scenario.model, scenario, _length(scenario.model, per))


def _length(model: Model, per: str) -> float:
    days = model.days_per_unit
    return PERIODS[per] / days if days else 1.0


def _edges(until: float, length: float) -> Array:
    return np.append(np.arange(max(1, math.ceil(until / length - 1e-9))) * length, until)


@per_model(16)
def _new_cases(model: Model, scenario: Scenario, length: float) -> Incidence:
    periods = scenario.until / length
    if periods >= limits.POINTS:
        raise LimitError(
            "The run has more than {limit} periods to count. Count by week, or use a shorter run.",
            limit=limits.POINTS - 1,
        )
    edges = _edges(scenario.until, length)
    run = _survey(model, scenario) if periods <= _SURVEYED else solve(scenario, edges, totals=counted(model))
    total = run.totals["infections"][np.searchsorted(run.times, edges * (1 - _APART))]
    # Once an outbreak is over, the total wobbles within the solver's tolerance.
    return Incidence(edges, np.diff(np.maximum.accumulate(total)), math.floor(periods + 1e-9))


@per_model(4)
def _survey(model: Model, scenario: Scenario) -> Run:
    """One run for all the outcomes: at even times, each day and week, and closely around each jump."""
    until = scenario.until
    jumps = np.array(timeline.boundaries(scenario, until))
    after = jumps[:-1, None] + np.diff(jumps)[:, None] * np.geomspace(1e-7, 0.5, 2 + 200 // len(jumps))
    lengths = [length for per in PERIODS if until / (length := _length(model, per)) <= _SURVEYED]
    grids = [np.linspace(0, until, 2001), after.ravel(), *(_edges(until, length) for length in lengths)]
    times = np.unique(np.concatenate(grids))
    # Grids that meet give times a rounding error apart, between which no slope can be measured.
    times = times[np.diff(times, prepend=-np.inf) > _APART * times]
    nearest = np.searchsorted(times, jumps * (1 - _APART))
    times = np.union1d(np.delete(times, nearest[times[nearest] <= jumps * (1 + _APART)]), jumps)
    return solve(scenario, np.union1d(times, jumps[1:-1] * (1 - 1e-12)), totals=counted(model))


def _peak(run: Run) -> tuple[float, float]:
    """The highest point and its time, by looking ever closer wherever it could be."""
    scenario = run.scenario
    jumps = timeline.boundaries(scenario, scenario.until)
    for _ in range(_ROUNDS):
        cells = _unresolved(run)
        if not len(cells):
            break
        finer = np.linspace(run.times[cells], run.times[cells + 1], _SPLIT, endpoint=False)
        run = solve(scenario, np.union1d(run.times, finer), totals=list(run.totals))
    times, curve = run.times, run.infected
    top = int(curve.argmax())
    for end in (0, -1):
        if curve[end] >= curve[top] * (1 - _LEVEL):
            return float(curve[end]), float(times[end])
    for jump in jumps:
        if abs(times[top] - jump) <= 2e-12 * jump:
            return float(curve[top]), jump
    near = slice(top - 1, top + 2)
    left, right = np.diff(curve[near]) / np.diff(times[near])
    middles = (times[near][1:] + times[near][:-1]) / 2
    # The slope is zero between the middles of the two cells.
    return float(curve[top]), float(middles[0] + (middles[1] - middles[0]) * left / (left - right))


def _unresolved(run: Run) -> Array:
    """The cells of the grid that may hide a point higher than the highest seen."""
    curve, best = run.infected, run.infected.max()
    slopes = np.diff(curve) / np.diff(run.times)
    widths = np.diff(run.times)
    # A concave summit lies below the lines that extend its neighbouring cells.
    from_left = curve[:-1] + widths * np.concatenate([[0.0], slopes[:-1]])
    from_right = curve[1:] - widths * np.concatenate([slopes[1:], [0.0]])
    padded = np.pad(curve, 1, constant_values=-np.inf)
    summit = (curve > padded[:-2]) & (curve >= padded[2:])
    ceiling = np.where(summit[:-1] | summit[1:], np.maximum(from_left, from_right), 0.0)
    if "infections" in run.totals:
        # A whole outbreak can pass between two points, but it leaves a step in the total.
        cases = np.diff(run.totals["infections"])
        pace = np.pad(cases / widths, 2)
        burst = pace[2:-2] > 2 * np.minimum(pace[:-4], pace[4:])
        ceiling = np.maximum(ceiling, np.where(burst, curve[:-1] + cases, 0.0))
    cells = np.argsort(-ceiling)[:_CANDIDATES]
    return cells[(ceiling[cells] > best * (1 + _LEVEL / 4)) & (widths[cells] > 1e-10 * run.times[cells])]
