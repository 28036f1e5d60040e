"""Run the dashboard's long jobs as a Celery worker."""

import os
from argparse import ArgumentParser, Namespace

from ..errors import AmbangError
from ..scenario import read_whole


def configure(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--at-once", metavar="N", default=1, help="how many jobs or chunks to run at once (1)"
    )


def run(options: Namespace) -> None:
    from ambang.components.jobs.queues import SETTING

    at_once = read_whole("--at-once", options.at_once, 1, 256)
    if not os.environ.get(SETTING):
        raise AmbangError("{name} must be an address such as redis://localhost:6379/0.", name=SETTING)
    from ambang.components.jobs.shared import SharedQueue

    SharedQueue(os.environ[SETTING]).work(at_once)
