"""`python app.py` serves the dashboard. Other WSGI servers take `app:server`."""

import sys

from ambang.cli import main
from ambang.components.server import create_app

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))

app = create_app()
server = app.server
