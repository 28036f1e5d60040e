"""The flow diagram: a box for each compartment and an arrow for each flow, laid out from the file alone."""

import math

from ambang.algebra.expression import Expr
from ambang.errors import shorten
from ambang.language import _, number
from ambang.model import Model

from ..page.figures import colours
from ..page.markup import Node, h
from ..page.mathml import symbol_of

_COLUMN, _ROW, _WIDTH, _HEIGHT, _STUB = 210, 135, 104, 48, 34
Place = tuple[int, int]


def places(model: Model) -> dict[str, Place]:
    """Each compartment's column and row. People move rightwards, and each group has rows of its own."""
    groups: dict[str, list[str]] = {}
    for name, each in model.compartments.items():
        groups.setdefault(each.group, []).append(name)
    placed: dict[str, Place] = {}
    top = 0
    for members in groups.values():
        links = [(f.source, f.target) for f in model.flows if f.source in members and f.target in members]
        columns: dict[str | None, int] = {}
        while waiting := [name for name in members if name not in columns]:
            # Where flows form a circle, the file's order decides which of them points back.
            free = (name for name in waiting if all(a in columns for a, b in links if b == name))
            name = next(free, waiting[0])
            columns[name] = max((columns[a] + 1 for a, b in links if b == name and a in columns), default=0)
        for name in sorted(members, key=lambda name: (columns[name], name not in model.infected)):
            row = min((placed[a][1] for a, b in links if b == name and a in placed), default=top)
            while (columns[name], row) in placed.values():
                row += 1
            placed[name] = columns[name], row
        top = 1 + max(row for _, row in placed.values())
    return placed


def _text(model: Model, tree: Expr, bracket: bool = False) -> str:
    parts = [_text(model, arg, tree.op in ("mul", "neg", "div", "pow")) for arg in tree.args]
    match tree.op:
        case "number":
            return number(tree.value)
        case "name":
            return symbol_of(model, tree.value)
        case "add":
            text = "+".join(parts).replace("+−", "−")
            return f"({text})" if bracket else text
        case "neg":
            return "−" + parts[0]
        case "mul":
            return "\u2009".join(parts)
        case "div" | "pow":
            last = f"({parts[1]})" if tree.args[1].op in ("mul", "div") else parts[1]
            return parts[0] + ("/" if tree.op == "div" else "^") + last
    return f"{tree.op}({', '.join(parts)})"


def _centre(place: Place) -> complex:
    return complex(_COLUMN * place[0] + _WIDTH / 2 + 70, _ROW * place[1] + 95)


def _edge(centre: complex, towards: complex) -> complex:
    way = towards - centre
    return centre + way / max(abs(way.real) / (_WIDTH / 2 + 3), abs(way.imag) / (_HEIGHT / 2 + 3))


def _crosses(start: complex, end: complex, others: list[complex]) -> bool:
    along = (start + (end - start) * step / 20 for step in range(21))
    return any(
        abs((p - other).real) < _WIDTH / 2 + 6 and abs((p - other).imag) < _HEIGHT / 2 + 6
        for p in along
        for other in others
    )


def flow_diagram(model: Model) -> Node:
    placed = places(model)
    centres = {name: _centre(place) for name, place in placed.items()}
    routes: dict[tuple[str | None, str | None], list[str]] = {}
    for flow in model.flows:
        routes.setdefault((flow.source, flow.target), []).append(_text(model, flow.rate))
    infections = {(flow.source, flow.target) for flow in model.flows if flow.kind == "infection"}

    arrows, labels = [], []
    for (source, target), rates in routes.items():
        if source and target:
            a, b = centres[source], centres[target]
            others = [centre for centre in centres.values() if centre not in (a, b)]
            bend = 112 if _crosses(a, b, others) else 36 if (target, source) in routes else 0
            control = (a + b) / 2 - 1j * bend * (b - a) / abs(b - a)
            start, end = _edge(a, control), _edge(b, control)
            at, anchor = (start + 2 * control + end) / 4 - 7j, "middle"
        else:
            side = 1 if source else -1
            corner = centres[source or target or ""] + complex(-_WIDTH / 4, side * (_HEIGHT / 2 + 2))
            far = corner + _STUB * complex(-0.4, 0.9 * side)
            start, end = (corner, far) if source else (far, corner)
            control, at, anchor = (
                (start + end) / 2,
                far + (13j if source else -5j),
                "middle",
            )
        path = "M{:.0f},{:.0f} Q{:.0f},{:.0f} {:.0f},{:.0f}".format(
            *(x for p in (start, control, end) for x in (p.real, p.imag))
        )
        kind = "path.infection" if (source, target) in infections else "path"
        arrows.append(h(kind, {"d": path, "marker-end": "url(#arrowhead)"}))
        rate = " + ".join(rates)
        where = {"x": round(at.real), "y": round(at.imag), "text-anchor": anchor}
        labels.append(h("text.rate", where, shorten(rate, 20), h("title", rate)))

    boxes = []
    for name, each in model.compartments.items():
        x, y, label = centres[name].real, centres[name].imag, model.say(each.label)
        box = {"x": x - _WIDTH / 2, "y": y - _HEIGHT / 2, "width": _WIDTH, "height": _HEIGHT, "rx": 8}
        boxes.append(
            h(
                "g.box",
                {"style": f"--colour:{colours(model)[name]}"},
                h("title", label),
                h("rect", box),
                h("text.symbol", {"x": x, "y": y - 3}, shorten(each.symbol, 10)),
                h("text", {"x": x, "y": y + 14}, shorten(label, 16)),
            )
        )
    width = math.ceil(max(centre.real for centre in centres.values()) + _WIDTH / 2 + 110)
    height = math.ceil(max(centre.imag for centre in centres.values()) + 95)
    head = {
        "id": "arrowhead",
        "viewBox": "0 0 8 8",
        "refX": 7,
        "refY": 4,
        "markerWidth": 6,
        "markerHeight": 6,
        "orient": "auto",
    }
    frame = {
        "viewBox": f"0 0 {width} {height}",
        "style": f"max-width:{width}px;min-width:{0.7 * width:.0f}px",
        "role": "img",
        "aria-label": _("Flow diagram. The equations below say the same."),
    }
    return h(
        "svg.flows", frame, h("marker", head, h("polygon", {"points": "0,0 8,4 0,8"})), arrows, boxes, labels
    )
