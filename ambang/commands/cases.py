"""Show how a file of case counts is read, as CSV."""

import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from dataclasses import fields
from typing import Any

from ..api.cases import cases
from ..surveillance.reading import CHOICES, Reading
from . import print_notes


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="case counts: CSV, TSV or Excel")
    parser.add_argument("--column", metavar="C", help="the column of counts")
    parser.add_argument("--time", metavar="C", help="the column of dates or times")
    parser.add_argument("--cumulative", action=BooleanOptionalAction, help="the counts are running totals")
    parser.add_argument("--sheet", metavar="NAME", help="the sheet that holds the table")
    parser.add_argument("--dates", choices=CHOICES["dates"], help="how to read 03/04/2024")
    parser.add_argument("--decimal", choices=CHOICES["decimal"], help="the decimal mark")
    parser.add_argument("--gaps", choices=CHOICES["gaps"], help="what blank or absent periods mean")
    parser.add_argument("--repeats", choices=CHOICES["repeats"], help="add up rows that share a time")


def reading(options: Namespace) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(Reading)}


def run(options: Namespace) -> None:
    frame = cases(options.file, **reading(options))
    frame.to_csv(sys.stdout, index=False, lineterminator="\n", float_format="%.15g")
    print_notes(frame.attrs["notes"])
