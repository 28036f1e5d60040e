import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq, minimize_scalar
from scipy.special import lambertw

import ambang
from ambang.model_file.reading import read_model
from ambang.simulation.outcomes import averted
from tests.ambang.textbook import write

SIR = """
horizon = 200
[compartments]
S = { initial = 0.99 }
I = { initial = 0.01, infected = true }
R = { initial = 0 }
[parameters]
beta = { value = 0.5 }
gamma = { value = 0.25 }
doses = { value = 0 }
uptake = { value = 0 }
[[flows]]
from = "S"
to = "I"
rate = "beta * S * I / (S + I + R)"
kind = "infection"
[[flows]]
from = "I"
to = "R"
rate = "gamma * I"
[[flows]]
from = "S"
to = "R"
rate = "doses + uptake * S"
kind = "vaccination"
"""
sir = read_model(SIR)


def sir_peak(r0, s, i):
    """Kermack and McKendrick's first integral, and the time to its summit by quadrature (gamma is 0.25)."""

    def infected(log_s):
        return i + s - math.exp(log_s) + (log_s - math.log(s)) / r0

    day = quad(lambda x: 1 / (0.25 * r0 * infected(x)), -math.log(r0), math.log(s), epsrel=1e-11, limit=200)
    return infected(-math.log(r0)), day[0]


def test_the_published_lockdown_is_best_begun_on_day_14_342():
    # Frost's epirecipes: beta halved for 20 days, and infections counted to 100 days after it ends.
    def infections(start):
        return ambang.summarise(
            sir, until=start + 120, changes=[f"beta=0.25@{start}:{start + 20}"]
        ).infections

    assert infections(14.342) == pytest.approx(0.597945, abs=1e-6)
    assert minimize_scalar(infections, bounds=(5, 25)).x == pytest.approx(14.342, abs=0.02)


@pytest.mark.parametrize("r0", [0.5, 1.2, 2, 6, 15])
def test_infections_solve_the_final_size_equation(r0):
    spared = -lambertw(-r0 * 0.99 * math.exp(-r0)).real / r0
    found = ambang.summarise(sir, {"beta": r0 / 4}, until=2000)
    assert found.infections == pytest.approx(0.99 - spared, rel=1e-6)


@pytest.mark.parametrize("until", [21, 200, 1e4, 1e6])
@pytest.mark.parametrize("r0", [2, 15])
def test_the_peak_is_exact_however_long_the_run(r0, until):
    found = ambang.summarise(sir, {"beta": r0 / 4}, until=until)
    assert (found.peak, found.peak_time) == pytest.approx(sir_peak(r0, 0.99, 0.01), rel=2e-6)
    assert not found.still_rising


def test_the_peak_does_not_depend_on_the_grid():
    found = ambang.summarise(sir)
    coarse, fine = (ambang.simulate(sir, points=points)["I"].max() for points in (21, 2001))
    assert coarse < 0.99 * fine < fine <= found.peak == pytest.approx(sir_peak(2, 0.99, 0.01)[0], rel=1e-6)


def test_a_late_outbreak_between_two_points_of_the_grid_is_found():
    # Transmission is 2.5 from the start, but one case in 1e60 takes 60 days to show.
    found = ambang.summarise(sir, {"S": 1, "I": 1e-60, "beta": 2.5}, until=1e6)
    assert found.peak == pytest.approx(0.9 - math.log(10) / 10, rel=1e-6)


def test_a_peak_cut_off_by_an_intervention_falls_on_its_first_day():
    found = ambang.summarise(sir, changes=["beta=0.1@7.3"])
    path = solve_ivp(
        lambda t, y: [-0.5 * y[0] * y[1], (0.5 * y[0] - 0.25) * y[1]],
        (0, 7.3),
        [0.99, 0.01],
        rtol=1e-11,
        atol=0,
    )
    assert (found.peak, found.peak_time) == (pytest.approx(path.y[1, -1], rel=1e-6), 7.3)


def test_the_higher_of_two_waves_is_the_peak():
    changes = ["beta=0.05@5:40"]
    s, i = ambang.simulate(sir, until=40, changes=changes).iloc[-1][["S", "I"]]
    height, delay = sir_peak(2, s, i)
    found = ambang.summarise(sir, changes=changes)
    assert (found.peak, found.peak_time) == pytest.approx((height, 40 + delay), rel=1e-5)


def test_a_peak_at_either_end_of_the_run():
    falling, rising = ambang.summarise(sir, {"beta": 0.1}), ambang.summarise(sir, until=5)
    assert (falling.peak, falling.peak_time, falling.still_rising) == (0.01, 0, False)
    assert (rising.peak_time, rising.still_rising) == (5, True)


def test_vaccinations_are_doses_not_cases_and_stop_when_no_one_is_left():
    values = {"S": 100, "I": 0, "doses": 500}
    found = ambang.summarise(sir, values)
    assert (found.infections, found.peak, found.doses) == (0, 0, pytest.approx(100))
    assert ambang.simulate(sir, values)["S"].min() >= 0


def test_a_short_pulse_is_not_stepped_over():
    found = ambang.summarise(sir, {"S": 1, "I": 0}, until=1000, changes=["uptake=0.5@400:401"])
    assert found.doses == pytest.approx(1 - math.exp(-0.5), rel=1e-6)


def test_contacts_cut_by_one_less_the_reciprocal_of_r0_stop_growth():
    values, cut = {"S": 1e9, "I": 1, "beta": 1}, ["beta=0.25@2"]
    infected = ambang.simulate(sir, values, until=50, points=51, changes=cut)["I"]
    assert infected[2:].to_numpy() == pytest.approx(math.exp(1.5), rel=1e-5)


def test_vaccine_failure_is_counted_once():
    open_to = 1 - 0.9 * 0.95
    found = ambang.summarise(
        sir, {"S": open_to * 1e8, "I": 1, "R": (1 - open_to) * 1e8, "beta": 3.75}, until=900
    )
    size = brentq(lambda z: z - open_to * (1 - math.exp(-15 * z)), 0.01, 1)
    assert found.effective_r()["rt"][0] == pytest.approx(2.175)
    assert found.infections / 1e8 == pytest.approx(size, rel=1e-5) == pytest.approx(0.1216, abs=5e-5)


def test_of_overlapping_changes_the_later_start_holds_and_the_earlier_then_resumes():
    found = ambang.summarise(sir, {"S": 1, "I": 0}, changes=["uptake=0.3@4:5", "uptake=0.1@0:10"])
    assert found.doses == pytest.approx(1 - math.exp(-0.1 * 9 - 0.3), rel=1e-6)


def test_deaths_and_time_in_quarantine():
    ward = read_model("""
        horizon = 900
        [compartments]
        Q = { initial = 50, infected = true, quarantined = true }
        [parameters]
        dying = { value = 0.02 }
        [[flows]]
        from = "Q"
        rate = "dying * Q"
        kind = "death"
        [[flows]]
        from = "Q"
        rate = "0.08 * Q"
    """)
    found = ambang.summarise(ward)
    assert (found.deaths, found.quarantine_time) == pytest.approx((10, 500), rel=1e-6)
    assert (found.infections, found.doses) == (None, None)
    with pytest.raises(ambang.AmbangError, match="no new cases"):
        found.new_cases()


@pytest.mark.parametrize(("unit", "day"), [("day", 1), ("weeks", 1 / 7), ("year", 1 / 365.25)])
def test_new_cases_by_day_and_week_follow_the_models_unit(unit, day):
    # Among so many susceptibles, with beta equal to gamma, cases arrive at the steady rate beta I.
    model = read_model(f'time_unit = "{unit}"\n{SIR}')
    found = ambang.summarise(model, {"S": 1e12, "I": 8, "beta": 0.25}, until=17 * day)
    assert found.new_cases()["cases"].to_numpy() == pytest.approx(np.full(17, 2 * day), rel=1e-6)
    assert found.new_cases("week")["cases"].to_numpy() == pytest.approx(
        2 * day * np.array([7, 7, 3]), rel=1e-6
    )


def test_too_many_periods_and_unknown_ones_are_refused():
    with pytest.raises(ambang.AmbangError, match="Count by week"):
        ambang.summarise(sir, until=2e5).new_cases()
    with pytest.raises(ambang.AmbangError, match="day or week"):
        ambang.summarise(sir).new_cases("fortnight")


def test_the_solvers_error_is_not_reported_as_cases_averted():
    assert (averted(100, 100.000001), averted(100, 130), averted(None, 3)) == (0, -30, None)


def test_the_final_size_has_no_second_outbreak_from_a_fraction_of_a_person():
    # Protection wanes, so years after the last case the curve climbs back from 1e-10 people.
    assert ambang.simulate("mumps-campus", until=20_000).infections.iloc[-1] > 6000
    first = ambang.simulate("mumps-campus", until=1500).infections.iloc[-1]
    assert ambang.analyse("mumps-campus")["final_size"]["infections"] == pytest.approx(first, rel=1e-5)


def test_a_slow_outbreak_that_dips_below_one_person_still_has_its_final_size():
    flows = ("S > I!: b*S*W", "I > R: 0.2*I", "> W: I", "W >: 0.02*W")
    model = write({"S": 9999, "I*": 1, "R": 0, "W": 0}, {"b": 8e-7}, *flows)
    # R0 is 2, so the final-size equation gives 79.68%.
    assert ambang.analyse(model)["final_size"]["share"] == pytest.approx(0.7968, abs=2e-4)
