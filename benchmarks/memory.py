"""The server's memory over many updates, each with a new value."""

from collections.abc import Iterator

import psutil

from ambang.catalogue import built_in_names

from .report import Plan, Row
from .servers import ambang_server
from .visitors import Visitor, theta_for


def measure(plan: Plan) -> Iterator[Row]:
    updates = 2_000 if plan.quick else 20_000
    with ambang_server() as server:
        visitor, process, sizes = Visitor(server), psutil.Process(server.process.pid), []
        for name in built_in_names():
            visitor.post("/live", f"model={name}")
        for number in range(1, updates + 1):
            (visitor.move if number % 50 else visitor.release)(theta_for(number))
            if number % (updates // 10) == 0:
                # On Windows the command is a launcher, and the server is its child.
                family = [process, *process.children(recursive=True)]
                sizes.append(max(member.memory_info().rss for member in family) / 1e6)
    yield Row("Server memory, with every model loaded", "MB", max(sizes), at_most=400)
    yield Row(
        f"Memory after {updates:,} updates",
        "MB",
        sizes[-1],
        sizes[0],
        f"after {updates // 10:,}",
        at_most=1.05,
    )
