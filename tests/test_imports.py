"""Imports point one way: up the table of layers in docs/architecture.md."""

import ast
import re
import tomllib
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[1]


def dotted(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts if parts[0] == "ambang" else ("ambang", *parts))


PATHS = {dotted(path): path for folder in ("ambang", "components") for path in (ROOT / folder).rglob("*.py")}
FILES = {name.removesuffix(".__init__"): path for name, path in PATHS.items()}


def imported(name, path):
    """The modules of ours that a file imports, also inside its functions."""
    found = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
            found |= {
                f"{base}.{each.name}" if f"{base}.{each.name}" in FILES else base for each in node.names
            }
        elif isinstance(node, ast.Import):
            found |= {each.name for each in node.names}
    return found


IMPORTS = {name.removesuffix(".__init__"): imported(name, path) for name, path in PATHS.items()}


def layers():
    """The number of the layer that each listed file or folder is in."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| (\d+) \| `(\w+)/` \|([^|]*)\|", page, re.MULTILINE)
    return {
        dotted(ROOT / folder / part): int(number)
        for number, folder, parts in rows
        for part in re.findall(r"`(.*?)`", parts)
    }


def test_every_import_points_to_an_earlier_layer_or_its_own():
    layer = layers()

    def home(name):
        return name if name in layer else home(name.rpartition(".")[0]) if "." in name else None

    unlisted = {"ambang", "ambang.components"}
    assert {name for name in FILES if not home(name)} == unlisted
    backwards = [
        f"{name} imports {other}"
        for name in FILES.keys() - unlisted
        for other in IMPORTS[name] & FILES.keys()
        if layer[home(other)] > layer[home(name)]
    ]
    assert backwards == []


def test_no_modules_import_each_other_in_a_circle():
    # A package may offer a function that loads its own modules on first use.
    graph = {
        name: {other for other in others if not other.startswith(f"{name}.")}
        for name, others in IMPORTS.items()
    }
    assert FILES.keys() <= set(TopologicalSorter(graph).static_order())


def test_only_the_dashboard_imports_dash():
    users = {
        name
        for name, others in IMPORTS.items()
        if any(other.partition(".")[0] in ("dash", "flask", "plotly") for other in others)
    }
    assert users
    assert [name for name in users if not name.startswith("ambang.components.")] == []


def test_the_wheel_lists_every_package():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    packages = {name for name, path in FILES.items() if path.name == "__init__.py"}
    assert set(listed["packages"]) == packages | {"ambang.models", "ambang.assets"}
