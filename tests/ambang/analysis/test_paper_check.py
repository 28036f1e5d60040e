import json

import pytest

import ambang
from ambang.analysis.variants import r0_variants
from ambang.cli import main
from ambang.language import speaking
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario


def claimed(claim):
    return read_model(f'{ambang.load("sir").text}\n[[claims]]\nlabel = "A claim"\n{claim}')


def about(expected, share):
    return [each if isinstance(each, str) else pytest.approx(each, rel=share) for each in expected]


def figures(name, status):
    rows = [row["computed"] for row in ambang.check(name) if row["status"] == status]
    return [figure for row in rows for figure in ([row] if isinstance(row, str) else row)]


@pytest.mark.parametrize(
    ("name", "slips"),
    [
        ("mumps-siqr", [8, "rises", 0.040068]),
        ("measles-sveir", []),
        (
            "measles-three-dose",
            [0.005429187079, -97.971673, -2.874006, -122.554210, 207.68, 319.29, 0.021867],
        ),
        ("measles-age", ["I1, I2", "I3"]),
    ],
)
def test_each_paper_differs_in_just_its_known_slips(name, slips):
    assert figures(name, "differs") == about(slips, 5e-5)
    for row in ambang.check(name):
        assert row["status"] == "agrees" or row["reason"]


def test_remarks_carry_computed_figures():
    assert figures("mumps-siqr", "remark") == about([1.648, 8.54, "falls"], 1e-3)
    assert figures("measles-three-dose", "remark") == pytest.approx([60.78258, 0.38068], rel=1e-5)


def test_the_papers_own_r0():
    [root] = r0_variants(Scenario.of(ambang.load("measles-three-dose"))).values()
    [product] = r0_variants(Scenario.of(ambang.load("measles-age"), {"beta3": 2.62981e-6})).values()
    assert root == pytest.approx(0.0736829, abs=2e-7)
    assert product == pytest.approx(0.159, abs=5e-4)


@pytest.mark.parametrize(
    ("printed", "status"),
    [("2.33", "agrees"), ("2.35", "differs"), ("2", "agrees"), ("3", "differs"), ("beta / gamma", "agrees")],
)
def test_agreement_is_to_the_digits_printed(printed, status):
    model = claimed(f'measure = "r0"\nset = {{ beta = 0.7, gamma = 0.3 }}\nprinted = "{printed}"')
    assert ambang.check(model)[0]["status"] == status


def test_a_claim_that_cannot_be_computed_says_why():
    [row] = ambang.check(claimed('measure = "value"\nof = "I"\nat = "endemic"\nprinted = "1"'))
    assert (row["status"], row["computed"]) == ("unchecked", [])
    assert "no such equilibrium" in row["reason"]


@pytest.mark.parametrize(
    ("claim", "cause"),
    [
        ('measure = "ro"', "Did you mean 'r0'"),
        ('measure = "peak"', "of: This is missing"),
        ('measure = "threshold"\nof = "bta"', "Did you mean 'beta'"),
        ('measure = "peak"\nof = ["S", "I"]\nprinted = "1"', "one printed figure for each"),
        ('measure = "r0"\nset = { beta = -1 }', "cannot be negative"),
        ('measure = "r0"\nprinted = true', "must be a number"),
    ],
)
def test_a_mistaken_claim_is_refused_with_its_line(claim, cause):
    with pytest.raises(ambang.AmbangError, match=rf"Line \d+, claims\[1\].*{cause}"):
        ambang.check(claimed(claim))


def test_the_command_prints_the_same(capsys):
    assert main(["check", "measles-three-dose"]) == 0
    text = capsys.readouterr().out
    assert "0.0736829" in text and "0.00542919" in text and "square root" in text
    main(["check", "measles-three-dose", "--json"])
    assert json.loads(capsys.readouterr().out)["claims"] == ambang.check("measles-three-dose")


@pytest.mark.parametrize("name", ["mumps-siqr", "measles-sveir", "measles-three-dose", "measles-age"])
def test_every_reason_is_translated(name):
    english = {row["reason"] for row in ambang.check(name)} - {""}
    with speaking("id"):
        assert english.isdisjoint(row["reason"] for row in ambang.check(name))
