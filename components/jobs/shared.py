"""Jobs on Celery workers, through Redis.

Whoever works on a job or a chunk holds a lease on it, a key that lapses unless it is renewed. So a worker
that dies is noticed within seconds: its chunk is done again, and its job ends with a message.
"""

import json
import pickle
import sys
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from ambang import limits
from ambang.errors import AmbangError

from .process import get_ready
from .queues import ACCEPTED, GRACE_SECONDS, SECONDS, SETTING, UNWATCHED_SECONDS, State, Work, trouble

try:
    from celery import Celery, signals
    from kombu.exceptions import OperationalError
    from redis import Redis, RedisError
    from redis.backoff import NoBackoff
    from redis.retry import Retry
except ImportError:
    raise AmbangError("Celery workers need an extra. Install it with: pip install 'ambang[celery]'") from None

LEASE_SECONDS = 6
_KEPT_SECONDS = SECONDS + GRACE_SECONDS
_ACCEPTED, _WORKERS = "ambang:accepted", "ambang:workers"


class _Dropped(BaseException):
    """Unwinds a job that nobody waits for, past any handler in the work itself."""


class SharedQueue:
    """A job is the key `ambang:KEY`, which lasts while its page asks after it, and the keys below that."""

    def __init__(self, address: str) -> None:
        timeouts = {"socket_timeout": 3, "socket_connect_timeout": 3}
        if not address.startswith(("redis://", "rediss://")):
            raise AmbangError("{name} must be an address such as redis://localhost:6379/0.", name=SETTING)
        self.redis: Any = Redis.from_url(address, retry=Retry(NoBackoff(), 1), **timeouts)
        self.celery = Celery("ambang", broker=address, set_as_current=False)
        self.celery.conf.update(
            task_default_queue="ambang",
            task_ignore_result=True,
            task_publish_retry=False,
            task_time_limit=_KEPT_SECONDS,
            # With these two a worker takes a task only when it is free to start it.
            task_acks_late=True,
            worker_prefetch_multiplier=1,
            broker_connection_retry_on_startup=True,
            broker_connection_max_retries=None,
            broker_transport_options={"socket_connect_timeout": 3, "visibility_timeout": 2 * _KEPT_SECONDS},
        )

        @self.celery.task(name="ambang.job", shared=False)
        def job(name: str) -> None:
            self._run_job(name)

        @self.celery.task(name="ambang.chunk", shared=False)
        def chunk(name: str) -> None:
            self._help(name)

    def prepare(self) -> None:
        """Celery's workers are ready from the start."""

    def submit(self, key: str, work: Work, request: dict[str, Any]) -> None:
        name, now = f"ambang:{key}", time.time()
        # A failure here shows when the page next asks for the job's state.
        with suppress(RedisError, OperationalError):
            self.redis.set(name, pickle.dumps((work, request)), ex=UNWATCHED_SECONDS)
            entry = self.redis.pipeline().zremrangebyscore(_ACCEPTED, 0, now - UNWATCHED_SECONDS)
            if entry.zadd(_ACCEPTED, {name: now}).zcard(_ACCEPTED).execute()[-1] > ACCEPTED:
                self._finish(name, trouble("busy"))
            else:
                self.celery.send_task("ambang.job", [name])
                self.redis.set(f"{name}:sent", 1, ex=LEASE_SECONDS)

    def state(self, key: str) -> State:
        name = f"ambang:{key}"
        try:
            asking = self.redis.pipeline().expire(name, UNWATCHED_SECONDS)
            asking.zadd(_ACCEPTED, {name: time.time()}, xx=True).llen("ambang")
            asking.mget(_WORKERS, *(f"{name}:{part}" for part in ("result", "done", "lease", "sent")))
            known, _, queued, (workers, result, done, lease, sent) = asking.execute()
            if known and done is None and queued:
                self.redis.set(f"{name}:sent", 1, ex=2 * LEASE_SECONDS)
        except RedisError:
            return trouble("down")
        if result:
            return json.loads(result)
        if not known or (done and not lease):
            return trouble("lost")
        if done:
            return float(done)
        if not workers:
            return trouble("down")
        # The queue has been empty for a while and the job has not begun: a worker took it and died.
        return None if sent or queued else trouble("lost")

    def drop(self, key: str) -> None:
        name = f"ambang:{key}"
        with suppress(RedisError):
            self.redis.pipeline().delete(name, f"{name}:result").zrem(_ACCEPTED, name).execute()

    def secret(self, fresh: bytes) -> bytes:
        return self.redis.pipeline().set("ambang:secret", fresh, nx=True).get("ambang:secret").execute()[1]

    def map(self, function: Callable[[Any], Any], chunks: Sequence[Any]) -> Iterator[Any]:
        """Like `map`. Free workers take chunks and the caller does the rest, so it cannot deadlock."""
        batch = uuid.uuid4().hex
        names = [f"ambang:{batch}:{i}" for i in range(len(chunks))]
        try:
            for name, chunk in list(zip(names, chunks, strict=True))[1:]:
                self.redis.set(name, pickle.dumps((function, chunk)), ex=_KEPT_SECONDS)
                self.celery.send_task("ambang.chunk", [name])
            ready: dict[int, Any] = {}
            for i, name in enumerate(names):
                while i not in ready:
                    limits.check()
                    if (found := self.redis.getdel(f"{name}:result")) is not None:
                        ready[i] = pickle.loads(found)
                        continue
                    # Only a few ahead, so that results do not pile up behind a slow chunk.
                    ahead = (j for j in range(i, min(i + 16, len(names))) if j not in ready)
                    mine = next((j for j in ahead if self._claim(names[j])), None)
                    if mine is None:
                        time.sleep(0.02)
                    else:
                        self.redis.delete(names[mine])
                        ready[mine] = function(chunks[mine])
                yield ready.pop(i)
        finally:
            if names:
                self.redis.delete(*names, *(f"{name}:result" for name in names))

    def work(self, at_once: int) -> None:
        """Be a Celery worker until stopped."""
        get_ready()
        signals.heartbeat_sent.connect(lambda **_: self._renew(), weak=False)
        pool = "solo" if sys.platform == "win32" else "prefork"
        options = [f"--concurrency={at_once}", f"--pool={pool}", f"--hostname={uuid.uuid4().hex[:8]}@%h"]
        self.celery.worker_main(
            ["worker", *options, "--without-mingle", "--without-gossip", "--loglevel=INFO"]
        )

    def _claim(self, name: str) -> bool:
        return bool(self.redis.set(f"{name}:lease", 1, nx=True, ex=LEASE_SECONDS))

    def _renew(self, *leases: str) -> None:
        with suppress(RedisError):
            self.redis.set(_WORKERS, 1, ex=2 * LEASE_SECONDS)
            for lease in leases:
                self.redis.expire(lease, LEASE_SECONDS)

    @contextmanager
    def _holding(self, name: str) -> Iterator[None]:
        done = threading.Event()

        def renew() -> None:
            while not done.wait(1):
                self._renew(f"{name}:lease")

        threading.Thread(target=renew, daemon=True).start()
        try:
            yield
        finally:
            done.set()

    def _report(self, name: str, done: float) -> None:
        if not self.redis.pipeline().set(f"{name}:done", done, ex=_KEPT_SECONDS).exists(name).execute()[1]:
            raise _Dropped

    def _finish(self, name: str, result: dict[str, Any]) -> None:
        self.redis.pipeline().set(f"{name}:result", json.dumps(result), ex=_KEPT_SECONDS).zrem(
            _ACCEPTED, name
        ).execute()

    def _run_job(self, name: str) -> None:
        job = self.redis.get(name)
        if job and self._claim(name):
            with self._holding(name), suppress(_Dropped):
                self._report(name, 0.0)
                work, request = pickle.loads(job)
                self._finish(name, work(partial(self._report, name), request, self.map))

    def _help(self, name: str) -> None:
        if not (self.redis.exists(name) and self._claim(name) and (task := self.redis.getdel(name))):
            return
        try:
            with self._holding(name), limits.within(SECONDS):
                function, chunk = pickle.loads(task)
                self.redis.set(f"{name}:result", pickle.dumps(function(chunk)), ex=_KEPT_SECONDS)
            self.redis.expire(f"{name}:lease", _KEPT_SECONDS)
        except AmbangError:
            # The job then does this chunk itself, and gives the refusal in its visitor's language.
            self.redis.delete(f"{name}:lease")
