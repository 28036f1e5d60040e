"""`ambang.cases`."""

from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..files.decoding import read_file
from ..files.spreadsheet import FILE_BYTES, read_sheets
from ..language import _
from ..surveillance.reading import Reading, Remark
from ..surveillance.series import Series, find_tables, read_series

Counts: TypeAlias = str | PathLike[str] | pd.DataFrame


def cases(
    file: Counts,
    column: str | None = None,
    *,
    time: str | None = None,
    cumulative: bool | None = None,
    sheet: str | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    gaps: str | None = None,
    repeats: str | None = None,
) -> pd.DataFrame:
    """How a file of case counts is read: `date` or `t`, and `cases`. Missing counts have no row.

    With `cumulative`, `cases` is the rise since the row before. `attrs["notes"]` says what was decided.
    """
    series = load_series(file, Reading(column, time, sheet, cumulative, dates, decimal, gaps, repeats))
    if series.dated:
        frame = pd.DataFrame({"date": np.array(list(map(series.label, series.times)), dtype="datetime64[s]")})
    else:
        frame = pd.DataFrame({"t": series.times})
    frame["cases"] = series.counts
    doubts = [Remark(series.doubt.reason, "cumulative")] if series.doubt else []
    frame.attrs["notes"] = [str(remark) for remark in (*series.remarks, *doubts)]
    if series.time_name and not time:
        frame.attrs["notes"].insert(0, _("Times are from '{name}'.", name=series.time_name) + " (--time)")
    return frame


def load_series(file: Counts, reading: Reading) -> Series:
    if isinstance(file, pd.DataFrame):
        indexed = file.index.name is not None or isinstance(file.index, pd.DatetimeIndex)
        data = file.to_csv(index=indexed, float_format="%.16e").encode()
    else:
        data = read_file(Path(file), FILE_BYTES)
    return read_series(find_tables(read_sheets(data)), reading)
