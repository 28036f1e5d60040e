"""`ambang.convert`."""

from ..catalogue import ModelLike, load
from ..errors import AmbangError, shorten
from ..model_file.reading import read_model
from ..model_file.writing import write_scenario
from ..sbml import write_sbml
from ..scenario import Scenario, Values


def convert(model: ModelLike, values: Values | None = None, *, to: str, preset: str | None = None) -> str:
    """The model as the text of a `toml` or an `sbml` file, with the preset and `values` as its defaults."""
    if to not in ("sbml", "toml"):
        raise AmbangError("There is no format '{name}'. Choose sbml or toml.", name=shorten(to))
    loaded = load(model)
    text = write_scenario(Scenario.of(loaded, values, preset=preset))
    return text if to == "toml" else write_sbml(read_model(text, loaded.name))
