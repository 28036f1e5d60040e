import pytest

from ambang.cli import main
from ambang.components import room
from ambang.components.server import create_app
from ambang.components.sharing import network

ROOM = "http://192.168.1.23:8050/"


@pytest.fixture
def served(monkeypatch):
    """`ambang serve --workshop` on a made-up network, with nothing listening and no browser opened."""
    seen = {}

    def serve(app, host, port, *, browser, announce):
        announce(port)
        seen.update(host=host, client=app.server.test_client())

    monkeypatch.setattr(network, "addresses", lambda: ["192.168.1.23"])
    monkeypatch.setattr(room, "serve", serve)
    assert main(["serve", "--workshop", "--no-browser"]) == 0
    return seen


def test_a_workshop_listens_to_the_network_and_announces_itself(capsys, served):
    said, projected = capsys.readouterr().out, served["client"].get("/join").text
    assert served["host"] == "0.0.0.0"
    assert ROOM in said and "Anyone on the same network" in said
    assert ROOM.rstrip("/") in projected and "Siapa pun" in projected and "data:image/svg+xml" in projected


def test_the_facilitators_link_uses_the_address_that_phones_can_reach(served):
    shared = served["client"].post("/share?base=http://127.0.0.1:8050/", data="model=sir").json
    assert shared == {"link": f"{ROOM}?model=sir", "code": network.qr_image(f"{ROOM}?model=sir"), "note": ""}


def test_outside_a_workshop_a_local_link_says_so_and_a_long_one_has_no_code():
    client = create_app().server.test_client()
    assert client.get("/join").status_code == 404
    assert "this computer only" in client.post("/share?base=http://localhost:8050/", data="").json["note"]
    long = client.post("/share?base=https://example.org/", data="x" * 3000).json
    assert not long["code"] and "too long for a QR code" in long["note"]
