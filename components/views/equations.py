"""The model itself: its diagram, equations, R0's formula, assumptions and sources."""

from typing import Any
from urllib.parse import quote

from dash import html

from ambang.equilibrium.reproduction import reproduction
from ambang.equilibrium.verdict import r0_text
from ambang.errors import AmbangError
from ambang.language import Message, _, number
from ambang.model import Model

from ..page.figures import panel
from ..page.link import Page
from ..page.markup import Markup, Node, h, notes, slot, table
from ..page.mathml import equation, symbol, symbol_of, typeset
from ..page.view import Drawing, View
from ..panels.flow_diagram import flow_diagram


def _scrolling(label: str, *content: Any) -> Node:
    return h("div.scroll.formulas", {"tabindex": 0, "role": "group", "aria-label": label}, *content)


def _equations(model: Model) -> list[Node]:
    slopes = model.balance([flow.rate for flow in model.flows])
    rows = [
        equation(
            h("mfrac", h("mrow", h("mi", "d"), symbol(each.symbol)), h("mrow", h("mi", "d"), h("mi", "t"))),
            typeset(model, slope),
        )
        for each, slope in zip(model.compartments.values(), slopes, strict=True)
    ]
    return rows + [
        equation(symbol(symbol_of(model, name)), typeset(model, tree)) for name, tree in model.derived.items()
    ]


def layout(page: Page) -> list[Any]:
    model = page.model
    sources = [
        h(
            "li",
            each.citation,
            " ",
            each.doi and h("a", {"href": f"https://doi.org/{quote(each.doi)}"}, f"doi:{each.doi}"),
        )
        for each in model.sources
    ]
    assumptions = [h("li", model.say(text)) for text in (*model.assumptions, model.caveat) if text]
    panels = [
        panel(
            model.say(model.title),
            _scrolling(_("Flow diagram"), flow_diagram(model)),
            wide=True,
            id="flow-diagram",
        ),
        panel(_("Equations"), _scrolling(_("Equations"), _equations(model)), id="equations"),
        panel(
            _("The formula of R₀"),
            slot("r0-formula", "div.stack"),
            (assumptions and h("div.stack", h("h3", _("Assumptions")), h("ul", assumptions))) or None,
            (sources and h("div.stack", h("h3", _("Sources")), h("ul", sources))) or None,
        ),
        panel(_("Parameters"), slot("parameter-table"), wide=True),
    ]
    lead = model.say(model.description) or _(
        "People move between the boxes along the arrows, at the rates shown."
    )
    return [Markup(h("p.lead", lead)), html.Div(panels, className="panels")]


def _formula(page: Page) -> list[Any]:
    from ambang.equilibrium.formula import (  # SymPy is slow to load, and only this needs it.
        from_sympy,
        r0_formula,
    )

    model, found = page.model, reproduction(page.scenario)
    formula = r0_formula(page.scenario)
    method = _(
        "R₀ is the spectral radius of the next-generation matrix. At these values it is {r0}.",
        r0=r0_text(found.r0),
    )
    if formula is None:
        return [h("p", method, " ", _("It has no formula short enough to show.")), *notes(found.notes)]
    trees, several = [from_sympy(part) for part in formula.parts], len(formula.parts) > 1
    rows = [
        equation(
            h("msubsup", h("mi", "R"), h("mn", "0"), h("mtext", model.say(label) * several)),
            typeset(model, tree),
        )
        for tree, label in zip(trees, formula.labels, strict=True)
    ]
    states = [
        f"{each.symbol} = {number(value)}"
        for (name, each), value in zip(model.compartments.items(), found.state, strict=True)
        if any(name in tree.names for tree in trees)
    ]
    return [
        _scrolling(_("The formula of R₀"), rows),
        h("p", several and _("R₀ is the largest of these.") + " ", method),
        states
        and h("p", _("Compartments are at their disease-free values: {values}.", values="; ".join(states))),
        *notes(found.notes),
    ]


def draw(page: Page) -> Drawing:
    model = page.model
    try:
        formula = _formula(page)
    except AmbangError as error:
        formula = notes([error])
    rows = (
        [
            model.caption(name),
            name,
            number(page.scenario[name], 7),
            model.say(each.unit),
            h("span.prose", _("Our assumption.") + " " if each.assumed else "", model.say(each.source)),
        ]
        for name, each in model.parameters.items()
    )
    listed = table(_("Parameters"), [_("Parameter"), _("Name"), _("Value"), _("Unit"), _("Source")], rows)
    return Drawing(slots={"r0-formula": formula, "parameter-table": listed})


VIEW = View("equations", Message("Diagram and equations"), "model", layout, draw, order=-1)
