"""The routes behind the editor and the groups form, and a facilitator's folder of models."""

import base64
import json

import pytest

import ambang
from ambang.cli import main
from ambang.components.page import link
from ambang.components.server import create_app

TABLE = "group,population,a,b\na,1000,8,4\nb,4000,1,3\n"


@pytest.fixture(scope="module")
def client():
    return create_app().server.test_client()


def opened(reply):
    return link.read(link.write({key: value for key, value in reply["patch"].items() if value})).scenario


def test_an_edit_keeps_the_sliders_but_for_the_one_that_it_sets(client):
    edit = {"action": "set", "path": ["parameters", "gamma", "value"], "value": "0.1"}
    query = "model=sir&beta=0.9&gamma=0.7&until=40&change.1=beta=0@5:9"
    scenario = opened(client.post("/model/edit", json={"query": query, **edit}).json)
    assert (scenario["beta"], scenario["gamma"], scenario.until, len(scenario.changes)) == (0.9, 0.1, 40, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_uploaded_file_with_a_mistake_becomes_the_draft(client, encoding):
    text = 'title = "Café"\nhorizon = 5\n[compartments]\nS = { initial = -1 }\n'
    file = base64.b64encode(text.replace("\n", "\r\n").encode(encoding)).decode()
    reply = client.post("/model/edit", json={"file": file}).json
    assert (reply["text"], reply["line"], reply["patch"]) == (text, 4, None)


@pytest.mark.parametrize(
    "body",
    [
        [],
        {"text": 3},
        {"text": "\ud800"},
        {"file": "a"},
        {"file": "AAAA"},
        {"infected": [{}]},
        {"action": "set", "path": [[], None]},
        {"action": "remove", "path": ["flows", 1.5]},
        {"action": "rename", "path": ["title", "x"], "value": "y"},
        {"text": "compartments = 3\nflows = [1, { from = 2, rate = [] }]\nderived = { a = {} }"},
        {"text": "<sbml"},
        {"files": [3, None]},
        {"rows": "sideways", "text": TABLE},
        {"vary": [[]], "text": TABLE},
    ],
)
def test_a_senseless_request_changes_nothing(client, body):
    for address in ("/model/edit", "/model/split"):
        response = client.post(address, data=json.dumps(body), content_type="application/json")
        assert response.status_code == 400 or not response.json.get("patch")


def test_a_split_starts_from_the_sliders_and_keeps_timed_changes(client):
    body = {"query": "model=sir&beta=0.9&change.1=gamma=1@5", "text": TABLE, "vary": ["gamma"]}
    scenario = opened(client.post("/model/split", json=body).json)
    assert scenario["beta"] == 0.9
    assert [str(change) for change in scenario.changes] == ["gamma_a=1@5", "gamma_b=1@5"]


def test_a_folder_without_a_usable_model_is_refused_with_each_files_fault(tmp_path, capsys):
    (tmp_path / "broken.toml").write_text("horizon = ")
    (tmp_path / "sir.toml").write_text(ambang.load("sir").text, encoding="utf-8")
    assert main(["serve", "--no-browser", "--models", str(tmp_path)]) == 1
    printed = capsys.readouterr().err
    assert "broken.toml is left out. Line 1" in printed
    assert "The name 'sir' is taken" in printed
    assert "no usable model" in printed
