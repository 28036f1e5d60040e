"""English and Indonesian: the gettext catalogues, and numbers as each language writes them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files

import polib

LANGUAGES = {"en": "English", "id": "Bahasa Indonesia"}

_current: ContextVar[str] = ContextVar("language", default="en")


def current() -> str:
    return _current.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    token = _current.set(language)
    try:
        yield
    finally:
        _current.reset(token)


@cache
def catalogue(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    paths = sorted((files("ambang") / "locale" / language).iterdir(), key=lambda path: path.name)
    return {
        entry.msgid: entry.msgstr
        for path in paths
        if path.name.endswith(".po")
        for entry in polib.pofile(path.read_text(encoding="utf-8"))
        if entry.msgstr
    }


def translate(text: str) -> str:
    """Look a text up as it is. Safe for users' text, since braces in it mean nothing."""
    return catalogue(current()).get(text, text)


def _(template: str, /, **values: object) -> str:
    """Translate one of our own sentences and fill its {fields}. Floats get four significant figures."""
    filled = {name: number(value) if isinstance(value, float) else value for name, value in values.items()}
    return translate(template).format(**filled)


class Message:
    """A sentence that is translated when shown, so a constant or a cached result can hold it."""

    def __init__(self, template: str, /, **values: object) -> None:
        self.template, self.values = template, values

    def __str__(self) -> str:
        return _(self.template, **self.values)

    def __repr__(self) -> str:
        return repr(str(self))


_SWAP_MARKS = str.maketrans(",.", ".,")


def _marks(text: str) -> str:
    return text.translate(_SWAP_MARKS) if current() == "id" else text


def number(value: float, digits: int = 4, *, zeros: bool = False) -> str:
    """A number to `digits` significant figures; `zeros` keeps trailing ones, as in 2.50."""
    if not math.isfinite(value):
        return "–" if math.isnan(value) else "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent, suffix = int(power), ""
    if -5 < exponent < 10:
        grouping = "," if exponent > 3 else ""
        mantissa = f"{float(f'{mantissa}e{power}'):{grouping}.{max(0, digits - 1 - exponent)}f}"
    else:
        suffix = f"e{exponent}"
    if "." in mantissa and not zeros:
        mantissa = mantissa.rstrip("0").rstrip(".")
    return _marks(mantissa) + suffix


def count(value: float) -> str:
    """An amount of people: whole from 100 up, else to three significant figures."""
    return _marks(f"{value:,.0f}") if 100 <= abs(value) < 1e12 else number(value, 3)


def percent(share: float, digits: int = 3) -> str:
    return number(100 * share, digits) + "%"
