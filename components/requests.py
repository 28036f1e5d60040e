"""What every callback and route does first."""

from collections.abc import Iterator
from contextlib import contextmanager

from ambang import limits
from ambang.language import speaking

from . import link


@contextmanager
def visiting(query: str, *, dragging: bool = False) -> Iterator[link.Page]:
    """Read a visitor's link, and work in their language and within the time limit of a request."""
    with limits.within(limits.REQUEST_SECONDS):
        page = link.read(query, dragging=dragging)
        with speaking(page.language):
            yield page
