"""Pinned scenarios beside the one on the sliders: outcomes, what differs, and three overlays."""

from typing import Any

from dash import html

from ambang.errors import AmbangError
from ambang.language import Message, _
from ambang.simulation.comparison import cautions, differences, outcome_rows

from ..page.figures import chart, panel
from ..page.link import Page
from ..page.markup import Markup, h, notes, select, slot
from ..page.view import Drawing, View
from ..panels import overlays, pins

_CHARTS = {
    "compare-infected": overlays.infected,
    "compare-rt": overlays.reproduction_over_time,
    "compare-cases": overlays.cases,
}


def layout(page: Page) -> list[Any]:
    def plotted(name: str, title: str, tools: Any = None) -> html.Section:
        legend = slot(f"{name}-keys", "div.chips")
        return panel(title, legend, chart(name, title), slot(f"{name}-note"), tools=tools)

    name = {"type": "text", "id": "pin-name", "maxlength": 100, "autocomplete": "off"}
    pinning = h(
        "div.row",
        h("label.field", h("span", _("Name of the scenario")), h("input", name)),
        pins.pin_button(page, "primary"),
        slot("compare-pins"),
    )
    panels = [
        panel(_("Outcomes"), slot("compare-outcomes", "div.stack"), tools=slot("compare-baseline")),
        plotted("compare-infected", _("Infected over time")),
        panel(_("What differs"), slot("compare-differences"), wide=True),
        plotted("compare-rt", _("Effective reproduction number")),
        plotted("compare-cases", _("New cases"), slot("compare-per")),
    ]
    return [
        Markup(
            h("p.lead", _("Pin a scenario, change something, and see what difference it makes.")), pinning
        ),
        html.Div(panels, className="panels", id="compare"),
    ]


def draw(page: Page) -> Drawing:
    entrants = pins.compared(page)
    scenarios, chosen = [each.scenario for each in entrants], pins.baseline(page, entrants)
    differing = differences(scenarios)
    nothing = _("These scenarios are the same so far. Move a slider or add an intervention.")
    drawing = Drawing()
    try:
        outcomes = pins.side_by_side(_("Outcomes"), entrants, outcome_rows(scenarios, chosen))
        drawing.slots["compare-outcomes"] = [outcomes, notes(cautions(scenarios))]
    except AmbangError as error:  # The pins are still listed, so that the one at fault can be removed.
        drawing.slots["compare-outcomes"] = h("p.warning", {"role": "alert"}, str(error))
    drawing.slots["compare-differences"] = (
        pins.side_by_side(_("What differs"), entrants, differing)
        if differing
        else notes([nothing if len(entrants) > 1 else _("Pin a scenario to compare with.")])
    )
    explained = {
        "compare-rt": _(
            "How many people a case infects at each moment, given who is still susceptible and the "
            "interventions in force. Below 1, the outbreak shrinks."
        ),
        "compare-cases": _("Each point counts the period that ends there."),
    }
    for name, overlay in _CHARTS.items():
        try:
            drawing.charts[name] = overlay(page)
            drawing.slots[f"{name}-note"] = notes([explained[name]] if name in explained else [])
        except AmbangError as error:
            drawing.slots[f"{name}-note"] = h("p.warning", str(error))
    if page.dragging:
        return drawing

    names = {each.key: each.name for each in entrants}
    periods = {"day": _("day"), "week": _("week")}
    drawing.slots |= {f"{name}-keys": [pins.key(each) for each in entrants] for name in _CHARTS} | {
        "compare-pins": pins.pin_list(page),
        "compare-baseline": select("compare.baseline", _("Baseline"), names) if len(names) > 1 else None,
        "compare-per": select("compare.per", _("Count by"), periods, overlays.period(page))
        if page.model.days_per_unit
        else None,
    }
    return drawing


VIEW = View("compare", Message("Compare"), "compare", layout, draw, live=True)
