"""A map of R0 over two parameters, on which a click sets both."""

from typing import Any

import numpy as np

from ambang.algebra.program import Array
from ambang.analysis.r0_map import R0Map, map_r0
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError
from ambang.language import Message, _, number
from ambang.model import Model, Parameter

from ..page.figures import BLUE, INFECTED, axis, captions, chart, figure, panel, parameter_title, plain
from ..page.link import Page, key_of
from ..page.markup import Markup, h, notes, select, slot
from ..page.view import Drawing, View

_INK = "#1b252d"
_TICKS = (0.1, 0.3, 1.0, 3.0, 10.0)


def _usual(model: Model) -> list[str]:
    return [*dict.fromkeys([*model.controls, *model.parameters]), "", ""][:2]


def layout(page: Page) -> list[Any]:
    model = page.model
    names = captions(model, model.parameters)
    x, y = _usual(model)
    lead = _("Which pairs of values stop the spread: R₀ is below 1 in the blue. Click the map to set both.")
    title = _("R₀ over two parameters")
    return [
        Markup(
            h("p.lead", lead),
            h("div.row.pair", select("map.x", _("Across"), names, x), select("map.y", _("Up"), names, y)),
        ),
        panel(title, chart("map", title), slot("map-note"), id="map-panel"),
    ]


def draw(page: Page) -> Drawing:
    model, scenario = page.model, page.scenario
    if len(model.parameters) < 2:
        raise AmbangError("A map needs two parameters, and this model has fewer.")
    x, y = (
        model.parameters[page.choice(key, model.parameters, name)]
        for key, name in zip(("map.x", "map.y"), _usual(model), strict=True)
    )
    found = map_r0(scenario, x.name, y.name, 81)
    now = {
        "type": "scatter",
        "mode": "markers",
        "x": [scenario[x.name]],
        "y": [scenario[y.name]],
        "name": _("now"),
        "marker": {"size": 14, "color": _INK, "line": {"color": "#fff", "width": 3}},
        "cliponaxis": False,
    }
    drawn = figure(
        page,
        [*_layers(found, x, y), now],
        click={"x": key_of(x.name), "y": key_of(y.name)},
        xaxis=_axis(model, x, found.x),
        yaxis=_axis(model, y, found.y),
        hovermode="closest",
        uirevision=f"{model.name} {x.name} {y.name}",
    )
    return Drawing({"map": drawn}, {"map-note": notes(_remarks(page, found))})


def _axis(model: Model, parameter: Parameter, values: Array) -> dict[str, Any]:
    ends = np.log10(values[[0, -1]]) if parameter.log else values[[0, -1]]
    scale = {"type": "log", "exponentformat": "power"} if parameter.log else {"type": "linear"}
    return axis(parameter_title(model, parameter), range=ends.tolist(), showgrid=False, **scale)


def _layers(found: R0Map, x: Parameter, y: Parameter) -> list[dict[str, Any]]:
    """Colours on a log scale, the line R0 = 1, and an unseen layer that gives the values on hover."""
    grid = {"x": found.x, "y": found.y, "showscale": False, "hoverinfo": "skip"}
    logs = np.round(np.log10(np.clip(found.r0, 1e-3, 1e3)), 4)
    bar = {
        "title": {"text": "R₀"},
        "thickness": 12,
        "outlinewidth": 0,
        "tickvals": np.log10(_TICKS).tolist(),
        "ticktext": [number(tick) for tick in _TICKS],
    }
    hover = f"{plain(x.symbol)} = %{{x}}<br>{plain(y.symbol)} = %{{y}}<br>R₀ = %{{z:.4~g}}<extra></extra>"
    return [
        grid
        | {
            "type": "contour",
            "z": logs,
            "contours": {"start": -1.25, "end": 1.25, "size": 0.25, "showlines": False},
            "colorscale": [[0, BLUE], [0.499, "#dcecf7"], [0.501, "#fbe6d5"], [1, INFECTED]],
            "showscale": True,
            "colorbar": bar,
        },
        grid
        | {
            "type": "contour",
            "z": logs,
            "contours": {"start": 0, "end": 0, "size": 1, "coloring": "none"},
            "line": {"color": _INK, "width": 2.5},
        },
        grid | {"type": "heatmap", "z": found.r0, "opacity": 0, "hoverinfo": "all", "hovertemplate": hover},
    ]


def _remarks(page: Page, found: R0Map) -> list[object]:
    said: list[object] = []
    if (found.r0 > 1).any() and (found.r0 < 1).any():
        said.append(_("The dark line is R₀ = 1."))
    elif np.isfinite(found.r0).any():
        said.append(_("R₀ does not cross 1 on this map. Try another pair of parameters."))
    if np.isnan(found.r0).any():
        said.append(_("Where the map is blank, R₀ is not defined."))
    try:
        here = reproduction(page.scenario)
    except AmbangError as error:
        return [*said, error]
    return [
        " ".join(map(str, [_("The dot is the sliders' values, where R₀ is {r0}.", r0=here.r0), *said])),
        *here.notes,
    ]


VIEW = View(
    "map",
    Message("Map of R₀"),
    "analyse",
    layout,
    draw,
    order=12,
    applies=lambda model: len(model.parameters) > 1,
)
