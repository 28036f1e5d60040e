"""The bifurcation diagram. A closed population has no branches, so its R0 is drawn instead."""

import math
from typing import Any

import numpy as np
from dash import html

from ambang import limits
from ambang.equilibrium.bifurcation import Diagram, Point, diagram, is_quick
from ambang.equilibrium.cycles import cycles
from ambang.equilibrium.reproduction import r0_over
from ambang.equilibrium.threshold import thresholds
from ambang.errors import LimitError
from ambang.language import _, number
from ambang.model import Parameter

from ..page.figures import (
    BLUE,
    GREY,
    INFECTED,
    WARM,
    amount_unit,
    axis,
    chart,
    figure,
    headroom,
    legend_key,
    line,
    panel,
    parameter_title,
    plain,
)
from ..page.link import Page, key_of
from ..page.markup import h, slot
from ..page.view import Drawing

Trace = dict[str, Any]


def layout(page: Page) -> html.Section:
    model = page.model
    first = next(iter(model.controls), "")
    bound = {"data-key": "view.over", "data-default": first}
    quick = (
        h(
            "button.toggle",
            {"type": "button", "value": name, "title": model.say(model.parameters[name].label), **bound},
            model.parameters[name].symbol,
        )
        for name in model.controls[:4]
    )
    listed = (h("option", {"value": name}, model.caption(name)) for name in model.parameters)
    return panel(
        _("Bifurcation"),
        slot("bifurcation-key", "div.chips"),
        chart("bifurcation", _("The infected at equilibrium, over one parameter")),
        slot("bifurcation-note", "p.note", {"data-steady": True}),
        tools=h("div.row", quick, h("select", {**bound, "aria-label": _("Parameter on the axis")}, listed)),
        id="bifurcation",
    )


def draw(page: Page) -> Drawing:
    model, scenario = page.model, page.scenario
    if page.dragging and not is_quick(scenario):
        return Drawing()
    if not model.parameters:
        return Drawing(slots={"bifurcation-note": _("The model has no parameter to vary.")})
    parameter = model.parameters[page.choice("view.over", model.parameters, model.controls[0])]
    now = scenario[parameter.name]
    drawn = diagram(scenario, parameter.name, min(parameter.min, now), max(parameter.max, now))
    crossings = [each.value for each in thresholds(scenario, parameter.name)]
    inside = [value for value in crossings if drawn.low <= value <= drawn.high]

    bands, left_out = ([], []) if page.dragging else _cycles(page, drawn)
    if drawn.closed:
        data, top = _reproduction(page, drawn)
        title, keys = (
            "R₀",
            [legend_key(_("R₀, as there is no endemic state"), INFECTED)],
        )
    else:
        data, top = _branches(drawn, now)
        data, top = [*bands, *data], max([top, *(band["y"].max() for band in bands)])
        title = _("Infected ({unit})", unit=amount_unit(model))
        keys = [
            legend_key(_("stable"), INFECTED),
            legend_key(_("unstable"), GREY, "dash"),
            drawn.spans(stable=2) and legend_key(_("two stable states"), WARM[1], "area"),
            bands and legend_key(_("range of a cycle"), BLUE, "area"),
        ]
    for value in inside:
        data.append(_upright(value, "R₀ = 1", GREY, "dot", 0.86, drawn))
    data.append(_upright(now, _("now"), BLUE, "solid", 0.95, drawn))

    ends = [math.log10(drawn.low), math.log10(drawn.high)] if drawn.log else [drawn.low, drawn.high]
    scale = {"type": "log", "exponentformat": "power"} if drawn.log else {"type": "linear"}
    result = figure(
        page,
        data,
        click={"x": key_of(parameter.name)},
        xaxis=axis(parameter_title(model, parameter), range=ends, **scale),
        yaxis=axis(title, **headroom(top)),
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
        hovermode="closest",
        uirevision=f"{model.name} {parameter.name}",
    )
    note = " ".join(
        [
            *_special(drawn, parameter),
            _threshold_note(parameter, crossings, inside),
            *map(str, drawn.notes),
            *left_out,
        ]
    )
    return Drawing({"bifurcation": result}, {"bifurcation-note": note, "bifurcation-key": keys})


def _upright(x: float, text: str, colour: str, dash: str, height: float, drawn: Diagram) -> Trace:
    middle = math.sqrt(drawn.low * drawn.high) if drawn.log else (drawn.low + drawn.high) / 2
    trace = line(
        [x, x, x], [0, height, 1], text, colour, dash=dash, width=1.5, yaxis="y2", hoverinfo="x+name"
    )
    side = "middle left" if x > middle else "middle right"
    return trace | {"mode": "lines+text", "text": ["", f"\xa0{plain(text)}\xa0", ""], "textposition": side}


def _branches(drawn: Diagram, now: float) -> tuple[list[Trace], float]:
    data = [
        line(
            [a, a, b, b], [0, 1, 1, 0], _("two stable states"), WARM[1], width=0, yaxis="y2", hoverinfo="skip"
        )
        | {"fill": "toself", "fillcolor": "rgba(230,159,0,0.18)"}
        for a, b in drawn.spans(stable=2)
    ]
    for stable, name, colour in ((False, _("unstable"), GREY), (True, _("stable"), INFECTED)):
        chosen = [branch for branch in drawn.branches if branch.stable == stable]
        x = np.concatenate([[], *(part for branch in chosen for part in (branch.values, [np.nan]))])
        y = np.concatenate([[], *(part for branch in chosen for part in (branch.infected, [np.nan]))])
        data.append(line(x, y, name, colour, dash="solid" if stable else "dash", width=3 if stable else 2))
    for point in drawn.points:
        dot = {"color": BLUE if point.kind == "hopf" else INFECTED, "size": 9}
        data.append(
            {
                "mode": "markers",
                "x": [point.value],
                "y": [point.infected],
                "name": _kind(point),
                "marker": dot,
            }
        )
    # A branch may run off to infinity at an end of the axis, which must not flatten the rest.
    margin = 0.02 * (drawn.high - drawn.low) * (not drawn.log)
    heights = [b.infected[b.values >= min(now, drawn.low + margin)].max(initial=0) for b in drawn.branches]
    return data, max(heights, default=0.0)


def _cycles(page: Page, drawn: Diagram) -> tuple[list[Trace], list[str]]:
    """The least and the most infected on each cycle: a shaded band if it is stable, else a dashed outline."""
    try:
        with limits.within(3.0):
            stretches, left_out = cycles(page.scenario, drawn)
    except LimitError:
        return [], [_("The cycles take too long to draw here. The command ambang bifurcate gives them.")]
    bands = []
    for each in stretches:
        x, y = np.append(each.values, each.values[::-1]), np.append(each.high, each.low[::-1])
        if each.stable:
            bands.append(
                line(
                    x,
                    y,
                    _("stable cycle"),
                    BLUE,
                    width=1.5,
                    fill="toself",
                    fillcolor="rgba(27,127,196,0.14)",
                    hoveron="points",
                )
            )
        else:
            bands.append(line(x, y, _("unstable cycle"), BLUE, width=1.5, dash="dash"))
    return bands, [str(note) for note in left_out]


def _reproduction(page: Page, drawn: Diagram) -> tuple[list[Trace], float]:
    x = (np.geomspace if drawn.log else np.linspace)(drawn.low, drawn.high, 81)
    r0 = r0_over(page.scenario, {drawn.name: x})
    r0 = np.where(np.isfinite(r0), r0, np.nan)
    one = line([drawn.low, drawn.high], [1, 1], "R₀ = 1", GREY, dash="dot", width=1.5, hoverinfo="skip")
    return [one, line(x, r0, "R₀", INFECTED, width=3)], float(
        np.nanmax(r0[0 if drawn.log else 4 :], initial=1.0)
    )


def _kind(point: Point) -> str:
    if point.kind == "transcritical":
        return _("Backward bifurcation") if point.direction == "backward" else _("Forward bifurcation")
    return _("Fold") if point.kind == "fold" else _("Hopf point")


def _special(drawn: Diagram, parameter: Parameter) -> list[str]:
    points = drawn.points if any(p.direction != "forward" for p in drawn.points) else ()
    return [f"{_kind(point)}: {parameter.symbol} = {number(point.value, 7)}." for point in points[:6]]


def _threshold_note(parameter: Parameter, crossings: list[float], inside: list[float]) -> str:
    values = "; ".join(number(value, 7) for value in inside or crossings[:1])
    if inside:
        return _(
            "Threshold: {name} = {values}. Click to move the slider.", name=parameter.symbol, values=values
        )
    if crossings:
        return _(
            "The threshold, {name} = {values}, lies off this axis.", name=parameter.symbol, values=values
        )
    return _("There is no threshold: no value of {name} makes R₀ equal 1.", name=parameter.symbol)
