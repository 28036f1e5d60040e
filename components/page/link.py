"""The link: a query string that holds all that is on a visitor's screen. docs/links.md has the format."""

import base64
import os
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from urllib.parse import parse_qsl, urlencode

from ambang import limits
from ambang.catalogue import built_in, built_in_names, folder_models
from ambang.errors import AmbangError, LimitError, shorten, suggest
from ambang.language import LANGUAGES, Message
from ambang.model import Model
from ambang.model_file.reading import read_model
from ambang.scenario import Change, Scenario, check_value, find_preset, read_number, write_number

FORMAT = 1
PINS = 6
ENTRIES = 5_000
OPENING_MODEL = "measles-sveir"
_RESERVED = ("model", "preset", "until", "lang")
# Added by messaging apps and newsletters on the way.
_TRACKING = ("utm_", "fbclid", "gclid", "igshid")


@dataclass(frozen=True)
class Pin:
    key: str
    name: str
    scenario: Scenario


@dataclass(frozen=True)
class Page:
    """What a link says, as far as it is valid."""

    scenario: Scenario
    entries: Mapping[str, str]
    language: str = "en"
    preset: str = ""
    pins: tuple[Pin, ...] = ()
    refused: Mapping[str, Message] = field(default_factory=dict)
    """Why each entry that could not be used was left out."""
    dragging: bool = False
    """A slider is moving, so draw only what must follow it."""
    brief: bool = False
    """This frame of a drag will show no text, so none need be worked out."""

    @property
    def model(self) -> Model:
        return self.scenario.model

    def get(self, key: str, default: str = "") -> str:
        return self.entries.get(key, default)

    def sets(self, *keys: str) -> bool:
        return any(map(self.get, keys))

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """The entry if it is one of `choices`, else the default, else the first choice."""
        value = self.entries.get(key)
        return value if value is not None and value in choices else default or next(iter(choices), "")

    def number(self, key: str, label: str, default: float, low: float, high: float) -> float:
        value = read_number(label, self.get(key) or default)
        if not low <= value <= high:
            raise AmbangError(
                "{name} must be from {low} to {high}.", name=label, low=float(low), high=float(high)
            )
        return value


def key_of(name: str) -> str:
    """The entry that holds a parameter or a starting value."""
    return f"set.{name}" if name in _RESERVED else name


def pack(text: str) -> str:
    return base64.urlsafe_b64encode(zlib.compress(text.encode(), 9)).decode().rstrip("=")


def unpack(packed: str, limit: int = limits.MODEL_BYTES) -> str:
    stream = zlib.decompressobj()
    try:
        data = stream.decompress(base64.urlsafe_b64decode(packed + "==="), limit + 1)
        if len(data) <= limit and stream.eof:
            return data.decode()
    except (ValueError, zlib.error):
        pass
    raise AmbangError("Part of the link is cut off, damaged or too large. Copy the whole link again.")


def offered() -> dict[str, Model]:
    """The models in the picker: the built-in ones, and those of `ambang serve --models`."""
    folder = os.environ.get("AMBANG_MODELS")
    return {name: built_in(name) for name in built_in_names()} | (folder_models(folder)[0] if folder else {})


@lru_cache(8)
def _carried(packed: str) -> Model:
    return read_model(unpack(packed), "own")


def _model(entries: Mapping[str, str]) -> Model:
    if "model.text" in entries:
        return _carried(entries["model.text"])
    name = entries.get("model", OPENING_MODEL)
    if name in built_in_names():
        return built_in(name)
    if name not in offered():
        raise AmbangError(
            "There is no model '{name}' here. {hint}", name=shorten(name), hint=suggest(name, offered())
        )
    return offered()[name]


def read(query: str, *, dragging: bool = False) -> Page:
    """Whatever is valid in the link, with a message for each entry that is not."""
    refused: dict[str, Message] = {}
    try:
        entries = _entries(query)
    except LimitError as error:
        entries, refused["link"] = {}, error.message
    if entries.get("link.v", str(FORMAT)) != str(FORMAT):
        refused["link.v"] = Message(
            "This link is in a format that this Ambang does not know. Upgrade Ambang."
        )
    elif "link.v" in entries and "link.end" not in entries:
        refused["link.end"] = Message(
            "The link is cut off, so its last value may be wrong and others missing."
        )
    if entries.get("lang", "en") not in LANGUAGES:
        hint = suggest(entries["lang"], LANGUAGES)
        refused["lang"] = Message("'{name}' is not known. {hint}", name=shorten(entries["lang"]), hint=hint)
    scenario, preset = _scenario(entries, refused)
    pins: list[Pin] = []
    for key, value in entries.items():
        if key.startswith("pin."):
            try:
                if len(pins) == PINS:
                    raise LimitError("At most {limit} scenarios can be pinned. Remove one first.", limit=PINS)
                pins.append(_pin(key, value))
            except AmbangError as error:
                refused[key] = Message("{field}: {cause}", field=shorten(key), cause=error.message)
    language = "en" if "lang" in refused else entries.get("lang", "en")
    return Page(scenario, entries, language, preset, tuple(pins), refused, dragging)


def _entries(query: str) -> dict[str, str]:
    try:
        pairs = parse_qsl(query.lstrip("?"), keep_blank_values=True, max_num_fields=ENTRIES)
    except ValueError:
        raise LimitError("The link has more than {limit} entries, so none was used.", limit=ENTRIES) from None
    return {key: value for key, value in pairs if not key.startswith(_TRACKING)}


@lru_cache(32)
def _pin(key: str, query: str) -> Pin:
    entries, refused = _entries(query), dict[str, Message]()
    scenario, _ = _scenario(entries, refused)
    if refused:
        raise AmbangError("{cause}", cause=next(iter(refused.values())))
    return Pin(key, entries.get("pin.name", "")[:100] or key.removeprefix("pin.")[:100], scenario)


def _scenario(entries: Mapping[str, str], refused: dict[str, Message]) -> tuple[Scenario, str]:
    try:
        model = _model(entries)
    except AmbangError as error:
        # The other values were meant for that model, and would mislead in this one.
        meant = [
            key
            for key in entries
            if _value_name(key) or key.startswith(("model", "preset", "until", "change."))
        ]
        refused.update(dict.fromkeys(meant, error.message))
        return Scenario.of(built_in(OPENING_MODEL)), ""

    preset, until, values, changes = "", None, {}, list[Change]()
    for key, text in entries.items():
        limits.check()
        try:
            if key == "preset" and text:
                preset = find_preset(model, text).name
            elif key == "until":
                until = Scenario.of(model, until=text).until
            elif key.startswith("change."):
                if len(changes) == limits.CHANGES:
                    raise LimitError(
                        "There are more than {limit} timed changes. Remove some.", limit=limits.CHANGES
                    )
                changes.append(Change.read(model, text))
            elif name := _value_name(key):
                values[name] = check_value(model, name, text)
        except AmbangError as error:
            refused[key] = error.message
    try:
        return Scenario.of(model, values, preset=preset, until=until, changes=changes), preset
    except AmbangError:
        scenario = Scenario.of(model, preset=preset, until=until, changes=changes)
    for name, value in values.items():
        limits.check()
        try:
            scenario = scenario.with_values({name: value})
        except AmbangError as error:
            refused[key_of(name)] = error.message
    return scenario, preset


def _value_name(key: str) -> str:
    return key[4:] if key.startswith("set.") else "" if "." in key or key in _RESERVED else key


def entries_of(scenario: Scenario) -> dict[str, str]:
    """The entries that give this scenario: its model, and whatever differs from the model file."""
    model = scenario.model
    named = (
        model.name in built_in_names() and built_in(model.name).text == model.text
    ) or model in offered().values()
    entries = {"model": model.name} if named else {"model.text": pack(model.text)}
    for name, parameter in model.parameters.items():
        if scenario[name] != parameter.value:
            entries[key_of(name)] = write_number(scenario[name])
    for name, given in zip(model.compartments, scenario.given_start, strict=True):
        if given is not None:
            entries[key_of(name)] = write_number(given)
    if scenario.until != model.horizon:
        entries["until"] = write_number(scenario.until)
    return entries | change_entries(scenario.changes)


def change_entries(changes: Iterable[Change]) -> dict[str, str]:
    return {f"change.{i}": str(change) for i, change in enumerate(changes, 1)}


def write(entries: Mapping[str, str]) -> str:
    """A whole link's query string, with the marks that give its format and show that it is not cut off."""
    inner = {key: value for key, value in entries.items() if not key.startswith("link.")}
    return urlencode({"link.v": FORMAT, **inner, "link.end": 1}, safe="@:")


def pin_entry(name: str, scenario: Scenario) -> str:
    """The value of a `pin.N` entry."""
    return urlencode({"pin.name": name, **entries_of(scenario)}, safe="@:=")


def opening(scenario: Scenario) -> dict[str, str | None]:
    """A patch that replaces the scenario on the screen with this one, and keeps everything else."""
    return {"scenario*": None, **entries_of(scenario)}
