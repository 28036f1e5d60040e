"""Branches and special points against the papers and closed forms."""

import math

import numpy as np
import pytest

import ambang
from ambang.equilibrium.bifurcation import diagram
from ambang.errors import AmbangError
from ambang.scenario import Scenario
from tests.ambang import textbook as t

SQUARED_FOLD = 4 * 0.21**2 * 0.01 / 100
LOOP = math.sqrt(math.log(1e-4 / SQUARED_FOLD))


def points(result, *kinds):
    return [
        (point.get("direction", point["kind"]), pytest.approx(point["value"], rel=5e-7))
        for point in result["points"]
        if not kinds or point["kind"] in kinds
    ]


@pytest.mark.parametrize(
    ("name", "values", "over", "start", "stop", "expected"),
    [
        ("measles-sveir", {}, "alpha", 0.1, 0.5, [("forward", 0.1822916667)]),
        ("measles-sveir", {}, "theta", 0.1, 0.3, [("forward", 0.2311715481)]),
        ("measles-sveir", {}, "theta", 1, 0, [("forward", 0.2311715481)]),
        ("mumps-siqr", {"beta": 0.433}, "alpha", 0, 3, [("forward", 1.648)]),
        ("mumps-siqr", {"beta": 0.0433}, "alpha", 0, 3, []),
        ("measles-three-dose", {}, "alpha", 0, 100, [("forward", 60.78258)]),
        ("CONVEX", {}, "k", 0.05, 0.3, [("forward", 7 / 72), ("hopf", 0.1103287), ("hopf", 0.1490402)]),
        ("CONVEX", {}, "k", 0, 5, [("forward", 7 / 72), ("hopf", 0.1103287), ("hopf", 0.1490402)]),
        ("SIS", {}, "beta", 0, 1, [("forward", 0.2)]),
        ("SIRS", {}, "gamma", 0, 1, [("forward", 0.5)]),
        ("REPLACED", {}, "beta", 0, 1, [("forward", 0.21)]),
        ("OPEN_WITH_DEAD", {}, "beta", 1e-8, 1, [("forward", 0.00025)]),
        ("OPEN", {}, "A", 0, 40, [("forward", 4.2)]),
        ("SATURATING", {}, "beta", 0, 0.002, [("forward", 0.00021)]),
        ("IMPORTED", {}, "beta", 0, 0.002, []),
        ("WATERBORNE", {"beta": 0}, "xi", 0, 8, [("forward", 0.21 * 0.3 * 500 / 20)]),
        ("MALARIA", {}, "a", 0, 1, [("forward", 0.1)]),
        ("DENGUE", {}, "B", 0, 2000, [("forward", 0.11 * 0.01 * 2000 / 0.018)]),
        ("LOGISTIC", {}, "K", 10, 2000, [("forward", 300)]),
        ("VERTICAL", {}, "beta", 0, 1, [("forward", 0.2375)]),
        ("RELAPSING", {}, "beta", 0, 0.002, [("forward", (0.21 - 0.4 / 3) / 1000)]),
        ("TWO_GROUPS", {}, "gamma", 0.01, 1, [("forward", 0.4 + math.sqrt(0.07))]),
        ("OPEN", {}, "mu", 0, 5, [("forward", math.sqrt(0.015) - 0.1)]),
        ("TUBERCULOSIS", {}, "u1", 0, 1, []),
    ],
)
def test_special_points(name, values, over, start, stop, expected):
    result = ambang.bifurcate(t.MODELS[name], values, over=over, start=start, stop=stop)
    assert points(result) == expected
    assert result["notes"] == []


@pytest.mark.parametrize(
    ("name", "values", "over", "start", "stop", "expected"),
    [
        ("CONVEX", {"n": 1 / 3, "epsilon": 1.25}, "k", 0.1, 0.4, [("fold", 0.2016383), ("backward", 2 / 9)]),
        ("CONVEX", {"n": 1 / 3, "epsilon": 1.25}, "k", 0, 50, [("fold", 0.2016383), ("backward", 2 / 9)]),
        ("SQUARED", {}, "beta", 0, 4e-4, [("fold", SQUARED_FOLD)]),
        ("ISOLA", {}, "p", 0, 8, [("fold", 2 - LOOP), ("fold", 2 + LOOP)]),
    ],
)
def test_folds(name, values, over, start, stop, expected):
    result = ambang.bifurcate(t.MODELS[name], values, over=over, start=start, stop=stop)
    assert points(result, "fold", "transcritical") == expected


def test_a_leaky_vaccine_bifurcates_backward():
    # The double root of beta (1 - I) (0.2 beta I + 0.12) = 1.01 (0.2 beta I + 0.52).
    fold = max(np.roots([0.04, 2 * 0.2 * (0.12 - 0.202), (0.12 + 0.202) ** 2 - 4 * 0.2 * 1.01 * 0.52]))
    result = ambang.bifurcate(t.LEAKY_VACCINE, over="beta")
    assert points(result) == [("fold", fold), ("backward", 1.01 * 0.52 / 0.12)]
    assert result["bistable"] == [pytest.approx([fold, 1.01 * 0.52 / 0.12])]


@pytest.mark.parametrize(("b", "direction"), [(0.07, "forward"), (0.12, "backward")])
def test_saturating_treatment_turns_backward_past_its_known_bound(b, direction):
    # Backward where r b mu > beta (gamma + mu + r) at the threshold, which is b > 0.093.
    result = ambang.bifurcate(t.TREATED, {"b": b}, over="beta")
    assert points(result, "transcritical") == [(direction, 0.00061)]
    assert len(points(result, "fold")) == (direction == "backward")


def test_branches_follow_the_closed_form_and_swap_stability():
    branches = ambang.bifurcate(t.SATURATING, over="beta", start=0, stop=0.002)["branches"]
    kinds = {(branch["endemic"], branch["stability"]): branch for branch in branches}
    assert len(branches) == 3
    assert max(kinds[False, "stable"]["values"]) == pytest.approx(0.00021)
    assert min(kinds[False, "unstable"]["values"]) == pytest.approx(0.00021)
    beta = np.array(kinds[True, "stable"]["values"])
    assert (beta.min(), beta.max()) == pytest.approx((0.00021, 0.002))
    expected = (beta * 1000 / 0.21 - 1) / (0.05 + beta / 0.01)
    np.testing.assert_allclose(kinds[True, "stable"]["infected"], expected, rtol=1e-6, atol=1e-6)


def test_the_fitter_strain_takes_over():
    branches = ambang.bifurcate(t.TWO_STRAINS, over="beta2", start=0, stop=0.001)["branches"]
    first, second = sorted(
        (b for b in branches if b["stability"] == "stable"), key=lambda b: min(b["values"])
    )
    assert max(first["values"]) == pytest.approx(0.11 / 420) == min(second["values"])
    assert max(first["states"]["J"]) == max(second["states"]["I"]) == 0


def test_a_closed_population_has_a_threshold_but_no_branches():
    result = ambang.bifurcate(t.SIR, over="beta")
    assert (result["branches"], result["thresholds"]) == ([], [pytest.approx(0.2)])
    assert "closed" in result["notes"][0]


@pytest.mark.parametrize("model", t.MODELS.values(), ids=t.MODELS)
def test_any_parameter_can_be_followed_and_agrees_with_the_table(model):
    for name in list(model.parameters)[:8]:
        result = diagram(Scenario.of(model), name)
        assert not any("incomplete" in str(note) for note in result.notes), name
        value = result.low + 0.371 * (result.high - result.low)
        drawn = [b.stable for b in result.branches if b.values.min() < value < b.values.max()]
        listed = [
            row["stability"] == "stable"
            for row in ambang.analyse(model, {name: value})["equilibria"]
            if row["feasible"]
        ]
        assert sorted(drawn) == sorted(listed), name


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"over": "thet"}, "Did you mean 'theta'"),
        ({"over": "theta", "stop": 2}, "proportion"),
        ({"over": "alpha", "start": -1}, "negative"),
        ({"over": "alpha", "start": 1, "stop": 1}, "empty"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(AmbangError, match=words):
        ambang.bifurcate("measles-sveir", **options)
