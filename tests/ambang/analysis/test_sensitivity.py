import math
from pathlib import Path

import numpy as np
import pytest

import ambang
from ambang.analysis.sensitivity import endemic_sensitivity, r0_sensitivity
from ambang.equilibrium.reproduction import reproduction
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

DATA = Path(__file__).parents[2] / "data"

LEAKY = """
horizon = 100
flows = [
    { to = "S", rate = "(1 - p) * mu" },
    { to = "V", rate = "p * mu" },
    { from = "S", to = "I", rate = "beta * S * I", kind = "infection" },
    { from = "V", to = "I", rate = "beta * V * I / 4", kind = "infection" },
    { from = "S", rate = "mu * S" },
    { from = "V", rate = "mu * V" },
    { from = "I", rate = "0.5 * I" },
]
compartments = { S.initial = 1, V.initial = 0, I = { initial = 0.01, infected = true } }
parameters = { p.value = 1, mu.value = 0.1, beta.value = 3 }
"""
CLOSED = """
horizon = 100
flows = [
    { from = "S", to = "I", rate = "beta * S * I", kind = "infection" },
    { from = "I", to = "R", rate = "gamma * I" },
]
parameters = { beta.value = 0.001, gamma.value = 0.2, size.value = 1000, immune.value = 0.2 }
[compartments]
S.initial = "size * (1 - immune) - 1"
I = { initial = 1, infected = true }
R.initial = "size * immune"
"""


def scenario(name, preset=None, **values):
    return Scenario.of(ambang.load(name), values, preset=preset)


def test_the_mumps_indices_are_the_papers():
    assert r0_sensitivity(scenario("mumps-siqr")).indices == pytest.approx(
        {"omega": 1, "beta": 1, "kappa": -1.1394700139, "mu": -0.4184100418}
        | {"alpha": -0.2789400279, "lambda": -0.1631799163, "delta": 0},
        abs=1e-10,
    )


def test_the_ranking_leaves_out_what_has_no_effect():
    ranked = [name for name, _ in r0_sensitivity(scenario("mumps-siqr")).ranked()]
    assert ranked == ["kappa", "omega", "beta", "mu", "alpha", "lambda"]


def test_the_endemic_level_follows_its_closed_form():
    r0 = 0.433 * 5 / 0.717  # I* = kappa (R0 - 1) / beta
    found = endemic_sensitivity(scenario("mumps-siqr", "endemic"), "I")
    assert found.value == pytest.approx(0.4664031875)
    assert found.indices["beta"] == pytest.approx(1 / (r0 - 1), rel=1e-12)
    assert found.indices["omega"] == pytest.approx(r0 / (r0 - 1), rel=1e-12)


@pytest.mark.parametrize(
    "name", ["measles-sveir", "measles-mixing", "limited-treatment", DATA / "two-strain-tb.toml"], ids=str
)
def test_indices_match_central_differences(name):
    base = scenario(name)
    for exact, measure in (
        (r0_sensitivity, lambda s: reproduction(s).r0),
        (endemic_sensitivity, lambda s: endemic_sensitivity(s).value),
    ):
        for parameter, index in exact(base).indices.items():
            if 0 < base[parameter] != 1:
                down, up = (
                    measure(base.with_values({parameter: base[parameter] * k}))
                    for k in (1 / 1.00001, 1.00001)
                )
                assert index == pytest.approx(
                    math.log(up / down) / (2 * math.log(1.00001)), rel=1e-5, abs=1e-6
                )


def test_a_parameter_may_act_through_the_start():
    model = read_model(CLOSED)
    expected = {"beta": 1, "gamma": -1, "size": 1, "immune": -0.25}
    assert r0_sensitivity(Scenario.of(model)).indices == pytest.approx(expected)
    assert r0_sensitivity(Scenario.of(model, {"S": 500})).indices["size"] == 0


def test_a_flow_switched_off_by_full_coverage_still_counts():
    # R0 is proportional to 1 - 3p/4.
    assert r0_sensitivity(Scenario.of(read_model(LEAKY))).indices["p"] == pytest.approx(-3)


def test_two_groups_that_tie_give_no_index_where_they_disagree():
    base = scenario("measles-age")
    groups = list(reproduction(base).groups.values())
    found = r0_sensitivity(base.with_values({"beta1": base["beta1"] * groups[1] / groups[0]}))
    assert np.isnan(found.indices["beta1"])
    assert found.indices["Lambda"] == pytest.approx(1)
    assert "beta1" in str(found.notes[-1])


def test_what_does_not_apply_says_why():
    with pytest.raises(ambang.AmbangError, match="R0 is 0"):
        r0_sensitivity(scenario("mumps-siqr", beta=0))
    with pytest.raises(ambang.AmbangError, match="no endemic state at these values"):
        endemic_sensitivity(scenario("mumps-siqr"))
    with pytest.raises(ambang.AmbangError, match="closed"):
        endemic_sensitivity(scenario("sir"))
