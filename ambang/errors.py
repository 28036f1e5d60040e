"""Refusals. Each is one sentence that names the cause and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches

from .language import Message


class AmbangError(ValueError):
    """Input that Ambang refuses, or a result that it cannot vouch for."""

    def __init__(self, template: str, /, **values: object) -> None:
        super().__init__(template)
        self.message = Message(template, **values)

    def __str__(self) -> str:
        return str(self.message)


class ModelError(AmbangError):
    """A mistake in a model file. `line` counts from 1, and is None where no one line is at fault."""

    line: int | None = None


class SolverError(AmbangError):
    """A calculation that failed or did not converge."""


class LimitError(AmbangError):
    """Work past one of the limits in `ambang.limits`."""


def shorten(text: object, length: int = 60) -> str:
    """A user's text, cut to fit in a one-line message."""
    line = " ".join(str(text)[: 4 * length].split())
    return line if len(line) <= length else line[: length - 1] + "…"


def suggest(name: str, known: Iterable[str]) -> Message:
    """The cure for an unknown name: the nearest valid one, or else the choices."""
    names = list(known)
    lowered = {choice.lower(): choice for choice in reversed(names)}
    if close := get_close_matches(name[:100].lower(), lowered, n=1, cutoff=0.5):
        return Message("Did you mean '{name}'?", name=lowered[close[0]])
    if not names:
        return Message("There is none to choose from.")
    return Message("Choose from: {names}.", names=shorten(", ".join(names), 200))
