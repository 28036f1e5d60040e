"""Expression trees as MathML, which browsers typeset with nothing to download."""

from ambang.algebra.expression import Expr
from ambang.language import number
from ambang.model import Model
from ambang.model_file.reading import symbol_for

from .markup import Node, h

_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")


def equation(left: Node, right: Node) -> Node:
    return h("math", {"displaystyle": "true"}, left, h("mo", "="), right)


def symbol(text: str) -> Node:
    stem = text.rstrip("₀₁₂₃₄₅₆₇₈₉")
    return (
        h("mi", text)
        if stem in (text, "")
        else h("msub", h("mi", stem), h("mn", text[len(stem) :].translate(_DIGITS)))
    )


def symbol_of(model: Model, name: str) -> str:
    named = model.parameters.get(name) or model.compartments.get(name)
    return named.symbol if named else symbol_for(name)


def typeset(model: Model, tree: Expr) -> Node:
    """A tree as a row, for use inside a `math` element. `ambang.formula.from_sympy` gives one from SymPy."""

    def bracket(*inside: Node) -> Node:
        return h("mrow", h("mo", "("), *inside, h("mo", ")"))

    def factor(node: Expr) -> Node:
        return bracket(visit(node)) if node.op == "add" or _negative(node) else visit(node)

    def visit(node: Expr) -> Node:
        args = node.args
        match node.op:
            case "number":
                return h("mn", number(node.value, 8).replace("-", "−"))
            case "name":
                return symbol(symbol_of(model, node.value))
            case "add":
                row = [visit(args[0])]
                for term in args[1:]:
                    row += [h("mo", "−"), factor(-term)] if _negative(term) else [h("mo", "+"), visit(term)]
                return h("mrow", *row)
            case "neg":
                return h("mrow", h("mo", "−"), factor(args[0]))
            case "mul":
                row = [factor(args[0])]
                for arg in args[1:]:
                    spelt = arg.op == "number" or (arg.op == "name" and len(symbol_of(model, arg.value)) > 2)
                    row += [h("mo", "·") if spelt else h("mspace", {"width": "0.17em"}), factor(arg)]
                return h("mrow", *row)
            case "div":
                return h("mfrac", visit(args[0]), visit(args[1]))
            case "pow":
                base = bracket(visit(args[0])) if args[0].args else factor(args[0])
                return h("msup", base, visit(args[1]))
            case "sqrt":
                return h("msqrt", visit(args[0]))
        listed = [part for arg in args for part in (h("mo", ","), visit(arg))][1:]
        return h("mrow", h("mi", node.op), bracket(*listed))

    return visit(tree)


def _negative(node: Expr) -> bool:
    return node.op == "neg" or (node.op == "number" and node.value < 0)
