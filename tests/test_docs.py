"""The manual's links lead somewhere, and its commands and Python examples run as printed."""

import ast
import re
import shlex
from pathlib import Path

import pytest

import ambang
from ambang.cli import main

ROOT = Path(__file__).parents[1]
PAGES = {
    path: path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))
}
# These need the reader's own files or folders, or keep running.
NOT_ALONE = re.compile(
    r"MODEL|FILE|FOLDER|serve|worker|mine\.|model\.xml|people\.csv|cases\.csv|\.xlsx|to=?\W+sbml"
)


def anchors(text):
    titles = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_every_link_leads_somewhere_and_every_page_is_in_the_readme():
    broken = []
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            found = (path.parent / target).resolve() if target else path
            if not found.exists() or (anchor and anchor not in anchors(PAGES[found])):
                broken.append(f"{path.name}: {target}#{anchor}")
    assert broken == []
    assert [
        path.name for path in ROOT.glob("docs/*.md") if f"docs/{path.name}" not in PAGES[ROOT / "README.md"]
    ] == []


def test_every_file_that_is_named_exists():
    named = {
        name
        for text in PAGES.values()
        for name in re.findall(r"`((?:tests|assets|components|benchmarks)/[\w/.]+)", text)
    }
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


COMMANDS = [
    re.split(r" [>#]", line)[0].strip()
    for text in PAGES.values()
    for line in re.findall(r"^ *ambang ([a-z]+ .*)", text.replace("\\\n", ""), re.MULTILINE)
    if not NOT_ALONE.search(line)
]
EXAMPLES = {
    path.stem: code
    for path, text in PAGES.items()
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    if "ambang." in code and not NOT_ALONE.search(code)
}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command[:30])
def test_a_command_runs(command, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert main(shlex.split(command)) == 0
    assert capsys.readouterr().out


@pytest.mark.parametrize("code", EXAMPLES.values(), ids=EXAMPLES)
def test_an_example_runs(code):
    *steps, last = ast.parse(code).body
    names = {"ambang": ambang}
    exec(compile(ast.Module(steps, []), "example", "exec"), names)
    assert eval(compile(ast.Expression(last.value), "example", "eval"), names) is not None
