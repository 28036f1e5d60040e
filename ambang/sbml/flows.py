"""Flows from reactions, and from differential equations that do not say where anyone goes."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import product

from .. import limits
from ..algebra.expression import ONE, ZERO, Expr, add, constant, mul
from ..model import Flow

Factors = frozenset[tuple[Expr, int]]
"""A product: each factor with its whole power."""
Polynomial = dict[Factors, float]

_MOST_TERMS = 200


def reaction_flows(changes: Mapping[str, Expr], rate: Expr) -> list[Flow]:
    """`changes` is each species' net gain for one turn of the reaction. Losses pair with gains in order."""
    left = {name: gain.value for name, gain in changes.items() if gain.op == "number"}
    flows = []
    for source, target in product(left, left):
        if (moved := min(-left[source], left[target])) > 0:
            left[source] += moved
            left[target] -= moved
            flows.append(Flow(source, target, constant(moved) * rate))
    for name, gain in {**changes, **{name: constant(rest) for name, rest in left.items()}}.items():
        if gain is not ZERO:
            losing = gain.op == "neg" or left.get(name, 0) < 0
            flows.append(Flow(name, None, -gain * rate) if losing else Flow(None, name, gain * rate))
    return flows


def equation_flows(
    slopes: Mapping[str, Expr], moving: frozenset[str], value: Callable[[Expr], float]
) -> list[Flow]:
    """Flows whose balance is `slopes`: a term that one equation loses and another gains becomes one flow.

    Terms are gathered by their factors that hold a name in `moving`, so that (1 - p) k E and p k E are seen
    to share out k E. `value` gives the size of what is left, whose sign tells a gain from a loss.
    """
    gathered: dict[Factors, dict[str, Polynomial]] = defaultdict(lambda: defaultdict(dict))
    for name, slope in slopes.items():
        for factors, coefficient in _expand(slope, moving).items():
            part = frozenset(pair for pair in factors if pair[0].names & moving)
            gathered[part][name][factors - part] = coefficient
    flows = []
    for part, terms in gathered.items():
        limits.check()
        shared = _product(part)
        # Where the value is zero, as for a control that is switched off, the written signs decide.
        signs = {name: value(_sum(each)) or sum(each.values()) or 1 for name, each in terms.items()}
        donors = sorted(
            (name for name in terms if signs[name] < 0), key=lambda name: name not in shared.names
        )
        waiting = [name for name in terms if name not in donors]
        for donor in donors:
            lost = _scaled(terms[donor], -1)
            while target := next((name for name in waiting if _within(terms[name], lost)), None):
                waiting.remove(target)
                lost = _added([lost, _scaled(terms[target], -1)])
                flows.append(Flow(donor, target, _rate(terms[target], part)))
            if lost:
                flows.append(Flow(donor, None, _rate(lost, part)))
        flows += [Flow(None, name, _rate(terms[name], part)) for name in waiting]
    return flows


def _within(gain: Polynomial, loss: Polynomial) -> bool:
    return all(size < 0 or loss.get(factors, 0) >= size * (1 - 1e-12) for factors, size in gain.items())


def _expand(tree: Expr, moving: frozenset[str]) -> Polynomial:
    limits.check()
    if tree.op == "number":
        return {frozenset(): tree.value} if tree.value else {}
    if tree.op == "neg":
        return _scaled(_expand(tree.args[0], moving), -1)
    if tree.op == "add":
        return _added(_expand(arg, moving) for arg in tree.args)
    whole: Polynomial = {frozenset([(tree, 1)]): 1.0}
    if tree.op not in ("mul", "div"):
        return whole
    parts = [_expand(arg, moving) for arg in tree.args]
    if tree.op == "div":
        if len(parts[1]) == 1:
            [(factors, size)] = parts[1].items()
            parts[1] = {frozenset((factor, -count) for factor, count in factors): 1 / size}
        else:
            parts[1] = {frozenset([(tree.args[1], -1)]): 1.0}
    result: Polynomial = {frozenset(): 1.0}
    for part in parts:
        if len(result) * len(part) > _MOST_TERMS:
            return whole
        result = _added({_times(a, b): result[a] * part[b]} for a, b in product(result, part))
    return result


def _times(a: Factors, b: Factors) -> Factors:
    powers = Counter(dict(a))
    powers.update(dict(b))
    return frozenset(pair for pair in powers.items() if pair[1])


def _scaled(terms: Polynomial, by: float) -> Polynomial:
    return {factors: by * size for factors, size in terms.items()}


def _added(polynomials: Iterable[Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for terms in polynomials:
        for factors, size in terms.items():
            new = total.get(factors, 0) + size
            total[factors] = new if abs(new) > 1e-14 * abs(size) else 0
    return {factors: size for factors, size in total.items() if size}


def _sides(factors: Factors) -> tuple[list[Expr], list[Expr]]:
    ordered = sorted(factors, key=lambda pair: (pair[0].depth, sorted(pair[0].names), pair[0].op, pair[1]))
    return (
        [factor for factor, count in ordered for _ in range(count)],
        [factor for factor, count in ordered for _ in range(-count)],
    )


def _product(factors: Factors, size: float = 1.0) -> Expr:
    above, below = _sides(factors)
    tree = mul(constant(abs(size)), *above) / mul(*below)
    return -tree if size < 0 else tree


def _sum(terms: Polynomial) -> Expr:
    return add(*(_product(factors, size) for factors, size in sorted(terms.items(), key=lambda t: t[1] < 0)))


def _rate(terms: Polynomial, part: Factors) -> Expr:
    above, below = _sides(part)
    return mul(_sum(terms), *above) / mul(ONE, *below)
