"""The built-in models in people and days, against closed forms and direct calculations."""

import json
import math
import os
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import ambang
from ambang.cli import main
from ambang.equilibrium.herd_immunity import herd_immunity
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError, ModelError
from ambang.language import speaking
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

REALISTIC = ["measles-community", "mumps-campus", "measles-mixing"]


def scenario(name, preset=None, **values):
    return Scenario.of(ambang.load(name), values, preset=preset)


def r0(name, preset=None, **values):
    return reproduction(scenario(name, preset, **values)).r0


def test_vaccine_failure_is_counted_once():
    values = {"coverage": 0.9, "second_dose": 1, "efficacy2": 0.95, "N": 1e8}
    assert r0("measles-community", **values) == pytest.approx(2.175, rel=1e-9)
    run = ambang.simulate("measles-community", values, until=2000)
    attack = brentq(lambda z: z - 0.145 * (1 - math.exp(-15 * z)), 0.01, 1)
    assert run.infections.iloc[-1] / 1e8 == pytest.approx(attack, rel=1e-5)
    assert round(100 * attack, 2) == 12.16


def test_isolation_and_quarantine_multiply():
    free_days = 0.4 * 7 + 0.6 / (1 / 7 + 1 / 3)
    found = r0("measles-community", coverage=0, isolated=0.6, isolation_days=3, traced=0.25)
    assert found == pytest.approx(15 / 7 * free_days * 0.75)


def test_a_campaign_gives_each_unvaccinated_person_one_dose():
    values = {"N": 100, "coverage": 0, "cases": 0, "doses": 500}
    run = ambang.simulate("measles-community", values, totals=True)
    end = run.iloc[-1]
    assert [end.doses, end.V, end.F, end.infections] == pytest.approx([100, 92, 8, 0])
    assert run.S.min() > -1e-9


def test_everyone_is_accounted_for():
    values = {"isolated": 0.3, "traced": 0.1, "doses": 3, "fatality": 0.05}
    run = ambang.simulate("measles-community", values, totals=True)
    alive = run[list(ambang.load("measles-community").compartments)].sum(axis=1)
    assert (alive + run.deaths).to_numpy() == pytest.approx(10_000)
    assert run.deaths.iloc[-1] == pytest.approx(0.05 * (run.R + run.deaths).iloc[-1])


@pytest.mark.parametrize("name", REALISTIC)
def test_more_cases_than_people_is_refused(name):
    with pytest.raises(AmbangError, match="cases"):
        scenario(name, N=100, cases=101)


def test_the_harvard_preset_has_the_published_rates():
    harvard = scenario("mumps-campus", "harvard")
    assert 1 / harvard["latent_days"] == pytest.approx(0.059, rel=1e-3)
    assert reproduction(harvard).r0 == pytest.approx(1.39 / 0.855, rel=1e-4)


def test_mumps_protection_wanes_exponentially():
    run = ambang.simulate("mumps-campus", {"cases": 0}, until=3650)
    assert run.V.iloc[-1] == pytest.approx(10_600 * 0.95 * 0.88 * math.exp(-23 / 27))


def test_mixing_r0_matches_a_direct_calculation():
    given = scenario("measles-mixing", coverage=0.5, second_dose=0, school_dose=0.5)
    contacts = np.array([[given[f"c{i}{j}"] for j in "123"] for i in "123"])
    sizes, leave = np.array([5, 10, 55]), 1 / (365 * np.array([5, 10, 55]))
    susceptible = (1 - 0.5 * 0.92) * np.array([1, 1 - 0.5 * 0.92, 1 - 0.5 * 0.92]) * sizes
    ageing, zero, one = np.diag(leave) - np.diag(leave[:2], -1), np.zeros((3, 3)), np.eye(3)
    new = np.block([[zero, given["chance"] * susceptible[:, None] * contacts / sizes], [zero, zero]])
    moves = np.block([[one / 8 + ageing, zero], [-one / 8, one / 7 + ageing]])
    assert reproduction(given).r0 == pytest.approx(max(abs(np.linalg.eigvals(new @ np.linalg.inv(moves)))))
    assert r0("measles-mixing", coverage=0) == pytest.approx(15, rel=0.01)


def test_age_groups_keep_their_size_because_the_immune_age_too():
    end = ambang.simulate("measles-mixing", {"fatality": 0, "N": 7e6}).iloc[-1]
    assert [sum(end[c + k] for c in "SEIR") for k in "123"] == pytest.approx([5e5, 1e6, 5.5e6])


@pytest.mark.skipif("AMBANG_TEST_DATA" not in os.environ, reason="AMBANG_TEST_DATA is not set")
def test_contacts_are_the_published_matrix_merged():
    folder = Path(os.environ["AMBANG_TEST_DATA"]) / "contacts"
    matrix = pd.read_csv(folder / "prem2021_all_IDN.csv", index_col=0).to_numpy()
    people = pd.read_csv(folder / "population_2020_IDN.csv").population.to_numpy()
    groups = {"1": slice(0, 1), "2": slice(1, 3), "3": slice(3, 16)}
    for i, rows in groups.items():
        for j, columns in groups.items():
            merged = np.average(matrix[rows, columns].sum(axis=1), weights=people[rows])
            assert scenario("measles-mixing")[f"c{i}{j}"] == pytest.approx(merged, abs=0.005)


def test_herd_immunity_ignores_other_measures():
    for preset in (None, "isolation"):
        found = herd_immunity(scenario("measles-community", preset, second_dose=1))
        assert found.coverage == pytest.approx((1 - 1 / 15) / 0.95)
    assert "98.3%" in str(found)  # 98.246% is rounded up.
    with speaking("id"):
        assert "98,3%" in str(found)


def test_herd_immunity_can_be_out_of_reach_or_needless():
    one_dose = herd_immunity(scenario("measles-community", "one-dose"))
    assert one_dose.coverage is None
    assert "cannot" in str(one_dose) and "1.20" in str(one_dose)
    mumps = herd_immunity(scenario("mumps-campus"))
    assert mumps.r0_at_full_coverage == pytest.approx(7 * (1 - 0.88 * math.exp(-13 / 27)))
    assert herd_immunity(scenario("measles-community", contagiousness=0.9)).coverage == 0
    assert herd_immunity(scenario("sir")) is None


def test_herd_immunity_where_r0_is_not_linear_in_coverage():
    text = ambang.load("measles-sveir").text + '\n[herd_immunity]\ncoverage = "theta"\n'
    assert herd_immunity(Scenario.of(read_model(text))).coverage == pytest.approx(0.2311715481)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('coverage = "thta"', "Did you mean 'theta'"),
        ('coverage = "alpha"', "proportion = true"),
        ('coverage = "theta"\nset = { theta = 2 }', "at most 1"),
    ],
)
def test_a_wrong_herd_immunity_table_is_refused_with_its_line(table, words):
    text = ambang.load("measles-sveir").text + f"\n[herd_immunity]\n{table}"
    with pytest.raises(ModelError, match=words) as refusal:
        herd_immunity(Scenario.of(read_model(text)))
    assert refusal.value.line == text.count("\n") + 1


@pytest.mark.parametrize("name", ambang.models())
def test_sliders_cover_every_preset(name):
    model = ambang.load(name)
    for preset in (None, *model.presets):
        given = Scenario.of(model, preset=preset)
        assert [key for key, each in model.parameters.items() if not each.min <= given[key] <= each.max] == []


@pytest.mark.parametrize("name", [*REALISTIC, "measles-sveir", "mumps-siqr", "measles-age", "sir", "seir"])
def test_the_first_slider_crosses_the_threshold(name):
    model = ambang.load(name)
    first = model.parameters[model.controls[0]]
    ends = [r0(name, model.opening_preset, **{first.name: end}) for end in (first.min, first.max)]
    assert min(ends) < 1 < max(ends)


def test_the_models_command_lists_models_and_presets(capsys):
    assert main(["models"]) == 0
    assert re.search(r"measles-sveir: .*\n.*\n  low-transmission .* alpha=0.15\n", capsys.readouterr().out)
    assert main(["models", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mumps-siqr"]["presets"]["endemic"] == {"beta": 0.433}


def test_the_example_in_the_manual_loads():
    page = (Path(__file__).parents[2] / "docs" / "model-file.md").read_text(encoding="utf-8")
    model = read_model("\n".join(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)))
    assert reproduction(Scenario.of(model, preset="masks")).r0 == pytest.approx(0.9 / 0.5)
