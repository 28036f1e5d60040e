"""One plain sentence: how many people a case infects, whether the disease stays, and what would end it."""

import math
from dataclasses import dataclass

from ..language import Message, _, number
from ..scenario import Scenario
from .bifurcation import diagram, is_quick
from .dynamics import dynamics
from .equilibria import find_equilibria
from .reproduction import reproduction
from .structure import structure_of
from .threshold import thresholds


@dataclass(frozen=True)
class Verdict:
    outcome: str
    """spreads, fades or uncertain."""
    sentence: str


def r0_text(r0: float) -> str:
    return number(r0, 3, zeros=True)


def verdict(scenario: Scenario, *, quick: bool = False) -> Verdict:
    """The verdict in the current language. It never says "dies out" where an endemic state exists.

    `quick` leaves out the advice where finding it would hold up a drag.
    """
    model, structure = scenario.model, structure_of(scenario)
    r0, found = reproduction(scenario).r0, find_equilibria(scenario)
    endemic = [row for row in found.rows if row.endemic]
    lever = True
    if structure.imported:
        outcome, lever = "spreads" if r0 > 1 else "uncertain", r0 > 1
        fate = Message("and cases keep arriving from outside")
    elif endemic and r0 <= 1 + 1e-9:
        outcome, fate = "uncertain", Message("yet the disease can persist if enough people are infected")
    elif abs(r0 - 1) < 1e-8:
        outcome, fate, lever = "uncertain", Message("which is exactly the threshold"), False
    elif r0 < 1 and model.depends_on_time:
        outcome, fate = "uncertain", Message("so cases fall at these rates, but the rates change with time")
    elif r0 < 1 and found.closed:
        outcome, fate = "fades", Message("so the first cases cause no outbreak")
    elif r0 < 1:
        outcome, fate = "fades", Message("so the disease dies out")
    elif found.closed:
        outcome, fate = "spreads", Message("so an outbreak grows before it burns out")
    elif endemic:
        outcome, fate = "spreads", Message("so the disease stays")
    else:
        outcome, fate = "spreads", Message("so the disease spreads")

    if math.isinf(r0):
        spread = _("A case never stops infecting others")
    elif reproduction(scenario).groups and r0 in reproduction(scenario).groups.values():
        spread = _("Where it spreads best, each case infects about {r0} people", r0=r0_text(r0))
    else:
        spread = _("Each case infects about {r0} people", r0=r0_text(r0))
    if scenario.changes:
        spread = _("Without the timed changes: {spread}", spread=spread[0].lower() + spread[1:])
    lever = lever and (not quick or is_quick(scenario))
    advice = _advice(scenario, r0 > 1 or bool(endemic)) if lever and model.controls else None
    return Verdict(outcome, f"{spread}, {fate}; {advice}." if advice else f"{spread}, {fate}.")


def _advice(scenario: Scenario, persists: bool) -> str | None:
    model = scenario.model
    policy = model.parameters[model.controls[0]]
    now, structure = scenario[policy.name], structure_of(scenario, policy.name)
    label = model.say(policy.label)
    name = f"{label[0].lower() + label[1:] if label[1:2].islower() else label} ({policy.symbol})"
    crossings = sorted(thresholds(scenario, policy.name), key=lambda each: abs(each.value - now))
    if not persists:
        if not crossings:
            return None
        if crossings[0].falling:
            return _("it would spread with {name} below {value}", name=name, value=crossings[0].value)
        return _("it would spread with {name} above {value}", name=name, value=crossings[0].value)

    edge, upwards = (crossings[0].value, crossings[0].falling) if crossings else (None, False)
    ends = not (structure.imported or model.depends_on_time)
    if ends and not structure.closed and not dynamics(structure).exact:
        # R0 = 1 need not be where the disease ends, so find the edge of the endemic range itself.
        drawn = diagram(scenario, policy.name)
        span = next((span for span in drawn.spans(endemic=1) if span[0] <= now <= span[1]), ())
        margin = 1e-4 * (drawn.high - drawn.low)
        special = [point.value for point in drawn.points]
        inner = [end for end in span if end in special or drawn.low + margin < end < drawn.high - margin]
        ends = bool(inner) and not drawn.notes and math.isfinite(reproduction(scenario).r0)
        if ends:
            edge = min(inner, key=lambda end: abs(end - now))
            upwards = edge > now
        elif reproduction(scenario).r0 <= 1:
            return None
    if edge is None:
        return _("no value of {name} alone brings R0 below 1", name=name)
    side = _("above {value}", value=edge) if upwards else _("below {value}", value=edge)
    if not ends:
        return _("{name} {side} brings R0 below 1", name=name, side=side)
    if structure.closed:
        return _("{name} {side} prevents it", name=name, side=side)
    return _("{name} {side} ends it", name=name, side=side)
