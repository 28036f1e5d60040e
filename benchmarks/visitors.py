"""The requests that a page makes as its vaccination slider moves, sent without a browser."""

import json
import math
import re
import time
from http.client import HTTPConnection
from typing import Any

import brotli

from .servers import HOST, Server

SCENARIO = "lang=en&model=measles-sveir"
VALUES = {"Lambda": 0.8, "eta": 0.05, "beta": 0.1, "zeta": 0.1, "delta": 0.2, "xi": 0.1, "alpha": 0.4}


def theta_for(number: int) -> float:
    """Steps of the golden ratio along the slider, which never repeat a value."""
    return 0.02 + 0.5 * (number * 0.6180339887498949 % 1)


class Visitor:
    """One kept connection. `waited` is the milliseconds that its last request took."""

    def __init__(self, server: Server) -> None:
        self.connection, self.waited = HTTPConnection(HOST, server.port, timeout=60), math.nan

    def post(self, path: str, body: str, kind: str = "text/plain") -> Any:
        began = time.perf_counter()
        self.connection.request("POST", path, body.encode(), {"Content-Type": kind, "Accept-Encoding": "br"})
        reply = self.connection.getresponse()
        data = reply.read()
        self.waited = 1000 * (time.perf_counter() - began)
        if reply.status != 200:
            raise ValueError(f"{path} answered {reply.status}")
        return json.loads(brotli.decompress(data) if reply.getheader("Content-Encoding") else data)

    def callback(self, outputs: list[str], inputs: dict[str, Any]) -> Any:
        def place(name: str) -> dict[str, str]:
            return dict(zip(("id", "property"), name.split("."), strict=True))

        several = len(outputs) > 1
        request = {
            "output": f"..{'...'.join(outputs)}.." if several else outputs[0],
            "outputs": [*map(place, outputs)] if several else place(outputs[0]),
            "inputs": [{**place(name), "value": value} for name, value in inputs.items()],
            "changedPropIds": [*inputs][-1:],
        }
        return self.post("/_dash-update-component", json.dumps(request), "application/json")["response"]

    def move(self, theta: float) -> Any:
        """Ask for the four panels in mid-drag. Raises ValueError unless they are this visitor's."""
        reply = self.post("/live", f"{SCENARIO}&theta={theta}")
        del reply["ms"]
        return _checked(reply, theta)

    def release(self, theta: float) -> None:
        address = {"query": f"{SCENARIO}&theta={theta}", "serial": 1}
        _checked(self.callback(["drawing.data"], {"address.data": address})["drawing"]["data"], theta)


class BaselineVisitor(Visitor):
    def move(self, theta: float) -> Any:
        outputs = ["timeseries.figure", "gauge.figure", "bifurcation.figure", "table.children"]
        return self.callback(outputs, {f"{name}.value": v for name, v in {**VALUES, "theta": theta}.items()})

    def release(self, theta: float) -> None:
        self.move(theta)


def _checked(reply: Any, theta: float) -> Any:
    if reply["failure"] or reply["refused"] or not {"timeseries", "bifurcation"} <= reply["charts"].keys():
        raise ValueError(f"theta {theta} was not drawn: {reply['failure'] or reply['refused']}")
    shown = float(re.findall(r'"([0-9.]+)"', json.dumps(reply["slots"]["r0"]))[-1])
    r0 = 0.4 * 0.8 * 0.1 * (1 - theta) / (0.25 * 0.35 * (0.05 + theta))
    if shown != float(f"{r0:.3g}"):
        raise ValueError(f"theta {theta} has R0 {r0}, but {shown} was shown")
    return reply
