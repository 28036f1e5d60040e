"""Opening an SBML document safely, and refusing by name the parts of SBML that Ambang has no form for."""

import re
from typing import Any
from xml.parsers import expat

import libsbml

from .. import limits
from ..errors import AmbangError, LimitError, shorten
from ..files.toml_table import Table
from ..language import Message
from ..model_file.writing import Document
from . import NAMESPACE, unsupported
from .mathml import too_deep

_DEPTH = 150
_OPERANDS = 400
_DRAWING_PACKAGES = ("layout", "render", "groups")
_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": 3600,
    "day": 86400,
    "week": 604800,
    "month": 2.63e6,
    "year": 3.155e7,
}


def open_document(text: str) -> tuple[Any, Document]:
    """The libSBML document, and the settings that Ambang left in it when it wrote it."""
    if len(text) > limits.SBML_BYTES:
        raise LimitError(
            "The model file is larger than {limit} bytes. Use a smaller model.", limit=limits.SBML_BYTES
        )
    # The text is already decoded, whatever encoding its declaration names.
    body = re.sub(r"\A[\ufeff\s]*(<\?xml[^>]*>)?", "", text)
    settings = _inspect(body)
    document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + body)
    for error in map(document.getError, range(document.getNumErrors())):
        if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR and not _only_remarks(error):
            raise _invalid(error.getLine(), error.getShortMessage())
    if document.getModel() is None:
        raise AmbangError("The SBML file holds no model. Choose another file.")
    _refuse_unsupported(document.getModel())
    return document, Table.parse(settings).data


def _only_remarks(error: Any) -> bool:
    """Whether an error is in the notes or annotations, which hold no mathematics."""
    number = error.getErrorId()
    return 10401 <= number <= 10404 or 10801 <= number <= 10805 or 99401 <= number <= 99407


def _inspect(text: str) -> str:
    """Check what libSBML does not: it expands entities, and its recursion can overflow the stack."""
    parser = expat.ParserCreate(namespace_separator=" ")
    path: list[str] = []
    operands = [0]
    settings: list[str] = []

    def refuse_doctype(*_: object) -> None:
        raise AmbangError("An SBML file may not have a DOCTYPE or entities. Remove them.")

    def start(tag: str, attributes: dict[str, str]) -> None:
        if not path and tag.rpartition(" ")[2] != "sbml":
            raise AmbangError("This XML file is not SBML. Choose an SBML or TOML model file.")
        for name in (tag, *(key for key, value in attributes.items() if not path and value != "false")):
            package = re.match(r"http://www.sbml.org/sbml/level3/version\d+/(\w+)/version", name)
            if package and package[1] not in _DRAWING_PACKAGES:
                raise unsupported(Message("this SBML package"), package[1])
        # libSBML turns a sum of many operands into as many nested sums of two.
        operands[-1] += bool(path) and path[-1].endswith(("apply", "piecewise"))
        path.append(tag)
        operands.append(0)
        if len(path) > _DEPTH or sum(operands) > _OPERANDS:
            raise too_deep()

    def end(_: str) -> None:
        path.pop()
        operands.pop()

    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda data: path[-1] == f"{NAMESPACE} settings" and settings.append(data)  # type: ignore[func-returns-value]
    try:
        parser.Parse(text, True)
    except expat.ExpatError as cause:
        raise _invalid(cause.lineno, expat.ErrorString(cause.code)) from None
    except UnicodeError as cause:
        raise _invalid(1, str(cause)) from None
    return "".join(settings)


def _invalid(line: int, cause: str) -> AmbangError:
    return AmbangError(
        "Line {line} is not valid SBML: {cause}. Correct it, or export the file again.",
        line=line,
        cause=shorten(cause, 120),
    )


def _refuse_unsupported(model: Any) -> None:
    for number, rule in enumerate(model.getListOfRules(), 1):
        if rule.isAlgebraic():
            raise unsupported(Message("an algebraic rule"), rule.getIdAttribute() or f"rule {number}")
    if model.getNumConstraints():
        raise unsupported(Message("a constraint"), model.getConstraint(0).getId() or "constraint 1")
    for reaction in model.getListOfReactions():
        if reaction.isSetFast() and reaction.getFast():
            raise unsupported(Message("a fast reaction"), reaction.getId())
    for size, limit in (
        (model.getNumSpecies() + model.getNumParameters(), limits.PARAMETERS + limits.DERIVED),
        (model.getNumReactions(), limits.FLOWS),
        (model.getNumEvents(), 200),
    ):
        if size > limit:
            raise LimitError("Its size, {size}, is past the limit of {limit}.", size=size, limit=limit)


def time_unit(model: Any) -> str | None:
    """The model's unit of time, if it states one that has a name."""
    name = model.getTimeUnits() or "time"
    definition = model.getUnitDefinition(name)
    if definition is None or definition.getNumUnits() != 1 or not definition.getUnit(0).isSecond():
        return "second" if name == "second" else None
    unit = definition.getUnit(0)
    seconds = unit.getMultiplier() * 10.0 ** max(-99, min(unit.getScale(), 99))
    return next((word for word, length in _SECONDS.items() if abs(seconds / length - 1) < 0.02), None)


def seconds_in(unit: str) -> float | None:
    return {**_SECONDS, "month": 2629800, "year": 31557600}.get(unit)
