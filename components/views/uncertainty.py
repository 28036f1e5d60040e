"""Ranges in place of values: bands, the chance that R0 > 1 and that a pin does better, and what drives it."""

from typing import Any

from dash import html

from ambang.ensemble.draws import FEWEST_DRAWS, Uncertainty, explore, outcome_names
from ambang.ensemble.estimates import quantiles
from ambang.errors import AmbangError
from ambang.interval import Estimate
from ambang.language import Message, _, count, number
from ambang.model import Model
from ambang.scenario import read_whole
from ambang.simulation.comparison import outcome_unit

from ..jobs.job import Job, Task
from ..page.figures import amount_unit, axis, chart, curve_names, figure, panel, time_title
from ..page.link import Page
from ..page.markup import Markup, Node, folded, h, notes, number_field, select, slot, table
from ..page.view import Drawing, View
from ..panels import pins, ranges
from ..panels.spread import (
    band_keys,
    band_traces,
    curve_colour,
    curve_picker,
    rounded_chance,
    with_error,
)

DRAWS, MOST_DRAWS = 1024, 20_000
_NOBODY = "none"


def _outcomes(model: Model) -> dict[str, str]:
    known = {
        "infections": _("New cases"),
        "deaths": _("Deaths"),
        "peak": _("Most infected at once"),
        "r0": "R₀",
    }
    for name, each in model.compartments.items():
        known[name] = _("{label} at the end", label=f"{model.say(each.label)}, {each.symbol}")
    return {name: known[name] for name in outcome_names(model)}


def _rivals(page: Page) -> dict[str, pins.Entrant]:
    return {each.key: each for each in pins.compared(page) if each.key != pins.NOW}


def work(page: Page, task: Task) -> Drawing:
    model, rivals = page.model, _rivals(page)
    if not ranges.given(page):
        raise AmbangError("Add a range first, for a value that you are not sure of.")
    rival = rivals.get(page.choice("uncertainty.versus", [*rivals, _NOBODY]))
    found = explore(
        page.scenario,
        ranges.given(page),
        draws=read_whole(_("Draws"), page.get("uncertainty.draws") or DRAWS, FEWEST_DRAWS, MOST_DRAWS),
        seed=page.get("uncertainty.seed") or 1,
        outcome=page.choice("uncertainty.outcome", _outcomes(model)),
        versus=rival.scenario if rival else None,
        points=401,
        mapper=task.mapper,
        progress=task.progress,
    )
    shown = page.choice("uncertainty.show", curve_names(model))
    colour = curve_colour(model, shown)
    drawn = figure(
        page,
        band_traces(found.times, found.bands[shown], colour),
        xaxis=axis(time_title(model)),
        yaxis=axis(f"{curve_names(model)[shown]} ({amount_unit(model)})", rangemode="tozero"),
        hovermode="x unified",
        uirevision=f"{shown} {page.scenario.until}",
    )
    slots = {
        "uncertainty-verdict": _verdict(model, found, rival.name if rival else ""),
        "uncertainty-keys": band_keys(colour),
        "uncertainty-drivers": _drivers(model, found),
    }
    return Drawing({"uncertainty-bands": drawn}, slots)


def _verdict(model: Model, found: Uncertainty, rival: str) -> list[Node]:
    outcome, lines = _outcomes(model)[found.outcome], []
    measured = outcome if outcome == "R₀" else f"{outcome} ({outcome_unit(model)})"
    people = 1.0 if outcome == "R₀" else model.population or 1.0
    if found.r0_above_one:
        lines.append(
            _(
                "The chance that R₀ is above 1, so that the disease can spread, is {chance}.",
                chance=with_error(found.r0_above_one),
            )
        )
    low, median, high = map(count, people * quantiles(found.values)[::2])
    lines.append(
        _(
            "{outcome}: about {median}, and from {low} to {high} in 95% of draws.",
            outcome=measured,
            median=median,
            low=low,
            high=high,
        )
    )
    if contest := found.contest:
        won = _(
            "The chance that this is lower with “{name}” than with your current settings is {chance}.",
            name=rival,
            chance=with_error(contest.b_wins),
        )
        tied = _("They tie in {share} of draws.", share=rounded_chance(contest.ties))
        lines.append(f"{won} {tied}" if contest.ties else won)
    caution = _(
        "These chances assume that each true value is equally likely anywhere in its range, "
        "whatever the others are."
    )
    warnings = (h("p.warning", {"role": "alert"}, str(note)) for note in found.notes)
    return [*(h("p.lead", line) for line in lines), *warnings, *notes([caution])]


def _drivers(model: Model, found: Uncertainty) -> list[Node]:
    if not found.drivers:
        return notes([_("No range makes a difference to this outcome.")])

    def cell(estimate: Estimate) -> list[Any]:
        value, low, high = (number(round(x, 2)) for x in (estimate.value, estimate.low, estimate.high))
        return [h("span", value), h("span.note.error", _("{low} to {high}", low=low, high=high))]

    def named(name: str, share: float) -> list[Any]:
        bar = h("span.share", {"style": f"width:{100 * min(max(share, 0), 1):.1f}%"})
        return [h("span", ranges.label(model, name)), bar]

    first = found.drivers[0]
    close = [each for each in found.drivers if each.total_order.high >= first.total_order.low]
    sentence = _(
        "What matters most: {names}. Knowing that better would narrow the answer most.",
        names="; ".join(ranges.label(model, each.name) for each in close),
    )
    rows = [
        [
            named(each.name, each.total_order.value),
            *map(cell, (each.total_order, each.first_order, each.prcc)),
        ]
        for each in found.drivers
    ]
    explained = _(
        "Total and alone are Sobol indices: the share of the spread that is due to a value, with and "
        "without its interactions. PRCC is positive where more of the value raises the outcome. "
        "Below each is its 95% interval."
    )
    head = [_("Range"), _("Total"), _("Alone"), "PRCC"]
    settled = all(each.settled for each in found.drivers)
    return [
        h("p", settled and sentence),
        table(_("What drives the outcome"), head, rows),
        *notes([explained]),
    ]


JOB = Job("uncertainty", Message("Run the ranges"), work, reads=("range.", "pin."))


def layout(page: Page) -> list[Any]:
    lead = _("Not sure of a value? Give a range in place of its slider, and see what could follow.")
    adding = folded(_("Add a range"), slot("uncertainty-add", "div.row"))
    settings = h(
        "div.row",
        select("uncertainty.outcome", _("Outcome"), _outcomes(page.model)),
        slot("uncertainty-versus", "div.row"),
    )
    more = folded(
        _("More settings"),
        curve_picker(page, "uncertainty.show"),
        number_field("uncertainty.draws", _("Draws"), DRAWS),
        number_field("uncertainty.seed", _("Seed"), 1),
        opened=page.sets("uncertainty.show", "uncertainty.draws", "uncertainty.seed"),
    )
    title = _("Bands over time")
    panels = [
        panel(title, slot("uncertainty-keys", "div.chips"), chart("uncertainty-bands", title)),
        panel(_("What drives the outcome"), slot("uncertainty-drivers", "div.stack")),
    ]
    return [
        Markup(h("p.lead", lead), slot("uncertainty-ranges", "div.ranges"), adding, settings, more),
        JOB.bar(),
        JOB.results(slot("uncertainty-verdict", "div.stack"), html.Div(panels, className="panels")),
    ]


def draw(page: Page) -> Drawing:
    names = {key: each.name for key, each in _rivals(page).items()}
    versus = select("uncertainty.versus", _("Compare with"), {**names, _NOBODY: _("No comparison")})
    slots = {
        "uncertainty-ranges": ranges.rows(page),
        "uncertainty-add": ranges.additions(page),
        "uncertainty-versus": versus if names else notes([_("Pin a scenario to compare with.")]),
    }
    return Drawing({}, slots)


VIEW = View("uncertainty", Message("Uncertainty"), "decide", layout, draw, order=3)
