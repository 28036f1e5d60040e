"""What all charts share. Figures are plain dicts, since building a `go.Figure` takes longer than a solve."""

import math
from collections.abc import Iterable
from html import escape
from typing import Any

from dash import dcc, html

from ambang.language import _, current
from ambang.model import Model, Parameter, per_model

from .link import Page
from .markup import Markup, Node, h
from .view import Figure

# Okabe and Ito's colours, then Paul Tol's: colour-blind-safe, and visible on light and on dark.
WARM = ("#D55E00", "#E69F00", "#CC79A7", "#AA4499", "#CC6677", "#999933")
COOL = ("#1B7FC4", "#009E73", "#56B4E9", "#8A8F98", "#7A6FD0", "#44AA99", "#8C6D4F", "#6699CC")
INFECTED, BLUE, GREEN, GREY = WARM[0], COOL[0], COOL[1], COOL[3]
PIN_COLOURS = ("#1B7FC4", "#009E73", "#AA4499", "#999933", "#56B4E9", "#8A8F98")
PIN_DASHES = ("dash", "dot", "dashdot", "longdash", "longdashdot", "dot")


@per_model()
def colours(model: Model) -> dict[str, str]:
    """Each compartment's colour, the same everywhere: warm for the infected, cool for the rest."""
    healthy = [name for name in model.compartments if name not in model.infected]
    return {name: WARM[i % len(WARM)] for i, name in enumerate(model.infected)} | {
        name: COOL[i % len(COOL)] for i, name in enumerate(healthy)
    }


def plain(text: object) -> str:
    """Text for a Plotly name or title, where <b> and %{x} would otherwise be markup."""
    return escape(str(text), quote=False).replace("%{", "%\u200b{")


def time_title(model: Model) -> str:
    return _("Time ({unit})", unit=model.say(model.time_unit))


def amount_unit(model: Model) -> str:
    return {"people": _("people"), "shares": _("share"), "units": _("model units")}[model.amounts]


def parameter_title(model: Model, parameter: Parameter) -> str:
    unit = f" ({model.say(parameter.unit)})" if parameter.unit else ""
    return f"{model.say(parameter.label)}, {parameter.symbol}{unit}"


def captions(model: Model, names: Iterable[str]) -> dict[str, str]:
    """Parameters or compartments, for a list to choose from."""
    return {name: model.caption(name) for name in names}


def curve_names(model: Model) -> dict[str, str]:
    """The curves to choose from. "" is everyone infected."""
    return ({"": _("All infected")} if model.infected else {}) | captions(model, model.compartments)


def legend_key(name: object, colour: str, look: str = "solid") -> Node:
    """One entry of a legend. `look` is a dash, `point`, `area` or `spread`."""
    return h(f"span.key.{look}", {"style": f"--colour:{colour}"}, name)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {
        "title": {"text": plain(title), "standoff": 6},
        "gridcolor": "#e4e7e8",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "B",
        "minexponent": 4,
        "hoverformat": ".5~g",
        **settings,
    }


def headroom(top: float) -> dict[str, Any]:
    """Settings for an axis from zero to a round number above `top`, so that small changes do not move it."""
    if not 0 < top < math.inf:
        return {"rangemode": "tozero", "autorangeoptions": {"minallowed": 0, "include": 1}}
    decade = 10 ** math.floor(math.log10(top))
    end = decade * next(step for step in (1.5, 2, 3, 4, 6, 8, 10, 15) if step * decade >= 1.08 * top)
    return {"rangemode": "tozero", "autorangeoptions": {"minallowed": -0.03 * end, "maxallowed": end}}


def line(
    x: Any, y: Any, name: str, colour: str, *, dash: str = "solid", width: float = 2.25, **more: Any
) -> dict[str, Any]:
    style = {"color": colour, "dash": dash, "width": width, "simplify": False}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": plain(name), "line": style, **more}


def figure(
    page: Page, data: list[dict[str, Any]], *, click: dict[str, str] | None = None, **layout: Any
) -> Figure:
    """A figure in the house style. With `click={"x": key}`, a click sets that entry of the link to its x."""
    large = page.get("view.projector") == "1"
    for trace in data if large else ():
        if "width" in trace.get("line", {}):
            trace["line"] = {**trace["line"], "width": 1.8 * trace["line"]["width"]}
    for name, ruler in layout.items():
        if name[1:5] == "axis" and "title" in ruler:
            ruler["title"]["font"] = {"size": 16 if large else 12}
    style = {
        "font": {"family": "system-ui, sans-serif", "size": 16 if large else 12, "color": "#48545e"},
        "margin": {"l": 76 if large else 58, "r": 14, "t": 10, "b": 40},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "separators": ",." if current() == "id" else ".,",
        "showlegend": False,
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hoverlabel": {"namelength": -1, "bgcolor": "#ffffff", "font": {"color": "#1b252d"}},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "#8a8f98", "activecolor": "#1b7fc4"},
        "uirevision": page.model.name,
        "meta": {"click": click},
    }
    return {"data": data, "layout": style | layout}


_CONFIG: Any = {
    "displaylogo": False,
    "showTips": False,
    "displayModeBar": False,
    "doubleClick": "reset",
}
_EMPTY = {
    "data": [],
    "layout": {
        "xaxis": {"visible": False},
        "yaxis": {"visible": False},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
    },
}


def chart(name: str, title: str) -> html.Div:
    """The place for the figure `name`, with the same numbers as a table for those who cannot see it."""
    graph = dcc.Graph(id=f"{name}-graph", figure=_EMPTY, config=_CONFIG, responsive=True, className="graph")
    numbers = h("div.scroll", {"data-slot": True, "tabindex": 0, "role": "group", "aria-label": title})
    tools = h(
        "div.chart-tools",
        h("button.quiet.unzoom", {"type": "button"}, _("Undo zoom")),
        h("details.chart-table", h("summary", _("Table")), numbers),
    )
    picture: dict[str, Any] = {"role": "img", "aria-label": title}
    marks: dict[str, Any] = {"data-chart": name}
    return html.Div(
        [html.Div(graph, className="picture", **picture), Markup(tools)], className="chart", **marks
    )


def panel(
    title: str, *children: Any, tools: Any = None, id: str | None = None, wide: bool = False
) -> html.Section:
    """A titled card. Children are Dash components or elements made by `h`; `tools` sit beside the title."""
    head = Markup(h("header", h("h2", title), tools))
    content = [Markup(child) if isinstance(child, list) else child for child in children]
    named: dict[str, Any] = {"id": id} if id else {}
    return html.Section([head, *content], className="panel wide" if wide else "panel", **named)
