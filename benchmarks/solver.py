"""One solve through the Python API, against libRoadRunner."""

import sys
from collections.abc import Iterator

import numpy as np

import ambang

from .report import Plan, Row, race

MODEL, UNTIL, POINTS = "measles-three-dose", 600, 601


def measure(plan: Plan) -> Iterator[Row]:
    try:
        import roadrunner
    except ImportError:
        print("The solver part is left out. It needs: pip install libroadrunner", file=sys.stderr)
        return
    model = ambang.load(MODEL)
    rival = roadrunner.RoadRunner(ambang.convert(model, to="sbml"))
    rival.integrator.relative_tolerance = 1e-8
    rival.timeCourseSelections = ["time", *model.compartments]

    def ours(turn: float) -> np.ndarray:
        return ambang.simulate(model, {"theta": 0.9 + turn / 10}, until=UNTIL, points=POINTS)

    def theirs(turn: float) -> np.ndarray:
        rival.reset()
        rival["theta"] = 0.9 + turn / 10
        return rival.simulate(0, UNTIL, POINTS)

    expected = np.array(theirs(0))
    error = np.abs(np.array(ours(0))[:, : expected.shape[1]] - expected) / expected.max(axis=0)
    yield Row("Largest difference from libRoadRunner, as a share of each peak", "", error.max(), at_most=1e-5)
    mine, other = race(50 if plan.quick else 500, ours, theirs)
    yield Row(f"One uncached solve of `{MODEL}`", "ms", mine, other, "libRoadRunner", at_most=2.5)
