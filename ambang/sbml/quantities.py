"""What each of an SBML model's quantities becomes: a compartment, a parameter or a derived quantity."""

import math
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any

import libsbml

from ..algebra.expression import ONE, TIME, ZERO, Expr, constant, substitute, variable, written_out
from ..errors import AmbangError, shorten
from ..language import Message
from . import unsupported
from .mathml import MathReader, checked


class Quantities:
    """A species' value is what its id means in the file's formulas: a concentration, or else an amount."""

    def __init__(self, sbml: Any, spellings: Mapping[str, Any]) -> None:
        self.species = {each.getId(): each for each in sbml.getListOfSpecies()}
        reactions = list(sbml.getListOfReactions())
        named_stoichiometries = [ref for each in reactions for _, ref in references(each) if ref.isSetId()]
        quantities = [*sbml.getListOfCompartments(), *self.species.values(), *sbml.getListOfParameters()]
        self.taken = {TIME, "infections", *(each.getId() for each in (*quantities, *reactions))}
        self.elements: dict[str, Any] = {}
        self.symbols: dict[str, Expr] = {}
        for element in (*quantities, *named_stoichiometries, *reactions):
            key = element.getId()
            if key in self.symbols:
                raise unsupported(Message("an id that is used twice"), key)
            name = self._fresh(key) if key in (TIME, "infections") else str(spellings.get(key, key))
            self.elements[name], self.symbols[key] = element, variable(name)
        rules, initial = list(sbml.getListOfRules()), list(sbml.getListOfInitialAssignments())
        jumps = [each for event in sbml.getListOfEvents() for each in event.getListOfEventAssignments()]
        self.jumping = {self.name(each.getVariable()) for each in jumps}
        assigned = {self.name(each.getId()) for each in (*rules, *initial)} | self.jumping
        # Sizes of 1 and plain stoichiometries would only clutter the rates.
        for element in (*sbml.getListOfCompartments(), *named_stoichiometries):
            name, value = self.name(element.getId()), given(element)
            if name not in assigned and (value in (1, None) or element.getElementName() != "compartment"):
                self.symbols[element.getId()] = constant(1 if value is None else value)
                del self.elements[name]
        self.math = MathReader(sbml, self.symbols)
        self.derived = self._formulas([rule for rule in rules if rule.isAssignment()])
        self.slopes = self._formulas([rule for rule in rules if rule.isRate()])
        self.initial = self._formulas(initial)
        self.rates = {self.name(each.getId()): self._rate(each) for each in reactions}
        for name in self.rates:
            if name in assigned:
                raise unsupported(Message("two rules for one quantity"), name)
            del self.elements[name]
        self._keep_named_reactions([self.math.read(each.getMath(), each.getVariable()) for each in jumps])
        self._classify()

    def _fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def name(self, key: str) -> str:
        if key not in self.symbols:
            raise AmbangError(
                "The SBML file sets '{name}' but does not define it. Define it.", name=shorten(key)
            )
        return self.symbols[key].value

    def _formulas(self, elements: list[Any]) -> dict[str, Expr]:
        found: dict[str, Expr] = {}
        for each in elements:
            if self.name(each.getId()) in found:
                raise unsupported(Message("two rules for one quantity"), each.getId())
            found[self.name(each.getId())] = self.math.read(each.getMath(), each.getId())
        return found

    def _rate(self, reaction: Any) -> Expr:
        law, local = reaction.getKineticLaw(), {}
        for each in [] if law is None else map(law.getParameter, range(law.getNumParameters())):
            key = each.getId()
            name = self._fresh(f"{reaction.getId()}_{key}" if key in self.taken else key)
            self.elements[name], local[key] = each, variable(name)
        return self.math.read(law and law.getMath(), reaction.getId(), local)

    def _keep_named_reactions(self, trees: list[Expr]) -> None:
        """In a formula, a reaction's id stands for its rate."""
        for formulas in (self.derived, self.slopes, self.initial, self.rates):
            trees += formulas.values()
        used = frozenset[str]().union(*(tree.names for tree in trees))
        self.derived |= {name: rate for name, rate in self.rates.items() if name in used}

    def _classify(self) -> None:
        """Make each quantity a compartment, a parameter or a derived quantity, and find its first value."""
        starts = {name: self._start(name) for name in self.elements if name not in self.derived}
        self.numbers = _resolved({**starts, **self.derived}, {variable(TIME): ZERO})
        self.states = [
            name
            for name, element in self.elements.items()
            if name not in self.derived
            and (
                name in self.slopes
                or _reacts(element)
                or (name in self.jumping and self.value(variable(name)) < 0)
            )
        ]
        self.changing = frozenset([TIME, *self.states, *self.jumping])
        self.parameters = [
            name
            for name, start in starts.items()
            if name not in self.states and (name in self.jumping or self._slides(name, start))
        ]
        # What an initial assignment gives must keep that value when the things that it was made of move.
        steady = {name: tree for name, tree in starts.items() if name not in self.parameters}
        frozen = {
            variable(name): self.numbers[variable(name)] for name in self.parameters if name in self.jumping
        }
        self.starts = _resolved({**steady, **self.derived}, {variable(TIME): ZERO, **frozen})
        self.has_frozen_values = any(starts[name].names for name in self.parameters) or any(
            tree.names & self.changing - {TIME} for tree in steady.values()
        )
        self.derived |= {name: self.starts[variable(name)] for name in steady if name not in self.states}
        self.full = _resolved(self.derived, {})

    def _slides(self, name: str, start: Expr) -> bool:
        """A slider is never negative, and the size of a vessel is no thing to slide."""
        return start.op == "number" and start.value >= 0 and self.kind(name) != "compartment"

    def kind(self, name: str) -> str:
        return self.elements[name].getElementName()

    def _start(self, name: str) -> Expr:
        element = self.elements[name]
        if name in self.initial:
            return self.initial[name]
        value = given(element)
        if value is None or not math.isfinite(value):
            raise AmbangError("The SBML file gives no finite value for {name}. Add one.", name=name)
        if (
            not isinstance(element, libsbml.Species)
            or element.isSetInitialAmount() == element.getHasOnlySubstanceUnits()
        ):
            return constant(value)
        size = self.size(element)
        return constant(value) / size if element.isSetInitialAmount() else constant(value) * size

    def size(self, species: Any) -> Expr:
        return self.symbols.get(species.getCompartment(), ONE)

    def value(self, tree: Expr) -> float:
        """A tree's value at the start."""
        [number] = substitute(
            [tree], {part: self.numbers.get(part, ZERO) for part in map(variable, tree.names)}
        )
        return number.value if number.op == "number" else math.nan

    def expand(self, tree: Expr) -> Expr:
        return written_out(tree, self.full)


def references(reaction: Any) -> list[tuple[int, Any]]:
    return [(-1, each) for each in reaction.getListOfReactants()] + [
        (1, each) for each in reaction.getListOfProducts()
    ]


def _reacts(element: Any) -> bool:
    return isinstance(element, libsbml.Species) and not (
        element.getBoundaryCondition() or element.getConstant()
    )


def given(element: Any) -> float | None:
    """The number that an element is declared with."""
    match element.getElementName():
        case "compartment":
            return element.getSize() if element.isSetSize() else None
        case "species" | "specie":
            if element.isSetInitialAmount():
                return element.getInitialAmount()
            return element.getInitialConcentration() if element.isSetInitialConcentration() else None
        case "speciesReference" | "specieReference":
            count = element.getStoichiometry() / element.getDenominator()
            return count if math.isfinite(count) else 1.0
    return element.getValue() if element.isSetValue() else None


def _resolved(formulas: Mapping[str, Expr], known: Mapping[Expr, Expr]) -> dict[Expr, Expr]:
    """Each formula with the others, and `known`, written into it."""
    full = dict(known)
    try:
        order = list(
            TopologicalSorter(
                {name: tree.names & formulas.keys() for name, tree in formulas.items()}
            ).static_order()
        )
    except CycleError as cycle:
        raise unsupported(
            Message("rules that define each other in a circle"), shorten(" → ".join(cycle.args[1]))
        ) from None
    for name in order:
        full[variable(name)] = checked(written_out(formulas[name], full))
    return full
