"""Compare what a model's paper prints with what Ambang computes."""

import sys
from argparse import ArgumentParser, Namespace
from collections import Counter

from ..analysis.paper_check import STATUS
from ..api.check import check
from ..catalogue import load
from ..scenario import Scenario
from . import add_model, print_json, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--json", action="store_true", help="print every figure, for a program to read")


def run(options: Namespace) -> None:
    model = load(options.model)
    Scenario.of(model, values(options), preset=options.preset)
    rows = check(model)
    if options.preset or options.set:
        print(
            "Note: each claim is checked at its own values, so --preset and --set change nothing.",
            file=sys.stderr,
        )
    if options.json:
        print_json({"claims": rows})
        return
    if not rows:
        print("The model file has no [[claims]], so there is nothing to check.")
        return
    for row in rows:
        print(f"{STATUS[row['status']]}: {row['label']}" + (f" ({row['where']})" if row["where"] else ""))
        for heading, text in (("Paper ", row["printed_text"]), ("Ambang", row["computed_text"])):
            if text != "–":
                print(f"  {heading}  {text}")
        if row["reason"]:
            print(f"  {row['reason']}")
        print()
    counts = Counter(row["status"] for row in rows)
    print(", ".join(f"{word}: {counts[status]}" for status, word in STATUS.items() if counts[status]))
