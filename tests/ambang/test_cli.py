"""The commands `models`, `simulate`, `analyse` and `bifurcate`, as a user types them."""

import io
import json
import math
import pkgutil
import subprocess
import sys
from importlib import import_module

import pandas as pd
import pytest

import ambang
from ambang.cli import main
from tests.ambang.textbook import DATA


@pytest.fixture
def command(capsys, monkeypatch):
    monkeypatch.chdir(DATA)

    def run(line):
        try:
            status = main(line.split())
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


def test_models_lists_every_model_and_preset(command):
    status, output, _ = command("models")
    assert status == 0
    for name in ("mumps-siqr", "measles-sveir", "measles-three-dose", "measles-age", "sir", "seir"):
        assert f"{name}:" in output
        assert all(preset in output for preset in ambang.load(name).presets)


def test_simulate_prints_every_digit(command):
    _, output, _ = command(
        "simulate school-sir.toml --set beta=0 --set I=8 --change gamma=1@2:3 --until 4 --points 5"
    )
    frame = pd.read_csv(io.StringIO(output))
    assert list(frame) == ["t", "S", "I", "R", "infections"]
    assert list(frame.I) == pytest.approx([8 * math.exp(-x) for x in (0, 0.5, 1, 2, 2.5)])
    same = ambang.simulate("school-sir.toml", {"beta": 0, "I": 8}, changes=["gamma=1@2:3"], until=4, points=5)
    assert (frame.to_numpy() == same.to_numpy()).all()


def test_analyse(command):
    result = json.loads(command("analyse mumps-siqr --preset endemic --json")[1])
    assert result["r0"] == pytest.approx(3.019525802)
    stable, free = result["equilibria"]
    expected = {"S": 1.655889145, "I": 0.4664031875, "Q": 0.1209865597, "R": 0.9945518658}
    assert (stable["state"], stable["feasible"], stable["stability"]) == (
        pytest.approx(expected),
        True,
        "stable",
    )
    assert (free["stability"], len(free["eigenvalues"])) == ("unstable", 4)
    assert "R0 = 3.4\n" in command("analyse school-sir.toml")[1]


def test_bifurcate(command):
    line = "bifurcate measles-sveir --over theta --from 0.1 --to 0.3"
    [point] = json.loads(command(f"{line} --json")[1])["points"]
    assert (point["kind"], point["direction"]) == ("transcritical", "forward")
    assert point["value"] == pytest.approx(0.2311715481, rel=1e-9)
    assert "theta = 0.2311715481" in command(line)[1]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("analyze sir", "Did you mean 'analyse'"),
        ("simulate", "MODEL"),
        ("simulate mumps-siq", "Did you mean 'mumps-siqr'"),
        ("simulate absent.toml", "absent.toml"),
        ("simulate reference.json", "not valid TOML"),
        ("simulate sir --preset outbrake", "Did you mean 'outbreak'"),
        ("simulate sir --set beta", "NAME=VALUE"),
        ("simulate sir --set bta=1", "Did you mean 'beta'"),
        ("simulate sir --set beta=-1", "beta cannot be negative"),
        ("simulate sir --until 0", "until"),
        ("simulate sir --until 1e12", "until"),
        ("simulate sir --points 1", "points"),
        ("simulate sir --points 2.5", "points"),
        ("simulate sir --points 1000000000", "points"),
        ("simulate sir --change beta=1", "NAME=VALUE@FROM"),
        ("analyse measles-sveir --set theta=1.5", "proportion"),
        ("analyse sir --set gamma=inf --json", "finite"),
        ("bifurcate sir", "--over"),
        ("bifurcate sir --over S", "no parameter 'S'"),
        ("bifurcate sir --over beta --from low", "not a number"),
    ],
)
def test_a_refusal_is_one_line_that_names_the_cause(command, line, words):
    status, output, error = command(line)
    assert (status != 0, output, error.count("\n")) == (True, "", 1)
    assert words in error


def test_the_mathematics_imports_no_dash():
    script = (
        "import sys, ambang; ambang.simulate('sir'); ambang.analyse('seir'); sys.exit('dash' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_no_module_hides_a_public_function():
    for module in pkgutil.iter_modules(ambang.__path__):
        if module.name in ambang.__all__:
            import_module(f"ambang.{module.name}")
    ambang.load("sir")
    assert [name for name in ambang.__all__ if not callable(getattr(ambang, name))] == []
