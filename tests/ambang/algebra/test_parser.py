"""Expressions: their meaning, their derivatives, and what is refused."""

import math
import random

import pytest

from ambang import limits
from ambang.algebra.expression import differentiate
from ambang.algebra.parser import parse
from ambang.algebra.program import Program
from ambang.errors import AmbangError, LimitError

NAMES = {"lambda": 2.0, "E": 3.0, "I": 5.0, "gamma": 0.5, "β": 7.0}


def value(tree, **changed):
    return Program([tree], [], list(NAMES))(4.0, [], list({**NAMES, **changed}.values()))[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lambda + E*I", 17),
        ("I - E - lambda", 0),
        ("I / lambda / gamma", 5),
        ("I / lambda * E", 7.5),
        ("-lambda^2", -4),
        ("(-lambda)^2", 4),
        ("lambda^E^2", 512),
        ("lambda**-1", 0.5),
        ("I - -E", 8),
        ("I + -(E - lambda)", 4),
        ("1e-3 + .5 + 2. + 1E2", 102.501),
        ("2*E", 6),
        ("β × I − t", 31),
        ("min(I, E, lambda) + max(I, E)", 7),
        ("ln(exp(E)) + log10(100) + sqrt(t) + cos(pi)", 6),
        ("step(t - 4) + step(t - 5) + floor(gamma) + abs(-E)", 4),
        ("ifelse(E - I, 1, 2)", 2),
    ],
)
def test_meaning(text, expected):
    assert value(parse(text, NAMES)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "ends too early"),
        ("(E + I", "ends too early"),
        ("E I", "character 3"),
        ("2E", "not expected"),
        ("0,25*I", "decimals with a point"),
        ("gama*I", "Did you mean 'gamma'"),
        ("exq(I)", "Did you mean 'exp'"),
        ("exp(I, E)", "1 argument"),
        ("1/0", "division by zero"),
        ("9^9^9^9", "huge power"),
        ("1e999", "1e999"),
        ("I.real", "not expected"),
        ("I[0]", "not expected"),
        ("I if E else 1", "not expected"),
        ("__import__('os')", "no function"),
        ("lambda: 1", "not expected"),
    ],
)
def test_refusals_name_the_cause(text, words):
    with pytest.raises(AmbangError, match=words):
        parse(text, NAMES)


@pytest.mark.parametrize(
    "text",
    ["I+" * limits.EXPRESSION_LENGTH + "I", "(" * 900 + "I" + ")" * 900, "-" * 900 + "I", "I^" * 900 + "I"],
    ids=["length", "brackets", "signs", "powers"],
)
def test_limits(text):
    with pytest.raises(LimitError):
        parse(text, NAMES)


def test_the_longest_expression_runs():
    count = limits.EXPRESSION_LENGTH // 2
    assert value(parse("+".join("I" * count), NAMES)) == 5 * count


def grow(chance, depth):
    """A random expression, and its value at NAMES as a function of I, worked out without Ambang."""
    if depth == 0:
        leaf = chance.choice(["I", "I", "E", "gamma", "0", "1", "2.5"])
        return leaf, lambda i: i if leaf == "I" else NAMES.get(leaf) or float(leaf)
    (a, f), (b, g) = grow(chance, depth - 1), grow(chance, chance.randrange(depth))
    return chance.choice(
        [
            (f"({a} + {b})", lambda i: f(i) + g(i)),
            (f"({a} - {b})", lambda i: f(i) - g(i)),
            (f"(-{a} * {b})", lambda i: -f(i) * g(i)),
            (f"({a} / (1 + {b}^2))", lambda i: f(i) / (1 + g(i) ** 2)),
            (f"((1 + {a}^2)^tanh({b}))", lambda i: (1 + f(i) ** 2) ** math.tanh(g(i))),
            (f"log(2 + sin({a}))", lambda i: math.log(2 + math.sin(f(i)))),
            (f"sqrt(exp(cos({a})))", lambda i: math.sqrt(math.exp(math.cos(f(i))))),
            (f"max({a}, {b} + 0.123)", lambda i: max(f(i), g(i) + 0.123)),
            (f"min({a}, abs({b} - 0.321))", lambda i: min(f(i), abs(g(i) - 0.321))),
        ]
    )


def test_random_expressions_and_their_derivatives():
    chance, i, h = random.Random(1), 0.7, 1e-6
    for _ in range(400):
        text, function = grow(chance, 4)
        tree = parse(text, NAMES)
        assert value(tree, I=i) == pytest.approx(function(i), rel=1e-9, abs=1e-12), text
        slope = (function(i + h) - function(i - h)) / (2 * h)
        assert value(differentiate([tree], "I")[0], I=i) == pytest.approx(slope, rel=1e-5, abs=1e-6), text


def test_random_text_is_read_or_refused():
    chance, read = random.Random(2), 0
    pieces = [*"+-*/^(),. 0I'\"\\\n\0²٣{}", "**", "E", "1e308", "1e-320", "exp(", "min(", "floor(", "t", "pi"]
    for _ in range(10_000):
        text = "".join(chance.choices(pieces, k=chance.randint(1, 7)))
        try:
            tree = parse(text, NAMES)
        except AmbangError as refusal:
            assert len(str(refusal).splitlines()) == 1
        else:
            read += isinstance(value(tree), float)
    assert read > 100
