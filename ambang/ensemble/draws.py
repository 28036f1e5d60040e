"""Ranges in place of values: bands, chances and drivers, from evenly spread draws."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..algebra.program import Array
from ..equilibrium.reproduction import r0_over
from ..errors import AmbangError, LimitError, shorten, suggest
from ..interval import Estimate
from ..language import Message
from ..model import Model
from ..progress import Progress, part
from ..scenario import Scenario, check_value, read_whole
from ..simulation.curves import curves
from ..simulation.outcomes import counted, vector_notes
from ..simulation.solver import even_times
from .batch import SUMS, TOLERANCE, failed_draw, solve_draws
from .chunks import Mapper, read_seed, split, spread
from .drivers import Driver, prcc, sobol
from .estimates import LEVELS, quantiles, share

RANGES = 30
FEWEST_DRAWS, DRAWS = 64, 100_000
SOLVES = 500_000
POINTS = 2001
_CHUNK, _SMALLEST_CHUNK, _CHUNK_NUMBERS = 1024, 256, 5_000_000

Ranges = Mapping[str, tuple[float, float]]


@dataclass(frozen=True)
class Contest:
    """Scenario B against A, on the same draws. B wins where its outcome is lower."""

    b_wins: Estimate
    ties: float
    values: Array
    """B's outcome for each draw."""
    difference: Array
    """The LEVELS of B's outcome less A's."""


@dataclass(frozen=True)
class Uncertainty:
    ranges: dict[str, tuple[float, float]]
    draws: dict[str, Array]
    times: Array
    bands: dict[str, Array]
    """For each compartment, `infections`, and "" for everyone infected: a row for each of the LEVELS."""
    outcome: str
    values: Array
    """The outcome for each draw."""
    r0: Array | None
    r0_above_one: Estimate | None
    contest: Contest | None
    drivers: tuple[Driver, ...]
    """The strongest first."""
    notes: tuple[Message, ...]


@dataclass(frozen=True)
class Chunk:
    scenario: Scenario
    draws: dict[str, Array]
    outcome: str
    times: Array | None
    """If given, the bands at these times and R0 are wanted too."""


def outcome_names(model: Model) -> list[str]:
    """What can be ranked. A compartment's name means its value at the horizon, and takes precedence."""
    totals = [name for name in SUMS if name in counted(model)]
    others = ["peak"] * bool(model.infected) + ["r0"] * ("infections" in totals)
    return list(dict.fromkeys([*totals, *others, *model.compartments]))


def read_range(model: Model, name: str, given: object) -> tuple[float, float]:
    """A range from LOW:HIGH or from a pair."""
    ends = given.split(":") if isinstance(given, str) else list(given) if np.iterable(given) else []
    if len(ends) != 2:
        raise AmbangError("{name}: write a range as LOW:HIGH, such as 0.2:0.5.", name=shorten(name))
    low, high = (check_value(model, name, end) for end in ends)
    if not low < high:
        raise AmbangError("{name}: the low end of the range must be below the high end.", name=name)
    return low, high


def read_ranges(model: Model, given: Mapping[str, object]) -> dict[str, tuple[float, float]]:
    if not 1 <= len(given) <= RANGES:
        raise AmbangError("Give from 1 to {limit} ranges, each as NAME=LOW:HIGH.", limit=RANGES)
    ranges = {name: read_range(model, name, ends) for name, ends in given.items()}
    # In the model's order, so that the order in which they were given does not change the draws.
    return {name: ranges[name] for name in (*model.parameters, *model.compartments) if name in ranges}


def explore(
    scenario: Scenario,
    given: Mapping[str, object],
    *,
    draws: object = 1024,
    seed: object = 1,
    outcome: str | None = None,
    versus: Scenario | None = None,
    drivers: bool = True,
    points: object = 201,
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> Uncertainty:
    """Draw each named value evenly and independently from its range. `versus` is scenario B."""
    from scipy.stats import qmc  # It is slow to import, and the dashboard loads this module as it starts.

    model, ranges = scenario.model, read_ranges(scenario.model, given)
    count, random = read_whole("draws", draws, FEWEST_DRAWS, DRAWS), np.random.default_rng(read_seed(seed))
    times = even_times(scenario.until, read_whole("points", points, 2, POINTS))
    outcome = outcome or outcome_names(model)[0]
    for each in (scenario, versus) if versus else (scenario,):
        if outcome not in (known := outcome_names(each.model)):
            raise AmbangError(
                "The model has no outcome '{name}'. {hint}",
                name=shorten(outcome),
                hint=suggest(outcome, known),
            )
        _check_ends(each, read_ranges(each.model, ranges))
    size, base = len(ranges), 2 ** int(math.log2(count))
    extra = base * (size + 1) if drivers and size > 1 else 0
    work = np.cumsum([count, count * bool(versus), extra])
    if work[-1] > SOLVES:
        raise LimitError("That is more than {limit} runs in all. Use fewer draws or ranges.", limit=SOLVES)
    done = (work / work[-1]).tolist()

    # Twice the dimensions give the two independent samples that Sobol indices need. The first is the draws.
    unit = qmc.Sobol(2 * size, rng=random).random_base2(math.ceil(math.log2(count)))[:count].T
    low, high = np.array(list(ranges.values())).T[:, :, None]
    a, b = low + (high - low) * unit[:size], low + (high - low) * unit[size:, :base]

    def outcome_at(which: Scenario, sample: Array, report: Progress | None) -> Array:
        chunks = _chunks(which, ranges, sample, outcome, None)
        return np.concatenate([found[0] for found in spread(solve_chunk, chunks, mapper, report)])

    chunks = _chunks(scenario, ranges, a, outcome, times)
    bands, ends = np.zeros((len(LEVELS), len(times), len(model.compartments) + 3)), []
    for values, r0, levels in spread(solve_chunk, chunks, mapper, part(progress, 0, done[0])):
        # Every chunk is spread evenly over the ranges, so its quantiles estimate those of the whole.
        bands += levels * (len(values) / count)
        ends.append((values, r0))
    values, r0 = np.concatenate(ends, axis=1)

    middle = curves(scenario.with_values({name: sum(ends) / 2 for name, ends in ranges.items()}))
    notes = [*_notes(scenario, ranges, versus), *middle.notes(), *vector_notes(model)]
    defined = not np.isnan(r0).any()
    if not defined and model.has("infection"):
        notes.append(Message("R0 is not defined for some of the draws, so no chance is given for it."))
    if defined and (scenario.changes or model.depends_on_time):
        notes.append(Message("R0 refers to the start of the run, without timed changes or seasons."))
    contest = _contest(values, outcome_at(versus, a, part(progress, *done[:2]))) if versus else None
    ranked: list[Driver] = []
    if drivers and np.ptp(values) <= 10 * TOLERANCE * np.abs(values).max():
        notes.append(Message("The outcome is the same in every draw, to five figures, so nothing drives it."))
    elif drivers:
        indices = [[Estimate(1.0, 1.0, 1.0)] * 2]
        if size > 1:
            mixed = [np.where(np.arange(size)[:, None] == i, b, a[:, :base]) for i in range(size)]
            found = outcome_at(scenario, np.hstack([b, *mixed]), part(progress, *done[1:])).reshape(-1, base)
            indices = sobol(values[:base], found[0], found[1:], random)
        each_input = zip(ranges, indices, prcc(a, values), strict=True)
        ranked = [Driver(name, first, total, rank) for name, (first, total), rank in each_input]
        if not all(driver.settled for driver in ranked):
            notes.append(
                Message(
                    "A few extreme draws decide the Sobol indices, so they are too rough to rank by. "
                    "Use more draws or narrower ranges, or go by PRCC."
                )
            )
    if progress:
        progress(1.0)
    rows = {"infections": -3, "": -1, **model.index}
    return Uncertainty(
        ranges=ranges,
        draws=dict(zip(ranges, a, strict=True)),
        times=times,
        bands={name: bands[:, :, rows[name]] for name in (*model.compartments, "infections", "")},
        outcome=outcome,
        values=values,
        r0=r0 if defined else None,
        r0_above_one=share(r0 > 1 + 1e-12) if defined else None,
        contest=contest,
        drivers=tuple(sorted(ranked, key=lambda driver: -driver.total_order.value)),
        notes=tuple(notes),
    )


def _check_ends(scenario: Scenario, ranges: Ranges) -> None:
    """Refuse at once a range whose end makes an impossible start."""
    for name, ends in ranges.items():
        for end in ends:
            try:
                scenario.with_values({name: end})
            except AmbangError as cause:
                raise failed_draw({name: end}, cause) from None


def _chunks(
    scenario: Scenario, ranges: Ranges, sample: Array, outcome: str, times: Array | None
) -> list[Chunk]:
    numbers = (len(scenario.model.compartments) + 3) * (2 if times is None else len(times))
    if numbers * _SMALLEST_CHUNK > 8 * _CHUNK_NUMBERS:
        raise LimitError("The model is too large for bands at so many times. Ask for fewer points.")
    parts = split(sample.shape[1], min(_CHUNK, max(_SMALLEST_CHUNK, _CHUNK_NUMBERS // numbers)))
    return [
        Chunk(scenario, dict(zip(ranges, sample[:, each], strict=True)), outcome, times) for each in parts
    ]


def solve_chunk(chunk: Chunk, progress: Progress | None = None) -> tuple[Array, Array, Array]:
    """Each draw's outcome and R0, and the chunk's bands by level, time and row."""
    scenario, outcome, times = chunk.scenario, chunk.outcome, chunk.times
    index, bands = scenario.model.index, np.empty(0)
    of_r0 = outcome == "r0" and outcome not in index
    values = r0 = _r0(scenario, chunk.draws) if of_r0 or times is not None else np.empty(0)
    if of_r0 and not np.isfinite(r0).all():
        raise AmbangError(
            "R0 is not defined for some of the draws. Narrow the ranges, or rank another outcome."
        )
    if times is not None or not of_r0:
        grid = np.array([0, scenario.until]) if times is None else times
        solved = solve_draws(scenario, chunk.draws, grid, peak=outcome == "peak", progress=progress)
        if not of_r0:
            final = solved.curves[-1]
            by_name = {"infections": final[-3], "deaths": final[-2], "peak": solved.peak}
            values = (final[index[outcome]] if outcome in index else by_name[outcome]).copy()
        if times is not None:
            bands = quantiles(solved.curves)
    return values, r0, bands


def _r0(scenario: Scenario, draws: dict[str, Array]) -> Array:
    model, count = scenario.model, len(next(iter(draws.values())))
    if not model.has("infection"):
        return np.full(count, np.nan)
    if draws.keys() <= model.parameters.keys():
        return np.broadcast_to(r0_over(scenario, draws), count)
    found = np.empty(count)
    for i in range(count):
        values = {name: float(column[i]) for name, column in draws.items()}
        try:
            found[i] = r0_over(scenario.with_values(values), {})[0]
        except LimitError:
            raise
        except AmbangError as cause:
            raise failed_draw(values, cause) from None
    return found


def _contest(a: Array, b: Array) -> Contest:
    tied = np.abs(b - a) <= 10 * TOLERANCE * np.maximum(np.abs(a), np.abs(b))
    return Contest(share((b < a) & ~tied), float(tied.mean()), b, quantiles(np.where(tied, 0.0, b - a)))


def _notes(scenario: Scenario, ranges: Ranges, versus: Scenario | None) -> list[Message]:
    notes = []
    if versus and (lost := [name for name in ranges if versus[name] != scenario[name]]):
        notes.append(
            Message(
                "Both scenarios draw {names} from the same range, so their difference in it does not count. "
                "Remove that range to compare them on it.",
                names=", ".join(lost),
            )
        )
    if versus and versus.until != scenario.until:
        notes.append(
            Message("The two scenarios run for different times, and each is counted to its own end.")
        )
    changes = (*scenario.changes, *(versus.changes if versus else ()))
    if held := [name for name in ranges if any(change.name == name for change in changes)]:
        notes.append(
            Message(
                "While a timed change sets {names}, that value holds in every draw.", names=", ".join(held)
            )
        )
    return notes
