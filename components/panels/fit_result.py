"""A fit's values with their intervals, its curve and residuals, and the ways to take it further."""

import math
from dataclasses import replace
from typing import Any

from dash import html

from ambang.fitting.estimate import Fit
from ambang.fitting.unknowns import REPORTING, candidates
from ambang.interval import Estimate
from ambang.language import _, number
from ambang.scenario import Scenario

from ..page import link
from ..page.figures import (
    GREY,
    INFECTED,
    axis,
    chart,
    line,
    panel,
)
from ..page.link import Page
from ..page.markup import Node, button, h, notes, slot, table
from ..page.view import Drawing
from . import ranges
from .counts_chart import count_axis, legend, over_time, points


def layout() -> list[Any]:
    scatter = _(
        "If the model is right, the points scatter evenly and about 95% lie between the dotted lines."
    )
    results = [
        panel(_("Best fit"), legend(_("Best fit"), band=True), chart("fit", _("Best fit"))),
        panel(_("Residuals"), h("p.note", scatter), chart("residuals", _("Residuals"))),
    ]
    return [
        panel(_("Result"), slot("fit-verdict", "div.stack"), slot("fit-values", "div.stack")),
        html.Div(results, className="panels"),
    ]


def label(scenario: Scenario, name: str) -> str:
    if name == REPORTING and name not in (*scenario.model.parameters, *scenario.model.compartments):
        return _("Share of cases reported")
    name, timed, start = name.partition("@")
    said = ranges.label(scenario.model, name)
    return _("{label}, from time {time}", label=said, time=number(float(start), 6)) if timed else said


def draw(page: Page, found: Fit) -> Drawing:
    data = found.data
    times, curve, low, high = found.band
    fitted = [
        line(times, low, _("95% interval, low"), INFECTED, width=0),
        line(
            times,
            high,
            _("95% interval, high"),
            INFECTED,
            width=0,
            fill="tonexty",
            fillcolor="rgba(213,94,0,0.2)",
        ),
        points(data, data.counts * data.per_step, _("Your counts")),
        line(times, curve, _("Best fit"), INFECTED),
    ]
    span = data.ends[[0, -1]]
    guides = [
        line(span, [level, level], "", GREY, dash="dot" if level else "solid", width=1, hoverinfo="skip")
        for level in (-2, 0, 2)
    ]
    residuals = [*guides, points(data, found.residuals, _("Residual"))]
    charts = {
        "fit": over_time(page, data, fitted, count_axis(page, data, high)),
        "residuals": over_time(page, data, residuals, axis(_("Residual (standard deviations)"))),
    }
    return Drawing(charts, {"fit-verdict": _verdict(found), "fit-values": [_values(found), _actions(found)]})


def _interval(each: Estimate, digits: int = 3) -> str:
    if each.high == math.inf:
        return _("{low} or more", low=number(each.low, digits))
    while digits < 8 and number(each.low, digits) == number(each.high, digits) and each.low < each.high:
        digits += 1
    return _("{low} to {high}", low=number(each.low, digits), high=number(each.high, digits))


def _verdict(found: Fit) -> list[Node]:
    warnings = [h("p.warning", {"role": "alert"}, str(warning)) for warning in found.warnings]
    if found.r0 is None:
        return warnings
    sentence = _(
        "One case infected {r0} others at the start (R₀; 95% interval {interval}), "
        "if the model and the values that were not fitted are right.",
        r0=number(found.r0.value, 3, zeros=True),
        interval=_interval(found.r0),
    )
    return [h("p.lead", sentence), *warnings]


def _values(found: Fit) -> Node:
    def unit(name: str) -> str:
        parameter = found.scenario.model.parameters.get(name.partition("@")[0])
        return f" ({found.scenario.model.say(parameter.unit)})" if parameter and parameter.unit else ""

    rows = [
        (label(found.scenario, name) + unit(name), number(each.value), _interval(each))
        for name, each in found.parameters.items()
    ]
    return table(_("Fitted values"), (_("Fitted values"), _("Best fit"), _("95% interval")), rows)


def _actions(found: Fit) -> Node:
    kinds, patch, spans = candidates(found.scenario), dict[str, str | None](), dict[str, str | None]()
    for name, each in found.parameters.items():
        if kinds[name] == "change":
            changes = (replace(c, value=float(f"{c.value:.6g}")) for c in found.scenario.changes)
            patch |= {"change.*": None, **link.change_entries(changes)}
        elif kinds[name] == "reporting":
            patch["fit.reporting"] = f"{each.value:.6g}"
        else:
            patch[link.key_of(name)] = f"{each.value:.6g}"
            low, high = f"{each.low:.6g}", f"{each.high:.6g}"
            if each.high < math.inf and low != high:
                spans[f"range.{name}"] = f"{low}:{high}"
    apply = button(_("Move the sliders to the fit"), patch, "primary", id="fit-apply")
    if not spans:
        return h("div.row", apply)
    onward = {**patch, "range.*": None, **spans, "view.name": "uncertainty"}
    caution = _("Uncertainty varies each value on its own, so its spread can be wider than the band here.")
    explore = button(_("Use the intervals in Uncertainty"), onward, id="fit-ranges")
    return h("div.stack", h("div.row", apply, explore), notes([caution]))
