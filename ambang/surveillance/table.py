"""Finding the table on a sheet: its rows of data, below any titles, and a name for each column."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise, zip_longest

from .. import limits
from ..errors import AmbangError, shorten, suggest
from ..files.cells import any_number, is_blank, is_unreported, plain
from ..files.spreadsheet import Cell
from .dates import MONTHS, is_date

Rows = Sequence[Sequence[Cell]]

TOTAL = re.compile(r"\W*(grand |sub ?-?)?(totals?|jumlah|jml|sum|all|semua|average|mean|rata-rata|rerata)\b")
UNITS = {
    "day": ("day", "days", "hari"),
    "week": ("week", "weeks", "wk", "w", "epiweek", "ew", "minggu", "mg", "pekan"),
    "month": ("month", "months", "bulan", "bln"),
    "year": ("year", "years", "yr", "tahun", "thn"),
}
DATE_WORDS = frozenset(["date", "dates", "tanggal", "tgl", "onset"])
TIME_WORDS = DATE_WORDS.union(["t", "time", "waktu", "period", "periode"], *UNITS.values())
_NUMBERED = re.compile(r"([a-z]+)[ .-]*(?:ke[ -]*)?([0-9]{1,4})")
_SAMPLE = 400


def words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def unit_named(text: str) -> str | None:
    """The finest unit of time that a heading names."""
    return next((unit for unit, names in UNITS.items() if set(names) & set(words(text))), None)


def numbered(cell: Cell) -> tuple[str, float] | None:
    """The unit and number of a period with no year: 'Week 3', 'Hari ke-3' or 'Maret'."""
    text = plain(cell)
    if text in MONTHS:
        return "month", MONTHS[text]
    match = _NUMBERED.fullmatch(text)
    unit = match and ("week" if match[1] == "m" else unit_named(match[1]))
    return (unit, int(match[2])) if match and unit else None


def kind_of(cell: Cell) -> str:
    """blank, number, date, period or text."""
    if is_blank(cell) or is_unreported(cell):
        return "blank"
    if any_number(cell) is not None:
        return "number"
    return "date" if is_date(cell) else "period" if numbered(cell) else "text"


@dataclass(frozen=True)
class Column:
    name: str
    headings: tuple[str, ...]
    """Everything written above the column, any of which picks it."""
    cells: tuple[Cell, ...]
    kind: str
    """What most of its cells are, as `kind_of` says."""


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...]
    rows: tuple[int, ...]
    """The file's number for each row of data."""
    overfull: tuple[int, ...]
    """Rows that a comma in a number may have pushed past the last heading."""

    def matching(self, name: str) -> list[Column]:
        for found in (
            [column for column in self.columns if column.name == name],
            [column for column in self.columns if _key(column.name) == _key(name)],
            [column for column in self.columns if _key(name) in map(_key, column.headings)],
        ):
            if found:
                return found
        return []

    def column(self, name: str) -> Column:
        found = self.matching(name)
        if len(found) != 1:
            names = [column.name for column in found or self.columns]
            raise AmbangError(
                "The table has no single column named '{name}'. {hint}",
                name=shorten(name),
                hint=suggest("" if found else name, names),
            )
        return found[0]


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", plain(name)) or name


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def find_table(rows: Rows) -> Table | None:
    """The sheet's table, if it has at least two rows of values. One whose dates run across is turned."""
    kind = lru_cache(None)(kind_of)
    kinds = []
    for row in rows[:_SAMPLE]:
        limits.check()
        kinds.append([kind(cell) for cell in row])
    timed = [[each in ("date", "period") for each in row] for row in kinds]
    across = max(timed, key=sum)
    if sum(across) > max(2, *map(sum, zip_longest(*timed, fillvalue=False))) and len(rows) <= _SAMPLE:
        top = timed.index(across)
        rows, kinds = (
            list(zip_longest(*rows[top:])),
            [*map(list, zip_longest(*kinds[top:], fillvalue="blank"))],
        )

    by_column = [Counter(column) for column in zip_longest(*kinds)]
    times = [count["date"] + count["period"] for count in by_column]
    values = [time + count["number"] for time, count in zip(times, by_column, strict=True)]
    if max(values, default=0) < 2:
        return None
    # The anchor is a column with a value in every row of data, so it shows where they begin.
    ranking = times if 2 * max(times) > max(2, *values) else values
    anchor = next(i for i, count in enumerate(ranking) if count >= max(2, 0.8 * max(ranking) - 1))
    first = _first_row(rows, kinds, anchor, wide=sum(count >= 2 for count in values) > 1)

    heading = _heading_rows(rows[:first])
    body = [
        (number, row) for number, row in enumerate(rows[first:], first + 1) if not all(map(is_blank, row))
    ]
    if len(body) > 2 and _numbers_the_columns(body[0][1], body[1][1], anchor):
        del body[0]
    widths = Counter(len(row) for _, row in body)
    width = max([widths.most_common(1)[0][0], *map(len, heading)]) if heading else max(widths)
    columns = []
    for i, (name, headings) in enumerate(_names(heading, width, anchor)):
        limits.check()
        cells = tuple(row[i] if i < len(row) else None for _, row in body)
        seen = Counter(kind(cell) for cell in [cell for cell in cells if cell is not None][:_SAMPLE])
        del seen["blank"]
        if seen or headings:
            commonest = max(seen, key=lambda each: (seen[each], each != "text"), default="blank")
            columns.append(Column(name, headings, cells, commonest))
    named = max(map(len, heading), default=width)
    overfull = [n for n, row in body if len(row) > named and row[named] is not None and _maybe_split(row)]
    return Table(tuple(columns), tuple(number for number, _ in body), tuple(overfull))


def _maybe_split(row: Sequence[Cell]) -> bool:
    """Whether two cells could be one number that was cut at its comma."""
    return any(
        isinstance(a, str) and isinstance(b, str) and re.fullmatch(r"-?[\d.]+,[\d.]+", f"{a},{b}")
        for a, b in pairwise(row)
    )


def _first_row(rows: Rows, kinds: list[list[str]], anchor: int, wide: bool) -> int:
    def valued(i: int) -> int:
        return sum(each not in ("blank", "text") for each in kinds[i])

    def at_anchor(i: int) -> str:
        return kinds[i][anchor] if anchor < len(kinds[i]) else "blank"

    anchored = [i for i in range(len(kinds)) if at_anchor(i) not in ("blank", "text")]
    first = next((i for i in anchored if valued(i) > wide), anchored[0])
    # Rows just above may be data too, with no count or a damaged time. They must not pass for a heading.
    for i in reversed(range(first)):
        if all(map(is_blank, rows[i])):
            continue
        label = plain(rows[i][anchor]) if anchor < len(rows[i]) else ""
        worded = at_anchor(i) == "text" and not TOTAL.match(label) and not re.search(r"\d", label)
        titled = any(each == "text" for row in kinds[:i] for each in row)
        years = all(re.fullmatch(r"(19|20)\d\d|\D*", plain(cell)) for cell in rows[i])
        if not valued(i) or (at_anchor(i) in ("blank", "text") and (years or not titled)):
            break
        if worded and TIME_WORDS.intersection(words(label)):
            break
        first = i
    return first


def _heading_rows(above: Rows) -> list[Sequence[Cell]]:
    """The unbroken block of up to four rows over the data, less any title at its top."""
    block: list[Sequence[Cell]] = []
    for row in reversed(above):
        if not all(map(is_blank, row)):
            block.insert(0, row)
        elif block and (not row or max(map(len, block)) > 1) and not any(row):
            break
    block = block[-4:]
    while len(block) > 1 and sum(cell is not None for cell in block[0]) < 2 and block[0][0] is not None:
        del block[0]
    return block


def _numbers_the_columns(row: Sequence[Cell], following: Sequence[Cell], anchor: int) -> bool:
    """Official tables put 1, 2, 3… under the headings."""
    numbers = [any_number(cell) for cell in row if cell is not None]
    if (
        len(numbers) < 2
        or numbers != list(range(1, len(numbers) + 1))
        or anchor >= min(len(row), len(following))
    ):
        return False
    return (any_number(following[anchor]) or 0) <= (any_number(row[anchor]) or 0) and (
        len(numbers) > 2 or kind_of(following[anchor]) != "number"
    )


def _names(heading: Rows, width: int, anchor: int) -> list[tuple[str, tuple[str, ...]]]:
    texts = [[cell if isinstance(cell, str) else plain(cell) for cell in row] for row in heading] or [[]]
    texts = [[text if text.strip("-") else "" for text in row] + [""] * (width - len(row)) for row in texts]

    def merit(i: int) -> tuple[int, bool, int]:
        names = {text for text in texts[i] if text and not text.startswith(("(", "["))}
        return len(names), anchor < width and bool(TIME_WORDS.intersection(words(texts[i][anchor]))), i

    main = max(range(len(texts)), key=merit)
    stacks = [tuple(row[i] for row in texts if row[i]) for i in range(width)]
    names = [texts[main][i] or (stacks[i] or [_letters(i)])[-1] for i in range(width)]
    # A name that repeats takes the group above it, which a merged cell writes only at its left.
    repeated, group = Counter(names), ""
    for i, name in enumerate(names):
        group = (texts[main - 1][i] or group) if main else ""
        if repeated[name] > 1 and group:
            names[i] = f"{group} {name}"
    repeated = Counter(names)
    names = [f"{name} ({_letters(i)})" if repeated[name] > 1 else name for i, name in enumerate(names)]
    return list(zip(names, stacks, strict=True))
