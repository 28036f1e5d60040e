"""The model file: TOML text to a checked Model. docs/model-file.md describes the format."""

import copyreg
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

from .. import limits
from ..algebra.expression import TIME, Expr, written_out
from ..algebra.parser import NAME
from ..algebra.program import Program
from ..errors import AmbangError, LimitError, shorten, suggest
from ..files.toml_table import Table
from ..language import Message
from ..model import Compartment, Event, Flow, Model, Parameter, Preset, Source, write_out
from ..scenario import Scenario

FORMAT = 1
KINDS = ("infection", "vaccination", "death")
_ANALYSIS_KEYS = ("claims", "lyapunov", "r0_variants", "herd_immunity")
_KEYS = (
    *("format", "title", "time_unit", "horizon", "compartments", "parameters", "derived", "flows", "events"),
    *("presets", "opening_preset", "controls", "amounts", "population", "description", "caveat"),
    *("assumptions", "sources", "translations", *_ANALYSIS_KEYS),
)
_GREEK = {
    unicodedata.name(chr(code)).split()[-1].lower().replace("lamda", "lambda"): chr(code)
    for code in range(ord("α"), ord("ω") + 1)
}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def read_model(text: str, name: str = "model") -> Model:
    if len(text) > limits.MODEL_BYTES:
        raise LimitError(
            "The model file is larger than {limit} bytes. Use a smaller model.", limit=limits.MODEL_BYTES
        )
    # Editors and web pages add a byte-order mark, other line ends and no-break spaces.
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")).replace("\xa0", " ")
    top = Table.parse(text)
    top.allow(*_KEYS)
    if top.number("format", FORMAT) > FORMAT:
        raise top.mistake("format", Message("This comes from a newer Ambang. Upgrade Ambang to open it."))
    tables = (
        top.table("compartments", limits.COMPARTMENTS, required=True),
        top.table("parameters", limits.PARAMETERS),
        top.table("derived", limits.DERIVED),
    )
    if not tables[0].data:
        raise top.mistake("compartments", Message("Add at least one compartment."))
    names = _names(tables)
    parameters = {key: _parameter(key, tables[1].table(key)) for key in tables[1].data}
    derived = _derived(tables[2], names)
    full = write_out(derived)
    compartments = {key: _compartment(key, tables[0], names, full, parameters) for key in tables[0].data}
    settable = [*parameters, *compartments]
    presets = {key: _preset(key, top.table("presets"), settable) for key in top.table("presets", 200).data}
    flows = tuple(_flow(row, names, compartments) for row in top.tables("flows", limits.FLOWS, required=True))
    amounts = top.choice("amounts", ("people", "shares", "units"), _guess_amounts(compartments, parameters))
    model = Model(
        name=name,
        text=text,
        title=top.text("title", name),
        time_unit=top.text("time_unit", "day"),
        horizon=top.number("horizon"),
        compartments=compartments,
        parameters=parameters,
        derived=derived,
        flows=flows,
        events=tuple(_event(row, names, full, parameters, settable) for row in top.tables("events", 200)),
        presets=presets,
        opening_preset=top.choice("opening_preset", presets, ""),
        controls=_controls(top, parameters),
        amounts=amounts,
        population=top.number("population", float(amounts == "people")) or None,
        description=top.text("description", ""),
        caveat=top.text("caveat", ""),
        assumptions=top.texts("assumptions"),
        sources=tuple(_source(row) for row in top.tables("sources", 50)),
        translations=_translations(top.table("translations", 20)),
        analysis={key: top.data[key] for key in _ANALYSIS_KEYS if key in top.data},
    )
    _check_scenarios(model, top)
    return model


@lru_cache(8)
def _unpickle(text: str, name: str) -> Model:
    return read_model(text, name)


# A model holds compiled functions, so it travels between processes as its text.
copyreg.pickle(Model, lambda model: (_unpickle, (model.text, model.name)))


def symbol_for(name: str) -> str:
    """beta2 as β₂, Lambda as Λ; other names stay as they are."""
    match = re.fullmatch(r"([A-Za-z]+)_?([0-9]*)", name)
    if not match:
        return name
    stem = _GREEK.get(match[1].lower(), match[1])
    return (stem.upper() if match[1][0].isupper() and len(stem) == 1 else stem) + match[2].translate(
        _SUBSCRIPTS
    )


def _names(tables: tuple[Table, ...]) -> dict[str, None]:
    names: dict[str, None] = {}
    for table in tables:
        for name in table.data:
            if not NAME.fullmatch(name) or len(name) > limits.NAME_LENGTH:
                cause = Message(
                    "A name is up to {limit} letters, digits and underscores, and starts with a letter.",
                    limit=limits.NAME_LENGTH,
                )
            elif name == TIME or (name == "infections" and table is tables[0]):
                cause = Message("Ambang uses this name in its results. Choose another.")
            elif name in names:
                cause = Message("This name is defined twice. Rename one of the two.")
            else:
                names[name] = None
                continue
            raise table.mistake(name, cause)
    return names


def _parameter(name: str, row: Table) -> Parameter:
    row.allow("value", "min", "max", "label", "symbol", "unit", "proportion", "log", "assumed", "source")
    value, proportion = row.number("value"), row.flag("proportion")
    low, high = (
        row.number("min", 0),
        row.number("max", 1 if proportion else min(4 * value, limits.VALUE) or 1),
    )
    if low >= high:
        raise row.mistake("min", Message("min must be below max, since the two span the slider."))
    if proportion and max(value, high) > 1:
        key = "value" if value > 1 else "max"
        raise row.mistake(key, Message("A proportion is at most 1. Write 85% as 0.85."))
    log = row.flag("log") if "log" in row.data else low > 0 and high >= 1000 * low
    if log and low == 0:
        raise row.mistake("min", Message("A log slider cannot reach zero. Give a min above zero."))
    label, symbol = row.text("label", name), row.text("symbol", symbol_for(name))
    unit, assumed, source = row.text("unit", ""), row.flag("assumed"), row.text("source", "")
    return Parameter(name, value, low, high, label, symbol, unit, proportion, log, assumed, source)


def _derived(table: Table, names: Mapping[str, None]) -> dict[str, Expr]:
    trees = {name: table.expression(name, names) for name in table.data}
    uses = {name: sorted(tree.names & trees.keys()) for name, tree in trees.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as cycle:
        chain = cycle.args[1]
        cause = Message(
            "It is defined by itself: {chain}. Break the circle.", chain=shorten(" → ".join(chain))
        )
        raise table.mistake(chain[0], cause) from None
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = trees[name].depth - 1 + max((depths[used] for used in uses[name]), default=1)
        if depths[name] > limits.EXPANDED_DEPTH:
            cause = Message(
                "Written out, it is nested more than {limit} deep. Write it more simply.",
                limit=limits.EXPANDED_DEPTH,
            )
            raise table.mistake(name, cause)
    return {name: trees[name] for name in order}


def _of_parameters(row: Table, key: str, tree: Expr, parameters: Mapping[str, Parameter]) -> Expr:
    if others := sorted(tree.names - parameters.keys()):
        raise row.mistake(key, Message("This may use parameters only, but it uses {name}.", name=others[0]))
    return tree


def _compartment(
    name: str,
    table: Table,
    names: Mapping[str, None],
    full: Mapping[Expr, Expr],
    parameters: Mapping[str, Parameter],
) -> Compartment:
    row = table.table(name)
    flags = ("infected", "quarantined", "signed", "assumed")
    row.allow("initial", "label", "symbol", "group", *flags)
    initial = written_out(row.expression("initial", names, signed=row.flag("signed")), full)
    return Compartment(
        name,
        _of_parameters(row, "initial", initial, parameters),
        row.text("label", name),
        row.text("symbol", symbol_for(name)),
        group=row.text("group", ""),
        **{flag: row.flag(flag) for flag in flags},
    )


def _flow(row: Table, names: Mapping[str, None], compartments: Mapping[str, Compartment]) -> Flow:
    row.allow("from", "to", "rate", "kind")
    source, target = (row.choice(end, compartments, "") or None for end in ("from", "to"))
    kind = row.choice("kind", KINDS, "") or None
    if source == target:
        raise row.mistake(None, Message("A flow needs a 'from' or a 'to', and the two must differ."))
    if kind == "infection" and not (target and compartments[target].infected):
        cause = Message("An infection must lead to a compartment that has infected = true. Mark it so.")
        raise row.mistake("to", cause)
    return Flow(source, target, row.expression("rate", names), kind)


def _event(
    row: Table,
    names: Mapping[str, None],
    full: Mapping[Expr, Expr],
    parameters: Mapping[str, Parameter],
    settable: list[str],
) -> Event:
    row.allow("at", "set")
    changes = row.table("set", required=True)
    changes.allow(*settable)
    at = _of_parameters(row, "at", written_out(row.expression("at", names), full), parameters)
    return Event(at, {name: written_out(changes.expression(name, names), full) for name in changes.data})


def _preset(name: str, table: Table, settable: list[str]) -> Preset:
    row = table.table(name)
    row.allow("label", "set", "until", "note")
    changes = row.table("set")
    changes.allow(*settable)
    values = {key: changes.number(key, signed=True) for key in changes.data}
    until = row.number("until") if "until" in row.data else None
    return Preset(name, row.text("label", name), values, until, row.text("note", ""))


def _controls(top: Table, parameters: Mapping[str, Parameter]) -> tuple[str, ...]:
    controls = top.texts("controls")
    for name in controls:
        if name not in parameters:
            hint = suggest(name, parameters)
            raise top.mistake(
                "controls", Message("'{name}' is not known. {hint}", name=shorten(name), hint=hint)
            )
    return tuple(dict.fromkeys(controls)) or tuple(parameters)[: 4 if len(parameters) == 4 else 3]


def _source(row: Table) -> Source:
    row.allow("citation", "doi")
    return Source(row.text("citation"), row.text("doi", ""))


def _translations(table: Table) -> dict[str, dict[str, str]]:
    rows = {language: table.table(language) for language in table.data}
    return {language: {text: row.text(text) for text in row.data} for language, row in rows.items()}


def _guess_amounts(compartments: Mapping[str, Compartment], parameters: Mapping[str, Parameter]) -> str:
    starts = Program([compartment.initial for compartment in compartments.values()], [], list(parameters))
    total = starts(0, [], [parameter.value for parameter in parameters.values()]).sum()
    return "shares" if abs(total - 1) < 0.02 else "people" if total >= 50 else "units"


def _check_scenarios(model: Model, top: Table) -> None:
    if not 0 < model.horizon <= limits.HORIZON:
        raise top.mistake("horizon", Message("This must be above 0 and at most {top}.", top=limits.HORIZON))
    for preset in (None, *model.presets):
        limits.check()
        try:
            Scenario.of(model, preset=preset)
        except AmbangError as cause:
            place = top.table("presets") if preset else top
            raise place.mistake(preset or "compartments", cause) from None
