"""From the command to the first curves, and the bytes of a first and a second visit."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import partial

from playwright.sync_api import Browser, Page

from .meter import WINDOW, browsing, first_curves
from .report import Plan, Row
from .servers import Server, ambang_server, baseline_server


def fetched(page: Page, url: str) -> float:
    """Kilobytes received, headers included, until the page has curves and has been quiet for a while."""
    session, sizes = page.context.new_cdp_session(page), []
    session.on("Network.loadingFinished", lambda event: sizes.append(event["encodedDataLength"]))
    session.send("Network.enable")
    first_curves(page, url)
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(1000)
    session.detach()
    return sum(sizes) / 1000


def start_up(browser: Browser, start: Callable[[], AbstractContextManager[Server]]) -> float:
    with browser.new_page(viewport=WINDOW) as page:
        began = time.perf_counter()
        with start() as server:
            first_curves(page, server.url)
            return time.perf_counter() - began


def visits(browser: Browser, start: Callable[[], AbstractContextManager[Server]]) -> tuple[float, float]:
    with start() as server, browser.new_page(viewport=WINDOW) as page:
        first = fetched(page, server.url)
        page.goto("about:blank")
        return first, fetched(page, server.url)


def measure(plan: Plan) -> Iterator[Row]:
    starts = (ambang_server, partial(baseline_server, plan.baseline))
    with browsing() as browser:
        # Measured first, so that both programs are in the disk cache when they are timed.
        (first, second), (baseline, _) = (visits(browser, start) for start in starts)
        rounds = [[start_up(browser, start) for start in starts] for _ in range(plan.rounds)]
    ours, theirs = map(statistics.median, zip(*rounds, strict=True))
    yield Row("From the command to first curves", "s", ours, theirs, "baseline", at_most=2)
    yield Row("Bytes for a first visit", "kB", first, baseline, "baseline", at_most=0.5)
    yield Row("Bytes for a second visit", "kB", second, first, "the first", at_most=0.05)
