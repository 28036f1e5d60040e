"""The panel that follows a Lyapunov function along the phase plane's runs."""

import math
from typing import Any

import numpy as np
from dash import html

from ambang.algebra.expression import constant, substitute, variable, walk
from ambang.algebra.program import Array
from ambang.analysis import lyapunov
from ambang.analysis.descent import Evidence, follow
from ambang.analysis.phase_plane import Portrait
from ambang.errors import AmbangError
from ambang.language import Message, _, count, number
from ambang.model import Model
from ambang.simulation.solver import Run

from ..page.figures import BLUE, GREEN, GREY, INFECTED, axis, chart, figure, line, panel, time_title
from ..page.link import Page
from ..page.markup import Node, h, notes, select, slot
from ..page.mathml import typeset
from ..page.view import Drawing, Figure


def layout() -> html.Section:
    return panel(
        _("Lyapunov function"),
        slot("lyapunov-choice", "div.row"),
        chart("lyapunov", _("The function along each run")),
        slot("lyapunov-result", "div.stack"),
    )


def run_styles(found: Portrait) -> list[tuple[range, str, str, float]]:
    """Positions in `found.runs`, with their name, colour and width."""
    chosen = 1 + len(found.chosen)
    return [
        (range(chosen, len(found.runs)), _("other starts"), GREY, 1.25),
        (range(1), _("the scenario's start"), BLUE, 2.5),
        (range(1, chosen), _("your start"), GREEN, 2.5),
    ]


def draw(page: Page, found: Portrait) -> Drawing:
    """Along the runs of the scenario without its changes in time."""
    drawing = Drawing(slots={"lyapunov-choice": None})
    try:
        _fill(page, found, drawing)
    except AmbangError as error:
        drawing.slots["lyapunov-result"] = h("p", str(error))
    return drawing


def _fill(page: Page, found: Portrait, drawing: Drawing) -> None:
    model = page.model
    usual = {
        "linear": _("Linear, for the disease-free state"),
        "volterra": _("Volterra's, for the endemic state"),
    }
    labels = usual | {name: model.say(row.label) for name, row in lyapunov.declared(model).items()}
    applicable = lyapunov.names(page.scenario)
    name = page.choice("phase.function", labels, next(iter(applicable), None))
    options = {"": _("The usual one for this R₀"), **labels}
    drawing.slots["lyapunov-choice"] = select("phase.function", _("Function"), options)
    if not applicable and not page.get("phase.function"):
        raise AmbangError("R0 is above 1 and there is no endemic state, so neither usual function applies.")
    function = lyapunov.candidate(page.scenario, name)
    evidence = follow(function, found.runs)
    note = function.note if isinstance(function.note, Message) else model.say(function.note)
    drawing.charts["lyapunov"] = _heights(page, found, evidence)
    drawing.slots["lyapunov-result"] = [
        _outcome(model, evidence, found.runs),
        h("div.formula", {"tabindex": 0}, _formula(model, function)),
        *notes([f"{labels[name]}. {note}"]),
    ]


def _formula(model: Model, function: lyapunov.Candidate) -> Node:
    numbers = {
        variable(name): constant(float(f"{x:.4g}"))
        for name, x in function.constants.items()
        if math.isfinite(x)
    }
    [tree] = substitute([function.function], numbers)
    readable = len(list(walk([tree]))) <= 120 and tree.depth <= 8
    return h("math", readable and typeset(model, tree))


def _outcome(model: Model, evidence: Evidence, runs: tuple[Run, ...]) -> Node:
    rise = evidence.rise
    if rise is None:
        words = _(
            "It never rose, at {samples} points on {runs} runs. This is evidence, not proof.",
            samples=count(evidence.samples),
            runs=len(runs),
        )
        return h("p", {"data-outcome": evidence.outcome}, h("span.badge.good", _("falls")), " ", words)
    where = _(
        "It rose from t = {time}, reaching a slope of {slope} at {state}.",
        time=number(rise.time, 3),
        slope=rise.slope,
        state="; ".join(f"{model.compartments[name].symbol} = {number(x)}" for name, x in rise.state.items()),
    )
    if evidence.outcome == "rose":
        badge, meaning = (
            h("span.badge.bad", _("rises")),
            _("That rules out this function. The state may still be stable."),
        )
    else:
        badge = h("span.badge.good", _("falls in its region"))
        meaning = _("That is outside its region. Inside, it never rose: this is evidence, not proof.")
    return h("p", {"data-outcome": evidence.outcome}, badge, " ", where, " ", meaning)


def _heights(page: Page, found: Portrait, evidence: Evidence) -> Figure:
    """On a log scale where the function is never negative, since it falls through many decades."""
    everything = np.concatenate(evidence.values)
    everything = everything[np.isfinite(everything)]
    top, times = float(everything.max()), found.own.times
    log = top > 0 and everything.min() >= -1e-9 * top
    shown = slice(None, None, 4)
    values = [np.maximum(row, 1e-12 * top) if log else row for row in evidence.values]

    def joined(rows: list[Array], part: slice) -> tuple[Array, Array]:
        return np.tile(np.append(times[part], np.nan), len(rows)), np.concatenate(
            [[], *(np.append(row[part], np.nan) for row in rows)]
        )

    data = [
        line(*joined([values[i] for i in runs], shown), name, colour, width=width)
        for runs, name, colour, width in run_styles(found)
    ]
    rises = [np.where(up, row, np.nan) for up, row in zip(evidence.rising, values, strict=True) if up.any()]
    data.append(line(*joined(rises, slice(None, None, 2)), _("rises"), INFECTED, width=3.5))
    if evidence.rise:
        at = evidence.rise.time
        height = float(np.interp(at, times, values[evidence.rise.run]))
        data.append(
            {
                "type": "scatter",
                "mode": "markers",
                "x": [at],
                "y": [height],
                "name": _("rises"),
                "marker": {"color": INFECTED, "size": 10},
            }
        )
    scale: dict[str, Any] = {"type": "linear"}
    if log:
        low = max(float(everything.min()), 1e-9 * top)
        scale = {
            "type": "log",
            "exponentformat": "power",
            "range": [math.log10(low) - 0.05, math.log10(top) + 0.2],
        }
    return figure(
        page,
        data,
        xaxis=axis(time_title(page.model)),
        yaxis=axis(_("Value of the function"), **scale),
        hovermode="closest",
        uirevision=f"{page.model.name} {page.get('phase.function')}",
    )
