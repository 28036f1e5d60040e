"""Markup as plain lists, which are quick to build and which assets/markup.mjs patches into the page.

Dash's own components cover neither native inputs nor SVG and MathML, and cost too much to rebuild in a drag.
Strings always become text nodes, so a user's text cannot become markup.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dash.development.base_component import Component

Node = list[Any]


def h(tag: str, *content: Any) -> Node:
    """An element. `tag` may carry classes, as in "p.note". An optional dict of attributes comes first, then
    children: texts, elements, or tuples and generators of them. None and False are left out."""
    attributes: dict[str, Any] = {}
    if content and isinstance(content[0], dict):
        attributes, content = content[0], content[1:]
    if "." in tag:
        tag, *classes = tag.split(".")
        attributes = {**attributes, "class": " ".join(classes)}
    node: Node = [tag, attributes]
    _extend(node, content)
    return node


def _extend(node: Node, children: Iterable[Any]) -> None:
    for child in children:
        if isinstance(child, str):
            if child:
                node.append(child)
        elif type(child) is list and len(child) > 1 and type(child[0]) is str and type(child[1]) is dict:
            node.append(child)
        elif isinstance(child, Iterable):
            _extend(node, child)
        elif child is not None and child is not False:
            node.append(str(child))


class Markup(Component):
    """A Dash component that shows elements made by `h`. Its wrapper takes no part in the layout."""

    _children_props: list[str] = []  # noqa: RUF012
    _base_nodes = ["children"]  # noqa: RUF012
    _namespace = "ambang"
    _type = "Markup"

    def __init__(self, *content: Any, id: str | None = None) -> None:
        self._prop_names = self.available_properties = ["id", "tree"]
        self._valid_wildcard_attributes = self.available_wildcard_properties = []
        super().__init__(tree=h("div", *content), **({"id": id} if id else {}))


def slot(name: str, tag: str = "div", attributes: Mapping[str, Any] | None = None) -> Node:
    """A place that a Drawing fills, by the element's id."""
    return h(tag, {"id": name, "data-slot": True, **(attributes or {})})


def button(label: Any, patch: Mapping[str, str | None], style: str = "", **attributes: Any) -> Node:
    """A button that changes entries of the link. None removes one; a key ending in * removes its like."""
    named = {key.replace("_", "-"): value for key, value in attributes.items()}
    return h(
        "button" + (f".{style}" if style else ""),
        {"type": "button", "data-set": json.dumps(patch), **named},
        label,
    )


def select(key: str, label: Any, options: Mapping[str, str], default: str | None = None) -> Node:
    """A list that is bound to an entry of the link."""
    bound = {"data-key": key, "data-default": next(iter(options), "") if default is None else default}
    choices = (h("option", {"value": value}, text) for value, text in options.items())
    return h("label.field", h("span", label), h("select", bound, choices))


def number_box(key: str, default: object = "", **attributes: Any) -> Node:
    """A box for a number, with a decimal point or comma, that is bound to an entry of the link."""
    named = {name.replace("_", "-"): value for name, value in attributes.items()}
    plain = {"type": "text", "inputmode": "decimal", "autocomplete": "off", "spellcheck": "false"}
    return h(
        "input.number", {**plain, "data-key": key, "data-number": True, "data-default": str(default), **named}
    )


def number_field(key: str, label: Any, default: object = "") -> Node:
    return h("label.field", h("span", label), number_box(key, default))


def checkbox(key: str, label: Any) -> Node:
    """Ticked, its entry of the link is "1"."""
    return h("label.check", h("input", {"type": "checkbox", "data-key": key}), label)


def table(label: str, head: Sequence[Any], rows: Iterable[Sequence[Any]]) -> Node:
    """A table that scrolls inside itself. Each row's first cell names the row."""
    body = (h("tr", h("th", {"scope": "row"}, row[0]), [h("td", cell) for cell in row[1:]]) for row in rows)
    top = h("thead", h("tr", [h("th", {"scope": "col"}, cell) for cell in head]))
    return h(
        "div.scroll", {"tabindex": 0, "role": "group", "aria-label": label}, h("table", top, h("tbody", body))
    )


def folded(label: str, *content: Any, opened: bool = False) -> Node:
    """What most visitors never need, one click away."""
    return h("details.folded", {"open": opened}, h("summary", label), h("div.row", content))


def notes(texts: Iterable[object]) -> list[Node]:
    return [h("p.note", str(text)) for text in texts]
