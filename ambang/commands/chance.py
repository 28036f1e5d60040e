"""Find the chance that one imported case starts an outbreak."""

from argparse import ArgumentParser, Namespace

from ..api.chance import chance
from ..language import percent
from . import add_changes, add_model, print_json, print_notes, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    add_changes(parser)
    parser.add_argument("--until", metavar="T", help="the horizon")
    parser.add_argument("--runs", metavar="N", default=2000, help="how many random runs (2000)")
    parser.add_argument("--seed", metavar="S", default=1, help="the same seed gives the same runs (1)")
    parser.add_argument("--population", metavar="N", help="how many people there are at the start")
    parser.add_argument("--cases", metavar="N", help="how many further cases make an outbreak (up to 100)")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: Namespace) -> None:
    found = chance(
        options.model,
        values(options),
        preset=options.preset,
        until=options.until,
        changes=options.change,
        runs=options.runs,
        seed=options.seed,
        population=options.population,
        cases=options.cases,
    )
    if options.json:
        print_json(found)
        return
    value, low, high = map(percent, found["chance"].values())
    print(f"One imported case, in {found['imported']}, leads to {found['cases']} or more further cases")
    print(f"in {value} of runs (95% interval {low} to {high}).")
    print(f"In a very large population at constant rates, {percent(found['theory'])} of chains never end.")
    print_notes(found["notes"])
