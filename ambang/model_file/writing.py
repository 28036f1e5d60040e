"""Model files from data: expression trees as text, and documents as TOML."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from .. import limits
from ..algebra.expression import Expr, walk
from ..errors import LimitError
from ..model import Flow, Model
from ..scenario import Scenario, write_number

Document = dict[str, Any]
"""A model file as `tomllib` reads it. An expression may also be a tree."""

_SUM, _PRODUCT, _POWER, _ATOM = range(4)
_ONE_LINE_EACH = ("compartments", "parameters")


def write_expression(tree: Expr) -> str:
    """Text that the parser reads back to the same value."""
    done: dict[Expr, tuple[str, int]] = {}

    def at_least(node: Expr, strength: int) -> str:
        text, own = done[node]
        return text if own >= strength else f"({text})"

    for node in walk([tree]):
        args = node.args
        match node.op:
            case "name":
                done[node] = node.value, _ATOM
            case "number":
                done[node] = write_number(node.value), _SUM if node.value < 0 else _ATOM
            case "neg":
                done[node] = "-" + at_least(args[0], _PRODUCT), _SUM
            case "add":
                done[node] = " + ".join(done[arg][0] for arg in args).replace("+ -", "- "), _SUM
            case "mul":
                factors = (at_least(arg, _POWER if arg.op == "div" else _PRODUCT) for arg in args)
                done[node] = " * ".join(factors), _PRODUCT
            case "div":
                done[node] = f"{at_least(args[0], _PRODUCT)} / {at_least(args[1], _POWER)}", _PRODUCT
            case "pow":
                done[node] = f"{at_least(args[0], _ATOM)}^{at_least(args[1], _ATOM)}", _POWER
            case _:
                done[node] = f"{node.op}({', '.join(done[arg][0] for arg in args)})", _ATOM
        # A tree shares its parts, so its text can be exponentially longer than it is.
        if len(done[node][0]) > limits.EXPRESSION_LENGTH:
            raise LimitError(
                "Written out, an expression is longer than {limit} characters. Use a smaller model.",
                limit=limits.EXPRESSION_LENGTH,
            )
    return done[tree][0]


def write_document(document: Mapping[str, Any]) -> str:
    """TOML, laid out like the built-in model files."""
    sections = {key: value for key, value in document.items() if isinstance(value, dict) or _is_rows(value)}
    blocks = [_pairs({key: value for key, value in document.items() if key not in sections and value != []})]
    for key, value in sections.items():
        if isinstance(value, list):
            blocks += [f"[[{_key(key)}]]\n{_pairs(row)}" for row in value]
        elif value and key not in _ONE_LINE_EACH and all(isinstance(row, dict) for row in value.values()):
            blocks += [f"[{_key(key)}.{_key(name)}]\n{_pairs(row)}" for name, row in value.items()]
        elif value:
            blocks.append(f"[{_key(key)}]\n{_pairs(value)}")
    return "\n".join(filter(None, blocks))


def write_flow(flow: Flow) -> Document:
    row = {"from": flow.source, "to": flow.target, "rate": flow.rate, "kind": flow.kind}
    return {key: value for key, value in row.items() if value is not None}


def document_of(model: Model) -> Document:
    return {"title": model.title, **tomllib.loads(model.text)}


def write_scenario(scenario: Scenario) -> str:
    """The model's file, with the scenario's values and horizon as its defaults."""
    model = scenario.model
    if scenario == Scenario.of(model):
        return model.text
    document = document_of(model)
    for parameter, value in zip(model.parameters.values(), scenario.values, strict=True):
        if value != parameter.value:
            row = document["parameters"][parameter.name]
            row.update(value=value, min=min(parameter.min, value), max=max(parameter.max, value))
            if not value:
                row.pop("log", None)
            row.pop("source", None)
    for name, start in zip(model.compartments, scenario.given_start, strict=True):
        if start is not None:
            document["compartments"][name]["initial"] = start
    # A preset lists only what differs from the defaults, so it must now restore those that moved.
    before = Scenario.of(model)
    given = [
        name
        for name, start in zip(model.compartments, scenario.given_start, strict=True)
        if start is not None
    ]
    moved = [name for name in model.parameters if before[name] != scenario[name]] + given
    for name, preset in document.get("presets", {}).items():
        original = Scenario.of(model, preset=name)
        preset["set"] = {**{key: original[key] for key in moved}, **preset.get("set", {})}
        if scenario.until != model.horizon:
            preset["until"] = original.until
    document.pop("opening_preset", None)
    document.pop("claims", None)  # They are about the published values.
    return write_document({**document, "horizon": scenario.until})


def _is_rows(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _pairs(table: Mapping[str, Any]) -> str:
    return "".join(f"{_key(key)} = {_value(value)}\n" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: Any) -> str:
    match value:
        case Expr():
            return _value(value.value if value.op == "number" else write_expression(value))
        case bool():
            return str(value).lower()
        case str():
            return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
        case float():
            return write_number(value)
        case dict():
            return "{ " + ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items()) + " }"
        case list() | tuple():
            return "[" + ", ".join(map(_value, value)) + "]"
    return str(value)
