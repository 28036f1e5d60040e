"""Finding a model: a built-in one by name, or a file."""

from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from os import PathLike
from pathlib import Path

from . import limits
from .errors import AmbangError, shorten, suggest
from .files.decoding import decode, read_file, read_folder
from .language import Message
from .model import Model
from .model_file.infected import mark_infected
from .model_file.reading import read_model
from .sbml import is_sbml, read_sbml

ModelLike = Model | str | PathLike[str]

_SUFFIXES = (".toml", ".xml", ".sbml")
_built_in: dict[str, Model] = {}


@cache
def built_in_names() -> tuple[str, ...]:
    names = [path.name for path in files("ambang.models").iterdir()]
    return tuple(sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml")))


def built_in(name: str) -> Model:
    """Always the same object, also for threads that ask at once, since models are compared by identity."""
    if name not in _built_in:
        text = (files("ambang.models") / f"{name}.toml").read_text(encoding="utf-8")
        _built_in.setdefault(name, read_model(text, name))
    return _built_in[name]


def models() -> dict[str, Model]:
    """The built-in models, by name."""
    return {name: built_in(name) for name in built_in_names()}


@cache
def folder_models(folder: str) -> tuple[dict[str, Model], list[Message]]:
    """The models in a folder's TOML and SBML files, by name, and why any file was left out."""
    paths = [path for path in read_folder(folder) if path.suffix.lower() in _SUFFIXES]
    found: dict[str, Model] = {}
    faults = []
    for path in (path for path in paths if not path.name.startswith(".")):
        try:
            if path.stem in found or path.stem in built_in_names():
                raise AmbangError("The name '{name}' is taken. Choose another.", name=path.stem)
            found[path.stem] = load(path)
        except AmbangError as cause:
            faults.append(Message("{file} is left out. {cause}", file=path.name, cause=cause))
    return found, faults


def read_any(data: bytes, name: str) -> Model:
    """The model in a TOML or an SBML file's bytes."""
    text = decode(data)
    return read_sbml(text, name) if is_sbml(text) else read_model(text, name)


def load(name_or_path: ModelLike, *, infected: Iterable[str] | str | None = None) -> Model:
    """A built-in model by name, or the model in a TOML or SBML file. SBML does not say who is `infected`."""
    if infected is not None:
        return mark_infected(load(name_or_path), infected)
    if isinstance(name_or_path, Model):
        return name_or_path
    if name_or_path in built_in_names():
        return built_in(str(name_or_path))
    path = Path(name_or_path)
    if not path.suffix and len(path.parts) < 2 and (len(path.name) > 200 or not path.is_file()):
        raise AmbangError(
            "There is no built-in model or file named '{name}'. {hint}",
            name=shorten(name_or_path),
            hint=suggest(path.name, built_in_names()),
        )
    return read_any(read_file(path, limits.SBML_BYTES), path.stem)
