"""Keys and drags in a real browser, on every built-in model."""

import statistics
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from playwright.sync_api import BrowserContext

import ambang
from ambang.components.page import link
from ambang.equilibrium.reproduction import reproduction
from ambang.scenario import Scenario

from .meter import PANELS, WINDOW, Meter, browsing, first_curves
from .report import Plan, Row
from .servers import ambang_server, baseline_server

MAIN = "measles-sveir"


@dataclass(frozen=True)
class Drag:
    what: str
    query: str
    at_least: float
    slider: str = "theta"
    delay: int = 0
    seconds: float = 1.6


def drags() -> Iterator[Drag]:
    yield Drag(f"`{MAIN}`", f"model={MAIN}", 0.7, seconds=4)
    yield Drag(f"`{MAIN}` with 60 ms of delay", f"model={MAIN}", 0.6, delay=60, seconds=4)
    scenario = Scenario.of(ambang.load(MAIN), changes=["alpha=0.2@20:50", "delta=0.4@80:120"])
    pins = {
        f"pin.{k}": link.pin_entry(f"Plan {k}", scenario.with_values({"theta": k / 10})) for k in (1, 2, 3)
    }
    yield Drag(
        f"`{MAIN}` with three pins and two interventions",
        link.write(link.entries_of(scenario) | pins),
        0.7,
        seconds=4,
    )
    for name, model in ambang.models().items():
        if name != MAIN:
            yield Drag(f"`{name}`", f"model={name}&preset={model.opening_preset}", 0.5, model.controls[0])
    age = ambang.load("measles-age")
    for preset in age.presets:
        if preset != age.opening_preset and reproduction(Scenario.of(age, preset=preset)).r0 > 1:
            yield Drag(f"`{age.name}`, {preset}", f"model={age.name}&preset={preset}", 0.25, age.controls[0])


@contextmanager
def opened(
    profile: BrowserContext, url: str, slider: str = "theta", parts: dict[str, str] | None = None
) -> Iterator[Meter]:
    with profile.new_page() as page:
        first_curves(page, url)
        page.wait_for_timeout(400)
        yield Meter(page, slider, parts)


def measure(plan: Plan) -> Iterator[Row]:
    cases, presses = list(drags()), 8 if plan.quick else 16
    with ambang_server() as server, baseline_server(plan.baseline) as baseline, browsing() as browser:
        main, profile = f"{server.url}/?model={MAIN}", browser.new_context(viewport=WINDOW)

        def key(url: str) -> float:
            with opened(profile, url) as meter:
                return meter.key_to_curves(presses)

        def frames(url: str, case: Drag) -> float:
            with opened(profile, url, case.slider) as meter:
                if case.delay:
                    meter.delay(case.delay)
                return meter.drag(1.6 if plan.quick else case.seconds)["curves"]

        rounds = [
            [
                *(key(main), key(baseline.url), frames(plan.ceiling.as_uri(), cases[0])),
                *(frames(f"{server.url}/?{case.query}", case) for case in cases),
            ]
            for _ in range(plan.rounds)
        ]
        with opened(profile, main, parts=PANELS) as meter:
            panels = meter.drag(2.4)

    ours, theirs, ceiling, *rates = map(statistics.median, zip(*rounds, strict=True))
    yield Row(f"Arrow key to new curves, `{MAIN}`", "ms", ours, theirs, "baseline", at_most=0.25)
    for case, rate in zip(cases, rates, strict=True):
        yield Row(f"Drag: {case.what}", "frames/s", rate, ceiling, "ceiling", at_least=case.at_least)
    slowest = min(panels.values())
    # Text follows a drag about ten times a second by design, so this is a rate and not a ratio.
    yield Row("Drag: the least changed of the four panels", "frames/s", slowest, at_least=5)
