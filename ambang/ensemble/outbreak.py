"""The chance that one imported case starts an outbreak."""

from dataclasses import dataclass

import numpy as np

from ..algebra.expression import at_zero, differentiate
from ..algebra.program import Array, Program
from ..equilibrium.reproduction import reproduction
from ..equilibrium.structure import structure_of
from ..interval import Estimate
from ..language import Message
from ..model import Model, per_model
from ..progress import Progress
from ..scenario import Scenario, read_whole
from ..simulation.outcomes import vector_notes
from .chunks import Mapper, read_seed, split, spread
from .estimates import share
from .jumps import Chunk, run_chunk
from .people import People, events, people_per_unit, rounded
from .runs import RUNS

OUTBREAK = 100
"""An outbreak is this many further cases, or a tenth of the susceptible if that is fewer."""
_PATIENCE = 20  # A chain is followed for this many horizons, lest a short one hide a slow outbreak.
_CHUNK = 1000


@dataclass(frozen=True)
class Outbreak:
    chance: Estimate
    """The share of random runs that reach `cases` further cases."""
    cases: int
    imported: str
    """The compartment in which the case arrives."""
    theory: float
    """The chance of an endless chain, in a very large population at constant rates: 1 - 1/R0 in SIR."""
    notes: tuple[Message, ...]


def outbreak_chance(
    scenario: Scenario,
    *,
    runs: object,
    seed: object,
    population: object = None,
    cases: object = None,
    mapper: Mapper = map,
    progress: Progress | None = None,
) -> Outbreak:
    """One newly infected person arrives at time 0 in the disease-free population at which R0 is taken."""
    model, count, key = scenario.model, read_whole("runs", runs, 1, RUNS), read_seed(seed)
    scale, found = people_per_unit(scenario, population), reproduction(scenario)
    # Below the threshold no chain lasts, so the ways in are ranked as if transmission were just above it.
    lasting = _lasting(scenario, found.state, 1.0 if found.r0 > 1 else 1.1 / (found.r0 or 1.0))
    infections = [flow for flow in model.flows if flow.kind == "infection"]
    entry = max(infections, key=lambda flow: round(lasting[model.carriers.index(flow.target)], 9))
    imported, start = str(entry.target), rounded(np.maximum(found.state, 0) * scale)
    exposed = {flow.source for flow in infections if flow.source}
    pool = sum(start[model.index[name]] for name in exposed) if exposed else np.inf
    usual = max(2, round(min(OUTBREAK, pool / 10)))
    enough = usual if cases is None else read_whole("cases", cases, 1, 10**9)
    start[model.index[imported]] += 1
    if entry.source and start[model.index[entry.source]] > 1:
        start[model.index[entry.source]] -= 1

    # Rates that are written in time may mean nothing beyond the horizon.
    times = np.array([0, scenario.until * (1 if model.depends_on_time else _PATIENCE)])
    people = People(tuple(start.tolist()), scale)
    chunks = [
        Chunk(scenario, people, times, (), True, part.stop - part.start, (key, 1, i), enough)
        for i, part in enumerate(split(count, _CHUNK))
    ]
    ends = [(paths.infections, paths.infected) for paths in spread(run_chunk, chunks, mapper, progress)]
    total, infected = np.concatenate(ends, axis=1)
    notes = [*vector_notes(model)]
    if (undecided := int(((total < enough) & (infected > 0)).sum())) > 0.01 * count:
        notes.append(
            Message(
                "In {number} runs the chain of cases was small but not over at time {time}. "
                "They count as no outbreak, so the chance may be higher.",
                number=undecided,
                time=float(times[-1]),
            )
        )
    if structure_of(scenario).imported:
        notes.append(Message("Other cases keep arriving from outside, and they add to the outbreak."))
    theory = float(lasting[model.carriers.index(imported)]) if found.r0 > 1 else 0.0
    return Outbreak(share(total >= enough), enough, imported, theory, tuple(notes))


@per_model()
def _rates_per_case(model: Model) -> Program:
    slopes = [slope for name in model.carriers for slope in differentiate(model.steady_rates, name)]
    return model.program(at_zero(slopes, model.carriers))


def _lasting(scenario: Scenario, state: Array, boost: float) -> Array:
    """For a case in each of the carriers, the chance that its branching process never dies out.

    Every infection flow is `boost` times as quick as the model has it.
    """
    model, size = scenario.model, len(scenario.model.carriers)
    moves = events(model, False).change[[model.index[name] for name in model.carriers], : len(model.flows)]
    rates = np.nan_to_num(_rates_per_case(model)(0, state, scenario.values)).reshape(size, -1)
    rates = np.maximum(rates, 0) * [boost if flow.kind == "infection" else 1.0 for flow in model.flows]
    # Each event of a case's life adds one case somewhere or none, and either ends the case or keeps it.
    adds, ends = (moves > 0).astype(float), moves < 0
    keeps = rates * ~(moves < 0).any(axis=0)
    passes, breeds = (rates * ends) @ adds.T, keeps @ adds.T
    # A vanishing rate of removal ends cases that would stay for ever and infect nobody.
    leaves = (rates * ends).sum(axis=1) + 1e-13 * rates.max()
    lasting = np.ones(size)
    for _ in range(100):  # From certainty, Newton's method falls steadily to the largest root.
        born = breeds @ lasting
        excess = passes @ lasting + (1 - lasting) * born - leaves * lasting
        slope = passes + (1 - lasting)[:, None] * breeds - np.diag(born + leaves)
        step = np.linalg.solve(slope, excess)
        lasting = np.clip(lasting - step, 0, 1)
        if np.abs(step).max() < 1e-12:
            break
    return np.where(lasting < 1e-9, 0.0, lasting)
