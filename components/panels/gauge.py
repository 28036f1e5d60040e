"""The R0 gauge, on a log scale, and the verdict."""

import math

from dash import html

from ambang.analysis.variants import r0_variants
from ambang.equilibrium.herd_immunity import herd_immunity
from ambang.equilibrium.reproduction import Reproduction, reproduction
from ambang.equilibrium.verdict import r0_text, verdict
from ambang.errors import AmbangError
from ambang.language import _, number

from ..page.link import Page
from ..page.markup import Markup, Node, h, notes, slot
from ..page.view import Drawing

_DECADES = 3


def _place(r0: float) -> float:
    """Where a value sits on the gauge, in percent of its width."""
    return 50 + 50 * max(-1.0, min(1.0, math.log10(max(r0, 1e-300)) / _DECADES))


def layout(page: Page) -> html.Section:
    ticks = (
        h("span", {"style": f"left:{_place(value)}%"}, number(value))
        for value in (0.01, 0.1, 1.0, 10.0, 100.0)
    )
    gauge = h(
        "div.gauge",
        h(
            "p.reading",
            h("abbr", {"title": _("Basic reproduction number")}, "R", h("sub", "0")),
            slot("r0", "output", {"aria-live": "off"}),
        ),
        h(
            "div.dial",
            {"aria-hidden": "true"},
            h("div.sides", h("span", _("shrinks")), h("b", _("threshold")), h("span", _("grows"))),
            slot("gauge-needle", "div.track"),
            h("div.ticks", ticks),
        ),
    )
    caveat = h("p.note", page.model.say(page.model.caveat)) if page.model.caveat else None
    words = h("div.words", {"data-steady": True}, slot("verdict", "p"), slot("gauge-detail"), caveat)
    return html.Section(Markup(gauge, words), id="gauge", className="panel")


def _variants(page: Page) -> list[Node]:
    """R0 as the model's paper defines it, where that differs."""
    say = page.model.say
    try:
        found = r0_variants(page.scenario)
    except AmbangError as error:
        return [h("span", str(error))]
    return [
        h("span", {"title": say(each.note)}, say(each.label), " ", h("b", r0_text(r0)))
        for each, r0 in found.items()
    ]


def _needle(found: Reproduction) -> dict[str, list[Node]]:
    marks = [*(("i.group", value) for value in found.groups.values()), ("i.needle", found.r0)]
    return {"gauge-needle": [h(tag, {"style": f"left:{_place(value):.2f}%"}) for tag, value in marks]}


def draw(page: Page) -> Drawing:
    model = page.model
    try:
        if page.brief:
            return Drawing(moving=_needle(reproduction(page.scenario)))
        found, said = reproduction(page.scenario), verdict(page.scenario, quick=page.dragging)
        herd = herd_immunity(page.scenario)
    except AmbangError as error:
        return Drawing(
            slots={"r0": "–", "verdict": str(error), "gauge-detail": None}, moving={"gauge-needle": None}
        )
    groups = [
        h("span.above" if value > 1 else "span", model.say(label), " ", h("b", r0_text(value)))
        for label, value in found.groups.items()
    ]
    groups += _variants(page)
    return Drawing(
        moving=_needle(found),
        slots={
            "r0": r0_text(found.r0),
            "verdict": h(f"span.{said.outcome}", said.sentence),
            "gauge-detail": [
                h("p", {"id": "herd-immunity"}, str(herd)) if herd else None,
                h("p.groups", groups) if groups else None,
                *notes(found.notes),
            ],
        },
    )
