"""The Dash app, and the production server that runs it."""

import logging
import sys
import threading
import webbrowser
from collections.abc import Callable

from dash import Dash
from flask import Response, abort, request
from waitress import create_server

from ambang import limits
from ambang.errors import AmbangError

from . import background, live, shell, static

_INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app() -> Dash:
    app = Dash(
        __name__,
        title="Ambang",
        update_title=None,
        index_string=_INDEX.replace("ICON", static.address("icon.svg")),
        include_assets_files=False,
        external_stylesheets=[*static.addresses(".css")],
        external_scripts=[{"src": source, "type": "module"} for source in static.addresses(".mjs")],
        suppress_callback_exceptions=True,
        prevent_initial_callbacks=True,
        add_log_handler=False,
        enable_mcp=False,
    )
    # The renderer needs our component, and modules have run only once the document is parsed.
    app.renderer = "addEventListener('DOMContentLoaded', () => new DashRenderer());"
    app.layout = shell.skeleton()
    server = app.server
    server.config["MAX_CONTENT_LENGTH"] = limits.REQUEST_BYTES
    static.register(server)
    shell.register(app)
    live.register(app)
    background.register(app)

    @server.get("/health")
    def health() -> dict[str, str]:
        return {"status": "ok"}

    @server.before_request
    def refuse_packed_bodies() -> None:
        if request.headers.get(
            "Content-Encoding"
        ):  # The page sends none, and one could unpack past the limit.
            abort(415)

    @server.errorhandler(413)
    def too_large(error: Exception) -> tuple[str, int]:
        return f"The request is larger than {limits.REQUEST_BYTES} bytes. Send a smaller file.", 413

    @server.after_request
    def add_headers(response: Response) -> Response:
        # A link can hold a whole model, which must not ride along on every request or reach other sites.
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["X-Content-Type-Options"] = "nosniff"
        return response

    return app


def serve(
    app: Dash, host: str, port: int, *, browser: bool, announce: Callable[[int], None] | None = None
) -> None:
    """Serve until interrupted. `announce` is called with the port once it is open."""
    try:
        server = create_server(
            app.server,
            host=host,
            port=port,
            threads=16,
            connection_limit=450,  # Forty phones open six each; select() on Windows watches at most 512.
            max_request_body_size=2 * limits.REQUEST_BYTES,
            max_request_header_size=1_000_000,
            ident="Ambang",
        )
    except (OSError, ValueError, OverflowError) as cause:
        raise AmbangError(
            "Cannot listen on {host}, port {port}: {cause}. Choose another with --host or --port.",
            host=host,
            port=port,
            cause=getattr(cause, "strerror", None) or str(cause).rstrip("."),
        ) from None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # A slow request gives up the interpreter this often, so that quick ones pass it.
    sys.setswitchinterval(0.002)
    port = int(getattr(server, "effective_port", port))
    shown = "127.0.0.1" if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    url = f"http://{shown}:{port}/"
    print(f"Ambang is at {url} (Ctrl+C stops it)", flush=True)
    if announce:
        announce(port)
    if browser:
        threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
    server.run()
