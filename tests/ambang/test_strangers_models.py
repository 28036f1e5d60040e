"""A model from a stranger is data: it cannot run code, read files, or hold the server."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ambang
from ambang import limits
from ambang.algebra import program
from ambang.algebra.expression import add, call, constant, variable
from ambang.catalogue import read_any
from ambang.model_file.writing import write_document


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux resource limits")
def test_heavy_models_end_in_a_result_or_a_refusal_under_caps_on_memory_and_time():
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("heavy_models.py"), "0.2"],
        capture_output=True,
        text=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    assert done.returncode == 0, done.stderr[-2000:]
    rows = {(row["model"], row["step"]): row["refusal"] for row in map(json.loads, done.stdout.splitlines())}
    assert "more than 32 parts" in rows["a dotted key", "read"]
    assert "nested more than" in rows["nested brackets", "read"]
    assert "limit of 0.2 seconds" in rows["fast oscillation", "solve"]


def test_algebra_past_the_allowance_of_memory_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "ALGEBRA_BYTES", 1_000_000)
    everyone = add(*(variable(f"p{i}") for i in range(500)))
    with limits.within(600):
        assert len({call("sin", everyone + constant(i)).names for i in range(200)}) == 1
        with pytest.raises(ambang.AmbangError, match="more memory"):
            [everyone + variable(f"q{i}") for i in range(200)]


def test_a_long_program_gives_the_same_a_part_at_a_time(monkeypatch):
    monkeypatch.setattr(program, "_CELLS_AT_ONCE", 20)
    x, p = np.arange(7.0)[:, None], np.arange(5.0)
    found = program.Program([call("sin", variable("x")) * variable("p"), variable("t")], ["x"], ["p"])(
        2.0, [x], [p]
    )
    np.testing.assert_allclose(found, [np.sin(x) * p, np.full((7, 5), 2.0)])


def small_model(rate="k * x", name="x"):
    return write_document(
        {
            "horizon": 1,
            "compartments": {name: {"initial": 1}},
            "parameters": {"k": {"value": 1}},
            "flows": [{"from": name, "rate": rate}],
        }
    ).encode()


@pytest.mark.parametrize(
    "code",
    [
        "open({path!r}, 'w')",
        "__import__('pathlib').Path({path!r}).touch()",
        "x.__class__",
        "x\nopen({path!r}, 'w')",
    ],
)
def test_code_in_a_rate_or_a_name_is_refused(code, tmp_path):
    text = code.format(path=str(tmp_path / "made"))
    for data in (small_model(rate=text), small_model(rate="k", name=text)):
        with pytest.raises(ambang.AmbangError):
            ambang.simulate(read_any(data, "stranger"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["__import__", "exec", "meter", "state", "values", "p0", "y0", "pow"])
def test_names_that_mean_something_to_python_are_only_names(name):
    frame = ambang.simulate(read_any(small_model(f"k * {name}", name), "stranger"))
    assert frame[name].iloc[-1] == pytest.approx(0.36787944, rel=1e-6)


@pytest.mark.parametrize(
    "xml",
    [
        '<!DOCTYPE sbml [<!ENTITY x SYSTEM "{uri}">]><sbml xmlns="{core}" level="3" version="1">'
        "<model><notes>&x;</notes></model></sbml>",
        '<sbml xmlns="{core}" xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" level="3" '
        'version="1" comp:required="true"><comp:listOfExternalModelDefinitions>'
        '<comp:externalModelDefinition comp:id="m" comp:source="{uri}"/>'
        "</comp:listOfExternalModelDefinitions></sbml>",
    ],
    ids=["entity", "external model"],
)
def test_sbml_that_points_at_a_file_is_refused(xml, tmp_path):
    pytest.importorskip("libsbml", reason="needs the extra ambang[sbml]")
    private = tmp_path / "private.txt"
    private.write_text("not for visitors")
    text = xml.format(uri=private.as_uri(), core="http://www.sbml.org/sbml/level3/version1/core")
    with pytest.raises(ambang.AmbangError, match=r"DOCTYPE|package \(comp\)") as refusal:
        read_any(text.encode(), "stranger")
    assert "not for visitors" not in str(refusal.value)
