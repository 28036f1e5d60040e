"""Print a model's R0 and equilibria."""

from argparse import ArgumentParser, Namespace

from ..api.analyse import analyse
from ..language import number, percent
from . import add_model, print_json, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--json", action="store_true", help="print every figure, for a program to read")


def run(options: Namespace) -> None:
    result = analyse(options.model, values(options), preset=options.preset)
    if options.json:
        print_json(result)
        return
    print(f"R0 = {number(result['r0'], 10)}")
    for group, r0 in result["groups"].items():
        print(f"  {group}: {number(r0, 7)}")
    print(result["verdict"], *result["notes"], sep="\n")
    if ending := result["final_size"]:
        print(f"Final size: {number(ending['infections'], 7)} new infections ({percent(ending['share'])}).")
    if rows := result["equilibria"]:
        print()
        table = [["stability", "feasible", "leading eigenvalue", *rows[0]["state"]]]
        for row in rows:
            real, imaginary = row["eigenvalues"][0]
            leading = number(real, 7) + (f" ± {number(abs(imaginary), 7)}i" if imaginary else "")
            state = [number(value, 7) for value in row["state"].values()]
            table.append([row["stability"], "yes" if row["feasible"] else "no", leading, *state])
        print_table(table)
