"""Long work, run outside the server's process by one Dash background callback. See docs/jobs.md."""

import json
import logging
import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc, html
from plotly.io.json import to_json_plotly

from ambang import limits
from ambang.errors import AmbangError
from ambang.language import Message, _, speaking

from . import link
from .markup import Markup, h
from .queues import SECONDS, SETTING, Manager
from .queues.local import LocalQueue
from .view import Drawing, views


@dataclass(frozen=True)
class Task:
    """What running work is given beside the page."""

    progress: Callable[[float], None]
    mapper: Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]] = map
    stores: Mapping[str, Any] = field(default_factory=dict)


_JOBS: dict[str, "Job"] = {}


@dataclass(frozen=True)
class Job:
    """Make one at the top level of a view's module."""

    key: str
    label: Message
    work: Callable[[link.Page, Task], Drawing]
    reads: tuple[str, ...] = ()
    """Prefixes of the link's entries that the result depends on, beside the scenario and `key.`."""
    stores: tuple[str, ...] = ()
    """The ids of any `dcc.Store` whose data the work needs."""
    automatic: bool = False
    """Whether it starts when its view first opens."""

    def __post_init__(self) -> None:
        _JOBS[self.key] = self

    def bar(self) -> Markup:
        """The start and cancel buttons, the progress, and any message."""
        settings = {
            "reads": [f"{self.key}.", *self.reads],
            "stores": self.stores,
            "automatic": self.automatic,
        }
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


def perform(report: Callable[[float], None], request: dict[str, Any], mapper: Any = map) -> dict[str, Any]:
    """Do one job. This runs in a worker."""
    reported = 0.0

    def progress(done: float) -> None:
        nonlocal reported
        limits.check()
        if time.monotonic() > reported + 0.1:
            reported = time.monotonic()
            report(float(done))

    views()
    with limits.within(SECONDS):
        page = link.read(request["query"])
        with speaking(page.language):
            answer: dict[str, Any] = {"serial": request["serial"]}
            try:
                if page.refused:
                    raise AmbangError("{cause}", cause=next(iter(page.refused.values())))
                drawing = _JOBS[request["job"]].work(page, Task(progress, mapper, request["stores"]))
                slots = {name: h("div", content) for name, content in drawing.slots.items()}
                return answer | json.loads(to_json_plotly({"charts": drawing.charts, "slots": slots}))
            except AmbangError as error:
                return answer | {"failure": str(error)}
            except Exception:
                logging.getLogger(__name__).exception("A job failed")
                return answer | {"failure": _("The job failed unexpectedly. The worker's log has the cause.")}


def register(app: Dash) -> None:
    if address := os.environ.get(SETTING):
        from .queues.shared import SharedQueue

        manager = Manager(SharedQueue(address))
    else:
        manager = Manager(LocalQueue())
    app.layout.children += [
        dcc.Store(id=f"job-{name}") for name in ("request", "cancel", "progress", "result")
    ]
    app.callback(
        Output("job-result", "data"),
        Input("job-request", "data"),
        background=True,
        manager=manager,
        progress=[Output("job-progress", "data")],
        cancel=[Input("job-cancel", "data")],
        interval=200,
    )(perform)
    app.clientside_callback(ClientsideFunction("jobs", "progress"), Input("job-progress", "data"))
    app.clientside_callback(ClientsideFunction("jobs", "result"), Input("job-result", "data"))
    views()
    for store in sorted({store for job in _JOBS.values() for store in job.stores}):
        stored = ClientsideFunction("jobs", "stored")
        app.clientside_callback(stored, Input(store, "data"), Input(store, "id"), prevent_initial_call=False)

    @app.server.post("/jobs/prepare")
    def prepare() -> tuple[str, int]:
        manager.queue.prepare()
        return "", 204
