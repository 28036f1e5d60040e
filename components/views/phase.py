"""The phase plane of two compartments, and a Lyapunov function along the same runs."""

from typing import Any

import numpy as np
from dash import html

from ambang.algebra.program import Array
from ambang.analysis.descent import autonomous
from ambang.analysis.phase_plane import Portrait, portrait, usual_plane
from ambang.language import Message, _

from ..page.figures import INFECTED, amount_unit, axis, captions, chart, figure, legend_key, line, panel
from ..page.link import Page
from ..page.markup import Markup, Node, button, h, notes, number_field, select, slot
from ..page.view import Drawing, Figure, View
from ..panels import lyapunov

Trace = dict[str, Any]


def layout(page: Page) -> list[Any]:
    model = page.model
    names = captions(model, model.compartments)
    x, y = usual_plane(model) if len(names) > 1 else ("", "")
    lead = _("Where runs from many starts end up. Click the plane to start one of your own.")
    plane = panel(
        _("Phase plane"),
        h("div.row.pair", select("phase.x", _("Across"), names, x), select("phase.y", _("Up"), names, y)),
        chart("phase", _("Runs in the plane of two compartments")),
        slot("phase-key", "div.chips"),
        slot("phase-start", "div.row"),
        slot("phase-note"),
    )
    return [
        Markup(h("p.lead", lead)),
        html.Div([plane, lyapunov.layout()], className="panels", id="phase-panels"),
    ]


def draw(page: Page) -> Drawing:
    model, scenario = page.model, page.scenario
    x, y = (
        page.choice(key, model.compartments, name)
        for key, name in zip(("phase.x", "phase.y"), usual_plane(model), strict=True)
    )
    typed = [page.get(f"phase.at-{name}") for name in (x, y)]
    starts = [(typed[0] or scenario[x], typed[1] or scenario[y])] if any(typed) else []
    found = portrait(scenario, x, y, starts)
    boxes = [
        number_field(f"phase.at-{name}", _("Start of {name}", name=model.compartments[name].symbol))
        for name in (x, y)
    ]
    said: list[object] = list(found.notes)
    if len(model.compartments) > 2:
        said.append(_("Runs may cross, because the other compartments are not drawn."))
    if model.depends_on_time or scenario.changes:
        said.append(_("The plane follows the rates as they change. The equilibria and the function do not."))
    slots = {
        "phase-start": [*boxes, starts and button(_("Remove this run"), {"phase.at-*": None})],
        "phase-key": _key(found),
        "phase-note": notes(said),
    }
    timeless = portrait(autonomous(scenario), x, y, starts)
    return Drawing({"phase": _plane(page, found, x, y)}, slots) | lyapunov.draw(page, timeless)


def _key(found: Portrait) -> list[Node]:
    lines = [legend_key(name, colour) for runs, name, colour, _w in lyapunov.run_styles(found) if runs]
    dots = [("●", _("stable")), ("○", _("not stable"))] if found.equilibria else []
    return [
        *lines,
        *(h("span.chip", h("b", {"style": f"color:{INFECTED}"}, dot), word) for dot, word in dots),
    ]


def _travelled(curve: Array, sizes: Array) -> Array:
    """The distance along a curve, in widths of the chart."""
    return np.append(0, np.hypot(*(np.diff(curve) / sizes[:, None])).clip(max=0.05).cumsum())


def _joined(curves: list[Array], sizes: Array) -> Array:
    """Curves as one, with gaps between them, and without points too close to tell apart."""
    parts = [np.empty((2, 0))]
    for curve in curves:
        steps = np.floor(_travelled(np.nan_to_num(curve), sizes) / 0.008)
        kept = np.diff(steps, prepend=-1) > 0
        kept[-1] = True
        parts += [curve[:, kept], np.full((2, 1), np.nan)]
    return np.hstack(parts)


def _plane(page: Page, found: Portrait, x: str, y: str) -> Figure:
    model, sizes = page.model, np.ptp(found.spans, axis=1)
    curves = [np.array([run[x], run[y]]) for run in found.runs]
    data: list[Trace] = []
    for runs, name, colour, width in lyapunov.run_styles(found):
        across, up = _joined([curves[i] for i in runs], sizes)
        data.append(line(across, up, name, colour, width=width))
        if not page.dragging:
            data.append(_arrows([curves[i] for i in runs], sizes, colour))
    for stable, name in ((True, _("stable")), (False, _("not stable"))):
        states = np.array(
            [
                [row.state[x], row.state[y]]
                for row in found.equilibria
                if (row.stability == "stable") == stable
            ]
        ).reshape(-1, 2)
        dot = {
            "color": INFECTED,
            "size": 12 if stable else 9,
            "symbol": "circle" if stable else "circle-open",
            "line": {"width": 2 - 2 * stable},
        }
        data.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": states[:, 0],
                "y": states[:, 1],
                "name": name,
                "marker": dot,
            }
        )
    axes = {}
    for key, name, (low, high) in zip(("xaxis", "yaxis"), (x, y), found.spans, strict=True):
        each = model.compartments[name]
        title = f"{model.say(each.label)}, {each.symbol} ({amount_unit(model)})"
        axes[key] = axis(title, range=[low - 0.03 * (high - low), high])
    click = {"x": f"phase.at-{x}", "y": f"phase.at-{y}"}
    return figure(page, data, click=click, hovermode="closest", uirevision=f"{model.name} {x} {y}", **axes)


def _arrows(curves: list[Array], sizes: Array, colour: str) -> Trace:
    """An arrowhead a little way along each curve. It points away from an unseen marker just before it."""
    pairs = [np.empty((2, 0))]
    for curve in curves:
        along = _travelled(curve, sizes)
        if along[-1] > 0.03:
            places = min(0.12, along[-1] / 2) + np.array([-0.004, 0])
            pairs.append(np.array([np.interp(places, along, row) for row in curve]))
    across, up = np.hstack(pairs)
    marker = {"symbol": "arrow", "angleref": "previous", "color": colour, "size": [0, 11] * (len(pairs) - 1)}
    return {
        "type": "scatter",
        "mode": "markers",
        "x": across,
        "y": up,
        "marker": marker | {"opacity": 1, "line": {"width": 0}},
        "hoverinfo": "skip",
    }


VIEW = View("phase", Message("Phase plane"), "analyse", layout, draw, order=14, live=True)
