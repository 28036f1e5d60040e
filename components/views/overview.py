"""The first screen: four panels and a sentence."""

from dash import html

from ambang.errors import AmbangError
from ambang.language import Message

from ..page.link import Page
from ..page.view import Drawing, View
from ..panels import bifurcation, equilibria, gauge, timeseries


def layout(page: Page) -> html.Div:
    return html.Div(
        [each.layout(page) for each in (gauge, timeseries, bifurcation, equilibria)],
        className="overview many" if len(page.model.compartments) > 9 else "overview",
    )


def draw(page: Page) -> Drawing:
    drawing = timeseries.draw(page) | gauge.draw(page)
    for panel, place in ((equilibria, "equilibria-table"), (bifurcation, "bifurcation-note")):
        try:
            drawing |= panel.draw(page)
        except AmbangError as error:
            drawing.slots[place] = str(error)
    return drawing


VIEW = View("overview", Message("Explore"), "explore", layout, draw, live=True)
