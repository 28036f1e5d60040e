"""A column of case counts through time, and an account of how it was read."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..algebra.program import Array
from ..errors import AmbangError, shorten, suggest
from ..files.cells import is_blank, is_unreported, parse, plain
from ..language import Message
from .dates import in_order
from .decimals import decimal_mark
from .gaps import fill_gaps, usual_step
from .reading import Ambiguous, Reading, Remark, listing
from .running_totals import Doubt, doubt_about, revise
from .table import TOTAL, Column, Rows, Table, find_table
from .times import Times, count_columns, read_times, time_label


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
        return time_label(time, self.dated)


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
    step = usual_step(moments, times.dated)
    if not reading.cumulative:
        fill_gaps(found, table, column, times, step, reading.gaps, remarks)
    known = sorted((time, count, row) for time, (count, row) in found.items() if not math.isnan(count))
    if len(known) < 2:
        raise AmbangError("'{name}' has fewer than two counts. Choose another column.", name=column.name)
    if unknown := [time_label(time, times.dated) for time in sorted(found) if math.isnan(found[time][0])]:
        message = Message(
            "Times with no count stay missing, and are not zeros ({count}): {times}.",
            count=len(unknown),
            times=listing(unknown),
        )
        remarks.append(Remark(message, "" if reading.cumulative else "gaps"))
    when, counts, rows = map(np.array, zip(*known, strict=True))
    doubt = doubt_about(column.name, counts) if reading.cumulative is None else None
    return Series(
        column.name,
        times.columns[0].name if times.columns else "",
        when,
        revise(counts, rows, bool(reading.cumulative), remarks),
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
    mark = reading.decimal or decimal_mark(column.cells, around, remarks)
    counts = [parse(cell, mark) for cell in column.cells]
    total = sum(count for count, time in zip(counts, times.values, strict=True) if count and time is not None)
    found: dict[float, tuple[float, int]] = {}
    skipped = []
    for i, (row, time, count) in enumerate(zip(table.rows, times.values, counts, strict=True)):
        if time is None:
            written = times.columns[0].cells[i]
            labelled = any(TOTAL.match(plain(other.cells[i])) for other in table.columns)
            if not (count is None or labelled or is_unreported(written) or (not written and count == total)):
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
        if count is None and not (is_blank(cell) or is_unreported(cell)):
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
                time=time_label(time, times.dated),
            )
            raise Ambiguous(question, "repeats", ["sum"])
        so_far, row = found.get(time, (0.0, row))
        found[time] = (so_far + (math.nan if count is None else count), row)
    if len(found) < 2:
        raise AmbangError("The table has fewer than two dates or times. Add rows, or choose another column.")
    if skipped:
        message = Message(
            "Rows with no time, such as totals and notes, are left out: {rows}.", rows=listing(skipped)
        )
        remarks.append(Remark(message))
    if not in_order(list(found)):
        remarks.append(Remark(Message("The rows were out of order, and are sorted. Check their dates.")))
    elif next(iter(found)) > min(found):
        remarks.append(Remark(Message("The file has the newest row first.")))
    return found
