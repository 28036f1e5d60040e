"""Splitting the model into groups. assets/groups.mjs sends the tables, and shows how they were read."""

from dataclasses import replace
from typing import Any

from dash import Dash, html

from ambang.errors import AmbangError
from ambang.files.spreadsheet import FILE_BYTES
from ambang.language import Message, _, count, number
from ambang.model_file.reading import read_model
from ambang.model_file.writing import write_scenario
from ambang.scenario import Scenario

from ..page import link
from ..page.figures import panel
from ..page.link import Page
from ..page.markup import Markup, Node, h, slot, table
from ..page.requests import Body, file_bytes, route
from ..page.view import Drawing, View

_FILES = 2


def layout(page: Page) -> list[Any]:
    def option(kind: str, name: str, value: str, label: str, checked: bool = False) -> Node:
        return h(
            "label.check", h("input", {"type": kind, "name": name, "value": value, "checked": checked}), label
        )

    model = page.model
    example = (
        f"{_('group')};{_('population')};0-14;15-59;60+\n"
        "0-14;25000;8;5.2;0.4\n15-59;65000;2;10;0.8\n60+;10000;1;5.2;1.5"
    )
    too_large = _(
        "The file is larger than {size} MB. Save only the table that you need.", size=FILE_BYTES // 10**6
    )
    files = {"type": "file", "name": "files", "data-limit": FILE_BYTES, "data-too-large": too_large}
    form = h(
        "form.stack",
        {"id": "groups-form"},
        h("label.field", h("span", _("Populations (CSV or Excel)")), h("input", files)),
        h("label.field", h("span", _("Contact matrix, unless it is in the same file")), h("input", files)),
        h(
            "label.field",
            {"id": "groups-pasted"},
            h("span", _("Or paste the tables. These example numbers are made up.")),
            h("textarea", {"name": "text", "rows": 5, "wrap": "off", "spellcheck": "false"}, example),
        ),
        h(
            "fieldset",
            h("legend", _("Each row of the matrix is")),
            option("radio", "rows", "participants", _("the people who were asked (participants)"), True),
            option("radio", "rows", "contacts", _("the people whom they met (contacts)")),
        ),
        h(
            "details",
            h("summary", _("More choices")),
            option(
                "checkbox", "per_contact", "1", _("Transmission is per contact, so the matrix changes R₀")
            ),
            h(
                "fieldset",
                h("legend", _("Give each group its own slider for")),
                (
                    option("checkbox", "vary", name, model.say(each.label))
                    for name, each in model.parameters.items()
                ),
            ),
        ),
    )
    return [
        Markup(
            h(
                "p.lead",
                _("Split this model into ages or districts that infect each other as often as they meet."),
            )
        ),
        html.Div(
            [
                panel(_("Your tables"), form),
                panel(_("How they were read"), slot("groups-reading", "div", {"class": "stack"})),
            ],
            className="panels splitting",
        ),
    ]


def answer(page: Page, body: Body) -> Body:
    """How the tables were read, and the patch that opens the split model."""
    from ambang.groups.contacts import read_mixing
    from ambang.groups.splitting import split_model

    files = [file_bytes(each) for each in body.get("files", [])[:_FILES]] or [body.get("text", "").encode()]
    mixing = read_mixing(files, body.get("rows", "participants"))
    scenario, groups, most = page.scenario, mixing.groups, mixing.contacts.max()
    varied, patch = [str(name) for name in body.get("vary", [])], None
    try:
        chosen = read_model(write_scenario(scenario), page.model.name)
        split = split_model(chosen, mixing, varied, per_contact=body.get("per_contact", False))
        first = next(iter(chosen.compartments))
        suffixes = [name.removeprefix(first) for name in split.compartments][:: len(chosen.compartments)]
        changes = [
            replace(change, name=change.name + suffix)
            for change in scenario.changes
            for suffix in (suffixes if change.name in varied else [""])
        ]
        patch = link.opening(Scenario.of(split, changes=changes)) | {"view.name": None, "view.hide": None}
        action = h(
            "div",
            h(
                "button.primary",
                {"type": "button", "id": "groups-split"},
                _("Split into {count} groups", count=len(groups)),
            ),
        )
    except AmbangError as error:
        action = h("p.warning", {"role": "alert"}, str(error))
    rows = (
        [
            group,
            count(people),
            *(
                h("span.shade", {"style": f"--share:{45 * each / most:.0f}%"}, number(each, 3))
                for each in row
            ),
        ]
        for group, people, row in zip(
            groups, mixing.populations.tolist(), mixing.contacts.tolist(), strict=True
        )
    )
    reading = _(
        "One person in group {first} meets {count} people in group {last}. The other way, it is {back}.",
        first=groups[0],
        last=groups[-1],
        count=float(mixing.contacts[0, -1]),
        back=float(mixing.contacts[-1, 0]),
    )
    return {
        "reading": h(
            "div",
            h("p", reading),
            (h("p.warning", {"role": "alert"}, str(note)) for note in mixing.notes),
            action,
            table(_("Contacts"), [_("One person of ↓ meets →"), _("Population"), *groups], rows),
        ),
        "patch": patch,
    }


def register(app: Dash) -> None:
    route(app, "/model/split", answer, files=list, text=str, rows=str, vary=list, per_contact=bool)


VIEW = View("groups", Message("Groups"), "model", layout, lambda page: Drawing(), order=60, register=register)
