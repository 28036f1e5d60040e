"""The formulas of R0 and of its sensitivity indices, for reading. Numbers never come from them."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy

from ..algebra.expression import Expr
from ..algebra.program import Program
from ..equilibrium.formula import NoFormula, budget, from_sympy, r0_formula
from ..equilibrium.reproduction import reproduction
from ..errors import AmbangError
from ..scenario import Scenario
from .sensitivity import r0_sensitivity

_OPERATIONS = 60


def index_formulas(scenario: Scenario) -> tuple[Expr | None, dict[str, Expr]]:
    """R0's formula, for its leading group, and that of each index which has a short one.

    A formula is given only if it equals the exact number. It does not where it holds a disease-free
    value that itself depends on the parameter.
    """
    try:
        exact = r0_sensitivity(scenario)
    except AmbangError:
        return None, {}
    formula = r0_formula(scenario)
    for part in formula.parts if formula else ():
        whole, indices, program = _differentiated(
            part, tuple(scenario.model.compartments), tuple(exact.indices)
        )
        r0, *values = program(0, reproduction(scenario).state, scenario.values).tolist()
        if math.isclose(r0, exact.value, rel_tol=1e-9):
            return whole, {
                name: tree
                for (name, tree), value in zip(indices.items(), values, strict=True)
                if value and math.isclose(value, exact.indices[name], rel_tol=1e-8)
            }
    return None, {}


@lru_cache(64)
def _differentiated(
    part: Any, compartments: tuple[str, ...], parameters: tuple[str, ...]
) -> tuple[Expr, dict[str, Expr], Program]:
    indices: dict[str, Expr] = {}
    factors = [factor.as_base_exp() for factor in sympy.Mul.make_args(part)]
    with suppress(NoFormula), budget():
        for symbol in sorted(part.free_symbols, key=str):
            if symbol.name in parameters:
                # Factor by factor, so that nothing has to cancel.
                terms = [sympy.diff(base**power, symbol) / base**power for base, power in factors]
                index = symbol * sympy.Add(*terms)
                if sympy.count_ops(index) <= 2 * _OPERATIONS:
                    index = min(sympy.factor(index), index, key=sympy.count_ops)
                if sympy.count_ops(index) <= _OPERATIONS:
                    indices[symbol.name] = from_sympy(index)
    whole = from_sympy(part)
    return whole, indices, Program([whole, *indices.values()], compartments, parameters)
