"""Choosing the controls, their bounds and the costs, and reading them back as a problem to solve."""

from dataclasses import dataclass
from typing import Any

from dash import html

from ambang.errors import SolverError
from ambang.language import _
from ambang.policy.problem import CONTROLS, Problem, curbing_bound, read_amount
from ambang.policy.search import FEW
from ambang.scenario import changeable, write_number
from ambang.simulation.comparison import outcome_unit
from ambang.simulation.outcomes import outcomes

from ..page.figures import panel, parameter_title
from ..page.link import Page
from ..page.markup import Node, folded, h, number_field, select, slot
from ..page.view import Drawing

_PRICES = {"case": "1", "death": "10"}
_FINEST = "auto"


@dataclass(frozen=True)
class _Suggestion:
    """What a control's boxes hold until the visitor types in them."""

    low: str
    high: str
    effort: str


def _labels(page: Page) -> dict[str, str]:
    unit = outcome_unit(page.model)
    return {
        "cap": _("Limit on the infected at once ({unit})", unit=unit),
        "doses": _("Limit on doses in all ({unit})", unit=unit),
        "case": _("Cost of a case"),
        "death": _("Cost of a death"),
        "effort": _("Cost of full effort, per {unit}", unit=page.model.say(page.model.time_unit)),
    }


def _step_choices() -> dict[str, str]:
    equal = {str(count): _("{count} of equal length", count=count) for count in (5, 10, 20, 50)}
    return {FEW: _("Few, for a simple plan"), _FINEST: _("Many, for the least cost"), **equal}


def layout(page: Page) -> html.Section:
    labels = _labels(page)
    formula = {"type": "text", "data-key": "policy.cost", "autocomplete": "off", "autocapitalize": "off"}
    more = folded(
        _("Limits and more settings"),
        number_field("policy.cap", labels["cap"]),
        page.model.has("vaccination") and number_field("policy.doses", labels["doses"]),
        select("policy.steps", _("Steps in the schedule"), _step_choices()),
        h("label.field", h("span", _("Or a formula for the cost")), h("input", formula)),
        opened=page.sets("policy.cap", "policy.doses", "policy.steps", "policy.cost"),
    )
    return panel(_("Controls and costs"), slot("policy-controls", "div.stack"), more)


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
    """From today's value to the end of its slider that curbs the disease."""
    scenario, parameter, now = page.scenario, page.model.parameters[name], page.scenario[name]
    ends = min(parameter.min, now), max(parameter.max, now)
    full = curbing_bound(scenario, name, *ends)
    try:
        cases = (outcomes(scenario).infections or 0.0) * (page.model.population or 1.0)
    except SolverError:
        cases = 0.0
    # Full effort all the time then costs about as much as the cases that it might avert.
    effort = float(f"{cases / scenario.until:.0e}") or 1.0
    return _Suggestion(*map(write_number, (*(ends if full == now else sorted((now, full))), effort)))


def draw(page: Page) -> Drawing:
    model, chosen, priced = page.model, _chosen(page), not page.get("policy.cost").strip()
    titles = {name: parameter_title(model, model.parameters[name]) for name in changeable(model)}
    labels = _labels(page)

    def row(place: int, name: str) -> Node:
        free = {other: title for other, title in titles.items() if other == name or other not in chosen}
        removable, given = {"": _("Remove")} if place > 1 else {}, _suggest(page, name)
        return h(
            "div.row",
            {"id": f"policy-control-{place}-{model.parameter_index[name]}"},
            select(f"policy.control{place}", _("Control"), removable | free, name if place == 1 else ""),
            number_field(f"policy.low.{name}", _("Lowest"), given.low),
            number_field(f"policy.high.{name}", _("Highest"), given.high),
            priced and number_field(f"policy.effort.{name}", labels["effort"], given.effort),
        )

    spare = {name: title for name, title in titles.items() if name not in chosen}
    another = (
        "" in chosen
        and bool(spare)
        and select(f"policy.control{chosen.index('') + 1}", _("Another control"), {"": "–", **spare})
    )
    prices = [number_field(f"policy.{key}", labels[key], _PRICES[key]) for key in _priced(page)]
    hint = (
        _(
            "These costs are only examples: give yours, in any currency. "
            "Twice the effort costs four times as much."
        )
        if priced
        else _("The formula is the whole cost per unit of time. Clear it to use prices.")
    )
    rows = [row(place, name) for place, name in enumerate(chosen, 1) if name]
    return Drawing(
        slots={"policy-controls": [*rows, h("div.row", priced and prices, another), h("p.hint", hint)]}
    )


def _priced(page: Page) -> list[str]:
    return [key for key, kind in (("case", "infection"), ("death", "death")) if page.model.has(kind)]


def steps(page: Page) -> str | None:
    chosen = page.choice("policy.steps", _step_choices())
    return None if chosen == _FINEST else chosen


def problem(page: Page) -> Problem:
    labels = _labels(page)

    def amount(key: str, default: str | None = None) -> float | None:
        return read_amount(labels[key.partition(".")[0]], page.get(f"policy.{key}") or default)

    given = {name: _suggest(page, name) for name in _chosen(page) if name}
    bounds = {
        name: (page.get(f"policy.low.{name}") or each.low, page.get(f"policy.high.{name}") or each.high)
        for name, each in given.items()
    }
    settings: dict[str, Any] = {"cap": amount("cap"), "dose_budget": amount("doses")}
    if formula := page.get("policy.cost").strip():
        return Problem.of(page.scenario, bounds, formula, **settings)
    settings |= {f"{key}_cost": amount(key, _PRICES[key]) for key in _priced(page)}
    effort = {name: amount(f"effort.{name}", each.effort) or 0 for name, each in given.items()}
    return Problem.of(page.scenario, bounds, effort=effort, **settings)
