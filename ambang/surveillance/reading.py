"""The user's say in how a file is read, and the reader's questions and remarks in return."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import AmbangError, shorten, suggest
from ..files.cells import MARKS
from ..language import Message

_LISTED = 8
CHOICES = {
    "dates": ("day-first", "month-first", "year-first"),
    "decimal": MARKS,
    "gaps": ("missing", "zero"),
    "repeats": ("sum",),
}


@dataclass(frozen=True)
class Reading:
    """Whatever is None is worked out from the file."""

    column: str | None = None
    time: str | None = None
    sheet: str | None = None
    cumulative: bool | None = None
    dates: str | None = None
    decimal: str | None = None
    gaps: str | None = None
    repeats: str | None = None

    def __post_init__(self) -> None:
        for option, choices in CHOICES.items():
            if (value := getattr(self, option)) not in (None, *choices):
                raise AmbangError(
                    "{option} cannot be '{value}'. {hint}",
                    option=option,
                    value=shorten(value),
                    hint=suggest(str(value), choices),
                )


class Ambiguous(AmbangError):
    """A file with more than one fair reading. Setting `option` to one of `answers` settles it."""

    def __init__(self, question: Message, option: str, answers: Sequence[str]) -> None:
        if option == "cumulative":
            flags = "--cumulative | --no-cumulative"
        else:
            flags = f"--{option} " + shorten(" | ".join(answers), 200)
        super().__init__("{question} Answer with {flags}.", question=question, flags=flags)
        self.question, self.option, self.answers = question, option, tuple(answers)


@dataclass(frozen=True)
class Remark:
    """Something that the reader decided, and the option that overrules it."""

    message: Message
    option: str = ""

    def __str__(self) -> str:
        return f"{self.message} (--{self.option.replace('_', '-')})" if self.option else str(self.message)


def listing(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:_LISTED])) + ("…" if len(items) > _LISTED else "")
