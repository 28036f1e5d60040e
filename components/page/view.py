"""A View is one screen beside the sliders. Each module in `views` holds one, named VIEW."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dash import Dash

from ambang.language import Message
from ambang.model import Model

from .link import Page

Figure = dict[str, Any]

SECTIONS = {
    "explore": Message("Explore"),
    "compare": Message("Compare"),
    "analyse": Message("Analyse"),
    "decide": Message("Decide"),
    "data": Message("Your data"),
    "model": Message("Model"),
    "learn": Message("Lessons"),
}


@dataclass
class Drawing:
    """Figures by the name of their `chart`, and markup by the name of its `slot`."""

    charts: dict[str, Figure] = field(default_factory=dict)
    slots: dict[str, Any] = field(default_factory=dict)
    moving: dict[str, Any] = field(default_factory=dict)
    """Slots without text, which follow every frame of a drag as the curves do."""

    def __or__(self, other: "Drawing") -> "Drawing":
        return Drawing(self.charts | other.charts, self.slots | other.slots, self.moving | other.moving)


@dataclass(frozen=True)
class View:
    key: str
    title: Message
    section: str
    layout: Callable[[Page], Any]
    """Dash components. They are built once for a model and a language, so they use no more of the page."""
    draw: Callable[[Page], Drawing]
    order: int = 0
    live: bool = False
    """Whether `draw` is quick enough to follow a drag."""
    applies: Callable[[Model], bool] = lambda model: True
    """Whether a model gets its tab. A link can open it regardless."""
    register: Callable[[Dash], None] | None = None
    """Adds any routes or stores of its own."""
