"""A column of case counts through time, and an account of how it was read."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..algebra.program import Array
from ..errors import AmbangError, LimitError, shorten, suggest
from ..files.spreadsheet import ROWS
from ..language import Message
from . import numbers
from .dates import in_order
from .reading import Ambiguous, Reading, Remark
from .table import TOTAL, Column, Rows, Table, find_table, words
from .times import Times, count_columns, read_times

_CUMULATIVE = re.compile(r"\b(cum|kum|cumul\w*|a?kumul\w*|running)\b")
_LISTED = 8


@dataclass(frozen=True)
class Doubt:
    """Why the counts may be running totals, when nobody has said whether they are."""

    reason: Message
    strong: bool

    def question(self) -> Ambiguous:
        asked = Message("{reason} Are they running totals?", reason=self.reason)
        return Ambiguous(asked, "cumulative", ["yes", "no"])


@dataclass(frozen=True)
class Series:
    """Known counts only, oldest first."""

    name: str
    time_name: str
    times: Array
    """Day numbers, as `date.toordinal` gives, if `dated`."""
    counts: Array
    """With `cumulative`, each is the rise since the count before."""
    rows: Array
    """The file's row for each count; 0 for a period that the file leaves out."""
    first: float
    """The time of the table's first row, which may have no count."""
    step: float
    """The usual time from one row to the next."""
    dated: bool
    unit: str | None
    cumulative: bool
    doubt: Doubt | None
    remarks: tuple[Remark, ...]

    def label(self, time: float) -> str:
        return _label(time, self.dated)


def _label(time: float, dated: bool) -> str:
    return date.fromordinal(int(time)).isoformat() if dated else f"{time:.12g}"


def _listing(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:_LISTED])) + ("…" if len(items) > _LISTED else "")


def find_tables(sheets: Mapping[str, Rows]) -> dict[str, Table]:
    tables = {name: table for name, rows in sheets.items() if (table := find_table(rows))}
    if not tables:
        raise AmbangError(
            "No table of counts was found. It needs a column of dates or times, a column of numbers, "
            "and at least two rows."
        )
    return tables


def choose_sheet(tables: Mapping[str, Table], reading: Reading) -> str:
    if reading.sheet:
        for name in tables:
            if name.strip().lower() == reading.sheet.strip().lower():
                return name
        raise AmbangError(
            "No sheet named '{name}' holds a table. {hint}",
            name=shorten(reading.sheet),
            hint=suggest(reading.sheet, filter(None, tables)),
        )
    fitting = [name for name, table in tables.items() if reading.column and table.matching(reading.column)]
    fitting = fitting or [name for name, table in tables.items() if count_columns(table)] or list(tables)
    if len(fitting) > 1:
        raise Ambiguous(Message("Several sheets hold a table. Which is yours?"), "sheet", fitting)
    return fitting[0]


def read_series(tables: Mapping[str, Table], reading: Reading) -> Series:
    sheet = choose_sheet(tables, reading)
    table, remarks = tables[sheet], []
    if sheet:
        remarks.append(Remark(Message("The table is on the sheet '{name}'.", name=sheet), "sheet"))
    if table.overfull:
        raise AmbangError(
            "Row {row} has more cells than there are headings. Give every column a heading, "
            "and put quotation marks around numbers that hold a comma.",
            row=table.overfull[0],
        )
    named = table.column(reading.column) if reading.column else None
    times = read_times(table, named, reading, remarks)
    column = named or _only_counts(table, times)
    if column in times.columns:
        raise AmbangError(
            "'{name}' cannot hold both times and counts. Choose another column.", name=column.name
        )
    found = _read_rows(table, column, times, reading, remarks)
    moments = np.array(sorted(found))
    step = _step(moments, times.dated)
    if not reading.cumulative:
        _fill_gaps(found, table, column, times, step, reading.gaps, remarks)
    known = sorted((time, count, row) for time, (count, row) in found.items() if not math.isnan(count))
    if len(known) < 2:
        raise AmbangError("'{name}' has fewer than two counts. Choose another column.", name=column.name)
    if unknown := [_label(time, times.dated) for time in sorted(found) if math.isnan(found[time][0])]:
        message = Message(
            "Times with no count stay missing, and are not zeros ({count}): {times}.",
            count=len(unknown),
            times=_listing(unknown),
        )
        remarks.append(Remark(message, "" if reading.cumulative else "gaps"))
    when, counts, rows = map(np.array, zip(*known, strict=True))
    doubt = _doubt(column.name, counts) if reading.cumulative is None else None
    return Series(
        column.name,
        times.columns[0].name if times.columns else "",
        when,
        _revise(counts, rows, bool(reading.cumulative), remarks),
        rows,
        float(moments[0]),
        step,
        times.dated,
        times.unit,
        bool(reading.cumulative),
        doubt,
        tuple(remarks),
    )


def _only_counts(table: Table, times: Times) -> Column:
    fitting = count_columns(table, times.columns)
    if not fitting:
        raise AmbangError("The table has no column of counts. Add one, with a number in each row.")
    if len(fitting) > 1:
        raise Ambiguous(Message("Which column holds the counts?"), "column", [each.name for each in fitting])
    return fitting[0]


def _read_rows(
    table: Table, column: Column, times: Times, reading: Reading, remarks: list[Remark]
) -> dict[float, tuple[float, int]]:
    """The count, which may be NaN, and the row, for each time."""
    around = (cell for other in count_columns(table, times.columns) for cell in other.cells)
    mark = reading.decimal or numbers.decimal_mark(column.cells, around, remarks)
    counts = [numbers.parse(cell, mark) for cell in column.cells]
    total = sum(count for count, time in zip(counts, times.values, strict=True) if count and time is not None)
    found: dict[float, tuple[float, int]] = {}
    skipped = []
    for i, (row, time, count) in enumerate(zip(table.rows, times.values, counts, strict=True)):
        if time is None:
            written = times.columns[0].cells[i]
            labelled = any(TOTAL.match(numbers.plain(other.cells[i])) for other in table.columns)
            if not (
                count is None
                or labelled
                or numbers.is_unreported(written)
                or (not written and count == total)
            ):
                raise AmbangError(
                    "Row {row}: '{text}' under '{name}' is not a date or a time. "
                    "Write it like 2024-01-31, 2024-W05 or 12, or delete the row.",
                    row=row,
                    text=shorten(written or ""),
                    name=shorten(times.columns[0].name),
                )
            skipped.append(row)
            continue
        cell = column.cells[i]
        if count is None and not (numbers.is_blank(cell) or numbers.is_unreported(cell)):
            raise AmbangError(
                "Row {row}: '{text}' under '{name}' is not a number. Correct it, or leave it blank.",
                row=row,
                text=shorten(cell),
                name=shorten(column.name),
            )
        if time in found and reading.repeats != "sum":
            question = Message(
                "Rows {one} and {two} are both for {time}. Remove one, or should such rows be added up?",
                one=found[time][1],
                two=row,
                time=_label(time, times.dated),
            )
            raise Ambiguous(question, "repeats", ["sum"])
        so_far, row = found.get(time, (0.0, row))
        found[time] = (so_far + (math.nan if count is None else count), row)
    if len(found) < 2:
        raise AmbangError("The table has fewer than two dates or times. Add rows, or choose another column.")
    if skipped:
        message = Message(
            "Rows with no time, such as totals and notes, are left out: {rows}.", rows=_listing(skipped)
        )
        remarks.append(Remark(message))
    if not in_order(list(found)):
        remarks.append(Remark(Message("The rows were out of order, and are sorted. Check their dates.")))
    elif next(iter(found)) > min(found):
        remarks.append(Remark(Message("The file has the newest row first.")))
    return found


def _step(moments: Array, dated: bool) -> float:
    """The spacing that all rows keep to, with some left out; failing that, the median one."""
    gaps = np.diff(moments)
    for months in (12, 3, 1) if dated else ():
        length = months * 365.25 / 12
        if abs(gaps.min() - length) < 3 and (np.abs(gaps - np.round(gaps / length) * length) < 4).all():
            return length
    multiples = gaps / gaps.min()
    regular = np.allclose(multiples, np.round(multiples)) and (dated or (multiples < 1.5).mean() > 0.1)
    return float(gaps.min() if regular else np.median(gaps))


def _fill_gaps(
    found: dict[float, tuple[float, int]],
    table: Table,
    column: Column,
    times: Times,
    step: float,
    gaps: str | None,
    remarks: list[Remark],
) -> None:
    """Put zeros for blanks and absent periods, if asked to or if the table plainly leaves zeros out."""
    moments = np.array(sorted(found))
    lacking = np.maximum(np.round(np.diff(moments) / step) - 1, 0)
    counted = [column, *(each for each in count_columns(table, times.columns) if each is not column)]
    # Exports run on to the end of the year. Rows after the last figure in any column are yet to be reported.
    figures = zip(times.values, zip(*(each.cells for each in counted), strict=True), strict=True)
    last = max((t for t, cells in figures if t is not None and any(c is not None for c in cells)), default=0)
    cells = dict(zip(table.rows, column.cells, strict=True))
    blanks = [
        t for t, (n, row) in found.items() if math.isnan(n) and t <= last and numbers.is_blank(cells[row])
    ]
    empty = len(blanks) + int(lacking.sum())
    if gaps is None and empty >= 10 and 5 * empty >= len(found):
        written = Counter(
            numbers.plain(cell) for each in counted for cell in each.cells if not numbers.is_blank(cell)
        )
        # Where 1 is the commonest count, zeros must be common too. If few are written, they are the gaps.
        if 10 * written["0"] < min(empty, written["1"]) and written["1"] == max(written.values()):
            gaps = "zero"
    if gaps != "zero" or not empty:
        if lacking.any():
            message = Message(
                "Periods that the file leaves out stay missing ({count}).", count=int(lacking.sum())
            )
            remarks.append(Remark(message, "gaps"))
        return
    if lacking.sum() > ROWS:
        raise LimitError("More than {limit} periods are left out. Check the dates.", limit=ROWS)
    found.update({time: (0.0, found[time][1]) for time in blanks})
    for start, number in zip(moments[:-1].tolist(), lacking.astype(int).tolist(), strict=True):
        found.update({_later(start, k, step, times.dated): (0.0, 0) for k in range(1, number + 1)})
    message = Message(
        "Blank or absent periods up to {last} are read as no cases ({count}).",
        last=_label(last, times.dated),
        count=empty,
    )
    remarks.append(Remark(message, "gaps"))


def _later(time: float, steps: int, step: float, dated: bool) -> float:
    if not dated:
        return time + steps * step
    if step % 1 == 0 or step < 30:
        return round(time + steps * step)
    day = date.fromordinal(int(time))
    year, month = divmod(12 * day.year + day.month - 1 + steps * round(step / 30.4375), 12)
    return date(year, month + 1, min(day.day, 28)).toordinal()


def _doubt(name: str, counts: Array) -> Doubt | None:
    if _CUMULATIVE.search(" ".join(words(name))):
        return Doubt(Message("The name '{name}' suggests running totals.", name=shorten(name)), True)
    if (
        len(counts) < 6
        or (np.diff(counts) >= 0).mean() < 0.85
        or not counts[0] < 0.95 * counts.max() <= counts[-1]
    ):
        return None
    # New cases climb too, early in an outbreak, but they do not level off without falling.
    early, middle, late = counts[-1 - 2 * (len(counts) // 3) :: len(counts) // 3]
    message = Message("The counts in '{name}' hardly ever fall, as with running totals.", name=shorten(name))
    # Nor, with their noise, do they keep it up for long.
    long = len(counts) >= 30 and not (counts % 1).any()
    return Doubt(message, long or bool(late - middle < (middle - early) / 2))


def _revise(counts: Array, rows: Array, cumulative: bool, remarks: list[Remark]) -> Array:
    """Counts per period, none negative: a downward revision comes off the latest cases before it."""
    totals = counts if cumulative else np.cumsum(counts)
    falls = np.flatnonzero(np.diff(totals, prepend=0) < 0)
    if not cumulative and not len(falls):
        return counts
    peaks = np.maximum.accumulate(totals)
    for i in falls:
        if totals[i] < 0 or peaks[i] - totals[i] > max(5, peaks[i] / 2):
            raise AmbangError(
                "At row {row} the running total falls from {before} to {after}, too far for a revision. "
                "Check that row, and whether the counts are cumulative.",
                row=int(rows[i]),
                before=float(peaks[i]) if i else 0,
                after=float(totals[i]),
            )
    if cumulative:
        message = Message(
            "{count} running totals, from {first} to {last}, are turned into new cases.",
            count=len(totals),
            first=numbers.plain(float(totals[0])),
            last=numbers.plain(float(totals[-1])),
        )
        remarks.append(Remark(message))
    if len(falls):
        message = Message(
            "Downward revisions ({count}) are taken off the cases just before them. See rows {rows}.",
            count=len(falls),
            rows=_listing(sorted(rows[falls].tolist())),
        )
        remarks.append(Remark(message))
    return np.diff(np.minimum.accumulate(totals[::-1])[::-1], prepend=0)
