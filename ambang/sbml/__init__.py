"""SBML in and out. The modules here need python-libsbml, so they load on first use."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import AmbangError
from ..model import Model

NAMESPACE = "urn:ambang:settings"
"""Of the annotation that holds what SBML has no place for: who is infected, kinds, sliders, presets."""


def is_sbml(text: str) -> bool:
    """Whether a model's text is XML. No TOML begins with a bracket of this kind."""
    return text.lstrip("\ufeff \t\r\n").startswith("<")


def read_sbml(text: str, name: str = "model") -> Model:
    with _the_extra():
        from .reading import read
    return read(text, name)


def write_sbml(model: Model) -> str:
    with _the_extra():
        from .writing import write
    return write(model)


@contextmanager
def _the_extra() -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise AmbangError('SBML needs python-libsbml. Install it with: pip install "ambang[sbml]"') from None


def unsupported(what: object, where: str) -> AmbangError:
    return AmbangError(
        "Ambang cannot represent {what} ({where}). Rewrite the SBML file without it.", what=what, where=where
    )
