"""Serve the dashboard."""

import os
import sys
from argparse import ArgumentParser, Namespace

from ..errors import AmbangError


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", help="the address to listen on (127.0.0.1)")
    parser.add_argument("--port", type=int, default=8050, help="the port to listen on (8050)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--workshop", action="store_true", help="serve the local network, and show its address and QR code"
    )
    parser.add_argument("--lessons", metavar="FOLDER", help="add the lessons in this folder")
    parser.add_argument("--models", metavar="FOLDER", help="also offer the models in this folder")


def _offer(folder: str) -> None:
    from ..catalogue import folder_models

    models, faults = folder_models(folder)
    for fault in faults:
        print(f"Warning: {fault}", file=sys.stderr)
    if not models:
        raise AmbangError("There is no usable model in '{path}'. Put .toml or .xml files there.", path=folder)
    os.environ["AMBANG_MODELS"] = folder


def run(options: Namespace) -> None:
    # The matrices are tiny and visitors are many, so BLAS threads would only spin against each other.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if folder := options.models or os.environ.get("AMBANG_MODELS"):
        _offer(folder)
    if options.lessons:
        from ..lessons.shelf import use_folder

        use_folder(options.lessons)
    from ambang.components.server import create_app, serve

    if options.workshop:
        from ambang.components.room import serve_room

        serve_room(create_app(), options.host or "0.0.0.0", options.port, browser=not options.no_browser)
    else:
        serve(create_app(), options.host or "127.0.0.1", options.port, browser=not options.no_browser)
