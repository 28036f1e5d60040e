"""What a worker does with a request, here on the best policy."""

import json

import pytest

import ambang
from ambang.components import background
from ambang.components.page import link
from ambang.components.views import policy


def perform(query):
    return background.perform(lambda done: None, {"job": "policy", "query": query, "stores": {}, "serial": 1})


def test_a_refusal_is_in_the_visitors_language():
    assert "Tukar keduanya" in perform("lang=id&policy.low.theta=0.9&policy.high.theta=0.1")["failure"]


def test_a_damaged_link_is_not_run_with_other_values():
    assert "not a number" in perform("theta=many")["failure"]


def test_the_time_limit_ends_a_job_with_a_message(monkeypatch):
    monkeypatch.setattr(background, "SECONDS", 0.02)
    assert "longer than the limit" in perform("policy.steps=50")["failure"]


def test_the_pinned_schedule_is_that_of_the_function_and_its_link_is_short():
    settings = "policy.low.alpha=0&policy.high.alpha=2&policy.cost=I%2Balpha^2&policy.steps=auto"
    plan = perform(f"model=mumps-siqr&beta=0.433&{settings}")["slots"]["policy-plan"]
    query = link.write(json.loads(plan[-1][2][1]["data-set"]))
    expected = ambang.optimise("mumps-siqr", {"beta": 0.433}, controls={"alpha": (0, 2)}, cost="I+alpha^2")
    assert link.read(query).pins[0].scenario.changes == expected.changes
    assert len(query) < 4000


@pytest.mark.parametrize("name", ambang.models())
def test_every_built_in_model_opens_with_a_control_and_its_costs(name):
    row = json.dumps(policy.VIEW.draw(link.read(f"model={name}")).slots["policy-controls"][0])
    assert all(f"policy.{box}." in row for box in ("low", "high", "effort"))
