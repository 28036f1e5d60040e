"""How long work reports how far it has come."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share that is done, from 0 to 1. It may raise to cancel the work."""


def part(progress: Progress | None, start: float, end: float) -> Progress | None:
    """A progress function for the work that lies between two fractions of the whole."""
    return None if progress is None else lambda done: progress(start + (end - start) * done)
