"""Other definitions of R0 that a model file declares, such as a paper's square root or product."""

from dataclasses import dataclass

from ..algebra.expression import Expr, substitute, variable
from ..algebra.program import Program
from ..equilibrium.reproduction import reproduction
from ..files.toml_table import Table
from ..model import Model, per_model
from ..scenario import Scenario

R0 = "R0"


@dataclass(frozen=True)
class Variant:
    name: str
    label: str
    note: str


def r0_variants(scenario: Scenario) -> dict[Variant, float]:
    """Each definition's value, with the compartments at the disease-free state."""
    variants, program = declared_variants(scenario.model)
    if not variants:
        return {}
    found = reproduction(scenario)
    return dict(zip(variants, program(0, found.state, [*scenario.values, found.r0]).tolist(), strict=True))


@per_model()
def declared_variants(model: Model) -> tuple[list[Variant], Program]:
    known = {*model.compartments, *model.parameters, *model.derived, R0}
    variants, trees = [], list[Expr]()
    for row in Table(dict(model.analysis), model.text).tables("r0_variants", 20):
        row.allow("name", "label", "value", "note")
        variants.append(
            Variant(row.text("name", f"variant-{len(trees) + 1}"), row.text("label"), row.text("note", ""))
        )
        trees.append(substitute([row.expression("value", known)], {variable(R0): variable("#r0")})[0])
    return variants, Program(model.expand(trees), list(model.compartments), [*model.parameters, "#r0"])
