"""The best policy, against a published optimum and problems that have closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import simpson

import ambang
from ambang.cli import main
from ambang.model_file.reading import read_model
from ambang.policy import search
from ambang.policy.gradient import Sensitivity
from ambang.policy.problem import COST, Problem
from ambang.scenario import Scenario

TUBERCULOSIS = Path(__file__).parents[2] / "data" / "two-strain-tb.toml"


def small(flows, start=1, more=""):
    text = f"""
        title = "Small"
        time_unit = "day"
        horizon = 1
        amounts = "units"
        flows = [{flows}]
        {more}
        [compartments]
        X = {{ initial = {start}, infected = true }}
        [parameters]
        u = {{ value = 0.5, min = 0, max = 2 }}
    """
    return read_model(text, "small")


DRAIN = '{ from = "X", rate = "u", kind = "vaccination" }'
GROWTH = '{ to = "X", rate = "2 * X", kind = "infection" }, { from = "X", rate = "u * X", kind = "death" }'


def test_tuberculosis_reaches_the_published_optimum_and_costs_the_same_when_simulated(capsys):
    controls = ["--control", "u1=0.05:0.95", "--control", "u2=0.05:0.95"]
    cost = ["--cost", "L2 + I2 + 25*u1^2 + 250*u2^2"]
    assert main(["optimise", str(TUBERCULOSIS), *controls, *cost, "--until", "5", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["converged"]
    assert 5152.073 < found["cost"] < 5152.0731 * (1 + 1e-5)

    run = ambang.simulate(TUBERCULOSIS, changes=found["changes"], points=20_001)
    effort = sum(
        (step["end"] - step["start"]) * (25 * step["values"]["u1"] ** 2 + 250 * step["values"]["u2"] ** 2)
        for step in found["schedule"]
    )
    assert simpson(run.L2 + run.I2, x=run.t) + effort == pytest.approx(found["cost"], rel=1e-7)
    assert run.infections.iloc[-1] == pytest.approx(found["comparison"]["best"]["cases"], rel=1e-6)


def test_the_linear_quadratic_regulator_beside_a_constant_and_nothing():
    policy = ambang.optimise(small(DRAIN), controls={"u": (0, 2)}, cost="X^2 + u^2")
    assert policy.comparison.cost.tolist() == pytest.approx([1, 13 / 16, math.tanh(1)], rel=3e-5)
    assert policy.nothing == {"u": 0}
    assert policy.constant["u"] == pytest.approx(3 / 8, abs=1e-3)
    middles = (policy.schedule.start + policy.schedule.end) / 2
    assert policy.schedule.u.to_numpy() == pytest.approx(np.sinh(1 - middles) / math.cosh(1), abs=5e-3)


def test_a_dose_budget_is_kept_at_the_least_cost():
    policy = ambang.optimise(small(DRAIN), controls={"u": (0, 2)}, cost="X^2 + u^2", dose_budget=0.3)
    assert policy.converged
    assert 0.2999 < policy.comparison.doses["best"] <= 0.3
    # X = 0.7 cosh(stop - t) until the doses run out, and 0.7 from then on.
    stop = math.acosh(1 / 0.7)
    assert policy.cost == pytest.approx(math.tanh(stop) + 0.7**2 * (1 - stop), rel=1e-4)


def test_a_cap_on_growth_is_met_by_the_least_steady_effort():
    policy = ambang.optimise(small(GROWTH), controls={"u": (0, 2)}, cost="u^2", cap=3)
    assert policy.cost == pytest.approx((2 - math.log(3)) ** 2, rel=1e-3)
    assert policy.comparison.within_limits.tolist() == [False, True, True]


def test_a_cap_holds_between_the_steps():
    policy = ambang.optimise("sir", controls={"beta": (0.1, 0.5)}, effort={"beta": 1}, cap=0.05, steps=12)
    assert policy.converged
    assert policy.nothing == {"beta": 0.5}
    assert 0.0499 < ambang.simulate("sir", changes=policy.changes, points=50_001).I.max() <= 0.05
    assert policy.cost < policy.comparison.cost["constant"]


def test_prices_are_for_each_person_and_for_full_effort():
    model = small(GROWTH, 0.001, "population = 1000")
    prices = {"case_cost": 3, "death_cost": 7, "effort": {"u": 5}}
    constant = ambang.optimise(model, controls={"u": (0, 1)}, steps=1, **prices)
    u = np.linspace(0, 1, 100_001)
    person_days = np.expm1(2 - u) / (2 - u)
    assert constant.cost == pytest.approx(((3 * 2 + 7 * u) * person_days + 5 * u**2).min(), rel=1e-6)


def test_other_timed_changes_stay_and_those_of_a_control_go():
    changes = ["gamma=0.4@10:20", "beta=0@0:50"]
    policy = ambang.optimise("sir", controls={"beta": "0.2:0.5"}, cost="I", steps=4, changes=changes)
    assert [str(change) for change in policy.changes] == ["gamma=0.4@10:20", "beta=0.2@0"]


@pytest.mark.parametrize(
    ("model", "preset", "name", "low", "high", "until"),
    [
        ("measles-age", "all-groups", "theta1", 0.5, 0.9, 150),
        ("measles-seasonal", None, "p", 0, 0.5, 3),
        (small(DRAIN), None, "u", 0, 3, 1),
        (small(GROWTH, more='events = [{ at = 0.4, set = { X = "X^2 / 3" } }]'), None, "u", 0, 2, 1),
    ],
    ids=["deep troughs", "seasons", "an emptied compartment", "an event"],
)
def test_the_gradient_matches_central_differences(model, preset, name, low, high, until):
    scenario = Scenario.of(ambang.load(model), preset=preset, until=until)
    sensitivity = Sensitivity(Problem.of(scenario, {name: (low, high)}, "+".join(scenario.model.infected)))
    edges, levels = np.linspace(0, until, 4), low + (high - low) * np.array([[0.3], [0.8], [0.5]])

    def cost(trial):
        return sensitivity.problem.run(edges, trial, edges, 1e-12)[COST][-1]

    expected = [(cost(levels + step) - cost(levels - step)) / 2e-4 for step in 1e-4 * np.eye(3)[..., None]]
    found = sensitivity(edges, levels, edges[1:]).slopes[0]
    assert found == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())


def test_an_optimiser_that_is_stopped_early_says_so(monkeypatch):
    monkeypatch.setattr(search, "ITERATIONS", 1)
    policy = ambang.optimise("mumps-siqr", controls={"alpha": (0, 2)}, cost="I + alpha^2", steps=20)
    assert not policy.converged
    assert "did not converge" in policy.notes[0]


def test_a_cost_that_jumps_is_not_vouched_for():
    policy = ambang.optimise(small(GROWTH), controls={"u": (0, 2)}, cost="u^2 + 9 * step(X - 3)", steps=1)
    assert not policy.converged
    assert "jumps" in policy.notes[0]


@pytest.mark.parametrize(
    ("flows", "settings", "message"),
    [
        (GROWTH, {"controls": {"u": (0, 1)}, "cap": 2}, "cannot be met: the lowest peak .* is 2.72 "),
        (GROWTH, {"cap": 0.5}, "1 are already infected"),
        (DRAIN, {"controls": {"u": (0.5, 1)}, "dose_budget": 0.2}, "fewest doses .* is 0.5"),
        (GROWTH, {"dose_budget": 1}, "no vaccination flow"),
        (GROWTH, {"controls": {"U": (0, 1)}}, "Did you mean 'u'"),
        (GROWTH, {"controls": {"u": (1, 0)}}, "Swap them"),
        (GROWTH, {"controls": {"u": "1"}}, "a lowest and a highest"),
        (GROWTH, {"controls": {"u": (-1, 1)}}, "negative"),
        (GROWTH, {"controls": {}}, "Choose from 1 to 6"),
        (GROWTH, {"cost": None}, "Nothing has a cost"),
        (GROWTH, {"cost": "Y"}, "'Y' is not defined"),
        (GROWTH, {"cost": "log(-X)"}, "cost cannot be computed"),
        (GROWTH, {"effort": {"v": 1}}, "not a control"),
        (GROWTH, {"steps": 251}, "from 1 to 250"),
    ],
)
def test_refusals(flows, settings, message):
    with pytest.raises(ambang.AmbangError, match=message):
        ambang.optimise(small(flows), **{"controls": {"u": (0, 2)}, "cost": "X + u^2", **settings})


def test_bounds_far_wider_than_needed_give_the_same_cost():
    narrow, wide = (
        ambang.optimise(
            "mumps-siqr", preset="endemic", controls={"alpha": (0, top)}, cost="I + alpha^2", steps=20
        )
        for top in (2, 1e4)
    )
    assert wide.cost == pytest.approx(narrow.cost, rel=1e-5)


def test_a_budget_converges_although_the_doses_saturate():
    prices = {"case_cost": 1, "effort": {"theta": 0.3}}
    policy = ambang.optimise("measles-sveir", controls={"theta": (0, 1)}, dose_budget=82, **prices)
    assert policy.converged
    assert 81.9 < ambang.simulate("measles-sveir", changes=policy.changes, totals=True).doses.iloc[-1] <= 82
