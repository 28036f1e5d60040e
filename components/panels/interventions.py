"""Timed changes: their editor in the sidebar, and their bands on a chart. See assets/interventions.mjs."""

from typing import Any

from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError
from ambang.language import _
from ambang.model import Model, per_model
from ambang.scenario import Change, Scenario, changeable, round_step, write_number

from ..page.figures import plain
from ..page.link import Page
from ..page.markup import Node, button, h, slot
from ..page.view import Drawing
from .controls import slider_span

_EDITORS = 12
_LABELS = 6


def layout(page: Page) -> Node | None:
    if not changeable(page.model):
        return None
    return h(
        "details",
        {"id": "interventions", "open": True},
        h("summary", _("Interventions")),
        slot("intervention-list", "div.stack"),
    )


def draw(page: Page) -> Drawing:
    if not changeable(page.model):
        return Drawing()
    keys = [key for key in page.entries if key.startswith("change.") and key not in page.refused]
    listed = list(zip(keys, page.scenario.changes, strict=False))
    add = {"type": "button", "id": "add-change", "data-change": str(_suggestion(page.scenario))}
    rule = _(
        "Where changes to one parameter overlap, the one that began last holds until it ends. "
        "Changes to different parameters act together."
    )
    content = [
        *(_editor(page, key, change, i) for i, (key, change) in enumerate(listed[:_EDITORS], 1)),
        h("p.note", _("And {count} more.", count=len(listed) - _EDITORS)) if len(listed) > _EDITORS else None,
        h(
            "div.row",
            h("button", add, _("Add an intervention")) if len(listed) < _EDITORS else None,
            button(_("Remove all"), {"change.*": None}, "quiet") if len(listed) > 1 else None,
        ),
        h("p.note", rule) if listed else None,
    ]
    return Drawing(slots={"intervention-list": content})


def _editor(page: Page, key: str, change: Change, place: int) -> Node:
    model, scenario = page.model, page.scenario
    parameter, unit = model.parameters[change.name], model.say(model.time_unit)
    options = (
        h("option", {"value": name, "data-value": write_number(scenario[name])}, model.say(each.label))
        for name in changeable(model)
        for each in [model.parameters[name]]
    )

    def box(part: str, label: str, **more: str) -> Node:
        typed = {"type": "text", "inputmode": "decimal", "autocomplete": "off", "data-part": part, **more}
        return h("label.field", h("span", label), h("input.number", typed))

    def slider(part: str, label: str, span: dict[str, Any]) -> Node:
        return h("input", {"type": "range", "data-part": part, "aria-label": label, "title": label, **span})

    name = _("Intervention {number}", number=place)
    days = {"min": 0, "max": scenario.until, "step": round_step(scenario.until)}
    remove = _("Remove {name}", name=name)
    return h(
        "div.change",
        {"id": f"editor-{key}", "data-entry": key, "role": "group", "aria-label": name},
        h("select", {"data-part": "name", "aria-label": _("What changes")}, options),
        button("×", {key: None}, "quiet", aria_label=remove, title=remove),
        slider("value", _("New value"), slider_span(parameter)),
        box("value", _("Instead of {value}", value=scenario[change.name])),
        slider("shift", _("Earlier or later"), days),
        box("start", _("From {unit}", unit=unit)),
        box("end", _("To {unit}", unit=unit), placeholder=_("the end")),
        h("p.warning", _("This begins after the run ends.")) if change.start >= scenario.until else None,
    )


def _suggestion(scenario: Scenario) -> Change:
    """A first intervention to edit: the main control, moved half way to the end that curbs the disease."""
    name, goal = _lever(scenario.model)
    step, until = round_step(scenario.until), scenario.until
    begin = 0.1 + 0.2 * (len(scenario.changes) % 4)
    start, end = (float(f"{round(share * until / step) * step:.6g}") for share in (begin, begin + 0.2))
    return Change(name, float(f"{(scenario[name] + goal) / 2:.2g}"), start, end)


@per_model()
def _lever(model: Model) -> tuple[str, float]:
    name = next(name for name in (*model.controls, *model.parameters) if name in changeable(model))
    parameter, usual = model.parameters[name], Scenario.of(model)
    try:
        low, high = (
            reproduction(usual.with_values({name: (parameter.value + end) / 2})).r0
            for end in (parameter.min, parameter.max)
        )
    except AmbangError:
        return name, parameter.max
    return name, parameter.min if low < high else parameter.max


def bands(scenario: Scenario) -> list[dict[str, Any]]:
    """Plotly shapes for the scenario's timed changes."""
    symbols = scenario.model.parameters
    return [
        {
            "type": "rect",
            "x0": change.start,
            "x1": min(change.end, scenario.until),
            "y0": 0,
            "y1": 1,
            "yref": "paper",
            "layer": "below",
            "line": {"width": 0},
            "fillcolor": "rgba(27,127,196,0.13)",
            "label": {
                "text": plain(_("{name} = {value}", name=symbols[change.name].symbol, value=change.value))
                * (len(scenario.changes) <= _LABELS),
                "textposition": "top left",
                "padding": 2 + 14 * (i % 3),
            },
        }
        for i, change in enumerate(scenario.changes)
        if change.start < scenario.until
    ]
