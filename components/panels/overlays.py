"""Charts with a line for each scenario: the infected, the effective reproduction number, new cases."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ambang.algebra.program import Array
from ambang.errors import LimitError
from ambang.language import _
from ambang.scenario import Scenario
from ambang.simulation.curves import curves
from ambang.simulation.effective_r import stepped
from ambang.simulation.outcomes import PERIODS, new_cases

from ..page.figures import GREY, amount_unit, axis, figure, headroom, line, time_title
from ..page.link import Page
from ..page.view import Figure
from .interventions import bands
from .pins import NOW, compared

_PERIODS_DRAWN = 10_000
_DAILY_UP_TO = 750


def period(page: Page) -> str:
    days = page.scenario.until * (page.model.days_per_unit or 0)
    return page.choice("compare.per", PERIODS, "day" if days <= _DAILY_UP_TO else "week")


def infected(page: Page) -> Figure:
    def course(scenario: Scenario) -> tuple[Array, Array]:
        run = curves(scenario)
        return run.times, run.infected

    return _overlay(page, f"{_('Infected')} ({amount_unit(page.model)})", course)


@lru_cache(24)
def _numbers(scenario: Scenario) -> tuple[Array, Array]:
    return stepped(curves(scenario))


def reproduction_over_time(page: Page) -> Figure:
    drawn = _overlay(page, _("Infections per case"), _numbers, least=1.0)
    threshold = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    drawn["layout"]["shapes"].append({**threshold, "line": {"color": GREY, "width": 1.5}})
    return drawn


def cases(page: Page) -> Figure:
    model, per = page.model, period(page)

    def course(scenario: Scenario) -> tuple[Array, Array]:
        found = new_cases(scenario, per)
        if found.complete > _PERIODS_DRAWN:
            raise LimitError(
                "The run has more than {limit} periods to count. Count by week, or use a shorter run.",
                limit=_PERIODS_DRAWN,
            )
        # A period that is cut short would look like a sudden fall.
        return found.edges[1 : found.complete + 1], found.cases[: found.complete]

    unit = {"day": _("day"), "week": _("week")}[per] if model.days_per_unit else model.say(model.time_unit)
    drawn = _overlay(page, f"{_('New cases per {unit}', unit=unit)} ({amount_unit(model)})", course)
    for trace in drawn["data"]:
        if len(trace["x"]) <= 30:
            trace.update(mode="lines+markers", marker={"color": trace["line"]["color"], "size": 6})
    return drawn


def _overlay(
    page: Page, title: str, course: Callable[[Scenario], tuple[Array, Array]], least: float = 0.0
) -> Figure:
    entrants = compared(page)
    data = []
    for each in entrants:
        look: dict[str, Any] = {"width": 2.75} if each.key == NOW else {"meta": "still"}
        data.append(line(*course(each.scenario), each.name, each.colour, dash=each.dash, **look))
    top = max(float(trace["y"].max(initial=least, where=np.isfinite(trace["y"]))) for trace in data)
    until = max(each.scenario.until for each in entrants)
    ruler = axis(title, uirevision=f"{page.model.name} {title}", **headroom(top))
    ruler["autorangeoptions"].setdefault("include", least)
    return figure(
        page,
        data,
        shapes=bands(page.scenario),
        hovermode="x unified",
        xaxis=axis(time_title(page.model), range=[0, until], uirevision=f"{page.model.name} {until}"),
        yaxis=ruler,
    )
