"""Ambang as it is installed: from a wheel, from a git URL, by the Dockerfile's steps and by run.py.

The installs need no network. They take their dependencies from the environment that runs the tests.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from http.client import HTTPConnection
from pathlib import Path
from sysconfig import get_path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run
from benchmarks.servers import HOST, free_port, serving

ROOT = Path(__file__).parents[1]
DOCKERFILE = (ROOT / "Dockerfile").read_text(encoding="utf-8")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check", "--quiet")


def call(*command, **options):
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def get(port, path):
    connection = HTTPConnection(HOST, port, timeout=60)
    connection.request("GET", path)
    reply = connection.getresponse()
    assert reply.status == 200, path
    return reply.read().decode()


@pytest.fixture
def source(tmp_path):
    """Only the files that .dockerignore lets into the image."""
    folder = tmp_path / "source"
    folder.mkdir()
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, folder)
    return folder


def install(requirement, folder):
    """An environment with only Ambang in it, which sees our dependencies but not our editable install."""
    call(sys.executable, "-m", "venv", "--without-pip", folder)
    paths = {name: Path(get_path(name, "venv", {"base": str(folder)})) for name in ("purelib", "scripts")}
    (paths["purelib"] / "dependencies.pth").write_text(get_path("purelib"), encoding="utf-8")
    call(paths["scripts"] / "python", "-m", "pip", "install", "--ignore-installed", *OFFLINE, requirement)
    return paths["scripts"], paths["purelib"] / "ambang"


def check_dashboard(port):
    page = get(port, "/")
    linked = [f"/{path}" for path in re.findall(r'(?:src|href)="/?([^"]+)"', page)]
    assert {".css", ".mjs", ".js"} <= {Path(path).suffix for path in linked}
    for path in linked:
        get(port, path)
    assert json.loads(get(port, "/_dash-dependencies"))


def test_a_wheel_holds_every_file_and_serves_by_the_dockerfiles_command(source, tmp_path):
    places = {"ambang": "", "components": "components", "models": "models", "assets": "assets"}
    wanted = [
        Path(place, path.relative_to(source / name))
        for name, place in places.items()
        for path in (source / name).rglob("*.*")
    ]
    call(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, source)
    scripts, package = install(next(tmp_path.glob("ambang-*.whl")), tmp_path / "environment")
    assert [path for path in wanted if not (package / path).exists()] == []

    port = free_port()
    # The probe, then the server: the container's own commands, moved to loopback and a free port.
    commands = re.findall(r"CMD (\[.*\])", DOCKERFILE.replace("8050", str(port)).replace("0.0.0.0", HOST))
    probe, serve = ([scripts / name, *rest] for name, *rest in map(json.loads, commands))
    assert subprocess.run(probe, capture_output=True).returncode != 0
    with serving(serve, port):
        call(*probe)
        check_dashboard(port)
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.MULTILINE) == ["10001"]


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_a_git_url_serves_from_any_folder(source, tmp_path):
    shutil.copy(ROOT / ".gitignore", source)
    git = ("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false")
    for words in (["init"], ["add", "."], ["commit", "--no-verify", "-m", "Test"]):
        call(*git, *words, cwd=source)
    scripts, package = install(f"git+{source.as_uri()}", tmp_path / "environment")
    where = call(
        scripts / "python", "-X", "utf8", "-c", "import ambang; print(ambang.__file__)", cwd=tmp_path
    )
    assert Path(where.strip()).parent.samefile(package)
    port = free_port()
    with serving([scripts / "ambang", "--port", str(port), "--no-browser"], port):
        check_dashboard(port)


def test_every_dependency_is_pinned_within_its_range():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if line.startswith("-")] == lines[-1:] == ["-e ."]
    pins = {canonicalize_name(name): pin for name, pin in re.findall(r"(\S+)==([\w.]+)", "\n".join(lines))}
    for wanted in map(Requirement, [*project["dependencies"], *project["optional-dependencies"]["sbml"]]):
        assert pins[canonicalize_name(wanted.name)] in wanted.specifier


@pytest.mark.parametrize(
    ("platform", "variable", "place"),
    [
        ("win32", "PROGRAMFILES(X86)", "Microsoft/Edge/Application/msedge.exe"),
        ("win32", "LOCALAPPDATA", "Google/Chrome/Application/chrome.exe"),
        ("darwin", "HOME", "Applications/Chromium.app/Contents/MacOS/Chromium"),
    ],
)
def test_browsers_are_looked_for_where_each_system_puts_them(platform, variable, place):
    assert Path("base", place) in map(Path, run.browsers(platform, {variable: "base"}))


def test_a_browser_is_found_on_the_path_unless_one_is_named(tmp_path):
    edge = tmp_path / ("msedge.exe" if os.name == "nt" else "msedge")
    environment = {"PATH": str(tmp_path)}
    assert run.find_browser("linux", environment) is None
    edge.touch(0o755)
    assert Path(run.find_browser("linux", environment)) == edge
    assert run.find_browser("linux", {**environment, "AMBANG_BROWSER": sys.executable}) == sys.executable
    with pytest.raises(SystemExit, match="AMBANG_BROWSER"):
        run.find_browser("linux", {"AMBANG_BROWSER": "absent"})


@pytest.fixture
def installs(source, monkeypatch):
    """run.py in a copy of the source, with a pip that only notes what it is asked for."""
    shutil.copy(ROOT / "requirements-dev.txt", source)
    (source / ".venv").mkdir()
    asked = []
    monkeypatch.setattr(run, "ROOT", source)
    monkeypatch.setattr(run, "VENV", source / ".venv")
    monkeypatch.setattr(run, "works", lambda *_: True)
    monkeypatch.setattr(run, "pip", lambda *arguments: not asked.append(arguments[-1]))
    return asked


def test_run_py_needs_the_network_only_when_the_requirements_change(source, installs):
    for tests in (False, False, True, True, False):
        run.install(tests)
    assert installs == ["requirements.txt", "requirements-dev.txt"]
    (source / "requirements.txt").write_text("-e .")
    run.install(False)
    assert len(installs) == 3


def test_a_failed_install_says_so_and_is_tried_again(installs, monkeypatch):
    with monkeypatch.context() as offline:
        offline.setattr(run, "pip", lambda *_: False)
        with pytest.raises(SystemExit, match="internet connection"):
            run.install(False)
    run.install(False)
    assert installs == ["requirements.txt"]
