import math

import pytest

import ambang
from ambang.language import speaking
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario
from ambang.simulation.comparison import cautions, differences, outcome_rows

# Everyone leaves quarantine, by death or otherwise, so each total is a ratio of rates.
ward = read_model("""
time_unit = "week"
horizon = 400
amounts = "shares"
population = 20000
[compartments]
Q = { initial = 0.5, infected = true, quarantined = true }
[parameters]
dying = { value = 0.1 }
[[flows]]
from = "Q"
rate = "dying * Q"
kind = "death"
[[flows]]
from = "Q"
rate = "0.3 * Q"
""")
usual, treated = Scenario.of(ward), Scenario.of(ward, {"dying": 0.02})


def test_outcomes_are_in_people_and_days_and_leave_out_what_the_model_cannot_count():
    rows = {row.label: row.values[0] for row in outcome_rows([usual])}
    assert rows == pytest.approx(
        {
            "Deaths from the disease (people)": 2500,
            "Most infected at one time (people)": 10000,
            "Time of the peak (week)": 0,
            "Person-days in quarantine": 10000 * 7 / 0.4,
        },
        rel=1e-6,
    )


def test_deaths_averted_follow_the_chosen_baseline_and_the_language():
    assert outcome_rows([usual, treated], 0)[1].texts == ["–", "1,875 (75%)"]
    with speaking("id"):
        assert outcome_rows([usual, treated], 1)[1].texts == ["-1.875 (-300%)", "–"]


def test_only_what_differs_is_listed_and_to_every_digit():
    other = Scenario.of(
        ward, {"dying": 0.1000001, "Q": 0.25}, changes=[ambang.Change("dying", 0, 3, math.inf)]
    )
    assert [(row.label, *row.texts) for row in differences([usual, other])] == [
        ("dying", "0.1", "0.1000001"),
        ("Q at the start", "0.5", "0.25"),
        ("Interventions", "–", "dying: 0 from week 3 on"),
    ]


def test_unequal_runs_and_cases_that_are_only_delayed_get_a_caution():
    sir = Scenario.of(ambang.load("sir"), until=60)
    assert "different lengths" in cautions([usual, Scenario.of(ward, until=9)])[0]
    assert "only delayed" in cautions([sir, sir.with_changes(["beta=0.1@10:55"])])[0]
    assert cautions([usual, treated]) == []
