"""Your data: case counts over the model's curve, to match by hand or to fit."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ambang.errors import AmbangError
from ambang.fitting.estimate import estimate
from ambang.fitting.observation import Observable, Observations, expected, observe
from ambang.fitting.unknowns import REPORTING, candidates, read_share, usual
from ambang.language import Message, _, count
from ambang.scenario import Scenario
from ambang.surveillance.reading import Ambiguous

from ..jobs.job import Job, Task
from ..page.figures import (
    INFECTED,
    chart,
    line,
    panel,
)
from ..page.link import Page
from ..page.markup import Markup, Node, h, notes, number_field, select, slot
from ..page.view import Drawing, View
from ..panels import case_file, fit_result
from ..panels.counts_chart import count_axis, legend, observables, over_time, points

LOSSES = {
    "negative-binomial": Message("Negative binomial (usual)"),
    "poisson": Message("Poisson"),
    "squares": Message("Least squares"),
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
        return h("label.check", h("input", marks), fit_result.label(scenario, name))

    more = _("Other parameters and starting values ({count} chosen)", count=len(set(rest) & set(ticked)))
    return [
        h("div.ticks-list", map(box, main)),
        h("details", h("summary", more), h("div.ticks-list", map(box, rest))),
    ]


def work(page: Page, task: Task) -> Drawing:
    data, share = observations(page, task.stores.get(case_file.STORE))
    found = estimate(page.scenario, data, chosen(page), page.choice("fit.loss", LOSSES), share, task.progress)
    return fit_result.draw(page, found)


JOB = Job("fit", Message("Fit the model"), work, stores=(case_file.STORE,))


def layout(page: Page) -> list[Any]:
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
        legend(_("Model")),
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
    return [
        Markup(h("p.lead", _("See whether the model matches your own case counts."))),
        html.Div([panel(_("1. Bring your counts"), case_file.form()), by_hand], className="panels"),
        fitting,
        JOB.results(*fit_result.layout()),
    ]


VIEW = View("fit", Message("Your data"), "data", layout, draw, live=True, register=case_file.register)
