import numpy as np
import pytest

import ambang


def test_the_map_is_the_papers_formula():
    frame = ambang.r0_map("measles-sveir", x="theta", y="alpha")
    theta, alpha = np.meshgrid(frame.columns, frame.index)
    np.testing.assert_allclose(frame, alpha * (1 - theta) * 0.8 * 0.1 / ((0.05 + theta) * 0.25 * 0.35))


def test_either_axis_may_move_the_disease_free_state():
    upright, turned = (
        ambang.r0_map("measles-sveir", x=x, y=y) for x, y in (("theta", "alpha"), ("alpha", "theta"))
    )
    np.testing.assert_allclose(turned.T, upright)


def test_the_map_is_blank_where_births_have_no_deaths():
    assert ambang.r0_map("mumps-siqr", {"kappa": 0}, x="alpha", y="beta").isna().all(axis=None)


def test_the_map_holds_a_value_beyond_its_slider():
    assert ambang.r0_map("measles-sveir", {"alpha": 7}, x="theta", y="alpha").index[-1] == 7


def test_a_log_slider_at_zero_gives_a_finite_map():
    assert np.isfinite(ambang.r0_map("measles-age", {"beta2": 0}, x="beta2", y="theta1", points=5)).all(
        axis=None
    )


def test_one_parameter_twice_is_refused():
    with pytest.raises(ambang.AmbangError, match="different"):
        ambang.r0_map("sir", x="beta", y="beta")
