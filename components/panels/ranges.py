"""The link's `range.NAME=LOW:HIGH` entries, and their editor. assets/ranges.mjs joins a range's two boxes."""

from ambang.ensemble.draws import RANGES, read_range
from ambang.errors import AmbangError, shorten
from ambang.language import _, current
from ambang.model import Model

from ..page.link import Page
from ..page.markup import Node, button, h

_PREFIX = "range."


def given(page: Page) -> dict[str, str]:
    return {key.removeprefix(_PREFIX): text for key, text in page.entries.items() if key.startswith(_PREFIX)}


def label(model: Model, name: str) -> str:
    if name in model.compartments:
        each = model.compartments[name]
        return _("{label} at the start", label=f"{model.say(each.label)}, {each.symbol}")
    parameter = model.parameters.get(name)
    return f"{model.say(parameter.label)}, {parameter.symbol}" if parameter else shorten(name)


def _around(page: Page, name: str) -> str:
    """A first range: a fifth either side of the value, or the start of the slider where that is zero."""
    value, parameter = page.scenario[name], page.model.parameters.get(name)
    low, high = sorted((0.8 * value, 1.2 * value))
    if not value:
        high = (parameter.max if parameter else max(page.scenario.start)) / 100 or 1.0
    return f"{low:.3g}:{min(high, 1) if parameter and parameter.proportion else high:.3g}"


def _row(page: Page, name: str, text: str) -> Node:
    model, key = page.model, _PREFIX + name
    try:
        read_range(model, name, text)
        fault = None
    except AmbangError as error:
        fault = h("p.warning", {"role": "alert"}, str(error))
    title, unit = label(model, name), model.parameters[name].unit if name in model.parameters else ""
    plain = {"type": "text", "inputmode": "decimal", "autocomplete": "off", "data-range": key}
    low, _colon, high = text.replace(".", ",").partition(":") if current() == "id" else text.partition(":")
    remove = _("Remove {name}", name=title)
    return h(
        "div.range",
        {"id": f"row-{key}", "role": "group", "aria-label": title},
        h("span", title, unit and f" ({model.say(unit)})"),
        h("input.number", {**plain, "value": low, "aria-label": _("Lowest value")}),
        "–",
        h("input.number", {**plain, "value": high, "aria-label": _("Highest value")}),
        button("×", {key: None}, "quiet", aria_label=remove, title=remove),
        fault,
    )


def rows(page: Page) -> list[Node]:
    ranges, model = given(page), page.model
    if ranges:
        # One past the limit, so that the job's refusal has a row to remove.
        return [_row(page, name, text) for name, text in list(ranges.items())[: RANGES + 1]]
    usual = {_PREFIX + name: _around(page, name) for name in model.controls}
    return [h("div", button(_("Try 20% either side of the main sliders"), usual))] if usual else []


def additions(page: Page) -> list[Node]:
    """A button for each value that has no range yet."""
    model, ranges = page.model, given(page)
    return [
        button(label(model, name), {_PREFIX + name: _around(page, name)})
        for name in (*model.parameters, *model.compartments)
        if name not in ranges
    ]
