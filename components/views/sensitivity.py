"""Which parameters matter most: the sensitivity indices of R0 and of the endemic level, as sorted bars."""

from collections.abc import Mapping
from typing import Any

from dash import html

from ambang.algebra.expression import Expr
from ambang.analysis.sensitivity import Sensitivity, endemic_sensitivity, r0_sensitivity
from ambang.errors import AmbangError
from ambang.language import Message, _, count, number
from ambang.model import Model

from ..page.figures import BLUE, INFECTED, amount_unit, curve_names, panel
from ..page.link import Page
from ..page.markup import Markup, Node, h, notes, select, slot
from ..page.mathml import equation, symbol, typeset
from ..page.view import Drawing, View


def layout(page: Page) -> list[Any]:
    model = page.model
    levels = curve_names(model)
    lead = _("Which values matter most: each bar is the percent change that a 1% rise in that value brings.")
    panels = [
        panel(_("Sensitivity of R₀"), slot("sensitivity-r0", "div.stack"), wide=True),
        panel(
            _("Sensitivity of the endemic level"),
            slot("sensitivity-endemic", "div.stack"),
            tools=select("sensitivity.of", _("Level of"), levels),
            wide=True,
        ),
    ]
    return [Markup(h("p.lead", lead)), html.Div(panels, className="panels")]


def draw(page: Page) -> Drawing:
    slots = {}
    for name, content in (("sensitivity-r0", _of_r0), ("sensitivity-endemic", _of_level)):
        try:
            slots[name] = content(page)
        except AmbangError as error:
            slots[name] = [h("p", str(error))]
    return Drawing(slots=slots)


def _of_r0(page: Page) -> list[Node]:
    from ambang.analysis.index_formulas import index_formulas

    found = r0_sensitivity(page.scenario)
    whole, formulas = index_formulas(page.scenario)
    value = h("mn", number(found.value, 7))
    # In two parts, so that on a narrow screen the number moves to a line of its own.
    parts = [equation(symbol("R₀"), typeset(page.model, whole) if whole else value)]
    parts += [h("math", h("mo", {"form": "infix"}, "="), value)] if whole else []
    return [h("div.formula.terms", {"tabindex": 0}, parts), *_bars(page.model, found, formulas)]


def _of_level(page: Page) -> list[Node]:
    compartment = page.choice("sensitivity.of", curve_names(page.model))
    found = endemic_sensitivity(page.scenario, compartment or None)
    level = _("Endemic level: {level} ({unit})", level=count(found.value), unit=amount_unit(page.model))
    return [h("p", level), *_bars(page.model, found, {})]


def _bars(model: Model, found: Sensitivity, formulas: Mapping[str, Expr]) -> list[Node]:
    ranked = found.ranked()
    reach = max([1.0, *(abs(index) for name, index in ranked)])
    head = [_("Parameter"), h("span.ends", h("span", _("lowers")), h("span", _("raises"))), _("Index")]
    rows = []
    for name, index in ranked:
        width, parameter = 50 * abs(index) / reach, model.parameters[name]
        left, colour = (50, INFECTED) if index > 0 else (50 - width, BLUE)
        style = f"left:{left:.2f}%;width:{width:.2f}%;background:{colour}"
        rows.append(
            h(
                "tr",
                {"data-parameter": name},
                h("th", {"scope": "row"}, h("b", parameter.symbol), " ", model.say(parameter.label)),
                h("td.bar", h("i", {"style": style})),
                h("td.index", {"title": number(index, 11)}, "+" * (index > 0) + number(index, 4, zeros=True)),
                h("td", name in formulas and h("math", typeset(model, formulas[name]))) if formulas else None,
            )
        )
    top = h(
        "thead", h("tr", [h("th", {"scope": "col"}, cell) for cell in head + [_("Formula")] * bool(formulas)])
    )
    region = {"tabindex": 0, "role": "group", "aria-label": _("Sensitivity indices")}
    idle = ", ".join(model.parameters[name].symbol for name, index in found.indices.items() if index == 0)
    said = [_("Index of zero: {names}.", names=idle)] if idle else []
    return [h("div.scroll", region, h("table.bars", top, h("tbody", rows))), *notes([*said, *found.notes])]


VIEW = View("sensitivity", Message("Sensitivity"), "analyse", layout, draw, order=10, live=True)
