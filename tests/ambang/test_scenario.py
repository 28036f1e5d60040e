"""Values are used exactly as given, or refused by name."""

import pytest

import ambang
from ambang import limits
from ambang.errors import AmbangError
from ambang.scenario import Change, Scenario
from tests.ambang.textbook import INFECTION, RATES, RECOVERY, write

SVEIR = ambang.load("measles-sveir")
TOWN = write({"S": "N - I0", "I*": "I0", "R": 0}, {**RATES, "N": 100, "I0": 1}, INFECTION, RECOVERY)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("0.2311715", 0.2311715), ("0,25", 0.25), ("0,125", 0.125), ("7.345e-7", 7.345e-7), (" 50 ", 50)],
)
def test_a_typed_value_is_used_exactly_even_beyond_its_slider(typed, meant):
    assert Scenario.of(SVEIR, {"alpha": typed})["alpha"] == meant


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"alpha": -1}, "alpha cannot be negative"),
        ({"S": -1}, "S cannot be negative"),
        ({"alpha": "nan"}, "alpha must be a finite"),
        ({"alpha": float("inf")}, "alpha must be a finite"),
        ({"alpha": "high"}, "alpha: 'high' is not a number"),
        ({"alpha": None}, "alpha.*not a number"),
        ({"S": "1,000"}, "two ways"),
        ({"theta": 1.01}, "theta is a proportion"),
        ({"thetta": 0.1}, "Did you mean 'theta'"),
    ],
)
def test_bad_values(values, words):
    with pytest.raises(AmbangError, match=words):
        Scenario.of(SVEIR, values)


def test_more_infected_than_people_is_refused():
    assert Scenario.of(TOWN, {"I0": 30}).start == (70, 30, 0)
    with pytest.raises(AmbangError, match=r"S would start at.*I0"):
        Scenario.of(TOWN, {"I0": 101})
    with pytest.raises(AmbangError, match="I is a share"):
        Scenario.of(ambang.load("measles-three-dose"), {"I": 2})


def test_values_override_a_preset():
    scenario = Scenario.of(ambang.load("mumps-siqr"), {"alpha": 1}, preset="more-quarantine")
    assert (scenario["alpha"], scenario["beta"]) == (1, 0.433)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("theta=0.5", "NAME=VALUE@FROM"),
        ("theta=2@1", "proportion"),
        ("theta=0.5@5:5", "end after it starts"),
        ("theta=0.5@-1", "start at 0"),
        ("theta=0.5@soon", "not a number"),
        ("S=1@5", "no parameter 'S'"),
    ],
)
def test_bad_changes(change, words):
    with pytest.raises(AmbangError, match=words):
        Scenario.of(SVEIR, changes=[change])


def test_changes_as_text_and_as_objects_are_the_same():
    typed = Scenario.of(SVEIR, changes=["theta=0,3@1e-7:20"])
    assert typed == Scenario.of(SVEIR, changes=[Change("theta", 0.3, 1e-7, 20)])


def test_changes_that_could_do_nothing_or_are_too_many():
    with pytest.raises(AmbangError, match="does nothing"):
        Scenario.of(TOWN, changes=["I0=5@10"])
    with pytest.raises(AmbangError, match="timed changes"):
        Scenario.of(SVEIR, changes=["theta=0@1"] * (limits.CHANGES + 1))
