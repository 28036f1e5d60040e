from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import odeint

import ambang
from ambang.equilibrium.bifurcation import diagram
from ambang.equilibrium.cycles import cycles
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

CONVEX = ambang.load(Path(__file__).parents[2] / "data" / "convex-incidence.toml")

# Bautin's normal form around (3, 3): r' = r (p - 1 + r² - r⁴), with period 2π. Z keeps the total constant.
BAUTIN = """
horizon = 100
parameters.p = { value = 1, min = 0.5, max = 1.5 }
derived = { x = "X - 3", y = "I - 3", rr = "x^2 + y^2", g = "p - 1 + rr - rr^2" }
flows = [
    { from = "Z", to = "X", rate = "g * x - y" },
    { from = "Z", to = "I", rate = "g * y + x", kind = "infection" },
    { from = "I", to = "Z", rate = "1e-30 * I" },
]
[compartments]
Z = { initial = 20, signed = true }
X = { initial = 3.1, signed = true }
I = { initial = 3, infected = true, signed = true }
"""


def found(model, name, *span, **values):
    scenario = Scenario.of(model, values)
    return cycles(scenario, diagram(scenario, name, *span))


def settled_range(k):
    def slope(y, _):
        infection = k * (1 + 0.5 * y[1]) * y[0] * y[1]
        return 2 - y[0] / 6 - infection, infection - 7 / 6 * y[1]

    infected = odeint(slope, [7, 0.5], np.linspace(0, 2000, 200_001), rtol=1e-10, atol=1e-12)[-5000:, 1]
    return infected.min(), infected.max()


def test_a_stable_cycle_joins_the_two_hopf_points_and_matches_a_long_run():
    [stretch], notes = found(CONVEX, "k")
    assert stretch.stable and not notes
    assert stretch.values[[0, -1]] == pytest.approx([0.1103287, 0.1490402], abs=1e-7)
    middle = len(stretch.values) // 2
    expected = settled_range(stretch.values[middle])
    assert (stretch.low[middle], stretch.high[middle]) == pytest.approx(expected, rel=1e-4)


def test_a_cycle_is_found_when_its_hopf_points_lie_outside_the_range():
    [stretch], _ = found(CONVEX, "k", 0.12, 0.14)
    assert stretch.values[[0, -1]] == pytest.approx([0.12, 0.14])
    assert (stretch.low[0], stretch.high[0]) == pytest.approx(settled_range(0.12), rel=1e-4)


def test_an_unstable_cycle_turns_a_corner_and_becomes_stable():
    stretches, _ = found(read_model(BAUTIN), "p")
    assert [stretch.stable for stretch in stretches] == [False, True]
    assert stretches[1].values[0] == pytest.approx(0.75, abs=0.005)
    for stretch in stretches:
        radius = (stretch.high - stretch.low) / 2
        np.testing.assert_allclose(stretch.values, 1 - radius**2 + radius**4, atol=1e-4)
        np.testing.assert_allclose(stretch.periods, 2 * np.pi, rtol=1e-5)


def test_a_cycle_that_runs_into_a_saddle_says_where_it_was_left():
    _, notes = found(CONVEX, "k", n=0.25, epsilon=1)
    assert "could not be followed" in str(notes[0])


def test_a_forward_bifurcation_has_none():
    assert found(ambang.load("measles-sveir"), "alpha") == ((), ())
