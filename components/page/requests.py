"""What every callback and route does first."""

import base64
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from dash import Dash
from flask import abort, request

from ambang import limits
from ambang.errors import AmbangError
from ambang.language import speaking

from . import link

Body = dict[str, Any]


@contextmanager
def visiting(query: str, *, dragging: bool = False) -> Iterator[link.Page]:
    """Read a visitor's link, and work in their language and within the time limit of a request."""
    with limits.within(limits.REQUEST_SECONDS):
        page = link.read(query, dragging=dragging)
        with speaking(page.language):
            yield page


def route(app: Dash, address: str, answer: Callable[[link.Page, Body], Body], **types: type) -> None:
    """A route for assets/requests.mjs: JSON with the link comes in, and JSON goes out.

    `types` lists the fields that a request may have. A refusal is answered as `refusal`.
    """

    def respond() -> Body:
        try:
            body = request.get_json(silent=True)
        except RecursionError:
            abort(400)
        known = {"query": str, **types}
        if not isinstance(body, dict) or any(
            type(value) is not known.get(key) for key, value in body.items()
        ):
            abort(400)
        if any(
            isinstance(value, str) and value.encode(errors="ignore").decode() != value
            for value in body.values()
        ):
            abort(400)  # Half of a surrogate pair, which JSON allows and no file can hold.
        with visiting(body.get("query", "")) as page:
            try:
                return answer(page, body)
            except AmbangError as refusal:
                return {"refusal": str(refusal)}

    app.server.add_url_rule(address, address, respond, methods=["POST"])


def file_bytes(encoded: object) -> bytes:
    try:
        return base64.b64decode(str(encoded))
    except ValueError:
        abort(400)
