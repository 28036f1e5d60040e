import numpy as np
import pytest

import ambang
from ambang.analysis.descent import evaluate
from ambang.analysis.lyapunov import candidate
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario
from tests.ambang.textbook import UNMARKED_WATER

SIS = """
horizon = 300
flows = [
    { from = "S", to = "I", rate = "0.5 * S * I", kind = "infection" },
    { from = "I", to = "S", rate = "0.2 * I" },
]
compartments = { S.initial = 0.99, I = { initial = 0.01, infected = true } }
"""


def test_the_mumps_papers_w_rises_where_volterras_function_falls():
    found = ambang.lyapunov("mumps-siqr", preset="endemic")
    assert {name: row["outcome"] for name, row in found.items()} == {
        "volterra": "fell",
        "V": "not-applicable",
        "W": "rose",
    }
    assert found["W"]["rise"]["run"] == 0
    assert found["W"]["rise"]["time"] == pytest.approx(8.54, abs=0.005)


def test_the_slope_at_the_counter_example():
    scenario = Scenario.of(ambang.load("mumps-siqr"), preset="endemic")
    slope = evaluate(scenario, candidate(scenario, "W"), np.array([[2], [0.01], [0.01], [1.5]]))[1]
    assert slope[0] == pytest.approx(0.0401, abs=5e-5)


def test_the_linear_function_is_excused_only_outside_its_region():
    assert ambang.lyapunov("mumps-siqr")["linear"]["outcome"] == "fell"
    assert ambang.lyapunov("mumps-siqr", {"S": 40})["linear"]["outcome"] == "fell-in-region"
    assert ambang.lyapunov("limited-treatment")["linear"]["outcome"] == "rose"


def test_weights_are_those_of_the_textbook_seir_functions():
    model = ambang.load("measles-sveir")
    weights = candidate(Scenario.of(model), "volterra").constants
    assert [weights[f"#weight {name}"] for name in "SEI"] == pytest.approx([1, 1, 0.25 / 0.1])
    weights = candidate(Scenario.of(model, preset="low-transmission"), "linear").constants
    assert [weights[f"#weight {name}"] for name in "EI"] == pytest.approx([0.1 / 0.25, 1])


@pytest.mark.parametrize("model", ["measles-seasonal", "measles-mixing", read_model(SIS)], ids=str)
def test_a_true_function_is_not_blamed_for_the_solvers_error(model):
    assert ambang.lyapunov(model)["volterra"]["outcome"] == "fell"


def test_a_declared_function_may_use_the_equilibrium():
    declared = '[[lyapunov]]\nname = "{}"\nequilibrium = "endemic"\nfunction = "{}"\n'
    text = SIS + declared.format("near", "(I - I_star)^2") + declared.format("far", "(I - I_star / 2)^2")
    found = ambang.lyapunov(read_model(text))
    assert (found["near"]["outcome"], found["far"]["outcome"]) == ("fell", "rose")
    with pytest.raises(ambang.AmbangError, match=r"Line 11.*I_star"):
        ambang.lyapunov(read_model(SIS + declared.format("typo", "I_sta")))


@pytest.mark.parametrize(("bw", "name"), [(1e-5, "linear"), (1e-4, "volterra")])
def test_the_functions_count_a_carrier_that_the_file_does_not_mark(bw, name):
    # Under mass action, with the water as one more stage of infection, both functions are known to fall.
    assert ambang.lyapunov(UNMARKED_WATER, {"bw": bw})[name]["outcome"] in ("fell", "fell-in-region")
