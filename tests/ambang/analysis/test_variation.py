import pytest

import ambang


def test_each_curve_settles_at_its_own_endemic_level():
    last = ambang.vary("mumps-siqr", preset="endemic", over="beta", until=400).iloc[-1]
    for case, beta in (("lower", 0.3897), ("current", 0.433), ("higher", 0.4763)):
        assert last[case] == pytest.approx((0.5 / 0.717 - 0.1 / beta) * (1 + 0.2 / 0.771), rel=1e-6)


def test_a_proportion_stops_at_one_and_says_so():
    frame = ambang.vary("measles-sveir", {"theta": 0.95}, over="theta")
    assert frame.attrs["values"] == pytest.approx({"lower": 0.855, "current": 0.95, "higher": 1})
    assert "only to 1" in frame.attrs["notes"][0]


@pytest.mark.parametrize("percent", [0, -5, 101, "many"])
def test_an_impossible_change_is_refused(percent):
    with pytest.raises(ambang.AmbangError):
        ambang.vary("sir", over="beta", percent=percent)
