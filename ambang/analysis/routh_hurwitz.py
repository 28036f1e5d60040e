"""The characteristic polynomial of a matrix and its Routh–Hurwitz conditions.

Both are worked out from the matrix in whole numbers, so they are an independent check on its eigenvalues,
and rounding in a long determinant can never flip a sign.
"""

import math
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..errors import LimitError

ORDER = 20

# Decimals, since a determinant of order 12 can already lie beyond the range of a float.
_DIGITS = Context(prec=17)


@dataclass(frozen=True)
class RouthHurwitz:
    coefficients: tuple[Decimal, ...]
    """1, a₁, …, aₙ of λⁿ + a₁λⁿ⁻¹ + … + aₙ."""
    determinants: tuple[Decimal, ...]
    """The leading minors Δ₁, …, Δₙ of the Hurwitz matrix."""

    @property
    def holds(self) -> bool:
        """Whether every root has a negative real part."""
        return all(determinant > 0 for determinant in self.determinants)


def routh_hurwitz(matrix: Array) -> RouthHurwitz:
    if len(matrix) > ORDER:
        raise LimitError(
            "The polynomial and its conditions are worked out for up to {limit} compartments. "
            "Read stability from the eigenvalues.",
            limit=ORDER,
        )
    whole, scale = _whole_numbers(matrix)
    coefficients = _faddeev_leverrier(whole)
    minors = _hurwitz_minors(coefficients)
    return RouthHurwitz(
        tuple(_unscaled(a, scale, k) for k, a in enumerate(coefficients)),
        tuple(_unscaled(minor, scale, k * (k + 1) // 2) for k, minor in enumerate(minors, 1)),
    )


def _whole_numbers(matrix: Array) -> tuple[Array, int]:
    """The matrix times 2**scale. Only an entry below 1e-40 of the largest is rounded."""
    powers = [math.frexp(entry)[1] for entry in matrix.flat if entry] or [0]
    scale = 53 - max(min(powers), max(powers) - 133)
    whole = [round(math.ldexp(entry, scale)) for entry in matrix.flat]
    return np.array(whole, dtype=object).reshape(matrix.shape), scale


def _unscaled(value: int, scale: int, degree: int) -> Decimal:
    dropped = max(0, value.bit_length() - 128)
    wide = Context(prec=40)
    return _DIGITS.multiply(value >> dropped, wide.power(2, dropped - scale * degree)).normalize(_DIGITS)


def _faddeev_leverrier(matrix: Array) -> list[int]:
    coefficients, product = [1], matrix * 0
    for k in range(1, len(matrix) + 1):
        limits.check()
        product[np.diag_indices(len(matrix))] += coefficients[-1]
        product = matrix @ product
        coefficients.append(-product.trace() // k)
    return coefficients


def _hurwitz_minors(a: list[int]) -> list[int]:
    """By Routh's table without fractions, whose first column is the minors themselves."""
    order = len(a) - 1
    above, row, minors = a[0::2], a[1::2], [1, 1]
    for k in range(1, order + 1):
        limits.check()
        minors.append(row[0])
        divisor = minors[-3] if k > 2 else 1
        if not divisor:
            return minors[2:] + [_hurwitz_minor(a, size) for size in range(k + 1, order + 1)]
        pairs = zip(above[1:], [*row[1:], 0], strict=False)
        above, row = row, [(row[0] * upper - above[0] * lower) // divisor for upper, lower in pairs]
    return minors[2:]


def _hurwitz_minor(a: list[int], size: int) -> int:
    """By Bareiss's elimination, which can pass the zero that stops Routh's table."""
    padded = dict(enumerate(a))
    rows = [[padded.get(2 * i - j + 1, 0) for j in range(size)] for i in range(size)]
    sign = previous = 1
    while rows:
        limits.check()
        at = next((i for i, row in enumerate(rows) if row[0]), None)
        if at is None:
            return 0
        pivot, *rest = rows.pop(at)
        rows = [
            [(pivot * x - row[0] * y) // previous for x, y in zip(row[1:], rest, strict=True)] for row in rows
        ]
        sign, previous = sign * (-1) ** at, pivot
    return sign * previous
