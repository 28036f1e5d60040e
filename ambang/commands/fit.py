"""Fit a model to case counts, with 95% intervals."""

import sys
from argparse import ArgumentParser, Namespace

from ..api.fit import fit
from ..fitting.likelihood import LOSSES
from ..language import number
from . import add_changes, add_model, cases, print_json, print_notes, print_table, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    cases.configure(parser)
    add_changes(parser)
    parser.add_argument(
        "--observe",
        default="infections",
        metavar="WHAT",
        help="new cases: infections (the default), deaths or new:I; or a head count: I, I+Q or infected",
    )
    parser.add_argument(
        "--free",
        required=True,
        action="append",
        metavar="a,b",
        help="parameters, compartments (their start), reporting, or NAME@FROM (a timed change)",
    )
    parser.add_argument("--loss", choices=LOSSES, default="negative-binomial", help="(negative-binomial)")
    parser.add_argument("--reporting", default=1.0, metavar="SHARE", help="the share of cases reported (1)")
    parser.add_argument("--first-at", metavar="T", help="the model's time at the end of the file's first row")
    parser.add_argument("--population", metavar="N", help="how many people the whole model stands for")
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(options: Namespace) -> None:
    found = fit(
        options.model,
        options.file,
        values(options),
        free=",".join(options.free),
        observe=options.observe,
        loss=options.loss,
        reporting=options.reporting,
        first_at=options.first_at,
        population=options.population,
        preset=options.preset,
        changes=options.change,
        **cases.reading(options),
    )
    if options.json:
        print_json(found)
        for warning in found["warnings"]:
            print(f"Warning: {warning}", file=sys.stderr)
        return
    estimates = list(found["parameters"].items())
    if found["r0"] is not None:
        estimates.append(("R0", {"value": found["r0"], **found["r0_interval"]}))
    print(f"{len(found['points'])} counts fitted to {found['observe']} ({found['loss']}).\n")
    rows = [
        (name, number(e["value"], 5), f"{number(e['low'])} to {number(e['high'])}") for name, e in estimates
    ]
    print_table([("", "Estimate", "95% interval"), *rows])
    print()
    for warning in found["warnings"]:
        print(f"Warning: {warning}")
    print_notes(found["notes"])
