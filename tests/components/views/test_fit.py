"""The Your data view, without a browser."""

import json
from urllib.parse import urlencode

import pytest

import ambang
from ambang.components import live
from ambang.components.jobs.job import Task
from ambang.components.page import link
from ambang.components.panels import case_file
from ambang.components.views import fit
from ambang.errors import AmbangError

TEXT = "day,cases\n" + "".join(f"{t},{n}\n" for t, n in enumerate([3, 5, 9, 14, 20, 17, 11, 6, 2, 1], 1))


def answer(text=TEXT, **choices):
    return case_file.answer(link.read(""), {"text": text, "choices": choices})


def reply(dragging=False, **entries):
    query = {"view.name": "fit", case_file.ENTRY: answer()["series"], **entries}
    return live.reply(urlencode(query), dragging=dragging)


def test_a_doubt_is_a_question_in_the_page_s_own_terms():
    text = "date,n\n01/02/2024,4\n02/02/2024,9"
    asked = answer(text)
    assert not asked["series"]
    assert "Which comes first" in str(asked["reading"]) and "--dates" not in str(asked["reading"])
    assert "2024-02-01" in str(answer(text, dates="day-first")["reading"])


def test_counts_that_only_climb_are_asked_about():
    text = "t,n\n" + "".join(f"{t},{2**t}\n" for t in range(1, 8))
    assert "running totals?" in str(answer(text)["reading"]) and not answer(text)["series"]
    assert "adding up to 128" in str(answer(text, cumulative="yes")["reading"])
    assert "adding up to 254" in str(answer(text, cumulative="no")["reading"])


@pytest.mark.parametrize("name", ambang.models())
def test_every_model_draws_the_counts_and_suggests_what_to_fit(name):
    drawn = reply(model=name, **{"fit.population": 1000})
    points, curve = drawn["charts"]["cases"]["data"]
    assert points["y"][:3] == pytest.approx([3, 5, 9]) and min(curve["y"]) >= 0
    assert len(fit.chosen(link.read(f"model={name}"))) >= 2


def test_the_curve_is_the_simulated_one_and_alone_follows_a_drag():
    entries = {"model": "sir", "fit.observe": "I", "fit.population": 1000, "fit.reporting": 0.5}
    curve = reply(**entries)["charts"]["cases"]["data"][1]
    assert curve["y"] == pytest.approx(
        list(500 * ambang.simulate("sir", until=10, points=160)["I"]), rel=1e-6
    )
    assert len(reply(dragging=True, **entries)["charts"]["cases"]["traces"]) == 1


def test_a_model_of_shares_asks_for_the_population():
    assert "How many people" in str(reply(model="sir")["slots"]["cases-match"])


@pytest.mark.parametrize(
    "content",
    [
        "[]",
        "[" * 5000,
        '[[1, 2], [1, NaN], "n", 1, 1, false, null, false]',
        '[[2, 1], [1, 1], "n", 1, 1, false, null, false]',
        '[[1, 1e9], [1, 1], "n", 1, 1, true, "day", false]',
        '[[1, 2], [1, 1], "n", 1, 0, false, [], false]',
    ],
    ids=range(6),
)
def test_damaged_counts_are_refused(content):
    with pytest.raises(AmbangError, match="no counts"):
        case_file.unpack(link.pack(content))


def test_the_buttons_carry_the_fit_and_its_intervals():
    page = link.read("model=sir&fit.population=200&change.a=beta=0.2@6&fit.free=beta,beta@6,reporting")
    drawing = fit.work(page, Task(lambda done: None, stores={"cases": answer()["series"]}))
    apply, explore = (json.loads(node[1]["data-set"]) for node in drawing.slots["fit-values"][1][2][2:])
    assert apply.keys() == {"beta", "change.*", "change.1", "fit.reporting"}
    low, high = map(float, explore["range.beta"].split(":"))
    assert low < float(apply["beta"]) < high
    assert not link.read(urlencode({"model": "sir", **{k: v for k, v in explore.items() if v}})).refused
