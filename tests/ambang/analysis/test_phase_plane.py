import numpy as np
import pytest

import ambang


def test_runs_of_closed_sir_keep_their_size_and_their_invariant():
    frame = ambang.phase_plane("sir", x="S", y="I", starts=[(1e9, 1e9)])
    size, r0 = frame.iloc[0].sum(), ambang.analyse("sir")["r0"]
    np.testing.assert_allclose(frame.sum(axis=1), size, rtol=1e-4)
    for _, run in frame.groupby("run"):
        assert np.ptp(run.S + run.I - size / r0 * np.log(run.S)) < 1e-4 * size


def test_a_chosen_start_is_run_one():
    frame = ambang.phase_plane("mumps-siqr", preset="endemic", x="S", y="I", starts=[(3, 0.25)])
    assert frame.loc[1].iloc[0].tolist() == [3, 0.25, 2, 0]
    np.testing.assert_allclose(frame.groupby("run").last().I, 0.4664031875, rtol=1e-4)


def test_runs_end_on_both_sides_of_a_tipping_point():
    ends = ambang.phase_plane("limited-treatment", x="S", y="I").groupby("run").last().I
    assert ends.min() < 1 and ends.max() > 4000


@pytest.mark.parametrize(("y", "cause"), [("S", "different"), ("i", "Did you mean 'I'")])
def test_a_wrong_plane_is_refused(y, cause):
    with pytest.raises(ambang.AmbangError, match=cause):
        ambang.phase_plane("sir", x="S", y=y)
