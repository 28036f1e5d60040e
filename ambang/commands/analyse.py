"""Print a model's R0, equilibria and sensitivity indices."""

import math
from argparse import ArgumentParser, Namespace
from typing import Any

from ..api.analyse import analyse
from ..language import number, percent
from . import add_model, print_json, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--formulas", action="store_true", help="add the formulas of R0 and its indices")
    parser.add_argument("--json", action="store_true", help="print every figure, for a program to read")


def run(options: Namespace) -> None:
    result = analyse(options.model, values(options), preset=options.preset, formulas=options.formulas)
    if options.json:
        print_json(result)
        return
    print(f"R0 = {number(result['r0'], 10)}")
    formulas = result.get("formulas", {})
    if formulas:
        print(f"   = {formulas['r0']}" if formulas["r0"] else "It has no formula short enough to read.")
    for group, r0 in (result["groups"] | result["r0_variants"]).items():
        print(f"  {group}: {number(r0, 7)}")
    print(result["verdict"], *result["notes"], sep="\n")
    if ending := result["final_size"]:
        print(f"Final size: {number(ending['infections'], 7)} new infections ({percent(ending['share'])}).")
    if rows := result["equilibria"]:
        print()
        table = [["stability", "feasible", "leading eigenvalue", "period", *rows[0]["state"]]]
        for row in rows:
            real, imaginary = (row["eigenvalues"] or [(math.nan, 0)])[0]
            leading = number(real, 7) + (f" ± {number(abs(imaginary), 7)}i" if imaginary else "")
            state = [number(value, 7) for value in row["state"].values()]
            table.append(
                [row["stability"], "yes" if row["feasible"] else "no", leading, _shown(row["period"]), *state]
            )
        print_table(table)
    _print_indices(result, formulas.get("sensitivity", {}))


def _shown(value: float | None) -> str:
    return "–" if value is None else number(value, 7)


def _print_indices(result: dict[str, Any], formulas: dict[str, str]) -> None:
    columns = {"index of R0": result["sensitivity"], "of the endemic level": result["endemic_sensitivity"]}
    columns = {title: column for title, column in columns.items() if column and any(column.values())}
    names = sorted(result["sensitivity"], key=lambda name: -round(abs(result["sensitivity"][name] or 0), 10))
    if columns:
        print()
        rows = [
            [name, *(_shown(each[name]) for each in columns.values()), formulas.get(name, "")]
            for name in names
        ]
        print_table([["parameter", *columns, "formula for R0's" * bool(formulas)], *rows])
