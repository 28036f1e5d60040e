"""Measure Ambang against a plain Dash page, a page with no server and libRoadRunner, and print a table."""

import argparse
import os
import platform
import sys
from importlib import import_module
from pathlib import Path

from .report import HEADER, Plan

PARTS = ("solver", "ensembles", "growth", "groups", "server", "room", "memory", "arrival", "drag", "jobs")
ON_REQUEST = ("coverage",)


def main() -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As `ambang serve` does.
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default. Or coverage"
    )
    parser.add_argument("--quick", action="store_true", help="one short round of each: rough figures")
    parser.add_argument(
        "--pages",
        type=Path,
        default=Path(__file__).parent / "pages",
        metavar="FOLDER",
        help="take plain_dash.py and ceiling.html from this folder",
    )
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in (*PARTS, *ON_REQUEST)]:
        parser.error(f"there is no part '{unknown[0]}'. Choose from {', '.join(PARTS)}")
    plan = Plan(options.quick, options.pages.resolve())
    for page in (plan.baseline, plan.ceiling):
        if not page.is_file():
            parser.error(f"{options.pages} has no {page.name}")

    print(f"{os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}")
    print(f"\n{HEADER}", flush=True)
    missed = 0
    for part in options.parts or PARTS:
        for row in import_module(f".{part}", __package__).measure(plan):
            print(row, flush=True)
            missed += row.holds is False
    print(f"\nTargets missed: {missed}.")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
