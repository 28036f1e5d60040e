"""The printable report. The browser adds its charts as SVG, so the file needs nothing from elsewhere."""

from contextlib import suppress
from datetime import date
from typing import Any

from ambang.equilibrium.reproduction import reproduction
from ambang.equilibrium.verdict import r0_text, verdict
from ambang.errors import AmbangError
from ambang.language import _
from ambang.simulation.comparison import cautions, differences, outcome_rows, settings
from ambang.simulation.curves import curves

from ..page.link import Page
from ..page.markup import Node, h, notes
from ..page.view import Figure
from ..panels import overlays, pins, timeseries
from .document import document


def report(page: Page, address: str) -> tuple[str, list[Figure]]:
    """The page as HTML, and a figure for each of its images in turn."""
    model, entrants = page.model, pins.compared(page)
    scenarios, chosen = [each.scenario for each in entrants], pins.baseline(page, entrants)
    several = len(entrants) > 1

    def section(title: str, *content: Any) -> Node:
        return h("section", h("h2", title), content)

    figures = {_("Each compartment over time"): timeseries.draw(page).charts["timeseries"]}
    for title, overlay in [
        *([(_("Infected over time"), overlays.infected)] if several else []),
        (_("Effective reproduction number"), overlays.reproduction_over_time),
        (_("New cases"), overlays.cases),
    ]:
        with suppress(AmbangError):  # Not every model has each of these.
            figures[title] = overlay(page)
    try:
        said = f"R₀ = {r0_text(reproduction(page.scenario).r0)}. {verdict(page.scenario).sentence}"
    except AmbangError as error:
        said = str(error)
    differing = differences(scenarios)
    warnings = [*cautions(scenarios), *map(str, curves(page.scenario).notes())]
    sources = [f"{each.citation} doi:{each.doi}" if each.doi else each.citation for each in model.sources]
    sources += [
        f"{model.say(each.label)}: {model.say(each.source)}"
        for each in model.parameters.values()
        if each.source
    ]
    assumed = ", ".join(model.say(each.label) for each in model.parameters.values() if each.assumed)
    assumptions = [*map(model.say, model.assumptions)]
    assumptions += [_("No source gives these values: {names}.", names=assumed)] if assumed else []
    body = [
        h("h1", model.say(model.title)),
        h("p", model.say(model.description)),
        h("p.lead", f"{entrants[-1].name}: {said}" if several else said),
        section(
            _("Outcomes"),
            pins.side_by_side(_("Outcomes"), entrants, outcome_rows(scenarios, chosen)),
            notes([f"{_('Baseline')}: {entrants[chosen].name}"] if several else []),
            notes(warnings),
        ),
        section(_("What differs"), pins.side_by_side(_("What differs"), entrants, differing))
        if differing
        else None,
        [section(title, h("img", {"alt": title})) for title in figures],
        section(_("Settings"), pins.side_by_side(_("Settings"), entrants, settings(scenarios))),
        section(_("Assumptions"), h("ul", (h("li", text) for text in assumptions))) if assumptions else None,
        section(
            _("Sources"),
            h("ul", (h("li", text) for text in sources))
            if sources
            else h("p", _("The model names no source.")),
        ),
        h(
            "p.note",
            _("Made with Ambang on {date}.", date=date.today().isoformat()),
            " ",
            h("a", {"href": address}, _("Open this scenario again")),
        ),
        notes([_("The Indonesian translation is model-written.")] if page.language == "id" else []),
    ]
    return document(model.say(model.title), body), list(figures.values())
