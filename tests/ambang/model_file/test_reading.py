"""Reading model files: as editors save them, with mistakes, past the limits, and damaged at random."""

import random
import re

import pytest

import ambang
from ambang import limits
from ambang.errors import AmbangError, LimitError, ModelError
from ambang.model_file.reading import read_model
from tests.ambang.textbook import DATA, write

SCHOOL = (DATA / "school-sir.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "compartments", "infected"),
    [("school-sir", 3, 1), ("convex-incidence", 2, 1), ("two-strain-tb", 6, 4)],
)
def test_published_files_load(name, compartments, infected):
    model = ambang.load(DATA / f"{name}.toml")
    assert (len(model.compartments), len(model.infected)) == (compartments, infected)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editor_may_save_it(tmp_path, encoding, newline):
    path = tmp_path / "école model.toml"
    path.write_bytes(SCHOOL.replace("Recovered", "Guéri").replace("\n", newline).encode(encoding))
    model = ambang.load(path)
    assert (model.compartments["R"].label, model.parameters["beta"].value) == ("Guéri", 1.7)


@pytest.mark.parametrize(
    ("right", "wrong", "words"),
    [
        ("horizon = 20", "horizon = -1", "horizon.*negative"),
        ("horizon = 20", "horizon = 0", "horizon.*above 0"),
        ("horizon = 20", "horizon = 1e9", "horizon.*at most"),
        ("horizon = 20", 'horizon = "20"', "horizon.*without quotes"),
        ("horizon = 20", "horizn = 20", "Did you mean 'horizon'"),
        ("horizon = 20", "format = 99", "newer Ambang"),
        ("initial = 762", "initial = -762", "S.initial.*negative"),
        ("initial = 762", "initial = true", "S.initial"),
        ("initial = 762", 'initial = "763 - I"', "S.initial.*parameters only"),
        ("infected = true", 'infected = "yes"', "I.infected.*true or false"),
        ("R = {", "t = {", "Choose another"),
        ("R = {", '"R 2" = {', "letters, digits"),
        ("gamma = {", "S = {", "defined twice"),
        ("value = 1.7", "value = 1,7", "decimals with a point"),
        ("value = 1.7", "value = nan", "beta.value.*finite"),
        ("value = 1.7", "value = inf", "beta.value.*finite"),
        ("value = 1.7", "value = 1" + "0" * 400, "beta.value.*finite"),
        ("value = 1.7, ", "", "beta.value.*missing"),
        ("value = 1.7", "value = 1.7, proportion = true", "at most 1"),
        ("max = 5", "max = 0", "below max"),
        ("max = 5", "max = 5, log = true", "log slider"),
        ('"S + I + R"', '"S + I + N"', "defined by itself"),
        ('to = "R"', 'to = "Rr"', r"flows\[2\].to.*Did you mean 'R'"),
        ('"infection"', '"infektion"', "Did you mean 'infection'"),
        ('"gamma * I"', '"gama * I"', r"flows\[2\].rate.*Did you mean 'gamma'"),
        ('"gamma * I"', "“gamma * I”", "straight quotes"),
    ],
    ids=lambda text: text[:24],
)
def test_a_mistake_is_named_with_its_line(right, wrong, words):
    with pytest.raises(ModelError, match=words) as caught:
        read_model(SCHOOL.replace(right, wrong, 1))
    assert caught.value.line == SCHOOL[: SCHOOL.index(right)].count("\n") + 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "compartments.*missing"),
        (SCHOOL.replace(", infected = true", ""), "infected = true"),
        (SCHOOL.replace('to = "R"', 'to = "I"'), "must differ"),
        (SCHOOL + "[presets]\nhigh = { set = { beta = -1 } }", "presets.high.*negative"),
        (SCHOOL + "[presets]\nhigh = { set = { bta = 1 } }", "Did you mean 'beta'"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=range(6),
)
def test_other_refusals(text, words):
    with pytest.raises(ModelError, match=words):
        read_model(text)


def test_missing_files_and_names(tmp_path):
    for wrong in (tmp_path / "absent.toml", tmp_path, "x" * 5000 + ".toml"):
        with pytest.raises(AmbangError, match="Cannot read"):
            ambang.load(wrong)
    with pytest.raises(AmbangError, match="Did you mean 'measles-sveir'"):
        ambang.load("measles-sver")


def test_size_limits(tmp_path):
    path = tmp_path / "large.toml"
    path.write_text(SCHOOL + "#" * limits.MODEL_BYTES)
    with pytest.raises(LimitError, match="larger than"):
        ambang.load(path)
    with pytest.raises(ModelError, match=f"limit of {limits.COMPARTMENTS}"):
        write({f"C{i}": 1 for i in range(limits.COMPARTMENTS + 1)}, {}, "C0 > C1: C0")
    with pytest.raises(ModelError, match="nested more than"):
        write({"S": 1}, {}, "S >: d500", d0="S", **{f"d{i + 1}": f"sin(d{i})" for i in range(500)})


def test_definitions_that_double_in_size_stay_cheap():
    doubling = {f"d{i + 1}": f"(d{i} + d{i})/2" for i in range(45)}
    frame = ambang.simulate(write({"S": 1}, {}, "S >: d45", d0="S", **doubling), until=1)
    assert frame.S.iloc[-1] == pytest.approx(0.36787944)


def test_names_that_python_or_the_compiled_code_use_are_ordinary():
    values = dict.fromkeys(["lambda", "y0", "values", "exp", "pi", "meter"], 1)
    model = write({"p0": 1, "None": 0}, values, f"p0 > None: {'*'.join(values)}*p0")
    assert ambang.simulate(model, until=1).p0.iloc[-1] == pytest.approx(0.36787944)


def test_a_file_damaged_at_random_is_read_or_refused():
    chance, outcomes = random.Random(3), set()
    spares = [
        "0",
        "-1",
        "1e308",
        "1e-320",
        "nan",
        "true",
        "[]",
        "{}",
        '""',
        '"t"',
        "1979-05-27",
        "[[1]]",
        '"1/S"',
    ]
    sources = [SCHOOL, ambang.load("measles-sveir").text]
    for _ in range(600):
        tokens = re.findall(r'"[^"\n]*"|[\w.]+|\s+|.', chance.choice(sources))
        places = [i + 2 for i, token in enumerate(tokens) if token == "="]
        for _ in range(chance.randint(1, 2)):
            place = chance.choice(places) if chance.random() < 0.7 else chance.randrange(len(tokens))
            tokens[place] = chance.choice(chance.choice([spares, tokens]))
        try:
            frame = ambang.simulate(read_model("".join(tokens)), points=5)
        except AmbangError as refusal:
            assert len(str(refusal).splitlines()) == 1
            outcomes.add("refused")
        else:
            assert frame.notna().all(axis=None)
            outcomes.add("read")
    assert outcomes == {"read", "refused"}
