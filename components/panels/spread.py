"""What the views of many runs share: a median with its bands, and a chance with its error."""

from typing import Any

from ambang.algebra.program import Array
from ambang.interval import Estimate
from ambang.language import _, percent
from ambang.model import Model

from ..page.figures import INFECTED, colours, curve_names, legend_key, line
from ..page.link import Page
from ..page.markup import Node, select


def curve_picker(page: Page, key: str) -> Node:
    return select(key, _("Curve to show"), curve_names(page.model))


def curve_colour(model: Model, name: str) -> str:
    return colours(model).get(name, INFECTED)


def band_traces(times: Array, levels: Array, colour: str) -> list[dict[str, Any]]:
    """`levels` has a row for each of the five LEVELS."""
    low, lower, median, upper, high = levels
    fill = {"fill": "tonexty", "fillcolor": f"rgba({','.join(map(str, bytes.fromhex(colour[1:])))},0.2)"}
    return [
        line(times, low, percent(0.025), colour, width=0),
        line(times, high, percent(0.975), colour, width=0, **fill),
        line(times, lower, percent(0.25), colour, width=0),
        line(times, upper, percent(0.75), colour, width=0, **fill),
        line(times, median, _("Median"), colour, width=2.75),
    ]


def band_keys(colour: str) -> list[Node]:
    looks = {"solid": _("Median"), "spread.inner": _("Middle half"), "spread": _("Middle 95%")}
    return [legend_key(name, colour, look) for look, name in looks.items()]


def rounded_chance(share: float) -> str:
    """In whole percent, but never rounded to 0% or 100%."""
    return percent(share, 1 if share < 0.01 else 2 if share < 0.99 else 3 if share < 0.999 else 5)


def with_error(chance: Estimate) -> str:
    value, low, high = map(rounded_chance, (chance.value, chance.low, chance.high))
    return _("{value} (between {low} and {high})", value=value, low=low, high=high)
