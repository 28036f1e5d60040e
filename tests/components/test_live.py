import base64
import gzip
import json
import re

import numpy as np
import pytest

import ambang
from ambang import limits
from ambang.components.live import reply
from ambang.components.panels.timeseries import IN_PASSING
from ambang.components.server import create_app
from ambang.scenario import Scenario
from ambang.simulation.curves import curves
from ambang.simulation.solver import solve


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


def test_a_frame_holds_the_same_curves_as_the_figure_at_rest(client):
    frame = client.post("/live", data="theta=0.2").json
    rest = reply("theta=0.2", dragging=False)
    for name in ("timeseries", "bifurcation"):
        arrays = [np.frombuffer(base64.b64decode(text), "<f4") for text in frame["charts"][name]["arrays"]]
        for moving, still in zip(frame["charts"][name]["traces"], rest["charts"][name]["data"], strict=True):
            np.testing.assert_allclose(arrays[moving["y"]], np.array(still["y"], dtype=float), rtol=1e-6)
    assert frame["slots"]["r0"][2] == "1.17"  # 0.4 * 0.8 * 0.1 * 0.8 / (0.25 * 0.35 * 0.25)


@pytest.mark.parametrize("model", ambang.models().values(), ids=lambda model: model.name)
def test_the_ends_of_the_main_sliders_give_a_result_or_a_message(model):
    ends = [{name: getattr(model.parameters[name], end)} for name in model.controls for end in ("min", "max")]
    for values in [*ends, dict.fromkeys(model.parameters, 0), dict.fromkeys(model.compartments, 0)]:
        query = "&".join(f"{key}={value}" for key, value in {"model": model.name, **values}.items())
        drawn = reply(query, dragging=True)
        assert drawn["failure"] or drawn["refused"] or drawn["slots"]["verdict"][2]
        assert not re.search(r"\b(NaN|nan|Infinity)\b", json.dumps(drawn["slots"]))


@pytest.mark.parametrize("model", ambang.models().values(), ids=lambda model: model.name)
def test_frames_in_passing_are_right_to_within_a_pixel(model):
    for preset in model.presets:
        scenario = Scenario.of(model, preset=preset)
        drawn = curves(scenario, IN_PASSING)
        exact = solve(scenario, drawn.times, tolerance=1e-10).states
        assert (np.abs(drawn.states - exact).max(axis=1) <= 3e-3 * exact.max(axis=1)).all(), preset


def test_the_chart_misses_no_sharp_peak():
    scenario = Scenario.of(ambang.load("measles-age"), preset="all-groups")
    drawn, fine = curves(scenario), solve(scenario, np.linspace(0, 2500, 100_001))
    for name in scenario.model.infected:
        assert drawn[name].max() > 0.9 * fine[name].max()


def test_scripts_are_compressed_and_kept_for_good(client):
    assert client.get("/health").json == {"status": "ok"}
    sources = re.findall(r'src="([^"]+)"', client.get("/").text)
    assert not [source for source in sources if "//" in source]
    for source in (next(s for s in sources if "react-dom" in s), next(s for s in sources if "live.mjs" in s)):
        first, again = (client.get(source, headers={"Accept-Encoding": "gzip"}) for _ in range(2))
        assert gzip.decompress(first.data) == gzip.decompress(again.data) == client.get(source).data
        assert "immutable" in again.headers["Cache-Control"]


def test_a_body_past_the_limit_is_refused(client):
    assert client.post("/live", data=b"x" * (limits.REQUEST_BYTES + 1)).status_code == 413
