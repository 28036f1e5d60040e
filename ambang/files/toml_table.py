"""Typed reading of TOML tables, with mistakes reported by field and line."""

import math
import re
import tomllib
from collections.abc import Collection, Iterator
from typing import Any

from .. import limits
from ..algebra.expression import Expr, constant
from ..algebra.parser import parse
from ..errors import AmbangError, ModelError, shorten, suggest
from ..language import Message

Path = tuple[str | int, ...]

_HEADER = re.compile(r"\s*(\[\[?)([^\[\]=,]+)\]\]?\s*(?:#.*)?$")
_KEY = re.compile(r"\s*([^=#{}\[\]]+)=")
# tomllib takes time and memory in the square of a dotted key's length.
_LONG_KEY = re.compile(
    rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{limits.KEY_PARTS}}}"""
)


def field_of(path: Path) -> str:
    """A place as messages name it, such as flows[2].rate."""
    return shorten("".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:])


class Table:
    """One table of a document. A reader without a default makes its key required."""

    def __init__(self, data: dict[str, Any], text: str, path: Path = ()) -> None:
        self.data, self.source, self.path = data, text, path

    @classmethod
    def parse(cls, text: str) -> "Table":
        if _LONG_KEY.search(text):
            raise ModelError("A key has more than {limit} parts. Use fewer dots.", limit=limits.KEY_PARTS)
        try:
            return cls(tomllib.loads(text), text)
        except (ValueError, RecursionError) as cause:
            found = re.search(r"at line (\d+)", str(cause))
            line = int(found[1]) if found else text.rstrip().count("\n") + 1
            error = ModelError(
                "Line {line} is not valid TOML: {cause}. "
                "Put text in straight quotes, write decimals with a point, and give each name once.",
                line=line,
                cause=shorten(cause, 100),
            )
            error.line = line
            raise error from None

    def mistake(self, key: str | None, cause: Message | AmbangError) -> ModelError:
        path = self.path if key is None else (*self.path, key)
        field, line = field_of(path), line_of(self.source, path)
        if line is None:
            error = ModelError("{field}: {cause}", field=field, cause=cause)
        else:
            error = ModelError("Line {line}, {field}: {cause}", line=line, field=field, cause=cause)
        error.line = line
        return error

    def allow(self, *keys: str) -> None:
        for key in self.data:
            if key not in keys:
                raise self.mistake(key, Message("This key is not known. {hint}", hint=suggest(key, keys)))

    def _get(self, key: str, default: Any, types: tuple[type, ...], wanted: Message) -> Any:
        if key not in self.data:
            if default is None:
                raise self.mistake(key, Message("This is missing. Add it, as {wanted}.", wanted=wanted))
            return default
        if type(self.data[key]) not in types:
            raise self.mistake(key, Message("This must be {wanted}.", wanted=wanted))
        return self.data[key]

    def _short(self, key: str, size: int, limit: int) -> None:
        if size > limit:
            raise self.mistake(
                key, Message("Its size, {size}, is past the limit of {limit}.", size=size, limit=limit)
            )

    def text(self, key: str, default: str | None = None) -> str:
        value: str = self._get(key, default, (str,), Message("text in quotes"))
        self._short(key, len(value), limits.TEXT_LENGTH)
        return value.strip()

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        value = self.text(key, default)
        if key in self.data and value not in choices:
            hint = suggest(value, choices)
            raise self.mistake(key, Message("'{name}' is not known. {hint}", name=shorten(value), hint=hint))
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        items = self._get(key, [], (list,), Message("a list of texts in quotes"))
        return tuple(Table({key: item}, self.source, self.path).text(key) for item in items)

    def flag(self, key: str) -> bool:
        return bool(self._get(key, False, (bool,), Message("true or false, without quotes")))

    def number(self, key: str, default: float | None = None, *, signed: bool = False) -> float:
        value = self._get(key, default, (int, float), Message("a number, without quotes"))
        if abs(value) > limits.VALUE or math.isnan(value):
            raise self.mistake(key, Message("This must be a finite number, at most {top}.", top=limits.VALUE))
        if value < 0 and not signed:
            raise self.mistake(key, Message("This cannot be negative. Give zero or more."))
        return float(value)

    def expression(self, key: str, names: Collection[str], *, signed: bool = True) -> Expr:
        value = self._get(key, None, (str, int, float), Message("a number, or an expression in quotes"))
        if not isinstance(value, str):
            return constant(self.number(key, signed=signed))
        limits.check()
        try:
            return parse(value, names)
        except AmbangError as cause:
            raise self.mistake(key, cause) from None

    def table(self, key: str, limit: int = limits.PARAMETERS, *, required: bool = False) -> "Table":
        data = self._get(key, None if required else {}, (dict,), Message("a table of keys and values"))
        self._short(key, len(data), limit)
        return Table(data, self.source, (*self.path, key))

    def tables(self, key: str, limit: int, *, required: bool = False) -> Iterator["Table"]:
        wanted = Message("tables that each begin with [[{key}]]", key=key)
        items = self._get(key, None if required else [], (list,), wanted)
        self._short(key, len(items), limit)
        for i, item in enumerate(items):
            if not isinstance(item, dict):
                raise self.mistake(key, Message("This must be {wanted}.", wanted=wanted))
            yield Table(item, self.source, (*self.path, key, i))


def line_of(text: str, path: Path) -> int | None:
    """The line that defines `path`, or else its nearest enclosing key or table."""
    best, depth = None, 0
    table: Path = ()
    counts: dict[Path, int] = {}
    for number, line in enumerate(text.split("\n"), 1):
        if header := _HEADER.match(line):
            here = table = _parts(header[2])
            if header[1] == "[[":
                counts[table] = counts.get(table, -1) + 1
                here = table = (*table, counts[table])
        elif key := _KEY.match(line.strip()):
            here = (*table, *_parts(key[1]))
        else:
            continue
        if len(here) > depth and path[: len(here)] == here:
            best, depth = number, len(here)
    return best


def _parts(dotted: str) -> Path:
    return tuple(part.strip().strip("\"'") for part in dotted.split("."))
