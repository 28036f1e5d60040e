"""What a part of the benchmark is given, and the rows that it gives back."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

HEADER = "| What | Ambang | Compared with | Ratio | Target | Holds |\n|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Plan:
    quick: bool
    pages: Path

    @property
    def baseline(self) -> Path:
        return self.pages / "plain_dash.py"

    @property
    def ceiling(self) -> Path:
        return self.pages / "ceiling.html"

    @property
    def rounds(self) -> int:
        return 1 if self.quick else 3


@dataclass(frozen=True)
class Row:
    """Ambang's figure and, if there is one, another's. A target applies to their ratio, or else to ours."""

    what: str
    unit: str
    ours: float
    theirs: float | None = None
    against: str = ""
    at_most: float | None = None
    at_least: float | None = None

    @property
    def score(self) -> float:
        return self.ours if self.theirs is None else self.ours / self.theirs

    @property
    def holds(self) -> bool | None:
        if self.at_most is not None:
            return self.score <= self.at_most
        return None if self.at_least is None else self.score >= self.at_least

    def __str__(self) -> str:
        ours, theirs, ratio, target = f"{figure(self.ours)} {self.unit}".strip(), "", "", ""
        if self.theirs is not None:
            theirs, ratio = f"{figure(self.theirs)} {self.unit}, {self.against}", figure(self.score)
        if self.holds is not None:
            target = f"at least {self.at_least:g}" if self.at_most is None else f"at most {self.at_most:g}"
        verdict = {True: "yes", False: "**no**", None: ""}[self.holds]
        return f"| {self.what} | {ours} | {theirs} | {ratio} | {target} | {verdict} |"


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def race(count: int, *jobs: Callable[[float], object]) -> list[float]:
    """Each job's median milliseconds. They take turns, so a change in the machine's speed touches all alike.

    A job is given a new number between 0 and 1 each turn, to keep it clear of caches. One turn warms up.
    """
    times: list[list[float]] = [[] for _ in jobs]
    for turn in range(count + 1):
        for job, taken in zip(jobs, times, strict=True):
            began = time.perf_counter()
            job((turn + 1) / (count + 2))
            taken.append(1000 * (time.perf_counter() - began))
    return [statistics.median(taken[1:]) for taken in times]
