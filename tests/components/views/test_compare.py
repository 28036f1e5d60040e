import json

import pytest

import ambang
from ambang.components.live import reply
from ambang.components.page import link
from ambang.scenario import Scenario


def drawn(**entries):
    return reply(link.write({"view.name": "compare", **entries}), dragging=False)


@pytest.mark.parametrize("name", ambang.models())
def test_every_model_offers_a_valid_intervention_and_draws_it(name):
    adding = drawn(model=name)["slots"]["intervention-list"][2][2][1]
    found = drawn(model=name, **{"change.1": adding["data-change"]})
    assert not found["refused"] and not found["failure"]
    assert [figure["layout"]["shapes"][0]["type"] for figure in found["charts"].values()] == ["rect"] * 3


def test_a_pin_of_another_model_is_listed_but_not_compared():
    found = drawn(model="sir", **{"pin.1": link.pin_entry("Mumps", Scenario.of(ambang.load("mumps-siqr")))})
    assert "uses another model" in json.dumps(found["slots"]["compare-pins"])
    assert [trace["name"] for trace in found["charts"]["compare-infected"]["data"]] == ["Now"]


def test_pins_of_one_name_are_told_apart():
    pin = link.pin_entry("Now", Scenario.of(ambang.load("sir")))
    found = drawn(model="sir", **{"pin.1": pin, "pin.2": pin})
    assert len({trace["name"] for trace in found["charts"]["compare-rt"]["data"]}) == 3


def test_a_week_that_the_horizon_cuts_short_is_not_drawn_as_a_fall():
    found = drawn(model="sir", until="17", **{"compare.per": "week"})
    assert found["charts"]["compare-cases"]["data"][0]["x"] == [7, 14]


def test_a_pin_that_cannot_be_solved_can_still_be_removed():
    text = 'horizon = 5\ncompartments.A.initial = 0.1\n[[flows]]\nto = "A"\nrate = "A^2"'
    own = {"model.text": link.pack(text)}
    slots = drawn(**own, **{"pin.1": link.write({**own, "A": "9", "pin.name": "Wild"})})["slots"]
    assert "cannot be solved" in json.dumps(slots["compare-outcomes"])
    assert "Remove Wild" in json.dumps(slots["compare-pins"])
