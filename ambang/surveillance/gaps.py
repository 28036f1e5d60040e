"""The spacing of a table's rows, and what its blank or absent periods mean."""

import math
from collections import Counter
from datetime import date

import numpy as np

from ..algebra.program import Array
from ..errors import LimitError
from ..files.cells import is_blank, plain
from ..files.spreadsheet import ROWS
from ..language import Message
from .reading import Remark
from .table import Column, Table
from .times import Times, count_columns, time_label


def usual_step(moments: Array, dated: bool) -> float:
    """The spacing that all rows keep to, with some left out; failing that, the median one."""
    gaps = np.diff(moments)
    for months in (12, 3, 1) if dated else ():
        length = months * 365.25 / 12
        if abs(gaps.min() - length) < 3 and (np.abs(gaps - np.round(gaps / length) * length) < 4).all():
            return length
    multiples = gaps / gaps.min()
    regular = np.allclose(multiples, np.round(multiples)) and (dated or (multiples < 1.5).mean() > 0.1)
    return float(gaps.min() if regular else np.median(gaps))


def fill_gaps(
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
    blanks = [t for t, (n, row) in found.items() if math.isnan(n) and t <= last and is_blank(cells[row])]
    empty = len(blanks) + int(lacking.sum())
    if gaps is None and empty >= 10 and 5 * empty >= len(found):
        written = Counter(plain(cell) for each in counted for cell in each.cells if not is_blank(cell))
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
        last=time_label(last, times.dated),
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
