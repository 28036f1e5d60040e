"""An SBML model as an Ambang model. docs/sbml.md says what becomes of each part."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from .. import limits
from ..algebra.expression import ONE, ZERO, Expr, add, at_zero, constant, variable, walk
from ..errors import AmbangError, ModelError, shorten
from ..language import Message
from ..model import EMPTYING_RATE, Flow, Model
from ..model_file.reading import read_model
from ..model_file.writing import Document, write_document, write_flow
from . import unsupported
from .document import open_document, time_unit
from .events import EventReader
from .flows import equation_flows, reaction_flows
from .mathml import too_deep
from .quantities import Quantities, given, references

_HORIZONS = {"day": 200, "year": 50}
_NO_TIME_UNIT = Message("The SBML file names no unit of time, so it is read as days.")
_FROZEN = Message(
    "Some values are worked out once from the SBML file's starting values, and do not follow those."
)
_STALE = Message("The sliders and presets saved in the SBML file no longer fit its model, and are left out.")
_ROWS = ("compartments", "parameters")
_NOT_SETTINGS = (*_ROWS, "derived", "flows", "events", "names", "kinds", "initial", "value")


def read(text: str, name: str) -> Model:
    sbml, settings = open_document(text)
    try:
        document = _Reader(sbml.getModel(), settings).document(name)
    except RecursionError:
        raise too_deep() from None
    if settings:
        try:
            return read_model(write_document(_with_settings(document, settings)), name)
        except ModelError:
            document["assumptions"].append(_STALE.template)
            for flow in document["flows"]:
                flow.pop("kind", None)
    try:
        return read_model(write_document(document), name)
    except ModelError as mistake:
        values = mistake.message.values
        raise AmbangError(
            "Ambang cannot represent {field} of the SBML file. {cause}",
            field=values.get("field", ""),
            cause=values["cause"],
        ) from None


def _table(settings: Mapping[str, Any], key: str) -> dict[str, Any]:
    return settings[key] if isinstance(settings.get(key), dict) else {}


def _with_settings(document: Document, settings: Document) -> Document:
    def only_settings(table: Document) -> Document:
        return {key: value for key, value in table.items() if key not in _NOT_SETTINGS}

    rows = {
        key: {
            name: row | only_settings(_table(_table(settings, key), name))
            for name, row in document[key].items()
        }
        for key in _ROWS
    }
    return document | rows | only_settings(settings)


class _Reader:
    def __init__(self, sbml: Any, settings: Document) -> None:
        self.sbml, self.settings = sbml, settings
        self.quantities = Quantities(sbml, _table(settings, "names"))
        self.expand, self.value = self.quantities.expand, self.quantities.value
        self.held: set[Flow] = set()

    def changes(self, reaction: Any) -> dict[str, Expr]:
        """How much one turn of a reaction adds to each species' value."""
        quantities, where = self.quantities, reaction.getId()
        terms: dict[str, list[Expr]] = {}
        for sign, reference in references(reaction):
            if reference.getSpecies() not in quantities.species:
                raise unsupported(Message("a reaction of something that is not a species"), where)
            if reference.isSetStoichiometryMath():
                count = quantities.math.read(reference.getStoichiometryMath().getMath(), where)
            else:
                count = quantities.symbols.get(reference.getId()) or constant(given(reference) or 0)
            terms.setdefault(reference.getSpecies(), []).append(count if sign > 0 else -count)
        changes = {}
        for key, counts in terms.items():
            species, name = quantities.species[key], quantities.name(key)
            if species.getBoundaryCondition():
                continue
            if name in quantities.slopes or name not in quantities.states:
                raise unsupported(Message("a species that both a reaction and a rule or constant sets"), key)
            factor = quantities.symbols.get(
                species.getConversionFactor() or self.sbml.getConversionFactor(), ONE
            )
            size = ONE if species.getHasOnlySubstanceUnits() else quantities.size(species)
            changes[name] = add(*counts) * factor / size
        return changes

    def flows(self) -> Iterator[Flow]:
        quantities, kinds = self.quantities, _table(self.settings, "kinds")
        for key, species in quantities.species.items():
            resized = self.expand(quantities.size(species)).names & quantities.changing
            if resized and not species.getHasOnlySubstanceUnits():
                raise unsupported(Message("a concentration in a compartment whose size changes"), key)
        states = frozenset(quantities.states)
        moving = states | {name for name in quantities.derived if self.expand(variable(name)).names & states}
        for reaction, rate in zip(self.sbml.getListOfReactions(), quantities.rates.values(), strict=True):
            changes = self.changes(reaction)
            flows = reaction_flows(changes, rate)
            if reaction.getId() in kinds:
                flows = [
                    self.unheld(replace(flow, kind=str(kinds[reaction.getId()]) or None)) for flow in flows
                ]
            elif any(gain.names for gain in changes.values()) or (
                reaction.getReversible() and any(map(self.overdraws, flows))
            ):
                flows = equation_flows(
                    {name: gain * rate for name, gain in changes.items()}, moving, self.value
                )
            yield from flows
        yield from equation_flows(quantities.slopes, moving, self.value)

    def unheld(self, flow: Flow) -> Flow:
        """Without the hold on an emptying compartment, which an export spells out and a model implies."""
        if flow.rate.op == "min" and flow.rate.args[1] is constant(EMPTYING_RATE) * variable(
            flow.source or ""
        ):
            flow = replace(flow, rate=flow.rate.args[0])
            self.held.add(flow)
        return flow

    def overdraws(self, flow: Flow) -> bool:
        """Whether a flow goes on when its source is empty, which SBML lets take it below zero."""
        if flow.source is None or flow in self.held:
            return False
        return at_zero([self.expand(flow.rate)], [flow.source]) != [ZERO]

    def signed(self, flows: list[Flow]) -> set[str]:
        """The compartments that may fall below zero, as far as the form of the rates shows."""
        signed = {name for name in self.quantities.states if self.value(variable(name)) < 0}
        for flow in flows:
            if flow.source and self.overdraws(flow):
                signed.add(flow.source)
            elif flow.target and not flow.source and self.quantities.kind(flow.target) != "species":
                operations = {node.op for node in walk([self.expand(flow.rate)])}
                signed |= {flow.target} if operations & {"sin", "cos", "log"} else set()
        uses = [
            (flow.target, self.expand(flow.rate).names)
            for flow in flows
            if flow.target and flow.target not in _table(self.settings, "compartments")
        ]
        while fed := {target for target, names in uses if names & signed} - signed:
            limits.check()
            signed |= fed
        return signed

    def label(self, name: str) -> dict[str, str]:
        label = shorten(self.quantities.elements[name].getName(), 200)
        return {"label": label} if label and label != name else {}

    def document(self, name: str) -> Document:
        quantities, flows = self.quantities, list(self.flows())
        if not flows:
            raise AmbangError(
                "Nothing in the SBML file changes: it has no reaction or rate rule. Choose another file."
            )
        events = EventReader(quantities).read(list(self.sbml.getListOfEvents()))
        unit, signed = time_unit(self.sbml), self.signed(flows)
        acting = frozenset[str]().union(*(self.expand(flow.rate).names for flow in flows))
        controls = [
            each for each in quantities.parameters if each in acting and quantities.kind(each) != "species"
        ]
        last_event = max((self.value(event.at) for event in events), default=0)
        remarks = [_NO_TIME_UNIT] * (unit is None) + [_FROZEN] * quantities.has_frozen_values
        return {
            "title": shorten(self.sbml.getName() or self.sbml.getId() or name, 200),
            "time_unit": unit or "day",
            "horizon": min(max(_HORIZONS.get(unit or "day", 100), 2 * last_event), limits.HORIZON),
            "controls": controls[:3],
            "assumptions": [remark.template for remark in remarks],
            "compartments": {
                each: {"initial": quantities.starts[variable(each)], **self.label(each)}
                | ({"signed": True} if each in signed else {})
                for each in quantities.states
            },
            "parameters": {
                each: {"value": self.value(variable(each)), **self.label(each)}
                for each in quantities.parameters
            },
            "derived": quantities.derived,
            "flows": [write_flow(flow) for flow in flows],
            "events": [{"at": event.at, "set": dict(event.assignments)} for event in events],
        }
