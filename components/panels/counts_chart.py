"""Case counts as points, on axes that suit them, for a model's curve to be laid over."""

import math
from typing import Any

from ambang.algebra.program import Array
from ambang.fitting.observation import Observations
from ambang.language import _, number
from ambang.model import DAYS, Model

from ..page.figures import (
    BLUE,
    INFECTED,
    axis,
    figure,
    headroom,
    legend_key,
    plain,
    time_title,
)
from ..page.link import Page
from ..page.markup import Node, h
from ..page.view import Figure


def observables(model: Model) -> dict[str, str]:
    entered = {flow.target for flow in model.flows}
    labels = {name: f"{model.say(each.label)} ({each.symbol})" for name, each in model.compartments.items()}
    infected_first = sorted(labels, key=lambda name: name not in model.infected)
    return {
        **({"infections": _("New infections")} if model.has("infection") else {}),
        **{f"new:{n}": _("Newly: {label}", label=labels[n]) for n in model.infected if n in entered},
        **({"deaths": _("New deaths")} if model.has("death") else {}),
        **({"infected": _("Head count: all infected")} if len(model.infected) > 1 else {}),
        **{name: _("Head count: {label}", label=labels[name]) for name in infected_first},
    }


def period(model: Model, step: float) -> str:
    names = {"day": _("day"), "week": _("week"), "month": _("month"), "year": _("year")}
    days = step * (model.days_per_unit or math.nan)
    named = next((name for unit, name in names.items() if math.isclose(days, DAYS[unit])), None)
    return named or ("" if step == 1 else f"{number(step, 3)} × ") + model.say(model.time_unit)


def count_axis(page: Page, data: Observations, *curves: Array) -> dict[str, Any]:
    """The counts set the scale, so a curve that is far too high runs off the top."""
    title = observables(page.model)[data.observable.name]
    if data.observable.flows:
        title = _("{what} per {period}", what=title, period=period(page.model, data.step))
    top = float((data.counts * data.per_step).max())
    highest = max(float(curve.max()) for curve in curves)
    return axis(title, **headroom(max(top, min(highest, 2 * top)) or highest))


def points(data: Observations, values: Array, name: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": data.ends,
        "y": values,
        "name": plain(name),
        "hovertext": list(data.labels),
        "marker": {"color": BLUE, "size": 7 if len(values) < 150 else 4},
        "meta": "still",
    }


def over_time(page: Page, data: Observations, traces: list[dict[str, Any]], yaxis: dict[str, Any]) -> Figure:
    # Another file or another quantity is another chart, which an old zoom would not suit.
    revision = f"{page.model.name} {data.observable.name} {data.counts.sum()} {data.ends[-1]}"
    return figure(page, traces, xaxis=axis(time_title(page.model)), yaxis=yaxis, uirevision=revision)


def legend(curve: str, band: bool = False) -> Node:
    interval = band and legend_key(_("95% interval of the curve"), INFECTED, "area")
    return h("div.chips", legend_key(_("Your counts"), BLUE, "point"), legend_key(curve, INFECTED), interval)
