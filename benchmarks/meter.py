"""What a person at a slider sees, measured in a real browser."""

import statistics
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, ViewportSize, sync_playwright

from run import find_browser

CURVES = "#timeseries :is(path.js-line, [data-curve])"
PANELS = {"curves": CURVES, "r0": "#r0", "equilibria": "#equilibria", "bifurcation": "#bifurcation path"}
WINDOW = ViewportSize(width=1366, height=900)
SWEEP_PIXELS, SWEEP_SECONDS = 120, 0.785


@contextmanager
def browsing() -> Iterator[Browser]:
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=quiet)


def first_curves(page: Page, url: str) -> None:
    page.goto(url, wait_until="commit")
    page.wait_for_function("curves => document.querySelector(curves)", arg=CURVES, timeout=60_000)


class Meter:
    """One slider of one open page. Watching more than the curves costs the page a little time."""

    def __init__(self, page: Page, parameter: str, parts: dict[str, str] | None = None) -> None:
        self.page = page
        self.slider: Locator = page.locator(f"#param-{parameter} :is(input[type=range], [role=slider])").first
        self.slider.scroll_into_view_if_needed()
        script = Path(__file__).with_name("meter.js").read_text(encoding="utf-8")
        page.evaluate(script, parts or {"curves": CURVES})

    def delay(self, milliseconds: int) -> None:
        """Add this to the round trip of every request."""
        session = self.page.context.new_cdp_session(self.page)
        session.send("Network.enable")
        conditions = {
            "offline": False,
            "latency": milliseconds,
            "downloadThroughput": -1,
            "uploadThroughput": -1,
        }
        session.send("Network.emulateNetworkConditions", conditions)

    def key_to_curves(self, presses: int) -> float:
        """The median milliseconds from an arrow key to the frame with new curves."""
        self.slider.focus()
        waits = []
        for key in ["ArrowRight"] * (presses // 2) + ["ArrowLeft"] * (presses // 2):
            self.forget()
            self.page.keyboard.press(key)
            time.sleep(0.35)
            self.page.wait_for_function("seen.frames.curves.length")
            waits.append(self.page.evaluate("seen.frames.curves[0] - seen.input"))
        return statistics.median(waits)

    def grab(self) -> tuple[float, float, float]:
        """Press on the thumb. Gives its position, and a sweep in pixels that stays on the track."""
        box = self.slider.bounding_box()
        assert box, "The slider is hidden."
        share = self.slider.evaluate("e => e.type == 'range' ? (e.value - e.min) / (e.max - e.min) : 0.5")
        track = box["width"] - 16
        x, y = box["x"] + 8 + share * track, box["y"] + box["height"] / 2
        self.page.mouse.move(x, y)
        self.page.mouse.down()
        return x, y, SWEEP_PIXELS if share <= 0.5 else -SWEEP_PIXELS

    def drag(self, seconds: float) -> dict[str, float]:
        """Sweep to and fro as fast as the page takes pointer moves. Gives each part's new frames a second."""
        x, y, sweep = self.grab()
        self.forget()
        began = time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            self.page.mouse.move(x + sweep * (1 - abs(elapsed / SWEEP_SECONDS % 2 - 1)), y)
        frames = self.page.evaluate("seen.frames")
        self.page.mouse.up()
        return {name: len(times) / elapsed for name, times in frames.items()}

    def forget(self) -> None:
        self.page.evaluate("Object.values(seen.frames).forEach(times => times.length = 0)")
