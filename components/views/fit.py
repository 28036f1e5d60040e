"""Your data: case counts over the model's curve, to match by hand or to fit."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ambang.algebra.program import Array
from ambang.errors import AmbangError
from ambang.fitting.estimate import Fit, estimate
from ambang.fitting.observation import Observable, Observations, expected, observe
from ambang.fitting.unknowns import REPORTING, candidates, read_share, usual
from ambang.interval import Estimate
from ambang.language import Message, _, count, number
from ambang.model import DAYS, Model
from ambang.scenario import Scenario
from ambang.surveillance.reading import Ambiguous

from ..jobs.job import Job, Task
from ..page import link
from ..page.figures import (
    BLUE,
    GREY,
    INFECTED,
    axis,
    chart,
    figure,
    headroom,
    legend_key,
    line,
    panel,
    plain,
    time_title,
)
from ..page.link import Page
from ..page.markup import Markup, Node, button, h, notes, number_field, select, slot, table
from ..page.view import Drawing, Figure, View
from ..panels import case_file, ranges

LOSSES = {
    "negative-binomial": Message("Negative binomial (usual)"),
    "poisson": Message("Poisson"),
    "squares": Message("Least squares"),
}


def observables(model: Model) -> dict[str, str]:
    entered = {flow.target for flow in model.flows}
    labels = {name: f"{model.say(each.label)} ({each.symbol})" for name, each in model.compartments.items()}
    infected_first = sorted(labels, key=lambda name: name not in model.infected)
    return {
        **({"infections": _("New infections")} if model.has("infection") else {}),
        **{f"new:{n}": _("Newly: {label}", label=labels[n]) for n in model.infected if n in entered},
        **({"deaths": _("New deaths")} if model.has("death") else {}),
        **({"infected": _("Head count: all infected")} if len(model.infected) > 1 else {}),
        **{name: _("Head count: {label}", label=labels[name]) for name in infected_first},
    }


def observed(page: Page) -> str:
    return page.choice("fit.observe", observables(page.model))


def observations(page: Page, packed: object) -> tuple[Observations, float]:
    """The counts on the model's clock, and the reporting share."""
    series = case_file.unpack(packed)
    first_at, population = page.get("fit.first") or None, page.get("fit.population") or None
    try:
        data = observe(series, page.scenario, observed(page), first_at, population)
    except Ambiguous as doubt:
        raise AmbangError("{cause}", cause=doubt.question) from None
    return data, read_share(page.get("fit.reporting") or 1)


def suggested(page: Page) -> list[str]:
    return usual(Scenario.of(page.model), bool(Observable.read(page.model, observed(page)).flows))


def chosen(page: Page) -> list[str]:
    if "fit.free" not in page.entries:
        return suggested(page)
    known = candidates(page.scenario)
    return [name for name in page.get("fit.free").split(",") if name in known]


def label(scenario: Scenario, name: str) -> str:
    if name == REPORTING and name not in (*scenario.model.parameters, *scenario.model.compartments):
        return _("Share of cases reported")
    name, timed, start = name.partition("@")
    said = ranges.label(scenario.model, name)
    return _("{label}, from time {time}", label=said, time=number(float(start), 6)) if timed else said


def period(model: Model, step: float) -> str:
    names = {"day": _("day"), "week": _("week"), "month": _("month"), "year": _("year")}
    days = step * (model.days_per_unit or math.nan)
    named = next((name for unit, name in names.items() if math.isclose(days, DAYS[unit])), None)
    return named or ("" if step == 1 else f"{number(step, 3)} × ") + model.say(model.time_unit)


def count_axis(page: Page, data: Observations, *curves: Array) -> dict[str, Any]:
    """The counts set the scale, so a curve that is far too high runs off the top."""
    title = observables(page.model)[data.observable.name]
    if data.observable.flows:
        title = _("{what} per {period}", what=title, period=period(page.model, data.step))
    top = float((data.counts * data.per_step).max())
    highest = max(float(curve.max()) for curve in curves)
    return axis(title, **headroom(max(top, min(highest, 2 * top)) or highest))


def points(data: Observations, values: Array, name: str) -> dict[str, Any]:
    return {
        "type": "scatter",
        "mode": "markers",
        "x": data.ends,
        "y": values,
        "name": plain(name),
        "hovertext": list(data.labels),
        "marker": {"color": BLUE, "size": 7 if len(values) < 150 else 4},
        "meta": "still",
    }


def over_time(page: Page, data: Observations, traces: list[dict[str, Any]], yaxis: dict[str, Any]) -> Figure:
    # Another file or another quantity is another chart, which an old zoom would not suit.
    revision = f"{page.model.name} {data.observable.name} {data.counts.sum()} {data.ends[-1]}"
    return figure(page, traces, xaxis=axis(time_title(page.model)), yaxis=yaxis, uirevision=revision)


def draw(page: Page) -> Drawing:
    resting = Drawing() if page.dragging else Drawing(slots={"fit-free": free_boxes(page)})
    if not page.get(case_file.ENTRY):
        return resting | Drawing(slots={"cases-match": None})
    try:
        data, share = observations(page, page.get(case_file.ENTRY))
        dense = data.throughout()
        both = replace(
            data, starts=np.append(data.starts, dense.starts), ends=np.append(data.ends, dense.ends)
        )
        means, curve = np.split(share * expected(page.scenario, both), [len(data.ends)])
    except AmbangError as refusal:
        return resting | Drawing(slots={"cases-match": h("p.warning", {"role": "alert"}, str(refusal))})
    if data.observable.flows:
        totals = {"model": count(means.sum()), "file": count(data.counts.sum())}
        match = _("The sliders give {model} reported cases; the file has {file}.", **totals)
    else:
        peaks = {"model": count(means.max()), "file": count(data.counts.max())}
        match = _("The sliders give a peak of {model}; the file has {file}.", **peaks)
    traces = [
        points(data, data.counts * data.per_step, _("Your counts")),
        line(dense.ends, curve, _("Model"), INFECTED),
    ]
    slots = {"cases-match": h("p", match), "cases-timing": notes(each.message for each in data.remarks)}
    return resting | Drawing({"cases": over_time(page, data, traces, count_axis(page, data, curve))}, slots)


def free_boxes(page: Page) -> list[Node]:
    scenario, ticked = page.scenario, chosen(page)
    kinds = candidates(scenario)
    changes = [name for name, kind in kinds.items() if kind == "change"]
    main = dict.fromkeys([*suggested(page), *page.model.controls, REPORTING, *changes])
    rest = [name for name in kinds if name not in main]

    def box(name: str) -> Node:
        marks = {"type": "checkbox", "id": f"free-{name}", "data-free": name, "checked": name in ticked}
        return h("label.check", h("input", marks), label(scenario, name))

    more = _("Other parameters and starting values ({count} chosen)", count=len(set(rest) & set(ticked)))
    return [
        h("div.ticks-list", map(box, main)),
        h("details", h("summary", more), h("div.ticks-list", map(box, rest))),
    ]


def work(page: Page, task: Task) -> Drawing:
    data, share = observations(page, task.stores.get(case_file.STORE))
    found = estimate(page.scenario, data, chosen(page), page.choice("fit.loss", LOSSES), share, task.progress)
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
    return Drawing(charts, {"fit-verdict": verdict(found), "fit-values": [values(found), actions(found)]})


def interval(each: Estimate, digits: int = 3) -> str:
    if each.high == math.inf:
        return _("{low} or more", low=number(each.low, digits))
    while digits < 8 and number(each.low, digits) == number(each.high, digits) and each.low < each.high:
        digits += 1
    return _("{low} to {high}", low=number(each.low, digits), high=number(each.high, digits))


def verdict(found: Fit) -> list[Node]:
    warnings = [h("p.warning", {"role": "alert"}, str(warning)) for warning in found.warnings]
    if found.r0 is None:
        return warnings
    sentence = _(
        "One case infected {r0} others at the start (R₀; 95% interval {interval}), "
        "if the model and the values that were not fitted are right.",
        r0=number(found.r0.value, 3, zeros=True),
        interval=interval(found.r0),
    )
    return [h("p.lead", sentence), *warnings]


def values(found: Fit) -> Node:
    def unit(name: str) -> str:
        parameter = found.scenario.model.parameters.get(name.partition("@")[0])
        return f" ({found.scenario.model.say(parameter.unit)})" if parameter and parameter.unit else ""

    rows = [
        (label(found.scenario, name) + unit(name), number(each.value), interval(each))
        for name, each in found.parameters.items()
    ]
    return table(_("Fitted values"), (_("Fitted values"), _("Best fit"), _("95% interval")), rows)


def actions(found: Fit) -> Node:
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


JOB = Job("fit", Message("Fit the model"), work, stores=(case_file.STORE,))


def layout(page: Page) -> list[Any]:
    def keys(curve: str, band: bool = False) -> Node:
        return h(
            "div.chips",
            legend_key(_("Your counts"), BLUE, "point"),
            legend_key(curve, INFECTED),
            band and legend_key(_("95% interval of the curve"), INFECTED, "area"),
        )

    settings = h(
        "div.row",
        select("fit.observe", _("What was counted"), observables(page.model)),
        number_field("fit.reporting", _("Share reported"), 1),
        number_field("fit.first", _("First row at time")),
        page.model.amounts != "people" and number_field("fit.population", _("Population")),
    )
    by_hand = panel(
        _("2. Match them with the sliders"),
        settings,
        slot("cases-match", "div", {"data-steady": True}),
        keys(_("Model")),
        chart("cases", _("Your counts and the model's curve")),
        slot("cases-timing"),
        id="cases-by-hand",
    )
    losses = select("fit.loss", _("Method"), {key: str(name) for key, name in LOSSES.items()})
    fitting = panel(
        _("3. Or let Ambang find the values"),
        slot("fit-free", "div.stack", {"role": "group", "aria-label": _("What to fit")}),
        html.Div([Markup(losses), JOB.bar()], className="row"),
        id="cases-fitting",
    )
    scatter = _(
        "If the model is right, the points scatter evenly and about 95% lie between the dotted lines."
    )
    results = [
        panel(_("Best fit"), keys(_("Best fit"), band=True), chart("fit", _("Best fit"))),
        panel(_("Residuals"), h("p.note", scatter), chart("residuals", _("Residuals"))),
    ]
    return [
        Markup(h("p.lead", _("See whether the model matches your own case counts."))),
        html.Div([panel(_("1. Bring your counts"), case_file.form()), by_hand], className="panels"),
        fitting,
        JOB.results(
            panel(_("Result"), slot("fit-verdict", "div.stack"), slot("fit-values", "div.stack")),
            html.Div(results, className="panels"),
        ),
    ]


VIEW = View("fit", Message("Your data"), "data", layout, draw, live=True, register=case_file.register)
