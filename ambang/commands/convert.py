"""Print a model as SBML or as a TOML model file."""

import sys
from argparse import ArgumentParser, Namespace

from ..api.convert import convert
from . import add_model, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--to", required=True, type=str.lower, choices=("sbml", "toml"), help="the format")


def run(options: Namespace) -> None:
    sys.stdout.write(convert(options.model, values(options), to=options.to, preset=options.preset))
