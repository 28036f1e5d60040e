"""The download menu, and the routes that make and read its files. assets/downloads.mjs asks for them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dash import Dash
from flask import Response, abort, request
from plotly.io.json import to_json_plotly

from ambang.errors import AmbangError
from ambang.language import _
from ambang.scenario import Scenario
from ambang.simulation import export
from ambang.simulation.curves import curves
from ambang.simulation.outcomes import counted
from ambang.simulation.solver import Run, solve

from ..page import link
from ..page.markup import Node, h, slot
from ..page.requests import visiting
from ..panels import overlays, pins
from . import scenario_file
from .report import report


def menu(page: link.Page) -> Node:
    def item(kind: str, label: str) -> Node:
        return h("button", {"type": "button", "data-download": kind}, label)

    picker = {"type": "file", "id": "scenario-file", "accept": ".json,application/json", "hidden": True}
    return h(
        "details.menu",
        {"id": "downloads", "data-model": page.model.name, "data-failed": _("That did not work. Try again.")},
        h("summary", _("Download")),
        h(
            "div",
            item("html", _("Printable report")),
            item("xlsx", _("Results for Excel")),
            item("csv", _("Curves as CSV")),
            slot("chart-downloads", "div.stack"),
            item("json", _("Save the scenario")),
            h("button", {"type": "button", "id": "open-scenario"}, _("Open a saved scenario")),
            h("input", picker),
        ),
    )


def _as_drawn(scenario: Scenario) -> Run:
    """The very numbers of the chart, with the running totals beside them."""
    run = curves(scenario)
    return replace(run, totals=solve(scenario, run.times, totals=counted(scenario.model)).totals)


def _address(page: link.Page) -> str:
    base = request.args.get("base", "")
    return (
        f"{base if base.startswith(('http://', 'https://')) else request.url_root}?{link.write(page.entries)}"
    )


def _csv(page: link.Page) -> bytes:
    entrants = pins.compared(page)
    runs = [_as_drawn(each.scenario) for each in entrants]
    return export.to_csv(export.curves([each.name for each in entrants], runs))


def _workbook(page: link.Page) -> bytes:
    entrants = pins.compared(page)
    named = [(each.name, each.scenario) for each in entrants]
    runs = [_as_drawn(each.scenario) for each in entrants]
    return export.to_workbook(
        named, runs, pins.baseline(page, entrants), overlays.period(page), _address(page)
    )


def _report(page: link.Page) -> bytes:
    text, figures = report(page, _address(page))
    return str(to_json_plotly({"html": text, "figures": figures})).encode()


_KINDS: dict[str, tuple[Callable[[link.Page], bytes], str]] = {
    "csv": (_csv, "text/csv"),
    "xlsx": (_workbook, "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
    "json": (scenario_file.write, "application/json"),
    "html": (_report, "application/json"),
}


def _refusal(cause: object) -> Response:
    return Response(str(cause), 422, mimetype="text/plain")


def register(app: Dash) -> None:
    @app.server.post("/download/<kind>")
    def download(kind: str) -> Response:
        make, mimetype = _KINDS.get(kind) or abort(404)
        with visiting(request.get_data(as_text=True)) as page:
            if page.refused:
                return _refusal(next(iter(page.refused.values())))
            try:
                return Response(make(page), mimetype=mimetype)
            except AmbangError as error:
                return _refusal(error)

    @app.server.post("/open")
    def open_scenario() -> Response | dict[str, Any]:
        with visiting(link.write({"lang": request.args.get("lang", "en")})):
            try:
                page = scenario_file.read(request.get_data())
            except AmbangError as error:
                return _refusal(error)
            valid = [[key, text] for key, text in page.entries.items() if key not in page.refused]
            return {"entries": valid, "refused": [str(cause) for cause in page.refused.values()]}
