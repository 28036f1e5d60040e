"""The infected curve with one parameter lowered and raised by a share of its value."""

from dataclasses import dataclass

from ..errors import AmbangError
from ..language import Message
from ..scenario import Scenario, check_parameter, read_number
from ..simulation.solver import Run, even_times, solve


@dataclass(frozen=True)
class Variation:
    runs: dict[str, Run]
    """Under lower, current and higher."""
    notes: tuple[Message, ...]


def variation(scenario: Scenario, name: str, percent: float | str = 10, points: int = 401) -> Variation:
    model = scenario.model
    parameter, share = model.parameters[check_parameter(model, name)], read_number("percent", percent) / 100
    if not 0 < share <= 1:
        raise AmbangError("The change must be above 0% and at most 100%.")
    if not model.infected:
        raise AmbangError("No compartment is infected. Mark those that are with infected = true.")
    value, notes = scenario[name], []
    higher = value * (1 + share)
    if parameter.proportion and higher > 1:
        higher = 1.0
        notes.append(Message("{name} is a proportion, so it is raised only to 1.", name=parameter.symbol))
    if not value:
        notes.append(Message("{name} is zero, so a percentage does not change it.", name=parameter.symbol))
    if any(change.name == name for change in scenario.changes):
        notes.append(Message("The timed changes to {name} keep their own values.", name=parameter.symbol))
    times = even_times(scenario.until, points)
    cases = {"lower": value * (1 - share), "current": value, "higher": higher}
    runs = {case: solve(scenario.with_values({name: x}), times, totals=()) for case, x in cases.items()}
    return Variation(runs, tuple(notes))
