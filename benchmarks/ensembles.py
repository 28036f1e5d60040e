"""Random runs against rebop, and a batch of draws against a libRoadRunner loop."""

import sys
import tracemalloc
from collections.abc import Iterator

import numpy as np

import ambang
from ambang.ensemble.batch import solve_draws
from ambang.scenario import Scenario

from .report import Plan, Row, race

MODEL, DRAWS, POINTS = "measles-three-dose", 2000, 201
RANGES = {"alpha": (0.1, 0.6), "theta": (0.5, 1.0), "epsilon": (0.01, 0.03), "omega": (0.3, 0.9)}
RUNS, PEOPLE, INFECTED, BETA, GAMMA, UNTIL = 1000, 1000, 10, 0.5, 0.25, 160


def measure(plan: Plan) -> Iterator[Row]:
    yield from _chance(plan)
    yield from _draws(plan)
    small, large = (_peak_megabytes(draws) for draws in (DRAWS, 10 * DRAWS))
    yield Row(f"Peak memory for {10 * DRAWS:,} draws", "MB", large, small, f"{DRAWS:,} draws", at_most=1.25)


def _chance(plan: Plan) -> Iterator[Row]:
    share = INFECTED / PEOPLE
    values = {"beta": BETA, "gamma": GAMMA, "S": 1 - share, "I": share}

    def ours(turn: float) -> object:
        return ambang.simulate("sir", values, until=UNTIL, runs=RUNS, seed=int(1e6 * turn), population=PEOPLE)

    what = f"{RUNS:,} exact runs of an outbreak among {PEOPLE:,} people"
    try:
        import rebop
    except ImportError:
        print("The comparison with rebop is left out. It needs: pip install rebop", file=sys.stderr)
        yield Row(what, "ms", race(plan.rounds, ours)[0])
        return
    rival, start = rebop.Gillespie(), {"S": PEOPLE - INFECTED, "I": INFECTED}
    rival.add_reaction(BETA / PEOPLE, ["S", "I"], ["I", "I"])
    rival.add_reaction(GAMMA, ["I"], ["R"])

    def theirs(turn: float) -> list:
        random = np.random.default_rng(int(1e6 * turn))
        return [rival.run(start, tmax=UNTIL, nb_steps=400, rng=random) for _ in range(RUNS)]

    def bare(turn: float) -> list:
        """Most of rebop's time goes to wrapping each run for xarray. This is its Rust engine alone."""
        rival.gillespie.set_init(start)
        return [rival.gillespie.run(UNTIL, 400, params={}, seed=seed) for seed in range(RUNS)]

    mine, other, engine = race(plan.rounds, ours, theirs, bare)
    yield Row(what, "ms", mine, other, "rebop")
    yield Row("The same", "ms", mine, engine, "rebop's engine alone")
    sizes = ours(0).groupby("run").R.last().mean(), np.mean([run.R.values[-1] for run in theirs(0)])
    yield Row("Their mean final size", "people", *sizes, "rebop")


def _draws(plan: Plan) -> Iterator[Row]:
    try:
        import roadrunner
    except ImportError:
        print("The comparison of draws is left out. It needs: pip install libroadrunner", file=sys.stderr)
        return
    model = ambang.load(MODEL)
    scenario, times = Scenario.of(model), np.linspace(0, model.horizon, POINTS)
    rival = roadrunner.RoadRunner(ambang.convert(model, to="sbml"))
    rival.timeCourseSelections = list(model.compartments)

    def ours(turn: float) -> dict:
        return ambang.uncertainty(model, ranges=RANGES, draws=DRAWS, points=POINTS, drivers=False)

    draws = {name: column.to_numpy() for name, column in ours(0)["draws"][list(RANGES)].items()}

    def loop(tolerance: float, count: int) -> np.ndarray:
        rival.integrator.relative_tolerance = tolerance
        rival.integrator.absolute_tolerance = 1e-6 * tolerance
        curves = np.empty((count, POINTS, len(model.compartments)))
        for i in range(count):
            rival.reset()
            for name, column in draws.items():
                rival[name] = column[i]
            curves[i] = rival.simulate(0, model.horizon, POINTS)
        return curves

    checked = 100
    exact = loop(1e-12, checked)

    def error(curves: np.ndarray) -> float:
        return float((np.abs(curves - exact) / exact.max(axis=1, keepdims=True)).max())

    batch = solve_draws(scenario, {name: column[: DRAWS // 2] for name, column in draws.items()}, times)
    mine = error(batch.curves[:, : len(model.compartments), :checked].transpose(2, 0, 1))
    # The tightest tolerance at which the loop is no more accurate than the batch, which favours the loop.
    errors = {tolerance: error(loop(tolerance, checked)) for tolerance in np.geomspace(1e-3, 1e-10, 15)}
    tolerance = min(each for each, found in errors.items() if found >= mine)
    against = f"libRoadRunner at tolerance {tolerance:.0e}"
    yield Row(
        "Largest error of a draw, as a share of each peak", "", mine, errors[tolerance], against, at_most=1
    )
    whole, other = race(plan.rounds, ours, lambda turn: loop(tolerance, DRAWS))
    what = f"One of {DRAWS:,} draws of `{MODEL}`, with bands and R0"
    yield Row(what, "ms", whole / DRAWS, other / DRAWS, "libRoadRunner loop", at_most=0.5)


def _peak_megabytes(draws: int) -> float:
    tracemalloc.start()
    ambang.uncertainty(MODEL, ranges=RANGES, draws=draws, points=POINTS, drivers=False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
