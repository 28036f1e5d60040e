"""Finding lessons: the built-in ones, and those in a facilitator's folder."""

import os
from functools import lru_cache
from importlib.resources import files
from pathlib import Path

from ..errors import AmbangError, shorten, suggest
from ..files.decoding import decode, read_file, read_folder
from ..language import LANGUAGES, current
from .lesson_file import LESSON_BYTES, Lesson, read_lesson

FOLDER_VARIABLE = "AMBANG_LESSONS"
# Notepad adds .txt to a name unless told not to.
_ENDINGS = (".md", ".md.txt")


def lesson_paths(folder: str | Path | None = None) -> dict[str, Path]:
    """Each lesson's file in the current language, or else in one that it has.

    The facilitator's folder, by default the one in AMBANG_LESSONS, adds lessons or replaces built-in ones.
    """
    folder = folder or os.environ.get(FOLDER_VARIABLE)
    shelf = _versions(Path(str(files("ambang.lessons") / "library")))
    if folder:
        shelf |= _versions(Path(folder))
    return {
        name: versions.get(current()) or versions.get("") or next(iter(versions.values()))
        for name, versions in shelf.items()
    }


def use_folder(folder: str) -> None:
    """Add this folder's lessons to the shelf. A folder that holds none is probably the wrong one."""
    if not _versions(Path(folder)):
        raise AmbangError("'{path}' holds no lesson. A lesson's file ends in .md.", path=shorten(folder, 200))
    os.environ[FOLDER_VARIABLE] = str(Path(folder).resolve())


def find_lesson(name: str) -> Lesson:
    paths = lesson_paths()
    if name not in paths:
        raise AmbangError(
            "There is no lesson '{name}'. {hint}", name=shorten(name), hint=suggest(name, paths)
        )
    return load_lesson(paths[name])


def load_lesson(path: Path) -> Lesson:
    """The file is read each time, so an edit shows at once. Its numbers are computed once for each text."""
    lesson = _read(read_file(path, LESSON_BYTES))
    if isinstance(lesson, AmbangError):
        raise AmbangError("{field}: {cause}", field=path.name, cause=lesson)
    return lesson


@lru_cache(64)
def _read(data: bytes) -> Lesson | AmbangError:
    try:
        return read_lesson(decode(data))
    except AmbangError as cause:
        return cause


def _versions(folder: Path) -> dict[str, dict[str, Path]]:
    """The files by lesson and language: NAME.md under "", NAME.id.md under "id"."""
    found: dict[str, dict[str, Path]] = {}
    for path in read_folder(folder):
        ending = next((each for each in _ENDINGS if path.name.lower().endswith(each)), None)
        if ending and not path.name.startswith((".", "~")) and path.name.lower() != "readme.md":
            stem = path.name[: -len(ending)]
            name, dot, language = stem.rpartition(".")
            translated = dot and language.lower() in LANGUAGES
            found.setdefault(name if translated else stem, {})[language.lower() if translated else ""] = path
    return found
