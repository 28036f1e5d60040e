"""The commands. Each module has `configure(parser)` and `run(options)`, and its docstring is its help."""

import json
import math
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from ..catalogue import built_in_names, load
from ..errors import AmbangError, shorten


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a built-in name, or a TOML or SBML file")
    parser.add_argument("--preset", metavar="NAME", help="start from one of the model's presets")
    parser.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter or a starting value"
    )
    parser.add_argument(
        "--infected", metavar="A,B", help="the infected compartments, which SBML does not mark"
    )


def add_changes(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--change", action="append", default=[], metavar="NAME=VALUE@FROM[:TO]", help="a timed change"
    )


def open_model(options: Namespace) -> None:
    """Load MODEL if it needs `--infected`, and ask for that where nobody has said who is infected."""
    if "infected" not in options or (options.infected is None and options.model in built_in_names()):
        return
    options.model = load(options.model, infected=options.infected)
    if not options.model.infected:
        print(
            "Note: no compartment is marked infected, so there is no R0 and no infection is counted. "
            f"Which are? Give --infected, choosing from: {','.join(options.model.compartments)}",
            file=sys.stderr,
        )


def pairs(texts: Iterable[str]) -> dict[str, str]:
    """NAME=VALUE texts as a mapping."""
    found = {}
    for text in texts:
        name, sign, value = text.partition("=")
        if not sign:
            raise AmbangError("'{text}' has no value. Write it as NAME=VALUE.", text=shorten(text))
        found[name.strip()] = value
    return found


def values(options: Namespace) -> dict[str, str]:
    return pairs(options.set)


def print_json(data: Any) -> None:
    """Print strict JSON, in which a number that is not finite is null."""

    def finite(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: finite(value) for key, value in item.items()}
        if isinstance(item, list | tuple):
            return [finite(value) for value in item]
        return None if isinstance(item, float) and not math.isfinite(item) else item

    print(json.dumps(finite(data), indent=2))


def print_notes(notes: Iterable[object]) -> None:
    """On stderr, so that what is piped stays clean."""
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())
