import json
from pathlib import Path

import pytest

from ambang import AmbangError, Change
from ambang.components.page import link
from ambang.components.panels import pins
from ambang.components.sharing import scenario_file

DATA = Path(__file__).parents[2] / "data"
# People keep their links and files. Never edit these two: a new format gets fixtures of its own.
LINK, FILE = (DATA / "format-1.link").read_text().strip(), (DATA / "format-1.json").read_bytes()


@pytest.mark.parametrize(
    "opened",
    [
        lambda: link.read(LINK),
        lambda: scenario_file.read(FILE),
        lambda: scenario_file.read(FILE.decode().replace("\n", "\r\n").encode("utf-16")),
        lambda: scenario_file.read(FILE.replace(b'"0.35"', b"0.35")),
        lambda: scenario_file.read(scenario_file.write(link.read(LINK))),
    ],
    ids=["link", "file", "saved by Notepad", "a bare number", "saved again"],
)
def test_format_1_keeps_its_meaning(opened):
    page = opened()
    now, [pin] = page.scenario, page.pins
    assert not page.refused
    assert (now.model.name, now["beta"], now["alpha"], now["I"], now.until) == (
        "mumps-siqr",
        0.433,
        0.35,
        0.5,
        80,
    )
    assert now.changes == (Change("beta", 0.2, 10, 30), Change("alpha", 0.9, 20))
    assert (pin.name, pin.scenario["alpha"]) == ("=Tanpa karantina & café", 0)
    assert pin.scenario.changes == (Change("beta", 0.1, 5, 6),)
    assert (page.get("view.name"), pins.baseline(page, pins.compared(page))) == ("compare", 1)


def test_a_file_carries_its_own_model_and_not_the_savers_language():
    text = (DATA / "school-sir.toml").read_text()
    saved = scenario_file.write(link.read(link.write({"model.text": link.pack(text), "lang": "id"})))
    assert scenario_file.read(saved).model.text == text
    assert "lang" not in json.loads(saved)["entries"]


def test_what_is_valid_opens_and_the_rest_is_named():
    page = scenario_file.read(FILE.replace(b'"alpha":', b'"alpah":'))
    assert page.scenario.until == 80
    assert "Did you mean 'alpha'?" in str(page.refused["alpah"])


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a scenario file"),
        (b"[1]", "not a scenario file"),
        (b"[" * 100_000, "not a scenario file"),
        (FILE[:150], "damaged"),
        (FILE.replace(b'"80"', b"[80]"), "damaged"),
        (FILE.replace(b'"80"', rb'"\ud800"'), "damaged"),
        (FILE.replace(b": 1,", b": 2,"), "format 2.*Upgrade"),
        (FILE.replace(b'"mumps-siqr"', b'"mumps"'), "no model 'mumps'"),
        (FILE + b" " * scenario_file.FILE_BYTES, "at most"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_files_are_refused_with_the_cause(data, cause):
    with pytest.raises(AmbangError, match=cause):
        scenario_file.read(data)
