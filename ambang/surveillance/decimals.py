"""Which decimal mark a column of numbers uses."""

import math
from collections.abc import Iterable, Sequence

from ..errors import AmbangError, shorten
from ..files.cells import MARKS, parse
from ..files.spreadsheet import Cell
from ..language import Message
from .reading import Ambiguous, Remark


def _marks_shown(cells: Iterable[Cell]) -> dict[str, Cell]:
    """Each decimal mark that some cell can be read with alone, and the first such cell."""
    shown: dict[str, Cell] = {}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fits = [mark for mark in MARKS if parse(cell, mark) is not None]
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
                list(MARKS),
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
