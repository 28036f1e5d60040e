"""The table of equilibria, or for a closed population the size of the outbreak."""

from dash import html

from ambang.equilibrium.equilibria import Equilibrium, find_equilibria
from ambang.language import Message, _, count, number, percent
from ambang.model import Model
from ambang.simulation.final_size import final_size

from ..page.figures import amount_unit, colours, panel
from ..page.link import Page
from ..page.markup import Node, h, notes, slot, table
from ..page.view import Drawing

STABILITY = {"stable": Message("stable"), "unstable": Message("unstable"), "marginal": Message("marginal")}


def layout(page: Page) -> html.Section:
    hint = h(
        "span.hint",
        _("Where the population can settle. It returns to a stable state, and leaves an unstable one."),
    )
    return panel(_("Equilibria"), slot("equilibria-table"), tools=hint, id="equilibria", wide=True)


def describe(model: Model, row: Equilibrium) -> str:
    if not row.infected:
        return _("Disease-free")
    groups = dict.fromkeys(
        model.compartments[name].group or model.compartments[name].symbol for name in row.infected
    )
    if len(row.infected) == len(model.carriers):
        return _("Endemic")
    labels = [model.say(group) for group in groups]
    # "Ages 0–4, Ages 5–9" is shorter as "Ages 0–4, 5–9".
    first = labels[0].partition(" ")[0] + " "
    return _("Endemic: {groups}", groups=", ".join([labels[0], *(x.removeprefix(first) for x in labels[1:])]))


def eigenvalue_text(value: complex, digits: int = 4) -> str:
    return number(value.real, digits) + (f" ± {number(abs(value.imag), digits)}i" if value.imag else "")


def _columns(model: Model) -> list[Node]:
    return [
        h(
            "abbr.swatch",
            {"title": model.say(each.label), "style": f"--colour:{colours(model)[name]}"},
            each.symbol,
        )
        for name, each in model.compartments.items()
    ]


def _amount(value: float) -> str:
    if abs(value) >= 1e9:
        return _("{value} bn", value=value / 1e9)
    return _("{value} M", value=value / 1e6) if abs(value) >= 1e6 else number(value)


def draw(page: Page) -> Drawing:
    if page.brief:
        return Drawing()
    model, found = page.model, find_equilibria(page.scenario)
    content: list[Node] = []
    if found.rows:
        head = [_("State"), _("Stability"), _("Feasible"), _("Leading eigenvalue"), *_columns(model)]
        rows = (
            [
                describe(model, row),
                h(f"span.badge.{row.stability if row.feasible else 'infeasible'}", STABILITY[row.stability]),
                _("yes") if row.feasible else _("no: negative"),
                eigenvalue_text(complex(row.eigenvalues[0])) if len(row.eigenvalues) else "–",
                *map(_amount, row.state.values()),
            ]
            for row in found.rows
        )
        content.append(table(_("Equilibria"), head, rows))
    if not found.closed:
        return Drawing(slots={"equilibria-table": [*content, *notes(found.notes)]})

    ending = final_size(page.scenario)
    if ending is None:
        size = _("Its final size could not be found, because it had not ended long after the horizon.")
    else:
        size = _(
            "Final size: {infections} new infections ({unit}), or {share} of the population.",
            infections=count(ending.infections),
            unit=amount_unit(model),
            share=percent(ending.share),
        )
        if model.amounts == "shares":
            size = _("Final size: {share} of the population is newly infected.", share=percent(ending.share))
        if page.scenario.changes:
            size += " " + _("This counts the timed changes.")
        left = [
            _amount(value if value > 1e-9 * ending.infections else 0.0) for value in ending.state.values()
        ]
        content.append(
            table(_("After the outbreak"), [_("State"), *_columns(model)], [[_("After the outbreak"), *left]])
        )
    return Drawing(slots={"equilibria-table": [h("p", str(found.notes[0]), " ", h("b", size)), *content]})
