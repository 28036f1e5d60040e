"""Ranges: the batch against the ordinary solver, and the statistics against closed forms."""

import json
import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import ambang
from ambang.cli import main
from ambang.ensemble import batch
from ambang.ensemble.drivers import prcc
from ambang.errors import AmbangError
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario
from ambang.simulation.solver import solve
from tests.ambang.ensemble.test_runs import DECAY, SCHOOL, elsewhere
from tests.ambang.textbook import OPEN, SIR, open_sir, write

PULSED = read_model(DECAY.text + '\n[[events]]\nat = 5\nset = { X = "X/4", k = "2*k" }')
DELAYED = write({"X": 50, "Y": 0}, {"day": 10}, "X > Y: 0.1*X*step(t - day)")
STIFF = write({"X": 50, "Y": 0}, {"k": 1e6}, "X > Y: k*X", "Y > X: k*Y", "Y >: 0.01*Y")
TROUGH = write({"I*": 1}, {"k": 1}, "> I!: k*I*t", "I >: 50*k*I")


@pytest.mark.parametrize(
    ("scenario", "ranges", "together"),
    [
        (Scenario.of(SIR, changes=["beta=0@10:10.5"]), {"beta": (0.1, 2), "I": (0, 20)}, True),
        (Scenario.of(ambang.load("measles-three-dose")), {"alpha": (0.1, 90), "theta": (0.5, 1)}, True),
        (Scenario.of(ambang.load("mumps-siqr")), {"beta": (0.01, 0.5)}, True),
        (Scenario.of(ambang.load("measles-seasonal"), until=2), {"gamma": (60, 80)}, True),
        (Scenario.of(PULSED), {"k": (0, 0.1)}, True),
        (Scenario.of(DELAYED), {"day": (5, 50)}, False),
        (Scenario.of(STIFF), {"k": (1e5, 1e6)}, False),
        (Scenario.of(TROUGH), {"k": (0.7, 1)}, False),
    ],
)
def test_the_batch_agrees_with_the_ordinary_solver(scenario, ranges, together, monkeypatch):
    alone = []
    monkeypatch.setattr(batch, "solve", lambda *args, **options: alone.append(1) or solve(*args, **options))
    draws = {name: np.linspace(*ends, 4) for name, ends in ranges.items()}
    times = np.linspace(0, scenario.until, 41)
    curves = batch.solve_draws(scenario, draws, times).curves
    assert (not alone) == together
    for i in range(4):
        run = solve(
            scenario.with_values({name: each[i] for name, each in draws.items()}), times, tolerance=1e-10
        )
        assert pytest.approx(run.states, abs=2e-5 * run.states.max()) == curves[:, :-3, i].T
        assert curves[:, -1, i] == pytest.approx(run.infected, rel=5e-4, abs=0)
        assert curves[:, -3, i] == pytest.approx(run["infections"], rel=1e-4, abs=1e-9)


def test_the_peak_is_the_closed_form_whatever_the_grid():
    draws = ambang.uncertainty(SIR, ranges={"beta": (0.4, 3)}, outcome="peak", points=2, draws=64)["draws"]
    turning = 1000 * 0.2 / draws.beta
    expected = 1000 - turning - turning * np.log(990 / turning)
    assert draws["A outcome"].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-5)


@pytest.mark.parametrize("draws", [512, 5000])
def test_bands_are_the_curves_at_the_quantiles_of_a_monotone_input(draws):
    bands = ambang.uncertainty(DECAY, ranges={"k": (0, 0.02)}, draws=draws, points=11)["bands"]
    x = bands[bands.name == "X"]
    for column, level in (("low", 0.025), ("lower_quartile", 0.25), ("median", 0.5), ("high", 0.975)):
        assert x[column].to_numpy() == pytest.approx(
            50 * np.exp(-0.02 * (1 - level) * x.t.to_numpy()), rel=5e-3
        )


def test_the_chance_that_r0_is_above_one():
    found = ambang.uncertainty(SIR, ranges={"beta": (0.1, 0.3), "gamma": (0.2, 0.4)}, drivers=False)
    assert found["r0_above_one"]["value"] == pytest.approx(1 / 8, abs=0.01)
    assert found["r0_above_one"]["low"] < 1 / 8 < found["r0_above_one"]["high"]
    assert found["draws"]["A r0"].to_numpy() == pytest.approx(
        (found["draws"].beta / found["draws"].gamma).to_numpy()
    )


def test_a_starting_value_can_move_r0():
    model = write({"S": 100, "I*": 1}, {"beta": 0.01}, "S > I!: beta*S*I", "I >: I")
    found = ambang.uncertainty(model, ranges={"S": (74, 174)}, draws=128, until=1)
    assert found["r0_above_one"]["value"] == pytest.approx(0.75, abs=0.01)


def test_b_meets_a_on_the_same_draws():
    # B swaps k for 0.01 over half of the run, so it leaves fewer in X exactly where k is below 0.01.
    options = {"ranges": {"k": (0, 0.04)}, "outcome": "X", "draws": 256}
    found = ambang.uncertainty(DECAY, versus_changes=["k=0.01@50"], **options)
    assert found["versus"]["b_wins"]["value"] == pytest.approx(0.25, abs=0.005)
    same = ambang.uncertainty(DECAY, versus={"k": 0.3}, **options)
    assert (same["versus"]["b_wins"]["value"], same["versus"]["ties"]) == (0, 1)
    assert "difference in it does not count" in same["notes"][0]


def test_sobol_indices_of_the_ishigami_function():
    rate = "20 + sin(a - p) + 7*sin(b - p)^2 + 0.1*(c - p)^4*sin(a - p)"
    model = write({"Y": 0}, {"a": 1, "b": 1, "c": 1, "p": math.pi}, f"> Y: {rate}")
    found = ambang.uncertainty(model, ranges=dict.fromkeys("cba", (0, 2 * math.pi)), draws=4096, points=2)
    first, second, joint = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    known = np.array([[first, first + joint], [second, second], [0, joint]]) / (first + second + joint)
    assert [driver["name"] for driver in found["drivers"]] == ["a", "b", "c"]
    for driver, pair in zip(found["drivers"], known, strict=True):
        for estimate, value in zip((driver["first_order"], driver["total_order"]), pair, strict=True):
            assert estimate["value"] == pytest.approx(value, abs=0.02)
            assert estimate["low"] < value < estimate["high"] < estimate["low"] + 0.15
    assert found["r0"] is None


def test_prcc_is_the_partial_correlation_of_ranks():
    x, z, noise = np.random.default_rng(0).random((3, 300))
    y = np.exp(3 * x) - 9 * z + 8 * noise
    (_, xz, xy), (_, _, zy), _ = stats.spearmanr(np.array([x, z, y]).T).statistic
    up, down = prcc(np.array([x, z]), y)
    assert up.value == pytest.approx((xy - xz * zy) / math.sqrt((1 - xz**2) * (1 - zy**2)))
    assert down.low < down.value < down.high < 0
    assert [each.value for each in prcc(np.array([x, z]), x**3)] == pytest.approx([1, 0])


def test_an_outcome_that_does_not_vary_has_no_drivers():
    found = ambang.uncertainty(SIR, {"I": 0}, ranges={"beta": (0.1, 1), "gamma": (0.1, 1)}, draws=64)
    assert found["outcome"]["high"] == 0
    assert not found["drivers"]
    assert "nothing drives it" in found["notes"][0]


def test_a_seed_gives_the_same_result_wherever_it_is_solved():
    options, seen = {"ranges": {"gamma": (0.1, 0.3), "A": (5, 15)}, "draws": 1100, "versus": {"mu": 0.02}}, []
    here = ambang.uncertainty(OPEN, progress=seen.append, points=5, **options)
    there = ambang.uncertainty(OPEN, mapper=elsewhere, points=5, **options)
    assert all(here.pop(name).equals(there.pop(name)) for name in ("bands", "draws"))
    assert here == there
    assert seen == sorted(seen)
    assert seen[-1] == 1


def test_memory_does_not_grow_with_the_draws():
    peaks = []
    for draws in (2048, 20_480):
        tracemalloc.start()
        ambang.uncertainty(DECAY, ranges={"k": (0, 0.02)}, draws=draws, drivers=False)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.25 * peaks[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ranges": {}}, "NAME=LOW:HIGH"),
        ({"ranges": {"bet": "1:2"}}, "Did you mean 'beta'"),
        ({"ranges": {"beta": "1"}}, "LOW:HIGH"),
        ({"ranges": {"beta": 1}}, "LOW:HIGH"),
        ({"ranges": {"beta": "2:1"}}, "must be below"),
        ({"ranges": {"beta": "-1:1"}}, "negative"),
        ({"draws": 10}, "draws must be"),
        ({"outcome": "deaths"}, "no outcome 'deaths'"),
        ({"fit": {"r0": 2}}, "not the result of a fit"),
        ({"fit": {"parameters": {"beta": {"low": 0, "high": None}}}}, "without limits"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(AmbangError, match=words):
        ambang.uncertainty(SIR, **{"ranges": {"beta": (0.1, 1)}, **options})


def test_a_draw_that_fails_is_named_and_never_dropped():
    model = write({"X": 1}, {"k": 0.001}, "> X: 0.01 - k")
    with pytest.raises(AmbangError, match=r"The draw with k=0\.02\d* fails"):
        ambang.uncertainty(model, ranges={"k": (0, 0.025)}, draws=64)


def test_the_command_takes_ranges_from_a_fit(tmp_path, capsys):
    rows = {"beta": {"value": 0.6, "low": 0.25, "high": 1.25}, "reporting": {"low": 0.1, "high": 0.9}}
    (tmp_path / "fit.json").write_text(json.dumps({"parameters": rows}), encoding="utf-16")
    words = ["uncertainty", SCHOOL, "--fit", str(tmp_path / "fit.json"), "--draws", "64"]
    assert main([*words, "--json", "--versus", "gamma=0.6"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["ranges"] == {"beta": [0.25, 1.25]}
    assert (found["r0_above_one"]["value"], found["versus"]["b_wins"]["value"]) == (0.75, 1)
    assert main([*words, "--range", "I=1:3"]) == 0
    assert "Sobol" in capsys.readouterr().out
    assert main([*words, "--csv", "bands"]) == 0
    assert capsys.readouterr().out.startswith("name,t,low,")


def test_bands_that_return_from_below_one_person_say_so():
    model = open_sir("beta*S*I", beta=0.002, A=0.1, mu=1e-4)
    found = ambang.uncertainty(model, ranges={"gamma": (0.19, 0.21)}, draws=64, until=6000, drivers=False)
    assert "below one person" in found["notes"][0]


def test_sobol_indices_that_rest_on_a_few_draws_are_called_rough():
    growth = write({"X": 1}, {"a": 1, "b": 1, "c": 1}, "> X: 0.03*a*b*c*X")
    wide, narrow = (
        ambang.uncertainty(growth, ranges=dict.fromkeys("abc", ends), draws=256)["notes"]
        for ends in ((0, 2), (0.9, 1.1))
    )
    assert "too rough" in wide[0]
    assert narrow == []
