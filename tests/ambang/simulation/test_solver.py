"""Curves against closed forms, an independent solver and the reference values."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import lambertw

import ambang
from ambang import limits
from ambang.errors import AmbangError, LimitError, SolverError
from ambang.scenario import Scenario
from ambang.simulation.solver import solve
from tests.ambang.textbook import (
    INFECTION,
    MODELS,
    RECOVERY,
    REFERENCE,
    REFERENCE_CASES,
    SIR,
    SIRD,
    SIRV,
    SIS,
    random_values,
    write,
)


@pytest.mark.parametrize(("name", "case"), REFERENCE_CASES)
def test_presets_follow_the_reference_curves(name, case):
    model, expected = ambang.load(name), REFERENCE[name]["cases"][case]["state_at"]
    times = np.array([float(t) for t in expected])
    scenario = Scenario.of(model, preset=case)
    order = [model.index[each] for each in REFERENCE[name]["compartments"]]
    peaks = solve(scenario, np.linspace(0, times[-1], 5001)).states[order].max(axis=1)
    found = solve(scenario, times).states[order].T
    assert (np.abs(found - list(expected.values())) <= 1e-5 * peaks).all()


def test_a_deep_trough_keeps_its_digits_and_is_reported():
    frame = ambang.simulate("measles-age", preset="all-groups", points=101).set_index("t")
    assert frame.loc[250, "I2"] == pytest.approx(4.64242e-23, rel=1e-4, abs=0)
    assert 0 < frame.loc[250, "I4"] < 1e-50
    assert frame.loc[2500, "I4"] == pytest.approx(1489.723, rel=1e-3)
    assert "below one person" in frame.attrs["notes"][0]
    assert ambang.simulate(SIR).attrs["notes"] == []


def test_three_dose_landmarks():
    model, people = ambang.load("measles-three-dose"), 362_842_314
    run = solve(Scenario.of(model, preset="as-printed"), np.linspace(0, 400, 40_001))
    assert run["V1"].max() == pytest.approx(0.3206, abs=5e-5)
    assert run.times[run["V1"].argmax()] == pytest.approx(0.94, abs=0.006)
    assert run["R"][10_000] == pytest.approx(0.021867, abs=5e-7)
    assert run.times[(run["I"] * people < 1).argmax()] == pytest.approx(207.68, abs=0.02)
    assert run.times[(run.infected * people < 1).argmax()] == pytest.approx(319.29, abs=0.02)


def test_sis_is_logistic():
    frame = ambang.simulate(SIS)
    expected = 600 / (1 + (600 / 10 - 1) * np.exp(-0.3 * frame.t))
    np.testing.assert_allclose(frame.I, expected, rtol=1e-6)


@pytest.mark.parametrize("size", [1e-9, 1, 1e9])
def test_final_size_at_any_scale(size):
    end = ambang.simulate(SIR, {"S": 0.99 * size, "I": 0.01 * size}, until=1000).iloc[-1]
    escaped = -lambertw(-2.5 * 0.99 * math.exp(-2.5)).real / 2.5
    assert end["S"] / size == pytest.approx(escaped, rel=1e-6)
    assert end.infections / size == pytest.approx(0.99 - escaped, rel=1e-6)


def test_deaths_are_counted_and_people_conserved():
    frame = ambang.simulate(SIRD, totals=True)
    np.testing.assert_allclose(frame[["S", "I", "R", "D"]].sum(axis=1), 1000, rtol=1e-7)
    np.testing.assert_allclose(frame.deaths, frame.R * 0.05 / 0.2, rtol=1e-6)


def test_seasons_agree_with_another_solver():
    flows = ("S > I!: beta*(1 + 0.3*cos(2*pi*t/20))*S*I/1000", "I > S: gamma*I")
    frame = ambang.simulate(write({"S": 990, "I*": 10}, {"beta": 0.5, "gamma": 0.2}, *flows))

    def slope(t, i):
        return 0.5 * (1 + 0.3 * np.cos(np.pi * t / 10)) * (1 - i / 1000) * i - 0.2 * i

    expected = solve_ivp(slope, (0, 100), [10], "DOP853", frame.t, rtol=1e-11, atol=1e-11).y[0]
    np.testing.assert_allclose(frame.I, expected, rtol=1e-6)


def test_no_outbreak_from_nobody():
    frame = ambang.simulate("measles-sveir", {"E": 0, "I": 0}, until=5000)
    assert (frame[["E", "I", "infections"]] == 0).all(axis=None)


def test_one_case_below_the_threshold_makes_five():
    end = ambang.simulate(SIR, {"S": 999_999, "I": 1, "beta": 0.16}, until=2000).iloc[-1]
    assert end.infections + 1 == pytest.approx(5, rel=1e-3)


def test_imported_cases_start_an_outbreak_from_nobody():
    model = write({"S": 1000, "I*": 0}, {"iota": 0.01}, "S > I!: iota*S")
    frame = ambang.simulate(model)
    np.testing.assert_allclose(frame.I, 1000 * -np.expm1(-0.01 * frame.t), rtol=1e-6)


def test_doses_stop_when_nobody_is_left():
    frame = ambang.simulate(write({"S": 100, "V": 0}, {"doses": 500}, "S > V+: doses"), until=2, totals=True)
    assert frame.S.min() >= 0
    np.testing.assert_allclose(frame.doses, np.minimum(500 * frame.t, 100), rtol=1e-5)


def test_vaccinations_are_not_cases():
    end = ambang.simulate(SIRV, {"I": 0}, totals=True).iloc[-1]
    assert end.infections == 0
    assert end.doses == pytest.approx(990 * (1 - math.exp(-1)), rel=1e-6)


def test_vaccine_failure_is_counted_once():
    start = {"S": "(1e8 - 1)*(1 - cover*efficacy)", "I*": 1, "R": "(1e8 - 1)*cover*efficacy"}
    values = {"beta": 1.5, "gamma": 0.1, "cover": 0.9, "efficacy": 0.95}
    frame = ambang.simulate(write(start, values, INFECTION, RECOVERY, N="S+I+R"), until=1500)
    assert frame.infections.iloc[-1] / 1e8 == pytest.approx(0.1216, abs=5e-5)


@pytest.mark.parametrize(("value", "window"), [(0.5, "400:401"), (500, "400.0005:400.0015")])
def test_a_short_timed_change_is_not_stepped_over(value, window):
    frame = ambang.simulate(SIRV, {"I": 0, "nu": 0}, until=1000, points=3, changes=[f"nu={value}@{window}"])
    assert frame.S.iloc[-1] == pytest.approx(990 * math.exp(-0.5), rel=1e-6)


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("step(t - 400)*step(401 - t)", 1),
        ("max(0, 1 - abs(t - 400))", 1),
        ("ifelse(t - 400, ifelse(401 - t, 1, 0), 0)", 1),
        ("step(t - 400.01)*step(400.02 - t)", 0.01),
        ("exp(-(t - 402.3)^2)", math.sqrt(math.pi)),
    ],
)
def test_a_pulse_written_in_the_model_is_not_stepped_over(pulse, area):
    model = write({"S": 1000, "V": 0}, {"nu": 0.5}, f"S > V+: nu*{pulse}*S")
    end = ambang.simulate(model, until=1000, points=2).iloc[-1]
    assert end["S"] == pytest.approx(1000 * math.exp(-0.5 * area), rel=1e-5)


def test_cutting_contacts_by_one_minus_one_over_r0_stops_growth():
    frame = ambang.simulate(SIR, {"S": 1e12, "I": 1}, until=50, points=51, changes=["beta=0.2@10"])
    np.testing.assert_allclose(frame.I[10:], math.exp(3), rtol=1e-6)


def test_of_overlapping_changes_the_later_holds():
    changes = ["nu=0.3@20:25", "nu=0.01@10:40", "nu=0.2@99:500"]
    end = ambang.simulate(SIRV, {"I": 0, "nu": 0}, changes=changes).iloc[-1]
    assert end["S"] == pytest.approx(990 * math.exp(-0.3 * 5 - 0.01 * 25 - 0.2), rel=1e-6)


def test_halving_transmission_for_twenty_days_gives_the_published_total():
    changes = ["beta=0.25@14.342:34.342"]
    end = ambang.simulate("sir", until=134.342, changes=changes).iloc[-1]
    assert end.infections == pytest.approx(0.597945, abs=2e-6)


def test_a_restart_in_a_deep_trough_loses_nothing():
    changes = ["beta=0@0:5000", "beta=1.2@5000"]
    end = ambang.simulate(SIS, {"S": 1e30, "I": 1}, until=6000, changes=changes).iloc[-1]
    assert end["I"] == pytest.approx(1, rel=1e-5)


def test_values_do_not_depend_on_the_grid():
    coarse, fine = (ambang.simulate(SIR, points=points) for points in (21, 2001))
    np.testing.assert_allclose(coarse, fine[::100], rtol=1e-12)
    peak = 1000 - 400 * (1 + math.log(990 / 400))
    assert fine.I.max() == pytest.approx(peak, rel=1e-5)


def test_infected_may_reach_exactly_zero():
    frame = ambang.simulate(write({"I*": 100, "R": 0}, {"k": 1}, "I > R: k*sqrt(I)"), until=40)
    np.testing.assert_allclose(frame.I, np.maximum(10 - frame.t / 2, 0) ** 2, atol=1e-4)


def test_saturating_recovery_follows_its_implicit_solution():
    end = ambang.simulate(write({"I*": 50, "R": 0}, {"r": 1}, "I > R: r*I/(1 + I)"), until=60).iloc[-1]
    assert end["I"] == pytest.approx(
        brentq(lambda i: math.log(i / 50) + i + 10, 1e-9, 1, xtol=1e-15), rel=1e-5
    )


@pytest.mark.parametrize(
    ("flow", "words"),
    [("> I: k*I^2", "without limit"), ("I > R: I/(k - 1)", "division by zero"), ("> R: -k", "below zero")],
)
def test_a_failed_solve_is_never_a_quiet_array(flow, words):
    with pytest.raises(SolverError, match=words):
        ambang.simulate(write({"I*": 1, "R": 1}, {"k": 1}, flow))


def test_work_is_limited(monkeypatch):
    with limits.within(-1), pytest.raises(LimitError, match="seconds"):
        ambang.simulate(SIR)
    monkeypatch.setattr(limits, "SOLVER_EVALUATIONS", 500)
    with pytest.raises(AmbangError, match="500 evaluations"):
        ambang.simulate("measles-age", preset="all-groups")


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_no_state_is_negative_for_random_values(model):
    for values in random_values(model, 6):
        frame = ambang.simulate(model, values, points=51, totals=True)
        assert (frame >= 0).all(axis=None), values
        assert (np.diff(frame.infections) >= -1e-7 * frame.infections.max()).all(), values


def test_eight_threads_agree_with_one():
    def curves(i):
        name, parameter = [("measles-sveir", "theta"), ("measles-age", "theta1")][i % 2]
        return ambang.simulate(name, {parameter: i / 40}, until=200).to_numpy()

    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(curves, range(32)))
    for i, found in enumerate(together):
        np.testing.assert_array_equal(found, curves(i))


@pytest.mark.parametrize(
    ("pulse", "area"),
    [
        ("exp(-((t - 403.3) / 0.2)^2)", 0.2 * math.sqrt(math.pi)),
        ("tanh(20 * (t - 403)) - tanh(20 * (t - 404))", 2),
        ("1 / (1 + ((t - 403.3) / 0.2)^4)", 0.2 * math.pi / math.sqrt(2)),
    ],
)
def test_a_smooth_pulse_is_not_stepped_over(pulse, area):
    model = write({"S": 1000, "V": 0}, {"k": 0.5}, f"S > V+: k * ({pulse}) * S")
    left = 1000 * math.exp(-0.5 * area)
    assert ambang.simulate(model, until=1000, points=2).S.iloc[-1] == pytest.approx(left, rel=1e-6)
    drawn = ambang.uncertainty(model, ranges={"S": (999.999, 1000)}, draws=64, until=1000, drivers=False)
    assert drawn["outcome"]["median"] == pytest.approx(left, rel=1e-4)
