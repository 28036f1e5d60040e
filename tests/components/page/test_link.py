import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pytest

import ambang
from ambang import catalogue
from ambang.components.page import link
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

RESERVED_NAMES = """
horizon = 10
[compartments]
lang = { initial = 100 }
[parameters]
model = { value = 0.1 }
[[flows]]
from = "lang"
rate = "model * lang"
"""


@pytest.mark.parametrize("model", ambang.models().values(), ids=lambda model: model.name)
def test_every_preset_survives_a_link(model):
    for preset in model.presets:
        scenario = Scenario.of(model, preset=preset)
        page = link.read(link.write(link.entries_of(scenario)))
        assert (page.scenario, page.refused) == (scenario, {})


def test_a_model_of_ones_own_may_use_the_names_that_the_link_does():
    scenario = Scenario.of(read_model(RESERVED_NAMES), {"model": 0.3, "lang": 7}, changes=["model=0@1:2"])
    page = link.read(link.write(link.entries_of(scenario)))
    assert (page.scenario["model"], page.scenario["lang"], page.refused) == (0.3, 7, {})
    assert page.scenario.changes == scenario.changes


def test_a_link_cut_anywhere_says_so():
    whole = link.write({"model": "measles-sveir", "theta": "0.2311715", "change.1": "alpha=0.1@5:9"})
    assert all(link.read(whole[:end]).refused for end in range(len("link.v=1"), len(whole) - 2))


def test_values_meant_for_an_unknown_model_are_not_used_in_another():
    page = link.read("model=mumps-sqir&alpha=0.9")
    assert "Did you mean 'mumps-siqr'" in str(page.refused["model"])
    assert page.scenario["alpha"] == 0.4


def test_what_apps_append_to_a_link_is_ignored():
    assert link.read("theta=0.2&utm_source=chat&fbclid=x").refused == {}


def test_a_seventh_pin_is_refused_and_six_stay():
    entry = link.pin_entry("=A&B <i>", link.read("theta=0.3").scenario)
    page = link.read(urlencode({f"pin.{i}": entry for i in range(1, 8)}))
    assert [(pin.name, pin.scenario["theta"]) for pin in page.pins] == [("=A&B <i>", 0.3)] * 6
    assert list(page.refused) == ["pin.7"]


def test_visitors_who_arrive_together_get_the_same_built_in_model(monkeypatch):
    together = threading.Barrier(2)

    def read_together(text, name):
        together.wait(timeout=60)
        return read_model(text, name)

    monkeypatch.setattr(catalogue, "_built_in", {})
    monkeypatch.setattr(catalogue, "read_model", read_together)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(link.read, ["model=sir"] * 2)
    assert first.model is second.model
