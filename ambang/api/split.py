"""`ambang.split`."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from ..catalogue import ModelLike, load
from ..errors import AmbangError
from ..files.decoding import read_file
from ..files.spreadsheet import FILE_BYTES
from ..groups.contacts import Mixing, read_mixing
from ..groups.splitting import split_model
from ..model import Model
from ..model_file.reading import read_model
from ..model_file.writing import write_scenario
from ..scenario import Scenario, Values

File = str | PathLike[str]


def split(
    model: ModelLike,
    populations: File | Mapping[str, float],
    contacts: File | Sequence[Sequence[float]] | None = None,
    *,
    rows: str = "participants",
    vary: Iterable[str] = (),
    per_contact: bool = False,
    values: Values | None = None,
    preset: str | None = None,
) -> Model:
    """The model in groups, from spreadsheet files, or from populations by group and a matrix in their order.

    A row of the matrix is one group's `participants`, or the `contacts` made with one group. It warns when
    the matrix looks transposed. `vary` names parameters that get a value for each group.
    """
    if isinstance(populations, str | PathLike) and isinstance(contacts, str | PathLike | None):
        paths = dict.fromkeys(Path(path) for path in (populations, contacts) if path)
        mixing = read_mixing([read_file(path, FILE_BYTES) for path in paths], rows)
    elif isinstance(populations, str | PathLike) or isinstance(contacts, str | PathLike | None):
        raise AmbangError("Give the populations and the contacts both as files, or both as numbers.")
    else:
        sizes = dict(populations)
        matrix = np.asarray(contacts, dtype=object).tolist()
        mixing = Mixing.of([*map(str, sizes)], [*sizes.values()], matrix, rows)
    for note in mixing.notes:
        warnings.warn(str(note), stacklevel=2)
    loaded = load(model)
    chosen = read_model(write_scenario(Scenario.of(loaded, values, preset=preset)), loaded.name)
    return split_model(chosen, mixing, vary, per_contact=per_contact)
