"""The curves: the infected on a scale of their own, above everyone else."""

import math
from typing import Any

import numpy as np
from dash import html

from ambang.algebra.program import Array
from ambang.language import _, number
from ambang.simulation.curves import curves
from ambang.simulation.solver import Run

from ..page.figures import (
    PIN_COLOURS,
    PIN_DASHES,
    amount_unit,
    axis,
    chart,
    colours,
    figure,
    headroom,
    legend_key,
    line,
    panel,
    plain,
    time_title,
)
from ..page.link import Page
from ..page.markup import Node, checkbox, h, notes, slot
from ..page.view import Drawing
from .interventions import bands

# For the frames of a drag that show no number. A test keeps its error below a pixel.
IN_PASSING = 1e-6
_LOG_DECADES = 12
_TOTAL = "#B2182B"


def layout(page: Page) -> html.Section:
    model = page.model
    toggles = (
        h(
            "label.chip",
            {"title": model.say(each.label), "style": f"--colour:{colours(model)[name]}"},
            h("input", {"type": "checkbox", "data-hides": name, "checked": True}),
            each.symbol if len(model.compartments) > 9 else model.say(each.label),
        )
        for name, each in model.compartments.items()
    )
    return panel(
        _("Over time"),
        h(
            "div.chips",
            {"role": "group", "aria-label": _("Curves to show")},
            toggles,
            slot("timeseries-pins", "span"),
        ),
        chart("timeseries", _("Each compartment over time")),
        slot("timeseries-notes", "div", {"data-steady": True}),
        tools=checkbox("view.log", _("Log scale")),
        id="timeseries",
    )


def _after_spike(run: Run, shown: list[Array]) -> float | None:
    """The height of lasting curves that one brief, huge first peak would flatten."""
    if not shown or any(len(curve) != len(run.times) for curve in shown):
        return None
    highest, until = np.max(shown, axis=0), run.scenario.until
    later, last = (float(highest[run.times > share * until].max()) for share in (0.03, 0.7))
    return later if highest.max() > 20 * later and last > 0.02 * later else None


def draw(page: Page) -> Drawing:
    model, run = page.model, curves(page.scenario, IN_PASSING) if page.brief else curves(page.scenario)
    hidden, log = page.get("view.hide").split(","), page.get("view.log") == "1"
    data = [
        line(
            run.times,
            curve,
            model.caption(name),
            colours(model)[name],
            width=2.75 if each.infected else 2,
            yaxis="y2" if each.infected else "y",
        )
        for (name, each), curve in zip(model.compartments.items(), run.states, strict=True)
        if name not in hidden
    ]
    keys: list[Node] = []
    remarks = [str(note) for note in run.notes()]

    def overlay(times: Array, total: Array, name: str, colour: str, dash: str, **more: Any) -> None:
        data.append(line(times, total, name, colour, dash=dash, yaxis="y2", **more))
        keys.append(legend_key(name, colour, dash))

    for pin, colour, dash in zip(page.pins, PIN_COLOURS, PIN_DASHES, strict=False):
        if model.infected and pin.scenario.model.text == model.text:
            pinned = curves(pin.scenario)
            overlay(
                pinned.times,
                pinned.infected,
                _("{name}: all infected", name=pin.name),
                colour,
                dash,
                meta="still",
            )
    if keys and len(model.infected) > 1:
        overlay(run.times, run.infected, _("Now: all infected"), _TOTAL, "solid", width=1.5)

    def scale(title: str, name: str, domain: list[float]) -> dict[str, Any]:
        shown = [trace["y"] for trace in data if trace["yaxis"] == name]
        top = max((float(y.max()) for y in shown), default=0.0)
        if name == "y2" and not log and (later := _after_spike(run, shown)):
            peak = _("The first peak, {peak}, is off the scale.", peak=number(top, 2))
            remarks.insert(0, peak)
            top = later
        settings = headroom(top) if all(y.min() >= 0 for y in shown) else {}
        if log:
            end = math.ceil(math.log10(top)) if top > 0 else 0
            clip = {"clipmin": end - _LOG_DECADES, "maxallowed": end + 0.1}
            settings = {"type": "log", "autorangeoptions": clip, "exponentformat": "power"}
        ruler = axis(title, domain=domain, uirevision=f"{model.name} {log}", **settings)
        ruler["title"]["text"] += f"<br>({plain(amount_unit(model))})"
        return ruler

    axes: dict[str, Any] = {}
    if not page.dragging:
        until = page.scenario.until
        axes = {
            "xaxis": axis(time_title(model), range=[0, until], uirevision=f"{model.name} {until}"),
            "yaxis": scale(
                _("Others") if model.infected else _("Amount"), "y", [0, 0.44 if model.infected else 1]
            ),
            **({"yaxis2": scale(_("Infected"), "y2", [0.52, 1])} if model.infected else {}),
        }
    drawn = figure(
        page,
        data,
        shapes=[] if page.dragging else bands(page.scenario),
        hovermode="x unified",
        hoversubplots="axis",
        **axes,
    )
    return Drawing(
        {"timeseries": drawn},
        {"timeseries-notes": notes([" ".join(remarks)] if remarks else []), "timeseries-pins": keys},
    )
