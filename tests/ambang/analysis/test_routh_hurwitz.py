from decimal import Decimal

import numpy as np
import pytest

from ambang.analysis.routh_hurwitz import ORDER, routh_hurwitz
from ambang.errors import LimitError


def test_a_cubic_gives_the_textbook_conditions():
    found = routh_hurwitz(np.diag([-1.0, -2.0, -3.0]))
    assert found.coefficients == (1, 6, 11, 6)
    assert found.determinants == (6, 6 * 11 - 6, 6 * (6 * 11 - 6))
    assert found.holds


@pytest.mark.parametrize("order", range(1, 13))
def test_the_conditions_agree_with_the_eigenvalues(order):
    random = np.random.default_rng(order)
    for _ in range(10):
        matrix = random.normal(size=(order, order))
        margin = random.choice([-1, 1]) * 10 ** random.uniform(-8, 0)
        matrix -= (np.linalg.eigvals(matrix).real.max() + margin) * np.eye(order)
        units = 10 ** random.uniform(-4, 4, order)
        found = routh_hurwitz(matrix * units / units[:, None] * 10 ** random.uniform(-9, 9))
        assert found.holds == (margin > 0)


def test_minors_match_numpy_even_when_some_are_zero():
    random = np.random.default_rng(0)
    for _ in range(300):
        order = int(random.integers(1, 7))
        matrix = random.integers(-1, 2, (order, order)).astype(float)
        a = dict(enumerate(np.poly(matrix).round()))
        hurwitz = np.array([[a.get(2 * i - j + 1, 0) for j in range(order)] for i in range(order)])
        found = routh_hurwitz(matrix)
        assert list(found.coefficients) == list(a.values())
        assert list(found.determinants) == [
            round(np.linalg.det(hurwitz[:k, :k])) for k in range(1, order + 1)
        ]


def test_a_determinant_too_small_for_a_float_keeps_its_sign():
    found = routh_hurwitz(-1e-9 * np.eye(12))
    assert found.holds
    assert 0 < found.determinants[-1] < Decimal("1e-400")


def test_a_large_matrix_is_refused():
    with pytest.raises(LimitError, match="eigenvalues"):
        routh_hurwitz(np.eye(ORDER + 1))
