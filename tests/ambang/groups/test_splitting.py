import os
from pathlib import Path

import numpy as np
import pytest

import ambang
from ambang.cli import main
from ambang.equilibrium.reproduction import reproduction
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

DATA = Path(__file__).parents[2] / "data"
PEOPLE = {"young": 1000, "old": 4000}
CONTACTS = np.array([[8.0, 4.0], [1.0, 3.0]])  # Reciprocal: 1000 * 4 = 4000 * 1.


def r0(model, **values):
    return reproduction(Scenario.of(model, values)).r0


def test_r0_and_attack_rates_match_a_direct_calculation():
    values = {"beta": 0.06, "S": 1 - 1e-9, "I": 1e-9}
    model = ambang.split("sir", PEOPLE, CONTACTS, per_contact=True, values=values)
    cases = 0.06 / 0.25 * CONTACTS
    assert r0(model) == pytest.approx(np.linalg.eigvals(cases).max())
    attack = np.ones(2)
    for _ in range(500):
        attack = 1 - np.exp(-cases @ attack)
    last = ambang.simulate(model, until=2000).iloc[-1]
    assert [last["R_young"] / 0.2, last["R_old"] / 0.8] == pytest.approx(attack, rel=1e-5)


@pytest.mark.parametrize(
    "name",
    [
        "measles-sveir",
        "measles-community",
        "limited-treatment",
        "measles-seasonal",
        "school-sir",
        "convex-incidence",
        "two-strain-tb",
    ],
)
def test_groups_that_mix_at_random_add_up_to_the_whole(name):
    whole = ambang.load(name if name in ambang.models() else DATA / f"{name}.toml")
    total = sum(Scenario.of(whole).start)
    model = ambang.split(whole, {"a": 0.2 * total, "b": 0.8 * total}, [[2, 8], [2, 8]])
    before, after = (ambang.simulate(each, until=whole.horizon / 10) for each in (whole, model))
    for compartment in whole.compartments:
        assert after[f"{compartment}_a"].to_numpy() == pytest.approx(
            0.2 * before[compartment].to_numpy(), abs=1e-5 * before[compartment].max()
        )
    assert r0(model) == pytest.approx(r0(whole))


@pytest.mark.parametrize("name", ["measles-community", DATA / "school-sir.toml"])
def test_a_model_of_people_takes_the_groups_populations_and_keeps_its_r0(name):
    model = ambang.split(name, PEOPLE, CONTACTS)
    start = Scenario.of(model)
    assert sum(start[each] for each in model.compartments if each.endswith("_old")) == pytest.approx(4000)
    assert r0(model) == pytest.approx(r0(ambang.load(name)))


def test_a_parameter_can_differ_between_groups():
    model = ambang.split("sir", PEOPLE, CONTACTS, vary=["gamma"], per_contact=True)
    assert r0(model, gamma_old=1) == pytest.approx(np.linalg.eigvals(0.5 * CONTACTS / [0.25, 1]).max())


def test_a_transposed_matrix_is_warned_of_and_can_be_declared(recwarn):
    declared = ambang.split("sir", PEOPLE, CONTACTS.T, rows="contacts")
    assert declared.text == ambang.split("sir", PEOPLE, CONTACTS).text
    assert not recwarn
    with pytest.warns(UserWarning, match="looks transposed"):
        ambang.split("sir", PEOPLE, CONTACTS.T)


def test_too_many_compartments_are_refused():
    with pytest.raises(ambang.AmbangError, match="fewer groups"):
        ambang.split("measles-age", dict.fromkeys(map(str, range(30)), 1), np.ones((30, 30)))


def test_indonesia(capsys):
    if "AMBANG_TEST_DATA" not in os.environ:
        pytest.skip("AMBANG_TEST_DATA is not set")
    folder = Path(os.environ["AMBANG_TEST_DATA"], "contacts")
    command = ["split", "sir", "--per-contact", "--populations", str(folder / "population_2020_IDN.csv")]
    command += ["--contacts", str(folder / "prem2021_all_IDN.csv")]
    assert main(command) == 0
    printed = capsys.readouterr()
    assert r0(read_model(printed.out)) == pytest.approx(2 * 15.779, rel=1e-4)
    assert "transposed" not in printed.err
    assert main([*command, "--rows", "contacts"]) == 0
    assert "transposed" in capsys.readouterr().err
