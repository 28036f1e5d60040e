"""A view's long work, with its buttons, its progress and the place for its result."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from dash import html

from ambang.ensemble.chunks import Mapper
from ambang.language import Message, _
from ambang.progress import Progress

from ..page import link
from ..page.markup import Markup, h
from ..page.view import Drawing
from .queues import SECONDS


@dataclass(frozen=True)
class Task:
    """What running work is given beside the page."""

    progress: Progress
    mapper: Mapper = map
    stores: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """A view's module holds it as JOB."""

    key: str
    label: Message
    work: Callable[[link.Page, Task], Drawing]
    reads: tuple[str, ...] = ()
    """Prefixes of the link's entries that the result depends on, beside the scenario and `key.`."""
    stores: tuple[str, ...] = ()
    """The ids of any `dcc.Store` whose data the work needs."""

    def bar(self) -> Markup:
        """The start and cancel buttons, the progress, and any message."""
        settings = {"reads": [f"{self.key}.", *self.reads], "stores": self.stores}
        phrases = {
            "waiting": _("Waiting for a turn…"),
            "running": _("Working…"),
            "cancelled": _("Cancelled."),
            "stale": _("Out of date: the settings have changed since this result. Run it again."),
            "busy": _("Too many jobs are waiting. Try again in a minute."),
            "lost": _("The job was interrupted because its worker or the server stopped. Run it again."),
            "down": _("No worker is available. Ask whoever runs this server to start Redis and a worker."),
            "slow": _("The job passed its limit of {seconds} seconds. Ask for less.", seconds=SECONDS),
        }
        marks = {
            "data-job": self.key,
            "data-settings": json.dumps(settings),
            "data-phrases": json.dumps(phrases),
        }
        return Markup(
            h(
                "div.job",
                {"id": f"{self.key}-job", **marks},
                h("button.primary.start", {"type": "button"}, str(self.label)),
                h("button.cancel", {"type": "button", "hidden": True}, _("Cancel")),
                h("progress", {"max": 1, "hidden": True, "aria-label": _("Progress")}),
                h("p", {"role": "status"}),
                h("p.warning", {"role": "alert"}),
            )
        )

    def results(self, *children: Any) -> html.Div:
        """Holds the charts and slots that the work draws. Hidden until then, and faded when out of date."""
        marks: dict[str, Any] = {"data-results": self.key}
        content = [Markup(child) if isinstance(child, list) else child for child in children]
        return html.Div(content, className="stack", **marks)
