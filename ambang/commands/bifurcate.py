"""Follow a model's equilibria over one parameter."""

from argparse import ArgumentParser, Namespace

from ..api.bifurcate import bifurcate
from ..language import number
from . import add_model, print_json, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--over", required=True, metavar="P", help="the parameter to vary")
    parser.add_argument("--from", dest="start", metavar="A", help="its first value (the slider's)")
    parser.add_argument("--to", dest="stop", metavar="B", help="its last value (the slider's)")
    parser.add_argument("--json", action="store_true", help="print every branch, for a program to read")


def run(options: Namespace) -> None:
    over = options.over
    result = bifurcate(
        options.model,
        values(options),
        preset=options.preset,
        over=over,
        start=options.start,
        stop=options.stop,
    )
    if options.json:
        print_json(result)
        return
    for point in result["points"]:
        direction = f" ({point['direction']})" if "direction" in point else ""
        print(f"{point['kind']}{direction} at {over} = {number(point['value'], 10)}")
    if not result["points"]:
        print(f"No bifurcation for {over} from {number(result['from'])} to {number(result['to'])}.")
    crossings = ", ".join(number(value, 10) for value in result["thresholds"])
    print(f"R0 = 1 at {over} = {crossings}" if crossings else f"No value of {over} makes R0 equal 1.")
    for note in result["notes"]:
        print(note)
    if result["branches"]:
        print()
        table = [["branch", "stability", over, "infected"]]
        for branch in result["branches"]:
            ends = [
                f"{number(branch[key][0], 7)} to {number(branch[key][-1], 7)}"
                for key in ("values", "infected")
            ]
            table.append(["endemic" if branch["endemic"] else "disease-free", branch["stability"], *ends])
        for cycle in result["cycles"]:
            span = f"{number(cycle['values'][0], 7)} to {number(cycle['values'][-1], 7)}"
            table.append(
                [
                    "cycle",
                    cycle["stability"],
                    span,
                    f"{number(min(cycle['low']))} to {number(max(cycle['high']))}",
                ]
            )
        print_table(table)
