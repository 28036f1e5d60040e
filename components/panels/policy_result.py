"""The best policy in words, as a plan, and beside doing nothing and the best constant."""

import zlib
from typing import Any

import numpy as np
from dash import html

from ambang.language import Message, _, count, number, percent
from ambang.model import Parameter
from ambang.policy.best import Advice
from ambang.simulation.comparison import outcome_unit
from ambang.simulation.curves import curves
from ambang.simulation.outcomes import averted

from ..page import link
from ..page.figures import (
    BLUE,
    GREEN,
    GREY,
    INFECTED,
    axis,
    chart,
    figure,
    legend_key,
    line,
    panel,
    parameter_title,
    time_title,
)
from ..page.link import Page
from ..page.markup import Node, button, folded, h, slot, table
from ..page.view import Drawing, Figure

_STYLES = {
    "nothing": (Message("Do nothing"), GREY, "dot"),
    "constant": (Message("Best constant"), GREEN, "dash"),
    "best": (Message("Best schedule"), BLUE, "solid"),
}
_STEPS_SHOWN = 12


def layout() -> list[Any]:
    def plotted(name: str, title: str) -> html.Section:
        return panel(title, slot(f"{name}-keys", "div.chips"), chart(name, title))

    panels = [
        panel(_("The plan"), slot("policy-plan", "div.stack")),
        panel(_("The three policies"), slot("policy-table", "div.stack")),
        plotted("policy-schedule", _("The schedule")),
        plotted("policy-infected", _("Infected under each policy")),
    ]
    return [slot("policy-verdict", "div.stack"), html.Div(panels, className="panels")]


def draw(page: Page, advice: Advice) -> Drawing:
    keys = [legend_key(*style) for style in _STYLES.values()]
    warnings = [h("p.warning", {"role": "alert"}, str(note)) for note in advice.notes]
    return Drawing(
        {"policy-schedule": _schedule(page, advice), "policy-infected": _infected(page, advice)},
        {
            "policy-verdict": [h("p.lead", _verdict(advice)), *warnings],
            "policy-plan": _plan(advice),
            "policy-table": _comparison(advice, keys),
            "policy-schedule-keys": keys,
            "policy-infected-keys": [
                *keys,
                advice.problem.cap is not None and legend_key(_("Cap"), INFECTED),
            ],
        },
    )


def _verdict(advice: Advice) -> str:
    best, nothing = advice.best, advice.nothing
    if best is nothing:
        return _("At these costs no extra effort pays for itself, so the best policy is to do nothing.")
    saved = averted(nothing.cases, best.cases) or 0.0
    share = percent(abs(saved) / (nothing.cases or 1.0))
    costs = _(
        "Its total cost is {cost}, against {other} for doing nothing.",
        cost=count(best.cost),
        other=count(nothing.cost),
    )
    if not nothing.within_limits:
        costs += " " + _("Doing nothing would break a limit.")
    if not nothing.cases:
        return costs
    if saved >= 0:
        effect = _("This plan averts {share} of the cases by the end of the run.", share=share)
    else:
        effect = _("This plan has {share} more cases than doing nothing.", share=share)
    return f"{effect} {costs}"


def _level(parameter: Parameter, value: float) -> str:
    return percent(value) if parameter.proportion else number(value, 3)


def _plan(advice: Advice) -> list[Node]:
    best, model = advice.best, advice.best.scenario.model
    parameters = [model.parameters[control.name] for control in advice.problem.controls]
    rows = [
        [f"{number(start)} – {number(end)}", *map(_level, parameters, levels)]
        for start, end, levels in zip(best.edges[:-1], best.edges[1:], best.levels, strict=True)
    ]
    steps = table(_("The plan"), [time_title(model), *(parameter_title(model, p) for p in parameters)], rows)
    pinned = link.pin_entry(_("Best schedule"), best.scenario)
    pin = {f"pin.{zlib.crc32(pinned.encode())}": pinned, "view.name": "compare"}
    use = {"change.*": None, **link.change_entries(best.scenario.changes), "view.name": None}
    return [
        steps if len(rows) <= _STEPS_SHOWN else folded(_("All {count} steps", count=len(rows)), steps),
        h(
            "div.row",
            button(_("Pin it and compare"), pin, id="policy-pin"),
            button(_("Use it as my interventions"), use, id="policy-use"),
        ),
    ]


def _comparison(advice: Advice, keys: list[Node]) -> list[Node]:
    model, policies = advice.best.scenario.model, list(advice.policies.values())
    amounts = {
        _("Total cost"): [each.cost for each in policies],
        _("Cases"): [each.cases for each in policies],
        _("Cases averted"): [averted(advice.nothing.cases, each.cases) or 0.0 for each in policies],
        _("Deaths"): [each.deaths for each in policies if any(p.deaths for p in policies)],
        _("Doses"): [each.doses for each in policies if any(p.doses for p in policies)],
        _("Most infected at once"): [each.peak for each in policies],
    }
    rows: list[list[Any]] = []
    for i, control in enumerate(advice.problem.controls):
        parameter = model.parameters[control.name]
        held = (
            _("varies") if np.ptp(each.levels[:, i]) else _level(parameter, each.levels[0, i])
            for each in policies
        )
        rows.append([model.say(parameter.label), *held])
    rows += [[label, *map(count, values)] for label, values in amounts.items() if values]
    if not all(each.within_limits for each in policies):
        marks = {True: h("span.badge.good", _("yes")), False: h("span.badge.bad", _("no"))}
        rows.append([_("Within the limits"), *(marks[each.within_limits] for each in policies)])
    remarks = [
        _("Unit of the amounts: {unit}.", unit=outcome_unit(model)),
        _("Nothing after the end of the run is counted, so a schedule tends to ease off before then."),
        _("No similar schedule is cheaper, but one with more steps, or a very different one, could be.")
        * advice.converged,
    ]
    return [table(_("The three policies"), [_("Policy"), *keys], rows), h("p.note", " ".join(remarks))]


def _schedule(page: Page, advice: Advice) -> Figure:
    model, controls = page.model, advice.problem.controls
    traces, axes = [], {}
    for i, control in enumerate(controls):
        parameter, suffix = model.parameters[control.name], str(i + 1) if i else ""
        for key, policy in advice.policies.items():
            name, colour, dash = _STYLES[key]
            levels = np.append(policy.levels[:, i], policy.levels[-1, i])
            label = f"{name}, {parameter.symbol}" if i else str(name)
            traces.append(line(policy.edges, levels, label, colour, dash=dash, yaxis=f"y{suffix}"))
            traces[-1]["line"]["shape"] = "hv"
        top = 1 - i / len(controls)
        short = f"{parameter.symbol} ({model.say(parameter.unit)})" if parameter.unit else parameter.symbol
        title = parameter_title(model, parameter)
        domain = [max(0.0, top - (0.9 if len(controls) > 1 else 1) / len(controls)), top]
        axes[f"yaxis{suffix}"] = axis(title if len(title) * len(controls) < 44 else short, domain=domain)
    return figure(
        page, traces, xaxis=axis(time_title(model), anchor=traces[-1]["yaxis"]), uirevision=None, **axes
    )


def _infected(page: Page, advice: Advice) -> Figure:
    model, cap, people = page.model, advice.problem.cap, page.model.population or 1.0
    traces = []
    for key, policy in advice.policies.items():
        (name, colour, dash), run = _STYLES[key], curves(policy.scenario)
        traces.append(line(run.times, run.infected * people, str(name), colour, dash=dash))
    if cap is not None:
        traces.append(line([0, page.scenario.until], [cap * people] * 2, _("Cap"), INFECTED, width=1))
    amounts = axis(_("Infected ({unit})", unit=outcome_unit(model)), rangemode="tozero")
    return figure(page, traces, xaxis=axis(time_title(model)), yaxis=amounts, uirevision=None)
