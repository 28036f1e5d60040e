"""When each row of a table was counted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from ..errors import AmbangError
from ..files.cells import any_number, parse, plain
from ..files.spreadsheet import Cell
from ..language import Message
from . import dates
from .decimals import decimal_mark
from .reading import Ambiguous, Reading, Remark
from .table import DATE_WORDS, TIME_WORDS, Column, Table, numbered, unit_named, words

_EXCEL_EPOCH = date(1899, 12, 30)
_ROW_NUMBERS = frozenset(["no", "nr", "nomor", "id", "index"])


@dataclass(frozen=True)
class Times:
    values: Sequence[float | None]
    """For each row; None where it has no time. Dates are day numbers, as `date.toordinal` gives."""
    dated: bool
    unit: str | None
    """None where the file does not say."""
    columns: tuple[Column, ...]
    """Where they came from, the main one first."""


def _dated(days: Sequence[date | None], *columns: Column) -> Times:
    return Times([day.toordinal() if day else None for day in days], True, "day", columns)


def _unit(column: Column) -> str | None:
    if column.kind == "period":
        return next(period[0] for cell in column.cells if (period := numbered(cell)))
    return unit_named(column.name) or next(filter(None, map(unit_named, column.headings[-1:])), None)


def _whole(column: Column) -> list[float | None]:
    return [period[1] if (period := numbered(cell)) else any_number(cell) for cell in column.cells]


def _between(column: Column, low: float, high: float) -> bool:
    known = [value for value in _whole(column) if value is not None]
    return bool(known) and all(low <= value <= high for value in known)


def names_time(column: Column) -> bool:
    """Whether the column is about time, as 'Week number' is and 'Cases per week' is not."""
    said = set(words(column.name)) - {"ke", "of", "the", "in", "and", "number", "no", "epi", "iso", "report"}
    mostly = 2 * len(said & TIME_WORDS) >= len(said) > 0 and said.isdisjoint(["cases", "kasus", "count"])
    return column.kind in ("date", "period") or (column.kind == "number" and mostly)


def count_columns(table: Table, time: Sequence[Column] = ()) -> list[Column]:
    return [
        column
        for column in table.columns
        if column.kind == "number"
        and column not in time
        and not names_time(column)
        and not _ROW_NUMBERS.issuperset(words(column.name) or ["-"])
    ]


def _choose(table: Table, counted: Column | None) -> Column | None:
    others = [column for column in table.columns if column is not counted and column.kind != "blank"]
    if len(table.columns) == 1:
        return None
    timely = [column for column in others if names_time(column)]
    for fitting in (
        [column for column in timely if column.kind == "date" or DATE_WORDS.intersection(words(column.name))],
        *([column for column in timely if _unit(column) == unit] for unit in ("day", "week", "month", None)),
        timely,
        # An unreadable date is to be reported, and not passed over for a column of row numbers.
        [
            column
            for column in others
            if TIME_WORDS.intersection(words(column.name)) and column.kind == "text"
        ],
        [column for column in others[:1] if column.kind == "number" and dates.in_order(_whole(column))],
    ):
        if fitting:
            return fitting[0]
    if not others:
        raise AmbangError("The table has no column of dates or times. Add one.")
    raise Ambiguous(Message("Which column holds the dates or times?"), "time", [each.name for each in others])


def read_times(table: Table, counted: Column | None, reading: Reading, remarks: list[Remark]) -> Times:
    column = table.column(reading.time) if reading.time else _choose(table, counted)
    if column is None:
        remarks.append(Remark(Message("There is no column of times, so each row is one step of time.")))
        return Times([row - table.rows[0] + 1 for row in table.rows], False, None, ())
    unit = _unit(column) or ("day" if DATE_WORDS.intersection(words(column.name)) else None)
    if column.kind in ("date", "text"):
        cells = [_serial(cell) or cell for cell in column.cells]
        if unit == "week":
            cells = [_year_week(cell) or cell for cell in cells]
        return _dated(dates.read_dates(cells, reading.dates, remarks), column)
    if assembled := _assemble(table, column, unit):
        return assembled
    values = _whole(column)
    if _between(column, 10_000_101, 29_991_231):
        return _dated(
            [dates.make(v // 10_000, v // 100 % 100, v % 100) if v else None for v in values], column
        )
    if unit == "week" and _between(column, 190_001, 299_953):
        return _dated([dates.monday(v // 100, v % 100) if v else None for v in values], column)
    if unit == "year" and _between(column, 1000, 2999) and not any(v % 1 for v in values if v):
        return _dated([dates.make(v, 1, 1) if v else None for v in values], column)
    if _between(column, 10_000, 80_000) and unit:
        remarks.append(Remark(Message("'{name}' is read as Excel's day numbers.", name=column.name)))
        return _dated([_serial(cell) for cell in column.cells], column)
    if column.kind == "number":
        around = (cell for other in table.columns for cell in other.cells)
        mark = reading.decimal or decimal_mark(column.cells, around, remarks)
        values = [parse(cell, mark) for cell in column.cells]
    return Times(_run_on(values, unit, remarks), False, unit, (column,))


def _serial(cell: Cell) -> date | None:
    value = parse(cell, "point")
    return _EXCEL_EPOCH + timedelta(int(value)) if value and 10_000 <= value <= 80_000 else None


def _year_week(cell: Cell) -> str | None:
    """Under a heading that says weeks, 2024-05 is a week and not a month."""
    parts = re.fullmatch(r"(\d{4})[/-](\d\d?)|(\d\d?)[/-](\d{4})", plain(cell))
    return parts and f"{parts[1] or parts[4]}-w{parts[2] or parts[3]}"


def _assemble(table: Table, column: Column, unit: str | None) -> Times | None:
    """Dates from separate columns: year and week, year and month, or year, month and day."""

    def beside(wanted: str, low: int, high: int) -> Column | None:
        fitting = (each for each in table.columns if names_time(each) and _unit(each) == wanted)
        return next((each for each in fitting if _between(each, low, high)), None)

    def filled(source: Column) -> list[float]:
        """A year or month is often written once, at the top of its rows."""
        values = [0.0]
        for value in _whole(source):
            values.append(values[-1] if value is None else value)
        return values[1:]

    year, month = beside("year", 1000, 2999), beside("month", 1, 12)
    if year is None or unit in (None, "year") or not _between(column, 1, 12 if unit == "month" else 53):
        return None
    pairs = list(zip(filled(year), _whole(column), strict=True))
    if unit == "week":
        return _dated([dates.monday(y, week) if week else None for y, week in pairs], column, year)
    if unit == "month":
        return _dated([dates.make(y, m, 1) if m else None for y, m in pairs], column, year)
    if month is None:
        return None
    days = [dates.make(y, m, day) if day else None for (y, day), m in zip(pairs, filled(month), strict=True)]
    return _dated(days, column, year, month)


def _run_on(values: list[float | None], unit: str | None, remarks: list[Remark]) -> list[float | None]:
    """Week and month numbers that start again at the new year."""
    if unit not in ("week", "month") or dates.in_order(values):
        return values
    year = 52 if unit == "week" else 12
    result: list[float | None] = []
    offset = last = 0.0
    for value in values:
        if value is not None:
            if last - value > 0.75 * year and last <= year + 1:
                offset += max(last, year)
            last = value
        result.append(value and value + offset)
    if not dates.in_order(result):
        return values
    remarks.append(Remark(Message("The numbering starts again at the new year, and is read as running on.")))
    return result


def time_label(time: float, dated: bool) -> str:
    return date.fromordinal(int(time)).isoformat() if dated else f"{time:.12g}"
