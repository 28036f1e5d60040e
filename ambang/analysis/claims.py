"""A model file's [[claims]]: what its paper prints, as data. docs/paper-check.md describes them."""

from dataclasses import dataclass
from decimal import Decimal

from ..algebra.expression import Expr
from ..errors import AmbangError
from ..files.toml_table import Table
from ..language import Message
from ..limits import HORIZON
from ..model import Model, per_model
from ..scenario import Scenario
from .lyapunov import declared
from .variants import declared_variants

CLAIMS = 200
RELATIONS = ("=", "<", "<=", ">", ">=")
PLACES = ("start", "disease-free", "endemic", "stable")
_OF_EXPRESSIONS = ("value", "peak", "peak-time", "last-case")
_OF_PARAMETERS = ("threshold", "sensitivity", "response")
_OF_FUNCTIONS = ("lyapunov", "lyapunov-slope", "lyapunov-rise")
_IN_WORDS = ("stability", "direction", "persisting", "lyapunov")
MEASURES = (
    *_OF_EXPRESSIONS,
    *_OF_PARAMETERS,
    *_OF_FUNCTIONS,
    "r0",
    "equilibria",
    "stability",
    "direction",
    "persisting",
    "none",
)


@dataclass(frozen=True)
class Figure:
    """A printed number, or a printed formula in the parameters."""

    text: str
    tree: Expr
    last_digit: float
    """One unit in the last place that is printed. Zero for a formula."""


@dataclass(frozen=True)
class Claim:
    label: str
    where: str
    reason: str
    scenario: Scenario
    measure: str
    of: tuple[str, ...]
    trees: tuple[Expr, ...]
    """`of`, parsed, for the measures that take expressions."""
    at: str | float
    printed: tuple[Figure, ...]
    words: str
    """What is printed, for the measures that give words."""
    relation: str
    tolerance: float | None
    checkable: bool


@per_model()
def claims(model: Model) -> tuple[Claim, ...]:
    return tuple(
        _claim(model, row) for row in Table(dict(model.analysis), model.text).tables("claims", CLAIMS)
    )


def _claim(model: Model, row: Table) -> Claim:
    row.allow(
        *("label", "where", "reason", "preset", "set", "until", "measure", "of", "at"),
        *("printed", "relation", "tolerance", "checkable"),
    )
    measure = row.choice("measure", MEASURES)
    of, printed = _each(row, "of"), _each(row, "printed")
    if not of and measure in (*_OF_EXPRESSIONS, *_OF_PARAMETERS, *_OF_FUNCTIONS, "direction"):
        row.text("of")  # Says that it is missing.
    trees = []
    for item in of:
        if measure in _OF_EXPRESSIONS:
            trees.append(item.expression("of", {*model.compartments, *model.parameters, *model.derived}))
        elif measure in _OF_FUNCTIONS:
            item.choice("of", ["linear", "volterra", *declared(model)])
        elif measure == "r0":
            item.choice("of", [variant.name for variant in declared_variants(model)[0]])
        else:
            item.choice("of", model.parameters if measure in (*_OF_PARAMETERS, "direction") else ())
    in_words = measure in (*_IN_WORDS, "none")
    if not in_words and printed and len(printed) != max(1, len(of)):
        raise row.mistake("printed", Message("Give one printed figure for each entry of 'of'."))
    if in_words and len(of) > 1:
        row.text("of")  # Says that it must be one text.
    return Claim(
        label=row.text("label"),
        where=row.text("where", ""),
        reason=row.text("reason", ""),
        scenario=_scenario(model, row),
        measure=measure,
        of=tuple(str(item.data["of"]).strip() for item in of),
        trees=tuple(model.expand(trees)),
        at=_place(row, measure),
        printed=() if in_words else tuple(_figure(model, item) for item in printed),
        words=row.text("printed", "") if in_words else "",
        relation=row.choice("relation", RELATIONS, "="),
        tolerance=row.number("tolerance") if "tolerance" in row.data else None,
        checkable=row.flag("checkable") or "checkable" not in row.data,
    )


def _each(row: Table, key: str) -> list[Table]:
    """A key that holds one item or a list, as a table for each item."""
    given = row.data.get(key, [])
    return [
        Table({key: item}, row.source, row.path) for item in (given if isinstance(given, list) else [given])
    ]


def _scenario(model: Model, row: Table) -> Scenario:
    changes = row.table("set")
    changes.allow(*model.parameters, *model.compartments)
    values = {name: changes.number(name, signed=True) for name in changes.data}
    preset, until = row.choice("preset", model.presets, ""), row.number("until", 0) or None
    try:
        return Scenario.of(model, values, preset=preset, until=until)
    except AmbangError as cause:
        raise row.mistake(None, cause) from None


def _place(row: Table, measure: str) -> str | float:
    if measure == "stability":
        return row.choice("at", ("disease-free", "endemic"))
    if measure != "value" or isinstance(row.data.get("at", ""), str):
        return row.choice("at", PLACES, None if measure == "value" else "start")
    if row.number("at") > HORIZON:
        raise row.mistake("at", Message("This must be above 0 and at most {top}.", top=HORIZON))
    return row.number("at")


def _figure(model: Model, item: Table) -> Figure:
    tree, text = item.expression("printed", model.parameters), str(item.data["printed"]).strip()
    try:
        return Figure(
            text, tree, float(Decimal(1).scaleb(int(Decimal(text.replace("−", "-")).as_tuple().exponent)))
        )
    except (ArithmeticError, TypeError, ValueError):
        return Figure(text, tree, 0.0)
