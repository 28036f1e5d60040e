"""Random runs in whole people: whether one case starts an outbreak, sample runs, and outbreak sizes."""

import math
from typing import Any

import numpy as np
from dash import html

from ambang.ensemble.estimates import quantiles
from ambang.ensemble.outbreak import outbreak_chance
from ambang.ensemble.runs import Runs, random_runs
from ambang.errors import AmbangError
from ambang.language import Message, _, count
from ambang.progress import part
from ambang.scenario import read_whole
from ambang.simulation.solver import even_times, solve

from ..jobs.job import Job, Task
from ..page.figures import (
    BLUE,
    GREY,
    INFECTED,
    axis,
    chart,
    curve_names,
    figure,
    legend_key,
    line,
    panel,
    time_title,
)
from ..page.link import Page
from ..page.markup import Markup, Node, button, folded, h, notes, number_field, slot
from ..page.view import Drawing, View
from ..panels.spread import (
    band_keys,
    band_traces,
    curve_colour,
    curve_picker,
    rounded_chance,
    with_error,
)

RUNS, MOST_RUNS = 500, 5000
_POINTS, _IMPORTS, _SAMPLES, _BINS = 401, 2000, 10, 40


def _lacks_population(page: Page) -> bool:
    return not (page.model.population or page.get("chance.population"))


def work(page: Page, task: Task) -> Drawing:
    model, scenario = page.model, page.scenario
    if _lacks_population(page):
        raise AmbangError(
            "Chance acts on whole people, and this model counts none. Enter a population first."
        )
    many = read_whole(_("Runs"), page.get("chance.runs") or RUNS, 1, MOST_RUNS)
    shared: dict[str, Any] = {
        "seed": page.get("chance.seed") or 1,
        "population": page.get("chance.population") or None,
        "mapper": task.mapper,
    }
    shown, times = page.choice("chance.show", curve_names(model)), even_times(scenario.until, _POINTS)
    runs = random_runs(scenario, times, [shown], runs=many, progress=part(task.progress, 0, 0.8), **shared)
    drawing = _curves(page, runs, shown) | _sizes(page, runs)
    drawing.slots["chance-import"] = _imported(page, max(many, _IMPORTS), task, shared)
    return drawing


def _imported(page: Page, many: int, task: Task, shared: dict[str, Any]) -> list[Node]:
    model, cases = page.model, page.get("chance.cases") or None
    try:
        progress = part(task.progress, 0.8, 1)
        found = outbreak_chance(page.scenario, runs=many, cases=cases, progress=progress, **shared)
    except AmbangError as error:
        return [h("p.warning", str(error))]
    sentence = _(
        "The chance that one imported case starts an outbreak, of {cases} cases or more, is {chance}.",
        cases=count(found.cases),
        chance=with_error(found.chance),
    )
    method = _(
        "In each of {runs} runs, one case ({label}) arrives where there is no disease. "
        "For a very large population with no interventions, theory gives {theory}.",
        runs=count(many),
        label=model.say(model.compartments[found.imported].label),
        theory=rounded_chance(found.theory),
    )
    return [h("p.lead", h("strong", sentence)), *notes([method, *found.notes])]


def _curves(page: Page, runs: Runs, shown: str) -> Drawing:
    model, times, curves = page.model, runs.times, runs.curves[shown]
    colour, smooth = curve_colour(model, shown), solve(page.scenario, times, totals=())
    samples = [
        line(times, curve, _("Sample runs"), GREY, width=0.9, hoverinfo="skip")
        for curve in np.ascontiguousarray(curves.T[:_SAMPLES])
    ]
    steady = runs.people.scale * (smooth[shown] if shown else smooth.infected)
    data = [
        *samples,
        *band_traces(times, quantiles(curves), colour),
        line(times, steady, _("Without chance"), BLUE, dash="dash", width=2),
    ]
    keys = [
        *band_keys(colour),
        legend_key(_("Sample runs"), GREY),
        legend_key(_("Without chance"), BLUE, "dash"),
    ]
    drawn = figure(
        page,
        data,
        xaxis=axis(time_title(model)),
        yaxis=axis(f"{curve_names(model)[shown]} ({_('people')})", rangemode="tozero"),
        hovermode="x unified",
        uirevision=f"{shown} {runs.people.scale} {times[-1]}",
    )
    start = _(
        "{runs} runs, each starting with {people} people, of whom {infected} are infected.",
        runs=count(len(runs.peak)),
        people=count(sum(runs.people.start)),
        infected=count(sum(runs.people.start[model.index[name]] for name in model.infected)),
    )
    said = notes([" ".join([start, *map(str, runs.notes())])])
    return Drawing({"chance-runs": drawn}, {"chance-keys": keys, "chance-runs-note": said})


def _sizes(page: Page, runs: Runs) -> Drawing:
    if not page.model.has("infection"):
        none = _('The model has no new cases to count. Mark a flow with kind = "infection".')
        return Drawing({}, {"chance-sizes-note": notes([none])})
    sizes = runs.infections
    # Every bar covers as many whole numbers as the next.
    first, width = sizes.min(), math.ceil((np.ptp(sizes) + 1) / _BINS)
    heights = np.bincount(((sizes - first) // width).astype(int))
    starts = first + width * np.arange(len(heights))
    bars = {
        "type": "bar",
        "name": _("Share of runs (%)"),
        "x": starts + (width - 1) / 2,
        "y": 100 * heights / len(sizes),
        "width": 0.9 * width,
        "marker": {"color": INFECTED},
        "hovertext": [f"{count(a)} – {count(a + width - 1)}" if width > 1 else count(a) for a in starts],
        "hovertemplate": "%{hovertext}: %{y:.1f}%<extra></extra>",
    }
    ticks = {"dtick": 1} if np.ptp(sizes) < 8 else {}
    drawn = figure(
        page,
        [bars],
        xaxis=axis(_("New cases by the end of the run (people)"), **ticks),
        yaxis=axis(_("Share of runs (%)")),
    )
    low, median, high = map(count, np.quantile(sizes, [0.025, 0.5, 0.975], method="inverted_cdf"))
    sentence = _(
        "The middle run has {median} new cases, and 95% of runs have from {low} to {high}.",
        median=median,
        low=low,
        high=high,
    )
    if ended := float((runs.infected == 0).mean()):
        sentence += " " + _(
            "The disease has died out by the end in {share} of runs.", share=rounded_chance(ended)
        )
    else:
        sentence += " " + _("The disease is still there at the end of every run.")
    return Drawing({"chance-sizes": drawn}, {"chance-sizes-note": h("p", sentence)})


JOB = Job("chance", Message("Run with chance"), work)


def layout(page: Page) -> list[Any]:
    lead = _("With few cases, luck matters: the same values can give a large outbreak or none.")
    more = folded(
        _("More settings"),
        number_field("chance.runs", _("Runs"), RUNS),
        number_field("chance.seed", _("Seed"), 1),
        number_field("chance.cases", _("Cases in an outbreak")),
        curve_picker(page, "chance.show"),
        h("p.note", _("Empty boxes follow the model. The same seed gives the same runs.")),
        opened=page.sets("chance.runs", "chance.seed", "chance.cases", "chance.show"),
    )
    size = h(
        "div.row", number_field("chance.population", _("Population (people)")), slot("chance-hint", "div.row")
    )
    over_time, sizes = _("Runs over time"), _("Outbreak sizes")
    panels = [
        panel(
            over_time,
            slot("chance-keys", "div.chips"),
            chart("chance-runs", over_time),
            slot("chance-runs-note"),
        ),
        panel(sizes, chart("chance-sizes", sizes), slot("chance-sizes-note")),
    ]
    return [
        Markup(h("p.lead", lead), size, more),
        JOB.bar(),
        JOB.results(slot("chance-import", "div.stack"), html.Div(panels, className="panels")),
    ]


def draw(page: Page) -> Drawing:
    if page.model.population:
        people = count(sum(page.scenario.start) * page.model.population)
        hint = [h("p.note", _("Left empty, it is the model's own: {people}.", people=people))]
    else:
        sizes = (button(count(size), {"chance.population": str(size)}) for size in (1000, 10_000, 100_000))
        asked = _("This model does not count people. Enter a population, or choose one:")
        hint = [h("p", _lacks_population(page) and asked), *sizes]
    return Drawing({}, {"chance-hint": hint})


VIEW = View("chance", Message("Chance"), "decide", layout, draw, order=2)
