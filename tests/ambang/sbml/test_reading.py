"""Each part of SBML, on small documents with answers in closed form."""

import random
import re
import sys
from math import cos, exp, sin

import pytest

import ambang
from ambang.catalogue import built_in_names, read_any
from ambang.cli import main
from ambang.equilibrium.reproduction import reproduction
from ambang.model_file.reading import read_model
from ambang.sbml import read_sbml
from ambang.scenario import Scenario

libsbml = pytest.importorskip("libsbml", reason="needs the extra ambang[sbml]")


def math(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def reaction(key, reactants, products, rate, inside="", reversible="false"):
    def side(tag, names):
        rows = "".join(
            f'<speciesReference species="{name}" stoichiometry="{names.count(name)}" constant="true"/>'
            for name in dict.fromkeys(names)
        )
        return f"<listOf{tag}>{rows}</listOf{tag}>"

    sides = side("Reactants", reactants) + side("Products", products)
    law = f"<kineticLaw>{math(rate)}{inside}</kineticLaw>"
    return f'<reaction id="{key}" reversible="{reversible}">{sides}{law}</reaction>'


def event(trigger, *, key="e", before="true", inside="", **changes):
    rows = "".join(
        f'<eventAssignment variable="{name}">{math(to)}</eventAssignment>' for name, to in changes.items()
    )
    return (
        f'<event id="{key}" useValuesFromTriggerTime="true">'
        f'<trigger initialValue="{before}" persistent="true">{math(trigger)}</trigger>{inside}'
        f"<listOfEventAssignments>{rows}</listOfEventAssignments></event>"
    )


def document(species=None, parameters=None, *, size=1, rates=None, rules=None, starts=None, **lists):
    def each(template, rows):
        return "".join(template.format(*row) for row in (rows or {}).items())

    def formulas(tag, key, rows):
        return each(
            f'<{tag} {key}="{{}}">{{}}</{tag}>', {name: math(text) for name, text in (rows or {}).items()}
        )

    parts = {
        "Compartments": f'<compartment id="town" size="{size}" constant="false"/>',
        "Species": each(
            '<species id="{}" initialConcentration="{}" compartment="town" hasOnlySubstanceUnits="false" '
            'boundaryCondition="false" constant="false"/>',
            species,
        ),
        "Parameters": each('<parameter id="{}" value="{}" constant="false"/>', parameters),
        "InitialAssignments": formulas("initialAssignment", "symbol", starts),
        "Rules": formulas("rateRule", "variable", rates) + formulas("assignmentRule", "variable", rules),
    }
    for key, text in lists.items():
        parts[key] = parts.get(key, "") + text
    body = "".join(f"<listOf{key}>{text}</listOf{key}>" for key, text in parts.items())
    core = "http://www.sbml.org/sbml/level3/version2/core"
    return f'<sbml xmlns="{core}" level="3" version="2"><model>{body}</model></sbml>'


def end(text, name="x", until=2, **values):
    return ambang.simulate(read_sbml(text), values, until=until, points=2)[name].iloc[-1]


SIR = document(
    {"S": 99, "I": 1, "R": 0},
    {"b": 0.005, "g": 0.2},
    Reactions=reaction("catch", "SI", "II", "b * S * I") + reaction("heal", "I", "R", "g * I"),
)


@pytest.mark.parametrize(
    ("slope", "expected"),
    [
        ("piecewise(3, time < 0.5, 5, time >= 1.5 && time != 9, 1)", 1.5 + 1 + 2.5),
        ("piecewise(1, time <= 1 || false, 2, !(time <= 1))", 3),
        ("piecewise(4, xor(time > 0.5, time > 1), 0)", 2),
        ("piecewise(1, k == -3, 9)", 2),
        ("ceil(time) + rem(k, 2) + quotient(k, 2)", 3 - 2 - 2),
        ("root(3, 8 * time^3) + log(2, 8) + log10(100) + sqrt(-k * 3)", 4 + 6 + 4 + 6),
        ("cosh(time) - sinh(time)", 1 - exp(-2)),
        ("-sin(time)", cos(2) - 1),
        ("cos(3 * time)", sin(6) / 3),
        ("max(k, 1, time)", 2.5),
        ("k", -6),
    ],
)
def test_mathematics(slope, expected):
    assert end(document(parameters={"x": 0, "k": -3}, rates={"x": slope})) == pytest.approx(
        expected, rel=1e-6
    )


def test_a_rate_is_an_amount_spread_over_the_compartment():
    text = document({"x": 8, "y": 0}, size=4, Reactions=reaction("r", "xx", "y", "x"))
    assert end(text) == pytest.approx(8 * exp(-1))
    assert end(text, "y") == pytest.approx(4 * (1 - exp(-1)))


def test_a_local_parameter_hides_a_global_one_and_a_reaction_names_its_rate():
    local = '<listOfLocalParameters><localParameter id="k" value="0.5"/></listOfLocalParameters>'
    text = document(
        {"x": 1}, {"k": 9, "y": 0}, rates={"y": "r"}, Reactions=reaction("r", "x", "", "k * x", local)
    )
    assert end(text, "y") == pytest.approx(1 - exp(-1))
    assert end(text, r_k=1) == pytest.approx(exp(-2))


def test_a_reversible_reaction_is_two_flows():
    text = document({"x": 1, "y": 0}, Reactions=reaction("r", "x", "y", "2 * x - y", reversible="true"))
    assert {(flow.source, flow.target) for flow in read_sbml(text).flows} == {("x", "y"), ("y", "x")}
    assert end(text) == pytest.approx(1 / 3 + 2 / 3 * exp(-6))


def test_a_species_may_go_below_zero_as_sbml_lets_it():
    assert end(document({"x": 1}, Reactions=reaction("r", "x", "", "3"))) == pytest.approx(-5)


def test_an_id_that_ambang_uses_is_renamed():
    assert end(document(parameters={"x": 0, "t": 3}, rates={"x": "t * time"})) == pytest.approx(6)


def test_an_initial_assignment_follows_a_slider_but_not_an_event():
    parts = {
        "parameters": {"x": 0, "k": 1, "first": 0},
        "rates": {"x": "first"},
        "starts": {"first": "2 * k"},
    }
    assert end(document(**parts), k=3) == pytest.approx(12)
    assert end(document(**parts, Events=event("time > 1", k="100"))) == pytest.approx(4)


def test_rate_rules_become_flows_between_compartments():
    text = document(
        {"S": 1, "E": 0, "I": 0.001, "A": 0},
        {"b": 0.9, "mu": 0.1, "s": 0.4, "p": 0.25, "g": 0.2},
        rates={
            "S": "mu - S * (b * (I + A / 2) + mu)",
            "E": "b * I * S + 0.5 * S * A * b - (s + mu) * E",
            "I": "(1 - p) * s * E - (g + mu) * I",
            "A": "p * s * E - (g + mu) * A",
        },
    )
    model = ambang.load(read_sbml(text), infected="E,I,A")
    moves = {(flow.source, flow.target, flow.kind) for flow in model.flows if flow.target}
    assert moves == {(None, "S", None), ("S", "E", "infection"), ("E", "I", None), ("E", "A", None)}
    assert reproduction(Scenario.of(model)).r0 == pytest.approx(0.9 * 0.8 * (0.75 + 0.25 / 2) / 0.3)


@pytest.mark.parametrize(
    ("element", "expected"),
    [
        (event("time >= 0.5", k="3"), 5),
        (event("when < 2 * time", k="3"), 5),
        (event("time > 0", k="3"), 6),
        (event("time >= 0", k="3"), 2),
        (event("time >= 0", before="false", k="3"), 6),
        (event("time > 1 && time < 1.1 && when == 1", k="3"), 4),
        (event("time > 1 && when > 5", k="3"), 2),
        (event("time > 1", inside=f"<delay>{math('0.5')}</delay>", k="3"), 3),
        (event("time > 1", x="10 * x", k="x + 1"), 12),
    ],
    ids=range(9),
)
def test_timed_events(element, expected):
    text = document(parameters={"x": 0, "k": 1, "when": 1}, rates={"x": "k"}, Events=element)
    assert end(text) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"Rules": f"<algebraicRule>{math('k - 1')}</algebraicRule>"}, "an algebraic rule"),
        ({"Constraints": f"<constraint>{math('x > 0')}</constraint>"}, "a constraint"),
        ({"rules": {"k": "delay(x, 1)"}}, r"the function delay \(k\)"),
        ({"rules": {"k": "rateOf(x)"}}, "the function rateOf"),
        ({"rules": {"k": "arctan(x)"}}, "the function arctan"),
        ({"rules": {"k": "k + 1"}}, "in a circle"),
        ({"rules": {"k": "nobody"}}, "'nobody'"),
        ({"rules": {"town": "1 + time"}}, r"size changes \(x\)"),
        ({"Events": event("x > 2", key="lockdown", k="0")}, r"fixed time \(lockdown\)"),
        ({"Events": event("time - floor(time) > 0.5", k="0")}, "fixed time"),
        ({"Events": event("sin(time) > 0", k="0")}, "fixed time"),
        ({"Events": event("time > 1", k="0") + event("time > 1", key="f", x="k")}, r"each other \(e, f\)"),
        ({"Events": event("time > 1", inside=f"<delay>{math('1')}</delay>", k="x")}, "a delayed event"),
        ({"Reactions": reaction("r", "x", "", "x")}, "both a reaction and a rule"),
    ],
)
def test_what_cannot_be_represented_is_refused_by_name(parts, named):
    with pytest.raises(ambang.AmbangError, match=named):
        read_sbml(document({"x": 1}, {"k": 1}, rates={"x": "k"}, **parts))


def test_commands_ask_who_is_infected_and_take_the_answer(tmp_path, capsys):
    path = tmp_path / "sir.xml"
    path.write_text(SIR, encoding="utf-16")
    assert main(["convert", str(path), "--to", "toml"]) == 0
    assert "--infected, choosing from: S,I,R" in capsys.readouterr().err
    assert main(["convert", str(path), "--to", "toml", "--infected", "I"]) == 0
    assert reproduction(Scenario.of(read_model(capsys.readouterr().out))).r0 == pytest.approx(2.5)
    assert main(["simulate", str(path), "--infected", "S"]) == 1
    assert "No flow brings new cases into S" in capsys.readouterr().err


@pytest.mark.parametrize("name", built_in_names())
def test_an_export_is_valid_and_reads_back_whole(name):
    model, text = ambang.load(name), ambang.convert(name, to="sbml")
    checked = libsbml.readSBMLFromString(text)
    checked.setConsistencyChecks(libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, False)
    checked.checkConsistency()
    assert checked.getNumErrors(libsbml.LIBSBML_SEV_ERROR) == 0
    back = read_sbml(text)
    for field in (
        "title",
        "time_unit",
        "horizon",
        "infected",
        "parameters",
        "presets",
        "controls",
        "assumptions",
    ):
        assert getattr(back, field) == getattr(model, field)
    assert [(f.source, f.target, f.kind) for f in back.flows] == [
        (f.source, f.target, f.kind) for f in model.flows
    ]
    assert ambang.simulate(back, until=50).to_numpy() == pytest.approx(
        ambang.simulate(model, until=50).to_numpy(), rel=1e-5
    )


def test_greek_names_markup_and_the_hold_on_an_empty_compartment_survive_a_round_trip():
    model = read_model("""
        title = "<b>Doses &amp; \\"days\\"</b>"
        horizon = 5
        compartments = { S = { initial = 100 }, V = { initial = 0 } }
        parameters = { "ν" = { value = 500 } }
        flows = [{ from = "S", to = "V", rate = "ν", kind = "vaccination" }]
    """)
    back = read_sbml(ambang.convert(model, to="sbml"))
    assert (back.title, back.flows, back.compartments) == (model.title, model.flows, model.compartments)


def test_another_tools_edit_to_an_export_holds():
    edited = libsbml.readSBMLFromString(ambang.convert("sir", to="sbml"))
    edited.getModel().getParameter("beta").setValue(0.75)
    assert reproduction(Scenario.of(read_sbml(libsbml.writeSBMLToString(edited)))).r0 == pytest.approx(3)


def test_without_the_extra_the_refusal_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "ambang.sbml.writing", None)
    with pytest.raises(ambang.AmbangError, match=r"ambang\[sbml\]"):
        ambang.convert("sir", to="sbml")


def test_damaged_files_give_a_model_or_a_refusal():
    rich = document(
        {"x": 1, "y": 2},
        {"k": 1, "z": 0, "w": 1},
        rates={"z": "piecewise(k, time > 1, x / 2) - z"},
        rules={"w": "f(x)"},
        starts={"y": "2 * k"},
        FunctionDefinitions=f'<functionDefinition id="f">{math("lambda(a, a^2)")}</functionDefinition>',
        Reactions=reaction("r", "x", "y", "w * x"),
        Events=event("time > 1", k="2"),
    )
    chance, outcomes = random.Random(6), set()
    for _ in range(400):
        parts = re.findall(r'<\w+/>|<c[in][ >].*?</c[in]>|"[^"]*"|[^<"]+|<', chance.choice([rich, rich, SIR]))
        for _ in range(chance.randint(1, 2)):
            place = chance.choice(
                [i for i, part in enumerate(parts) if part[0:1] == '"' or (part[1:] and part[0] == "<")]
            )
            alike = [part for part in parts if part[:1] == parts[place][0] and part != "<"]
            parts[place] = chance.choice([*alike, '"-1"', '"NaN"', '"0"', '""', ""])
        try:
            read_any("".join(parts).encode(), "damaged")
            outcomes.add("read")
        except ambang.AmbangError:
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
