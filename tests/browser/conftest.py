"""A real server and browser. `open_page` fails a test on a console error or a request to another host."""

import os
import re
import shutil
import subprocess
import sys
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

LAPTOP, PHONE = (1366, 768), (360, 740)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
PATIENCE_MS = 60_000

expect.set_options(timeout=PATIENCE_MS)


class Server:
    def __init__(self, *arguments, port=0, env=None):
        command = [sys.executable, "-m", "ambang", "serve", "--no-browser", "--port", str(port), *arguments]
        self.process = subprocess.Popen(
            command, stdout=subprocess.PIPE, encoding="utf-8", env={**os.environ, **(env or {})}
        )
        found = re.search(r"http://\S+:(\d+)/", self.process.stdout.readline())
        assert found, "the server did not start"
        self.url, self.port = found[0], int(found[1])

    def stop(self):
        self.process.terminate()
        self.process.wait()
        self.process.stdout.close()


@pytest.fixture(scope="session")
def server():
    running = Server()
    yield running
    running.stop()


@pytest.fixture
def start_server():
    """Starts further servers, with arguments of their own."""
    started = []

    def start(*arguments, **settings):
        started.append(Server(*arguments, **settings))
        return started[-1]

    yield start
    for running in started:
        running.stop()


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        path = os.environ.get("AMBANG_BROWSER") or shutil.which("chromium")
        launched = playwright.chromium.launch(executable_path=path, args=FLAGS)
        yield launched
        launched.close()


def settle(page):
    """Wait until every panel shows the state at rest."""
    page.wait_for_selector("#page[data-busy=false]", state="attached")


def drag(page, name, *shares, release=True):
    """Drag a parameter's slider through these shares of its length."""
    slider = page.locator(f"#param-{name} input[type=range]")
    slider.scroll_into_view_if_needed()
    box = slider.bounding_box()
    start = slider.evaluate("input => (input.value - input.min) / (input.max - input.min)")
    for step, share in enumerate([start, *shares]):
        page.mouse.move(box["x"] + 8 + share * (box["width"] - 16), box["y"] + box["height"] / 2, steps=4)
        if not step:
            page.mouse.down()
    if release:
        page.mouse.up()
        settle(page)


def type_value(page, name, text):
    box = page.locator(f'input[type=text][data-key="{name}"]').first
    box.evaluate("box => { const folded = box.closest('details'); if (folded) folded.open = true; }")
    box.fill(text)
    box.press("Enter")
    settle(page)


def traces(page, chart):
    return page.eval_on_selector(f"[data-chart={chart}] .js-plotly-plot", "plot => plot.data")


@pytest.fixture
def open_page(request, browser):
    """open_page(query, size=, locale=, url=, noisy=) gives a settled page. `noisy` allows console errors.

    The page also has settle(), drag(name, *shares), type_value(key, text) and traces(chart).
    """
    contexts, faults = [], []

    def open_(query="", size=LAPTOP, locale="en-GB", url=None, noisy=False, **settings):
        url = url or request.getfixturevalue("server").url
        viewport = {"width": size[0], "height": size[1]}
        contexts.append(browser.new_context(viewport=viewport, locale=locale, **settings))
        page = contexts[-1].new_page()
        page.set_default_timeout(PATIENCE_MS)
        if not noisy:
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(str(error)))

        def check_host(sent):
            if sent.url.startswith("http") and urlsplit(sent.url).netloc != urlsplit(url).netloc:
                faults.append(sent.url)

        page.on("request", check_host)
        for action in (settle, drag, type_value, traces):
            setattr(page, action.__name__, action.__get__(page))
        page.goto(f"{url}?{query}" if query else url)
        settle(page)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert not faults
