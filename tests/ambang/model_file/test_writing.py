import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ambang
from ambang.algebra.expression import build, call, constant, variable
from ambang.algebra.parser import parse
from ambang.algebra.program import Program
from ambang.catalogue import built_in_names
from ambang.cli import main
from ambang.model_file.reading import read_model
from ambang.model_file.writing import write_document, write_expression
from ambang.scenario import Scenario

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
NAMES = ["a", "lambda", "β"]


def grow(parts):
    leaning = st.tuples(st.sampled_from(NAMES).map(variable), parts)  # Never two numbers, as in 1 / 0.
    return st.one_of(
        st.builds(build, st.sampled_from(["add", "mul"]), st.lists(parts, min_size=2, max_size=3)),
        st.builds(build, st.sampled_from(["div", "pow", "min"]), leaning),
        st.builds(lambda a, b: build("pow", [a, b]), parts, st.sampled_from(NAMES).map(variable)),
        st.builds(lambda a, b: a / (b * variable("a") + variable("β")), parts, parts),
        parts.map(lambda part: -part),
    )


@seeded
@given(
    st.recursive(
        st.sampled_from([*map(variable, NAMES), *map(constant, (-2, 0.5, 3e-7))]), grow, max_leaves=8
    )
)
def test_an_expression_reads_back_to_the_same_value(tree):
    before, after = Program([tree, parse(write_expression(tree), NAMES)], [], NAMES)(0, [], [1.3, 2.0, 0.7])
    assert after == pytest.approx(before, rel=1e-9, nan_ok=True)


@pytest.mark.parametrize(
    "text", ["a - (a + β)", "a * (lambda / β)", "(-a)^2", "-a^2", "(a^β)^2", "a / (2 * β)"]
)
def test_only_the_brackets_that_matter_are_written(text):
    assert write_expression(parse(text, NAMES)) == text


def test_a_tree_too_long_to_write_is_refused():
    tree = variable("a")
    for _ in range(60):
        tree = call("sin", tree) + call("cos", tree)
    with pytest.raises(ambang.AmbangError, match="longer than"):
        write_expression(tree)


texts = st.text("ab .\"'\\\n\x00\x7f=#[β😀", max_size=6)
values = st.recursive(
    texts | st.booleans() | st.floats(allow_nan=False),
    lambda inner: (
        st.lists(inner, min_size=1, max_size=3) | st.dictionaries(texts, inner, min_size=1, max_size=3)
    ),
    max_leaves=6,
)


@settings(seeded, max_examples=60)
@given(st.dictionaries(texts, values, max_size=3))
def test_a_document_reads_back_the_same(document):
    assert tomllib.loads(write_document(document)) == document


@pytest.mark.parametrize("name", built_in_names())
def test_converting_with_a_preset_makes_it_the_default_and_keeps_the_others(name):
    model = ambang.load(name)
    last = list(model.presets)[-1]
    written = read_model(ambang.convert(name, to="toml", preset=last))
    for old, new in [(last, None), *zip(model.presets, model.presets, strict=True)]:
        before, after = Scenario.of(model, preset=old), Scenario.of(written, preset=new)
        assert (after.values, after.start, after.until) == (before.values, before.start, before.until)


def test_the_command_writes_values_beyond_a_slider(capsys):
    assert main(["convert", "sir", "--to", "toml", "--set", "beta=7.5", "--set", "I=0.002"]) == 0
    scenario = Scenario.of(read_model(capsys.readouterr().out))
    assert (scenario["beta"], scenario["I"]) == (7.5, 0.002)
