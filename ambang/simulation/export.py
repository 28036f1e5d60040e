"""Results as CSV and as an Excel workbook. A user's text stays text in both, and never becomes a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence

from .. import limits
from ..errors import LimitError
from ..language import _
from .comparison import Named, Row, cautions, outcome_rows, settings
from .effective_r import along
from .outcomes import counted, new_cases
from .solver import Run

Cell = str | float | None
CELLS = 400_000
_UNPRINTABLE = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def curves(names: Sequence[str], runs: Sequence[Run]) -> list[list[Cell]]:
    """A header, then a row for each scenario and time, in the model's own names and units."""
    model = runs[0].scenario.model
    totals = [name for name in counted(model) if name not in model.compartments]
    extra = ["rt"] if "infections" in totals and "rt" not in model.compartments else []
    rows: list[list[Cell]] = [["scenario", "t", *model.compartments, *totals, *extra]]
    for name, run in zip(names, runs, strict=True):
        columns = [run.times, *run.states, *(run.totals[total] for total in totals)]
        columns += [along(run) for _column in extra]
        rows += [[name, *row] for row in zip(*(column.tolist() for column in columns), strict=True)]
    return rows


def to_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    def write(cell: Cell) -> Cell:
        if not isinstance(cell, str):
            return None if cell is None or math.isnan(cell) else cell
        text = _UNPRINTABLE.sub(" ", cell)
        # CSV has no types, so a spreadsheet runs what looks like a formula unless an apostrophe comes first.
        return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text

    # Where lists are split at semicolons, as in Indonesian Excel, one in a name would begin a new cell.
    buffer = io.StringIO()
    csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC).writerows(map(write, row) for row in rows)
    text = buffer.getvalue()
    # Excel reads UTF-8 only after a byte-order mark.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def to_workbook(named: Sequence[Named], runs: Sequence[Run], baseline: int, per: str, link: str) -> bytes:
    """Sheets of outcomes, curves, new cases, settings and sources."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    names, scenarios = [name for name, _each in named], [each for _name, each in named]
    model = scenarios[0].model

    def side_by_side(rows: Iterable[Row]) -> list[list[Cell]]:
        return [[None, *names], *([row.label, *row.values] for row in rows)]

    about: list[Sequence[Cell]] = [
        [_("Model"), model.say(model.title)],
        [_("Unit of time"), model.say(model.time_unit)],
        [_("Baseline"), names[baseline]],
        [_("Link"), link],
        *([name, model.say(each.label)] for name, each in model.compartments.items()),
        *([_("Note"), note] for note in cautions(scenarios)),
        *([_("Source"), source.citation, source.doi] for source in model.sources),
    ]
    sheets: dict[str, Sequence[Sequence[Cell]]] = {
        _("Outcomes"): side_by_side(outcome_rows(scenarios, baseline)),
        _("Curves"): curves(names, runs),
        _("New cases"): list(_cases(named, per)),
        _("Settings"): side_by_side(settings(scenarios)),
        _("About"): about,
    }
    if sum(len(row) for rows in sheets.values() for row in rows) > CELLS:
        raise LimitError(
            "The workbook would have more than {limit} cells. Download the CSV, or remove some scenarios.",
            limit=CELLS,
        )
    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in sheets.items():
        if not rows:
            continue
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        sheet.column_dimensions["A"].width = min(60, 2 + max(len(str(row[0])) for row in rows))
        sheet.sheet_format.defaultColWidth = 18
        for number, row in enumerate(rows):
            cells: list[object] = []
            for value in row:
                if isinstance(value, str):
                    cell = WriteOnlyCell(sheet, _UNPRINTABLE.sub(" ", value))
                    cell.data_type = "s"
                    if number == 0:
                        cell.font = bold
                    cells.append(cell)
                else:
                    cells.append(value if value is None or math.isfinite(value) else None)
            sheet.append(cells)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cases(named: Sequence[Named], per: str) -> Iterator[list[Cell]]:
    if named[0][1].model.has("infection"):
        yield ["scenario", "start", "end", "cases"]
        for name, scenario in named:
            limits.check()
            found = new_cases(scenario, per)
            edges = found.edges.tolist()
            yield from ([name, *row] for row in zip(edges, edges[1:], found.cases.tolist(), strict=False))
