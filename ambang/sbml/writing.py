"""An Ambang model as SBML Level 3 Version 2: a species for each compartment, a reaction for each flow."""

import re
from typing import Any

import libsbml

from ..algebra.expression import TIME, ZERO, Expr, call, constant, substitute, variable
from ..model import EMPTYING_RATE, Model
from ..model_file.writing import document_of, write_document, write_expression
from ..scenario import Scenario
from . import NAMESPACE
from .document import seconds_in
from .mathml import node_of, write_math


def write(model: Model) -> str:
    document = libsbml.SBMLDocument(3, 2)
    _Writer(model, document.createModel()).write()
    return libsbml.writeSBMLToString(document)


class _Writer:
    def __init__(self, model: Model, sbml: Any) -> None:
        self.model, self.sbml = model, sbml
        names = [*model.compartments, *model.parameters, *model.derived]
        self.taken = set(names)
        # An id is ASCII, while a name may be β.
        self.ids = {name: name if name.isascii() else self.fresh(name) for name in names}
        self.jumping = {name for event in model.events for name in event.assignments}

    def fresh(self, name: str) -> str:
        key = re.sub(
            r"[^A-Za-z0-9_]|^(?=\d)", lambda odd: f"u{ord(odd[0]):x}" if odd[0].isalnum() else "_", name
        )
        while key in self.taken:
            key += "_"
        self.taken.add(key)
        return key

    def math(self, tree: Expr) -> Any:
        write_expression(tree)  # Refuses a tree that is too large to write out.
        return write_math(tree, self.ids)

    def write(self) -> None:
        model, sbml = self.model, self.sbml
        sbml.setId(self.fresh(model.name or "model"))
        sbml.setName(_plain(model.title))
        if seconds := seconds_in(model.time_unit):
            definition = sbml.createUnitDefinition()
            definition.setId("time_unit")
            unit = definition.createUnit()
            unit.initDefaults()
            unit.setKind(libsbml.UNIT_KIND_SECOND)
            unit.setMultiplier(seconds)
            sbml.setTimeUnits("time_unit")
        self.quantities()
        kinds = dict(self.reaction(number) for number in range(len(model.flows)))
        self.events()
        self.annotate(kinds)

    def quantities(self) -> None:
        model, sbml = self.model, self.sbml
        place = sbml.createCompartment()
        place.setId(self.fresh("population"))
        place.setSize(1)
        place.setConstant(True)
        for compartment, start in zip(model.compartments.values(), Scenario.of(model).start, strict=True):
            species = sbml.createSpecies()
            species.setId(self.ids[compartment.name])
            species.setName(_plain(compartment.label))
            species.setCompartment(place.getId())
            species.setInitialAmount(start)
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
            if compartment.initial.names:
                assignment = sbml.createInitialAssignment()
                assignment.setSymbol(species.getId())
                assignment.setMath(self.math(compartment.initial))
        for name in (*model.parameters, *model.derived):
            parameter = sbml.createParameter()
            parameter.setId(self.ids[name])
            parameter.setConstant(name in model.parameters and name not in self.jumping)
            if name in model.parameters:
                parameter.setName(_plain(model.parameters[name].label))
                parameter.setValue(model.parameters[name].value)
            else:
                rule = sbml.createAssignmentRule()
                rule.setVariable(self.ids[name])
                rule.setMath(self.math(model.derived[name]))

    def reaction(self, number: int) -> tuple[str, str]:
        model, flow, reaction = self.model, self.model.flows[number], self.sbml.createReaction()
        reaction.setId(self.fresh(f"flow_{number + 1}"))
        reaction.setName(f"{flow.kind or 'flow'}: {flow.source or ''} → {flow.target or ''}".strip())
        reaction.setReversible(False)
        for name, create in ((flow.source, reaction.createReactant), (flow.target, reaction.createProduct)):
            if name:
                reference = create()
                reference.setSpecies(self.ids[name])
                reference.setStoichiometry(1)
                reference.setConstant(True)
        for name in sorted(flow.rate.names & model.compartments.keys() - {flow.source, flow.target}):
            reaction.createModifier().setSpecies(self.ids[name])
        rate = flow.rate
        if flow.source and model.rates[number] is not model.expand([rate])[0]:
            rate = call("min", rate, constant(EMPTYING_RATE) * variable(flow.source))
        reaction.createKineticLaw().setMath(self.math(rate))
        return reaction.getId(), flow.kind or ""

    def events(self) -> None:
        model = self.model
        # An event's time is fixed at the start, even if another event then changes a parameter in it.
        first = {
            variable(name): constant(model.parameters[name].value)
            for name in self.jumping & model.parameters.keys()
        }
        for number, event in enumerate(model.events, 1):
            [at] = substitute([event.at], first)
            element = self.sbml.createEvent()
            element.setId(self.fresh(f"event_{number}"))
            element.setUseValuesFromTriggerTime(False)
            element.createPriority().setMath(self.math(constant(len(model.events) - number)))
            due = node_of(libsbml.AST_RELATIONAL_GEQ, self.math(variable(TIME)), self.math(at))
            if at.op != "number" or at.value < 0:
                in_run = node_of(libsbml.AST_RELATIONAL_GEQ, self.math(at), self.math(ZERO))
                due = node_of(libsbml.AST_LOGICAL_AND, due, in_run)
            trigger = element.createTrigger()
            trigger.setInitialValue(False)
            trigger.setPersistent(True)
            trigger.setMath(due)
            for name, tree in event.assignments.items():
                assignment = element.createEventAssignment()
                assignment.setVariable(self.ids[name])
                assignment.setMath(self.math(tree))

    def annotate(self, kinds: dict[str, str]) -> None:
        """Keep all that is not mathematics. The mathematics stays out, so another tool's edits to it hold."""
        settings = {**document_of(self.model), "time_unit": self.model.time_unit, "kinds": kinds}
        settings["names"] = {key: name for name, key in self.ids.items() if key != name}
        settings["controls"], settings["assumptions"] = self.model.controls, self.model.assumptions
        for key in ("derived", "flows", "events"):
            settings.pop(key, None)
        for key, number in (("compartments", "initial"), ("parameters", "value")):
            for row in settings.get(key, {}).values():
                del row[number]
        # These marks occur only within TOML's strings, where they can be escaped in TOML's way.
        text = re.sub("[&<>\ufffe\uffff]", lambda mark: f"\\u{ord(mark[0]):04x}", write_document(settings))
        self.sbml.setAnnotation(f'<ambang:settings xmlns:ambang="{NAMESPACE}">\n{text}</ambang:settings>')


def _plain(text: str) -> str:
    return "".join(character for character in text if character.isprintable())
