"""R0 as a formula, tidied by SymPy within a budget. It is for reading: numbers never come from it."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy

from ..algebra.expression import (
    FUNCTIONS,
    ZERO,
    Expr,
    add,
    call,
    constant,
    mul,
    power,
    substitute,
    variable,
    walk,
)
from ..scenario import Scenario
from .disease_free import disease_free
from .reproduction import next_generation, reproduction
from .structure import Structure, structure_of

_SECONDS = 2.0
_NODES = 400
_EXPONENT = 8
_NAMES = {"abs": "Abs", "min": "Min", "max": "Max"}


class NoFormula(BaseException):
    """The formula is too large or too slow. Not an Exception, which SymPy's own handlers would swallow."""


@dataclass(frozen=True)
class Formula:
    """R0 is the largest of `parts`. A compartment's name in them is its disease-free value."""

    parts: tuple[Any, ...]
    labels: tuple[str, ...]


@contextmanager
def budget() -> Iterator[None]:
    """Raise NoFormula inside SymPy work that takes too long."""
    end, previous = time.thread_time() + _SECONDS, sys.getprofile()
    calls = 0

    def watch(*_: Any) -> None:
        nonlocal calls
        calls += 1
        if not calls % 512 and time.thread_time() > end:
            raise NoFormula

    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(previous)


def to_sympy(tree: Expr) -> Any:
    """Built node by node, with no text parsed. Raises NoFormula where it would not be readable."""
    done: dict[Expr, Any] = {}
    sizes: dict[Expr, float] = {}
    for node in walk([tree]):
        args = [done[arg] for arg in node.args]
        times = abs(node.args[1].value) if node.op == "pow" and node.args[1].op == "number" else 1
        sizes[node] = 1 + max(times, 1) * sum(sizes[arg] for arg in node.args)
        if sizes[node] > _NODES or times > _EXPONENT or node.op in ("step", "ifelse"):
            raise NoFormula
        match node.op:
            case "number":
                short = len(repr(node.value)) < 8 and 1e-4 < abs(node.value or 1) < 1e6
                done[node] = sympy.Rational(*_ratio(node.value)) if short else sympy.Float(node.value)
            case "name":
                done[node] = sympy.Symbol(node.value, positive=True)
            case "add" | "mul" | "pow":
                done[node] = getattr(sympy, node.op.title())(*args)
            case "neg":
                done[node] = -args[0]
            case "div":
                done[node] = args[0] / args[1]
            case "log10":
                done[node] = sympy.log(args[0], 10)
            case _:
                done[node] = getattr(sympy, _NAMES.get(node.op, node.op))(*args)
    return done[tree]


def _ratio(value: float) -> tuple[int, int]:
    return round(value * 10**6), 10**6


def from_sympy(expression: Any) -> Expr:
    """The tree of a SymPy expression, with 1 - theta in place of -(theta - 1)."""
    if expression.is_Symbol:
        return variable(expression.name)
    if expression.is_Number or expression.is_NumberSymbol:
        return constant(float(expression))
    if expression.is_Add:
        terms = sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())
        return add(*map(from_sympy, terms))
    top, bottom = sympy.fraction(expression)
    if expression.is_Mul and expression.as_coeff_Mul()[0] < 0:
        for factor in expression.args:
            if factor.is_Add and any(term.could_extract_minus_sign() for term in factor.args):
                top, bottom = sympy.fraction(-expression / factor)
                return mul(*map(from_sympy, [*top.as_ordered_factors(), -factor])) / from_sympy(bottom)
        return -from_sympy(-expression)
    if bottom != 1:
        return from_sympy(top) / from_sympy(bottom)
    if expression.is_Mul:
        return mul(*map(from_sympy, expression.as_ordered_factors()))
    args = [from_sympy(arg) for arg in expression.args]
    if expression.is_Pow:
        return call("sqrt", args[0]) if args[1] is constant(0.5) else power(*args)
    if (name := type(expression).__name__.lower()) not in FUNCTIONS or len(args) > 2:
        raise NoFormula
    return call(name, *args)


def r0_formula(scenario: Scenario) -> Formula | None:
    """None where R0 has no formula short enough to read."""
    state = zip(scenario.model.compartments, reproduction(scenario).state, strict=True)
    return _formula(structure_of(scenario, *_off(scenario)), frozenset(name for name, x in state if not x))


def _off(scenario: Scenario) -> list[str]:
    """Sliders at 0 or 1 that should stay in the formula: all, unless that opens a closed population."""
    names = [name for name in scenario.model.parameters if scenario[name] in (0, 1)]
    births = [[each.births for each in structure_of(scenario, *free).populations] for free in ([], names)]
    return names if any(births[0]) == any(births[1]) and all(births[0]) == all(births[1]) else []


@lru_cache(32)
def _formula(structure: Structure, empty: frozenset[str]) -> Formula | None:
    model, matrix = structure.model, next_generation(structure.model)
    form = disease_free(structure).system.closed_form or {}
    known = {variable(name): tree for name, tree in form.items() if tree.names <= model.parameters.keys()}
    state = {variable(name): ZERO for name in empty} | known
    parts, labels = [], []
    try:
        with budget():
            for block, entries in zip(matrix.blocks, matrix.entries, strict=True):
                if len(entries) > 2 or len(block) > 12:
                    return None
                f, v = (
                    sympy.Matrix(
                        [[to_sympy(x) for x in substitute([rows[i][j] for j in block], state)] for i in block]
                    )
                    for rows in (matrix.f, matrix.v)
                )
                k = (f[entries, :] * v.LUsolve(sympy.eye(len(block))[:, entries])).applyfunc(sympy.factor)
                parts.append(_radius(k))
                from_sympy(parts[-1])
                first = model.compartments[model.infected[block[entries[0]]]]
                labels.append(first.group or first.symbol)
            if any(part.has(sympy.zoo, sympy.nan) or sympy.count_ops(part) > 150 for part in parts):
                return None
    except (NoFormula, ArithmeticError, ValueError, TypeError, sympy.polys.polyerrors.BasePolynomialError):
        return None
    return Formula(tuple(parts), tuple(labels)) if parts else None


def _radius(k: Any) -> Any:
    if k.rows == 1:
        return k[0, 0]
    if k.trace() == 0:
        return sympy.Pow(sympy.factor(k[0, 1] * k[1, 0]), sympy.S.Half, evaluate=False)
    if sympy.factor(k.det()) == 0:
        return sympy.factor(k.trace())
    return (k.trace() + sympy.sqrt((k[0, 0] - k[1, 1]) ** 2 + 4 * k[0, 1] * k[1, 0])) / 2
