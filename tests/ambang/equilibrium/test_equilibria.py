"""Equilibria against the papers, closed forms, and laws that hold for any values."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import lambertw

import ambang
from ambang.equilibrium.equilibria import find_equilibria
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario
from tests.ambang import textbook as t


def rows(model, values=None, preset=None):
    return find_equilibria(Scenario.of(ambang.load(model), values, preset=preset)).rows


def endemic(model, values=None):
    return sorted((row for row in rows(model, values) if row.endemic), key=lambda row: row.state["I"])


def positive_roots(*coefficients):
    return sorted(root.real for root in np.roots(coefficients) if not root.imag and root.real > 0)


@pytest.mark.parametrize(("name", "case"), t.REFERENCE_CASES)
def test_presets_give_the_reference_equilibria(name, case):
    found = [row for row in rows(name, preset=case) if row.feasible]
    expected = t.REFERENCE[name]["cases"][case]["feasible_equilibria"]
    assert len(found) == len(expected)
    for each in expected:
        state = dict(zip(t.REFERENCE[name]["compartments"], each["state"], strict=True))
        [row] = [row for row in found if row.state == pytest.approx(state, rel=1e-7)]
        assert row.eigenvalues[0].real == pytest.approx(each["largest_real_part"], rel=1e-7)
        assert row.stability == ("stable" if each["largest_real_part"] < 0 else "unstable")


def test_the_three_dose_endemic_state_is_infeasible_and_unstable():
    _, row = rows("measles-three-dose")
    expected = [3.2642693, 3.251813, 212.8359598, 5.2904938, -97.971673, -2.874006, -122.554210]
    assert list(row.state.values()) == pytest.approx(expected, rel=2e-7)
    assert (row.feasible, row.stability) == (False, "unstable")


@pytest.mark.parametrize(
    ("preset", "groups"),
    [("no measles", ""), ("older groups", "34"), ("as printed for all groups", "12"), ("all groups", "1234")],
)
def test_the_age_model_has_sixteen_with_the_stable_one_first(preset, groups):
    found = rows("measles-age", preset=preset)
    assert len(found) == 16
    assert (found[0].stability, found[0].infected) == ("stable", tuple(f"I{k}" for k in groups))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("SIS", {"S": 400, "I": 600}),
        ("SIRS", {"S": 400, "I": 600 / 11, "R": 6000 / 11}),
        ("REPLACED", {"S": 420, "I": 580 / 21}),
        ("OPEN", {"S": 420, "I": 580 / 21}),
        ("OPEN_WITH_DEAD", {"S": 500, "I": 20, "R": 400}),
        ("SATURATING", {"I": (0.5 / 0.21 - 1) / (0.05 + 0.05)}),
        ("IMPORTED", {"I": positive_roots(0.21 * 5e-4, 0.21 * 0.01005 - 5e-3, -5e-4)[0]}),
        ("TWO_STRAINS", {"S": 275, "I": 0, "J": 7.25 / 0.11}),
        ("MALARIA", {"I": 1000 * 8 / (9 + 1.5)}),
        ("LOGISTIC", {"S": 300, "I": 350}),
        ("LIFELONG", {"S": 0, "I": 1000 / 11, "R": 10000 / 11}),
        ("VERTICAL", {"S": 475, "I": 105}),
        ("RELAPSING", {"S": (0.21 - 0.2 * 2 / 3) / 5e-4}),
    ],
)
def test_the_stable_state_has_its_closed_form(name, expected):
    [row] = [row for row in rows(t.MODELS[name]) if row.feasible and row.stability == "stable"]
    assert {key: row.state[key] for key in expected} == pytest.approx(expected, rel=1e-9)


def treated(beta, gamma, A, mu, r, b):
    leave = gamma + mu
    return positive_roots(
        leave * b * beta, beta * (leave + r) + leave * b * mu - beta * A * b, mu * (leave + r) - beta * A
    )


def squared(beta, gamma, A, mu):
    return positive_roots((gamma + mu) * beta, -beta * A, (gamma + mu) * mu)


def convex(k, m, n, epsilon):
    return positive_roots(k * epsilon * (n + 1), k * (n + 1 - epsilon * m), n * (n + 1) - k * m)


def leaky(beta, gamma, mu, phi, sigma, theta):
    i = np.polynomial.Polynomial([0, 1])
    leave_v = sigma * beta * i + mu + theta
    return positive_roots(
        *(beta * (1 - i) * (leave_v + sigma * phi) - (gamma + mu) * (leave_v + phi)).coef[::-1]
    )


@pytest.mark.parametrize(
    ("model", "levels"),
    [(t.TREATED, treated), (t.SQUARED, squared), (t.CONVEX, convex), (t.LEAKY_VACCINE, leaky)],
    ids=["treated", "squared", "convex", "leaky"],
)
def test_every_root_of_the_endemic_polynomial_is_found(model, levels):
    counts = set()
    for values in t.random_values(model, 100):
        expected = levels(**values)
        assert [row.state["I"] for row in endemic(model, values)] == pytest.approx(expected, rel=1e-7), values
        counts.add(len(expected))
    assert {0, 2} <= counts


def test_two_endemic_states_below_the_threshold_as_published():
    found = endemic(t.CONVEX, {"n": 1 / 3, "epsilon": 1.25, "k": 0.205})
    assert [row.state["I"] for row in found] == pytest.approx([0.20273496, 0.49726504], rel=1e-7)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("measles-sveir", {"theta": 0.2311715481}),
        ("measles-sveir", {"alpha": 0.1822916667}),
        ("mumps-siqr", {"beta": 0.433, "alpha": 1.648}),
        ("SIS", {"beta": 0.2}),
        ("SATURATING", {"beta": 0.00021}),
        ("MALARIA", {"a": 0.1}),
    ],
)
def test_points_that_merge_at_a_threshold_are_one_marginal_row(name, values):
    assert [row.stability for row in rows(t.MODELS[name], values) if row.feasible] == ["marginal"]


def test_two_states_a_hair_from_their_fold_are_told_apart():
    values = {"beta": 4 * 0.21**2 * 0.01 / 100 * (1 + 1e-8), "gamma": 0.2, "A": 10, "mu": 0.01}
    assert [row.state["I"] for row in endemic(t.SQUARED, values)] == pytest.approx(
        squared(**values), rel=1e-7
    )


@pytest.mark.parametrize("model", [t.SIR, t.SIRV, t.SIRD, t.DENGUE_OUTBREAK], ids=range(4))
def test_a_closed_population_has_no_endemic_state(model):
    result = ambang.analyse(model)
    assert result["equilibria"] == []
    assert "no endemic state" in result["notes"][0]
    assert result["final_size"]["infections"] > 0


def test_final_size():
    escaped = -lambertw(-2.5 * 0.99 * np.exp(-2.5)).real / 2.5
    assert ambang.analyse(t.SIR)["final_size"]["infections"] == pytest.approx(990 - 1000 * escaped, rel=1e-6)


@pytest.mark.parametrize("model", t.MODELS.values(), ids=t.MODELS)
def test_laws_for_random_values(model):
    """Flows balance at each equilibrium, and the disease-free one is stable exactly when R0 < 1."""
    rates = model.program(model.steady_rates)
    signs = np.array(
        [[(f.target == name) - (f.source == name) for f in model.flows] for name in model.compartments]
    )
    for values in t.random_values(model, 15):
        scenario = Scenario.of(model, values)
        found, r0 = find_equilibria(scenario), reproduction(scenario).r0
        assert found.rows or found.closed, values
        for row in found.rows:
            state = np.array(list(row.state.values()))
            flows, settled = rates(0, np.nan_to_num(state), scenario.values), ~np.isnan(state)
            nudged = rates(0, np.nan_to_num(state) * (1 + 1e-10), scenario.values)
            allowed = np.abs(signs) @ (1e-9 * np.abs(flows) + np.abs(nudged - flows)) + 1e-13 * flows.max()
            assert (np.abs(signs @ flows) <= allowed)[settled].all(), values
            assert row.feasible == (state[settled] >= 0).all(), values
        if not found.closed and model is not t.IMPORTED:
            free = [row.stability for row in found.rows if row.feasible and not row.infected]
            assert free, values
            assert ("stable" in free) == (r0 < 1), values
            assert r0 < 1 or any(row.endemic for row in found.rows), values


@pytest.mark.parametrize("model", t.MODELS.values(), ids=t.MODELS)
def test_every_slider_at_each_end_gives_a_result_or_a_message(model):
    ends = [{name: end} for name, each in model.parameters.items() for end in (each.min, each.max)]
    ends += [dict.fromkeys(names, 0) for names in (model.parameters, model.compartments)]
    ends.append({name: each.max for name, each in model.parameters.items()})
    for values in ends:
        try:
            assert np.isfinite(ambang.simulate(model, values, points=11)).all(axis=None), values
            result = ambang.analyse(model, values)
        except AmbangError as refusal:
            assert "nan" not in str(refusal).lower().split(), values
            continue
        assert result["r0"] >= 0, values
        assert result["equilibria"] or result["notes"], values
        assert np.isfinite([row["eigenvalues"][0] for row in result["equilibria"]]).all(), values


def test_eight_threads_agree_with_the_closed_form():
    model = read_model(t.TREATED.text)  # Nothing is compiled for this copy yet.
    cases = t.random_values(model, 32)
    with ThreadPoolExecutor(8) as pool:
        for values, found in zip(cases, pool.map(lambda values: endemic(model, values), cases), strict=True):
            assert [row.state["I"] for row in found] == pytest.approx(treated(**values), rel=1e-7)
