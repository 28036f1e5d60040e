"""Dates as people write them, in English and Indonesian.

A column is read as a whole: dateutil and pandas guess cell by cell or from the first row, and so read
03/04 and 13/04 in different orders without a word.
"""

import re
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from ..errors import shorten
from ..files.cells import plain
from ..files.spreadsheet import Cell
from ..language import Message
from .reading import CHOICES, Ambiguous, Remark

ORDERS = CHOICES["dates"]
MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january januari",
            "feb february februari peb pebruari",
            "mar march maret mrt",
            "apr april",
            "may mei",
            "jun june juni",
            "jul july juli",
            "aug august agu ags agt agst agus agust agustus",
            "sep sept september",
            "oct october okt oktober",
            "nov november nop nopember",
            "dec december des desember",
        ],
        1,
    )
    for name in names.split()
}
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?"
    r"|senin|selasa|rabu|kamis|jum'?at|sabtu|minggu|ahad)\b[., ]*"
)
_CLOCK = re.compile(r"[t ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|wib|wita?|[+-]\d\d(:?\d\d)?)?$")
_WEEK = r"(?:w|wk|week|ew|m|mg|minggu|pekan)[ .-]*(?:ke[ -]*)?(?P<week>\d{1,2})"
_WEEKS = (
    re.compile(rf"(?P<year>\d{{4}})[ ,/_-]*{_WEEK}"),
    re.compile(rf"{_WEEK}[ ,/_-]+(?:tahun )?(?P<year>\d{{4}})"),
)
_SEPARATED = re.compile(r"(\d{1,4})([./-]) ?(\d{1,2})\2 ?(\d{1,4})\.?", re.ASCII)
_YEAR_MONTH = re.compile(r"(\d{4})[/-](\d\d?)|(\d\d?)[/-](\d{4})", re.ASCII)


def make(year: float, month: float, day: float) -> date | None:
    try:
        return date(int(year), int(month), int(day)) if 1000 <= year <= 2999 else None
    except (ValueError, OverflowError):
        return None


def monday(year: float, week: float) -> date | None:
    try:
        return date.fromisocalendar(int(year), int(week), 1) if 1000 <= year <= 2999 else None
    except (ValueError, OverflowError):
        return None


def _year(digits: str) -> int:
    if len(digits) != 2:
        return int(digits)
    return int(digits) + (2000 if int(digits) < 50 else 1900)


def parse(cell: Cell, order: str) -> date | None:
    """The cell's date. A week is its Monday and a month its first day."""
    if not isinstance(cell, str) or len(cell) > 60:
        return cell if isinstance(cell, date) else None
    text = _CLOCK.sub("", plain(cell))
    if week := _WEEKS[0].fullmatch(text) or _WEEKS[1].fullmatch(text):
        return monday(int(week["year"]), int(week["week"]))
    text = _WEEKDAY.sub("", text)
    if parts := _SEPARATED.fullmatch(text):
        first, _, second, third = parts.groups()
        if len(first) == 4 or order == "year-first":
            return make(_year(first), int(second), int(third))
        day, month = (first, second) if order == "day-first" else (second, first)
        return make(_year(third), int(month), int(day))
    if parts := _YEAR_MONTH.fullmatch(text):
        return make(int(parts[1] or parts[4]), int(parts[2] or parts[3]), 1)
    words = re.findall(r"[a-z]+|[0-9]+|[^ ,./'-]", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    months = [MONTHS[word] for word in words if word in MONTHS]
    digits = [word for word in words if word.isascii() and word.isdigit()]
    if len(months) != 1 or len(digits) != len(words) - 1:
        return None
    if len(digits) == 1:
        return make(int(digits[0]), months[0], 1)
    if len(digits) == 2:
        day, year = digits[::-1] if len(digits[0]) == 4 else digits
        return make(_year(year), months[0], int(day))
    return None


def is_date(cell: Cell) -> bool:
    if isinstance(cell, str) and (len(cell) < 6 or cell.isdigit()):
        return False
    return any(parse(cell, order) for order in ORDERS)


def in_order(values: Sequence[date | None] | Sequence[float | None]) -> bool:
    """Whether the known values only rise, or only fall."""
    known = [value.toordinal() if isinstance(value, date) else value for value in values if value is not None]
    return known in (sorted(known), sorted(known, reverse=True))


def _steps(days: Sequence[date | None]) -> list[int]:
    return [abs((b - a).days) for a, b in pairwise(filter(None, days))]


def read_dates(cells: Sequence[Cell], order: str | None, remarks: list[Remark]) -> list[date | None]:
    """A column's dates, all in the one order of day and month that fits it."""
    readings = {name: [parse(cell, name) for cell in cells] for name in ([order] if order else ORDERS)}
    most = max(sum(map(bool, days)) for days in readings.values())
    fits = {name: days for name, days in readings.items() if sum(map(bool, days)) == most}
    if len(fits) > 1 and "year-first" in fits:
        # Nearly any dd/mm/yy can be read as yy/mm/dd, which is rare. It stays only if it fits best.
        spans = {name: sum(_steps(days)) for name, days in fits.items()}
        if spans.pop("year-first") >= min(spans.values()):
            del fits["year-first"]
    regular = {name: days for name, days in fits.items() if len(set(_steps(days))) == 1}
    if len(regular) == 1 and not any(in_order(days) for name, days in fits.items() if name not in regular):
        fits = regular
    (chosen, days), *others = fits.items()
    for _, other in others:
        for cell, one, two in zip(cells, days, other, strict=True):
            if one != two:
                question = Message(
                    "'{text}' can be {one} or {two}. Which comes first in the dates?",
                    text=shorten(cell),
                    one=str(one or "?"),
                    two=str(two or "?"),
                )
                raise Ambiguous(question, "dates", list(fits))
    for cell, day in zip(cells, days, strict=True):
        if (
            day
            and isinstance(cell, str)
            and re.match(r"\d\d?[./-] ?\d\d?[./-]", _WEEKDAY.sub("", plain(cell)))
        ):
            remarks.append(Remark(Message("'{text}' is read as {date}.", text=cell, date=str(day)), "dates"))
            return days if chosen == "year-first" else _unswap(cells, days, remarks)
    return days


def _unswap(cells: Sequence[Cell], days: list[date | None], remarks: list[Remark]) -> list[date | None]:
    """Excel in another locale swaps the day and month of 03/04, and leaves 13/04 as text."""
    swapped = [
        make(cell.year, cell.day, cell.month) or cell if isinstance(cell, date) else day
        for cell, day in zip(cells, days, strict=True)
    ]
    if in_order(days) or not in_order(swapped):
        return days
    remarks.append(Remark(Message("Excel had swapped day and month in some dates. They are swapped back.")))
    return swapped
