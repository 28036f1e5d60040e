"""The best policy, against a published optimum and problems that have closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import simpson, solve_ivp

import ambang
from ambang.cli import main
from ambang.model_file.reading import read_model
from ambang.policy import trials
from ambang.policy.gradient import Sensitivity
from ambang.policy.problem import COST, Problem
from ambang.scenario import Scenario
from tests.ambang.textbook import INFECTION, RATES, RECOVERY, SIR_START, write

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
        u = {{ value = 0, min = 0, max = 2 }}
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
    monkeypatch.setattr(trials, "ITERATIONS", 1)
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
        (GROWTH, {"cost": "sqrt(X - 20)"}, "cost cannot be computed"),
        (DRAIN, {"death_cost": 1}, "prices nothing"),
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


def sir_cases(vaccinating, days, until=100):
    """Cases in a `campaign` with full effort for the first days, by SciPy."""

    def slopes(t, y, effort):
        new = 0.5 * y[0] * y[1] / 1000
        return [-new - effort * vaccinating(y[0]), new - 0.25 * y[1], new]

    state = [990, 10, 0]
    for span, effort in (((0, days), 1), ((days, until), 0)):
        state = solve_ivp(slopes, span, state, args=[effort], rtol=1e-10, atol=1e-10).y[:, -1]
    return state[2]


def campaign(rate):
    values = {"beta": 0.5, "gamma": 0.25, "u": 0}
    return write({**SIR_START, "V": 0}, values, "S > I!: beta*S*I/1000", RECOVERY, f"S > V+: {rate}")


@pytest.mark.parametrize("steps", [None, "few"])
def test_a_budget_of_doses_is_spent_at_once_where_that_is_best(steps):
    policy = ambang.optimise(
        campaign("u"), controls={"u": (0, 50)}, case_cost=1, dose_budget=400, steps=steps
    )
    assert policy.cost == pytest.approx(sir_cases(lambda S: 50, 8), rel=1e-3)


def test_limits_are_met_where_the_outbreak_is_a_small_part_of_the_run():
    limits = {"cap": 50, "dose_budget": 320, "until": 1000}
    policy = ambang.optimise(campaign("u*S"), controls={"u": (0, 0.2)}, case_cost=1, **limits)
    assert policy.cost < sir_cases(lambda S: 0.2 * S, 1.9, 1000)  # That keeps both limits.


def test_a_long_quiet_end_does_not_change_the_cost_of_a_cap():
    short, long = (
        ambang.optimise(campaign("u"), controls={"beta": (0.1, 0.5)}, cost="0.5 - beta", cap=50, until=until)
        for until in (100, 1000)
    )
    assert long.cost == pytest.approx(short.cost, rel=5e-3)


def test_bounds_a_million_times_too_wide():
    policy = ambang.optimise(small(DRAIN), controls={"u": (0, 1e6)}, cost="X^2 + u^2")
    assert policy.cost == pytest.approx(math.tanh(1), rel=1e-4)


def test_a_plan_of_few_steps_is_on_whole_days_and_nearly_as_cheap():
    asked = {"controls": {"beta": (0.1, 0.5)}, "case_cost": 1, "effort": {"beta": 0.008}}
    plain, finest = (ambang.optimise("sir", **asked, steps=steps) for steps in ("few", None))
    assert len(plain.schedule) <= 10
    assert (plain.schedule.end % 1 == 0).all()
    assert finest.cost <= plain.cost < 1.035 * finest.cost


def test_doing_nothing_is_going_on_as_now():
    prices = {"case_cost": 1, "effort": {"beta": 1}, "steps": 1}
    policy = ambang.optimise("sir", controls={"beta": (0, 2)}, **prices)
    assert policy.nothing == {"beta": 0.5}
    assert policy.comparison.cases["nothing"] == pytest.approx(ambang.summarise("sir").infections)


def test_effort_goes_towards_fewer_deaths_where_the_cases_do_not_move():
    model = write(
        SIR_START, {**RATES, "f": 0.1}, INFECTION, "I > R: (1-f)*gamma*I", "I >x: f*gamma*I", N="1000"
    )
    policy = ambang.optimise(model, controls={"f": (0.02, 0.1)}, death_cost=10, effort={"f": 1e-3}, steps=1)
    assert (policy.nothing, policy.constant) == ({"f": 0.1}, {"f": 0.02})


def test_cases_that_are_only_put_off_are_called_so():
    def notes(model, name, bounds):
        return " ".join(ambang.optimise(model, controls={name: bounds}, cost="I", steps=1, until=30).notes)

    assert "only delayed" in notes(campaign("u*S"), "beta", (0.25, 0.5))
    assert "only delayed" not in notes(campaign("u*S"), "u", (0, 0.2))


def test_a_corner_in_the_cost_is_not_passed_off_as_an_optimum():
    # Holding the infected at 50 has no excess, so the least cost is at most that of a cap of 50.
    asked = {"controls": {"beta": (0.1, 0.5)}, "steps": 10}
    capped = ambang.optimise(campaign("u"), cost="0.5 - beta", cap=50, **asked)
    policy = ambang.optimise(campaign("u"), cost="max(I - 50, 0) + 0.5 - beta", **asked)
    assert policy.cost < 1.001 * capped.cost or (not policy.converged and "corner" in policy.notes[0])


def test_a_control_that_an_event_sets_is_refused():
    with pytest.raises(ambang.AmbangError, match="An event in the model sets u"):
        ambang.optimise(
            small(GROWTH, more="events = [{ at = 0.4, set = { u = 1 } }]"), controls={"u": (0, 2)}, cost="X"
        )


@pytest.mark.parametrize("until", [5000, 1e6])
def test_a_cap_is_kept_however_long_the_run(until):
    asked = {"controls": {"beta": (0.1, 0.5)}, "effort": {"beta": 1}, "cap": 0.05, "until": until}
    policy = ambang.optimise("sir", **asked)
    assert ambang.simulate("sir", changes=policy.changes, until=300, points=30_001).I.max() <= 0.05
    assert policy.cost < 9.6  # That of beta = 0.34 for 60 days, which also keeps the cap.
    assert policy.comparison.peak["nothing"] == pytest.approx(1 - 0.5 * (1 + math.log(1.98)), rel=1e-6)


def test_the_harm_that_a_control_does_is_not_taken_for_its_price():
    policy = ambang.optimise(
        "sir", controls={"beta": (0.1, 0.5)}, cost="beta*S*I", effort={"beta": 0.01}, steps=1
    )
    assert policy.nothing == {"beta": 0.5}
