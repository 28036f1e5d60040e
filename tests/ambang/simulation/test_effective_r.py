import math
from pathlib import Path

import numpy as np
import pytest

import ambang
from ambang.equilibrium.reproduction import reproduction
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario
from ambang.simulation.effective_r import along, effective_r
from ambang.simulation.solver import Run, flow_rates, solve

DATA = Path(__file__).parents[2] / "data"
school = ambang.load(DATA / "school-sir.toml")


def test_in_sir_it_is_r0_times_the_susceptible_share_and_steps_with_an_intervention():
    scenario = Scenario.of(school, changes=["beta=0.3@3.21:6"])
    times, numbers = effective_r(scenario)
    beta = np.where((times >= 3.21) & (times < 6), 0.3, 1.7)
    assert numbers == pytest.approx(beta / 0.5 * solve(scenario, times)["S"] / 763, rel=1e-7)
    assert np.isclose(times, 3.21, rtol=1e-9).sum() == 2


@pytest.mark.parametrize(
    "incidence",
    ["S * I / N", "S * I * N^-1", "S * I / (N + 9 * I)", "S * I * (1 + I / 50) / N", "S * (1 - exp(-I / N))"],
)
@pytest.mark.parametrize("recovery", ["gamma * I", "gamma * I + 0.2", "gamma * I / (1 + I / 900)"])
def test_with_one_infected_compartment_it_is_infections_per_removal(incidence, recovery):
    model = read_model(school.text.replace("S * I / N", incidence).replace("gamma * I", recovery))
    scenario = Scenario.of(model)
    run = solve(scenario, np.linspace(0, 8, 9))
    infections, removals = flow_rates(model)(run.times, run.states, scenario.values)
    assert along(run) == pytest.approx(infections / removals, rel=1e-7)


def test_it_is_one_at_the_peak():
    run = solve(Scenario.of(school), np.array([0, ambang.summarise(school).peak_time]))
    assert along(run)[1] == pytest.approx(1, abs=1e-5)


def test_with_no_one_infected_it_is_r0():
    assert effective_r(Scenario.of(school, {"I": 0}))[1] == pytest.approx(3.4)


def test_it_is_infinite_when_cases_never_end_and_zero_without_transmission():
    assert effective_r(Scenario.of(school, {"gamma": 0}, until=1))[1][0] == math.inf
    assert not effective_r(Scenario.of(school, {"gamma": 0, "beta": 0}))[1].any()


def test_a_model_without_infection_is_refused():
    with pytest.raises(ambang.AmbangError, match="no reproduction number"):
        effective_r(Scenario.of(read_model(school.text.replace('kind = "infection"', ""))))


@pytest.mark.parametrize(
    "name", [name for name, model in ambang.models().items() if not model.depends_on_time]
)
def test_at_the_disease_free_state_it_is_r0(name):
    scenario = Scenario.of(ambang.load(name))
    found = reproduction(scenario)
    run = Run(scenario, np.zeros(1), found.state[:, None], {}, [(0.0, list(scenario.values))])
    assert along(run)[0] == pytest.approx(found.r0, rel=1e-9)


def test_it_is_one_at_a_published_endemic_equilibrium():
    endemic = {"beta": 0.433, "S": 1.655889145, "I": 0.4664031875, "Q": 0.1209865597, "R": 0.9945518658}
    assert effective_r(Scenario.of(ambang.load("mumps-siqr"), endemic))[1] == pytest.approx(1, rel=1e-7)
