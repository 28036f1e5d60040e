"""Counts that are running totals, or may be, and their downward revisions."""

import re
from dataclasses import dataclass

import numpy as np

from ..algebra.program import Array
from ..errors import AmbangError, shorten
from ..files.cells import plain
from ..language import Message
from .reading import Ambiguous, Remark, listing
from .table import words

_CUMULATIVE = re.compile(r"\b(cum|kum|cumul\w*|a?kumul\w*|running)\b")


@dataclass(frozen=True)
class Doubt:
    """Why the counts may be running totals, when nobody has said whether they are."""

    reason: Message
    strong: bool

    def question(self) -> Ambiguous:
        asked = Message("{reason} Are they running totals?", reason=self.reason)
        return Ambiguous(asked, "cumulative", ["yes", "no"])


def doubt_about(name: str, counts: Array) -> Doubt | None:
    if _CUMULATIVE.search(" ".join(words(name))):
        return Doubt(Message("The name '{name}' suggests running totals.", name=shorten(name)), True)
    if (
        len(counts) < 6
        or (np.diff(counts) >= 0).mean() < 0.85
        or not counts[0] < 0.95 * counts.max() <= counts[-1]
    ):
        return None
    # New cases climb too, early in an outbreak, but they do not level off without falling.
    early, middle, late = counts[-1 - 2 * (len(counts) // 3) :: len(counts) // 3]
    message = Message("The counts in '{name}' hardly ever fall, as with running totals.", name=shorten(name))
    # Nor, with their noise, do they keep it up for long.
    long = len(counts) >= 30 and not (counts % 1).any()
    return Doubt(message, long or bool(late - middle < (middle - early) / 2))


def revise(counts: Array, rows: Array, cumulative: bool, remarks: list[Remark]) -> Array:
    """Counts per period, none negative: a downward revision comes off the latest cases before it."""
    totals = counts if cumulative else np.cumsum(counts)
    falls = np.flatnonzero(np.diff(totals, prepend=0) < 0)
    if not cumulative and not len(falls):
        return counts
    peaks = np.maximum.accumulate(totals)
    for i in falls:
        if totals[i] < 0 or peaks[i] - totals[i] > max(5, peaks[i] / 2):
            raise AmbangError(
                "At row {row} the running total falls from {before} to {after}, too far for a revision. "
                "Check that row, and whether the counts are cumulative.",
                row=int(rows[i]),
                before=float(peaks[i]) if i else 0,
                after=float(totals[i]),
            )
    if cumulative:
        message = Message(
            "{count} running totals, from {first} to {last}, are turned into new cases.",
            count=len(totals),
            first=plain(float(totals[0])),
            last=plain(float(totals[-1])),
        )
        remarks.append(Remark(message))
    if len(falls):
        message = Message(
            "Downward revisions ({count}) are taken off the cases just before them. See rows {rows}.",
            count=len(falls),
            rows=listing(sorted(rows[falls].tolist())),
        )
        remarks.append(Remark(message))
    return np.diff(np.minimum.accumulate(totals[::-1])[::-1], prepend=0)
