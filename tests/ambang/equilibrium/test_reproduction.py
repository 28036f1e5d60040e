"""R0 and its thresholds, against the papers and closed forms."""

import math

import pytest

import ambang
from ambang.equilibrium.reproduction import reproduction
from ambang.equilibrium.threshold import thresholds
from ambang.errors import AmbangError
from ambang.scenario import Scenario
from tests.ambang import textbook as t


def r0(model, values=None, preset=None):
    return reproduction(Scenario.of(ambang.load(model), values, preset=preset)).r0


@pytest.mark.parametrize(("name", "case"), t.REFERENCE_CASES)
def test_presets_give_the_reference_values(name, case):
    assert r0(name, preset=case) == pytest.approx(t.REFERENCE[name]["cases"][case]["r0"], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("mumps-siqr", {"beta": 0.0433}, 0.3019525802),
        ("mumps-siqr", {"beta": 0.433}, 3.019525802),
        ("mumps-siqr", {"beta": 0.433, "alpha": 0.6}, 1.938227395),
        ("measles-three-dose", {}, 0.005429187079),
        ("SIR", {}, 2.5),
        ("SIR", {"I": 0}, 2.5),
        ("SIR", {"S": 0}, 2.5),
        ("SIR", {"R": 1000}, 1.25),
        ("SIR", {"gamma": 0}, math.inf),
        ("SIR", {"beta": 0}, 0),
        ("SIRV", {}, 2.5),
        ("SIRD", {}, 2),
        ("SIS", {}, 2.5),
        ("SIRS", {}, 2.5),
        ("REPLACED", {"R": 5000}, 0.5 / 0.21),
        ("OPEN", {"S": 1}, 0.5 / 0.21),
        ("OPEN", {"A": 1e10, "beta": 5e-13}, 0.5 / 0.21),
        ("OPEN", {"A": 0, "mu": 0}, 2.5),
        ("OPEN_WITH_DEAD", {}, 2),
        ("SATURATING", {}, 0.5 / 0.21),
        ("TREATED", {}, 0.5 / 0.61),
        ("SQUARED", {}, 0),
        ("IMPORTED", {}, 0.5 / 0.21),
        ("WATERBORNE", {}, (0.5 + 0.02 * 1000 / 500 * 2 / 0.3) / 0.21),
        ("TWO_STRAINS", {}, 0.4 / 0.11),
        ("TWO_STRAINS", {"beta2": 1e-4}, 0.5 / 0.21),
        ("MALARIA", {}, math.sqrt(0.3**2 * 0.4 * 0.5 * 5 / (0.1 * 0.1))),
        ("DENGUE_OUTBREAK", {}, 3),
        ("DENGUE", {}, math.sqrt(0.3**2 * 0.4 * 0.5 * 2.5 / (0.11 * 0.1))),
        ("LEAKY_VACCINE", {}, 3 / 1.01 * (0.02 + 0.2 * 0.5) / 0.52),
        ("LOGISTIC", {}, 1 / 0.3),
        ("LOGISTIC", {"S": 1}, 1 / 0.3),
        ("LOGISTIC", {"S": 5000}, 1 / 0.3),
        ("VERTICAL", {}, (0.5 + 0.05 * 0.25) / 0.25),
        ("RELAPSING", {}, 0.5 / (0.21 - 0.2 * 2 / 3)),
        ("UNMARKED_WATER", {}, 0.1 * 2 / 0.3 / 0.21),
        ("CAPPED", {}, 0.5 / 0.31),
        ("LARVAE", {}, math.sqrt(0.3**2 * 0.4 * 0.5 * 6.25 * (1 - 0.3 / 5) / (0.1 * 0.1))),
        ("TWO_GROUPS", {}, (0.4 + math.sqrt(0.04 + 0.03)) / 0.25),
        ("CONVEX", {}, 0.13 * 12 / (7 / 6)),
        ("TUBERCULOSIS", {}, 13 * 0.5 / (0.6143 * 1.0143 - 0.5 * 0.38)),
    ],
)
def test_closed_forms(name, values, expected):
    assert r0(t.MODELS[name], values) == pytest.approx(expected, rel=1e-9)


def test_the_age_model_takes_its_largest_group_and_not_the_product():
    found = reproduction(Scenario.of(ambang.load("measles-age"), {"beta3": 2.62981e-6}))
    assert len(found.groups) == 4
    assert math.prod(found.groups.values()) == pytest.approx(0.159, abs=5e-4)
    assert found.r0 == pytest.approx(2.62981e-6 * 6756568.48 / 0.884275)


@pytest.mark.parametrize("births", [0.005, 0.01, 0.03])
def test_vaccinating_newborns_counts_whether_the_population_grows_or_not(births):
    flows = ("> S: 0.2*b*N", "> R+: 0.8*b*N", t.INFECTION, t.RECOVERY, *t.dying("S I R"))
    model = t.write(t.SIR_START, {**t.RATES, "b": births, "mu": 0.01}, *flows, N="S+I+R")
    assert r0(model) == pytest.approx(0.2 * 0.5 / 0.21)


@pytest.mark.parametrize(
    "rate", ["min(I, 2)", "I*step(2 - I)", "ifelse(2 - I, I, 2)", "I - max(0, I - 2)", "max(I, 0)"]
)
def test_a_capacity_that_the_first_cases_do_not_reach_leaves_r0_alone(rate):
    found = reproduction(Scenario.of(t.open_sir("beta*S*I", f"I > R: r*({rate})", r=0.1)))
    assert (found.r0, found.notes) == (pytest.approx(0.5 / 0.31), ())


def test_a_capped_flow_between_the_infected_is_no_import():
    model = t.open_sir("beta*S*I", "I > H: min(r*I, c)", "H > R: H", start=("H*",), r=0.1, c=2)
    assert reproduction(Scenario.of(model)).notes == ()


def test_where_there_is_no_r0_it_says_why():
    with pytest.raises(AmbangError, match="no infection"):
        r0(t.write({"A": 1, "B": 0}, {}, "A > B: A"))
    with pytest.raises(AmbangError, match="births with no deaths"):
        r0(t.OPEN, {"mu": 0})


@pytest.mark.parametrize(
    ("name", "values", "over", "expected"),
    [
        ("mumps-siqr", {"beta": 0.433}, "alpha", [1.648]),
        ("mumps-siqr", {"beta": 0.0433}, "alpha", []),
        ("measles-sveir", {}, "alpha", [0.1822916667]),
        ("measles-sveir", {}, "theta", [0.2311715481]),
        ("measles-three-dose", {}, "alpha", [60.78258]),
        ("SIR", {}, "beta", [0.2]),
        ("MALARIA", {}, "a", [0.1]),
        ("SATURATING", {}, "a", []),
    ],
)
def test_thresholds(name, values, over, expected):
    found = thresholds(Scenario.of(t.MODELS[name], values), over)
    assert [each.value for each in found] == pytest.approx(expected, rel=1e-7)


def test_unmarked_mosquitoes_with_an_incubation_stage_carry_the_infection():
    values = {"a": 0.3, "gamma": 0.1, "B": 500, "g": 0.1, "k": 0.2}
    vectors = ("> U: B", "U > L: a*U*I/N", "L > W: k*L", *t.dying("U L W", "g"))
    model = t.write(
        {**t.SIR_START, "U": 5000, "L": 0, "W": 0}, values, *vectors, "S > I!: a*W*S/N", t.RECOVERY, N="S+I+R"
    )
    # Ross and Macdonald's m a² / (gamma g), times the share that survives incubation.
    assert ambang.analyse(model)["r0"] == pytest.approx(5 * 0.3**2 / (0.1 * 0.1) * 0.2 / 0.3)


def test_two_unmarked_reservoirs_add_up():
    flows = ("> W: 2*I", "W >: 0.3*W", "> X: I", "X >: 0.5*X")
    model = t.open_sir("bw*S*(W + X)", *flows, start=("W", "X"), bw=1e-4)
    assert ambang.analyse(model)["r0"] == pytest.approx(1e-4 * 1000 * (2 / 0.3 + 1 / 0.5) / 0.21)
