"""libSBML's syntax trees to expression trees, and back. A condition is 1 where true and 0 where false."""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml

from .. import limits
from ..algebra.expression import (
    ONE,
    TIME,
    TWO,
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
from ..errors import AmbangError, LimitError, shorten
from ..language import Message
from . import unsupported

Node = Any
"""A libsbml.ASTNode."""


def _exp(x: Expr) -> Expr:
    return call("exp", x)


def _above(a: Expr, b: Expr) -> Expr:
    return call("ifelse", a - b, ONE, ZERO)


def _truth(x: Expr) -> Expr:
    """Level 3 Version 2 lets any number stand as a condition."""
    if x.op == "step" or (x.op == "ifelse" and set(x.args[1:]) == {ONE, ZERO}):
        return x
    return _above(call("abs", x), ZERO)


def _all(*tests: Expr) -> Expr:
    return _above(mul(*tests), ZERO) if len(tests) != 1 else tests[0]


def _not(x: Expr) -> Expr:
    return call("ifelse", _truth(x), ZERO, ONE)


def _chain(test: Callable[[Expr, Expr], Expr]) -> Callable[..., Expr]:
    return lambda *args: _all(*(test(a, b) for a, b in pairwise(args)))


def _quotient(a: Expr, b: Expr) -> Expr:
    return call("ifelse", a / b, call("floor", a / b), -call("floor", -(a / b)))


def _piecewise(*args: Expr) -> Expr:
    """With no `otherwise`, SBML leaves the value undefined where no piece holds; so does 0/0 here."""
    result = args[-1] if len(args) % 2 else call("log", -call("abs", variable(TIME)) - ONE)
    for value, test in reversed(list(zip(args[::2], map(_truth, args[1::2]), strict=False))):
        if test.op == "step":
            result = call("ifelse", -test.args[0], result, value)
        elif test.op == "ifelse":
            result = call(
                "ifelse", test.args[0], *((value, result) if test.args[1] is ONE else (result, value))
            )
        else:
            result = call("ifelse", test, value, result)
    return result


def _flat(op: str, args: tuple[Expr, ...]) -> list[Expr]:
    return [part for arg in args for part in (arg.args if arg.op == op and len(arg.args) < 500 else [arg])]


_SAME = {
    "exp": libsbml.AST_FUNCTION_EXP,
    "log": libsbml.AST_FUNCTION_LN,
    "abs": libsbml.AST_FUNCTION_ABS,
    "sin": libsbml.AST_FUNCTION_SIN,
    "cos": libsbml.AST_FUNCTION_COS,
    "tan": libsbml.AST_FUNCTION_TAN,
    "tanh": libsbml.AST_FUNCTION_TANH,
    "floor": libsbml.AST_FUNCTION_FLOOR,
}
_READERS: dict[int, Callable[..., Expr]] = {
    **{kind: (lambda x, *, name=name: call(name, x)) for name, kind in _SAME.items()},
    libsbml.AST_PLUS: lambda *args: add(*_flat("add", args)),
    libsbml.AST_MINUS: lambda a, b=None: -a if b is None else add(*_flat("add", (a,)), -b),
    libsbml.AST_TIMES: lambda *args: mul(*_flat("mul", args)),
    libsbml.AST_DIVIDE: lambda a, b: a / b,
    libsbml.AST_POWER: power,
    libsbml.AST_FUNCTION_POWER: power,
    libsbml.AST_FUNCTION_ROOT: lambda n, x: call("sqrt", x) if n is TWO else power(x, ONE / n),
    libsbml.AST_FUNCTION_LOG: lambda base, x: (
        call("log10", x) if base is constant(10) else call("log", x) / call("log", base)
    ),
    libsbml.AST_FUNCTION_CEILING: lambda x: -call("floor", -x),
    libsbml.AST_FUNCTION_SINH: lambda x: (_exp(x) - _exp(-x)) / TWO,
    libsbml.AST_FUNCTION_COSH: lambda x: (_exp(x) + _exp(-x)) / TWO,
    libsbml.AST_FUNCTION_SECH: lambda x: TWO / (_exp(x) + _exp(-x)),
    libsbml.AST_FUNCTION_SEC: lambda x: ONE / call("cos", x),
    libsbml.AST_FUNCTION_CSC: lambda x: ONE / call("sin", x),
    libsbml.AST_FUNCTION_COT: lambda x: call("cos", x) / call("sin", x),
    libsbml.AST_FUNCTION_MIN: lambda *args: reduce(lambda a, b: call("min", a, b), args),
    libsbml.AST_FUNCTION_MAX: lambda *args: reduce(lambda a, b: call("max", a, b), args),
    libsbml.AST_FUNCTION_QUOTIENT: _quotient,
    libsbml.AST_FUNCTION_REM: lambda a, b: a - b * _quotient(a, b),
    libsbml.AST_FUNCTION_PIECEWISE: _piecewise,
    libsbml.AST_RELATIONAL_GT: _chain(_above),
    libsbml.AST_RELATIONAL_LT: _chain(lambda a, b: _above(b, a)),
    libsbml.AST_RELATIONAL_GEQ: _chain(lambda a, b: call("step", a - b)),
    libsbml.AST_RELATIONAL_LEQ: _chain(lambda a, b: call("step", b - a)),
    libsbml.AST_RELATIONAL_EQ: _chain(lambda a, b: call("ifelse", call("abs", a - b), ZERO, ONE)),
    libsbml.AST_RELATIONAL_NEQ: lambda a, b: _above(call("abs", a - b), ZERO),
    libsbml.AST_LOGICAL_AND: lambda *args: _all(*map(_truth, args)),
    libsbml.AST_LOGICAL_OR: lambda *args: _above(add(*map(_truth, args)), ZERO),
    libsbml.AST_LOGICAL_XOR: lambda *args: reduce(lambda a, b: _truth(a - _truth(b)), args, ZERO),
    libsbml.AST_LOGICAL_NOT: _not,
    libsbml.AST_LOGICAL_IMPLIES: lambda a, b: _above(_not(a) + _truth(b), ZERO),
    libsbml.AST_NAME_TIME: lambda: variable(TIME),
    libsbml.AST_NAME_AVOGADRO: lambda: constant(6.02214179e23),
    libsbml.AST_CONSTANT_E: lambda: constant(math.e),
    libsbml.AST_CONSTANT_PI: lambda: constant(math.pi),
    libsbml.AST_CONSTANT_TRUE: lambda: ONE,
    libsbml.AST_CONSTANT_FALSE: lambda: ZERO,
}


def children(node: Node) -> list[Node]:
    return [node.getChild(i) for i in range(node.getNumChildren())]


class MathReader:
    """Reads one SBML model's mathematics. `symbols` gives the tree that each id stands for."""

    def __init__(self, model: Any, symbols: Mapping[str, Expr]) -> None:
        self.symbols = symbols
        self.definitions = {each.getId(): each for each in model.getListOfFunctionDefinitions()}
        self.functions: dict[str, Expr | None] = {}

    def read(self, node: Node, where: str, local: Mapping[str, Expr] | None = None) -> Expr:
        limits.check()
        if node is None:
            raise AmbangError("The SBML file gives no formula for {where}. Add one.", where=where)
        kind = node.getType()
        if node.isNumber():
            if not math.isfinite(node.getValue()):
                raise unsupported(Message("a number that is not finite"), where)
            return constant(node.getValue())
        if kind == libsbml.AST_NAME:
            name = node.getName()
            if found := (local or {}).get(name) or self.symbols.get(name):
                return found
            raise _undefined(name, where)
        if kind not in _READERS and kind != libsbml.AST_FUNCTION:
            special = {libsbml.AST_FUNCTION_DELAY: "delay", libsbml.AST_FUNCTION_RATE_OF: "rateOf"}
            name = shorten(special.get(kind) or node.getName())
            raise unsupported(Message("the function {name}", name=name), where)
        args = [self.read(child, where, local) for child in children(node)]
        try:
            tree = (
                self._apply(node.getName(), args, where)
                if kind == libsbml.AST_FUNCTION
                else _READERS[kind](*args)
            )
        except (TypeError, IndexError):
            raise AmbangError(
                "A function has the wrong number of arguments ({where}). Correct the SBML file.", where=where
            ) from None
        return checked(tree)

    def _apply(self, name: str, args: list[Expr], where: str) -> Expr:
        if name not in self.definitions:
            raise _undefined(name, where)
        definition = self.definitions[name]
        slots = [variable(f"#{i}") for i in range(definition.getNumArguments())]
        if len(slots) != len(args):
            raise TypeError
        if name not in self.functions:
            self.functions[name] = None
            local = {definition.getArgument(i).getName(): slot for i, slot in enumerate(slots)}
            self.functions[name] = self.read(definition.getBody(), name, local)
        if (body := self.functions[name]) is None:
            raise unsupported(Message("a function that calls itself"), name)
        return substitute([body], dict(zip(slots, args, strict=True)))[0]


def checked(tree: Expr) -> Expr:
    """Functions that call functions can double a tree's depth, or its size, with each line of the file."""
    if tree.depth > limits.EXPANDED_DEPTH or (
        tree.depth > 8 and sum(1 for _ in walk([tree])) > limits.EXPRESSION_LENGTH
    ):
        raise too_deep()
    return tree


def too_deep() -> LimitError:
    return LimitError("The SBML file's formulas are too large or nested too deeply. Write them more simply.")


def _undefined(name: str, where: str) -> AmbangError:
    return AmbangError(
        "The SBML file uses '{name}' ({where}) but does not define it. Define it.",
        name=shorten(name),
        where=where,
    )


def node_of(kind: int, *args: Node) -> Node:
    node = libsbml.ASTNode(kind)
    for arg in args:
        node.addChild(arg)
    return node


_OPERATORS = {
    **_SAME,
    "add": libsbml.AST_PLUS,
    "neg": libsbml.AST_MINUS,
    "mul": libsbml.AST_TIMES,
    "div": libsbml.AST_DIVIDE,
    "pow": libsbml.AST_POWER,
    "min": libsbml.AST_FUNCTION_MIN,
    "max": libsbml.AST_FUNCTION_MAX,
}


def write_math(tree: Expr, ids: Mapping[str, str]) -> Node:
    """A tree as libSBML's, with each name replaced by its id."""
    limits.check()
    if tree.op == "number":
        node = node_of(libsbml.AST_REAL)
        node.setValue(tree.value)
        return node
    if tree.op == "name":
        node = node_of(libsbml.AST_NAME_TIME if tree.value == TIME else libsbml.AST_NAME)
        node.setName("time" if tree.value == TIME else ids[tree.value])
        return node
    args = [write_math(arg, ids) for arg in tree.args]
    match tree.op:
        case "sqrt":
            return node_of(libsbml.AST_FUNCTION_ROOT, write_math(TWO, ids), *args)
        case "log10":
            return node_of(libsbml.AST_FUNCTION_LOG, write_math(constant(10), ids), *args)
        case "step":
            test = node_of(libsbml.AST_RELATIONAL_GEQ, args[0], write_math(ZERO, ids))
            return node_of(libsbml.AST_FUNCTION_PIECEWISE, write_math(ONE, ids), test, write_math(ZERO, ids))
        case "ifelse":
            test = node_of(libsbml.AST_RELATIONAL_GT, args[0], write_math(ZERO, ids))
            return node_of(libsbml.AST_FUNCTION_PIECEWISE, args[1], test, args[2])
    return node_of(_OPERATORS[tree.op], *args)
