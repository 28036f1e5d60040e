"""Fits against reference values, and against outbreaks simulated here with SciPy alone."""

import json
import math
import os
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import ambang
from ambang.cli import main
from ambang.errors import AmbangError
from ambang.model_file.reading import read_model

DATA = Path(__file__).parents[2] / "data"
SCHOOL = ambang.load(DATA / "school-sir.toml")
REFERENCE = json.loads((DATA / "reference.json").read_text(encoding="utf-8"))["school fit"]
DAYS = np.arange(1, 17)


def sir(times, beta=1.7, gamma=0.5, start=(762, 1), later=None):
    """S and I at `times`. `later` is (day, beta from then on)."""

    def slope(t, y):
        new = (later[1] if later and t >= later[0] else beta) * y[0] * y[1] / sum(start)
        return [-new, new - gamma * y[1]]

    return solve_ivp(slope, (0, times[-1]), start, "LSODA", times, rtol=1e-10, atol=1e-10).y


def new_cases(times, **values):
    return -np.diff(sir(np.append(0, times), **values)[0])


def table(counts, times=DAYS, name="t"):
    return pd.DataFrame({name: times, "cases": counts})


def best(found):
    return {name: each["value"] for name, each in found["parameters"].items()}


@pytest.fixture
def school_file():
    if not os.environ.get("AMBANG_TEST_DATA"):
        pytest.skip("AMBANG_TEST_DATA is not set")
    return Path(os.environ["AMBANG_TEST_DATA"]) / "outbreaks" / "flu_boarding_school_1978.csv"


@pytest.mark.parametrize("loss", REFERENCE)
@pytest.mark.parametrize(
    "start", [["--time=day"], ["--set=beta=0.01", "--set=gamma=2"], ["--set=beta=50", "--set=gamma=0"]]
)
def test_boarding_school(school_file, loss, start, capsys):
    words = ["--column=in_bed", "--observe=I", "--free=beta,gamma", f"--loss={loss}", "--json", *start]
    assert main(["fit", str(DATA / "school-sir.toml"), str(school_file), *words]) == 0
    found = json.loads(capsys.readouterr().out)
    assert best(found) == pytest.approx(REFERENCE[loss], rel=2e-4)
    assert found["r0"] == pytest.approx(REFERENCE[loss]["beta"] / REFERENCE[loss]["gamma"], rel=2e-4)
    assert not any("apart" in warning for warning in found["warnings"])
    if loss == "negative-binomial":  # A published Bayesian fit has 2.74 to 3.83.
        assert found["r0_interval"] == pytest.approx({"low": 2.74, "high": 3.83}, rel=0.03)


def test_intervals_end_where_an_independent_profile_crosses_its_threshold():
    counts = np.random.default_rng(3).poisson(sir(DAYS)[1])
    found = ambang.fit(SCHOOL, table(counts), observe="I", free="beta,gamma", loss="poisson")

    def deviance(beta, gamma):
        return -2 * stats.poisson.logpmf(counts, sir(DAYS, beta, gamma)[1]).sum()

    least, beta, r0 = deviance(**best(found)), found["parameters"]["beta"], found["r0_interval"]
    for along in (lambda g: deviance(beta["low"], g), lambda g: deviance(r0["high"] * g, g)):
        assert minimize_scalar(along, bounds=(0.4, 0.6)).fun - least == pytest.approx(3.841, abs=0.05)


def test_intervals_cover_the_truth():
    """A rough check. `python -m benchmarks.coverage` measures each loss on hundreds of outbreaks."""
    rng, means, covered = np.random.default_rng(0), sir(DAYS)[1], []
    for _ in range(20):
        counts = rng.negative_binomial(10, 10 / (10 + means))
        found = ambang.fit(SCHOOL, table(counts), observe="I", free="beta,gamma")
        ranges = [*found["parameters"].values(), found["r0_interval"]]
        covered += [r["low"] < truth < r["high"] for r, truth in zip(ranges, (1.7, 0.5, 3.4), strict=True)]
    assert np.mean(covered) >= 0.87


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (table(new_cases(DAYS)), {}),
        (table(new_cases(DAYS), DAYS - 1), {}),
        (table([0, *new_cases(DAYS)], np.arange(17)), {}),
        (table(new_cases(DAYS), pd.date_range("2024-02-20", periods=16), "date"), {}),
        (table(new_cases(DAYS)[3:], pd.date_range("2024-02-20", periods=13), "date"), {"first_at": 4}),
        (table(new_cases(7 * DAYS[:4]), DAYS[:4], "week"), {}),
        (table(np.where(DAYS % 5, new_cases(DAYS), np.nan)), {}),
        (table(np.where(DAYS % 5, new_cases(DAYS).cumsum(), np.nan)), {"cumulative": True}),
        (table(-np.diff(sir(np.arange(17)).sum(axis=0))), {"observe": "new:R"}),
        (table(sir(DAYS).sum(axis=0)), {"observe": "S+I"}),
        (table(10 * new_cases(DAYS)), {"population": 7630}),
    ],
)
def test_counts_land_on_the_right_periods(frame, options):
    found = ambang.fit(SCHOOL, frame, {"beta": 1}, free="beta", loss="poisson", **options)
    assert best(found)["beta"] == pytest.approx(1.7, rel=1e-4)


def test_a_yearly_model_takes_daily_dates():
    yearly = read_model(SCHOOL.text.replace('"day"', '"year"').replace("max = 5", "max = 2000"), "yearly")
    frame = table(new_cases(DAYS), pd.date_range("2024-02-20", periods=16), "date")
    found = ambang.fit(yearly, frame, {"gamma": 0.5 * 365.25}, free="beta", loss="poisson")
    assert best(found)["beta"] == pytest.approx(1.7 * 365.25, rel=1e-4)


def test_a_start_a_reporting_share_and_a_timed_change():
    counts = 0.4 * new_cases(DAYS, start=(762, 5), later=(3, 0.9))
    free = ["beta", "I", "reporting", "beta@3"]
    found = ambang.fit(SCHOOL, table(counts), {"beta": 4}, free=free, changes=["beta=0.1@3"], loss="squares")
    assert best(found) == pytest.approx(dict(zip(free, (1.7, 5, 0.4, 0.9), strict=True)), rel=2e-3)
    assert found["band"]["fitted"][-1] == pytest.approx(counts[-1], rel=1e-3)


def test_a_very_late_case_has_an_exact_mean():
    """By day 100 the total has long stopped changing in floating point, but the decay rate is known."""
    counts = np.append(np.round(new_cases(np.arange(1, 100))), 1)
    found = ambang.fit(SCHOOL, table(counts, np.arange(1, 101)), free="reporting", loss="poisson")
    decay = 1.7 * sir([60])[0, 0] / 763 - 0.5
    assert found["points"][-1]["fitted"] / found["points"][-2]["fitted"] == pytest.approx(
        math.exp(decay), 1e-4
    )


@pytest.mark.parametrize(("rate", "loss"), [("beta * c", "poisson"), ("(beta + c - 1)", "squares")])
def test_parameters_that_act_as_one_are_named(rate, loss):
    text = SCHOOL.text.replace("beta * S", f"{rate} * S").replace(
        "[derived]", "c = { value = 1, min = 0, max = 3 }\n[derived]"
    )
    counts = np.random.default_rng(1).poisson(sir(DAYS)[1])
    found = ambang.fit(read_model(text, "twins"), table(counts), observe="I", free="beta,c,gamma", loss=loss)
    assert [w for w in found["warnings"] if "apart" in w and "beta and c" in w]
    assert found["parameters"]["beta"]["low"] < 0.05 and found["parameters"]["beta"]["high"] > 2.6
    assert 3 < found["r0_interval"]["low"] < found["r0_interval"]["high"] < 3.8


def test_early_growth_cannot_separate_transmission_from_recovery():
    counts = np.random.default_rng(2).poisson(sir(DAYS, 0.8, 0.5, (1e7, 5))[1])
    found = ambang.fit(
        SCHOOL, table(counts), {"S": 1e7, "I": 5}, observe="I", free="beta,gamma", loss="poisson"
    )
    assert "cannot tell beta and gamma apart" in found["warnings"][0]
    assert found["parameters"]["gamma"]["low"] == 0


def test_a_hopeless_fit_says_so():
    found = ambang.fit(SCHOOL, table(1000 * sir(DAYS)[1] + 5e5), observe="I", free="beta", loss="squares")
    assert "Do not use these values" in found["warnings"][0]


def test_the_example_gives_back_what_made_it():
    found = ambang.fit(
        "measles-community",
        files("ambang.surveillance") / "example.csv",
        free="contagiousness,cases,reporting",
    )
    for each, truth in zip(found["parameters"].values(), (13, 3, 0.6), strict=True):
        assert each["low"] < truth < each["high"]


@pytest.mark.parametrize(
    ("counts", "options", "cause"),
    [
        (new_cases(DAYS), {"free": "betta"}, "Did you mean 'beta'"),
        (new_cases(DAYS), {"observe": "infection"}, "Did you mean 'infections'"),
        (new_cases(DAYS), {"observe": "deaths"}, "no flow"),
        (new_cases(DAYS), {"loss": "poison"}, "Did you mean 'poisson'"),
        (new_cases(DAYS), {"reporting": 30}, "at most 1"),
        (new_cases(DAYS), {"values": {"I": 0}}, "no cases"),
        (new_cases(DAYS), {"first_at": -13}, "too few"),
        (new_cases(DAYS), {"model": "sir"}, "--population"),
        (new_cases(DAYS).cumsum(), {}, "--cumulative"),
        (np.zeros(16), {}, "Every count is zero"),
    ],
)
def test_refusals(counts, options, cause):
    with pytest.raises(AmbangError, match=cause):
        ambang.fit(**{"model": SCHOOL, "file": table(counts), "free": "beta", **options})


def test_progress_rises_to_one():
    shares = []
    ambang.fit(SCHOOL, table(new_cases(DAYS)), free="beta", progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
