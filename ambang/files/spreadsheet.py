"""CSV, TSV and Excel files as raw cells. What the cells mean is left to the caller."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import islice

from .. import limits
from ..errors import AmbangError, LimitError
from .decoding import decode

Cell = str | float | date | None
"""Trimmed text, or None where blank. Only a workbook gives numbers and dates."""

FILE_BYTES = 2_000_000
UNPACKED_BYTES = 30_000_000
CELLS = 500_000
ROWS = 100_000
COLUMNS = 1_000

_SEPARATORS = "\t;|,"
_FOREIGN = re.compile(r"[\t;|]|(?<!\d),|,(?!\d)")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


def read_sheets(data: bytes) -> dict[str, list[list[Cell]]]:
    """Each visible sheet that holds anything, by name. A text file is one sheet, named "".

    Row i is the file's row i + 1, so a blank row stays, as []. Blank cells at the end of a row are dropped.
    """
    if len(data) > FILE_BYTES:
        raise LimitError(
            "The file is larger than {size} MB. Save only the table that you need.", size=FILE_BYTES // 10**6
        )
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                sheets = _gather(_xlsx(data) if data.startswith(b"PK") else _xls(data))
        except AmbangError:
            raise
        except Exception:  # The workbook libraries raise whatever their parsers meet.
            raise AmbangError(
                "This file is damaged, has a password, or is not an Excel workbook. Save it as .xlsx or CSV."
            ) from None
    else:
        sheets = _gather([("", _text_rows(decode(data)))])
    if not sheets:
        raise AmbangError("The file is empty. Choose one that holds a table.")
    return sheets


def _gather(sheets: Iterable[tuple[str, Iterable[Iterable[object]]]]) -> dict[str, list[list[Cell]]]:
    found, cells = {}, 0
    for name, raw_rows in sheets:
        rows: list[list[Cell]] = []
        blanks = 0  # A formatted sheet may end in a million empty rows.
        for raw in raw_rows:
            limits.check()
            row = [_cell(value) for value in raw]
            while row and row[-1] is None:
                row.pop()
            if not row:
                blanks += 1
                continue
            cells += len(row) + blanks
            if cells > CELLS or len(row) > COLUMNS or len(rows) + blanks >= ROWS:
                raise LimitError(
                    "The file has more than {rows} rows, {columns} columns or {cells} cells. "
                    "Save only the table that you need.",
                    rows=ROWS,
                    columns=COLUMNS,
                    cells=CELLS,
                )
            rows += [*([] for _ in range(blanks)), row]
            blanks = 0
        if rows:
            found[name] = rows
    return found


def _cell(value: object) -> Cell:
    if value is None:
        return None
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return " ".join(str(value).translate(_INVISIBLE).split()) or None


def _xlsx(data: bytes) -> Iterator[tuple[str, Iterable[Iterable[object]]]]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
            raise LimitError(
                "The workbook unpacks to more than {size} MB. Save only the table that you need.",
                size=UNPACKED_BYTES // 10**6,
            )
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
            yield sheet.title, islice(sheet.iter_rows(values_only=True), 2**20)


def _xls(data: bytes) -> Iterator[tuple[str, Iterable[Iterable[object]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), ragged_rows=True, on_demand=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book:
        if not sheet.visibility:
            yield sheet.name, (map(value, row) for row in sheet.get_rows())


def _text_rows(text: str) -> Iterator[list[str]]:
    text, controls = re.subn(r"[\x00-\x08]", "", text.rstrip("\x00"))
    if 100 * controls > len(text) + 100 or text.lstrip().startswith(("%PDF", "<!", "<?", "<html", "<table")):
        raise AmbangError(
            "This is not a CSV, TSV or Excel file. Open it in a spreadsheet and save it as one."
        )
    text = re.sub(r"(?m)^```.*$", "", re.sub(r"\r\n?", "\n", text))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
    else:
        separator = _separator(text[:50_000].split("\n")[:300])
    if separator == " ":
        gap = r" {2,}" if re.search(r"\S  +\S", text) and not _aligned(text.split("\n")) else r" +"
        yield from (re.split(gap, line.strip()) for line in text.split("\n"))
        return
    # The last line is a sentinel, which a quotation mark left open would swallow.
    reader, row, start = _reader(io.StringIO(text + "\n\x01"), separator), [""], 1
    try:
        for row in reader:
            if not any("\x01" in field for field in row):
                start += 1
                yield row
    except (csv.Error, ValueError):
        row = []
    if row != ["\x01"]:
        raise AmbangError(
            "Row {row} has a quotation mark that is never closed, or a very long cell. Correct that row.",
            row=start,
        )


def _reader(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=separator if separator not in '" ' else ",", skipinitialspace=True)


def _aligned(lines: list[str]) -> bool:
    return len({len(line.split()) for line in lines if line.strip()}) == 1


def _separator(lines: list[str]) -> str:
    """The separator that leaves most cells free of the others. A comma between digits may be a decimal one.

    `csv.Sniffer` is misled by title rows and by decimal commas.
    """
    lines = [line for line in lines if line.strip()]

    def clean_cells(separator: str) -> int:
        rows = [row for line in lines for row in _reader([line], separator) if len(row) > 1]
        return sum(not _FOREIGN.search(cell) for row in rows for cell in row)

    spaced = sum(bool(re.search(r"\S +-?\d[\d.,]*$", line.rstrip()[-100:])) for line in lines)
    if 2 * spaced >= len(lines) and not any(map(_FOREIGN.search, lines)):
        return " "
    return max(_SEPARATORS, key=clean_cells)
