"""The link's `range.NAME=LOW:HIGH` entries, and their editor. assets/ranges.mjs joins a range's two boxes."""

import numpy as np

from ambang.ensemble.draws import RANGES, read_range
from ambang.equilibrium.reproduction import r0_over
from ambang.errors import AmbangError, shorten
from ambang.language import _, current
from ambang.model import Model
from ambang.scenario import Scenario

from ..page.link import Page
from ..page.markup import Node, button, h
from .pins import compared

_PREFIX = "range."


def given(page: Page) -> dict[str, str]:
    return {key.removeprefix(_PREFIX): text for key, text in page.entries.items() if key.startswith(_PREFIX)}


def label(model: Model, name: str) -> str:
    if name in model.compartments:
        each = model.compartments[name]
        return _("{label} at the start", label=f"{model.say(each.label)}, {each.symbol}")
    parameter = model.parameters.get(name)
    return f"{model.say(parameter.label)}, {parameter.symbol}" if parameter else shorten(name)


def _around(scenario: Scenario, name: str) -> tuple[float, float]:
    """A first range: a fifth either side of the value, or of what a proportion lacks of 1."""
    value, parameter = scenario[name], scenario.model.parameters.get(name)
    if not value:
        return 0.0, (parameter.max / 2 if parameter else max(scenario.start) / 100) or 1.0
    if parameter and parameter.proportion and value > 0.5:
        return (value - (1 - value) / 5, value + (1 - value) / 5) if value < 1 else (0.8, 1.0)
    return value - abs(value) / 5, value + abs(value) / 5


def _entry(scenario: Scenario, name: str) -> dict[str, str]:
    low, high = _around(scenario, name)
    digits = 3 if high - low > high / 20 else 8
    return {_PREFIX + name: f"{low:.{digits}g}:{high:.{digits}g}"}


def _doubtful(page: Page) -> list[str]:
    """The three values that move R0 most, but for what is decided: the policy, and what pins differ in."""
    scenario, model = page.scenario, page.model
    rivals = [each.scenario for each in compared(page)]
    same = [name for name in model.parameters if all(0 < scenario[name] == each[name] for each in rivals)]
    names = [name for name in same if name not in model.controls[:1] or len(model.parameters) <= 3][:100]

    def swing(name: str) -> float:
        try:
            r0 = r0_over(scenario, {name: np.array(_around(scenario, name))})
        except AmbangError:
            return 0.0
        return float(np.ptp(r0)) if np.isfinite(r0).all() else 0.0

    return sorted(names, key=lambda name: -float(f"{swing(name):.6g}"))[:3]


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
    if ranges := given(page):
        # One past the limit, so that the job's refusal has a row to remove.
        return [_row(page, name, text) for name, text in list(ranges.items())[: RANGES + 1]]
    usual = {key: text for name in _doubtful(page) for key, text in _entry(page.scenario, name).items()}
    return [h("div", button(_("Suggest ranges for the values that matter most"), usual))] if usual else []


def additions(page: Page) -> list[Node]:
    """A button for each value that has no range yet."""
    model, ranges = page.model, given(page)
    return [
        button(label(model, name), _entry(page.scenario, name))
        for name in (*model.parameters, *model.compartments)
        if name not in ranges
    ]
