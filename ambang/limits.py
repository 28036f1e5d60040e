"""Limits on size and time, set above real use. docs/python.md and docs/model-file.md list them."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import LimitError

MODEL_BYTES = 500_000
SBML_BYTES = 4_000_000
FORM_BYTES = 60_000
COMPARTMENTS = 300
PARAMETERS = 2_000
DERIVED = 2_000
FLOWS = 3_000
NAME_LENGTH = 80
TEXT_LENGTH = 2_000
EXPRESSION_LENGTH = 5_000
EXPRESSION_DEPTH = 40
EXPANDED_DEPTH = 100
PROGRAM_STEPS = 200_000
VALUE = 1e30
HORIZON = 1e6
POINTS = 100_001
CHANGES = 500
SOLVER_EVALUATIONS = 2_000_000
REQUEST_BYTES = 8_000_000
REQUEST_SECONDS = 10.0
ALGEBRA_BYTES = 150_000_000
ARRAY_CELLS = 30_000_000
KEY_PARTS = 32

_deadline: ContextVar[tuple[float, float] | None] = ContextVar("deadline", default=None)
_allowance: ContextVar[list[int] | None] = ContextVar("allowance", default=None)


@contextmanager
def within(seconds: float) -> Iterator[None]:
    """Give the enclosed work a time limit, which loops honour by calling `check`, and one on memory."""
    mine, outer = (time.monotonic() + seconds, seconds), _deadline.get()
    token = _deadline.set(min(mine, outer) if outer else mine)
    allowance = _allowance.set(_allowance.get() or [ALGEBRA_BYTES])
    try:
        yield
    finally:
        _allowance.reset(allowance)
        _deadline.reset(token)


def spend(size: int) -> None:
    """Count bytes of expression trees against the enclosing `within`."""
    if allowance := _allowance.get():
        allowance[0] -= size
        if allowance[0] < 0:
            raise _too_large()


def check_cells(count: int) -> None:
    """Inside `within`, refuse an array of this many numbers before it is made."""
    if count > ARRAY_CELLS and _allowance.get():
        raise _too_large()


def _too_large() -> LimitError:
    return LimitError("This needs more memory than one request may use. Try a smaller model.")


def check() -> None:
    deadline = _deadline.get()
    if deadline and time.monotonic() > deadline[0]:
        raise LimitError(
            "This takes longer than the limit of {seconds} seconds. "
            "Try a shorter run, less extreme values or a smaller model.",
            seconds=deadline[1],
        )
