"""The editor's form: a model's compartments, parameters and flows, with a mistake in its place."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ambang import limits
from ambang.errors import AmbangError, shorten
from ambang.files.toml_table import Path, Table, field_of
from ambang.language import _
from ambang.scenario import write_number

from ..page.markup import Node, h


@dataclass(frozen=True)
class Mistake:
    message: str
    line: int | None = None
    field: str = ""
    """As in flows[2].rate."""
    cause: str = ""
    """The message without its place."""

    @classmethod
    def of(cls, error: AmbangError) -> "Mistake":
        values = error.message.values
        return cls(
            str(error),
            getattr(error, "line", None),
            str(values.get("field", "")),
            str(values.get("cause", "")),
        )


def model_form(text: str, mistake: Mistake | None) -> Node | None:
    """None where the text is too long for a form, or is not TOML."""
    try:
        document = Table.parse(text).data if len(text) <= limits.FORM_BYTES else None
    except AmbangError:
        return None
    return None if document is None else _Form(document, mistake).whole()


def _shown(value: Any) -> str:
    return (
        write_number(value) if isinstance(value, float) else "" if value is None else shorten(value, 10_000)
    )


class _Form:
    def __init__(self, document: dict[str, Any], mistake: Mistake | None) -> None:
        self.document, self.mistake = document, mistake

    def table(self, key: str) -> dict[str, Any]:
        return self.document[key] if isinstance(self.document.get(key), dict) else {}

    def rows(self, key: str) -> Iterator[tuple[Path, dict[str, Any]]]:
        found = self.document.get(key)
        for name, row in enumerate(found) if isinstance(found, list) else self.table(key).items():
            if isinstance(row, dict):
                yield (key, name), row

    def bound(self, action: str, path: Path) -> dict[str, Any]:
        wrong = self.mistake is not None and self.mistake.field == field_of(path)
        marks = (
            {"aria-invalid": "true", "aria-describedby": "editor-cause"}
            if wrong and action != "remove"
            else {}
        )
        return {"data-action": action, "data-path": json.dumps(path), **marks}

    def box(self, label: str, path: Path, value: Any, size: str = "", action: str = "set") -> Node:
        plain = {"type": "text", "autocomplete": "off", "autocapitalize": "off", "spellcheck": "false"}
        box = h("input", {**plain, **self.bound(action, path), "data-value": _shown(value)})
        return h(f"label.field.{size}" if size else "label.field", h("span", label), box)

    def choice(self, label: str, path: Path, value: Any, options: Mapping[str, str]) -> Node:
        listed = {**options, _shown(value): options.get(_shown(value), _shown(value))}
        choices = (h("option", {"value": key}, text) for key, text in listed.items())
        return h(
            "label.field",
            h("span", label),
            h("select", {**self.bound("set", path), "data-value": _shown(value)}, choices),
        )

    def row(self, path: Path, title: str, *fields: Node) -> Node:
        place, field = field_of(path), self.mistake.field if self.mistake else ""
        wrong = field == place or field.startswith(place + ".")
        label = _("Remove {name}", name=title)
        remove = h(
            "button.quiet",
            {"type": "button", "aria-label": label, "title": label, **self.bound("remove", path)},
            "✕",
        )
        return h(
            "div.entry",
            {"role": "group", "aria-label": title},
            fields,
            remove,
            h("p.warning", {"id": "editor-cause"}, self.mistake.cause) if self.mistake and wrong else None,
        )

    def name(self, path: Path) -> Node:
        return self.box(_("Name"), path, path[1], action="rename")

    def compartment(self, path: Path, row: dict[str, Any]) -> Node:
        infected = {"type": "checkbox", **self.bound("set", (*path, "infected"))}
        return self.row(
            path,
            str(path[1]),
            self.name(path),
            self.box(_("Label"), (*path, "label"), row.get("label"), "long"),
            self.box(_("At the start"), (*path, "initial"), row.get("initial")),
            h(
                "label.check",
                h("input", {**infected, "data-value": "1" * (row.get("infected") is True)}),
                _("Infected"),
            ),
        )

    def parameter(self, path: Path, row: dict[str, Any]) -> Node:
        numbers = {"value": _("Default"), "min": _("Slider from"), "max": _("Slider to")}
        return self.row(
            path,
            str(path[1]),
            self.name(path),
            self.box(_("Label"), (*path, "label"), row.get("label"), "long"),
            *(self.box(label, (*path, key), row.get(key)) for key, label in numbers.items()),
        )

    def flow(self, path: Path, row: dict[str, Any]) -> Node:
        names = {name: name for name in self.table("compartments")}
        kinds = {
            "": "–",
            "infection": _("Infection"),
            "vaccination": _("Vaccination"),
            "death": _("Death from the disease"),
        }
        return self.row(
            path,
            f"{_shown(row.get('from'))} → {_shown(row.get('to'))}".strip(),
            self.choice(_("Leaves"), (*path, "from"), row.get("from"), {"": _("(birth)"), **names}),
            self.choice(_("Enters"), (*path, "to"), row.get("to"), {"": _("(gone)"), **names}),
            self.box(_("Rate"), (*path, "rate"), row.get("rate"), "longest"),
            self.choice(_("Kind"), (*path, "kind"), row.get("kind"), kinds),
        )

    def section(self, key: str, title: str, add: str, rows: list[Node], hint: str = "") -> Node:
        return h(
            "details",
            {"id": f"editor-{key}", "open": key != "derived"},
            h("summary", f"{title} ({len(rows)})"),
            h("p.note", hint),
            h("div.entries", rows),
            h("button", {"type": "button", "data-action": "add", "data-path": json.dumps([key])}, add),
        )

    def whole(self) -> Node:
        general = (
            self.box(label, (key,), self.document.get(key), size)
            for key, label, size in (
                ("title", _("Title"), "longest"),
                ("time_unit", _("Unit of time"), ""),
                ("horizon", _("Length of a run"), ""),
            )
        )
        derived = [
            self.row(path, name, self.name(path), self.box(_("Formula"), path, formula, "longest"))
            for name, formula in self.table("derived").items()
            for path in [("derived", name)]
        ]
        compartments = [self.compartment(*each) for each in self.rows("compartments")]
        parameters = [self.parameter(*each) for each in self.rows("parameters")]
        flows = [self.flow(*each) for each in self.rows("flows")]
        return h(
            "div.stack",
            h("div.entry", general),
            self.section("compartments", _("Compartments"), _("Add a compartment"), compartments),
            self.section("parameters", _("Parameters"), _("Add a parameter"), parameters),
            self.section(
                "flows",
                _("Flows"),
                _("Add a flow"),
                flows,
                _("A rate is how many move in a unit of time, such as beta * S * I / N."),
            ),
            self.section("derived", _("Derived quantities"), _("Add a derived quantity"), derived),
        )
