import tomllib

import pytest

import ambang
from ambang.catalogue import built_in_names
from ambang.language import speaking
from ambang.model_file.edits import apply_edit
from ambang.model_file.reading import read_model
from ambang.scenario import Scenario

TEXT = """# From our district's report.
horizon = 20
controls = ["e"]

[compartments]
S = { initial = "100 - e" }  # Everyone else.
I = { initial = 1, infected = true }

[parameters]
e = { value = 2 }
beta = { value = 1 }

[[flows]]
from = "S"
to = "I"
rate = "1e-3 * e * beta * S * I"
kind = "infection"

[presets.mild]
set = { e = 1 }
"""


def test_an_edit_changes_one_field_and_keeps_the_comments():
    assert apply_edit(TEXT, "set", ["parameters", "e", "value"], "0,25") == TEXT.replace(
        "value = 2", "value = 0.25"
    )


def test_a_blank_or_unticked_field_is_removed():
    assert "kind" not in apply_edit(TEXT, "set", ["flows", 0, "kind"], "")
    assert "infected" not in apply_edit(TEXT, "set", ["compartments", "I", "infected"], False)


def test_a_new_name_reaches_every_use_and_nothing_else():
    edited = apply_edit(TEXT, "rename", ["parameters", "e"], "ε")
    model = read_model(edited)
    assert 'rate = "1e-3 * ε * beta * S * I"' in edited
    assert "# Everyone else." in edited
    assert (list(model.parameters), model.controls, model.presets["mild"].values) == (
        ["ε", "beta"],
        ("ε",),
        {"ε": 1},
    )


@pytest.mark.parametrize("name", built_in_names())
def test_any_built_in_model_can_be_renamed_and_added_to(name):
    model = ambang.load(name)
    text = apply_edit(model.text, "rename", ["compartments", model.infected[0]], "Sakit")
    for section in ("compartments", "parameters", "derived", "flows"):
        text = apply_edit(text, "add", [section])
    edited = read_model(text)
    assert edited.infected[0] == "Sakit"
    assert Scenario.of(edited).start == (*Scenario.of(model).start, 0)
    assert (len(edited.flows), len(edited.derived)) == (len(model.flows) + 1, len(model.derived) + 1)


def test_a_removed_row_leaves_no_flow_preset_or_control_behind():
    assert not tomllib.loads(apply_edit(TEXT, "remove", ["compartments", "I"])).get("flows")
    document = tomllib.loads(apply_edit(TEXT, "remove", ["parameters", "e"]))
    assert (document["controls"], document["presets"]["mild"]["set"]) == ([], {})


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (("rename", ["parameters", "e"], "S"), "is taken"),
        (("rename", ["parameters", "e"], "2x"), "starts with a letter"),
        (("set", ["flows", 7, "rate"], "1"), "Make it in the text"),
        (("add", ["horizon"]), "Make it in the text"),
    ],
)
def test_an_impossible_edit_is_refused(edit, cause):
    with pytest.raises(ambang.AmbangError, match=cause):
        apply_edit(TEXT, *edit)


def test_indonesian_thousands_are_not_read_as_a_fraction():
    with speaking("id"), pytest.raises(ambang.AmbangError):
        apply_edit(TEXT, "set", ["compartments", "S", "initial"], "10.000")
