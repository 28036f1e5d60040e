"""Splitting a model into groups that infect each other through a contact matrix.

Each group is a copy of the model, scaled to the group's size. In its infection flows, each infected
compartment stands for the prevalence among the people whom the group meets. So when everyone mixes at
random, the groups add up to the original model, whatever form its rates have.
"""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

from .. import language, limits
from ..algebra.expression import ONE, Expr, add, constant, mul, power, substitute, variable
from ..equilibrium.reproduction import reproduction
from ..errors import AmbangError, LimitError
from ..language import Message
from ..model import Flow, Model
from ..model_file.reading import read_model
from ..model_file.writing import Document, document_of, write_document, write_flow, write_scenario
from ..scenario import Scenario, check_parameter
from .contacts import Mixing, dominant_eigenvalue
from .rate_forms import degrees, mark_contacts


def split_model(
    model: Model, mixing: Mixing, vary: Iterable[str] = (), *, per_contact: bool = False
) -> Model:
    """`vary` lists the parameters that get a value for each group.

    The contacts are scaled so that R0 stays as it is, unless transmission is `per_contact`.
    """
    if not model.has("infection"):
        raise AmbangError("The model has no infection flow for groups to share. Mark who is infected first.")
    count = len(mixing.groups)
    if count * len(model.compartments) > limits.COMPARTMENTS or count * len(model.flows) > limits.FLOWS:
        raise LimitError(
            "{count} groups give over {compartments} compartments or {flows} flows. Use fewer groups.",
            count=count,
            compartments=limits.COMPARTMENTS,
            flows=limits.FLOWS,
        )
    varied = [check_parameter(model, name) for name in dict.fromkeys(vary)]
    splitter = _Splitter(
        _resized(model, float(mixing.populations.sum()), varied), mixing, varied, per_contact
    )
    return read_model(write_document(splitter.document()), model.name)


def _resized(model: Model, people: float, varied: list[str]) -> Model:
    """The model with its slider for the population, if it has one, set to `people`."""
    before = Scenario.of(model)
    for name, parameter in model.parameters.items():
        if (
            model.amounts != "people"
            or name in varied
            or not math.isclose(parameter.value, sum(before.start))
        ):
            continue
        after = before.with_values({name: people})
        if math.isclose(sum(after.start), people) and math.isclose(
            reproduction(after).r0, reproduction(before).r0
        ):
            document = document_of(read_model(write_scenario(after), model.name))
            for preset in document.get("presets", {}).values():
                preset.get("set", {}).pop(name, None)
            return read_model(write_document({**document, "amounts": "people"}), model.name)
    return model


def _suffixes(groups: Iterable[str], model: Model) -> list[str]:
    """0-4 as `_0_4` and North Coast as `_North_Coast`, or numbers where names would clash."""
    taken = [*model.compartments, *model.parameters, *model.derived]
    words = ["_".join(re.findall(r"[^\W_]+", group))[:24] for group in groups]
    if "" in words or len(set(words)) < len(words):
        words = [str(number) for number in range(1, len(words) + 1)]
    join = "_"
    while len({*taken, *(name + join + word for name in taken for word in words)}) < len(taken) * (
        len(words) + 1
    ):
        join += "_"
    return [join + word for word in words]


class _Splitter:
    def __init__(self, model: Model, mixing: Mixing, varied: list[str], per_contact: bool) -> None:
        self.model, self.mixing, self.varied, self.per_contact = model, mixing, varied, per_contact
        self.suffixes = _suffixes(mixing.groups, model)
        self.own = frozenset([*model.compartments, *varied])
        self.taken = {*model.compartments, *model.parameters, *model.derived}
        self.taken |= {name + suffix for name in self.taken for suffix in self.suffixes}
        full = dict(zip(model.derived, model.expand(map(variable, model.derived)), strict=True))
        self.derived = {name: model.derived[name] for name in full if self.own.isdisjoint(full[name].names)}
        self.local: dict[Expr, Expr] = {}
        """The derived quantities that differ between groups, written out."""
        for name, tree in model.derived.items():
            if name not in self.derived:
                [self.local[variable(name)]] = substitute([tree], self.local)
        self.whole = (
            sum(Scenario.of(model).start) if model.amounts == "people" else float(mixing.populations.sum())
        )
        self.people = [
            self.define("people" + suffix, constant(size))
            for suffix, size in zip(self.suffixes, mixing.populations, strict=True)
        ]
        self.sizes = [
            self.define("size" + suffix, people / constant(self.whole))
            for suffix, people in zip(self.suffixes, self.people, strict=True)
        ]
        self.usual = (
            ONE
            if per_contact
            else self.define("usual_contacts", constant(dominant_eigenvalue(mixing.contacts)))
        )
        self.met: dict[str, list[Expr]] = {}
        self.translations: dict[str, dict[str, str]] = {
            code: {} for code in language.LANGUAGES if code != "en"
        }
        # Sums such as N = S + I + R keep their name in each group.
        self.shorthand: dict[Expr, Expr] = {}
        for total, tree in self.local.items():
            if tree.op == "add" and degrees([tree], model.compartments)[tree] == 1:
                for group, suffix in enumerate(self.suffixes):
                    own = self.derived[total.value + suffix] = self.renamed(tree, group)
                    self.shorthand[own] = variable(total.value + suffix)

    def define(self, name: str, tree: Expr) -> Expr:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        self.derived[name] = tree
        return variable(name)

    def renamed(self, tree: Expr, group: int, size: Expr = ONE) -> Expr:
        changes = {variable(name): variable(name + self.suffixes[group]) for name in tree.names & self.own}
        changes |= {variable(f"#{name}"): met[group] for name, met in self.met.items()}
        scaled = {old: new if old.value in self.varied else new / size for old, new in changes.items()}
        return substitute([tree], scaled)[0]

    def in_group(self, tree: Expr, group: int) -> Expr:
        """An amount or a rate of the whole population, as that of one group."""
        size = self.sizes[group]
        degree = degrees([tree], [*self.model.compartments, *(f"#{name}" for name in self.met)])[tree]
        if math.isnan(degree):
            return size * self.renamed(tree, group, size)
        [own] = substitute([self.renamed(tree, group)], self.shorthand)
        return (
            own / power(size, constant(degree - 1)) if degree > 1 else power(size, constant(1 - degree)) * own
        )

    def mixed(self, flow: Flow, rate: Expr) -> Expr:
        marked = mark_contacts(self.model, flow, rate)
        for name in self.model.infected:
            if f"#{name}" in marked.names and name not in self.met:
                self.met[name] = self.meetings(name)
        return marked

    def meetings(self, name: str) -> list[Expr]:
        """For each group, how many of it would be in `name` if it were like the people whom it meets."""
        shares = [
            self.define(f"share_{name}{suffix}", variable(name + suffix) / people)
            for suffix, people in zip(self.suffixes, self.people, strict=True)
        ]
        return [
            self.define(
                f"met_{name}{suffix}", people / self.usual * add(*map(mul, map(constant, row), shares))
            )
            for suffix, people, row in zip(self.suffixes, self.people, self.mixing.contacts, strict=True)
        ]

    def text(self, say: Callable[[], object]) -> str:
        """A text in English, with its other languages kept for the new file's translations."""
        with language.speaking("en"):
            english = str(say())
        for code, table in self.translations.items():
            with language.speaking(code):
                if (other := str(say())) != english:
                    table[english] = other
        return english

    def labelled(self, text: str, addition: object) -> str:
        return self.text(lambda: f"{self.model.say(text)}, {addition}")

    def within_groups(self, assumption: str) -> str:
        return self.text(lambda: Message("In each group: {text}", text=self.model.say(assumption)))

    def copies(self, name: str) -> list[str]:
        return [name + suffix for suffix in self.suffixes] if name in self.own else [name]

    def assignments(self, changes: Mapping[str, Expr]) -> dict[str, Expr]:
        found = {}
        for name, tree in changes.items():
            if name not in self.own:
                found[name] = self.shared(tree)
                continue
            for group, copy in enumerate(self.copies(name)):
                amount = name in self.model.compartments
                found[copy] = (
                    self.in_group(tree, group) if amount else self.renamed(tree, group, self.sizes[group])
                )
        return found

    def shared(self, tree: Expr) -> Expr:
        if used := sorted(tree.names & self.own):
            raise AmbangError(
                "An event for all groups uses {name}, which differs between them. Change the event first.",
                name=used[0],
            )
        return tree

    def document(self) -> Document:
        model, document = self.model, document_of(self.model)
        rates = substitute((flow.rate for flow in model.flows), self.local)
        rates = [
            self.mixed(f, r) if f.kind == "infection" else r for f, r in zip(model.flows, rates, strict=True)
        ]
        compartments, flows = {}, []
        for group, (label, suffix) in enumerate(zip(self.mixing.groups, self.suffixes, strict=True)):
            for name, each in model.compartments.items():
                compartments[name + suffix] = document["compartments"][name] | {
                    "initial": self.in_group(each.initial, group),
                    "label": self.labelled(each.label, label),
                    "symbol": f"{each.symbol}({label})",
                    "group": f"{each.group}, {label}" if each.group else label,
                }
            for flow, rate in zip(model.flows, rates, strict=True):
                source, target = (end and end + suffix for end in (flow.source, flow.target))
                flows.append(
                    write_flow(replace(flow, source=source, target=target, rate=self.in_group(rate, group)))
                )
        parameters: dict[str, Any] = {}
        for name, parameter in model.parameters.items():
            for copy, label in zip(self.copies(name), self.mixing.groups, strict=False):
                parameters[copy] = dict(document["parameters"][name])
                if name in self.varied:
                    parameters[copy].update(
                        label=self.labelled(parameter.label, label), symbol=f"{parameter.symbol}({label})"
                    )
        for name, preset in document.get("presets", {}).items():
            preset["set"] = {
                copy: value * (people / self.whole if key in model.compartments else 1)
                for key, value in model.presets[name].values.items()
                for copy, people in zip(self.copies(key), self.mixing.populations.tolist(), strict=False)
            }
        document.update(
            title=self.labelled(model.title, Message("in {count} groups", count=len(self.suffixes))),
            amounts=model.amounts,
            controls=[self.copies(name)[0] for name in model.controls],
            assumptions=[
                *map(self.within_groups, model.assumptions),
                *(self.text(each.__str__) for each in self.assumptions()),
            ],
            compartments=compartments,
            parameters=parameters,
            derived=self.derived
            | {name: add(*map(variable, self.copies(name))) for name in model.compartments},
            flows=flows,
            events=[
                {"at": self.shared(each.at), "set": self.assignments(each.assignments)}
                for each in model.events
            ],
        )
        if model.amounts == "shares":
            document["population"] = self.whole
        for code, table in self.translations.items():
            document.setdefault("translations", {}).setdefault(code, {}).update(table)
        # Claims and proofs are about the original, and do not hold for its groups.
        return {key: value for key, value in document.items() if key not in model.analysis}

    def assumptions(self) -> list[Message]:
        found = [
            Message(
                "Each group starts with the same share in each compartment, and has its share of any births."
            ),
            Message(
                "Groups meet as the contact matrix says. Nobody ages or moves from one group to another."
            ),
            Message("The transmission rate counts for each contact in the matrix.")
            if self.per_contact
            else Message(
                "The contacts are scaled so that R₀ stays as it was while all groups share their values."
            ),
        ]
        if not math.isclose(self.whole, self.mixing.populations.sum()):
            found.append(
                Message(
                    "Parameters that count people still refer to the original population of {people}.",
                    people=round(self.whole),
                )
            )
        return found
