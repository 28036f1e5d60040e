"""Jobs in worker processes on this machine. A worker starts when first needed and serves job after job."""

import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from .queues import ACCEPTED, GRACE_SECONDS, SECONDS, UNWATCHED_SECONDS, State, Work, trouble

AT_ONCE = max(2, min(4, (os.cpu_count() or 1) - 1))


class _Worker:
    def __init__(self) -> None:
        # A fresh interpreter, the same on every system: nothing is forked from a server full of threads.
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
        )

    def send(self, message: object) -> None:
        assert self.process.stdin
        pickle.dump(message, self.process.stdin)
        self.process.stdin.flush()

    def receive(self) -> Any:
        assert self.process.stdout
        return pickle.load(self.process.stdout)

    def close(self) -> None:
        with suppress(OSError), self.process:
            self.process.kill()


@dataclass
class _Ticket:
    state: State = None
    asked: float = field(default_factory=time.monotonic)
    worker: _Worker | None = None

    @property
    def ended(self) -> bool:
        return isinstance(self.state, dict)

    @property
    def unwatched(self) -> bool:
        return time.monotonic() > self.asked + UNWATCHED_SECONDS


class LocalQueue:
    def __init__(self) -> None:
        self._lock, self._turns = threading.RLock(), threading.Semaphore(AT_ONCE)
        self._tickets: dict[str, _Ticket] = {}
        self._idle: list[_Worker] = []
        self._working = 0

    def prepare(self) -> None:
        with self._lock, suppress(OSError):
            if not self._idle and self._working < AT_ONCE:
                self._idle.append(_Worker())

    def submit(self, key: str, work: Work, request: dict[str, Any]) -> None:
        with self._lock:
            self._drop_unwatched()
            full = sum(not ticket.ended for ticket in self._tickets.values()) >= ACCEPTED
            ticket = self._tickets[key] = _Ticket(trouble("busy") if full else None)
        if not full:
            threading.Thread(target=self._run, args=(ticket, work, request), daemon=True).start()

    def state(self, key: str) -> State:
        with self._lock:
            ticket = self._tickets.get(key)
            if ticket is None:
                return trouble("lost")
            ticket.asked = time.monotonic()
            self._drop_unwatched()
            return ticket.state

    def drop(self, key: str) -> None:
        with self._lock:
            if ticket := self._tickets.pop(key, None):
                self._stop(ticket, "cancelled")

    def secret(self, fresh: bytes) -> bytes:
        return fresh

    def close(self) -> None:
        """Stop every job and worker now. Otherwise the workers end when this process does."""
        with self._lock:
            for key in list(self._tickets):
                self.drop(key)
            while self._idle:
                self._idle.pop().close()

    def _drop_unwatched(self) -> None:
        for key in [key for key, ticket in self._tickets.items() if ticket.unwatched]:
            self.drop(key)

    def _stop(self, ticket: _Ticket, why: str) -> None:
        with self._lock:
            if not ticket.ended:
                ticket.state = trouble(why)
                if ticket.worker:
                    ticket.worker.process.kill()

    def _run(self, ticket: _Ticket, work: Work, request: dict[str, Any]) -> None:
        with self._turns:
            with self._lock:
                if ticket.ended:
                    return
                self._idle = [worker for worker in self._idle if worker.process.poll() is None]
                self.prepare()
                if not self._idle:
                    return self._stop(ticket, "lost")
                worker = self._idle.pop()
                ticket.worker, ticket.state = worker, 0.0
                self._working += 1
            limit = threading.Timer(SECONDS + GRACE_SECONDS, self._stop, (ticket, "slow"))
            limit.daemon = True
            limit.start()
            result = self._follow(ticket, worker, (work, request))
            limit.cancel()
            with self._lock:
                self._working -= 1
                if result is not None and not ticket.ended:
                    ticket.state = result
                    self._idle.append(worker)
                else:
                    self._stop(ticket, "lost")
                    worker.close()

    def _follow(self, ticket: _Ticket, worker: _Worker, job: object) -> dict[str, Any] | None:
        try:
            worker.send(job)
            while not isinstance(message := worker.receive(), dict):
                with self._lock:
                    if not ticket.ended:
                        ticket.state = message
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
        return message
