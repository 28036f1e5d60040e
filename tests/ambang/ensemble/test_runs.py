"""Random runs against distributions that are known exactly."""

import io
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ambang
from ambang import limits
from ambang.cli import main
from ambang.errors import AmbangError, LimitError
from ambang.model_file.reading import read_model
from tests.ambang.textbook import DATA, MALARIA, SIR, SIRD, SIRV, TWO_STRAINS, write

SCHOOL = str(DATA / "school-sir.toml")
DECAY = write({"X": 50, "Y": 0}, {"k": 0.1}, "X > Y: k*X")


def last(model, values=None, **options):
    frame = ambang.simulate(model, values, **{"points": 2, "seed": 7, **options})
    return frame[frame.t == frame.t.max()]


def assert_moments(sample, mean, variance, slack=0.0):
    """Both within four standard errors, and the variance within `slack` more."""
    assert sample.mean() == pytest.approx(mean, abs=4 * math.sqrt(variance / len(sample)))
    assert sample.var() == pytest.approx(variance, rel=4 * math.sqrt(2 / len(sample)) + slack)


def assert_binomial(sample, size, chance):
    assert_moments(sample, size * chance, size * chance * (1 - chance))


def elsewhere(function, chunks):
    """A mapper that sends everything through pickle, and works backwards."""
    done = [
        pickle.dumps(pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(chunk))))
        for chunk in chunks[::-1]
    ]
    return map(pickle.loads, done[::-1])


@pytest.mark.parametrize(("first", "method"), [(1, "exact"), (3, "exact"), (2, "leap")])
def test_early_extinction_in_sir(first, method):
    size = 1000 if method == "exact" else 1e6
    end = last(SIR, {"S": size, "I": first, "beta": 0.4}, runs=2000, method=method)
    assert stats.binomtest(int((end.infections < 100).sum()), 2000, 0.5**first).pvalue > 1e-3


def test_final_sizes_in_a_household_follow_the_jump_chain():
    size, reach, expected = 6, {(5, 1): 1.0}, np.zeros(6)
    for s in range(5, -1, -1):
        for i in range(size - s, 0, -1):
            infect = 0.5 * s / size / (0.5 * s / size + 0.2)
            for state, chance in (((s - 1, i + 1), infect), ((s, i - 1), 1 - infect)):
                reach[state] = reach.get(state, 0) + reach.get((s, i), 0) * chance
        expected[5 - s] = reach[s, 0]
    end = last(SIR, {"S": 5, "I": 1}, runs=5000, until=1000)
    assert stats.chisquare(np.bincount(end.infections), 5000 * expected).pvalue > 1e-3


def test_the_runs_tend_to_the_smooth_curve_as_the_population_grows():
    smooth = ambang.simulate(SIR, until=60, points=31).I.to_numpy() / 1000
    gaps = []
    for size in (1e3, 1e5, 1e8):
        frame = ambang.simulate(SIR, until=60, points=31, runs=200, population=size)
        gaps.append(np.abs(frame.groupby("t").I.mean().to_numpy() / size - smooth).max() / smooth.max())
    assert gaps[0] > 5 * gaps[1]
    assert gaps[2] < 2e-3


def test_leaping_agrees_with_the_exact_method():
    options = {"until": 22, "runs": 500, "population": 10_000}
    exact, leapt = (last(SIRD, method=method, **options) for method in ("exact", "leap"))
    for name in ("S", "I", "D"):
        assert stats.ks_2samp(exact[name], leapt[name]).pvalue > 1e-3


def test_leaping_keeps_the_poisson_spread_of_births_and_deaths():
    model = write({"X": 100_000}, {"b": 1e5}, "> X: b", "X >: X")
    assert_moments(last(model, until=8, runs=4000, method="leap").X, 1e5, 1e5, slack=0.02)


def test_a_rare_event_follows_a_compartment_that_leaps():
    model = write({"X": 1e6, "Y": 1}, {"k": 1}, "X >: k*X", "Y >: Y*X/1e6")
    assert_binomial(last(model, until=10, runs=4000, method="leap").Y, 1, math.exp(-1))


@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        ("k*(1 + sin(t))", 0.01 * (101 - math.cos(100))),
        ("k*t/50", 1.0),
        ("exp(-((t - 61.3)/0.1)^2)*5", 0.5 * math.sqrt(math.pi)),
        ("step(t - 40)*step(40.5 - t)", 0.5),
    ],
)
@pytest.mark.parametrize("size", [50, 10**5])
def test_rates_that_depend_on_time(rate, hazard, size):
    model = write({"X": size, "Y": 0}, {"k": 0.01}, f"X > Y: X*{rate}")
    left, chance = last(model, runs=300).X, math.exp(-hazard)
    assert left.mean() == pytest.approx(size * chance, rel=2e-3, abs=4 * math.sqrt(size / 4 / 300))


@pytest.mark.parametrize("size", [50, 10**5])
def test_a_short_pulse_is_not_stepped_over(size):
    left = last(DECAY, {"k": 0, "X": size}, until=1000, changes=["k=0.5@400:401"], runs=500).X
    assert left.mean() == pytest.approx(size * math.exp(-0.5), rel=5e-3, abs=0.7)


def test_events_move_whole_people_and_set_parameters():
    model = read_model(DECAY.text + '\n[[events]]\nat = 5\nset = { X = "X/4", Y = "Y + 3*X/4", k = 0.2 }')
    end = last(model, {"k": 0, "X": 81}, until=10, runs=1000)
    assert (end.X + end.Y == 81).all()
    assert_binomial(end.X, 20, math.exp(-1))


def test_people_are_whole_conserved_and_never_negative():
    frame = ambang.simulate(SIRV, runs=20, totals=True, population=1e6)
    counts = frame[["S", "I", "R", "V"]]
    assert (counts.dtypes == np.int64).all()
    assert (counts.sum(axis=1) == 1e6).all()
    assert counts.min().min() >= 0
    assert (frame.doses == frame.V).all()
    assert (frame.infections == frame.I + frame.R - 10_000).all()


def test_a_campaign_cannot_vaccinate_more_than_there_are_and_makes_no_cases():
    model = write({"S": 100, "I*": 0, "V": 0}, {"doses": 500}, "S > I!: S*I", "S > V+: doses")
    end = last(model, runs=20, totals=True)
    assert (end[["S", "V", "infections"]] == [0, 100, 0]).all().all()


def test_a_population_that_dies_out_divides_by_nothing():
    model = write({"S": 3, "I*": 1}, {"k": 1}, "S > I!: k*S*I/(S + I)", "S >: k*S", "I >: k*I")
    assert (last(model, runs=50, until=20)[["S", "I"]] == 0).all().all()


def test_time_in_quarantine_is_the_sum_of_the_stays():
    model = read_model(DECAY.text.replace("initial = 50,", "initial = 50, quarantined = true,"))
    assert_moments(last(model, until=300, runs=1000, totals=True).quarantine_time, 500, 5000)


def test_a_seed_gives_the_same_runs_wherever_they_are_made():
    options, seen = {"runs": 1100, "points": 5, "until": 10}, []
    here = ambang.simulate(DECAY, seed=3, progress=seen.append, **options)
    assert here.equals(ambang.simulate(DECAY, seed=3, mapper=elsewhere, **options))
    assert not here.equals(ambang.simulate(DECAY, seed=4, **options))
    assert not np.array_equal(here.X[: 5 * 366], here.X[5 * 366 : 10 * 366])
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_shares_become_people():
    shares = write({"S": 0.99, "I*": 0.01}, {"beta": 1}, "S > I!: beta*S*I")
    with pytest.raises(AmbangError, match="Give a population"):
        ambang.simulate(shares, runs=1)
    with pytest.raises(AmbangError, match="rounds to nobody"):
        ambang.simulate(shares, runs=1, population=10)
    frame = ambang.simulate(shares, runs=1, population=130)
    assert frame.iloc[0][["S", "I"]].tolist() == [129, 1]
    assert "1.3 infected at the start are rounded to 1" in frame.attrs["notes"][0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"runs": 0}, "runs must be a whole number"),
        ({"runs": 1, "seed": -1}, "seed must be a whole number"),
        ({"runs": 1, "method": "exat"}, "Did you mean 'exact'"),
        ({"runs": 1, "population": 0}, "1 or more"),
        ({"runs": 1, "population": 1e20}, "smaller population"),
        ({"runs": 100_000}, "fewer runs"),
        ({"runs": 1, "population": 1e9, "method": "exact"}, "steps"),
        ({"seed": 3}, "how many runs"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(AmbangError, match=words):
        ambang.simulate(SIR, **options)


def test_a_negative_rate_runs_its_flow_backwards():
    hovering = write({"X": 0}, {"k": 2.25}, "> X: k - X")
    assert_binomial(last(hovering, until=20, runs=1000).X - 2, 1, 0.25)
    logistic = write({"X": 3e6}, {"K": 1e6}, "> X: X*(1 - X/K)")
    frame = ambang.simulate(logistic, until=50, points=11, runs=20)
    assert frame.X.to_numpy() == pytest.approx(1e6 / (1 - 2 / 3 * np.exp(-frame.t.to_numpy())), rel=1e-3)


def test_a_rate_that_only_chance_makes_undefined_is_named():
    model = write({"X": 2, "Y": 0}, {"k": 1}, "> X: k", "X >: X", "> Y: 1/X")
    with pytest.raises(AmbangError, match=r"flow 3 \(→ Y\) is negative or undefined"):
        ambang.simulate(model, runs=5)


def test_runs_honour_a_time_limit():
    with pytest.raises(LimitError), limits.within(0.2):
        ambang.simulate(SIR, runs=50_000, points=2, population=10_000)


def test_the_command_prints_what_the_function_returns(capsys):
    assert main(["simulate", SCHOOL, "--runs", "3", "--seed", "5", "--points", "11"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(printed) == ["run", "t", "S", "I", "R", "infections"]
    assert printed.equals(ambang.simulate(SCHOOL, runs=3, seed=5, points=11))


@pytest.mark.parametrize(
    ("model", "values", "imported", "expected"),
    [
        (SIR, {"S": 1e6}, "I", 1 - 0.2 / 0.5),
        (SIR, {"beta": 0.1}, "I", 0.0),
        (TWO_STRAINS, {"A": 1e4, "beta": 5e-7, "beta2": 4e-7}, "J", 1 - 0.11 / 0.4),
        # Bartlett's hosts and vectors: a host infects 7.5 mosquitoes, and a mosquito 1.2 hosts.
        (MALARIA, {"S": 99_990, "B": 5e4}, "I", 1 - (7.5 + 9) / (9 * (7.5 + 1))),
    ],
)
def test_the_chance_of_an_outbreak_from_one_case(model, values, imported, expected):
    found = ambang.chance(model, values, runs=2000)
    assert found["imported"] == imported
    assert found["theory"] == pytest.approx(expected, abs=1e-8)
    assert found["chance"]["value"] == pytest.approx(expected, abs=0.035)
    assert found["chance"]["low"] <= found["chance"]["value"] < found["chance"]["high"]


def test_a_short_horizon_does_not_hide_an_outbreak_and_an_intervention_stops_it(capsys):
    assert ambang.chance(SIR, until=5)["chance"]["value"] == pytest.approx(0.6, abs=0.035)
    assert main(["chance", SCHOOL, "--change", "beta=0@0.5", "--runs", "200"]) == 0
    assert "in 0% of runs" in capsys.readouterr().out


def test_below_the_threshold_the_imported_case_is_still_of_the_riskiest_strain():
    assert ambang.chance(TWO_STRAINS, {"beta": 1e-5, "beta2": 1e-4}, runs=10)["imported"] == "J"


def test_mosquitoes_that_are_not_marked_carry_a_chain_on_and_are_not_counted():
    bites = {"a": 0.3, "b": 0.4, "c": 0.5, "gamma": 0.1, "B": 50_000, "g": 0.1}
    flows = ("> U: B", "U > W: a*c*U*I/N", "U >: g*U", "W >: g*W", "S > I!: a*b*W*S/N", "I > R: gamma*I")
    model = write({"S": 499_999, "I*": 1, "R": 0, "U": 500_000, "W": 0}, bites, *flows, N="S+I+R")
    found = ambang.chance(model)
    # The branching process's chance for one host, who infects 1.5 mosquitoes that infect 1.2 hosts each.
    expected = 1 - (1 + 1.2) / (1.2 * (1 + 1.5))
    assert found["theory"] == pytest.approx(expected, rel=1e-6)
    assert found["chance"]["value"] == pytest.approx(expected, abs=0.04)
    assert found["notes"] == []
    assert "vector" in ambang.chance(MALARIA, runs=10)["notes"][0]
