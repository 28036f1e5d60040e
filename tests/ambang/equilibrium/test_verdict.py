"""The one sentence that a health worker reads must be true."""

import pytest

from ambang.equilibrium.equilibria import find_equilibria
from ambang.equilibrium.verdict import verdict
from ambang.scenario import Scenario
from tests.ambang import textbook as t


@pytest.mark.parametrize(
    ("name", "values", "outcome", "phrases"),
    [
        ("measles-sveir", {}, "spreads", ["2.19", "stays", "above 0.2312 ends it"]),
        ("measles-sveir", {"theta": 0.275}, "fades", ["0.816", "dies out", "below 0.2312"]),
        ("mumps-siqr", {"beta": 0.433}, "spreads", ["3.02", "above 1.648 ends it"]),
        ("mumps-siqr", {"beta": 0.0433}, "fades", ["0.302", "dies out."]),
        ("SIR", {}, "spreads", ["2.50", "burns out", "below 0.2 prevents it"]),
        ("SIR", {"beta": 0.1}, "fades", ["0.500", "no outbreak"]),
        ("SIS", {}, "spreads", ["stays", "below 0.2 ends it"]),
        ("SIS", {"beta": 0.2}, "uncertain", ["exactly the threshold"]),
        ("IMPORTED", {"beta": 1e-4}, "uncertain", ["from outside"]),
        ("LEAKY_VACCINE", {"beta": 4}, "uncertain", ["0.914", "can persist", "below 3.253 ends it"]),
        ("LIFELONG", {}, "spreads", ["stays"]),
        ("SQUARED", {}, "uncertain", ["can persist", "ends it"]),
        ("CONVEX", {"n": 1 / 3, "epsilon": 1.25, "k": 0.3}, "spreads", ["below 0.2016 ends it"]),
    ],
)
def test_sentences(name, values, outcome, phrases):
    found = verdict(Scenario.of(t.MODELS[name], values))
    assert found.outcome == outcome
    assert [phrase for phrase in phrases if phrase not in found.sentence] == [], found.sentence


@pytest.mark.parametrize("model", t.MODELS.values(), ids=t.MODELS)
def test_it_never_says_dies_out_where_the_disease_can_persist(model):
    for values in t.random_values(model, 5):
        scenario = Scenario.of(model, values)
        found, persists = verdict(scenario), any(row.endemic for row in find_equilibria(scenario).rows)
        assert not (persists and (found.outcome == "fades" or "dies out" in found.sentence)), values
        assert persists or "stays" not in found.sentence, values
