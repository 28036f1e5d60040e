"""The best policy: choose controls and costs, and get a schedule."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html

from ambang.errors import AmbangError
from ambang.language import Message, _, count, number, percent
from ambang.model import Model
from ambang.policy.best import Advice, advise
from ambang.policy.problem import CONTROLS, Problem, infections_at
from ambang.scenario import changeable, read_number, write_number
from ambang.simulation.solver import solve

from ..jobs.job import Job, Task
from ..page import figures, link
from ..page.link import Page
from ..page.markup import Markup, Node, button, h, number_field, select, slot, table
from ..page.view import Drawing, Figure, View

_STEPS = ("20", "5", "10", "50", "auto")
_PRICES = {"case": "1", "death": "10"}
_STYLES = {
    "nothing": (Message("Do nothing"), figures.GREY, "dot"),
    "constant": (Message("Best constant"), figures.GREEN, "dash"),
    "best": (Message("Best schedule"), figures.BLUE, "solid"),
}


@dataclass(frozen=True)
class _Suggestion:
    """What a control's boxes hold until the visitor types in them."""

    low: str
    high: str
    effort: str


def _unit(model: Model) -> str:
    return _("people") if model.population else figures.amount_unit(model)


def _chosen(page: Page) -> list[str]:
    """Each list's control, or "" for none."""
    choices = changeable(page.model)
    first = next((name for name in (*page.model.controls, *choices) if name in choices), "")
    chosen = [page.choice("policy.control1", choices, first)]
    for place in range(2, CONTROLS + 1):
        name = page.get(f"policy.control{place}")
        chosen.append(name if name in choices and name not in chosen else "")
    return chosen


def _suggest(page: Page, name: str) -> _Suggestion:
    scenario, parameter = page.scenario, page.model.parameters[name]
    low, high = min(parameter.min, scenario[name]), max(parameter.max, scenario[name])
    at_low, at_now = (infections_at(scenario, name, value) for value in (low, scenario[name]))
    if at_now > 1.001 * at_low:
        high = scenario[name]  # It spreads the disease, so a policy can only bring it down.
    # Full effort all the time then costs about as much as the cases that it might avert.
    effort = max(at_low, at_now) * (page.model.population or 1.0) / scenario.until
    return _Suggestion(*map(write_number, (low, high, float(f"{effort:.0e}") if effort > 0 else 1)))


def layout(page: Page) -> list[Any]:
    model = page.model
    if not changeable(model):
        return [
            Markup(
                h("p.lead", _("No parameter of this model acts during a run, so there is nothing to plan."))
            )
        ]
    formula = {"type": "text", "data-key": "policy.cost", "autocomplete": "off", "autocapitalize": "off"}
    steps = {
        key: _("As many as pay") if key == "auto" else key
        for key in sorted(_STEPS, key=lambda k: (len(k), k))
    }
    more = h(
        "div.row",
        number_field("policy.cap", _("Most infected at once ({unit})", unit=_unit(model))),
        model.has("vaccination")
        and number_field("policy.doses", _("Most doses in all ({unit})", unit=_unit(model))),
        select("policy.steps", _("Steps in the schedule"), steps, _STEPS[0]),
        h("label.field", h("span", _("Or a formula for the cost")), h("input", formula)),
    )
    schedule, infected = _("The schedule"), _("Infected under each policy")
    charts = [
        figures.panel(schedule, figures.chart("policy-schedule", schedule)),
        figures.panel(infected, figures.chart("policy-infected", infected)),
    ]
    return [
        Markup(h("p.lead", _("When should we act, and how strongly, for the least total cost?"))),
        figures.panel(_("Controls and costs"), slot("policy-controls", "div.stack"), more),
        JOB.bar(),
        JOB.results(
            slot("policy-verdict", "div.stack"),
            html.Div(charts, className="panels"),
            figures.panel(_("The three policies"), slot("policy-table", "div.stack")),
        ),
    ]


def draw(page: Page) -> Drawing:
    model, chosen, priced = page.model, _chosen(page), not page.get("policy.cost").strip()
    if not chosen[0]:
        return Drawing()
    titles = {name: figures.parameter_title(model, model.parameters[name]) for name in changeable(model)}
    rows = []
    for place, name in enumerate(chosen, 1):
        if name:
            free = {other: title for other, title in titles.items() if other == name or other not in chosen}
            removable = {"": _("Remove")} if place > 1 else {}
            given = _suggest(page, name)
            effort = _("Cost of full effort, per {unit}", unit=model.say(model.time_unit))
            rows.append(
                h(
                    "div.row",
                    {"id": f"policy-control-{place}-{model.parameter_index[name]}"},
                    select(
                        f"policy.control{place}", _("Control"), removable | free, name if place == 1 else ""
                    ),
                    number_field(f"policy.low.{name}", _("Lowest"), given.low),
                    number_field(f"policy.high.{name}", _("Highest"), given.high),
                    priced and number_field(f"policy.effort.{name}", effort, given.effort),
                )
            )
    spare = {name: title for name, title in titles.items() if name not in chosen}
    another = (
        "" in chosen
        and bool(spare)
        and select(f"policy.control{chosen.index('') + 1}", _("Another control"), {"": "–", **spare})
    )
    prices = [number_field("policy.case", _("Cost of a case"), _PRICES["case"])]
    if model.has("death"):
        prices.append(number_field("policy.death", _("Cost of a death"), _PRICES["death"]))
    hint = (
        _("These costs are only examples: give yours, in any currency. Half the effort costs a quarter.")
        if priced
        else _("The formula is the whole cost per unit of time. Clear it to use prices.")
    )
    return Drawing(
        slots={"policy-controls": [*rows, h("div.row", priced and prices, another), h("p.hint", hint)]}
    )


def _problem(page: Page) -> Problem:
    def amount(key: str, label: str, default: str = "") -> float | None:
        text = page.get(f"policy.{key}") or default
        if text and (value := read_number(label, text)) < 0:
            raise AmbangError(
                "{name} cannot be negative ({value}). Give zero or more.", name=label, value=value
            )
        return read_number(label, text) if text else None

    given = {name: _suggest(page, name) for name in _chosen(page) if name}
    bounds = {
        name: (page.get(f"policy.low.{name}") or each.low, page.get(f"policy.high.{name}") or each.high)
        for name, each in given.items()
    }
    settings: dict[str, Any] = {
        "cap": amount("cap", _("Most infected at once ({unit})", unit=_unit(page.model))),
        "dose_budget": amount("doses", _("Most doses in all ({unit})", unit=_unit(page.model))),
    }
    if formula := page.get("policy.cost").strip():
        return Problem.of(page.scenario, bounds, formula, **settings)
    effort = _("Cost of full effort, per {unit}", unit=page.model.say(page.model.time_unit))
    return Problem.of(
        page.scenario,
        bounds,
        case_cost=amount("case", _("Cost of a case"), _PRICES["case"]),
        death_cost=amount("death", _("Cost of a death"), _PRICES["death"]),
        effort={name: amount(f"effort.{name}", effort, each.effort) or 0 for name, each in given.items()},
        **settings,
    )


def work(page: Page, task: Task) -> Drawing:
    steps = page.choice("policy.steps", _STEPS)
    advice = advise(_problem(page), None if steps == "auto" else steps, task.progress)
    return Drawing(
        {"policy-schedule": _schedule(page, advice), "policy-infected": _infected(page, advice)},
        {"policy-verdict": _verdict(advice), "policy-table": _tables(advice)},
    )


def _verdict(advice: Advice) -> list[Node]:
    best, model = advice.best, advice.best.scenario.model
    sentences = []
    for control, levels in zip(advice.problem.controls, best.levels.T, strict=True):
        name, strongest = (
            model.say(model.parameters[control.name].label),
            np.abs(levels - control.idle).argmax(),
        )
        if np.ptp(levels) == 0:
            sentences.append(_("{name}: hold at {value} throughout.", name=name, value=number(levels[0], 3)))
            continue
        course = {"name": name, "first": number(levels[0], 3), "last": number(levels[-1], 3)}
        if levels[strongest] in (levels[0], levels[-1]):
            course["middle"] = number(levels[np.searchsorted(best.edges, best.edges[-1] / 2) - 1], 3)
            sentences.append(
                _("{name}: start at {first}, be at {middle} halfway, and end at {last}.", **course)
            )
        else:
            when = {"unit": model.say(model.time_unit), "time": float(best.edges[strongest])}
            most = number(levels[strongest], 3)
            sentences.append(
                _(
                    "{name}: start at {first}, reach {most} at {unit} {time}, and end at {last}.",
                    most=most,
                    **course,
                    **when,
                )
            )
    averted = advice.nothing.cases - best.cases
    outcome = {"share": percent(abs(averted) / (advice.nothing.cases or 1.0)), "cost": count(best.cost)}
    if averted >= 0:
        sentences.append(_("This averts {share} of the cases, at a total cost of {cost}.", **outcome))
    else:
        sentences.append(
            _("This has {share} more cases than doing nothing, at a total cost of {cost}.", **outcome)
        )
    pinned = link.pin_entry(_("Best schedule"), best.scenario)
    changes = {f"change.{i}": str(change) for i, change in enumerate(best.scenario.changes, 1)}
    actions = (
        button(_("Pin this schedule"), {f"pin.{zlib.crc32(pinned.encode())}": pinned}, id="policy-pin"),
        button(
            _("Use it as my interventions"), {"change.*": None, **changes, "view.name": None}, id="policy-use"
        ),
    )
    warnings = [h("p.warning", {"role": "alert"}, str(note)) for note in advice.notes]
    return [*warnings, h("p.lead", " ".join(sentences)), h("div.row", actions)]


def _tables(advice: Advice) -> list[Node]:
    model, best = advice.best.scenario.model, advice.best
    symbols = [model.parameters[control.name].symbol for control in advice.problem.controls]
    columns = {"cost": _("Total cost"), "cases": _("Cases"), "averted": _("Cases averted")}
    columns |= {"deaths": _("Deaths")} if model.has("death") else {}
    columns |= {"doses": _("Doses")} if model.has("vaccination") else {}
    columns["peak"] = _("Most infected at once")
    rows = []
    for key, policy in advice.policies.items():
        held = "; ".join(f"{s} = {number(level)}" for s, level in zip(symbols, policy.levels[0], strict=True))
        broken = not policy.within_limits and (" ", h("span.badge.bad", _("Breaks a limit")))
        title = h("span", str(_STYLES[key][0]), key != "best" and f" ({held})", broken)
        amounts = {**vars(policy), "averted": advice.nothing.cases - policy.cases}
        rows.append([title, *(count(amounts[column]) for column in columns)])
    steps = zip(best.edges[:-1], best.edges[1:], best.levels, strict=True)
    listed = [
        [f"{number(start, 6)} – {number(end, 6)}", *(number(v, 6) for v in levels)]
        for start, end, levels in steps
    ]
    remarks = [
        _("Amounts are in {unit}.", unit=_unit(model)),
        _("Nothing after the end of the run is counted, so a schedule tends to ease off before then."),
    ]
    if advice.converged:
        remarks.append(_("No similar schedule is cheaper, but a very different one could be."))
    return [
        table(_("The three policies"), [_("Policy"), *columns.values()], rows),
        h("p.note", " ".join(remarks)),
        h(
            "details",
            h("summary", _("Every step")),
            table(_("Every step"), [figures.time_title(model), *symbols], listed),
        ),
    ]


def _schedule(page: Page, advice: Advice) -> Figure:
    model, controls = page.model, advice.problem.controls
    traces, axes = [], {}
    for i, control in enumerate(controls):
        parameter, suffix = model.parameters[control.name], str(i + 1) if i else ""
        for key, policy in advice.policies.items():
            name, colour, dash = _STYLES[key]
            levels = np.append(policy.levels[:, i], policy.levels[-1, i])
            more: dict[str, Any] = {"yaxis": f"y{suffix}", "legendgroup": key, "showlegend": i == 0}
            label = f"{name}, {parameter.symbol}" if i else str(name)
            traces.append(figures.line(policy.edges, levels, label, colour, dash=dash, **more))
            traces[-1]["line"]["shape"] = "hv"
        top = 1 - i / len(controls)
        short = f"{parameter.symbol} ({model.say(parameter.unit)})" if parameter.unit else parameter.symbol
        title = figures.parameter_title(model, parameter)
        domain = [max(0.0, top - (0.9 if len(controls) > 1 else 1) / len(controls)), top]
        axes[f"yaxis{suffix}"] = figures.axis(
            title if len(title) * len(controls) < 36 else short, domain=domain
        )
    time = figures.axis(figures.time_title(model), anchor=traces[-1]["yaxis"])
    return figures.figure(page, traces, xaxis=time, showlegend=True, uirevision=None, **axes)


def _infected(page: Page, advice: Advice) -> Figure:
    model, cap = page.model, advice.problem.cap
    times, people = np.linspace(0, page.scenario.until, 601), model.population or 1.0
    traces = []
    for key, policy in advice.policies.items():
        name, colour, dash = _STYLES[key]
        infected = solve(policy.scenario, times, totals=()).infected * people
        traces.append(figures.line(times, infected, str(name), colour, dash=dash))
    if cap is not None:
        traces.append(figures.line(times[[0, -1]], [cap * people] * 2, _("Cap"), figures.INFECTED, width=1))
    amounts = figures.axis(_("Infected ({unit})", unit=_unit(model)), rangemode="tozero")
    time = figures.axis(figures.time_title(model))
    return figures.figure(page, traces, xaxis=time, yaxis=amounts, showlegend=True, uirevision=None)


JOB = Job("policy", Message("Find the best policy"), work)
VIEW = View("policy", Message("Best policy"), "decide", layout, draw)
