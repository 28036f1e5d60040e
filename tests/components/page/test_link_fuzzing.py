"""Whatever is in a link, reading it gives a valid page, with a message for each entry that is left out."""

import base64
import random
import zlib

import pytest

import ambang
from ambang.components.page import link
from ambang.language import LANGUAGES, speaking
from ambang.scenario import Scenario

ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "1,000",
    "%00",
    "%ff",
    "{0}",
    "{name}",
    "β",
    "=",
    "&",
    "@",
    ":",
    ".",
    "*",
    "９",
]
KEYS = [
    "model",
    "model.text",
    "preset",
    "until",
    "lang",
    "beta",
    "S",
    "set.",
    "change.1",
    "pin.1",
    "link.v",
    "view.name",
]


def damaged(text, chance):
    for _ in range(chance.randint(1, 3)):
        place, odd = chance.randrange(len(text) + 1), chance.choice(ODD)
        text = text[:place] + odd + text[place + chance.choice([0, 1, 5, 10_000]) :]
    return text


def test_damaged_links():
    chance, model = random.Random(6), ambang.load("sir")
    scenario = Scenario.of(model, {"beta": 0.3, "I": 0.001}, until=50, changes=["gamma=0.5@10:20"])
    whole = link.entries_of(scenario) | {"lang": "id", "pin.1": link.pin_entry("Before", scenario)}
    outcomes = set()
    for _ in range(1500):
        entries = dict(whole)
        if chance.random() < 0.3:
            entries["model.text"] = link.pack(
                damaged(model.text, chance) if chance.random() < 0.7 else model.text
            )
        key = chance.choice([*KEYS, *entries])
        entries[key] = damaged(entries.get(key, ""), chance)
        query = link.write(entries)
        page = link.read(damaged(query, chance) if chance.random() < 0.4 else query)
        assert page.language in LANGUAGES
        assert all(value >= 0 for value in (*page.scenario.values, *page.scenario.start))
        with speaking(page.language):
            assert all(0 < len(str(message)) < 700 for message in page.refused.values())
        outcomes.add(bool(page.refused))
    assert outcomes == {True, False}


def test_a_model_that_unpacks_past_the_limit_is_refused():
    packed = base64.urlsafe_b64encode(zlib.compress(b" " * 20_000_000)).decode()
    assert "too large" in str(link.read(f"model.text={packed}").refused["model.text"])


@pytest.mark.parametrize("key", ["model={}", "pin.1=model%3D{}"])
def test_a_link_cannot_name_a_file_on_the_server(key, tmp_path):
    path = tmp_path / "private.toml"
    path.write_text(ambang.load("sir").text, encoding="utf-8")
    page = link.read(key.format(path))
    assert page.refused
    assert (page.model.name, page.pins) == (link.OPENING_MODEL, ())
