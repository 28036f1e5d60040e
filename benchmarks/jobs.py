"""How long the best policy takes, and how much running jobs slow another visitor's drag."""

import statistics
import time
from collections.abc import Iterator
from itertools import product

from playwright.sync_api import BrowserContext

import ambang
from ambang.components.jobs.job import Task
from ambang.components.jobs.local import AT_ONCE
from ambang.components.page import link
from ambang.components.views import policy
from ambang.scenario import changeable

from .drag import MAIN, opened
from .meter import WINDOW, browsing
from .report import Plan, Row
from .servers import ambang_server

_LONG_JOB = "model=measles-seasonal&until=400&view.name=policy&policy.steps=50"


def measure(plan: Plan) -> Iterator[Row]:
    for steps, controls in product(("few", "auto"), (1, 2)):
        what = f"{steps} steps, {controls} of the controls"
        times = {name: _policy_seconds(name, steps, controls) for name in ambang.models()}
        slowest = max(times, key=times.__getitem__)
        yield Row(f"Best policy, {what}: median model", "s of CPU", statistics.median(times.values()))
        yield Row(f"Best policy, {what}: slowest, `{slowest}`", "s of CPU", times[slowest], at_most=5)
    with ambang_server() as server, browsing() as browser:
        profile = browser.new_context(viewport=WINDOW)
        rounds = [[_drag(profile, server.url, jobs) for jobs in (0, AT_ONCE)] for _ in range(plan.rounds)]
    quiet, busy = map(statistics.median, zip(*rounds, strict=True))
    yield Row(f"Drag while {AT_ONCE} jobs run", "frames/s", busy, quiet, "no job", at_least=0.67)


def _policy_seconds(name: str, steps: str, controls: int) -> float:
    """What the view does for a model with its first controls, and the bounds and costs that it suggests."""
    model = ambang.load(name)
    usable = [
        each for each in dict.fromkeys([*model.controls, *model.parameters]) if each in changeable(model)
    ]
    chosen = {f"policy.control{place}": each for place, each in enumerate(usable[:controls], 1)}
    page = link.read(
        link.write({"model": name, "preset": model.opening_preset, "policy.steps": steps, **chosen})
    )
    began = time.process_time()
    policy.work(page, Task(lambda done: None))
    return time.process_time() - began


def _drag(profile: BrowserContext, url: str, jobs: int) -> float:
    others = [profile.new_page() for _ in range(jobs)]
    for page in others:
        page.goto(f"{url}/?{_LONG_JOB}")
        page.wait_for_selector("#page[data-busy=false]", state="attached")
        page.click("#policy-job .start")
        page.wait_for_function("document.querySelector('#policy-job progress').value > 0", timeout=60_000)
    with opened(profile, f"{url}/?model={MAIN}") as meter:
        rate = meter.drag(3)["curves"]
    for page in others:
        # The button is there only while the job runs, so this also shows that it ran throughout.
        with page.expect_response(lambda response: "cancelJob" in response.url):
            page.click("#policy-job .cancel")
        page.close()
    return rate
