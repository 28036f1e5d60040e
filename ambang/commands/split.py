"""Split a model into groups, from populations and a contact matrix, and print the new model file."""

import sys
import warnings
from argparse import ArgumentParser, Namespace

from ..api.split import split
from ..groups.contacts import ROWS
from . import add_model, values


def configure(parser: ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--populations", required=True, metavar="FILE", help="a row for each group")
    parser.add_argument("--contacts", metavar="FILE", help="the matrix, unless it is in the same file")
    parser.add_argument(
        "--rows", choices=ROWS, default=ROWS[0], help="whom the matrix's rows stand for (participants)"
    )
    parser.add_argument("--vary", default="", metavar="A,B", help="parameters with a value for each group")
    parser.add_argument(
        "--per-contact", action="store_true", help="transmission is per contact, so the matrix changes R0"
    )


def run(options: Namespace) -> None:
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always", UserWarning)
        model = split(
            options.model,
            options.populations,
            options.contacts,
            rows=options.rows,
            vary=options.vary.replace(",", " ").split(),
            per_contact=options.per_contact,
            values=values(options),
            preset=options.preset,
        )
    participants, contacts = ("row", "column") if options.rows == "participants" else ("column", "row")
    print(
        f"Read as: one person of a {participants}'s group meets that many of a {contacts}'s group. "
        "--rows changes this.",
        file=sys.stderr,
    )
    for note in notes:
        print(f"Warning: {note.message}", file=sys.stderr)
    sys.stdout.write(model.text)
