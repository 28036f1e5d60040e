"""The one Dash background callback, which runs every view's job. See docs/jobs.md."""

import json
import logging
import os
import time
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, dcc
from plotly.io.json import to_json_plotly

from ambang import limits
from ambang.ensemble.chunks import Mapper
from ambang.errors import AmbangError
from ambang.language import _, speaking
from ambang.progress import Progress

from .jobs.job import Task
from .jobs.local import LocalQueue
from .jobs.queues import SECONDS, SETTING, Manager
from .page import link
from .page.markup import h
from .views import jobs


def perform(report: Progress, request: dict[str, Any], mapper: Mapper = map) -> dict[str, Any]:
    """Do one job. This runs in a worker."""
    reported = 0.0

    def progress(done: float) -> None:
        nonlocal reported
        limits.check()
        if time.monotonic() > reported + 0.1:
            reported = time.monotonic()
            report(float(done))

    job = jobs()[request["job"]]
    with limits.within(SECONDS):
        page = link.read(request["query"])
        with speaking(page.language):
            answer: dict[str, Any] = {"serial": request["serial"]}
            try:
                if page.refused:
                    raise AmbangError("{cause}", cause=next(iter(page.refused.values())))
                drawing = job.work(page, Task(progress, mapper, request["stores"]))
                slots = {name: h("div", content) for name, content in drawing.slots.items()}
                return answer | json.loads(to_json_plotly({"charts": drawing.charts, "slots": slots}))
            except AmbangError as error:
                return answer | {"failure": str(error)}
            except Exception:
                logging.getLogger(__name__).exception("A job failed")
                return answer | {"failure": _("The job failed unexpectedly. The worker's log has the cause.")}


def register(app: Dash) -> None:
    if address := os.environ.get(SETTING):
        from .jobs.shared import SharedQueue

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
    for store in sorted({store for job in jobs().values() for store in job.stores}):
        stored = ClientsideFunction("jobs", "stored")
        app.clientside_callback(stored, Input(store, "data"), Input(store, "id"), prevent_initial_call=False)

    @app.server.post("/jobs/prepare")
    def prepare() -> tuple[str, int]:
        manager.queue.prepare()
        return "", 204
