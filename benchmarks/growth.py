"""How cost grows with ten times the horizon, the points and the compartments."""

from collections.abc import Callable, Iterator

import ambang
from ambang.model import Model
from ambang.model_file.reading import read_model

from .report import Plan, Row, race


def towns(count: int) -> str:
    """A model file: a ring of towns with SEIR in each, where infection also comes from the two neighbours."""
    compartments, flows = [], []
    for k in range(count):
        for name, start in zip("SEIR", (9990, 0, 0 if k else 10, 0), strict=True):
            compartments.append(
                f"{name}{k} = {{ initial = {start}, infected = {str(name in 'EI').lower()} }}"
            )
            flows.append(f'from = "{name}{k}"\nrate = "mu * {name}{k}"')
        force = f"beta * (I{k} + travel * (I{(k - 1) % count} + I{(k + 1) % count})) / 10000"
        flows += [
            f'to = "S{k}"\nrate = "mu * {10000 + 1000 * (k % 3)}"',
            f'from = "S{k}"\nto = "E{k}"\nrate = "{force} * S{k}"\nkind = "infection"',
            f'from = "E{k}"\nto = "I{k}"\nrate = "sigma * E{k}"',
            f'from = "I{k}"\nto = "R{k}"\nrate = "gamma * I{k}"',
        ]
    values = {"beta": 0.5, "travel": 0.05, "sigma": 0.25, "gamma": 0.2, "mu": 0.005}
    return "\n".join(
        [
            f'title = "{count} towns"\nhorizon = 365\n[compartments]',
            *compartments,
            "[parameters]",
            *(f"{name} = {{ value = {value} }}" for name, value in values.items()),
            *(f"[[flows]]\n{flow}" for flow in flows),
        ]
    )


def measure(plan: Plan) -> Iterator[Row]:
    turns = 3 if plan.quick else 9
    small, large = read_model(towns(3)), read_model(towns(30))

    def solving(model: Model, until: float = 365, points: int = 401) -> Callable[[float], object]:
        return lambda turn: ambang.simulate(model, {"beta": 0.5 + turn / 10}, until=until, points=points)

    def analysing(model: Model) -> Callable[[float], object]:
        return lambda turn: ambang.analyse(model, {"beta": 0.5 + turn / 10})

    def preparing(count: int) -> Callable[[float], object]:
        return lambda turn: solving(read_model(towns(count)))(turn)

    base, longer, finer, wider = race(
        turns, solving(small), solving(small, until=3650), solving(small, points=4010), solving(large)
    )
    yield Row("A solve with ten times the horizon", "ms", longer, base, "365 days", at_most=10)
    yield Row("A solve with ten times the points", "ms", finer, base, "401 points", at_most=10)
    # Infection takes longer to go round a larger ring, and the solver follows each town's outbreak.
    yield Row("A solve with 120 compartments", "ms", wider, base, "12 compartments", at_most=30)
    many, few = race(3, preparing(30), preparing(3))
    yield Row("Reading, compiling and solving 120 compartments", "ms", many, few, "12", at_most=30)
    # Eigenvalues cost the cube of the size.
    many, few = race(3, analysing(large), analysing(small))
    yield Row("R0, equilibria and stability of 120 compartments", "ms", many, few, "12", at_most=1000)
