"""Marking a model's infected compartments, and the flows that are new infections as a result."""

from collections.abc import Iterable

from ..errors import AmbangError, shorten, suggest
from ..model import Model
from .reading import read_model
from .writing import document_of, write_document


def mark_infected(model: Model, names: Iterable[str] | str) -> Model:
    """The model with exactly these compartments infected. Text is split at commas."""
    listed = names.replace(",", " ").split() if isinstance(names, str) else list(names)
    for name in listed:
        if name not in model.compartments:
            raise AmbangError(
                "The model has no compartment '{name}'. {hint}",
                name=shorten(name),
                hint=suggest(name, model.compartments),
            )
    infected = set(listed)
    if infected == set(model.infected) and model.has("infection"):
        return model
    document = document_of(model)
    for name, row in document["compartments"].items():
        row.pop("infected", None)
        if name in infected:
            row["infected"] = True
    new_cases = infection_flows(model, infected)
    if not new_cases:
        raise AmbangError(
            "No flow brings new cases into {names}. "
            "Choose every compartment that carries the infection, the exposed included, and no other.",
            names=shorten(", ".join(listed), 200) or "–",
        )
    for number, row in enumerate(document["flows"]):
        if number in new_cases:
            row["kind"] = "infection"
        elif row.get("kind") == "infection":
            del row["kind"]
    return read_model(write_document(document), model.name)


def infection_flows(model: Model, infected: set[str]) -> set[int]:
    """The flows that enter the infected from outside them, at a rate that depends on them."""
    rates = model.expand(flow.rate for flow in model.flows)
    healthy = model.compartments.keys() - infected
    entering = {
        number: flow
        for number, flow in enumerate(model.flows)
        if flow.target in infected and flow.source not in infected and rates[number].names & infected
    }
    # What the infected produce with no susceptible involved, such as germs shed into water, is no new case.
    contacts = {number for number, flow in entering.items() if flow.source or rates[number].names & healthy}
    marked = {n for n, flow in enumerate(model.flows) if flow.kind == "infection" and flow.target in infected}
    return (contacts or set(entering)) | {
        n for n in marked if model.flows[n].source in infected & set(model.infected)
    }
