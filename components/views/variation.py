"""The infected curve with one parameter a percentage lower and higher."""

from typing import Any

from ambang.analysis.variation import variation
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError
from ambang.language import Message, _, count, number
from ambang.scenario import Scenario

from ..page.figures import (
    BLUE,
    GREY,
    INFECTED,
    amount_unit,
    axis,
    captions,
    chart,
    curve_names,
    figure,
    headroom,
    legend_key,
    line,
    panel,
    time_title,
)
from ..page.link import Page
from ..page.markup import Markup, h, notes, number_field, select, slot, table
from ..page.view import Drawing, View


def layout(page: Page) -> list[Any]:
    model = page.model
    names = captions(model, model.parameters)
    curves = curve_names(model)
    settings = h(
        "div.row",
        select("variation.of", _("Parameter"), names, next(iter(model.controls), "")),
        number_field("variation.percent", _("Change (%)"), 10),
        select("variation.show", _("Curve"), curves),
    )
    lead = _("How the number infected changes when one value is a little lower, or a little higher.")
    title = _("The infected, with one value lowered and raised")
    return [
        Markup(h("p.lead", lead), settings),
        panel(title, chart("variation", title), slot("variation-table", "div.stack")),
    ]


def draw(page: Page) -> Drawing:
    model = page.model
    if not model.parameters:
        raise AmbangError("The model has no parameter to vary.")
    parameter = model.parameters[page.choice("variation.of", model.parameters, model.controls[0])]
    percent = page.number("variation.percent", _("Change (%)"), 10, 0.001, 100)
    found = variation(page.scenario, parameter.name, percent, 1001)
    styles = {
        "lower": (_("{percent}% lower", percent=percent), BLUE, "dash"),
        "current": (_("As set"), GREY, "solid"),
        "higher": (_("{percent}% higher", percent=percent), INFECTED, "dot"),
    }
    shown = model.compartments.get(page.choice("variation.show", curve_names(model)))
    data, rows, times = [], [], found.runs["current"].times
    for case, run in found.runs.items():
        (name, colour, dash), curve = styles[case], run[shown.name] if shown else run.infected
        data.append(line(times, curve, name, colour, dash=dash))
        key = legend_key(name, colour, dash)
        rows.append(
            [
                key,
                number(run.scenario[parameter.name], 6),
                _r0(run.scenario),
                *map(count, (curve.max(), curve[-1])),
            ]
        )
    unit = amount_unit(model)
    title = f"{model.say(shown.label)} ({unit})" if shown else _("Infected ({unit})", unit=unit)
    drawn = figure(
        page,
        data,
        xaxis=axis(time_title(model)),
        yaxis=axis(title, **headroom(max(trace["y"].max() for trace in data))),
        hovermode="x unified",
    )
    head = [_("Curve"), parameter.symbol, "R₀", _("Highest"), _("At the end of the run")]
    return Drawing({"variation": drawn}, {"variation-table": [table(title, head, rows), *notes(found.notes)]})


def _r0(scenario: Scenario) -> str:
    try:
        return number(reproduction(scenario).r0)
    except AmbangError:
        return "–"


VIEW = View("variation", Message("Up and down"), "analyse", layout, draw, order=11, live=True)
