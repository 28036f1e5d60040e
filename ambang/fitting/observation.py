"""Case counts on a model's clock, and the counts that the model expects."""

from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..algebra.program import Array, Program
from ..errors import AmbangError, shorten, suggest
from ..language import Message
from ..model import DAYS, TALLIES, Model, per_model
from ..scenario import Scenario, read_number
from ..simulation.solver import TOLERANCE, solve
from ..surveillance.reading import Ambiguous, Remark
from ..surveillance.series import Series

COUNTS = 5_000
_COUNTED = ("infections", "deaths")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


@dataclass(frozen=True)
class Observable:
    """What was counted: those in some compartments at a moment, or those who passed along some flows."""

    name: str
    compartments: tuple[str, ...] = ()
    flows: tuple[int, ...] = ()

    @classmethod
    def read(cls, model: Model, name: str) -> "Observable":
        """`I`, `I+Q`, `infected`, `infections`, `deaths`, or `new:I` for entries into compartments."""
        text = name.strip()
        if text in _COUNTED and text not in model.compartments:
            flows = tuple(i for i, flow in enumerate(model.flows) if flow.kind == TALLIES[text])
        else:
            parts = [part.strip() for part in text.removeprefix("new:").split("+")]
            if parts == ["infected"] and "infected" not in model.compartments and model.infected:
                parts = list(model.infected)
            for part in parts:
                if part not in model.compartments:
                    raise AmbangError(
                        "The model has nothing named '{name}' to compare the counts with. {hint}",
                        name=shorten(part),
                        hint=suggest(part, [*model.compartments, *_COUNTED]),
                    )
            if not text.startswith("new:"):
                return cls(text, compartments=tuple(dict.fromkeys(parts)))
            flows = tuple(i for i, f in enumerate(model.flows) if f.target in parts and f.source not in parts)
        if not flows:
            raise AmbangError(
                "The model has no flow that counts as '{name}'. Choose something else.", name=text
            )
        return cls(text, flows=flows)


@dataclass(frozen=True)
class Observations:
    observable: Observable
    starts: Array
    ends: Array
    """In the model's time. A count of new cases covers start to end; a head count is taken at the end."""
    counts: Array
    labels: tuple[str, ...]
    """Each count's time, as the file has it."""
    step: float
    people: float
    """How many of the file's units a compartment value of 1 stands for."""
    remarks: tuple[Remark, ...]

    @property
    def per_step(self) -> Array:
        """What turns each count into one for a period of the usual length."""
        return self.step / (self.ends - self.starts) if self.observable.flows else np.ones(len(self.ends))

    def throughout(self, points: int = 160) -> "Observations":
        """Periods of the usual length at even times, on which to draw a curve. They have no counts."""
        ends = np.linspace(self.step if self.observable.flows else 0, max(self.ends[-1], self.step), points)
        return replace(self, starts=np.maximum(ends - self.step, 0), ends=ends, counts=np.empty(0), labels=())


def observe(
    series: Series,
    scenario: Scenario,
    name: str,
    first_at: float | str | None = None,
    population: float | str | None = None,
) -> Observations:
    """Put a series on the model's clock and scale.

    `first_at` is the model's time at the end of the file's first row. `population` is how many people the
    whole model stands for.
    """
    model, remarks = scenario.model, []
    observable = Observable.read(model, name)
    counts = series.counts
    if series.doubt and observable.flows:
        if series.doubt.strong:
            raise series.doubt.question()
        remarks.append(Remark(series.doubt.reason, "cumulative"))
    if series.cumulative and not observable.flows:
        raise AmbangError(
            "Running totals are read as new cases, but '{name}' is a head count. "
            "Compare them with infections, or do not mark them as cumulative.",
            name=observable.name,
        )

    scale = _conversion(series, model)
    times, step = (series.times - series.first) * scale, series.step * scale
    if first_at is not None:
        first = read_number("first-at", first_at)
    elif series.dated or series.first < 0:
        first = step
    elif (
        observable.flows
        and not series.cumulative
        and series.first < series.step
        and counts[0]
        and not times[0]
    ):
        first = series.first * scale + step  # Cases "on day 0" can only be those from 0 to 1.
    else:
        first = series.first * scale
    ends = times + first
    # Rows that are evenly spaced but for the calendar, such as months, follow on from one another.
    follows = np.diff(ends, prepend=-np.inf) < (np.inf if series.cumulative else 1.15 * step)
    starts = np.where(follows, np.roll(ends, 1), ends - step)
    starts[np.abs(starts) < 1e-9 * step] = 0.0
    kept = (starts if observable.flows else ends) >= 0
    if series.cumulative:
        kept[0] = False
        remarks.append(Remark(Message("The first running total is a baseline, and is not fitted.")))
    if early := int((~kept).sum()) - series.cumulative:
        message = Message("Counts from before the model's start are left out ({count}).", count=early)
        remarks.append(Remark(message, "first_at"))
    if not kept.any() or ends[-1] > limits.HORIZON:
        raise AmbangError(
            "The counts must lie between the model's time 0 and {top}. Check their times.", top=limits.HORIZON
        )
    message = Message(
        "The file's first row ({label}) ends at the model's time {time}.",
        label=series.label(series.first),
        time=first,
    )
    remarks.append(Remark(message, "first_at"))

    people = _people(counts, scenario, population)
    if people != 1:
        message = Message("A value of 1 in the model stands for {people} people.", people=people)
        remarks.append(Remark(message, "population"))
    labels = tuple(map(series.label, series.times[kept]))
    return Observations(
        observable, starts[kept], ends[kept], counts[kept], labels, step, people, tuple(remarks)
    )


def _people(counts: Array, scenario: Scenario, population: float | str | None) -> float:
    model = scenario.model
    if population is not None:
        people = read_number("population", population)
        whole = 1.0 if model.amounts == "shares" else sum(scenario.start)
        if not (people > 0 and whole > 0):
            raise AmbangError("The population must be above 0, in the model and in the data.")
        return people / whole
    if counts.max() <= 1 and (counts % 1).any():
        return 1.0  # The file holds shares too.
    if model.amounts == "shares" and not model.population and counts.max() > 2 * sum(scenario.start):
        question = Message(
            "The model holds shares of a population, and the file counts people. How many people are there?"
        )
        raise Ambiguous(question, "population", ["N"])
    return model.population or 1.0


def _conversion(series: Series, model: Model) -> float:
    """The model's units of time in one of the file's."""
    days = model.days_per_unit
    if series.dated and not days:
        raise AmbangError(
            "The model's unit of time, '{unit}', has no length in days. "
            "Use a column of numbers for the time, in that unit.",
            unit=shorten(model.time_unit),
        )
    return DAYS[series.unit] / days if series.unit and days else 1.0


@per_model(4)
def _counting(model: Model, flows: tuple[int, ...]) -> tuple[Model, Program]:
    """The model with these flows as its infections, so that the solver totals them; and their rate."""
    marked = tuple(replace(f, kind="infection" if i in flows else None) for i, f in enumerate(model.flows))
    counting = replace(model, flows=marked)
    return counting, counting.program([counting.total("infection", counting.rates)])


def expected(scenario: Scenario, data: Observations, tolerance: float = TOLERANCE) -> Array:
    """The count that the scenario gives for each observation, if every case is reported."""
    if not data.observable.flows:
        times, where = np.unique(data.ends, return_inverse=True)
        run = solve(scenario, times, totals=(), tolerance=tolerance)
        return data.people * np.sum([run[name][where] for name in data.observable.compartments], axis=0)
    model, rate = _counting(scenario.model, data.observable.flows)
    half = (data.ends - data.starts) / 2
    nodes = data.starts + half + np.outer(_NODES, half)
    times, where = np.unique(np.vstack([data.starts, data.ends, nodes]), return_inverse=True)
    where = where.reshape(-1, len(half))
    run = solve(replace(scenario, model=model), times, totals=("infections",), tolerance=tolerance)
    before, after = run.totals["infections"][where[:2]]
    new = after - before
    # In an outbreak's tail the difference of two totals is mostly rounding, so integrate the rate.
    if (faint := new < 1e-5 * after).any():
        at = where[2:, faint]
        [rates] = rate(times[at], run.states[:, at], run.values_over_time()[:, at])
        direct = half[faint] * (_WEIGHTS @ rates)
        new[faint] = np.where(
            np.abs(direct - new[faint]) < 100 * tolerance * after[faint], direct, new[faint]
        )
    return data.people * np.maximum(new, 0.0)
