"""The views. Each module here defines VIEW, and JOB if it has long work. None needs to be listed."""

import pkgutil
from functools import cache
from importlib import import_module
from typing import Any

from ..jobs.job import Job
from ..page.link import Page
from ..page.view import SECTIONS, View


def _defined(name: str) -> list[Any]:
    modules = (import_module(f"{__name__}.{each.name}") for each in pkgutil.iter_modules(__path__))
    return [getattr(module, name) for module in modules if hasattr(module, name)]


@cache
def views() -> dict[str, View]:
    ordered = sorted(_defined("VIEW"), key=lambda view: (list(SECTIONS).index(view.section), view.order))
    return {view.key: view for view in ordered}


@cache
def jobs() -> dict[str, Job]:
    return {job.key: job for job in _defined("JOB")}


def view_of(page: Page) -> View:
    return views()[page.choice("view.name", views())]
