"""Scenarios of one model side by side: what differs between them, and what each comes to."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..language import _, count, number, percent
from ..model import Model
from ..scenario import Change, Scenario
from .outcomes import averted, outcomes

Named = tuple[str, Scenario]


@dataclass(frozen=True)
class Row:
    """One quantity, with a value for each scenario: exact for a sheet, and as text for a reader."""

    label: str
    values: Sequence[float | str | None]
    texts: Sequence[str]


def _row(label: str, values: Sequence[float | None], write: Callable[[float], str]) -> Row:
    return Row(label, values, ["–" if value is None else write(value) for value in values])


def _exact(value: float) -> str:
    return number(value, 15)


def _label(model: Model, name: str) -> str:
    each = model.parameters.get(name) or model.compartments[name]
    return model.say(each.label)


def outcome_unit(model: Model) -> str:
    """What outcomes are counted in: people, wherever the model says how many it stands for."""
    if model.population:
        return _("people")
    return _("share") if model.amounts == "shares" else _("model units")


def _describe(model: Model, change: Change) -> str:
    fields = {
        "name": _label(model, change.name),
        "value": _exact(change.value),
        "unit": model.say(model.time_unit),
        "start": _exact(change.start),
    }
    if change.end == math.inf:
        return _("{name}: {value} from {unit} {start} on", **fields)
    return _("{name}: {value} from {unit} {start} to {end}", end=_exact(change.end), **fields)


def settings(scenarios: Sequence[Scenario], *, implied: bool = True) -> list[Row]:
    """Everything that defines the scenarios. `implied` includes starts that follow from the parameters."""
    model, rows = scenarios[0].model, []
    for name, parameter in model.parameters.items():
        detail = ", ".join(filter(None, [parameter.symbol, model.say(parameter.unit)]))
        label = name if parameter.label == name else f"{_label(model, name)} ({detail})"
        rows.append(_row(label, [each[name] for each in scenarios], _exact))
    for name, i in model.index.items():
        by_hand = any(each.given_start[i] is not None for each in scenarios)
        if by_hand or implied:
            label = _("{name} at the start", name=_label(model, name))
            rows.append(_row(label, [each[name] for each in scenarios], _exact if by_hand else count))
    length = _("Length of the run ({unit})", unit=model.say(model.time_unit))
    rows.append(_row(length, [each.until for each in scenarios], _exact))
    changes = ["; ".join(_describe(model, change) for change in each.changes) for each in scenarios]
    return [*rows, Row(_("Interventions"), changes, [text or "–" for text in changes])]


def differences(scenarios: Sequence[Scenario]) -> list[Row]:
    return [row for row in settings(scenarios, implied=False) if len(set(row.values)) > 1]


def outcome_rows(scenarios: Sequence[Scenario], baseline: int = 0) -> list[Row]:
    """The outcomes that the model can count and, given several scenarios, what each averts."""
    model, found = scenarios[0].model, [outcomes(each) for each in scenarios]
    people, days, unit = model.population or 1.0, model.days_per_unit, outcome_unit(model)
    write = count if model.population else number
    time_unit = model.say(model.time_unit)

    def column(field: str, factor: float = people) -> list[float | None]:
        return [None if (value := getattr(each, field)) is None else value * factor for each in found]

    def amounts(label: str, values: Sequence[float | None]) -> Row:
        return _row(label if model.amounts == "people" else f"{label} ({unit})", values, write)

    def spared(label: str, field: str) -> list[Row]:
        values = column(field)
        whole = values[baseline]
        if len(found) == 1 or whole is None:
            return []
        row = amounts(
            label, [None if i == baseline else averted(whole, each) for i, each in enumerate(values)]
        )
        texts = [
            f"{text} ({percent(value / whole)})" if isinstance(value, float) and value and whole else text
            for value, text in zip(row.values, row.texts, strict=True)
        ]
        return [Row(row.label, row.values, texts)]

    when = _row(_("Time of the peak ({unit})", unit=time_unit), column("peak_time", 1.0), number)
    rising = [
        _("{time}, still rising", time=text)
        if each.still_rising and each.peak_time == scenario.until
        else text
        for each, scenario, text in zip(found, scenarios, when.texts, strict=True)
    ]
    quarantine = (
        _("Person-days in quarantine")
        if days and model.population
        else _("Time in quarantine ({amount} × {unit})", amount=unit, unit=time_unit)
    )
    rows = [
        amounts(_("New infections"), column("infections")),
        *spared(_("Cases averted"), "infections"),
        amounts(_("Deaths from the disease"), column("deaths")),
        *spared(_("Deaths averted"), "deaths"),
        amounts(_("Most infected at one time"), column("peak")),
        Row(when.label, when.values, rising),
        _row(
            quarantine,
            column("quarantine_time", people * days if days and model.population else people),
            write,
        ),
        amounts(_("Doses given"), column("doses")),
    ]
    return [row for row in rows if any(value is not None for value in row.values)]


def cautions(scenarios: Sequence[Scenario]) -> list[str]:
    """What a reader must know before trusting the outcomes side by side."""
    model, notes = scenarios[0].model, []
    if len({each.until for each in scenarios}) > 1:
        notes.append(_("These scenarios run for different lengths of time, so their totals are not alike."))
    if len(scenarios) > 1 and any(outcomes(each).still_rising for each in scenarios):
        notes.append(
            _("Cases are still rising when the run ends, so some may be only delayed. Try a longer run.")
        )
    return [*notes, *([model.say(model.caveat)] if model.caveat else [])]
