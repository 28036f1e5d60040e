"""Why an equilibrium is stable or not: Jacobian, eigenvalues, polynomial and Routh–Hurwitz conditions."""

import math
from decimal import Decimal
from typing import Any

import numpy as np
from dash import html

from ambang.analysis.oscillation import oscillations
from ambang.analysis.routh_hurwitz import routh_hurwitz
from ambang.equilibrium.dynamics import noise
from ambang.equilibrium.equilibria import Equilibrium, find_equilibria
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError, LimitError
from ambang.language import Message, _, number
from ambang.model import Model

from ..page.figures import BLUE, GREY, INFECTED, axis, chart, figure, line, panel
from ..page.link import Page
from ..page.markup import Markup, Node, h, notes, select, slot, table
from ..page.view import Drawing, Figure, View
from ..panels.equilibria import STABILITY, describe, eigenvalue_text

_SHOWN = 40
_SLOTS = (
    "stability-choice",
    "stability-summary",
    "stability-eigenvalues",
    "stability-conditions",
    "stability-jacobian",
)


def layout(page: Page) -> list[Any]:
    lead = _(
        "Whether a small push away from an equilibrium fades: it does if every eigenvalue lies left of zero."
    )
    panels = [
        panel(
            _("Eigenvalues"),
            chart("eigenvalues", _("The eigenvalues in the complex plane")),
            slot("stability-eigenvalues"),
        ),
        panel(_("Routh–Hurwitz conditions"), slot("stability-conditions", "div.stack")),
        panel(_("Jacobian"), slot("stability-jacobian", "div.stack"), wide=True),
    ]
    return [
        Markup(h("p.lead", lead), slot("stability-choice", "div.row"), slot("stability-summary")),
        html.Div(panels, className="panels", id="stability-panels"),
    ]


def draw(page: Page) -> Drawing:
    model, found = page.model, find_equilibria(page.scenario)
    if not found.rows:
        return Drawing(
            slots=dict.fromkeys(_SLOTS) | {"stability-summary": [h("p", str(n)) for n in found.notes]}
        )
    # By what is infected and how many, so that a choice stays with its equilibrium as stability changes.
    rows = sorted(found.rows, key=lambda row: (row.infected, -sum(row.state[name] for name in row.infected)))
    keys = [
        f"{'+'.join(row.infected)}-{[r.infected for r in rows[:i]].count(row.infected) + 1}"
        for i, row in enumerate(rows)
    ]
    named = {id(row): key for key, row in zip(keys, rows, strict=True)}
    options = {
        named[
            id(row)
        ]: f"{describe(model, row)} ({STABILITY[row.stability] if row.feasible else _('infeasible')})"
        for row in found.rows
    }
    key = page.choice("stability.state", options)
    row = rows[keys.index(key)]
    if (asked := page.get("stability.state")) and asked != key:
        options = {asked if each == key else each: text for each, text in options.items()}
    state = "; ".join(f"{model.compartments[name].symbol} = {number(x, 6)}" for name, x in row.state.items())
    summary = [
        h("p", h(f"span.badge.{row.stability}", STABILITY[row.stability]), " ", _waves(model, row)),
        *notes([state, *_references(page)]),
    ]
    listed = "; ".join(eigenvalue_text(value, 6) for value in row.eigenvalues.tolist() if value.imag >= 0)
    content = [
        select("stability.state", _("Equilibrium"), options),
        summary,
        h("p.note", listed),
        _conditions(row),
        _jacobian(model, row),
    ]
    return Drawing({"eigenvalues": _plane(page, row)}, dict(zip(_SLOTS, content, strict=True)))


def _references(page: Page) -> tuple[Message, ...]:
    try:
        return reproduction(page.scenario).notes
    except AmbangError:
        return ()


def _waves(model: Model, row: Equilibrium) -> str:
    waves, unit = oscillations(row), model.say(model.time_unit)
    if not waves:
        return _("There are no waves near this state.")
    periods = "; ".join(number(wave.period, 6) for wave in waves[:4])
    if row.stability == "stable":
        return _("Runs approach it in fading waves. Period ({unit}): {periods}.", unit=unit, periods=periods)
    if waves[0].growth > 0 and row.stability == "unstable":
        return _("Runs leave it in growing waves. Period ({unit}): {periods}.", unit=unit, periods=periods)
    return _("There are waves near it. Period ({unit}): {periods}.", unit=unit, periods=periods)


def _plane(page: Page, row: Equilibrium) -> Figure:
    values, unit = row.eigenvalues, page.model.say(page.model.time_unit)
    width = float(np.abs(values.real).max(initial=0)) or 1.0
    height = 1.4 * float(np.abs(values.imag).max(initial=0)) or width / 2
    left, right = -1.15 * width, max(0.3 * width, 1.15 * float(values.real.max(initial=0)))
    far = 100 * max(width, height)
    shade = line(
        [0, 0, far, far], [-far, far, far, -far], _("unstable"), GREY, width=1, hoverinfo="skip", meta="still"
    )
    data = [shade | {"fill": "toself", "fillcolor": "rgba(213,94,0,0.1)"}]
    for part, name, colour in ((values.real <= 0, _("fades"), BLUE), (values.real > 0, _("grows"), INFECTED)):
        dots = {"type": "scatter", "mode": "markers", "name": name, "marker": {"color": colour, "size": 10}}
        data.append(dots | {"x": values.real[part], "y": values.imag[part]})
    return figure(
        page,
        data,
        xaxis=axis(_("Real part (per {unit})", unit=unit), range=[left, right]),
        yaxis=axis(_("Imaginary part (per {unit})", unit=unit), range=[-height, height]),
        hovermode="closest",
    )


def _decimal(value: Decimal) -> str:
    if 0 < abs(float(value)) < math.inf and abs(value.adjusted()) < 300:
        return number(float(value), 6)
    mantissa, exponent = f"{value:.5e}".split("e")
    return f"{number(float(mantissa), 6)}e{int(exponent)}" if value else "0"


def _conditions(row: Equilibrium) -> list[Node]:
    try:
        found = routh_hurwitz(row.jacobian)
    except LimitError as error:
        return notes([error])
    order, terms = len(found.determinants), []
    for k, a in enumerate(found.coefficients):
        power = order - k
        unknown = h("msup", h("mi", "λ"), h("mn", power)) if power > 1 else power == 1 and h("mi", "λ")
        factor = (
            [
                h("mo", {"form": "infix"}, "−" if a < 0 else "+"),
                h("mn", _decimal(abs(a))),
                h("mspace", {"width": "0.17em"}),
            ]
            if k
            else None
        )
        terms.append(h("math", factor, unknown))
    if row.stability == "marginal":
        ending = _("An eigenvalue lies on the imaginary axis, so the conditions cannot decide.")
    elif found.holds:
        ending = _("Every Δ is positive, so every eigenvalue has a negative real part.")
    else:
        ending = _("Not every Δ is positive, so the equilibrium is unstable.")
    marks = {True: h("span.badge.good", _("yes")), False: h("span.badge.bad", _("no"))}
    rows = (
        [
            str(k),
            _decimal(found.coefficients[k]),
            _decimal(minor),
            "–" if row.stability == "marginal" else marks[minor > 0],
        ]
        for k, minor in enumerate(found.determinants, 1)
    )
    head = ["k", _("Coefficient"), _("Determinant Δ"), "Δ > 0"]
    return [
        h("p.note", _("Characteristic polynomial")),
        h("p.terms", terms),
        table(_("Routh–Hurwitz conditions"), head, rows),
        h("p", ending),
    ]


def _jacobian(model: Model, row: Equilibrium) -> list[Node]:
    if len(row.variables) > _SHOWN:
        return notes([_("It is too large to show. The command ambang analyse --json prints it.")])
    matrix = row.jacobian.copy()
    # Gains and losses that balance exactly leave a rounding error on the diagonal.
    matrix[np.diag(np.abs(matrix.diagonal()) < noise(row.eigenvalues))] = 0.0
    symbols = [model.compartments[name].symbol for name in row.variables]
    rows = (
        [f"{symbol}′", *(number(x, 6) for x in entries)]
        for symbol, entries in zip(symbols, matrix.tolist(), strict=True)
    )
    absent = ", ".join(each.symbol for name, each in model.compartments.items() if name not in row.variables)
    said = (
        [_("Left out, as it only counts or follows from a constant total: {names}.", names=absent)]
        if absent
        else []
    )
    return [table(_("Jacobian"), ["∂/∂", *symbols], rows), *notes(said)]


VIEW = View("stability", Message("Stability"), "analyse", layout, draw, order=13, live=True)
