"""Expression trees, with the little algebra that models need: substitution and derivatives.

Equal trees are one object, so `is` compares them and shared parts are worked on once. That keeps the cost
proportional to the size of the model file, which a general algebra system cannot promise.
"""

import math
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from weakref import WeakValueDictionary

from .. import limits

TIME = "t"

FUNCTIONS: dict[str, Callable[..., float]] = {
    "exp": math.exp,
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "abs": abs,
    "sin": math.sin,
    "cos": math.cos,
    "tan": math.tan,
    "tanh": math.tanh,
    "floor": lambda x: float(math.floor(x)),
    "min": min,
    "max": max,
    "step": lambda x: 1.0 if x >= 0 else 0.0,
    "ifelse": lambda test, yes, no: yes if test > 0 else no,
}


class Expr:
    """A node. `op` is number, name, add, mul, neg, div, pow or a key of FUNCTIONS.

    Build nodes with the functions below or with Python's operators, never directly.
    """

    __slots__ = ("__weakref__", "args", "depth", "names", "op", "value")

    def __init__(self, op: str, args: tuple["Expr", ...], value: Any) -> None:
        self.op, self.args, self.value = op, args, value
        self.depth: int = 1 + max((arg.depth for arg in args), default=0)
        self.names: frozenset[str] = frozenset([value]) if op == "name" else _names_in(args)
        limits.spend(400 + 8 * len(args))

    def __reduce__(self) -> tuple[Any, ...]:
        return _node, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"{self.op}{self.args}" if self.args else str(self.value)

    def __add__(self, other: "Expr") -> "Expr":
        return add(self, other)

    def __sub__(self, other: "Expr") -> "Expr":
        return ZERO if self is other else add(self, neg(other))

    def __mul__(self, other: "Expr") -> "Expr":
        return mul(self, other)

    def __truediv__(self, other: "Expr") -> "Expr":
        return div(self, other)

    def __neg__(self) -> "Expr":
        return neg(self)


_nodes: WeakValueDictionary[tuple[Any, ...], Expr] = WeakValueDictionary()
_name_sets: WeakValueDictionary[int, frozenset[str]] = WeakValueDictionary()
_lock = threading.Lock()


def _names_in(args: tuple[Expr, ...]) -> frozenset[str]:
    """Equal sets are one object too: in a large model, most nodes use the same few hundred names."""
    sets = sorted({arg.names for arg in args}, key=len, reverse=True) or [frozenset()]
    if all(other <= sets[0] for other in sets[1:]):
        return sets[0]
    names = sets[0].union(*sets[1:])
    shared = _name_sets.setdefault(hash(names), names) if len(names) > 4 else names
    if shared is not names and shared == names:
        return shared
    limits.spend(sys.getsizeof(names))
    return names


def _node(op: str, args: tuple[Expr, ...] = (), value: Any = None) -> Expr:
    with _lock:
        node = _nodes.get((op, args, value))
        if node is None:
            node = _nodes[op, args, value] = Expr(op, args, value)
        return node


def constant(value: float) -> Expr:
    return _node("number", value=float(value) + 0.0)


def variable(name: str) -> Expr:
    return _node("name", value=name)


ZERO, ONE, TWO = constant(0), constant(1), constant(2)


def _folded(op: str, function: Callable[..., float], *args: Expr) -> Expr:
    if all(arg.op == "number" for arg in args):
        try:
            value = function(*(arg.value for arg in args))
        except (ArithmeticError, ValueError):
            value = math.nan
        if math.isfinite(value):
            return constant(value)
    return _node(op, args)


def add(*terms: Expr) -> Expr:
    kept = [term for term in terms if term is not ZERO]
    return kept[0] if len(kept) == 1 else _folded("add", lambda *values: sum(values), *kept)


def mul(*factors: Expr) -> Expr:
    if ZERO in factors:
        return ZERO
    kept = [factor for factor in factors if factor is not ONE]
    return kept[0] if len(kept) == 1 else _folded("mul", lambda *values: math.prod(values), *kept)


def neg(operand: Expr) -> Expr:
    return operand.args[0] if operand.op == "neg" else _folded("neg", lambda x: -x, operand)


def div(top: Expr, bottom: Expr) -> Expr:
    return top if top is ZERO or bottom is ONE else _folded("div", lambda a, b: a / b, top, bottom)


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent is ZERO:
        return ONE
    # Parameters are never negative, so 0^p is 0 wherever it is not the meaningless 0^0.
    if exponent is ONE or (base is ZERO and exponent.op == "name"):
        return base
    return _folded("pow", math.pow, base, exponent)


def call(function: str, *args: Expr) -> Expr:
    if function == "ifelse" and (args[0].op == "number" or args[1] is args[2]):
        return args[1] if args[1] is args[2] or args[0].value > 0 else args[2]
    return _folded(function, FUNCTIONS[function], *args)


_BUILDERS: dict[str, Callable[..., Expr]] = {"add": add, "mul": mul, "neg": neg, "div": div, "pow": power}


def build(op: str, args: Iterable[Expr]) -> Expr:
    return _BUILDERS[op](*args) if op in _BUILDERS else call(op, *args)


def walk(roots: Iterable[Expr]) -> Iterator[Expr]:
    """Every distinct node, each after its arguments."""
    seen: set[Expr] = set()
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, ready = stack.pop()
        if ready:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((arg, False) for arg in reversed(node.args))


def substitute(roots: Iterable[Expr], changes: Mapping[Expr, Expr]) -> list[Expr]:
    """The trees with each key of `changes` (a variable, or a part that holds one) replaced."""
    done = dict(changes)
    touched = frozenset[str]().union(*(part.names for part in changes))

    def visit(node: Expr) -> Expr:
        if node not in done:
            if not node.args or touched.isdisjoint(node.names):
                return node
            limits.check()
            args = [visit(arg) for arg in node.args]
            done[node] = ZERO if _cut_off(node, args) else build(node.op, args)
        return done[node]

    return [visit(root) for root in roots]


def written_out(tree: Expr, full: Mapping[Expr, Expr]) -> Expr:
    """`substitute` for one tree and variables alone, in a time that does not grow with `full`."""
    return substitute([tree], {part: full[part] for part in map(variable, tree.names) if part in full})[0]


def _cut_off(node: Expr, args: list[Expr]) -> bool:
    """Whether min(r*I, c) or max(0, I - c) has lost its I, and so is zero, since c is never negative."""
    if node.op not in ("min", "max") or ZERO not in args:
        return False
    other = args[args[0] is ZERO]
    if node.op == "max" and other.op == "neg":
        [other] = other.args
    elif node.op == "max" or ZERO in node.args:
        return False
    return all(
        part.op in ("name", "add", "mul", "div", "pow") or (part.op == "number" and part.value >= 0)
        for part in walk([other])
    )


def at_zero(roots: Iterable[Expr], names: Iterable[str]) -> list[Expr]:
    """The trees with the named variables at zero."""
    return substitute(roots, {variable(name): ZERO for name in names})


def differentiate(roots: Iterable[Expr], direction: str | Mapping[str, Expr]) -> list[Expr]:
    """Derivatives by one name, or along a direction that gives each moving name's rate of change."""
    rates = {direction: ONE} if isinstance(direction, str) else direction
    moving = frozenset(rates)
    done = {variable(name): rate for name, rate in rates.items()}

    def visit(node: Expr) -> Expr:
        if moving.isdisjoint(node.names):
            return ZERO
        if node not in done:
            limits.check()
            done[node] = _chain_rule(node, [visit(arg) for arg in node.args])
        return done[node]

    return [visit(root) for root in roots]


_SLOPES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "exp": lambda node, x: node,
    "log": lambda node, x: ONE / x,
    "log10": lambda node, x: constant(1 / math.log(10)) / x,
    "sqrt": lambda node, x: constant(0.5) / node,
    "abs": lambda node, x: TWO * call("step", x) - ONE,
    "sin": lambda node, x: call("cos", x),
    "cos": lambda node, x: -call("sin", x),
    "tan": lambda node, x: ONE + node * node,
    "tanh": lambda node, x: ONE - node * node,
    "floor": lambda node, x: ZERO,
    "step": lambda node, x: ZERO,
}


def _chain_rule(node: Expr, slopes: list[Expr]) -> Expr:
    args = node.args
    match node.op:
        case "add" | "neg":
            return build(node.op, slopes)
        case "mul":
            return add(*(mul(*args[:i], d, *args[i + 1 :]) for i, d in enumerate(slopes) if d is not ZERO))
        case "div":
            return (slopes[0] - node * slopes[1]) / args[1]
        case "pow":
            base, exponent = args
            by_exponent = call("ifelse", base, mul(node, call("log", base), slopes[1]), ZERO)
            return mul(exponent, power(base, exponent - ONE), slopes[0]) + by_exponent
        case "min" | "max":
            # On a tie, as where nobody is infected, this is the slope in the direction of increase.
            lead = args[1] - args[0] if node.op == "min" else args[0] - args[1]
            return call("ifelse", lead, slopes[0], call("ifelse", -lead, slopes[1], call(node.op, *slopes)))
        case "ifelse":
            return call("ifelse", args[0], *slopes[1:])
    return _SLOPES[node.op](node, args[0]) * slopes[0]
