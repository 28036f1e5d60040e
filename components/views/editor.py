"""Editing the model, as a form or as text. assets/editor.mjs holds the draft until it is good."""

from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from dash import Dash, html

from ambang import limits
from ambang.catalogue import read_any
from ambang.equilibrium.reproduction import reproduction
from ambang.errors import AmbangError
from ambang.files.decoding import decode
from ambang.files.toml_table import field_of
from ambang.language import Message, _, number
from ambang.model import Model
from ambang.model_file.infected import mark_infected
from ambang.model_file.reading import read_model
from ambang.sbml import is_sbml, write_sbml
from ambang.scenario import Change, Scenario

from ..page import link
from ..page.figures import chart, colours, legend_key, panel
from ..page.link import Page
from ..page.markup import Markup, Node, h, slot
from ..page.requests import Body, file_bytes, route
from ..page.view import Drawing, View
from ..panels import timeseries
from ..panels.flow_diagram import flow_diagram
from ..panels.model_form import Mistake, model_form


def layout(page: Page) -> list[Any]:
    def action(name: str, label: str, **more: Any) -> Node:
        return h("button", {"type": "button", "id": f"editor-{name}", **more}, label)

    too_large = _(
        "The model file is larger than {limit} bytes. Use a smaller model.", limit=limits.SBML_BYTES
    )
    upload = {"type": "file", "id": "editor-file", "hidden": True, "data-limit": limits.SBML_BYTES}
    tools = h(
        "div.row",
        action("open", _("Open a file (TOML or SBML)")),
        h("input", {**upload, "data-too-large": too_large}),
        action("toml", _("Save as TOML")),
        action("sbml", _("Save as SBML")),
    )
    modes = h("div.row", action("as-form", _("Form")), action("as-text", _("Text")))
    plain = {"spellcheck": "false", "autocapitalize": "off", "wrap": "off"}
    text = h(
        "div.source",
        h("pre", {"id": "editor-lines", "aria-hidden": "true", "data-slot": True}),
        h("textarea", {"id": "editor-text", "aria-label": _("The model file"), **plain}),
    )
    editing = panel(
        _("Your model"),
        slot("editor-form"),
        h(
            "p.note.no-form",
            _(
                "The form needs a text that is valid TOML, of at most {size} kB.",
                size=limits.FORM_BYTES // 1000,
            ),
        ),
        text,
        slot("editor-mistake", "div", {"role": "alert", "class": "stack"}),
        tools=modes,
        id="editor",
    )
    scrolling = {"class": "scroll", "tabindex": 0, "role": "group", "aria-label": _("Diagram")}
    preview = [
        panel(_("Diagram"), slot("editor-diagram", "div", scrolling), tools=slot("editor-r0", "strong")),
        panel(
            _("Over time"),
            slot("editor-keys", "div", {"class": "chips"}),
            chart("timeseries", _("Each compartment over time")),
            slot("timeseries-notes"),
        ),
    ]
    return [
        Markup(
            h(
                "p.lead",
                _("Change this model or open your own: every panel follows, and the link carries it."),
            )
        ),
        Markup(tools, slot("editor-question", "div", {"class": "stack"})),
        html.Div([editing, html.Div(preview, className="stack preview")], className="panels editing"),
    ]


def _question(model: Model) -> Node | None:
    if model.infected:
        return None
    boxes = (
        h(
            "label.check",
            h("input", {"type": "checkbox", "name": "infected", "value": name, "id": f"infected-{name}"}),
            name if each.label == name else f"{name}: {model.say(each.label)}",
        )
        for name, each in model.compartments.items()
    )
    return h(
        "section.panel.question",
        h("h2", _("Which compartments are infected?")),
        h("p", _("R₀ and the count of infections need this. Include those who are not yet infectious.")),
        h(
            "div.row",
            boxes,
            h("button.primary", {"type": "button", "id": "editor-infected"}, _("These are infected")),
        ),
    )


def draw(page: Page) -> Drawing:
    model, r0 = page.model, ""
    with suppress(AmbangError):
        r0 = "R₀ " + number(reproduction(page.scenario).r0, 3, zeros=True)
    keys = (legend_key(each.symbol, colours(model)[name]) for name, each in model.compartments.items())
    drawing = Drawing(slots={"editor-r0": r0})
    if not page.dragging:
        drawing.slots |= {
            "editor-question": _question(model),
            "editor-keys": tuple(keys),
            "editor-diagram": flow_diagram(model),
        }
    try:
        return drawing | timeseries.draw(replace(page, entries={**page.entries, "view.hide": ""}, pins=()))
    except AmbangError as error:
        return drawing | Drawing(slots={"timeseries-notes": h("p.warning", {"role": "alert"}, str(error))})


def carried_over(before: Scenario, model: Model) -> Scenario:
    """The edited model with the sliders where they were, but for those whose default the edit changed."""
    old = before.model
    values = {
        name: before[name]
        for name, each in model.parameters.items()
        if name in old.parameters and old.parameters[name].value == each.value != before[name]
    }
    for (name, each), start in zip(old.compartments.items(), before.given_start, strict=True):
        if (
            start is not None
            and name in model.compartments
            and model.compartments[name].initial is each.initial
        ):
            values[name] = start
    scenario = Scenario.of(model, until=before.until if old.horizon == model.horizon else None)
    for name, value in values.items():
        limits.check()
        with suppress(AmbangError):
            scenario = scenario.with_values({name: value})
    kept: list[Change] = []
    for change in before.changes:
        with suppress(AmbangError):
            kept += scenario.with_changes([change]).changes
    return scenario.with_changes(kept)


def answer(page: Page, body: Body) -> Body:
    """The draft after a change, its form, and either its mistake or the patch that puts it in the link."""
    text, mistake, patch = body.get("text", page.model.text), None, None
    try:
        if "file" in body:
            data = file_bytes(body["file"])
            uploaded = decode(data[: limits.MODEL_BYTES + 4])
            if is_sbml(uploaded) or len(data) > limits.MODEL_BYTES or "\0" in uploaded:
                uploaded = read_any(data, PurePath(body.get("name", "model")).stem).text
            text = uploaded.replace("\r\n", "\n")
        elif "infected" in body:
            text = mark_infected(read_model(text), map(str, body["infected"])).text
    except AmbangError as error:
        return {"refusal": str(error)}
    if "action" in body:
        from ambang.model_file.edits import apply_edit

        path = tuple(body.get("path", ()))
        try:
            text = apply_edit(text, body["action"], path, body.get("checked") or body.get("value", ""))
        except AmbangError as error:
            mistake = Mistake(str(error), None, field_of(path), str(error))
    try:
        model = page.model if text == page.model.text else read_any(text.encode(), "own")
        text = model.text
        if model is not page.model or "file" in body:
            patch = link.opening(Scenario.of(model) if "file" in body else carried_over(page.scenario, model))
    except AmbangError as error:
        mistake = mistake or Mistake.of(error)
    form = model_form(text, mistake)
    return {
        "text": text,
        "form": h("div", form),
        "fits": form is not None,
        "mistake": h("div", mistake and _warning(mistake)),
        "line": mistake and mistake.line,
        "good": mistake is None,
        "patch": patch,
    }


def _warning(mistake: Mistake) -> Node:
    return h(
        "div.warning.stack",
        h("p", mistake.message, " ", _("The last good version stays on screen.")),
        h(
            "div.row",
            h("button", {"type": "button", "id": "editor-show"}, _("Show the place")),
            h("button", {"type": "button", "id": "editor-discard"}, _("Discard the draft")),
        ),
    )


def register(app: Dash) -> None:
    edit = {"action": str, "path": list, "value": str, "checked": bool}
    route(app, "/model/edit", answer, text=str, file=str, name=str, infected=list, **edit)
    route(app, "/model/sbml", lambda page, body: {"sbml": write_sbml(page.model)})


VIEW = View("editor", Message("Edit"), "model", layout, draw, order=50, live=True, register=register)
