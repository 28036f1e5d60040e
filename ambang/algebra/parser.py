"""Text to a checked expression tree. Python's own parser cannot serve: `lambda` is a name here."""

import math
import re
from collections.abc import Collection
from functools import reduce

from .. import limits
from ..errors import AmbangError, LimitError, shorten, suggest
from .expression import FUNCTIONS, TIME, Expr, add, call, constant, mul, power, variable

NAME = re.compile(r"[^\W\d]\w*")
_NUMBER = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{NAME.pattern}|\*\*|\S")
# Signs that arrive when a formula is pasted from a paper.
_TYPESET = str.maketrans("−–×·⋅", "--***")
_ARGUMENTS = {"ifelse": 3, "min": 2, "max": 2}


def parse(text: str, names: Collection[str]) -> Expr:
    """Read an expression that may use `names`, the time `t` and `pi`."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise LimitError(
            "The expression is longer than {limit} characters. Move parts of it to [derived].",
            limit=limits.EXPRESSION_LENGTH,
        )
    reader = _Reader(text.translate(_TYPESET), names)
    tree = reader.sum()
    reader.expect("")
    return tree


class _Reader:
    def __init__(self, text: str, names: Collection[str]) -> None:
        self.text, self.names = text, names
        self.tokens = [(match[0], match.start()) for match in _TOKEN.finditer(text)] + [("", len(text))]
        self.at = self.depth = 0

    def take(self, *wanted: str) -> str:
        token = self.tokens[self.at][0]
        if token not in wanted:
            return ""
        self.at += 1
        return token

    def expect(self, wanted: str) -> None:
        if self.tokens[self.at][0] != wanted:
            raise self.unexpected()
        self.at += 1

    def unexpected(self) -> AmbangError:
        token, position = self.tokens[self.at]
        if not token:
            return AmbangError(
                "'{text}' ends too early. Complete it, and close every bracket.", text=shorten(self.text)
            )
        return AmbangError(
            "'{token}' is not expected at character {position} of '{text}'. "
            "Join numbers and names with + - * / ^, and write decimals with a point.",
            token=shorten(token),
            position=position + 1,
            text=shorten(self.text),
        )

    def sum(self) -> Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return self.finite(add(*terms))

    def product(self) -> Expr:
        above, below = [self.signed()], list[Expr]()
        while sign := self.take("*", "/"):
            (above if sign == "*" else below).append(self.signed())
        return self.finite(mul(*above) / mul(*below))

    def signed(self) -> Expr:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise LimitError(
                "The expression is nested more than {limit} deep. Write it more simply.",
                limit=limits.EXPRESSION_DEPTH,
            )
        if sign := self.take("+", "-"):
            tree = self.signed() if sign == "+" else -self.signed()
        else:
            tree = self.atom()
            if self.take("^", "**"):
                tree = power(tree, self.signed())
        self.depth -= 1
        return self.finite(tree)

    def finite(self, tree: Expr) -> Expr:
        if tree.args and not tree.names:
            raise AmbangError(
                "Part of '{text}' is not a finite number. Look for a division by zero or a huge power.",
                text=shorten(self.text),
            )
        return tree

    def atom(self) -> Expr:
        token = self.tokens[self.at][0]
        if self.take("("):
            tree = self.sum()
            self.expect(")")
            return tree
        if _NUMBER.fullmatch(token) and math.isfinite(float(token)):
            self.at += 1
            return constant(float(token))
        if not NAME.fullmatch(token):
            raise self.unexpected()
        self.at += 1
        if (token not in self.names or token in FUNCTIONS) and self.take("("):
            return self.function("log" if token == "ln" else token)
        if token in self.names or token == TIME:
            return variable(token)
        if token == "pi":
            return constant(math.pi)
        raise AmbangError(
            "The name '{name}' is not defined. {hint}", name=shorten(token), hint=suggest(token, self.names)
        )

    def function(self, name: str) -> Expr:
        if name not in FUNCTIONS:
            raise AmbangError(
                "There is no function '{name}'. {hint}", name=shorten(name), hint=suggest(name, FUNCTIONS)
            )
        args = [self.sum()]
        while self.take(","):
            args.append(self.sum())
        self.expect(")")
        if name in ("min", "max") and 2 <= len(args) <= limits.EXPRESSION_DEPTH:
            return reduce(lambda a, b: call(name, a, b), args)
        if len(args) != (wanted := _ARGUMENTS.get(name, 1)):
            raise AmbangError(
                "{name} takes {wanted} argument(s), not {given}.", name=name, wanted=wanted, given=len(args)
            )
        return call(name, *args)
