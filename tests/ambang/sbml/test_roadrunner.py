"""Imports and exports against libRoadRunner, an independent SBML simulator."""

import os
from pathlib import Path

import numpy as np
import pytest

import ambang
from ambang.catalogue import built_in_names
from ambang.model_file.reading import read_model

pytest.importorskip("libsbml", reason="needs the extra ambang[sbml]")
roadrunner = pytest.importorskip("roadrunner", reason="needs libroadrunner", exc_type=ImportError)

BIOMODELS = {
    "0249": "I_1,I_2,I_1p,I_2p",
    "0708": "I_a,I_h",
    "0955": "Infected,Diagnosed,Ailing,Recognized,Threatened",
    "0970": "Exposed,Infected",
    "0982": "Infected",
    "1045": "Infected",
}


def worst_error(model, sbml):
    """The largest difference between the two simulators, as a share of each curve's peak."""
    ours = ambang.simulate(model)
    runner = roadrunner.RoadRunner(sbml)
    runner.integrator.relative_tolerance = 1e-11
    runner.integrator.absolute_tolerance = 1e-18
    # Between epidemics the infected fall far below any absolute tolerance, and come back.
    for name in model.infected:
        if ours[name][0] > 0:
            runner.integrator.setIndividualTolerance(name, 1e-140)
    runner.integrator.maximum_num_steps = 1_000_000
    runner.integrator.initial_time_step = 1e-12
    theirs = np.array(runner.simulate(0, model.horizon, len(ours), list(model.compartments)))
    difference = np.abs(ours[list(model.compartments)].to_numpy() - theirs).max(axis=0)
    return (difference / np.maximum(np.abs(theirs).max(axis=0), 1e-300)).max()


@pytest.mark.parametrize("name", built_in_names())
def test_an_exported_model_runs_the_same_elsewhere(name):
    assert worst_error(ambang.load(name), ambang.convert(name, to="sbml")) < 1e-4


@pytest.mark.parametrize(("number", "infected"), BIOMODELS.items())
def test_a_biomodels_file_runs_the_same_here(number, infected):
    if "AMBANG_TEST_DATA" not in os.environ:
        pytest.skip("AMBANG_TEST_DATA is not set")
    [path] = Path(os.environ["AMBANG_TEST_DATA"], "sbml").glob(f"BIOMD*{number}_*.xml")
    model = ambang.load(path, infected=infected)
    assert worst_error(model, path.read_text(encoding="utf-8")) < 1e-4


def test_exported_events_holds_and_functions_run_the_same_elsewhere():
    model = read_model("""
        horizon = 30
        compartments = { S.initial = "100 * b", V.initial = 0, x = { initial = -1, signed = true } }
        parameters = { b = { value = 2 }, when = { value = 4.3 } }
        flows = [
            { from = "S", to = "V", rate = "10 * b" },
            { to = "x", rate = "ifelse(t - 3, sqrt(b), -log10(b)) + step(V - 50) * min(tanh(t), 0.5) - x" },
        ]
        events = [{ at = "when", set = { b = "b / 2", V = "V + 7" } }, { at = "when", set = { x = "V / 9" } }]
    """)
    assert worst_error(model, ambang.convert(model, to="sbml")) < 1e-4
