"""Run a model, smoothly or by chance, and print it as CSV."""

import sys
from argparse import ArgumentParser, Namespace

from ..api.simulate import simulate
from . import add_changes, add_model, print_notes, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    add_changes(parser)
    parser.add_argument("--until", metavar="T", help="the length of the run")
    parser.add_argument("--points", metavar="N", default=401, help="how many times to print (401)")
    parser.add_argument("--totals", action="store_true", help="add deaths, doses and time in quarantine")
    parser.add_argument("--runs", metavar="N", help="make N random runs in whole people")
    parser.add_argument("--seed", metavar="S", help="the same seed gives the same runs (1)")
    parser.add_argument("--population", metavar="N", help="how many people random runs start with")
    parser.add_argument("--method", default="auto", help="for random runs: auto, exact or leap (auto)")


def run(options: Namespace) -> None:
    frame = simulate(
        options.model,
        values(options),
        preset=options.preset,
        until=options.until,
        points=options.points,
        changes=options.change,
        totals=options.totals,
        runs=options.runs,
        seed=options.seed,
        population=options.population,
        method=options.method,
    )
    frame.to_csv(sys.stdout, index=False, lineterminator="\n")
    print_notes(frame.attrs["notes"])
