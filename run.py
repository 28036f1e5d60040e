"""Install Ambang into .venv beside this file, then run it. Needs only Python 3.11 or later.

python run.py [--host H] [--port P] [--no-browser]   open the dashboard
python run.py COMMAND ...                            any `ambang` command, such as `models`
python run.py test [PYTEST OPTIONS]                  run the tests, those in a browser included
python run.py install [--tests]                      only install, for use offline later
"""

from __future__ import annotations

import hashlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path

OLDEST_PYTHON = (3, 11)
REQUIREMENTS = ("requirements.txt", "requirements-dev.txt")
ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def run(*command: str | Path, folder: Path | None = ROOT) -> int:
    """Run a command to its end, and let it deal with Ctrl+C or a request to stop."""
    with subprocess.Popen(command, cwd=folder) as child:
        signal.signal(signal.SIGTERM, lambda *_: child.terminate())
        try:
            return child.wait()
        except KeyboardInterrupt:
            child.wait()
            raise


def works(*arguments: str) -> bool:
    try:
        return subprocess.run([PYTHON, *arguments], capture_output=True).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    if works("-c", f"import pip, sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"):
        return
    # A .venv that does not work was cut short, or its Python has been removed. Its packages are no use.
    if run(sys.executable, "-m", "venv", "--clear", VENV):
        sys.exit(
            f"Could not make {VENV}. Check that you may write to this folder. "
            "On Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def pip(*arguments: str) -> bool:
    """Install from wheels, so that no compiler is needed. Its report goes to stderr, clear of results."""
    command = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--only-binary", ":all:"]
    return subprocess.run([*command, *arguments], cwd=ROOT, stdout=sys.stderr).returncode == 0


def fingerprint(requirements: str) -> str:
    contents = [(ROOT / name).read_bytes() for name in ("pyproject.toml", REQUIREMENTS[0], requirements)]
    return hashlib.sha256(b"".join([bytes(ROOT), *contents])).hexdigest()


def install(tests: bool) -> None:
    """Install once. Later runs need no network, until the requirements change or the folder moves."""
    lists = REQUIREMENTS if tests else REQUIREMENTS[:1]
    record = VENV / "installed.txt"
    if record.is_file() and fingerprint(lists[-1]) in record.read_text() and works("-c", ""):
        return
    print("Installing Ambang. This needs the internet once, and takes a few minutes.", file=sys.stderr)
    make_environment()
    if not pip("-r", lists[-1]):
        print("The tested versions did not install. Trying the newest that fit.", file=sys.stderr)
        lines = (ROOT / REQUIREMENTS[1]).read_text().splitlines() if tests else []
        if not pip("-e", ".", *(line.partition("==")[0] for line in lines if "==" in line)):
            sys.exit("Could not install Ambang. Check the internet connection, and the message above.")
        pip("-e", ".[sbml]")  # Everything but SBML works if this fails.
    record.write_text("\n".join(map(fingerprint, lists)))


def browsers(platform: str, environment: Mapping[str, str]) -> Iterator[str]:
    """Where Chrome, Edge and Chromium are usually found: names on PATH, then full paths."""
    yield from ("google-chrome", "google-chrome-stable", "chromium", "chromium-browser", "chrome")
    yield from ("microsoft-edge", "microsoft-edge-stable", "msedge")
    if platform == "win32":
        roots = filter(None, map(environment.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")))
        for root in roots:
            yield os.path.join(root, "Google", "Chrome", "Application", "chrome.exe")
            yield os.path.join(root, "Microsoft", "Edge", "Application", "msedge.exe")
            yield os.path.join(root, "Chromium", "Application", "chrome.exe")
    if platform == "darwin":
        for root in ("/", environment.get("HOME", "/")):
            for name in ("Google Chrome", "Microsoft Edge", "Chromium"):
                yield os.path.join(root, "Applications", f"{name}.app", "Contents", "MacOS", name)


def find_browser(platform: str = sys.platform, environment: Mapping[str, str] = os.environ) -> str | None:
    search = environment.get("PATH", "")
    if chosen := environment.get("AMBANG_BROWSER"):
        found = shutil.which(chosen, path=search)
        return found or sys.exit(
            f"AMBANG_BROWSER is '{chosen}', which is not a program. Correct or unset it."
        )
    return next(
        filter(None, (shutil.which(name, path=search) for name in browsers(platform, environment))), None
    )


def download_browser() -> str | None:
    if run(PYTHON, "-m", "playwright", "install", "--no-shell", "chromium"):
        return None
    ask = (
        "import playwright.sync_api as p\nwith p.sync_playwright() as it: print(it.chromium.executable_path)"
    )
    return subprocess.run([PYTHON, "-X", "utf8", "-c", ask], capture_output=True).stdout.decode().strip()


def package_browser() -> str | None:
    """Debian's Chromium, for a container or a server that cannot reach Playwright's downloads."""
    if sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        run("apt-get", "update", "-qq")
        run("apt-get", "install", "-y", "-qq", "--no-install-recommends", "chromium")
    return find_browser()


def test(arguments: list[str]) -> int:
    install(tests=True)
    browser = find_browser() or package_browser() or download_browser()
    if not browser:
        sys.exit("The tests need Chrome, Edge or Chromium. Install one, or give its path in AMBANG_BROWSER.")
    os.environ["AMBANG_BROWSER"] = browser
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    workers = str(min(os.cpu_count() or 1, 4))
    return run(PYTHON, "-m", "pytest", "-n", workers, "--dist", "loadfile", *arguments)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Ambang needs Python 3.11 or later. Get it from https://www.python.org/downloads/")
    if arguments in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if arguments[:1] == ["test"]:
        return test(arguments[1:])
    install(tests=arguments == ["install", "--tests"])
    return 0 if arguments[:1] == ["install"] else run(PYTHON, "-m", "ambang", *arguments, folder=None)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
