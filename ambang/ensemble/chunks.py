"""Work in chunks that can go to other processes.

How an ensemble is cut depends on its inputs alone, and each chunk carries its own seed, so the result is the
same wherever the chunks run.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

from .. import limits
from ..progress import Progress, part
from ..scenario import read_whole

Mapper = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""Like the built-in `map`: it gives the results in the order of the chunks."""
Result = TypeVar("Result")


def read_seed(value: object) -> int:
    return read_whole("seed", value, 0, 2**53 - 1)


def split(count: int, most: int) -> list[slice]:
    """`count` items in the fewest equal parts of at most `most`."""
    parts = -(-count // most)
    return [slice(a, b) for a, b in pairwise(count * i // parts for i in range(parts + 1))]


def spread(
    function: Callable[..., Result], chunks: Sequence[Any], mapper: Mapper, progress: Progress | None
) -> Iterator[Result]:
    """`function(chunk)` for each chunk. In this process it is also given a function to report progress to."""
    count = len(chunks)
    if mapper is map:
        results: Iterable[Result] = (
            function(chunk, part(progress, i / count, (i + 1) / count)) for i, chunk in enumerate(chunks)
        )
    else:
        results = mapper(function, chunks)
    for done, result in enumerate(results, 1):
        limits.check()
        if progress:
            progress(done / count)
        yield result
