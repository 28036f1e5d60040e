"""Small edits to a model file's text, which keep its comments and layout. The result may hold a mistake."""

import re
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from typing import Any

import tomlkit

from .. import limits
from ..algebra.parser import NAME
from ..errors import AmbangError, LimitError, shorten
from ..files.toml_table import Table
from ..language import current
from ..scenario import read_number
from .writing import write_document

NAMED = ("compartments", "parameters", "derived")

_NUMBERS = ("value", "min", "max", "horizon", "initial")
_WORD = re.compile(rf"(?<![\w.])(?:{NAME.pattern})")


def apply_edit(text: str, action: str, path: Sequence[str | int], value: str | bool = "") -> str:
    """`set` a field such as ("flows", 2, "rate"), `rename` or `remove` a row, or `add` one to a section."""
    if len(text) > limits.FORM_BYTES:
        raise LimitError("This model is too large for the form. Edit it as text.")
    Table.parse(text)
    try:
        document = tomlkit.parse(text)
        match action, *path:
            case "set", *parents, str(key):
                table: Any = document
                for part in parents:
                    table = table[part]
                formula = parents == ["derived"] or key == "rate"
                _set(table, key, value, number=key in _NUMBERS and not formula, optional=not formula)
            case "rename", str(section), str(name):
                return _renamed(document, section, name, str(value).strip())
            case "add", str(section):
                _add(document, section)
            case "remove", str(section), row:
                _remove(document, section, row)
            case _:
                raise KeyError(action)
        edited = tomlkit.dumps(document)
        tomllib.loads(edited)
    except AmbangError:
        raise
    except (
        LookupError,
        TypeError,
        AttributeError,
        ValueError,
        RecursionError,
        tomlkit.exceptions.TOMLKitError,
    ):
        raise AmbangError("The form cannot make this change. Make it in the text.") from None
    return edited


def _set(table: Any, key: str, value: str | bool, *, number: bool, optional: bool) -> None:
    if isinstance(value, str):
        value = value.strip()
    if optional and not value:
        table.pop(key, None)
    elif number and isinstance(value, str):
        if current() == "id" and re.fullmatch(r"[1-9]\d{0,2}(\.\d{3})+", value):
            raise AmbangError(
                "This number can be read in two ways. Write it without a separator for thousands."
            )
        try:
            read = read_number(key, value)
        except AmbangError:
            table[key] = value  # An expression, or a mistake that the model's reader will point out.
        else:
            table[key] = int(read) if read.is_integer() and abs(read) < 1e15 else read
    else:
        table[key] = value


def _inline(**fields: Any) -> Any:
    row = tomlkit.inline_table()
    row.update(fields)
    return row


def _add(document: Any, section: str) -> None:
    taken = {name for each in NAMED for name in document.get(each, {})}
    if section == "flows":
        row = {**dict(zip(("from", "to"), document["compartments"], strict=False)), "rate": "0"}
        flows = document.setdefault("flows", tomlkit.aot())
        flows.append(row if isinstance(flows, tomlkit.items.AoT) else _inline(**row))
        return
    stem, fresh = {
        "compartments": ("X", _inline(initial=0)),
        "parameters": ("k", _inline(value=0.1, min=0, max=1)),
        "derived": ("q", "0"),
    }[section]
    name = next(f"{stem}{number}" for number in count(1) if f"{stem}{number}" not in taken)
    document.setdefault(section, tomlkit.table())[name] = fresh


def _settings(document: Any) -> Iterator[Any]:
    """The tables of presets and events whose keys are parameters and compartments."""
    for row in (*document.get("presets", {}).values(), *document.get("events", [])):
        yield row.get("set", {})


def _remove(document: Any, section: str, row: str | int) -> None:
    """A compartment takes its flows with it. A rate that still uses the name is left to be pointed out."""
    del document[section][row]
    if section not in NAMED:
        return
    flows = document.get("flows", [])
    for number in reversed(range(len(flows))):
        if row in (flows[number].get("from"), flows[number].get("to")):
            del flows[number]
    for changes in _settings(document):
        changes.pop(row, None)
    if row in document.get("controls", []):
        document["controls"].remove(row)


def _renamed(document: Any, section: str, old: str, new: str) -> str:
    if not NAME.fullmatch(new) or len(new) > limits.NAME_LENGTH or new == "t":
        raise AmbangError(
            "A name is up to {limit} letters, digits and underscores, and starts with a letter.",
            limit=limits.NAME_LENGTH,
        )
    if new != old and any(new in document.get(each, {}) for each in NAMED):
        raise AmbangError("The name '{name}' is taken. Choose another.", name=shorten(new))
    for changes in _settings(document):
        if old in changes:
            changes[new] = changes.pop(old)
    formulas = [(document.get("derived", {}), list(document.get("derived", {})))]
    formulas += [(row, ["initial"]) for row in document.get("compartments", {}).values()]
    formulas += [
        (row, ["from", "to", "rate", "at"]) for key in ("flows", "events") for row in document.get(key, [])
    ]
    formulas += [(changes, list(changes)) for changes in _settings(document)]
    for table, keys in formulas:
        for key in keys:
            if isinstance(text := table.get(key), str) and old in _WORD.findall(text):
                table[key] = _WORD.sub(lambda word: new if word[0] == old else word[0], text)
    if old in (controls := document.get("controls", [])):
        controls[controls.index(old)] = new
    return _rekeyed(tomlkit.dumps(document), section, old, new)


def _rekeyed(text: str, section: str, old: str, new: str) -> str:
    """With a row's key changed in its place, which tomlkit has no way to do."""
    document = tomllib.loads(text)
    document[section] = {new if key == old else key: row for key, row in document[section].items()}
    for found in re.finditer(rf"""(?<![\w"'])(["']?){re.escape(old)}\1(?=\s*[=.\]])""", text):
        limits.check()
        edited = text[: found.start()] + (new if new.isascii() else f'"{new}"') + text[found.end() :]
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(edited) == document:
                return edited
    return write_document(document)
