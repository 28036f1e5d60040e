"""A local worker: jobs arrive on stdin, and their progress and results leave on stdout."""

import os
import pickle
import signal
import sys
import threading
from importlib import import_module
from queue import SimpleQueue
from typing import Any, BinaryIO

from .queues import NICENESS

# Loaded while the visitor is still choosing, so that the job itself starts at once.
_LIKELY = ("scipy.optimize", "pandas", "scipy.stats")


def get_ready() -> None:
    """Give way to the server, and load the views, whose work the jobs name."""
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    import_module("ambang.components.views").jobs()


def _listen(source: BinaryIO, jobs: SimpleQueue[Any]) -> None:
    try:
        while True:
            jobs.put(pickle.load(source))
    finally:
        os._exit(0)  # The server has gone, so nobody wants even the job in hand.


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The pipes move off the standard streams: a stray print would corrupt one, and on Windows a read that
    # is pending on stdin can block the loading of a library.
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.stdout = sys.stderr
    get_ready()
    jobs: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(source, jobs), daemon=True).start()

    def send(message: object) -> None:
        pickle.dump(message, sink)
        sink.flush()

    for name in _LIKELY:
        if jobs.empty():
            import_module(name)
    while True:
        work, request = jobs.get()
        send(work(send, request))


if __name__ == "__main__":
    main()
