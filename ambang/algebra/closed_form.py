"""Closed forms for equilibria, where the equations can be solved one linear unknown at a time.

Success proves that the solution is the only one, so no search is needed. Failure is quick.
"""

from collections.abc import Mapping, Sequence

from .expression import ONE, ZERO, Expr, at_zero, build, differentiate, substitute, variable

_UNKNOWNS = 40
_DEPTH = 120


def solve_exactly(
    equations: Mapping[str, Expr], blocks: Sequence[Sequence[str]] = ()
) -> dict[str, Expr] | None:
    """Each unknown where all `equations` (one to an unknown) are zero and no block is empty."""
    if len(equations) > _UNKNOWNS:
        return None
    # In a block, write each member as a multiple of the last, and divide the block's equations by that one.
    scaled = {variable(name): variable(name) * variable(block[-1]) for block in blocks for name in block[:-1]}
    system = dict(zip(equations, substitute(equations.values(), scaled), strict=True))
    for block in blocks:
        for name in block:
            quotient = _divide(system[name], block[-1], {})
            if quotient is None:
                return None
            system[name] = quotient
    unknowns, pending = set(equations), list(system.values())
    answers = [scaled.get(variable(name), variable(name)) for name in equations]
    while pending:
        step = _next_step(pending, unknowns)
        if step is None or step[2].depth > _DEPTH:
            return None
        position, name, value = step
        del pending[position]
        unknowns.remove(name)
        both = substitute([*pending, *answers], {variable(name): value})
        pending, answers = both[: len(pending)], both[len(pending) :]
    return dict(zip(equations, answers, strict=True))


def _next_step(pending: list[Expr], unknowns: set[str]) -> tuple[int, str, Expr] | None:
    """An unknown that one equation gives without dividing by another unknown."""
    for position in sorted(range(len(pending)), key=lambda i: len(pending[i].names & unknowns)):
        equation = pending[position]
        for name in sorted(equation.names & unknowns):
            [slope] = differentiate([equation], name)
            if slope is not ZERO and slope.names.isdisjoint(unknowns):
                return position, name, -at_zero([equation], [name])[0] / slope
    return None


def _divide(tree: Expr, name: str, done: dict[Expr, Expr | None]) -> Expr | None:
    """The tree divided by a variable that is a factor of each of its terms."""
    if name not in tree.names:
        return ZERO if tree is ZERO else None
    if tree.op == "name":
        return ONE
    if tree not in done:
        done[tree] = None
        parts = [_divide(arg, name, done) for arg in tree.args]
        if tree.op in ("add", "neg") and None not in parts:
            done[tree] = build(tree.op, filter(None, parts))
        elif tree.op in ("mul", "div"):
            for i, part in enumerate(parts if tree.op == "mul" else parts[:1]):
                if part is not None:
                    done[tree] = build(tree.op, [*tree.args[:i], part, *tree.args[i + 1 :]])
                    break
    return done[tree]
