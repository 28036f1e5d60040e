"""Groups' populations and their contact matrix, read from spreadsheets."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from .. import limits
from ..algebra.program import Array
from ..errors import AmbangError, LimitError, shorten
from ..files.cells import MARKS, any_number, parse, plain
from ..files.spreadsheet import Cell, read_sheets
from ..language import Message

GROUPS = 100
ROWS = ("participants", "contacts")

_TOTAL = re.compile(r"(grand )?total|jumlah|sum|all( ages)?|semua( umur)?")
_POPULATION = re.compile(r"pop|penduduk|jiwa|people|total|jumlah|^n$")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905


@dataclass(frozen=True)
class Mixing:
    """`contacts[i, j]` is how many people of group j one person of group i meets."""

    groups: tuple[str, ...]
    populations: Array
    contacts: Array
    notes: tuple[Message, ...] = ()

    @classmethod
    def of(
        cls,
        groups: Sequence[str],
        populations: Sequence[float] | Array,
        matrix: Sequence[Sequence[float]] | Array,
        rows: str = "participants",
        notes: Sequence[Message] = (),
    ) -> "Mixing":
        """A row of `matrix` is one group's participants, or the contacts made with that group."""
        if rows not in ROWS:
            raise AmbangError("The rows are participants or contacts, not '{text}'.", text=shorten(rows))
        if not 2 <= len(groups) <= GROUPS:
            raise LimitError("Give from 2 to {limit} groups.", limit=GROUPS)
        if len(set(groups)) < len(groups):
            twice = next(group for group in groups if groups.count(group) > 1)
            raise AmbangError("The group '{name}' is listed twice. List it once.", name=shorten(twice))
        if len(matrix) != len(groups) or any(len(row) != len(groups) for row in matrix):
            raise _wrong_size(len(groups))
        people, contacts = np.array(populations, dtype=float), np.array(matrix, dtype=float)
        for group, size, row in zip(groups, people, contacts, strict=True):
            if not (0 < size < 1e12 and ((row >= 0) & (row < 1e12)).all()):
                raise AmbangError(
                    "Group '{name}' needs a population above zero, and contacts of zero or more.",
                    name=shorten(group),
                )
        contacts = contacts if rows == "participants" else contacts.T
        if not dominant_eigenvalue(contacts) > 1e-12:
            raise AmbangError("With these contacts no infection can go round. Check the contact matrix.")
        stated, swapped = imbalance(people, contacts), imbalance(people, contacts.T)
        if swapped < 0.8 * stated and stated > 0.02:
            warning = Message(
                "The matrix looks transposed. Contacts between two groups should be the same counted from "
                "either side: they differ by {stated}% as read, and by {swapped}% the other way round.",
                stated=round(100 * stated),
                swapped=round(100 * swapped),
            )
            notes = [warning, *notes]
        return cls(tuple(groups), people, contacts, tuple(notes))


def dominant_eigenvalue(contacts: Array) -> float:
    return float(np.abs(np.linalg.eigvals(contacts)).max())


def imbalance(populations: Array, contacts: Array) -> float:
    """How far the contacts between groups are from reciprocal: 0 when N_i c_ij = N_j c_ji, and at most 1."""
    totals = populations[:, None] * contacts
    np.fill_diagonal(totals, 0)
    return float(np.abs(totals - totals.T).sum() / (2 * totals.sum() or 1))


@dataclass(frozen=True)
class _Table:
    """A block of numbers, with a heading for each column and a label for each row where it has them."""

    headings: list[Cell]
    labels: list[Cell]
    numbers: list[list[Cell]]


def read_mixing(files: Sequence[bytes], rows: str = "participants") -> Mixing:
    """From a table of populations and a square one of contacts: two files, two sheets, or one table."""
    tables = [table for data in files for sheet in read_sheets(data).values() for table in _tables(sheet)]
    squares = [table for table in tables if len(table.numbers) == len(table.numbers[0])]
    if len(squares) == len(tables) == 2:  # Three groups, with columns for men, women and their total.
        squares = [table for table in squares if _population_column(table) is None]
    lists = [table for table in tables if table not in squares]
    if not squares and len(lists) == 1:
        lists, squares = _divided(lists[0])
    if len(squares) > 1:
        raise AmbangError("There are several contact matrices. Keep only the one to use, such as their sum.")
    if not squares and len(lists) > 1:
        raise _wrong_size(len(min(lists, key=lambda table: len(table.numbers[0])).numbers))
    if not squares or len(lists) != 1:
        raise AmbangError(
            "Give one table of populations, with a row for each group, "
            "and one square table of contacts, with a number in every cell."
        )
    people, matrix = _populations(lists[0]), squares[0]
    if len(matrix.numbers) != len(people.numbers):
        raise _wrong_size(len(people.numbers))
    count = len(people.numbers)
    groups = [
        _label(cell)
        for cell in people.labels or matrix.labels or matrix.headings or [*map(float, range(1, count + 1))]
    ]
    notes: list[Message] = []
    down, across = (_order(labels, groups, notes) for labels in (matrix.labels, matrix.headings))
    contacts = np.array(_numbers(matrix.numbers, whole=False))[
        np.ix_(down or across or range(count), across or down or range(count))
    ]
    sizes = [row[0] for row in _numbers(people.numbers, whole=True)]
    return Mixing.of(groups, sizes, contacts, rows, notes[:1])


def _wrong_size(count: int) -> AmbangError:
    return AmbangError(
        "There are {count} groups, so the contact matrix needs {count} rows of {count} numbers. Correct it.",
        count=count,
    )


def _is_number(cell: Cell) -> bool:
    return any_number(cell) is not None


def _tables(sheet: list[list[Cell]]) -> list[_Table]:
    """Each run of rows of numbers, under the headings before it. Titles and totals drop out."""
    blocks: list[tuple[list[Cell], list[list[Cell]]]] = [([], [])]
    for number, row in enumerate(_labels_first(sheet), 1):
        if not row or (_TOTAL.fullmatch(plain(row[0])) and _is_number(row[-1])):
            continue
        body, cells = blocks[-1][1], row[1:] or row
        counted = sum(map(_is_number, cells))
        within = bool(body) and len(row) == len(body[0]) and row[0] is not None and bool(sheet[number - 2])
        opens = not body and (2 * counted < len(cells) or _numbered_headings(row))
        if opens or not (counted or within):
            blocks.append((row, []))
        elif counted == len(cells):
            body.append(row)
        else:
            raise AmbangError(
                "Row {row} has '{text}' where a number belongs. Fill every cell, with 0 for none.",
                row=number,
                text=shorten(next(cell or "" for cell in cells if not _is_number(cell))),
            )
    return [_table(headings, body) for headings, body in blocks if len(body) > 1]


def _labels_first(sheet: list[list[Cell]]) -> list[list[Cell]]:
    """The sheet with its first column of text at the left, and without its remarks and empty columns."""
    width = max(map(len, sheet))
    limits.check_cells(100 * width * len(sheet))
    rows = [row + [None] * (width - len(row)) for row in sheet]
    data = [row for row in rows if any(map(_is_number, row))]
    filled = [i for i in range(width) if any(row[i] is not None for row in data)]
    numeric = [i for i in filled if any(_is_number(row[i]) for row in data)]
    labels = [i for i in filled[:1] if i in numeric and not all(_is_number(row[i]) for row in data)]
    labels = labels or [i for i in filled if i not in numeric][:1]
    kept = [[row[i] for i in dict.fromkeys(labels + numeric)] for row in rows]
    for row in kept:
        while row and row[-1] is None:
            row.pop()
    return kept


def _numbered_headings(row: list[Cell]) -> bool:
    """Whether a row is headings such as 0, 5, 10, after a corner cell that is blank or names the axis."""
    values = [any_number(cell) for cell in row[1:]]
    corner = row[0] is None or bool(re.search(r"[/\\]|group|age|particip|kelompok|umur|usia", plain(row[0])))
    whole = [value for value in values if value is not None and value.is_integer()]
    return (
        corner
        and len(whole) == len(values) > 1
        and whole == sorted(set(whole))
        and not re.search(r"\d", plain(row[0]))
    )


def _table(headings: list[Cell], body: list[list[Cell]]) -> _Table:
    width = len(body[0])
    if any(len(row) != width for row in body):
        short = min(body, key=len)
        raise AmbangError(
            "The row that starts with '{text}' is shorter than the others. Fill every cell, with 0 for none.",
            text=shorten(short[0]),
        )
    # A first column of numbers holds labels, unless the table is a bare square or a bare list.
    labelled = (
        not all(_is_number(row[0]) for row in body)
        or width not in (1, len(body))
        or (width == 2 and bool(_POPULATION.search(plain(headings[-1] if headings else None))))
    )
    numbers = [row[labelled:] for row in body]
    headings = headings[labelled - width :] if len(headings) >= width - labelled else []
    if headings and len(headings) > len(body) and _TOTAL.fullmatch(plain(headings[-1])):
        headings, numbers = headings[:-1], [row[:-1] for row in numbers]
    return _Table(headings, [row[0] for row in body] if labelled else [], numbers)


def _population_column(table: _Table) -> int | None:
    named = [i for i, heading in enumerate(table.headings) if _POPULATION.search(plain(heading))]
    return named[0] if len(named) == 1 else None


def _divided(table: _Table) -> tuple[list[_Table], list[_Table]]:
    """A table that has the populations in one column beside the contacts, as two tables."""
    column = _population_column(table)
    if column is None or len(table.numbers[0]) != len(table.numbers) + 1:
        return [table], []
    headings, *numbers = (row[:column] + row[column + 1 :] for row in (table.headings, *table.numbers))
    return [table], [_Table(headings, table.labels, numbers)]


def _populations(table: _Table) -> _Table:
    column = 0 if len(table.numbers[0]) == 1 else _population_column(table)
    if column is None:
        raise AmbangError("The table of populations has several columns of numbers. Name one 'population'.")
    return _Table([], table.labels, [[row[column]] for row in table.numbers])


def _numbers(cells: list[list[Cell]], *, whole: bool) -> list[list[float]]:
    """Under one decimal mark. Where 1.234 can be read both ways, people are whole and contacts are few."""
    readings = [[[parse(cell, mark) for cell in row] for row in cells] for mark in MARKS]
    complete = [
        [[value or 0.0 for value in row] for row in rows]
        for rows in readings
        if all(None not in row for row in rows)
    ]
    if not complete:
        raise AmbangError("The table mixes decimal points and decimal commas. Write all numbers in one way.")
    return (max if whole else min)(complete, key=np.sum)


def _label(cell: Cell) -> str:
    if isinstance(cell, date):
        month_of_year = cell.day == 1 and 0 < cell.year % 100 - cell.month < 10
        return "-".join(map(str, sorted([cell.month, cell.year % 100 if month_of_year else cell.day])))
    return plain(cell) if isinstance(cell, float) else shorten(cell or "", 40)


def _spellings(cell: Cell) -> set[str]:
    """A label's bare forms. Excel turns the ages 5-9 into 9 May or 5 September, and 10-14 into a month."""
    if isinstance(cell, date):
        return {f"{cell.day} {cell.month}", f"{cell.month} {cell.day}", f"{cell.month} {cell.year % 100}"}
    words = [word.lstrip("0") or "0" for word in re.findall(r"\d+|[^\W\d_]+", plain(cell))]
    if len(words) == 2 and set(words) & set(_MONTHS):
        words = [str(_MONTHS.index(word) + 1) if word in _MONTHS else word for word in words]
        return {" ".join(words), " ".join(reversed(words))}
    return {" ".join(words)}


def _order(labels: list[Cell], groups: list[str], notes: list[Message]) -> list[int]:
    """Where each group is among the matrix's labels. Empty if those do not name the groups."""
    spellings = [_spellings(label) for label in labels]
    places = [[i for i, forms in enumerate(spellings) if forms & _spellings(group)] for group in groups]
    if all(len(place) == 1 for place in places) and len({place[0] for place in places}) == len(groups):
        return [place[0] for place in places]
    if any(place and own not in place for own, place in enumerate(places)):
        raise AmbangError(
            "The contact matrix has no single group named '{name}'. Name the groups alike in both tables.",
            name=next(
                (group for group, place in zip(groups, places, strict=True) if len(place) != 1), groups[0]
            ),
        )
    notes.append(
        Message(
            "The matrix does not name the groups as the populations do, so they are taken in the same order."
        )
    )
    return []
