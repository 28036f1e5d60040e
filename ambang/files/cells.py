"""Cells as people write them: 1,234.5 or 1.234,5 or 1 234, a dash, or NA."""

import re
import unicodedata
from datetime import date

from .. import limits
from .spreadsheet import Cell

MARKS = ("point", "comma")
"""The decimal marks."""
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
