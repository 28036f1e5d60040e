"""Taking a visitor's file of case counts, and showing how it was read. assets/cases.mjs drives the form.

The file stays in the browser and is sent again for each reading. The counts go back to the browser, packed,
and come with each request that draws or fits them.
"""

import json
from collections.abc import Mapping
from dataclasses import fields
from importlib.resources import files
from typing import Any

import numpy as np
from dash import Dash, dcc

from ambang import limits
from ambang.catalogue import built_in, built_in_names
from ambang.errors import AmbangError, LimitError, shorten
from ambang.files.cells import plain
from ambang.files.spreadsheet import FILE_BYTES, read_sheets
from ambang.fitting.observation import COUNTS
from ambang.language import _, count, number
from ambang.model import DAYS
from ambang.surveillance.reading import Ambiguous, Reading
from ambang.surveillance.series import Series, choose_sheet, find_tables, read_series
from ambang.surveillance.table import Table

from ..page import link
from ..page.markup import Node, button, h, notes, slot, table
from ..page.requests import Body, file_bytes, route

ENTRY = "cases.series"
STORE = "cases"
_EXAMPLE = files("ambang.surveillance") / "example.csv"
_LAST_DAY = 1_100_000


def form() -> Node:
    size = FILE_BYTES // 10**6
    too_large = _("The file is larger than {size} MB. Save only the table that you need.", size=size)
    chooser = {"type": "file", "id": "cases-file", "data-limit": FILE_BYTES, "data-too-large": too_large}
    pasted = {"id": "cases-text", "rows": 2, "spellcheck": "false", "wrap": "off"}
    sources = h(
        "div.sources",
        h("label.field", h("span", _("A CSV or Excel file")), h("input", chooser)),
        h("label.field", h("span", _("Or paste a table")), h("textarea", pasted)),
    )
    privacy = _(
        "Up to {size} MB. It stays in this browser tab: the server and the link keep none of it.", size=size
    )
    # The example's title names the model that made it, and the button opens that model.
    title = _EXAMPLE.read_text(encoding="utf-8").partition("\n")[0].split()
    model = built_in(next(word for word in title if word in built_in_names()))
    opening = {"scenario*": None, "fit.*": None, "model": model.name}
    return h(
        "div.stack",
        {"id": "cases-form"},
        sources,
        h("p.note", privacy),
        h(
            "div.row",
            button(
                _("Try an example, in the model “{title}”", title=model.say(model.title)),
                opening,
                id="cases-example",
            ),
            h("button", {"type": "button", "id": "cases-remove", "hidden": True}, _("Remove the counts")),
        ),
        slot("cases-reading", "div.stack"),
    )


def pack(series: Series) -> str:
    facts = [series.name[:100], series.first, series.step, series.dated, series.unit, series.cumulative]
    return link.pack(json.dumps([series.times.tolist(), series.counts.tolist(), *facts]))


def unpack(packed: object) -> Series:
    """What `pack` made. It has been through a browser, so it is checked again."""
    try:
        times, counts, name, first, step, dated, unit, cumulative = json.loads(link.unpack(str(packed)))
        (times, counts), first, step = np.array([times, counts], dtype=float), float(first), float(step)
        low, high = (1, _LAST_DAY) if dated else (-limits.VALUE, limits.VALUE)
        if not (
            times.ndim == 1
            and 2 <= len(times) <= COUNTS
            and low <= first <= times[0] < times[-1] <= high
            and (np.diff(times) > 0).all()
            and 0 <= counts.min() <= counts.max() <= limits.VALUE
            and 0 < step <= limits.VALUE
            and (unit is None or unit in DAYS)
        ):
            raise ValueError
    except (ValueError, TypeError, OverflowError, RecursionError):
        raise AmbangError("There are no counts yet. Choose a file, or paste a table.") from None
    rows = np.zeros(len(times))
    return Series(
        str(name), "", times, counts, rows, first, step, bool(dated), unit, bool(cumulative), None, ()
    )


def answer(page: link.Page, body: Body) -> Body:
    if "file" in body:
        data = file_bytes(body["file"])
    elif "text" in body:
        data = body["text"].encode()
    else:
        data = _EXAMPLE.read_bytes()
    tables = find_tables(read_sheets(data))
    given = {field.name: str(body.get("choices", {}).get(field.name, "")) for field in fields(Reading)}
    settings: dict[str, Any] = {option: value or None for option, value in given.items()}
    settings["cumulative"] = {"yes": True, "no": False}.get(given["cumulative"])
    reading = Reading(**settings)
    found, series, asked, fault = None, None, "", None
    try:
        found = tables[choose_sheet(tables, reading)]
        series = _usable(read_series(tables, reading))
    except Ambiguous as doubt:
        asked, fault = doubt.option, str(doubt.question)
    except AmbangError as refusal:
        fault = str(refusal)
    if series:
        given |= {"column": series.name, "time": series.time_name}
    source = _("Simulated example, not a real outbreak") if body.keys().isdisjoint(["file", "text"]) else ""
    content = [
        h("h3", source or shorten(body.get("name", "")) or _("Pasted table")),
        h("p.warning", {"role": "alert"}, fault) if fault else h("p", {"role": "status"}, _summary(series)),
        _choices(tables, found, given, asked),
        _account(series, found) if series and found else None,
    ]
    return {"reading": h("div", content), "series": pack(series) if series else ""}


def _usable(series: Series) -> Series:
    if len(series.counts) > COUNTS:
        raise LimitError("A fit takes at most {limit} counts. Use a shorter period.", limit=COUNTS)
    if series.doubt:
        raise series.doubt.question()
    return series


def _summary(series: Series | None) -> str:
    if series is None:
        return ""
    peak = int(series.counts.argmax())
    return _(
        "{rows} counts from {first} to {last}, adding up to {total}. The highest is {peak}, at {when}.",
        rows=count(len(series.counts)),
        first=series.label(series.times[0]),
        last=series.label(series.times[-1]),
        total=count(series.counts.sum()),
        peak=count(series.counts[peak]),
        when=series.label(series.times[peak]),
    )


def _choices(tables: Mapping[str, Table], found: Table | None, given: Mapping[str, str], asked: str) -> Node:
    """A list for each part of the reading. The rarer ones are folded away unless one is in question."""
    names = {column.name: shorten(column.name, 40) for column in found.columns} if found else {}
    lists = {
        "sheet": (_("Sheet"), {name: name for name in tables if len(tables) > 1}),
        "column": (_("Counts"), names),
        "time": (_("Dates or times"), names),
        "cumulative": (_("Running totals"), {"no": _("No"), "yes": _("Yes")}),
        "dates": (
            _("Order in dates"),
            {"day-first": _("Day first"), "month-first": _("Month first"), "year-first": _("Year first")},
        ),
        "decimal": (_("Decimal mark"), {"point": _("Point: 1,234.5"), "comma": _("Comma: 1.234,5")}),
        "gaps": (_("Blank or absent periods"), {"missing": _("Not known"), "zero": _("No cases")}),
        "repeats": (_("Rows with the same time"), {"sum": _("Add them up")}),
    }

    def field(option: str) -> Node | None:
        label, options = lists[option]
        blank = _("Choose…") if option == asked else _("No") if option == "cumulative" else _("Automatic")
        if option == "cumulative" and option != asked and given[option] != "no":
            options = {"yes": options["yes"]}
        listed = (
            h("option", {"value": value, "selected": value == given[option]}, text)
            for value, text in {"": blank, **options}.items()
        )
        marks = {"id": f"cases-{option}", "data-reading": option, "aria-invalid": option == asked and "true"}
        return h("label.field", h("span", label), h("select", marks, listed)) if options else None

    common, rare = list(lists)[:4], list(lists)[4:]
    more = h("details", {"open": asked in rare or any(given[option] for option in rare)})
    more += [h("summary", _("Dates, decimals and gaps")), h("div.choices", map(field, rare))]
    return h("div.stack", h("div.choices", map(field, common)), more)


def _account(series: Series, found: Table) -> Node:
    """Every row as the file has it, beside what was made of it."""
    columns = [found.column(name) for name in (series.time_name, series.name) if name]
    place = {row: i for i, row in enumerate(found.rows)}

    def written(row: int) -> str:
        cells = [column.cells[place[row]] for column in columns if row in place]
        return " | ".join(shorten(cell if isinstance(cell, str) else plain(cell), 30) for cell in cells)

    rows = (
        (series.label(time), number(value, 10), row or "–", written(row))
        for time, value, row in zip(series.times, series.counts, series.rows.tolist(), strict=True)
    )
    head = (_("Read as"), _("Count"), _("Row"), _("In the file"))
    said = notes(remark.message for remark in series.remarks)
    return h("div.stack", table(_("How the file was read"), head, rows), said)


def register(app: Dash) -> None:
    app.layout.children.append(dcc.Store(id=STORE))
    route(app, "/cases/read", answer, file=str, name=str, text=str, choices=dict)
