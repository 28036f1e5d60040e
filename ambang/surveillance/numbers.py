"""Numbers as people write them: 1,234.5 or 1.234,5 or 1 234."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date

from .. import limits
from ..errors import AmbangError, shorten
from ..files.spreadsheet import Cell
from ..language import Message
from .reading import Ambiguous, Remark

_FORMS = {
    "point": re.compile(r"[+-]?([1-9]\d{0,2}([, ']\d{3})+(\.\d*)?|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)", re.ASCII),
    "comma": re.compile(r"[+-]?([1-9]\d{0,2}([. ']\d{3})+(,\d*)?|(\d+,?\d*|,\d+)(e[+-]?\d+)?)", re.ASCII),
}
_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_UNREPORTED = re.compile(
    r"n[./]?[adr]\.?|nan|null|none|missing|unknown|no (data|report)|t\.?a\.?d?|tidak ada (data|laporan)"
    r"|tidak diketahui|\?+|\.+|…|#[a-z/0]+[!?]?"
)


def plain(cell: Cell) -> str:
    """A cell as lower-case text, with look-alike digits, spaces and dashes made ordinary."""
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    text = "" if cell is None else str(cell)
    if not text.isascii():
        # Superscripts are footnote marks, which normalising would turn into further digits.
        text = unicodedata.normalize("NFKC", re.sub("[²³¹⁰⁴-⁹]", "*", text))
        text = re.sub("[‐-―−]", "-", text).replace("’", "'")
    return text.lower()


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip("-–—−"))


def is_unreported(cell: Cell) -> bool:
    """Whether the cell says outright that its value is not known."""
    return isinstance(cell, str) and bool(_UNREPORTED.fullmatch(plain(cell)))


def parse(cell: Cell, decimal: str) -> float | None:
    if cell is None or isinstance(cell, date):
        return None
    if isinstance(cell, str):
        text = plain(cell)
        if len(text) > 40 or not _FORMS[decimal].fullmatch(text):
            return None
        cell = float(text.translate(_PLAIN[decimal]))
    return cell + 0.0 if abs(cell) <= limits.VALUE else None


def any_number(cell: Cell) -> float | None:
    """The cell's value under either decimal mark."""
    value = parse(cell, "point")
    return parse(cell, "comma") if value is None else value


def _marks_shown(cells: Iterable[Cell]) -> dict[str, Cell]:
    """Each decimal mark that some cell can be read with alone, and the first such cell."""
    shown: dict[str, Cell] = {}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fits = [mark for mark in _FORMS if parse(cell, mark) is not None]
            if len(fits) == 1:
                shown.setdefault(fits[0], cell)
    return shown


def decimal_mark(cells: Sequence[Cell], neighbours: Iterable[Cell], remarks: list[Remark]) -> str:
    """A column's mark. Its own cells decide, then the rest of the table, then the counts' sizes."""
    shown = _marks_shown(cells)
    if len(shown) > 1:
        raise AmbangError(
            "The column mixes decimal marks, as in '{point}' and '{comma}'. Write them all in one way.",
            point=shorten(shown["point"]),
            comma=shorten(shown["comma"]),
        )
    both = [(cell, parse(cell, "point"), parse(cell, "comma")) for cell in cells]
    doubtful = [(cell, a, b) for cell, a, b in both if a is not None and b is not None and a != b]
    if shown or not doubtful:
        return next(iter(shown), "point")
    example, as_point, as_comma = doubtful[0]
    if len(shown := _marks_shown(neighbours)) == 1:
        [mark] = shown
    else:
        # Whole counts in the hundreds, none of them written as 1234, lead on to thousands.
        largest = max((a for _, a, b in both if a is not None and a == b), default=math.inf)
        if not min(max(a, b) for _, a, b in doubtful) / 20 <= largest < 1000:
            raise Ambiguous(
                Message(
                    "'{text}' can be a whole number or a fraction. Which is the decimal mark?",
                    text=shorten(example),
                ),
                "decimal",
                list(_FORMS),
            )
        mark = "point" if abs(as_point) > abs(as_comma) else "comma"
    value = as_point if mark == "point" else as_comma
    message = (
        Message("'{text}' is read as the whole number {value}.", text=example, value=int(value))
        if abs(value) >= 1000
        else Message("'{text}' is read as a number with three decimals.", text=example)
    )
    remarks.append(Remark(message, "decimal"))
    return mark
