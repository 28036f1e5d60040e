"""Serve the dashboard."""

import os
from argparse import ArgumentParser, Namespace


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (127.0.0.1)")
    parser.add_argument("--port", type=int, default=8050, help="the port to listen on (8050)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--lessons", metavar="FOLDER", help="add the lessons in this folder")


def run(options: Namespace) -> None:
    # The matrices are tiny and visitors are many, so BLAS threads would only spin against each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if options.lessons:
        from ..lessons.shelf import use_folder

        use_folder(options.lessons)
    from ambang.components.server import create_app, serve

    serve(create_app(), options.host, options.port, browser=not options.no_browser)
