"""Pinned scenarios: which are compared, their list, and their tables. assets/pins.mjs pins and renames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ambang.language import _
from ambang.scenario import Scenario
from ambang.simulation.comparison import Row

from ..page.figures import INFECTED, PIN_COLOURS, PIN_DASHES, legend_key
from ..page.link import PINS, Page, opening
from ..page.markup import Node, button, h, table

NOW = "now"


@dataclass(frozen=True)
class Entrant:
    key: str
    name: str
    scenario: Scenario
    colour: str
    dash: str


def compared(page: Page) -> list[Entrant]:
    """The pins of the model on the screen, then the scenario that the sliders show."""
    pinned = [
        Entrant(pin.key, pin.name, replace(pin.scenario, model=page.model), colour, dash)
        for pin, colour, dash in zip(page.pins, PIN_COLOURS, PIN_DASHES, strict=False)
        if pin.scenario.model.text == page.model.text
    ]
    found: list[Entrant] = []
    for each in [*pinned, Entrant(NOW, _("Now"), page.scenario, INFECTED, "solid")]:
        # In a download, the name is all that tells one scenario's rows from another's.
        while each.name in (other.name for other in found):
            each = replace(each, name=f"{each.name} ({len(found) + 1})")
        found.append(each)
    return found


def baseline(page: Page, entrants: Sequence[Entrant]) -> int:
    keys = [each.key for each in entrants]
    return keys.index(page.choice("compare.baseline", keys))


def pin_button(page: Page, style: str = "") -> Node:
    marks = {
        "type": "button",
        "data-pin": PINS,
        "data-model": page.model.name,
        "data-name": _("Scenario {number}", number="#"),
        "data-full": _("At most {limit} scenarios can be pinned. Remove one first.", limit=PINS),
    }
    return h(f"button.{style}" if style else "button", marks, _("Pin this scenario"))


def key(each: Entrant) -> Node:
    return legend_key(each.name, each.colour, each.dash)


def pin_list(page: Page) -> list[Node]:
    rows = []
    for pin, colour, dash in zip(page.pins, PIN_COLOURS, PIN_DASHES, strict=False):
        model, remove = pin.scenario.model, _("Remove {name}", name=pin.name)
        name = {"type": "text", "maxlength": 100, "data-renames": pin.key, "value": pin.name}
        other = _("Not compared, as it uses another model: {title}.", title=model.say(model.title))
        rows.append(
            h(
                "div.pin",
                {"id": f"row-{pin.key}", "role": "group", "aria-label": pin.name},
                legend_key(None, colour, dash),
                h("input", {**name, "aria-label": _("Name of the scenario")}),
                button(_("Open"), opening(pin.scenario), "quiet", title=_("Put its values on the sliders")),
                button("×", {pin.key: None}, "quiet", aria_label=remove, title=remove),
                h("p.note", other) if model.text != page.model.text else None,
            )
        )
    return rows


def side_by_side(label: str, entrants: Sequence[Entrant], rows: Sequence[Row]) -> Node:
    return table(label, [_("Scenario"), *map(key, entrants)], ([row.label, *row.texts] for row in rows))
