"""SBML events that fire once, at a time that the parameters fix."""

from dataclasses import dataclass
from functools import reduce
from itertools import combinations
from typing import Any

import libsbml

from ..algebra.expression import (
    ONE,
    TIME,
    ZERO,
    Expr,
    call,
    constant,
    differentiate,
    mul,
    substitute,
    variable,
)
from ..language import Message
from ..model import Event
from . import unsupported
from .mathml import Node, children
from .quantities import Quantities

_NEVER = constant(-1)
_SIGNS = {
    libsbml.AST_RELATIONAL_GT: 1,
    libsbml.AST_RELATIONAL_GEQ: 1,
    libsbml.AST_RELATIONAL_EQ: 0,
    libsbml.AST_RELATIONAL_LEQ: -1,
    libsbml.AST_RELATIONAL_LT: -1,
}


@dataclass(frozen=True)
class _Read:
    where: str
    event: Event
    priority: float | None
    early_values: bool
    """Whether its values are computed when it triggers, before any other event of that moment acts."""


class EventReader:
    def __init__(self, quantities: Quantities) -> None:
        self.math, self.changing = quantities.math, quantities.changing
        self.expand, self.value = quantities.expand, quantities.value

    def read(self, elements: list[Any]) -> list[Event]:
        """The events, in the order in which those of one moment act."""
        found = [self._event(each, number) for number, each in enumerate(elements, 1)]
        found = [each for each in found if each.event.assignments and each.event.at is not _NEVER]
        found.sort(key=lambda each: -(each.priority or 0))
        timed = [(self.value(each.event.at), each) for each in found]
        for (when, first), (other, second) in combinations(timed, 2):
            if when == other >= 0 and self._clash(first, second):
                raise unsupported(
                    Message("events at one moment that depend on each other"),
                    f"{first.where}, {second.where}",
                )
        return [each.event for each in found]

    def _clash(self, first: _Read, second: _Read) -> bool:
        a, b = first.event.assignments, second.event.assignments
        ordered = None not in (first.priority, second.priority) and first.priority != second.priority
        if any(self.expand(tree).names & a.keys() for tree in b.values()):
            return second.early_values or not ordered
        differ = any(a[name] is not b[name] for name in a.keys() & b.keys())
        read_back = any(self.expand(tree).names & b.keys() for tree in a.values())
        return not ordered and (differ or (read_back and not first.early_values))

    def _event(self, element: Any, number: int) -> _Read:
        where = element.getId() or f"event {number}"
        assignments = {
            self.math.symbols[each.getVariable()].value: self.math.read(each.getMath(), where)
            for each in element.getListOfEventAssignments()
        }
        trigger = element.getTrigger() if element.isSetTrigger() else None
        at = self._moment(trigger and trigger.getMath(), not trigger or trigger.getInitialValue(), where)
        early = element.getUseValuesFromTriggerTime()
        if element.isSetDelay() and element.getDelay().isSetMath():
            delay = self._fixed(element.getDelay().getMath(), where)
            stale = early and any(self.expand(tree).names & self.changing for tree in assignments.values())
            if delay is not ZERO and (stale or (trigger and not trigger.getPersistent())):
                raise unsupported(
                    Message("a delayed event that uses earlier values or can be called off"), where
                )
            at = call("ifelse", -at, _NEVER, at + delay)
        priority = None
        if element.isSetPriority() and element.getPriority().isSetMath():
            priority = self.value(self._fixed(element.getPriority().getMath(), where))
        return _Read(where, Event(at, assignments), priority, early)

    def _fixed(self, node: Node, where: str) -> Expr:
        tree = self.math.read(node, where)
        if self.expand(tree).names & self.changing:
            raise _untimed(where)
        return tree

    def _moment(self, trigger: Node, true_before: bool, where: str) -> Expr:
        """When a conjunction of bounds on time, and of conditions on parameters, turns true."""
        whole = self.expand(self.math.read(trigger, where))
        if (whole.names & self.changing) - {TIME}:
            raise _untimed(where)
        starts: list[Expr] = []
        ends: list[tuple[Expr, bool]] = []
        conditions: list[Expr] = []
        parts = [trigger]
        while parts:
            part = parts.pop()
            if part.getType() == libsbml.AST_LOGICAL_AND:
                parts += children(part)
                continue
            if TIME not in self.expand(test := self.math.read(part, where)).names:
                conditions.append(call("abs", test))
                continue
            if part.getType() not in _SIGNS or part.getNumChildren() != 2:
                raise _untimed(where)
            left, right = (self.expand(self.math.read(side, where)) for side in children(part))
            [slope] = differentiate([left - right], TIME)
            if slope.op != "number" or slope is ZERO or _jumps(left - right):
                raise _untimed(where)
            [gap] = substitute([right - left if slope.value > 0 else left - right], {variable(TIME): ZERO})
            moment, sign = gap / constant(abs(slope.value)), _SIGNS[part.getType()] * slope.value
            if sign >= 0:
                starts.append(moment)
            if sign <= 0:
                ends.append(
                    (moment, part.getType() in (libsbml.AST_RELATIONAL_GT, libsbml.AST_RELATIONAL_LT))
                )
        at = reduce(lambda a, b: call("max", a, b), starts) if starts else ZERO
        at = call("max", at, ZERO)
        for end, strict in ends:
            conditions.append(call("ifelse", end - at, ONE, ZERO) if strict else call("step", end - at))
        if true_before:  # A trigger that is true from the start never turns true.
            conditions.append(call("ifelse", substitute([whole], {variable(TIME): ZERO})[0], ZERO, ONE))
        return call("ifelse", mul(*conditions), at, _NEVER)


def _jumps(tree: Expr) -> bool:
    """Whether time enters other than by arithmetic, as in t - floor(t), whose slope is that of a line."""
    return TIME in tree.names and (
        tree.op not in ("name", "add", "neg", "mul", "div") or any(map(_jumps, tree.args))
    )


def _untimed(where: str) -> Exception:
    return unsupported(Message("an event that does not fire once at a fixed time"), where)
