"""Work for the queues' tests. It is a module of its own so that workers can import it."""

import os
import time
from pathlib import Path


def until_released(report, request, mapper=map):
    """Leaves its process id in a folder, and works until a file named `release` is there."""
    folder = Path(request["folder"])
    (folder / f"{os.getpid()}.pid").touch()
    while not (folder / "release").exists():
        report(0.5)
        time.sleep(0.02)
    return {"pid": os.getpid()}


def _square(chunk):
    folder, number = chunk
    until_released(lambda done: None, {"folder": folder})
    return number**2


def squares(report, request, mapper):
    Path(request["folder"], "leader").write_text(str(os.getpid()))
    return {"squares": list(mapper(_square, [(request["folder"], number) for number in range(6)]))}
