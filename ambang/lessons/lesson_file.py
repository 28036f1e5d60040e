"""The lesson file: Markdown text to a checked Lesson."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from .. import limits
from ..catalogue import built_in, built_in_names
from ..errors import AmbangError, LimitError, ModelError
from ..files.toml_table import Table
from ..scenario import Scenario, check_parameter
from .passage import Number, Passage, fill

LESSON_BYTES = 100_000
STEPS = 30
CHOICES = 8
SECONDS = 60.0

_CHOICE = re.compile(r"\s*[-*+]\s+\[([ xX]?)\]\s*(.*)")
_RULE = re.compile(r"\s*(-{3,}|\*{3,}|_{3,})\s*")
_FENCE = re.compile(r"\s*(?:```|~~~)\s*(\w*)\s*")
# Word processors curl the quotes of settings.
_STRAIGHT = str.maketrans("“”‘’", "\"\"''")

Lines = list[tuple[int, str]]


@dataclass(frozen=True)
class Stage:
    """What a step puts on the screen."""

    scenario: Scenario
    sliders: tuple[str, ...]
    over: str | None
    """The parameter across the bifurcation diagram, if the step is about that diagram."""


@dataclass(frozen=True)
class Step:
    title: str
    stage: Stage
    question: Passage
    choices: tuple[Passage, ...]
    right: frozenset[int]
    """Positions in `choices`. Empty for a question of opinion."""
    task: Passage
    """How to find out, shown once a prediction is made."""
    answer: Passage


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


@dataclass
class _Draft:
    line: int
    title: str
    settings: Lines = field(default_factory=list)
    text: Lines = field(default_factory=list)


def read_lesson(text: str) -> Lesson:
    """Check a lesson and compute all its numbers. A mistake is refused with its line."""
    text = re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")).replace("\xa0", " ")
    head, *drafts = _split(text)
    opening = [line for _number, line in head.text if line.strip()]
    if not (opening and re.match(r"\s*#\s*[^#\s]", opening[0]) and drafts):
        raise AmbangError("A lesson starts with '# Title', and each of its steps with '## Title'. Add them.")
    if len(drafts) > STEPS:
        raise LimitError("The lesson has more than {limit} steps. Split it in two.", limit=STEPS)
    stage = _stage(head.settings) if head.settings else None
    steps = []
    with limits.within(SECONDS):
        for draft in drafts:
            stage = _stage(draft.settings) if draft.settings else stage
            with _at(draft.line):
                if stage is None:
                    raise AmbangError("The first step needs a ```toml block that names its model.")
            steps.append(_step(draft, stage))
    return Lesson(opening[0].strip(" #\t"), " ".join(line.strip() for line in opening[1:]), tuple(steps))


@contextmanager
def _at(line: int) -> Iterator[None]:
    try:
        yield
    except ModelError:  # It has a line already.
        raise
    except AmbangError as cause:
        raise AmbangError("Line {line}: {cause}", line=line, cause=cause) from None


def _split(text: str) -> list[_Draft]:
    """The part before the first step, then each step, with settings apart from text."""
    drafts, opened, is_settings = [_Draft(1, "")], 0, False
    for number, line in enumerate(text.split("\n"), 1):
        if fence := _FENCE.fullmatch(line):
            opened = 0 if opened else number
            is_settings = fence[1].lower() in ("toml", "") if opened else is_settings
            if is_settings:
                continue
        if opened and is_settings:
            drafts[-1].settings.append((number, line))
        elif not opened and re.match(r" {0,3}##(?!#)", line):
            drafts.append(_Draft(number, line.strip(" #\t")))
        else:
            drafts[-1].text.append((number, line))
    if opened:
        with _at(opened):
            raise AmbangError("This block is never closed. End it with a line of ```.")
    return drafts


def _stage(settings: Lines) -> Stage:
    # Each setting keeps its line, so that the table's messages point into the lesson file.
    placed = dict(settings)
    table = Table.parse("\n".join(placed.get(n, "") for n in range(1, max(placed) + 1)).translate(_STRAIGHT))
    with _at(settings[0][0]):
        table.allow("model", "preset", "set", "until", "changes", "sliders", "over")
        if "model" not in table.data:
            raise AmbangError('The settings name no model. Add a line such as model = "sir".')
        model = built_in(table.choice("model", built_in_names()))
        values = table.table("set")
        scenario = Scenario.of(
            model,
            {name: values.number(name, signed=True) for name in values.data},
            preset=table.choice("preset", model.presets, ""),
            until=table.number("until") if "until" in table.data else None,
            changes=table.texts("changes"),
        )
        sliders = table.texts("sliders") if "sliders" in table.data else model.controls
        checked = tuple(dict.fromkeys(check_parameter(model, name) for name in sliders))
        return Stage(scenario, checked, table.choice("over", model.parameters, "") or None)


def _step(draft: _Draft, stage: Stage) -> Step:
    question: list[str | Number] = []
    task: list[str | Number] = []
    answer: list[str | Number] = []
    choices: list[Passage] = []
    right, current = set(), question
    for number, line in draft.text:
        with _at(number):
            if current is not answer and _RULE.fullmatch(line):
                current = answer
            elif current is not answer and (choice := _CHOICE.fullmatch(line)):
                if len(choices) == CHOICES or str(Passage(tuple(task))):
                    raise AmbangError(
                        "A step has one list of up to {limit} choices. Start a new step with '## Title'.",
                        limit=CHOICES,
                    )
                if choice[1].strip():
                    right.add(len(choices))
                choices.append(Passage(tuple(fill(choice[2], stage.scenario))))
                current = task
            else:
                current += [*fill(line, stage.scenario), "\n"]
    asked, told, shown = (Passage(tuple(parts)) for parts in (question, task, answer))
    return Step(draft.title, stage, asked, tuple(choices), frozenset(right), told, shown)
