"""Jobs in real worker processes."""

import psutil
import pytest

from ambang.components.jobs import local


@pytest.fixture
def queue(sample, monkeypatch):
    monkeypatch.setattr(local, "AT_ONCE", 1)
    monkeypatch.setattr(local, "ACCEPTED", 2)
    made = local.LocalQueue()
    yield made
    made.close()


def test_jobs_take_turns_on_one_low_priority_worker(queue, sample, tmp_path, eventually, outcome, at_work):
    for key in "abc":
        queue.submit(key, sample.until_released, {"folder": tmp_path})
    eventually(lambda: queue.state("a") == 0.5)
    assert queue.state("b") is None
    assert queue.state("c") == {"trouble": "busy"}
    [pid] = at_work()
    theirs, ours = psutil.Process(pid).nice(), psutil.Process().nice()
    assert theirs == psutil.BELOW_NORMAL_PRIORITY_CLASS if psutil.WINDOWS else theirs >= min(ours + 5, 19)
    (tmp_path / "release").touch()
    assert outcome(queue, "a") == outcome(queue, "b") == {"pid": pid}


def test_cancelling_frees_the_turn_and_a_dead_worker_is_reported(
    queue, sample, tmp_path, eventually, outcome, at_work
):
    for key in "ab":
        queue.submit(key, sample.until_released, {"folder": tmp_path})
    [first] = eventually(at_work)
    queue.drop("a")
    [second] = eventually(lambda: at_work() - {first})
    assert not psutil.pid_exists(first)
    psutil.Process(second).kill()
    assert outcome(queue, "b") == {"trouble": "lost"}


def test_a_job_past_its_time_is_stopped(queue, sample, tmp_path, outcome, monkeypatch):
    monkeypatch.setattr(local, "SECONDS", 0.1 - local.GRACE_SECONDS)
    queue.submit("a", sample.until_released, {"folder": tmp_path})
    assert outcome(queue, "a") == {"trouble": "slow"}


def test_jobs_whose_pages_have_closed_make_room(queue, sample, tmp_path, monkeypatch):
    for key in "ab":
        queue.submit(key, sample.until_released, {"folder": tmp_path})
    with monkeypatch.context() as patch:
        patch.setattr(local, "UNWATCHED_SECONDS", -1)
        queue.submit("c", sample.until_released, {"folder": tmp_path})
    assert queue.state("a") == {"trouble": "lost"}
    assert queue.state("c") != {"trouble": "busy"}
