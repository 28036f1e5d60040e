"""Expression trees compiled to Python functions.

The generated source holds only numbered slots, float literals and the keys of FUNCTIONS: no name or other
text from a model file ever enters it.
"""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..errors import LimitError
from .expression import FUNCTIONS, TIME, ZERO, Expr, walk

Array = NDArray[Any]

# Every step of a program may hold an array, so a long program takes many cases a part at a time.
_CELLS_AT_ONCE = 10_000_000

ON_FLOATS: dict[str, Any] = {**FUNCTIONS, "pow": math.pow, "number": float}
ON_ARRAYS: dict[str, Any] = {
    **{name: getattr(np, name, None) for name in FUNCTIONS},
    "min": np.minimum,
    "max": np.maximum,
    "step": lambda x: np.heaviside(x, 1.0),
    "ifelse": lambda test, yes, no: np.where(test > 0, yes, no),
    "pow": np.power,
}


class Program:
    """Several expressions of time, a state and parameter values, evaluated together."""

    def __init__(self, outputs: Sequence[Expr], states: Sequence[str], parameters: Sequence[str]) -> None:
        self.outputs, self.states, self.parameters = tuple(outputs), tuple(states), tuple(parameters)
        self._filled = np.array([i for i, output in enumerate(outputs) if output is not ZERO], dtype=int)

    def __call__(self, t: Any, state: Any, values: Any) -> Array:
        """The outputs, along the first axis. What cannot be computed is NaN or infinite.

        `t`, each row of `state` and each row of `values` is a number or an array; they broadcast.
        """
        if not isinstance(t, np.ndarray) and _flat(state) and _flat(values):
            try:
                found = self._on_floats(_floats(values))(np.asarray(state, dtype=float), float(t))
            except (ArithmeticError, ValueError):
                pass
            else:
                result = np.zeros(len(self.outputs))
                result[self._filled] = found
                return result
        rows: list[Any] = [x if isinstance(x, np.ndarray) else np.float64(x) for x in (t, *state, *values)]
        shape = np.broadcast_shapes(*{row.shape for row in rows})
        cases = math.prod(shape)
        limits.check_cells(cases * len(self.outputs))
        result = np.zeros((len(self.outputs), *shape))
        if cases * self._size <= _CELLS_AT_ONCE:
            self._fill(result, rows)
            return result
        rows = [np.broadcast_to(row, shape).ravel() if row.shape else row for row in rows]
        step = max(1, _CELLS_AT_ONCE // self._size)
        for part in (slice(first, first + step) for first in range(0, cases, step)):
            limits.check()
            self._fill(result.reshape(-1, cases)[:, part], [row[part] if row.shape else row for row in rows])
        return result

    def _fill(self, result: Array, rows: list[Any]) -> None:
        split = 1 + len(self.states)
        with np.errstate(all="ignore"):
            found = self._on_arrays(rows[split:])(rows[1:split], rows[0])
        for index, row in zip(self._filled.tolist(), found, strict=True):
            result[index] = row

    @cached_property
    def _size(self) -> int:
        return sum(1 for _ in walk(self.outputs))

    @cached_property
    def _on_floats(self) -> Callable[..., Any]:
        return generate([self.outputs[i] for i in self._filled], self.states, self.parameters, ON_FLOATS)

    @cached_property
    def _on_arrays(self) -> Callable[..., Any]:
        outputs = [self.outputs[i] for i in self._filled]
        return generate(outputs, self.states, self.parameters, ON_ARRAYS)


def _flat(rows: Any) -> bool:
    return rows.ndim == 1 if isinstance(rows, np.ndarray) else np.ndarray not in map(type, rows)


def _floats(values: Any) -> list[float]:
    return values.tolist() if isinstance(values, np.ndarray) else list(map(float, values))


def generate(
    outputs: Sequence[Expr],
    states: Sequence[str],
    parameters: Sequence[str],
    functions: Mapping[str, Any],
    *,
    metered: bool = False,
) -> Callable[..., Any]:
    """Compile `bind(values)`, which returns `evaluate(state, t)`, which returns the outputs as a tuple.

    Whatever depends on parameters alone is computed once, in `bind`. With `metered`, `bind` takes a second
    argument, a function that `evaluate` calls each time it runs.
    """
    on_floats = "number" in functions
    slots = {TIME: "t"}
    slots |= {name: f"p{i}" for i, name in enumerate(parameters)}
    slots |= {name: f"y{i}" for i, name in enumerate(states)}
    moving = frozenset([*states, TIME])
    nodes = list(walk(outputs))
    if sum(len(node.args) for node in nodes) > limits.PROGRAM_STEPS:
        raise LimitError(
            "The model needs more than {limit} operations for one evaluation. Use a smaller model.",
            limit=limits.PROGRAM_STEPS,
        )
    uses = Counter([*outputs, *(arg for node in nodes for arg in node.args)])
    once: list[str] = []
    each: list[str] = ["meter()"] if metered else []
    source: dict[Expr, str] = {}

    def keep(code: str, lines: list[str]) -> str:
        slot = f"v{len(once) + len(each)}"
        lines.append(f"{slot} = {code}")
        return slot

    for node in nodes:
        if not node.args:
            source[node] = f"({node.value!r})" if node.op == "number" else slots[node.value]
            continue
        args = [source[arg] for arg in node.args]
        fixed = moving.isdisjoint(node.names)
        if node.op in ("add", "mul") and not fixed:
            still = [source[arg] for arg in node.args if moving.isdisjoint(arg.names)]
            if len(still) > 1:
                args = [source[arg] for arg in node.args if not moving.isdisjoint(arg.names)]
                args.insert(0, keep(_code(node.op, still, on_floats), once))
        code = _code(node.op, args, on_floats)
        if node.op == "div" and not node.names:
            code = f"({args[0]} * pow({args[1]}, -1.0))"  # Two literals would raise even on arrays.
        named = fixed or uses[node] > 1 or node.depth % 16 == 0 or len(args) > 16
        source[node] = keep(code, once if fixed else each) if named else code

    lines = [
        "def bind(values, meter=None):",
        f"    [{', '.join(f'p{i}' for i in range(len(parameters)))}] = values",
        *(f"    {line}" for line in once),
        "    def evaluate(state, t):",
        f"        [{', '.join(f'y{i}' for i in range(len(states)))}] = state{'.tolist()' * on_floats}",
        *(f"        {line}" for line in each),
        f"        return ({''.join(source[output] + ', ' for output in outputs)})",
        "    return evaluate",
    ]
    limits.check()
    namespace = {"__builtins__": {}, **functions}
    exec(compile("\n".join(lines), "<model>", "exec"), namespace)
    return namespace["bind"]


def _code(op: str, args: list[str], on_floats: bool) -> str:
    if op in ("add", "mul") and len(args) > 64:  # Python's compiler recurses along a chain of operators.
        return _code(op, [_code(op, args[i : i + 64], on_floats) for i in range(0, len(args), 64)], on_floats)
    match op:
        case "add":
            return "(" + " + ".join(args).replace("+ -", "- ") + ")"
        case "mul":
            return "(" + " * ".join(args) + ")"
        case "div":
            return f"({args[0]} / {args[1]})"
        case "neg":
            return f"-{args[0]}"
        case "ifelse" if on_floats:
            return f"({args[1]} if {args[0]} > 0 else {args[2]})"
    return f"{op}({', '.join(args)})"
