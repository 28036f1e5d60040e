"""Give ranges in place of values, and see what follows and what drives it."""

import json
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .. import limits
from ..api.uncertainty import uncertainty
from ..errors import AmbangError, shorten
from ..files.decoding import decode, read_file
from ..language import number, percent
from . import add_changes, add_model, pairs, print_json, print_notes, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    add_changes(parser)
    add = parser.add_argument
    add("--range", action="append", default=[], metavar="NAME=LOW:HIGH", help="a value that is uncertain")
    add("--fit", metavar="FILE", help="take ranges from the output of 'ambang fit --json'")
    add(
        "--versus",
        action="append",
        default=[],
        metavar="NAME=VALUE[@FROM[:TO]]",
        help="how scenario B differs",
    )
    add("--outcome", metavar="NAME", help="infections, deaths, peak, r0, or a compartment at the horizon")
    add("--draws", metavar="N", default=1024, help="how many draws (1024)")
    add("--seed", metavar="S", default=1, help="the same seed gives the same draws (1)")
    add("--until", metavar="T", help="the length of the run")
    add("--points", metavar="N", default=201, help="how many times the bands have (201)")
    add(
        "--no-drivers",
        action="store_true",
        help="skip the Sobol indices and PRCC, which take most of the time",
    )
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print JSON")
    form.add_argument("--csv", choices=("bands", "draws"), help="print the bands, or each draw, as CSV")


def run(options: Namespace) -> None:
    found = uncertainty(
        options.model,
        values(options),
        ranges=pairs(options.range),
        fit=_read_fit(Path(options.fit)) if options.fit else None,
        draws=options.draws,
        seed=options.seed,
        outcome=options.outcome,
        versus=pairs(text for text in options.versus if "@" not in text),
        versus_changes=[text for text in options.versus if "@" in text],
        drivers=not (options.no_drivers or options.csv),
        until=options.until,
        points=options.points,
        preset=options.preset,
        changes=options.change,
    )
    tables = {name: found.pop(name) for name in ("bands", "draws")}
    if options.json:
        print_json(found)
        return
    if options.csv:
        tables[options.csv].to_csv(sys.stdout, index=False, lineterminator="\n")
    else:
        _describe(found)
    print_notes(found["notes"])


def _read_fit(path: Path) -> Any:
    text = decode(read_file(path, limits.REQUEST_BYTES))
    try:
        return json.loads(text) or {}
    except (ValueError, RecursionError):
        raise AmbangError(
            "'{name}' is not JSON. Save a fit with 'ambang fit --json'.", name=shorten(path.name)
        ) from None


def _interval(row: Mapping[str, float], middle: str, write: Callable[[float], str] = number) -> str:
    return f"{write(row[middle])} ({write(row['low'])} to {write(row['high'])})"


def _describe(found: Mapping[str, Any]) -> None:
    name = found["outcome"]["name"]
    unit = {"shares": " (share of the population)", "units": " (model units)"}.get(
        found["outcome"]["unit"], ""
    )
    rows = [[f"{name}{unit}, median (95% of draws)", _interval(found["outcome"], "median")]]
    if found["r0"]:
        rows.append(["R0, median (95% of draws)", _interval(found["r0"], "median")])
        rows.append(["Chance that R0 > 1", _interval(found["r0_above_one"], "value", percent)])
    if versus := found["versus"]:
        rows.append([f"Chance that B has lower {name}", _interval(versus["b_wins"], "value", percent)])
        rows.append(["Chance of a tie", percent(versus["ties"])])
        rows.append(["B less A, median (95% of draws)", _interval(versus["difference"], "median")])
    print_table(rows)
    if found["drivers"]:
        keys = ("total_order", "first_order", "prcc")
        print(f"\nWhat drives {name}, with 95% intervals:")
        table = [
            [row["name"], *(_interval(row[key], "value", "{:z.3f}".format) for key in keys)]
            for row in found["drivers"]
        ]
        print_table([["", "Sobol, total", "Sobol, alone", "PRCC"], *table])
