import os
import time
from importlib import import_module
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def sample():
    """The module of sample work, which this process and its children can import."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(Path(__file__).parent)
        patch.setenv("PYTHONPATH", str(Path(__file__).parent), prepend=os.pathsep)
        yield import_module("sample_work")


@pytest.fixture(scope="session")
def eventually():
    def wait(find):
        deadline = time.monotonic() + 110
        while not (found := find()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.03)
        return found

    return wait


@pytest.fixture(scope="session")
def outcome(eventually):
    return lambda queue, key: eventually(lambda: isinstance(state := queue.state(key), dict) and state)


@pytest.fixture
def at_work(tmp_path):
    """The process ids of those who have begun the sample work."""
    return lambda: {int(path.stem) for path in tmp_path.glob("*.pid")}
