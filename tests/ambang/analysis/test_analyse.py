import json

import numpy as np
import pytest

import ambang
from ambang.algebra.parser import parse
from ambang.cli import main
from ambang.scenario import Scenario


def test_the_command_gives_a_plain_index_for_each_parameter(capsys):
    assert main(["analyse", "mumps-siqr", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert list(result["sensitivity"]) == list(ambang.load("mumps-siqr").parameters)
    assert result["sensitivity"]["alpha"] == pytest.approx(-0.2789400279, abs=1e-10)
    assert result["endemic_sensitivity"] is None


def test_an_index_that_does_not_exist_is_none_with_a_reason():
    result = ambang.analyse("mumps-siqr", {"beta": 0})
    assert set(result["sensitivity"].values()) == {None}
    assert "R0 is 0" in result["notes"][0]


def test_the_jacobian_and_polynomial_are_the_papers():
    [free, _] = ambang.analyse("mumps-siqr")["equilibria"]
    rows = [[-0.1, -0.2165, 0, 0], [0, -0.5005, 0, 0], [0, 0.2, -0.771, 0], [0, 0.117, 0.371, -0.1]]
    np.testing.assert_allclose(free["jacobian"], rows)
    np.testing.assert_allclose(free["polynomial"], np.poly(np.diag(rows)))
    assert free["period"] is None


def test_the_conditions_do_not_decide_at_the_threshold():
    [row] = ambang.analyse("mumps-siqr", {"beta": 0.1434})["equilibria"]
    assert (row["stability"], row["routh_hurwitz"]["holds"]) == ("marginal", None)


@pytest.mark.parametrize("name", ambang.models())
def test_routh_hurwitz_agrees_with_the_eigenvalues_at_random_values(name):
    model, random = ambang.load(name), np.random.default_rng(4)
    for _ in range(2):
        values = {
            key: each.value * random.uniform(0.3, 1 if each.proportion else 3)
            for key, each in model.parameters.items()
            if key in model.controls
        }
        result = ambang.analyse(model, values)
        assert result["equilibria"] or result["final_size"]
        for row in result["equilibria"]:
            assert row["routh_hurwitz"]["holds"] == (max(real for real, _ in row["eigenvalues"]) < 0)


def test_formulas_are_those_of_the_papers_table():
    model = ambang.load("mumps-siqr")
    formulas = ambang.analyse(model, formulas=True)["formulas"]["sensitivity"]
    elsewhere = Scenario.of(model, {"alpha": 1, "kappa": 2, "lambda": 3, "mu": 5})
    found = model.program([parse(text, model.parameters) for text in formulas.values()])
    assert dict(zip(formulas, found(0, elsewhere.start, elsewhere.values), strict=True)) == pytest.approx(
        {"omega": 1, "beta": 1, "alpha": -1 / 11, "kappa": -13 / 11, "lambda": -3 / 11, "mu": -5 / 11}
    )
