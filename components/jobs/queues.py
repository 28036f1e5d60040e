"""Where long jobs wait and run: in processes on this machine, or on Celery workers.

Dash's own managers would start and import a new process for every job, set no limit on how many run, and
wait for ever on a Celery worker that has died.
"""

import time
from collections.abc import Callable
from typing import Any, Protocol

from dash.background_callback.managers import BaseBackgroundCallbackManager

SETTING = "AMBANG_REDIS"
SECONDS = 120
"""The time limit of a job."""
GRACE_SECONDS = 10
"""How long past its limit a job may take to stop by itself."""
UNWATCHED_SECONDS = 75
"""A job is dropped when its page has not asked after it for this long. Hidden tabs ask once a minute."""
ACCEPTED = 50
"""The most jobs that may be waiting or running."""
NICENESS = 5

Work = Callable[..., dict[str, Any]]
# A job's result, or its progress from 0 to 1, or None while it waits.
State = dict[str, Any] | float | None


def trouble(kind: str) -> dict[str, Any]:
    """A result that names one of the phrases in `Job.bar`, which the page holds in the visitor's language."""
    return {"trouble": kind}


class Queue(Protocol):
    def prepare(self) -> None:
        """A job is likely soon."""

    def submit(self, key: str, work: Work, request: dict[str, Any]) -> None: ...

    def state(self, key: str) -> State: ...

    def drop(self, key: str) -> None:
        """Stop the job if it runs, and forget it."""

    def secret(self, fresh: bytes) -> bytes:
        """What signs the handles of jobs, the same for every server that shares this queue."""


class Manager(BaseBackgroundCallbackManager):
    """A Queue as Dash wants it."""

    def __init__(self, queue: Queue) -> None:
        self.queue = queue
        super().__init__(cache_by=None)

    def make_job_fn(self, fn: Work, progress: object, key: str | None = None) -> Work:
        return fn

    def call_job_fn(self, key: str, job_fn: Work, args: list[Any], context: object) -> str:
        self.queue.submit(key, job_fn, args[0])
        return key

    def job_running(self, job: str) -> bool:
        # Every job ends in a result, even a lost one, and Dash terminates it once that is collected.
        return True

    def terminate_job(self, job: str) -> None:
        self.queue.drop(job)

    def get_progress(self, key: str) -> list[dict[str, Any]] | None:
        state = self.queue.state(key)
        return None if isinstance(state, dict) else [{"done": state, "at": time.time()}]

    def get_result(self, key: str, job: str) -> object:
        state = self.queue.state(key)
        return state if isinstance(state, dict) else self.UNDEFINED

    def get_updated_props(self, key: str) -> dict[str, Any]:
        return {}

    def get_or_create_signing_secret(self, generate: Callable[[], bytes]) -> bytes:
        return self.queue.secret(generate())
