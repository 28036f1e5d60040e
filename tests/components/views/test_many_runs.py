"""What the chance and uncertainty views say, without a browser."""

import json

import pytest

from ambang.components.jobs.job import Task
from ambang.components.page import link
from ambang.components.panels.spread import rounded_chance
from ambang.components.views import chance, uncertainty
from ambang.errors import AmbangError
from tests.ambang.textbook import write

TASK = Task(progress=lambda done: None)


def test_a_chance_is_never_rounded_to_certainty():
    shares = (0, 0.0004, 0.706, 0.996, 0.99995, 1)
    assert list(map(rounded_chance, shares)) == ["0%", "0.04%", "71%", "99.6%", "99.995%", "100%"]


def test_the_bars_of_outbreak_sizes_hold_every_run():
    drawing = chance.work(link.read("model=sir&chance.population=100&chance.runs=200"), TASK)
    assert drawing.charts["chance-sizes"]["data"][0]["y"].sum() == pytest.approx(100)


def test_a_model_without_infection_still_has_runs_and_bands():
    text = link.pack(write({"X": 80}, {"k": 0.1}, "X >: k*X").text)
    page = link.read(f"model.text={text}&chance.runs=5&range.k=0:0.01")
    runs = chance.work(page, TASK)
    assert list(runs.charts) == ["chance-runs"]
    assert "has no R0" in str(runs.slots["chance-import"])
    assert "about 48.5" in str(uncertainty.work(page, TASK).slots["uncertainty-verdict"])  # 80 exp(-0.5)


def test_a_bad_range_is_kept_and_explained():
    page = link.read("model=sir&range.beta=2:1&range.gama=0:1")
    shown = str(uncertainty.draw(page).slots["uncertainty-ranges"])
    assert "'value': '2'" in shown
    assert "must be below" in shown
    assert "Did you mean 'gamma'" in shown
    with pytest.raises(AmbangError, match="must be below"):
        uncertainty.work(page, TASK)


def test_suggested_ranges_leave_out_the_policy_and_what_a_pin_differs_in():
    page = link.read("model=measles-sveir&pin.1=model%3Dmeasles-sveir%26alpha%3D0.2")
    offer = uncertainty.draw(page).slots["uncertainty-ranges"][0][2][1]["data-set"]
    # R0 is proportional to Lambda. The next largest indices are those of eta (-0.68) and beta (0.6).
    assert json.loads(offer) == {
        "range.Lambda": "0.64:0.96",
        "range.eta": "0.04:0.06",
        "range.beta": "0.08:0.12",
    }


def test_the_page_asks_for_a_population_where_the_model_counts_no_people():
    with pytest.raises(AmbangError, match="Enter a population"):
        chance.work(link.read("model=measles-sveir"), TASK)
