"""The live path: one function draws a view, for a route while a slider moves and for a callback at rest."""

import base64
import json
import time
from dataclasses import replace
from typing import Any

import numpy as np
from dash import ClientsideFunction, Dash, Input, Output
from flask import Response, request

from ambang.errors import AmbangError

from . import shell
from .page.markup import h
from .page.requests import visiting
from .page.view import Drawing, Figure
from .panels import controls
from .views import view_of

_PAINTED = (
    "mode",
    "line",
    "marker",
    "fill",
    "fillcolor",
    "text",
    "textposition",
    "xaxis",
    "yaxis",
    "opacity",
)


def reply(query: str, *, dragging: bool, brief: bool = False) -> dict[str, Any]:
    """All that the browser needs to show a link. It depends on nothing else, so any replica can give it."""
    with visiting(query, dragging=dragging) as page:
        drawing, failure = Drawing(), None
        try:
            if not dragging:
                drawing = shell.draw(page)
            if not (dragging and page.refused):
                drawing |= view_of(page).draw(replace(page, brief=brief))
        except AmbangError as error:
            failure = str(error)
        slots = drawing.moving if brief else drawing.slots | drawing.moving
        return {
            "charts": {
                name: (_frame if dragging else _listed)(figure) for name, figure in drawing.charts.items()
            },
            "slots": {name: h("div", content) for name, content in slots.items()},
            "brief": brief,
            "values": {} if dragging else controls.values(page),
            "refused": {key: str(message) for key, message in page.refused.items()},
            "failure": failure,
        }


def _listed(figure: Figure) -> Figure:
    """Arrays as lists, with null for a gap, which the chart's table and downloads can read too."""

    def listed(value: Any) -> Any:
        if not isinstance(value, np.ndarray):
            return value
        return (np.where(np.isfinite(value), value, None) if value.dtype.kind == "f" else value).tolist()  # type: ignore[call-overload]

    return {
        **figure,
        "data": [{key: listed(value) for key, value in trace.items()} for trace in figure["data"]],
    }


def _frame(figure: Figure) -> dict[str, Any]:
    """Just the traces, with each distinct array sent once as 32-bit floats, finer than any screen."""
    arrays: dict[int, tuple[int, str]] = {}

    def packed(values: Any) -> int:
        if id(values) not in arrays:
            with np.errstate(over="ignore"):
                arrays[id(values)] = (
                    len(arrays),
                    base64.b64encode(np.asarray(values, "<f4").tobytes()).decode(),
                )
        return arrays[id(values)][0]

    traces = [
        {
            "x": packed(trace["x"]),
            "y": packed(trace["y"]),
            **{key: trace[key] for key in _PAINTED if key in trace},
        }
        for trace in figure["data"]
        if trace.get("type", "scatter") == "scatter" and trace.get("meta") != "still"
    ]
    return {"traces": traces, "arrays": [text for _, text in arrays.values()]}


def register(app: Dash) -> None:
    @app.server.post("/live")
    def frame() -> Response:
        began = time.perf_counter()
        body = reply(request.get_data(as_text=True), dragging=True, brief="brief" in request.args)
        body["ms"] = round(1000 * (time.perf_counter() - began), 1)  # The page paces its requests by this.
        return Response(json.dumps(body, separators=(",", ":")), mimetype="application/json")

    @app.callback(Output("drawing", "data"), Input("address", "data"))
    def draw_at_rest(address: dict[str, Any]) -> dict[str, Any]:
        return {"serial": address["serial"], **reply(address["query"], dragging=False)}

    app.clientside_callback(ClientsideFunction("ambang", "drawn"), Input("drawing", "data"))
