import math

import numpy as np
import pytest

import ambang
from ambang.analysis.oscillation import oscillations
from ambang.equilibrium.equilibria import find_equilibria
from ambang.scenario import Scenario


def test_seasonal_measles_has_bjornstads_r0_and_period():
    result = ambang.analyse("measles-seasonal")
    [wave] = oscillations(find_equilibria(Scenario.of(ambang.load("measles-seasonal"))).rows[0])
    assert result["r0"] == pytest.approx(13.6888775, abs=1e-7)
    assert wave.period == pytest.approx(2.3558907, abs=1e-7)
    assert wave.growth < 0
    assert "seasons averaged" in result["notes"][0]


def test_seasonal_measles_repeats_every_second_year_from_its_start():
    peaks = ambang.simulate("measles-seasonal", points=1201).I.to_numpy()[:-1].reshape(12, 100).max(axis=1)
    np.testing.assert_allclose(peaks[2:], peaks[:-2], rtol=0.02)
    assert peaks[0] > 2 * peaks[1]


def test_crowded_clinics_bifurcate_backward():
    # Endemic shares i solve beta (1 - i) = leaving + tau k / (k + i), with a double root at the fold.
    leaving, tau, k = 0.10004, 0.2, 0.02
    fold = ((math.sqrt(tau * k) + math.sqrt(tau * k + leaving * (1 + k))) / (1 + k)) ** 2
    points = ambang.bifurcate("limited-treatment", over="beta")["points"]
    assert [(point["kind"], point.get("direction")) for point in points] == [
        ("fold", None),
        ("transcritical", "backward"),
    ]
    assert [point["value"] for point in points] == pytest.approx([fold, leaving + tau], rel=1e-7)


def test_in_crowded_clinics_the_start_decides():
    assert ambang.simulate("limited-treatment", preset="small-outbreak").I.iloc[-1] < 1
    assert ambang.simulate("limited-treatment", preset="large-outbreak").I.iloc[-1] > 4000
    assert ambang.simulate("limited-treatment", preset="more-clinics").I.iloc[-1] < 1
