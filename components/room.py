"""`ambang serve --workshop`: the dashboard for everyone on the local network."""

import os
import sys
import threading
import webbrowser

from dash import Dash

from .server import serve
from .sharing.network import announcement, room_links
from .sharing.share import ROOM


def serve_room(app: Dash, host: str, port: int, *, browser: bool) -> None:
    def announce(opened: int) -> None:
        links = app.server.config[ROOM] = room_links(host, opened)
        # The older Windows console prints colour codes as they are.
        print(announcement(links, colours=sys.stdout.isatty() and os.name != "nt"), flush=True)
        if browser and links:
            threading.Thread(target=webbrowser.open, args=[f"{links[0]}join"], daemon=True).start()

    serve(app, host, port, browser=browser and not room_links(host, port), announce=announce)
