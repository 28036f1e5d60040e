"""Scripts and styles: named by their content so that browsers keep them, and compressed only once."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import PurePath

from dash.fingerprint import check_fingerprint
from flask import Flask, Response, abort, request
from flask_compress import Compress

# Stated here because Windows takes these from its registry, which often calls scripts plain text.
_TYPES = {".css": "text/css", ".mjs": "text/javascript", ".js": "text/javascript", ".svg": "image/svg+xml"}
_FOR_GOOD = "public, max-age=31536000, immutable"


@cache
def _assets() -> dict[str, bytes]:
    paths = sorted(files("ambang.assets").iterdir(), key=lambda path: (path.name != "base.css", path.name))
    return {path.name: path.read_bytes() for path in paths if PurePath(path.name).suffix in _TYPES}


@cache
def _version() -> str:
    return hashlib.sha256(b"".join(_assets().values())).hexdigest()[:10]


def address(name: str) -> str:
    return f"files/{_version()}/{name}"


def addresses(suffix: str) -> list[str]:
    return [address(name) for name in _assets() if name.endswith(suffix)]


def register(server: Flask) -> None:
    kept: dict[tuple[str, str | None], tuple[bytes, dict[str, str]]] = {}

    @server.get("/files/<version>/<name>")
    def asset(version: str, name: str) -> Response:
        if name not in _assets():
            abort(404)
        return Response(_assets()[name], mimetype=_TYPES[PurePath(name).suffix])

    def key() -> tuple[str, str | None] | None:
        path, marked = check_fingerprint(request.path)
        if (marked and path.startswith("/_dash-component-suites/")) or path.startswith(
            f"/files/{_version()}/"
        ):
            return path, request.accept_encodings.best_match(["br", "gzip"])
        return None

    @server.before_request
    def reuse() -> Response | None:
        found = kept.get(name) if (name := key()) else None
        return Response(found[0], headers=found[1]) if found else None

    @server.after_request  # These run in reverse order, so this one sees what Compress has made.
    def keep(response: Response) -> Response:
        name = key()
        if name and name not in kept and response.status_code == 200 and request.method == "GET":
            response.headers["Cache-Control"] = _FOR_GOOD
            response.mimetype = _TYPES.get(PurePath(name[0]).suffix, response.mimetype or "")
            if response.headers.get("Content-Encoding") in (name[1], None):
                kept[name] = response.get_data(), dict(response.headers)
        return response

    server.config.update(COMPRESS_ALGORITHM=["br", "gzip"], COMPRESS_LEVEL=5, COMPRESS_BR_LEVEL=3)
    Compress(server)
