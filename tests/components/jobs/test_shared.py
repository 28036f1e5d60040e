"""A real Redis and two Celery workers on loopback, which are killed in mid-job."""

import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

from ambang.components.background import perform
from benchmarks.servers import HOST, free_port, serving

pytest.importorskip("celery", reason="needs the extra ambang[celery]")
pytestmark = pytest.mark.skipif(
    not shutil.which("redis-server") or sys.platform == "win32",
    reason="needs redis-server and process groups",
)


def kill_worker_of(pid):
    os.killpg(os.getpgid(pid), signal.SIGKILL)


@pytest.fixture
def redis():
    port = free_port()
    with serving(["redis-server", "--bind", HOST, "--port", str(port), "--save", ""], port) as server:
        yield server


@pytest.fixture
def queue(redis):
    from ambang.components.jobs.shared import SharedQueue

    return SharedQueue(f"redis://{HOST}:{redis.port}/0")


@pytest.fixture
def two_workers(redis, queue, sample, eventually, tmp_path):
    environment = {**os.environ, "AMBANG_REDIS": f"redis://{HOST}:{redis.port}/0"}
    command, log = [sys.executable, "-m", "ambang", "worker"], tmp_path / "log"
    with log.open("a") as output:
        workers = [
            subprocess.Popen(command, env=environment, stdout=output, stderr=output, process_group=0)
            for _ in range(2)
        ]
    try:
        eventually(lambda: log.read_bytes().count(b" ready.") == 2 or any(w.poll() for w in workers))
        assert log.read_bytes().count(b" ready.") == 2, log.read_bytes().decode()
        yield
    finally:
        for worker in workers:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(worker.pid, signal.SIGKILL)
            worker.wait()


def test_a_job_finishes_or_says_why_as_its_workers_die(
    two_workers, queue, sample, tmp_path, eventually, outcome, at_work
):
    request = {
        "job": "chance",
        "query": "model=sir&chance.population=500&chance.runs=1500&chance.seed=7",
        "stores": {},
        "serial": 1,
    }
    queue.submit("ensemble", perform, request)
    alone = perform(lambda done: None, request)
    assert alone["charts"]
    assert outcome(queue, "ensemble") == alone

    queue.submit("cancelled", sample.until_released, {"folder": str(tmp_path)})
    eventually(lambda: queue.state("cancelled") == 0.5)
    queue.drop("cancelled")
    for path in tmp_path.glob("*.pid"):
        path.unlink()

    # Both workers take a chunk, which also shows that the cancelled job has let its worker go.
    queue.submit("split", sample.squares, {"folder": str(tmp_path)})
    eventually(lambda: queue.state("split") is not None and len(at_work()) == 2)
    leader = int((tmp_path / "leader").read_text())
    [helper] = at_work() - {leader}
    kill_worker_of(helper)
    (tmp_path / "release").touch()
    assert outcome(queue, "split") == {"squares": [0, 1, 4, 9, 16, 25]}

    (tmp_path / "release").unlink()
    queue.submit("orphan", sample.until_released, {"folder": str(tmp_path)})
    eventually(lambda: queue.state("orphan") == 0.5)
    kill_worker_of(leader)
    assert outcome(queue, "orphan") == {"trouble": "lost"}


def test_without_a_worker_or_without_redis_a_job_ends_at_once(redis, queue, sample):
    queue.submit("a", sample.until_released, {})
    assert queue.state("a") == {"trouble": "down"}
    assert queue.secret(b"first") == queue.secret(b"second") == b"first"
    redis.process.kill()
    redis.process.wait()
    queue.submit("b", sample.until_released, {})
    assert queue.state("b") == {"trouble": "down"}
