"""Every text that a user can see has its Indonesian, with the same fields."""

import ast
import tomllib
from collections import Counter
from pathlib import Path
from string import Formatter

import polib
import pytest

import ambang
from ambang.language import catalogue, count, number, speaking

ROOT = Path(__file__).parents[2]
SOURCES = [*(ROOT / "ambang").rglob("*.py"), *(ROOT / "components").rglob("*.py")]
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}


def speakers():
    names = {"_", "Message", "AmbangError"}
    classes = [node for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.ClassDef)]
    for _ in range(3):
        names |= {each.name for each in classes if any(getattr(b, "id", "") in names for b in each.bases)}
    return names


def sentences():
    names = speakers()
    return {
        node.args[0].value: path.relative_to(ROOT).as_posix()
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in names
        if node.args and isinstance(node.args[0], ast.Constant)
    }


def fields(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def wordy(template):
    return any(letter.isalpha() for text, *_ in Formatter().parse(template) for letter in text)


def test_every_sentence_is_translated():
    found = sentences()
    assert len(found) > 100
    assert [
        f"{path}: {text}" for text, path in found.items() if wordy(text) and text not in catalogue("id")
    ] == []


def test_translations_keep_their_fields():
    assert [text for text in sentences() if fields(catalogue("id").get(text, text)) != fields(text)] == []


@pytest.mark.parametrize("model", ambang.models().values(), ids=lambda model: model.name)
def test_every_text_of_a_built_in_model_is_translated(model):
    texts = [model.title, model.time_unit, model.description, model.caveat, *model.assumptions]
    texts += [text for each in model.compartments.values() for text in (each.label, each.group)]
    texts += [text for each in model.parameters.values() for text in (each.label, each.unit, each.source)]
    texts += [text for each in model.presets.values() for text in (each.label, each.note)]
    known = catalogue("id").keys() | model.translations.get("id", {}).keys()
    assert [text for text in texts if text and text not in known] == []


def test_no_text_has_two_entries():
    paths = (ROOT / "ambang/locale/id").glob("*.po")
    entries = Counter(entry.msgid for path in paths for entry in polib.pofile(str(path)))
    assert [text for text, times in entries.items() if times > 1] == []


@pytest.mark.parametrize(
    ("value", "english", "indonesian"),
    [
        (0.25, "0.25", "0,25"),
        (123456.7, "123,500", "123.500"),
        (7.345e-7, "7.345e-7", "7,345e-7"),
        (99999.9, "100,000", "100.000"),
    ],
)
def test_numbers_follow_the_language(value, english, indonesian):
    assert number(value) == english
    with speaking("id"):
        assert number(value) == indonesian


def test_counts_are_whole_people():
    assert [count(x) for x in (0.01234, 12.34, 12345.6)] == ["0.0123", "12.3", "12,346"]


def test_no_entry_is_left_without_a_text():
    def texts(item):
        parts = item.values() if isinstance(item, dict) else item if isinstance(item, list) else ()
        return {item} if isinstance(item, str) else set().union(*map(texts, parts))

    used = set(sentences()).union(*(texts(tomllib.loads(model.text)) for model in ambang.models().values()))
    assert sorted(catalogue("id").keys() - used) == []
