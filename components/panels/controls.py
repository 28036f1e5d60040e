"""The pickers, sliders and number boxes, all generated from the model file."""

import math

from ambang.language import _
from ambang.model import Model, Parameter

from ..page.figures import amount_unit
from ..page.link import Page, key_of, offered
from ..page.markup import Node, button, h, notes, number_box, slot
from ..page.view import Drawing


def pickers(page: Page) -> Node:
    model, choices = page.model, offered()
    listed = model in choices.values()
    options = [
        h(
            "option",
            {"value": name, "data-preset": each.opening_preset, "selected": each is model},
            each.say(each.title),
        )
        for name, each in sorted(choices.items(), key=lambda item: item[1].say(item[1].title))
    ]
    yours = _("Yours: {title}", title=model.say(model.title))
    own = None if listed else h("option", {"value": "", "selected": True}, yours)
    presets = [h("option", {"value": name}, model.say(each.label)) for name, each in model.presets.items()]
    return h(
        "div.pickers",
        h("label.field", h("span", _("Model")), h("select", {"id": "model"}, own, options)),
        presets
        and h(
            "label.field",
            h("span", _("Preset")),
            h(
                "select",
                {"id": "preset"},
                h("option", {"value": "", "hidden": True}, _("Your own values")),
                presets,
            ),
        ),
        slot("preset-note"),
    )


def _assumed(assumed: bool) -> Node | None:
    return (
        h("em", {"title": _("Our assumption: no source gives this value.")}, _("assumed"))
        if assumed
        else None
    )


def slider_span(parameter: Parameter) -> dict[str, float]:
    if parameter.log:
        span = {"min": math.log10(parameter.min), "max": math.log10(parameter.max), "data-log": True}
        span["step"] = (span["max"] - span["min"]) / 500
    else:
        step = 10.0 ** math.floor(math.log10(max((parameter.max - parameter.min) / 200, 1e-300)))
        span = {"min": parameter.min, "max": parameter.max, "step": float(f"{step:.0e}")}
    return span


def slider(model: Model, parameter: Parameter) -> Node:
    name, key, label = parameter.name, key_of(parameter.name), model.say(parameter.label)
    unit = model.say(parameter.unit) if parameter.unit else _("0 to 1") if parameter.proportion else ""
    return h(
        "div.parameter",
        {"id": f"param-{name}", "title": model.say(parameter.source) or None},
        h(
            "label",
            {"for": f"box-{name}"},
            h("var", parameter.symbol),
            label,
            h("small", unit, _assumed(parameter.assumed)),
        ),
        h("input", {"type": "range", "data-key": key, "aria-label": label, **slider_span(parameter)}),
        number_box(key, id=f"box-{name}"),
    )


def main_sliders(page: Page) -> Node:
    return h("div.sliders", (slider(page.model, page.model.parameters[name]) for name in page.model.controls))


def the_rest(page: Page) -> list[Node]:
    model = page.model
    others = [slider(model, each) for name, each in model.parameters.items() if name not in model.controls]
    starts = (
        h(
            "label.start",
            {"id": f"start-{name}"},
            h("span", h("var", each.symbol), model.say(each.label), h("small", _assumed(each.assumed))),
            number_box(key_of(name)),
        )
        for name, each in model.compartments.items()
    )
    horizon = h(
        "label.start",
        {"id": "until"},
        h("span", _("Length of the run ({unit})", unit=model.say(model.time_unit))),
        number_box("until"),
    )
    start = h(
        "details",
        h("summary", _("Start and horizon")),
        horizon,
        h("p.note", _("At the start ({unit})", unit=amount_unit(model))),
        starts,
    )
    more = h("details", h("summary", _("More parameters ({count})", count=len(others))), others)
    return [more, start] if others else [start]


def actions(*more: Node) -> Node:
    reset = button(_("Reset"), {"values*": None, "change.*": None, "view.hide": None}, id="reset")
    return h("div.row.actions", h("button", {"type": "button", "id": "undo"}, _("Undo")), reset, more)


def values(page: Page) -> dict[str, object]:
    """What each control shows, so that the boxes hold the very values that were computed with."""
    scenario, model = page.scenario, page.model
    names = (*model.parameters, *model.compartments)
    return {key_of(name): scenario[name] for name in names} | {
        "until": scenario.until,
        "preset": _matching(page),
    }


def _matching(page: Page) -> str:
    """The preset that has exactly the values on the screen."""
    scenario, model = page.scenario, page.model
    for preset in sorted(model.presets.values(), key=lambda preset: preset.name != page.preset):
        same = all(
            scenario[name] == preset.values.get(name, each.value) for name, each in model.parameters.items()
        )
        if same and scenario.given_start == tuple(map(preset.values.get, model.compartments)):
            return preset.name
    return ""


def draw(page: Page) -> Drawing:
    preset = page.model.presets.get(page.preset or _matching(page))
    return Drawing(
        slots={"preset-note": notes([page.model.say(preset.note)] if preset and preset.note else [])}
    )
